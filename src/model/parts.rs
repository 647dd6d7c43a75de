//! The parts of a model, and the assembly that they make.

use std::sync::Arc;

use broach_features::format::{
    Definitions, Field, Json, Mistake, Node, Scope, Syntax, Unit, Value, Violation, any_of, json, parse, print,
    suggestion,
};
use broach_features::{Fault, Regenerator, Stage, record};
use broach_kernel::{Frame, Transform};
use broach_render::presentation::{self as shaded, Appearance};
use broach_step::assembly::{Assembly, Occurrence, Product};
use broach_step::presentation::InContext;

use super::Model;
use crate::feature::{Axes, Placement, Settings};
use crate::presentation::Colour;
use crate::{Control, Error, ErrorKind, Shape};

/// The most uses of solids in one assembly. Files that use each other twice over double the count at each level.
const MAX_USES: usize = 100_000;

record! {
    /// A part of the assembly that a model gives. Give one of `solid` and `file`.
    Part {
        /// Its name in the assembly.
        name: String [Plain],
    } {
        /// The step whose solid it is.
        solid: Option<String> [Name] = None,
        /// The path of a model file or a STEP file. If that holds an assembly, its parts stay apart.
        file: Option<String> [Name] = None,
        /// Values for parameters of that model file.
        parameters: Settings [Plain] = Settings::default(),
        /// A frame for each use. `on` picks a face of an earlier part, at its first use.
        at: Uses [Plain] = Uses::from(Placement::default()),
        /// The colour of the faces that no style gives another.
        colour: Option<Colour> [Plain] = None,
        /// From 0, opaque, to 1.
        transparency: f64 [Share] = 0.0,
        /// Whether the assembly leaves it out.
        suppressed: bool [Plain] = false,
    }
}

/// Where a part is used: one frame, or several.
#[derive(Clone, Debug, PartialEq)]
pub struct Uses(pub Vec<Placement>);

macro_rules! uses_from {
    ($($frame:ty),*) => {$(
        impl From<$frame> for Uses {
            fn from(frame: $frame) -> Self {
                Self(vec![frame.into()])
            }
        }

        impl From<Vec<$frame>> for Uses {
            fn from(frames: Vec<$frame>) -> Self {
                Self(frames.into_iter().map(Into::into).collect())
            }
        }

        impl<const N: usize> From<[$frame; N]> for Uses {
            fn from(frames: [$frame; N]) -> Self {
                Vec::from(frames).into()
            }
        }
    )*};
}

uses_from!(Placement, Axes, [f64; 3]);

impl Field for Uses {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        match node.items().first().map(|first| &first.value) {
            Some(Value::Number(_) | Value::Text(_)) => Placement::read(node, unit, scope).map(Self::from),
            _ => Vec::read(node, unit, scope).map(Self),
        }
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        if let [only] = &self.0[..] { only.write(unit) } else { self.0.write(unit) }
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        let frame = Placement::schema(unit, definitions);
        any_of(vec![json!({ "type": "array", "items": frame }), frame])
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        if let [only] = &self.0[..] { only.check(unit) } else { self.0.check(unit) }
    }
}

/// A solid of a model's result that the model's own steps built.
#[derive(Clone)]
pub(super) struct Own {
    /// Its place among the shape's solids.
    pub solid: usize,
    pub part: String,
    /// The steps that lead up to it.
    pub built: Arc<Regenerator>,
}

impl Own {
    pub fn histories(all: &[Self]) -> Vec<&Regenerator> {
        all.iter().map(|own| &*own.built).collect()
    }
}

/// With any parts, a model's result is their assembly, and no longer the solid of its last step.
///
/// ```
/// use broach::feature::{Block, Combine, Cylinder, Part, Step};
///
/// let mut model = broach::Model::new("jig");
/// model.add("base", Block::new([60.0, 40.0, 10.0]));
/// model.push(Step::new("rod", Cylinder::new(3.0, 12.0)).combine(Combine::New));
/// model.set_part(&Part::new("plate").solid("base"))?;
/// model.set_part(&Part::new("pin").solid("rod").at([[10.0, 10.0, 10.0], [50.0, 10.0, 10.0]]))?;
/// assert_eq!(model.evaluate()?.properties()?.solids, 3);
/// # Ok::<(), broach::Error>(())
/// ```
impl Model {
    /// The parts in order, with the present values of their expressions.
    pub fn parts(&self) -> Result<Vec<Part>, Error> {
        self.read_parts().map_err(|mistake| self.mistake(ErrorKind::Input, &mistake))
    }

    /// The parts as a JSON list, with their expressions.
    pub fn parts_json(&self) -> String {
        print(&Value::List(self.inner.parts.clone()).into(), Syntax::Json)
    }

    /// Appends a part, or replaces the one of its name.
    pub fn set_part(&mut self, part: &Part) -> Result<&mut Self, Error> {
        self.set_part_node(part.write(Unit::Plain).unwrap_or(Value::Table(Vec::new()).into()))
    }

    /// As [`Model::set_part`], for one that is given as in a model file, as a JSON object. It may hold expressions.
    pub fn set_part_json(&mut self, part: &str) -> Result<&mut Self, Error> {
        let node = parse(part, Syntax::Json).map_err(|mistake| Error::new(ErrorKind::Usage, mistake.message))?;
        self.set_part_node(node.detached())
    }

    fn set_part_node(&mut self, node: Node) -> Result<&mut Self, Error> {
        let part = self.read_part(&node).map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))?;
        match self.place_of_part(&part.name) {
            Ok(place) => self.inner.parts[place] = node,
            Err(_) => self.inner.parts.push(node),
        }
        Ok(self)
    }

    /// Takes a part out of the assembly. Its steps stay.
    pub fn remove_part(&mut self, name: &str) -> Result<(), Error> {
        self.place_of_part(name).map(|place| drop(self.inner.parts.remove(place)))
    }

    fn place_of_part(&self, name: &str) -> Result<usize, Error> {
        let names = || self.inner.parts.iter().map(|part| part.nearest("name").text().unwrap_or_default());
        let unknown =
            || Error::new(ErrorKind::Usage, format!("there is no part `{name}`{}", suggestion(name, names())));
        names().position(|known| known == name).ok_or_else(unknown)
    }

    fn read_part(&self, node: &Node) -> Result<Part, Mistake> {
        let part = Part::read(node, Unit::Plain, &self.inner.scope())?;
        match (&part.solid, &part.file) {
            _ if part.name.is_empty() => Err(node.nearest("name").mistake("a part needs a name")),
            (Some(_), None) if part.parameters.is_empty() => Ok(part),
            (Some(_), None) => Err(node.nearest("parameters").mistake("only a part with a `file` has `parameters`")),
            (None, Some(path)) => self.exchange.link(path).map(|_| part).map_err(|e| node.nearest("file").mistake(e)),
            _ => Err(node.mistake(format!("the part `{}` needs one of `solid` and `file`", part.name))),
        }
    }

    pub(super) fn read_parts(&self) -> Result<Vec<Part>, Mistake> {
        let (mut parts, mut names) = (Vec::new(), std::collections::BTreeSet::new());
        for node in &self.inner.parts {
            let part = self.read_part(node)?;
            if !names.insert(part.name.clone()) {
                return Err(node.nearest("name").mistake(format!("there is already a part `{}`", part.name)));
            }
            parts.push(part);
        }
        Ok(parts)
    }

    /// The assembly of the parts, once every step is built in order.
    pub(super) fn assemble(&self, control: &Control) -> Result<(Shape, Vec<Own>), Error> {
        let (mut all, mut own) = (Shape::empty(), Vec::new());
        let (mut root, mut uses) = (Product { name: self.name().into(), ..Product::default() }, 0);
        // Each own part with its first use, for later parts to stand on.
        let mut grounds = Vec::new();
        let parts = self.parts()?;
        for (part, node) in parts.iter().zip(&self.inner.parts).filter(|(part, _)| !part.suppressed) {
            let refusal = |fault: Fault| {
                let mistake = node.nearest(&fault.key).mistake(format!("part `{}`: {}", part.name, fault.message));
                self.mistake(ErrorKind::of(&fault), &mistake).with_details(&fault)
            };
            part.check(Unit::Plain).map_err(|wrong| refusal(Fault { breaks_rule: true, ..wrong.into() }))?;
            let frames = part.at.0.iter().map(|at| frame_on(at, &grounds)).collect::<Result<Vec<_>, _>>();
            let frames = frames.map_err(|fault| refusal(Fault { key: "at".into(), ..fault }))?;
            let Some(first) = frames.first() else { continue };
            let mut shape = self.shape_of_part(part, control).map_err(refusal)?;
            if let (Some(_), Some(Some(built))) = (&part.solid, shape.histories.first()) {
                own.push(Own { solid: all.bodies.len(), part: part.name.clone(), built: built.clone() });
                grounds.push((built.clone(), Transform::placing(first)));
            }
            uses += frames.len() * shape.assembly.placed().len();
            if uses > MAX_USES {
                let fault = Fault::new(format!("the assembly would place more than {MAX_USES} solids"));
                return Err(refusal(Fault { breaks_rule: true, ..fault }));
            }
            paint(&mut shape, part);
            let product = all.take_in(shape, &part.name);
            root.children.extend((1..).zip(&frames).map(|(number, frame)| Occurrence {
                name: if frames.len() == 1 { part.name.clone() } else { format!("{} {number}", part.name) },
                product,
                transform: Transform::placing(frame),
                instances: Vec::new(),
            }));
        }
        all.assembly.roots = vec![all.assembly.products.len()];
        all.assembly.products.push(root);
        let results: Vec<_> = parts.iter().filter_map(|part| part.solid.as_deref()).collect();
        let of_steps = self.inner.regenerator().warnings_with(self.inner.history(), &results);
        all.warnings = [self.warnings.clone(), of_steps, all.warnings].concat();
        all.sources.extend(self.imports().chain(self.path.clone()));
        Ok((all, own))
    }

    fn shape_of_part(&self, part: &Part, control: &Control) -> Result<Shape, Fault> {
        if let Some(path) = &part.file {
            let linked = self.exchange.link(path).map_err(Fault::new)?;
            let mut shape = linked.shape(&part.parameters, control).map_err(|fault| fault.at("file"))?;
            shape.warnings.iter_mut().for_each(|warning| *warning = format!("part `{}`: {warning}", part.name));
            return Ok(shape);
        }
        let place = self.inner.place_of(part.solid.as_deref().unwrap_or_default());
        let place = place.map_err(|mistake| Fault { breaks_rule: true, ..Fault::new(mistake.message) }.at("solid"))?;
        Ok(self.shape_of_steps(&part.name, self.inner.regenerator().leading_to(place)))
    }
}

/// The frame of a use. One that is `on` a face takes it from the first of the `grounds` that has it.
fn frame_on(at: &Placement, grounds: &[(Arc<Regenerator>, Transform)]) -> Result<Frame, Fault> {
    if at.0.on.is_empty() {
        return Stage::alone(&Default::default(), &Default::default(), |stage| stage.frame(at));
    }
    let mut first_fault = None;
    for (built, place) in grounds {
        let (back, mut local) = (place.inverse(), at.clone());
        local.0.origin = back.point(&at.0.origin.into()).into();
        local.0.x = at.0.x.map(|x| back.direction(&x.into()).into());
        match built.inspect(|stage, _| stage.frame(&local)) {
            Ok(frame) => return Ok(frame.transformed(place)),
            Err(fault) => first_fault = first_fault.or(Some(fault.message)),
        }
    }
    let cause = first_fault.map(|cause| format!("; in the first, {cause}")).unwrap_or_default();
    Err(Fault::new(format!("`on` picks no face of an earlier part that this model builds{cause}")))
}

fn paint(shape: &mut Shape, part: &Part) {
    shape.presentation.solids.resize_with(shape.bodies.len(), Appearance::default);
    for own in shape.presentation.solids.iter_mut().filter(|_| part.colour.is_some() || part.transparency > 0.0) {
        let colour = part.colour.map(|colour| shaded::Colour(colour.0)).or(own.whole.paint().map(|paint| paint.0));
        own.whole = shaded::Style::painted(colour.unwrap_or(shaded::Colour::STEEL), part.transparency).over(&own.whole);
    }
}

impl Shape {
    /// One without solids or products.
    pub(crate) fn empty() -> Self {
        Self { assembly: Assembly::default(), bodies: Vec::new(), ..Self::of_body("", Default::default()) }
    }

    /// Adds the products of another shape under one called `name`, and returns the place of that.
    pub(crate) fn take_in(&mut self, mut other: Self, name: &str) -> usize {
        let (products, solids) = (self.assembly.products.len(), self.bodies.len());
        self.histories.resize(solids, None);
        self.presentation.solids.resize_with(solids, Appearance::default);
        let root = match other.assembly.roots[..] {
            [only] => only,
            ref roots => {
                let child = |&product: &usize| Occurrence {
                    name: String::new(),
                    product,
                    transform: Transform::IDENTITY,
                    instances: Vec::new(),
                };
                let children = roots.iter().map(child).collect();
                other.assembly.products.push(Product { children, ..Product::default() });
                other.assembly.products.len() - 1
            }
        };
        other.assembly.products[root].name = name.into();
        for mut product in other.assembly.products {
            product.solids.iter_mut().for_each(|solid| *solid += solids);
            product.children.iter_mut().for_each(|child| child.product += products);
            self.assembly.products.push(product);
        }
        self.presentation.in_context.extend(other.presentation.in_context.into_iter().map(|styles| InContext {
            solid: styles.solid + solids,
            through: styles.through.iter().map(|&(user, child)| (user + products, child)).collect(),
            ..styles
        }));
        self.assembly.solids.append(&mut other.assembly.solids);
        self.bodies.append(&mut other.bodies);
        self.histories.append(&mut other.histories);
        self.presentation.solids.append(&mut other.presentation.solids);
        self.warnings.append(&mut other.warnings);
        self.sources.append(&mut other.sources);
        products + root
    }
}
