//! Units, products and the assembly structure.

use broach_brep::Body;
use broach_kernel::tolerance::{RESOLUTION, ROUNDING};
use broach_kernel::{Frame, Transform};

use super::layout::Turns;
use super::{Id, LengthUnit, Protocol, Real, Writer, WrittenSolid, list};
use crate::Result;
use crate::assembly::Assembly;
use crate::part21::quoted;

/// The instances that stand for an assembly.
#[derive(Clone, Debug)]
pub struct Written {
    pub context: Id,
    /// The products that no other uses.
    pub roots: Vec<usize>,
    /// By index; `None` for a product that no root uses, or uses only mirrored or scaled.
    pub products: Vec<Option<WrittenProduct>>,
}

#[derive(Clone, Debug)]
pub struct WrittenProduct {
    pub definition: Id,
    pub representation: Id,
    pub context: Id,
    /// Each with the index of its solid in the assembly. Those of mirrored and scaled children are here too, as
    /// copies whose ids close up in order.
    pub solids: Vec<(usize, WrittenSolid)>,
    /// The usage and the representation relationship of each child; `None` for one that was copied in.
    pub occurrences: Vec<Option<[Id; 2]>>,
    /// A placement at the origin of its representation.
    pub origin: Id,
}

/// Whether a pair of axis placements can express it.
fn is_rigid(transform: &Transform) -> bool {
    !transform.is_mirror() && (transform.scale - 1.0).abs() <= ROUNDING
}

impl Writer {
    fn length_unit(&mut self) -> Id {
        let (prefix, name) = match self.unit {
            LengthUnit::Micrometre => (".MICRO.", None),
            LengthUnit::Millimetre => (".MILLI.", None),
            LengthUnit::Centimetre => (".CENTI.", None),
            LengthUnit::Metre => ("$", None),
            LengthUnit::Inch => (".MILLI.", Some("INCH")),
            LengthUnit::Foot => (".MILLI.", Some("FOOT")),
        };
        let mut length = self.add(format_args!("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT({prefix},.METRE.))"));
        if let Some(name) = name {
            let size = Real(self.unit.millimetres());
            let size = self.add(format_args!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({size}),{length})"));
            let exponents = match self.protocol {
                Protocol::Ap242 => self.add(format_args!("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")).to_string(),
                // This schema derives them.
                Protocol::Ap214 => "*".into(),
            };
            length =
                self.add(format_args!("(CONVERSION_BASED_UNIT('{name}',{size})LENGTH_UNIT()NAMED_UNIT({exponents}))"));
        }
        length
    }

    /// A two-dimensional context in the file's length unit.
    pub fn plane_context(&mut self) -> Id {
        let length = self.length_unit();
        self.add(format_args!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(2)GLOBAL_UNIT_ASSIGNED_CONTEXT(({length}))REPRESENTATION_CONTEXT('','2D'))"
        ))
    }

    /// A three-dimensional context in the file's units, with a distance accuracy in millimetres.
    pub fn context(&mut self, accuracy: f64) -> Id {
        let length = self.length_unit();
        let angle = self.add(format_args!("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))"));
        let solid_angle = self.add(format_args!("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())"));
        let accuracy = self.length(accuracy);
        let accuracy = self.add(format_args!(
            "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({accuracy}),{length},'distance_accuracy_value','')"
        ));
        self.add(format_args!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({accuracy}))\
            GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle}))REPRESENTATION_CONTEXT('','3D'))"
        ))
    }

    /// A product whose shape is `representation`; returns its definition.
    pub fn product(&mut self, name: &str, representation: Id) -> Id {
        let ([product_context, definition_context], name) = (self.application(), quoted(name));
        let product = self.add(format_args!("PRODUCT({name},{name},'',({product_context}))"));
        self.add(format_args!("PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))"));
        let formation = self.add(format_args!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let definition = self.add(format_args!("PRODUCT_DEFINITION('design','',{formation},{definition_context})"));
        let shape = self.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
        self.add(format_args!("SHAPE_DEFINITION_REPRESENTATION({shape},{representation})"));
        definition
    }

    fn application(&mut self) -> [Id; 2] {
        if let Some(contexts) = self.contexts {
            return contexts;
        }
        let (field, schema, year) = match self.protocol {
            Protocol::Ap242 => ("managed model based 3d engineering", "ap242_managed_model_based_3d_engineering", 2014),
            Protocol::Ap214 => ("core data for automotive mechanical design processes", "automotive_design", 2010),
        };
        let application = self.add(format_args!("APPLICATION_CONTEXT('{field}')"));
        self.add(format_args!(
            "APPLICATION_PROTOCOL_DEFINITION('international standard','{schema}',{year},{application})"
        ));
        let product = self.add(format_args!("PRODUCT_CONTEXT('',{application},'mechanical')"));
        let definition = self.add(format_args!("PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"));
        *self.contexts.insert([product, definition])
    }

    /// The assembly, with one of `bodies` for each of its solids.
    pub fn assembly(&mut self, assembly: &Assembly, bodies: &[Body]) -> Result<Written> {
        let gaps = bodies.iter().flat_map(Body::vertices).map(|(_, vertex)| vertex.tolerance);
        let accuracy = gaps.fold(RESOLUTION, f64::max);
        let mut written = Written {
            context: self.context(accuracy),
            roots: assembly.roots.clone(),
            products: vec![None; assembly.products.len()],
        };
        let mut needed = vec![false; assembly.products.len()];
        assembly.roots.iter().for_each(|&root| needed[root] = true);
        for (index, product) in assembly.products.iter().enumerate().rev() {
            for child in product.children.iter().filter(|child| is_rigid(&child.transform)) {
                needed[child.product] |= needed[index];
            }
        }
        let mut is_first = true;
        for index in (0..needed.len()).filter(|&index| needed[index]) {
            // Representations related by a transformation must not share a context.
            let context = if std::mem::take(&mut is_first) { written.context } else { self.context(accuracy) };
            written.products[index] = Some(self.node(assembly, bodies, index, context, &written)?);
        }
        if is_first {
            let origin = self.placement(&Frame::WORLD);
            let empty = self.add(format_args!("SHAPE_REPRESENTATION('',({origin}),{})", written.context));
            self.product("", empty);
        }
        Ok(written)
    }

    fn node(
        &mut self,
        assembly: &Assembly,
        bodies: &[Body],
        index: usize,
        context: Id,
        written: &Written,
    ) -> Result<WrittenProduct> {
        let product = &assembly.products[index];
        let (origin, mut solids, mut places) = (self.placement(&Frame::WORLD), Vec::new(), Vec::new());
        for &solid in &product.solids {
            solids.push((solid, self.lumps(&bodies[solid], &assembly.solids[solid].name, Turns::Parted)?));
        }
        for child in &product.children {
            places
                .push(is_rigid(&child.transform).then(|| self.placement(&Frame::WORLD.transformed(&child.transform))));
            for placed in if is_rigid(&child.transform) { Vec::new() } else { assembly.placed_within(child.product) } {
                let copy = bodies[placed.solid].transformed(&placed.transform.then(&child.transform));
                solids.push((placed.solid, self.lumps(&copy, &assembly.solids[placed.solid].name, Turns::Parted)?));
            }
        }
        let breps: Vec<Id> = solids.iter().flat_map(|(_, solid)| &solid.items).copied().collect();
        let entity = if breps.is_empty() { "SHAPE_REPRESENTATION" } else { "ADVANCED_BREP_SHAPE_REPRESENTATION" };
        let items = list([origin].iter().chain(&breps).chain(places.iter().flatten()));
        let representation = self.add(format_args!("{entity}({},{items},{context})", quoted(&product.name)));
        let definition = self.product(&product.name, representation);
        let occurrences = product.children.iter().zip(places).map(|(child, place)| {
            let (place, part, name) = (place?, written.products[child.product].as_ref()?, quoted(&child.name));
            let (key, used) = (self.count + 1, part.definition);
            let usage =
                self.add(format_args!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('{key}',{name},'',{definition},{used},$)"));
            let shape = self.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',{usage})"));
            let motion = self.add(format_args!("ITEM_DEFINED_TRANSFORMATION('','',{},{place})", part.origin));
            let relationship = self.add(format_args!(
                "(REPRESENTATION_RELATIONSHIP('','',{},{representation})\
                REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion})SHAPE_REPRESENTATION_RELATIONSHIP())",
                part.representation
            ));
            self.add(format_args!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{shape})"));
            Some([usage, relationship])
        });
        Ok(WrittenProduct { definition, representation, context, solids, occurrences: occurrences.collect(), origin })
    }
}
