//! Writing cameras, lights and `mechanical_design_shaded_presentation_area`s.

use broach_kernel::{Frame, Uv};
use broach_render::presentation::{Area, Attenuation, Camera, Colour, Light, Rectangle};

use super::Presentation;
use super::write_styles::Stylist;
use crate::part21::quoted;
use crate::write::{Flag, Id, Real, Written, list};

impl Stylist<'_> {
    /// `items` are the styled items.
    pub fn views(&mut self, presentation: &Presentation, mut items: Vec<Id>, written: &Written) {
        let cameras: Vec<Id> = presentation.all_cameras().map(|camera| self.camera(camera)).collect();
        if cameras.is_empty() {
            return;
        }
        let target = self.writer.placement(&Frame::WORLD);
        for root in written.roots.iter().filter_map(|&root| written.products[root].as_ref()) {
            let map = self.writer.add(format_args!("REPRESENTATION_MAP({},{})", root.origin, root.representation));
            items.push(self.writer.add(format_args!("MAPPED_ITEM('',{map},{target})")));
        }
        let (items, context) = (list(items.iter().chain(&cameras).chain([&target])), written.context);
        let shown =
            self.writer.add(format_args!("MECHANICAL_DESIGN_SHADED_PRESENTATION_REPRESENTATION('',{items},{context})"));
        let mut cameras = &cameras[..];
        for area in &presentation.areas {
            let (own, rest) = cameras.split_at(area.views.len());
            self.area(area, own, shown);
            cameras = rest;
        }
    }

    fn area(&mut self, area: &Area, cameras: &[Id], shown: Id) {
        let mut items = Vec::new();
        for (view, camera) in area.views.iter().zip(cameras) {
            // The image keeps the window's proportions, as camera_image_3d_with_scale demands.
            let bounds = self.rectangle(&Rectangle::upright(Uv::zeros(), view.viewport.size));
            let usage = self.writer.add(format_args!("CAMERA_USAGE({camera},{shown})"));
            let image = self.writer.add(format_args!("CAMERA_IMAGE_3D_WITH_SCALE('',{usage},{bounds})"));
            let (origin, context, name) =
                (self.corner(Uv::zeros(), Uv::x()), self.writer.plane_context(), quoted(&view.camera.name));
            let id = self.writer.add(format_args!("PRESENTATION_VIEW({name},({image},{origin}),{context})"));
            self.size_and_background(id, bounds, view.background);
            let map = self.writer.add(format_args!("REPRESENTATION_MAP({origin},{id})"));
            let place = self.corner(view.viewport.corner, view.viewport.right);
            items.extend([self.writer.add(format_args!("MAPPED_ITEM('',{map},{place})")), place]);
        }
        let (name, context) = (quoted(&area.name), self.writer.plane_context());
        let id = self
            .writer
            .add(format_args!("MECHANICAL_DESIGN_SHADED_PRESENTATION_AREA({name},{},{context})", list(items)));
        let sheet = self.rectangle(&Rectangle::upright(Uv::zeros(), area.size));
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

    fn rectangle(&mut self, rectangle: &Rectangle) -> Id {
        let place = self.corner(rectangle.corner, rectangle.right);
        self.planar_box(rectangle.size, place)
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
        let lights = (!camera.lights.is_empty()).then(|| list(camera.lights.iter().map(|light| self.light(light))));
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
