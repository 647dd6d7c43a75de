//! A shape as STEP with the names of its faces, for bindings that must send one to another process.

use std::collections::BTreeMap;
use std::sync::Arc;

use broach_brep::{Origin, Role};
use broach_features::Regenerator;
use broach_features::picks::Names;
use broach_render::presentation::Appearance;

use crate::{Document, Error, ErrorKind, Shape, WriteOptions};

/// The names of a solid's steps in order, and for each of its faces the instance number, the name, and the x and z axes of
/// the surface. STEP turns those axes to suit its seams, but the names of pieces count along them.
#[doc(hidden)]
pub type SolidNames = (Vec<String>, Vec<(u64, String, Option<[[f64; 3]; 2]>)>);

#[doc(hidden)]
impl Shape {
    pub fn to_archive(&self) -> Result<(String, Vec<SolidNames>), Error> {
        let mut writer = WriteOptions::default().writer();
        let written = self.write_into(&mut writer).map_err(|error| Error::step(ErrorKind::Output, &error))?;
        let mut all = Vec::new();
        for (place, product) in
            written.products.iter().enumerate().filter_map(|(place, own)| Some((place, own.as_ref()?)))
        {
            for (number, (solid, instances)) in product.solids.iter().enumerate() {
                let built = self.layout().built(*solid);
                let (body, names) = (built.last_good(), built.inspect(|_, names| names()));
                // After a product's own solids come mirrored and scaled copies, whose indices have closed up.
                let copied: Option<Vec<_>> = (number >= self.assembly.products[place].solids.len())
                    .then(|| body.faces().map(|(id, _)| id).collect());
                let source = |face: broach_brep::FaceId| copied.as_ref().map_or(face, |ids| ids[face.index()]);
                let faces = instances.faces.iter().map(|&(face, id)| {
                    let face = &body[source(face)];
                    let frame = face.surface.frame().filter(|_| copied.is_none());
                    (id.0, names.face(&face.origin), frame.map(|frame| [frame.x.into(), frame.z.into()]))
                });
                all.push((built.step_names(), faces.collect()));
            }
        }
        Ok((writer.finish(self.title()), all))
    }

    pub fn from_archive(step: &[u8], names: &[SolidNames]) -> Result<Self, Error> {
        let mut shape = Document::read(step, "", &Default::default())?.evaluate()?;
        let (mut tables, mut faces) = (vec![Names::default(); names.len()], BTreeMap::new());
        for (solid, (_, own)) in names.iter().enumerate() {
            faces.extend(
                own.iter().filter_map(|(id, name, axes)| Some((*id, (solid, tables[solid].learn(name)?, *axes)))),
            );
        }
        let known = |origin: Origin| if let Role::Imported(id) = origin.role { faces.get(&id).copied() } else { None };
        let renamed = |origin: Origin| known(origin).map_or(origin, |(_, named, _)| named);
        // STEP has one solid for each lump.
        if names.len() == 1
            && shape.bodies.len() > 1
            && shape.assembly.placed().len() == shape.bodies.len()
            && shape.assembly.products.len() == 1
        {
            let whole =
                crate::operations::side_by_side(&shape.bodies).map_err(|error| Error::new(ErrorKind::Input, error))?;
            let mut looks = Appearance::default();
            shape.presentation.solids.drain(..).for_each(|own| looks.overlay(&own));
            (shape.assembly, shape.bodies) = (broach_step::assembly::Assembly::part(shape.title(), 1), vec![whole]);
            shape.presentation.solids = vec![looks];
        }
        let in_context = shape.presentation.in_context.iter_mut().map(|styles| &mut styles.appearance);
        for looks in shape.presentation.solids.iter_mut().chain(in_context) {
            looks.faces =
                std::mem::take(&mut looks.faces).into_iter().map(|(face, style)| (renamed(face), style)).collect();
            looks.edges.iter_mut().for_each(|(key, _)| key.faces = key.faces.map(renamed));
        }
        shape.histories.clear();
        for body in &mut shape.bodies {
            let solid = body.faces().find_map(|(_, face)| known(face.origin)).map(|(solid, ..)| solid);
            let turned = body.reframed(|face| Some(known(face.origin)?.2?.map(Into::into)));
            *body = turned.relabelled(|_, origin| renamed(origin));
            let built =
                |solid: usize| Regenerator::of_solid(body.clone(), tables[solid].clone(), names[solid].0.clone());
            shape.histories.push(solid.map(built).map(Arc::new));
        }
        Ok(shape)
    }
}
