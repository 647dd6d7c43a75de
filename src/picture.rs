//! Pictures of shapes.

use std::collections::BTreeSet;
use std::sync::Arc;

use broach_brep::mesh::Fineness;
use broach_brep::{Body, Control, FeatureId};
use broach_features::Regenerator;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Point, Uv, Vector};
use broach_render::Scene;
use broach_render::picture::{HiddenLines, Picture, Stage, html};
use broach_render::presentation::{Area, Camera, Colour, named_direction};

use crate::{Error, ErrorKind, Format, MeshOptions, Shape, WriteOptions};

/// The width and height in pixels of a picture that nothing gives a size or shape.
const USUAL_SIZE: [u32; 2] = [1200, 900];
/// The mesh of a picture strays at most this share of a pixel.
const CHORD_IN_PIXELS: f64 = 0.2;
/// The most steps of a history that a page holds.
const MOST_STAGES: usize = 64;

/// What a picture shows. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PictureOptions {
    /// The name of one of the model's cameras or areas; or `iso`, `front`, `back`, `left`, `right`, `top` or `bottom`;
    /// or the direction to the viewer as `x,y,z`. By default the model's presentation area, or else `iso`.
    pub view: Option<String>,
    /// Width and height in pixels. By default the longer side has 1200.
    pub size: Option<[u32; 2]>,
    /// Whether a view that is not the model's own has perspective.
    pub perspective: bool,
    /// Cuts the model open.
    pub section: Option<Section>,
    /// Gives each feature a colour in place of the model's styles.
    pub colour_by_feature: bool,
    /// Whether an SVG drawing shows hidden lines dashed and does not leave them out.
    pub dash_hidden: bool,
}

/// A plane that cuts away what lies on the viewer's side of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// Need not be a unit vector.
    pub normal: [f64; 3],
    /// A point of the plane; by default the centre of the model's box.
    pub point: Option<[f64; 3]>,
}

/// Where a picture is seen from.
enum Viewpoint {
    Own(Area),
    /// The directions to the viewer and up.
    Direction([Vector; 2]),
}

impl Viewpoint {
    fn towards_viewer(&self) -> Vector {
        match self {
            Self::Own(area) => area.views[0].camera.towards_viewer(),
            Self::Direction([from, _]) => *from,
        }
    }
}

fn usage(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Usage, message)
}

impl Shape {
    pub(crate) fn picture(&self, format: Format, options: &WriteOptions) -> Result<Vec<u8>, Error> {
        let picture = &options.picture;
        let sheet = |[width, height]: [u32; 2]| Uv::new(1.0, f64::from(height) / f64::from(width)) * Area::USUAL_WIDTH;
        let wanted = picture.size.unwrap_or(USUAL_SIZE);
        broach_render::picture::check_size(wanted).map_err(usage)?;
        let viewpoint =
            self.viewpoint(picture.view.as_deref().or(picture.perspective.then_some("iso")), sheet(wanted))?;
        if format == Format::Dxf {
            return self.dxf(picture.section, picture.view.as_ref().map(|_| viewpoint.towards_viewer()));
        }
        let size = match (&viewpoint, picture.size) {
            (Viewpoint::Own(area), None) => (area.size * (f64::from(USUAL_SIZE[0]) / area.size.max()))
                .map(|side| side.round().max(1.0) as u32)
                .into(),
            _ => wanted,
        };
        let boxes = self
            .assembly
            .placed()
            .into_iter()
            .map(|placed| self.bodies[placed.solid].bounds().transformed(&placed.transform));
        let bounds = boxes.fold(Aabb::EMPTY, |all, own| all.union(&own));
        let chord =
            (CHORD_IN_PIXELS * bounds.diagonal() / f64::from(size[0].max(size[1]))).clamp(100.0 * RESOLUTION, f64::MAX);
        let fineness = self.fineness(&MeshOptions { chord: options.mesh.chord.or(Some(chord)), ..options.mesh });
        if format == Format::Html {
            return self.page(&viewpoint, &fineness, picture, &bounds);
        }
        let scene = self.dressed(
            self.scene(&self.bodies, &[], &fineness, &mut Vec::new())?,
            picture,
            &bounds,
            viewpoint.towards_viewer(),
        )?;
        let area = match viewpoint {
            Viewpoint::Own(area) => area,
            Viewpoint::Direction(axes) => {
                let mut camera = Camera::framing(
                    &|visit| scene.for_each_visible_point(visit),
                    axes,
                    sheet(size),
                    picture.perspective,
                )
                .ok_or_else(|| usage("the view has no direction"))?;
                camera.name = self.title().to_owned();
                Area::showing(camera, sheet(size))
            }
        };
        let drawn = Picture::new(&scene, &area, size).map_err(|error| Error::new(ErrorKind::Output, error))?;
        match format {
            Format::Svg => {
                Ok(drawn.svg(if picture.dash_hidden { HiddenLines::Dashed } else { HiddenLines::Removed }).into())
            }
            _ => drawn.png().map_err(|error| Error::new(ErrorKind::Output, error)),
        }
    }

    fn viewpoint(&self, name: Option<&str>, sheet: Uv) -> Result<Viewpoint, Error> {
        let (areas, cameras) = (&self.presentation.areas, || self.presentation.all_cameras());
        let name = match (name, areas.first()) {
            (None, Some(area)) => return Ok(Viewpoint::Own(area.clone())),
            (name, _) => name.unwrap_or("iso"),
        };
        let coordinates = name.split(',').map(|number| number.trim().parse().ok()).collect::<Option<Vec<f64>>>();
        let direction = coordinates.filter(|numbers| numbers.len() == 3).map(Vector::from_vec);
        if let Some(camera) = cameras().find(|camera| camera.name == name) {
            let background = areas.first().and_then(|area| area.background);
            Ok(match camera.window.size.min() > 0.0 {
                true => Viewpoint::Own(Area { background, ..Area::showing(camera.clone(), sheet) }),
                // Some systems save a view as its direction alone.
                false => Viewpoint::Direction([camera.towards_viewer(), camera.frame.y]),
            })
        } else if let Some(area) = areas.iter().find(|area| area.name == name) {
            Ok(Viewpoint::Own(area.clone()))
        } else if let Some(from) = named_direction(name).or(direction).filter(|from| from.norm().is_normal()) {
            Ok(Viewpoint::Direction([from, Vector::z()]))
        } else {
            let own = cameras().map(|camera| &camera.name).chain(areas.iter().map(|area| &area.name));
            let own: String = own.filter(|name| !name.is_empty()).map(|name| format!("'{name}', ")).collect();
            Err(usage(format!(
                "there is no view '{name}'; use {own}iso, front, back, left, right, top, bottom or x,y,z"
            )))
        }
    }

    /// The scene coloured and cut as the options ask.
    fn dressed(&self, mut scene: Scene, options: &PictureOptions, bounds: &Aabb, from: Vector) -> Result<Scene, Error> {
        scene.check_size().map_err(|error| Error::new(ErrorKind::Output, error))?;
        if self.presentation.areas.is_empty() {
            scene.fill_outlined();
        }
        if options.colour_by_feature {
            scene.colour_features(&self.features());
        }
        let Some(Section { normal, point }) = options.section.filter(|_| !bounds.is_empty()) else { return Ok(scene) };
        let (normal, point) = (Vector::from(normal), point.map_or(bounds.centre(), Point::from));
        if !normal.norm().is_normal() || !point.coords.norm().is_finite() {
            return Err(usage("a section needs a finite point and a normal that is not zero"));
        }
        Ok(scene.cut(point, if normal.dot(&from) < 0.0 { -normal } else { normal })?)
    }

    /// The features whose faces are in the result, in order, but for the first of each history.
    fn features(&self) -> Vec<FeatureId> {
        let present: BTreeSet<_> =
            self.bodies.iter().flat_map(Body::faces).map(|(_, face)| face.origin.feature).collect();
        let steps = self.histories.iter().flatten().flat_map(|built| built.history().steps.into_iter().skip(1));
        steps.map(|step| FeatureId::of(&step.name)).filter(|feature| present.contains(feature)).collect()
    }

    fn page(
        &self,
        viewpoint: &Viewpoint,
        fineness: &[Fineness],
        options: &PictureOptions,
        bounds: &Aabb,
    ) -> Result<Vec<u8>, Error> {
        let background = if let Viewpoint::Own(area) = viewpoint { area.background } else { None };
        let from = viewpoint.towards_viewer();
        let (mut bodies, mut histories, mut meshers, mut stages) =
            (self.bodies.clone(), self.histories.clone(), Vec::new(), Vec::new());
        let mut add = |name: &str, bodies: &[Body], histories: &[_]| {
            let scene = self.dressed(self.scene(bodies, histories, fineness, &mut meshers)?, options, bounds, from)?;
            stages.push(Stage { name: name.to_owned(), scene });
            Ok::<_, Error>(())
        };
        // The longest history is built again, since only its last solid was kept.
        let all =
            self.histories.iter().enumerate().filter_map(|(solid, built)| Some((solid, built.as_ref()?.history())));
        let (solid, history) = all.max_by_key(|(_, history)| history.steps.len()).unwrap_or_default();
        let (mut built, count) = (Regenerator::default(), history.steps.len());
        for steps in (1..count).step_by(count.div_ceil(MOST_STAGES - 1).max(1)) {
            bodies[solid] =
                built.roll_back(&history, steps, &Control::default()).map_err(|failure| Error::failure(&failure))?;
            histories[solid] = Some(Arc::new(built.clone()));
            add(&history.steps[steps - 1].name, &bodies, &histories)?;
        }
        add(history.steps.last().map_or("", |step| &step.name), &self.bodies, &self.histories)?;
        Ok(html(self.title(), &stages, from, background.unwrap_or(Colour::WHITE)).into())
    }
}
