//! The presentation that was read from STEP, in the terms of the model file.

use broach_features::picks::Namer;
use broach_render::presentation::{self as shaded, Attenuation};

use super::Model;
use crate::feature::{Pick, Picks};
use crate::presentation::{Camera, Colour, Light, Presentation, Shading, Style};

impl Model {
    /// The styles of the outsides of the built solid's faces, and the first area. `None` if there is nothing to say.
    pub(super) fn presentation_from_step(&self) -> Option<Presentation> {
        let appearance = self.from_step.appearance(0, &[]);
        let mut styles = Vec::from_iter(style(&appearance.whole));
        self.inner.regenerator().inspect(|stage, names| {
            let (namer, mut groups) = (Namer::with(stage, names().into()), Vec::<(Style, Vec<Pick>)>::new());
            for (id, face) in stage.body.faces() {
                let Some(own) = appearance.own_style(&face.origin).as_ref().and_then(style) else { continue };
                let name = Pick::from(namer.face(id).as_str());
                match groups.iter_mut().find(|group| group.0 == own) {
                    Some(group) => group.1.push(name),
                    None => groups.push((own, vec![name])),
                }
            }
            styles.extend(groups.into_iter().map(|(style, names)| style.faces(Picks(names))));
        });
        let mut presentation = Presentation::new().styles(styles);
        if let Some(area) = self.from_step.areas.first() {
            let corners =
                |view: &shaded::View| [view.viewport.corner, view.viewport.corner + view.viewport.size].map(Into::into);
            presentation.cameras.extend(area.views.iter().map(|view| camera(&view.camera).viewport(corners(view))));
            presentation.lights.extend(area.views[0].camera.lights.iter().map(light));
            (presentation.size, presentation.background) =
                (area.size.into(), area.background.map(|colour| Colour(colour.0)));
            presentation
                .cameras
                .extend(self.from_step.cameras.iter().filter(|own| own.window.size.min() > 0.0).map(camera));
        }
        (presentation != Presentation::new()).then_some(presentation)
    }
}

fn style(own: &shaded::Style) -> Option<Style> {
    let mut style = Style::new().invisible(own.invisible);
    if let Some((colour, opacity)) = own.paint() {
        (style.colour, style.transparency) = (Some(Colour(colour.0)), 1.0 - opacity);
    }
    if let Some(rendering) = own.front.as_ref().and_then(|side| side.rendering) {
        style.shading = match rendering.method {
            shaded::Shading::Constant => Shading::Constant,
            shaded::Shading::Colour => Shading::Colour,
            shaded::Shading::Dot => Shading::Dot,
            shaded::Shading::Normal => Shading::Normal,
        };
        if let Some(shaded::Reflectance { ambient, diffuse, specular }) = rendering.reflectance {
            let share = |share: f64| Some(share.clamp(0.0, 1.0));
            (style.ambient, style.diffuse) = (share(ambient), share(diffuse.unwrap_or(0.0)));
            if let Some(specular) = specular.filter(|specular| specular.exponent > 0.0) {
                (style.specular, style.shininess) = (share(specular.reflectance), specular.exponent);
            }
        }
    }
    if let Some(line) = own.front.as_ref().and_then(|side| side.boundary.as_ref()).or(own.curve.as_ref()) {
        (style.line_colour, style.line_width) = (line.colour.map(|colour| Colour(colour.0)), line.width);
        style.line_font =
            super::look::FONTS.into_iter().find(|&font| super::look::font(font) == line.font).unwrap_or_default();
    }
    (style != Style::new()).then_some(style)
}

fn camera(own: &shaded::Camera) -> Camera {
    let (centre, sight) = (own.window.centre(), own.sight());
    let target = own.frame.point(centre.x, centre.y, own.view_plane);
    let before_target = |z: f64| (z - own.view_plane) * sight.z.signum();
    Camera {
        name: own.name.clone(),
        eye: Some((target + own.towards_viewer() * sight.norm()).into()),
        target: Some(target.into()),
        up: own.frame.vector(-own.window.right.y, own.window.right.x, 0.0).into(),
        perspective: own.perspective,
        height: Some(own.window.size.y),
        front: own.front.map(before_target),
        back: own.back.map(|z| -before_target(z)),
        hide_lines: own.remove_hidden.unwrap_or(true),
        ..Camera::new()
    }
}

fn light(own: &shaded::Light) -> Light {
    let lit = |colour: shaded::Colour| Light::new().colour(Colour(colour.0));
    let at = |colour, position: broach_kernel::Point, Attenuation { constant, per_length }| {
        lit(colour).position(<[f64; 3]>::from(position)).attenuation([constant, per_length])
    };
    match *own {
        shaded::Light::Ambient { colour } => lit(colour),
        shaded::Light::Directional { colour, direction } => lit(colour).direction(<[f64; 3]>::from(direction)),
        shaded::Light::Positional { colour, position, attenuation } => at(colour, position, attenuation),
        shaded::Light::Spot { colour, position, attenuation, direction, concentration, spread } => {
            at(colour, position, attenuation)
                .direction(<[f64; 3]>::from(direction))
                .spread(spread)
                .concentration(concentration)
        }
    }
}
