//! Writing cameras, lights and presentation areas.

use broach_kernel::{Aabb, Frame, Uv};
use broach_render::presentation::{Area, Attenuation, Camera, Colour, Light};

use super::Presentation;
use super::write_styles::Stylist;
use crate::part21::quoted;
use crate::write::{Flag, Id, Protocol, Real, Written, list};

impl Presentation {
    /// What a file of this protocol cannot hold.
    pub fn omissions(&self, protocol: Protocol) -> Vec<String> {
        let is_lit = protocol == Protocol::Ap214 && self.all_cameras().any(|camera| !camera.lights.is_empty());
        Vec::from_iter(is_lit.then(|| "the lights are left out, since AP214 has no camera with lights".into()))
    }
}

/// A camera whose image is on an area must clip at its front and sides. This one loses nothing of `scene` by that.
fn clipping(camera: &Camera, scene: &Aabb) -> Camera {
    /// A parallel projection sees this many sizes of the scene ahead of it, which leaves room to edit the model.
    const ROOM: f64 = 100.0;
    let sight = camera.sight().z;
    let unseen = if camera.perspective {
        camera.eye.z - Camera::NEAREST * sight
    } else if scene.is_empty() {
        camera.eye.z
    } else {
        camera.frame.local(&scene.centre()).z + ROOM * scene.diagonal() * sight.signum()
    };
    Camera { front: camera.front.or(Some(unseen)), clip_sides: true, ..camera.clone() }
}

/// `size` with its height moved so that its proportions are those of `model`, to the last digit if that can be.
fn proportioned(size: Uv, model: Uv) -> Uv {
    let ratio = model.x / model.y;
    let widths = std::iter::successors(Some(size.x), |width| Some(width.next_up())).take(8);
    let mut sizes = widths.map(|width| Uv::new(width, width / ratio));
    sizes.find(|size| size.x / size.y == ratio).unwrap_or(size)
}

impl Stylist<'_> {
    /// The word by which the names of the presentation's entities differ between the protocols.
    fn manner(&self) -> &'static str {
        if self.writer.protocol == Protocol::Ap214 { "GEOMETRIC" } else { "SHADED" }
    }

    /// `items` are the styled items, and `scene` holds the solids.
    pub fn views(&mut self, presentation: &Presentation, mut items: Vec<Id>, written: &Written, scene: &Aabb) {
        let views = presentation.areas.iter().flat_map(|area| &area.views);
        let cameras = views.map(|view| clipping(&view.camera, scene)).chain(presentation.cameras.iter().cloned());
        let cameras: Vec<Id> = cameras.map(|camera| self.camera(&camera)).collect();
        if cameras.is_empty() {
            return;
        }
        let target = self.writer.placement(&Frame::WORLD);
        for root in written.roots.iter().filter_map(|&root| written.products[root].as_ref()) {
            let map = self.writer.add(format_args!("REPRESENTATION_MAP({},{})", root.origin, root.representation));
            items.push(self.writer.add(format_args!("MAPPED_ITEM('',{map},{target})")));
        }
        let (items, context) = (list(items.iter().chain(&cameras).chain([&target])), written.context);
        let manner = self.manner();
        let shown = self
            .writer
            .add(format_args!("MECHANICAL_DESIGN_{manner}_PRESENTATION_REPRESENTATION('',{items},{context})"));
        let mut cameras = &cameras[..];
        for area in &presentation.areas {
            let (own, rest) = cameras.split_at(area.views.len());
            self.area(area, own, shown);
            cameras = rest;
        }
        // Every camera must be the source of some mapping.
        for camera in cameras {
            self.writer.add(format_args!("ITEM_DEFINED_TRANSFORMATION('','',{camera},{target})"));
        }
    }

    fn area(&mut self, area: &Area, cameras: &[Id], shown: Id) {
        let (mut items, unit) = (Vec::new(), self.writer.unit.millimetres());
        for (view, camera) in area.views.iter().zip(cameras) {
            let size = proportioned(view.viewport.size / unit, view.camera.window.size / unit);
            let place = self.corner(Uv::zeros(), Uv::x());
            let bounds = self.writer.add(format_args!("PLANAR_BOX('',{},{},{place})", Real(size.x), Real(size.y)));
            let usage = self.writer.add(format_args!("CAMERA_USAGE({camera},{shown})"));
            let image = self.writer.add(format_args!(
                "(CAMERA_IMAGE()CAMERA_IMAGE_3D_WITH_SCALE()GEOMETRIC_REPRESENTATION_ITEM()MAPPED_ITEM({usage},{bounds})\
                REPRESENTATION_ITEM(''))"
            ));
            let (origin, context, name) =
                (self.corner(Uv::zeros(), Uv::x()), self.writer.plane_context(), quoted(&view.camera.name));
            let id = self.writer.add(format_args!("PRESENTATION_VIEW({name},({image},{origin}),{context})"));
            self.size_and_background(id, bounds, view.background);
            let map = self.writer.add(format_args!("REPRESENTATION_MAP({origin},{id})"));
            let place = self.corner(view.viewport.corner, view.viewport.right);
            items.extend([self.writer.add(format_args!("MAPPED_ITEM('',{map},{place})")), place]);
        }
        let (name, context, manner) = (quoted(&area.name), self.writer.plane_context(), self.manner());
        let id = self
            .writer
            .add(format_args!("MECHANICAL_DESIGN_{manner}_PRESENTATION_AREA({name},{},{context})", list(items)));
        let place = self.corner(Uv::zeros(), Uv::x());
        let sheet = self.planar_box(area.size, place);
        // The size must lie in the area's space, but may not be one of its items.
        self.writer.add(format_args!("REPRESENTATION('',({sheet}),{context})"));
        self.size_and_background(id, sheet, area.background);
    }

    fn size_and_background(&mut self, of: Id, size: Id, background: Option<Colour>) {
        self.writer.add(format_args!("PRESENTATION_SIZE({of},{size})"));
        if let Some([red, green, blue]) = background.map(|colour| colour.0.map(Real)) {
            self.writer.add(format_args!(
                "(BACKGROUND_COLOUR({of})COLOUR()COLOUR_RGB({red},{green},{blue})COLOUR_SPECIFICATION(''))"
            ));
        }
    }

    /// An `axis2_placement_2d`.
    fn corner(&mut self, at: Uv, right: Uv) -> Id {
        let (x, y) = (self.writer.length(at.x), self.writer.length(at.y));
        let point = self.writer.add(format_args!("CARTESIAN_POINT('',({x},{y}))"));
        let direction = self.writer.add(format_args!("DIRECTION('',({},{}))", Real(right.x), Real(right.y)));
        self.writer.add(format_args!("AXIS2_PLACEMENT_2D('',{point},{direction})"))
    }

    fn planar_box(&mut self, size: Uv, place: Id) -> Id {
        let (width, height) = (self.writer.length(size.x), self.writer.length(size.y));
        self.writer.add(format_args!("PLANAR_BOX('',{width},{height},{place})"))
    }

    fn camera(&mut self, camera: &Camera) -> Id {
        let (corner, right) = (camera.window.corner.push(camera.view_plane), camera.window.right.push(0.0));
        let place = self.writer.placement(&Frame::new(corner.into(), Frame::WORLD.z, right).unwrap_or(Frame::WORLD));
        let window = self.planar_box(camera.window.size, place);
        let (kind, eye) = (if camera.perspective { "CENTRAL" } else { "PARALLEL" }, self.writer.point(&camera.eye));
        // A plane that does not clip still needs a distance; these keep front, view and back planes in order.
        let reach = camera.window.size.max() * (camera.eye.z - camera.view_plane).signum();
        let planes = [(camera.front, reach), (camera.back, -reach)].map(|(plane, offset)| {
            format!("{},{}", self.writer.length(plane.unwrap_or(camera.view_plane + offset)), Flag(plane.is_some()))
        });
        let (view_plane, planes, sides) =
            (self.writer.length(camera.view_plane), planes.join(","), Flag(camera.clip_sides));
        let volume =
            self.writer.add(format_args!("VIEW_VOLUME(.{kind}.,{eye},{view_plane},{planes},{sides},{window})"));
        let (name, system) = (quoted(&camera.name), self.writer.placement(&camera.frame));
        let lights = (!camera.lights.is_empty() && self.writer.protocol == Protocol::Ap242)
            .then(|| list(camera.lights.iter().map(|light| self.light(light))));
        let instance = match (camera.remove_hidden.map(Flag), lights) {
            (None, None) => format!("CAMERA_MODEL_D3({name},{system},{volume})"),
            (Some(hides), None) => format!("CAMERA_MODEL_D3_WITH_HLHSR({name},{system},{volume},{hides})"),
            (None, Some(lights)) => format!("CAMERA_MODEL_WITH_LIGHT_SOURCES({name},{system},{volume},{lights})"),
            (Some(hides), Some(lights)) => format!(
                "(CAMERA_MODEL()CAMERA_MODEL_D3({system},{volume})CAMERA_MODEL_D3_WITH_HLHSR({hides})\
                CAMERA_MODEL_WITH_LIGHT_SOURCES({lights})GEOMETRIC_REPRESENTATION_ITEM()REPRESENTATION_ITEM({name}))"
            ),
        };
        self.writer.add(format_args!("{instance}"))
    }

    fn light(&mut self, light: &Light) -> Id {
        let unit = self.writer.unit.millimetres();
        let fading = |Attenuation { constant, per_length }| format!("{},{}", Real(constant), Real(per_length * unit));
        let (kind, colour, rest) = match *light {
            Light::Ambient { colour } => ("AMBIENT", colour, String::new()),
            Light::Directional { colour, direction } => {
                ("DIRECTIONAL", colour, format!(",{}", self.writer.direction(&direction)))
            }
            Light::Positional { colour, position, attenuation } => {
                ("POSITIONAL", colour, format!(",{},{}", self.writer.point(&position), fading(attenuation)))
            }
            Light::Spot { colour, position, attenuation, direction, concentration, spread } => {
                let (position, direction) = (self.writer.point(&position), self.writer.direction(&direction));
                (
                    "SPOT",
                    colour,
                    format!(",{position},{direction},{},{},{}", Real(concentration), fading(attenuation), Real(spread)),
                )
            }
        };
        let colour = self.colour(colour);
        self.writer.add(format_args!("LIGHT_SOURCE_{kind}('',{colour}{rest})"))
    }
}
