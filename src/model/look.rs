//! A model's presentation, applied to the solid that it has built.

use std::cell::LazyCell;

use broach_brep::{Coedge, FaceId, FeatureId, Origin};
use broach_features::Regenerator;
use broach_features::format::{Field, Node, Syntax, Unit, Violation, parse, suggestion};
use broach_kernel::{Aabb, Point, Uv, Vector};
use broach_render::presentation::{
    self as shaded, Appearance, Area, Attenuation, CurveStyle, EdgeKey, Rectangle, View,
};

use super::Model;
use super::linked::styles_of;
use super::query::{Finder, picked};
use crate::feature::{Feature, Picks};
use crate::presentation::{Camera, Colour, Font, Light, Presentation, Shading, Style};
use crate::{Error, ErrorKind, Shape};

impl Model {
    /// Sets the colours, cameras and lights. They are checked when the model is evaluated.
    pub fn present(&mut self, presentation: &Presentation) -> &mut Self {
        self.inner.presentation = presentation.write(Unit::Plain);
        self
    }

    /// As [`Model::present`], for a table that is given as in a model file, as a JSON object. It may hold expressions.
    pub fn present_json(&mut self, presentation: &str) -> Result<&mut Self, Error> {
        let node = parse(presentation, Syntax::Json).map(Node::detached);
        let node = node.and_then(|node| Presentation::read(&node, Unit::Plain, &self.inner.scope()).map(|_| node));
        self.inner.presentation = Some(node.map_err(|mistake| Error::new(ErrorKind::Usage, mistake.message))?);
        Ok(self)
    }

    /// Gives the faces of imported files the styles that they had there.
    pub(super) fn keep_imported_styles(&self, built: &Regenerator, shape: &mut Shape) {
        for (index, step) in built.history().steps.iter().enumerate() {
            let Feature::Import(import) = &step.feature else { continue };
            if let Some(imported) = built.imported(index) {
                appearance(shape, 0).overlay(&styles_of(imported, FeatureId::of(&step.name)));
            }
            let Some(mut own) = import.file.path().and_then(|path| self.exchange.appearance(path)) else { continue };
            let feature = FeatureId::of(&step.name);
            own.faces = own.faces.into_iter().map(|(face, style)| (Origin { feature, ..face }, style)).collect();
            if index > 0 {
                own.features.insert(feature, std::mem::take(&mut own.whole));
            }
            appearance(shape, 0).overlay(&own);
        }
    }

    /// Adds the model's own presentation. One with nothing but styles gets an area only if `always_area`.
    pub(super) fn dress(&self, shape: &mut Shape, always_area: bool) -> Result<(), Error> {
        let Some(node) = &self.inner.presentation else { return Ok(()) };
        let given = Presentation::read(node, Unit::Plain, &self.inner.scope())
            .map_err(|mistake| self.mistake(ErrorKind::Input, &mistake))?;
        let mut apply = || {
            given.check(Unit::Plain)?;
            self.apply_styles(&given, shape)?;
            if always_area
                || given != (Presentation { colour: given.colour, styles: given.styles.clone(), ..Presentation::new() })
            {
                let (area, cameras) = area(&given, self.name(), &shape.face_boxes())?;
                (shape.presentation.areas, shape.presentation.cameras) = (vec![area], cameras);
            }
            Ok(())
        };
        apply().map_err(|Violation { path, message }| {
            self.mistake(ErrorKind::Input, &node.nearest(&path).mistake(format!("`presentation.{path}` {message}")))
        })
    }

    /// A pick that finds nothing, as after a feature is suppressed, is a warning: no solid is the worse for it.
    fn apply_styles(&self, given: &Presentation, shape: &mut Shape) -> Result<(), Violation> {
        let plain =
            given.colour.map(|colour| shaded::Style::painted(shaded::Colour(colour.0), 0.0)).unwrap_or_default();
        for solid in 0..shape.bodies.len() {
            let whole = &mut appearance(shape, solid).whole;
            *whole = if self.inner.parts.is_empty() { plain.over(whole) } else { whole.over(&plain) };
        }
        let names: Vec<_> =
            self.shown.iter().map(|own| LazyCell::new(|| own.built.inspect(|_, names| names()))).collect();
        for (number, style) in (1..).zip(&given.styles) {
            let known = || self.steps().map(|step| &step.name);
            if let Some(feature) = style.feature.as_ref().filter(|feature| !known().any(|name| name == *feature)) {
                let message = format!("names no feature{}", suggestion(feature, known()));
                return Err(Violation::new("feature", message).within(number).within("styles"));
            }
            let mut found = |picks: &Picks, find: Finder<Item>| {
                picked(&super::Own::histories(&self.shown), picks, find).unwrap_or_else(|fault| {
                    shape.warnings.push(format!("style {number} is left out: {}", fault.message));
                    vec![Vec::new(); self.shown.len()]
                })
            };
            let faces =
                found(&style.faces, &|stage, picks| Ok(stage.faces(picks)?.into_iter().map(Item::Face).collect()));
            let edges =
                found(&style.edges, &|stage, picks| Ok(stage.edges(picks)?.into_iter().map(Item::Edge).collect()));
            for (((own, names), faces), edges) in self.shown.iter().zip(&names).zip(faces).zip(edges) {
                let (body, look) = (own.built.last_good(), appearance(shape, own.solid));
                let read = surface_style(style, look.whole.paint().map(|paint| paint.0));
                let line = line_style(style, style.line_colour.or(style.colour));
                let line = shaded::Style { curve: line, invisible: style.invisible, ..Default::default() };
                let made = style.feature.iter().flat_map(|feature| {
                    body.faces()
                        .filter(|(_, face)| names.is_made_by(&face.origin, feature))
                        .map(|(id, _)| Item::Face(id))
                });
                for item in made.chain(faces).chain(edges) {
                    match item {
                        Item::Face(face) => {
                            let slot = look.faces.entry(body[face].origin).or_default();
                            *slot = read.over(slot);
                        }
                        Item::Edge(coedge) => look.edges.push((EdgeKey::of(&body, &body[coedge.edge]), line.clone())),
                    }
                }
            }
            let is_general = style.feature.is_none() && style.faces.is_empty() && style.edges.is_empty();
            for look in shape.presentation.solids.iter_mut().filter(|_| is_general) {
                look.whole = surface_style(style, look.whole.paint().map(|paint| paint.0)).over(&look.whole);
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Face(FaceId),
    Edge(Coedge),
}

fn appearance(shape: &mut Shape, solid: usize) -> &mut Appearance {
    shape.presentation.solids.resize_with(shape.bodies.len(), Appearance::default);
    &mut shape.presentation.solids[solid]
}

impl Shape {
    /// The boxes of the faces of all placed solids.
    fn face_boxes(&self) -> Vec<Aabb> {
        let placed = self.assembly.placed();
        let boxes = placed
            .iter()
            .flat_map(|at| self.bodies[at.solid].faces().map(|(_, face)| face.bounds.transformed(&at.transform)));
        boxes.collect()
    }
}

pub(super) const FONTS: [Font; 5] = [Font::Continuous, Font::Dashed, Font::Chain, Font::ChainDoubleDash, Font::Dotted];

/// A font's word in the model file is its predefined name.
pub(super) fn font(font: Font) -> shaded::Font {
    font.write(Unit::Plain).and_then(|word| shaded::Font::predefined(word.text().ok()?)).unwrap_or_default()
}

fn line_style(style: &Style, colour: Option<Colour>) -> Option<CurveStyle> {
    let line = CurveStyle {
        colour: colour.map(|colour| shaded::Colour(colour.0)),
        width: style.line_width,
        font: font(style.line_font),
        graded: None,
    };
    (colour.is_some() || style.line_width.is_some() || style.line_font != Font::Continuous).then_some(line)
}

/// `usual` is the colour of the whole part.
fn surface_style(style: &Style, usual: Option<shaded::Colour>) -> shaded::Style {
    let colour = style.colour.map(|colour| shaded::Colour(colour.0)).or(usual).unwrap_or(shaded::Colour::STEEL);
    let reflectance = style.ambient.or(style.diffuse).or(style.specular).map(|_| shaded::Reflectance {
        ambient: style.ambient.unwrap_or(1.0),
        diffuse: style.diffuse.or(Some(1.0)),
        specular: style.specular.map(|reflectance| shaded::Specular {
            reflectance,
            exponent: style.shininess,
            colour: shaded::Colour::WHITE,
        }),
    });
    let method = match style.shading {
        Shading::Constant => shaded::Shading::Constant,
        Shading::Colour => shaded::Shading::Colour,
        Shading::Dot => shaded::Shading::Dot,
        Shading::Normal => shaded::Shading::Normal,
    };
    let transparency = Some(style.transparency).filter(|&share| share > 0.0);
    let is_plain = transparency.is_none() && reflectance.is_none() && style.shading == Shading::Normal;
    let rendering = (!is_plain).then_some(shaded::Rendering { method, colour, transparency, reflectance });
    let side = (style.colour.is_some() || !is_plain).then(|| shaded::SideStyle {
        fill: Some(colour),
        rendering,
        ..Default::default()
    });
    shaded::Style {
        front: side.clone(),
        back: side,
        curve: line_style(style, style.line_colour),
        point: None,
        invisible: style.invisible,
    }
}

/// The area, and the cameras that are not on it.
fn area(given: &Presentation, name: &str, boxes: &[Aabb]) -> Result<(Area, Vec<shaded::Camera>), Violation> {
    let (size, usual) = (Uv::from(given.size), [Camera::new()]);
    let mut area = Area {
        name: name.to_owned(),
        size,
        background: given.background.map(|colour| shaded::Colour(colour.0)),
        views: Vec::new(),
    };
    let cameras = if given.cameras.is_empty() { &usual[..] } else { &given.cameras };
    let mut others = Vec::new();
    for (number, own) in (1..).zip(cameras) {
        let within = |key: &str, message: &str| Violation::new(key, message).within(number).within("cameras");
        let viewport = own.viewport.map(|[low, high]| Rectangle::upright(low.into(), Uv::from(high) - Uv::from(low)));
        let fills = number == 1 && cameras.iter().all(|camera| camera.viewport.is_none());
        let viewport = viewport.or(fills.then(|| Rectangle::upright(Uv::zeros(), size)));
        let shape = viewport.map_or(size, |viewport| viewport.size);
        if shape.min() <= 0.0 {
            return Err(within("viewport", "must give the lower left corner, then the upper right"));
        }
        let mut camera = camera(own, shape, boxes).ok_or_else(|| within("eye", "must differ from the target"))?;
        camera.lights = given.lights.iter().map(light).collect();
        match viewport {
            Some(viewport) => area.views.push(View { camera, viewport, background: None }),
            None => others.push(camera),
        }
    }
    Ok((area, others))
}

fn camera(given: &Camera, shape: Uv, boxes: &[Aabb]) -> Option<shaded::Camera> {
    let (eye, target) = (given.eye.map(Point::from), given.target.map(Point::from));
    let centre = boxes.iter().copied().reduce(|all, own| all.union(&own)).map_or(Point::origin(), |all| all.centre());
    let from = eye.map_or(given.from.into(), |eye| eye - target.unwrap_or(centre));
    let corners = |visit: &mut dyn FnMut(Point)| boxes.iter().flat_map(Aabb::corners).for_each(visit);
    let whole = shaded::Camera::framing(&corners, [from, given.up.into()], shape, given.perspective)?;
    let target = target.or(eye.map(|_| centre)).unwrap_or(whole.frame.origin);
    let eye = eye.unwrap_or(target + whole.frame.z * whole.eye.z);
    let size = given.height.map_or(whole.window.size, |height| shape * (height / shape.y));
    Some(shaded::Camera {
        name: given.name.clone(),
        front: given.front,
        back: given.back.map(|behind| -behind),
        remove_hidden: (!given.hide_lines).then_some(false),
        ..shaded::Camera::looking(eye, target, whole.frame.y, size, given.perspective)?
    })
}

fn light(given: &Light) -> shaded::Light {
    let (colour, [constant, per_length]) = (shaded::Colour(given.colour.0), given.attenuation);
    let (attenuation, spread, concentration) =
        (Attenuation { constant, per_length }, given.spread, given.concentration);
    match (given.position.map(Point::from), given.direction.map(|direction| Vector::from(direction).normalize())) {
        (None, None) => shaded::Light::Ambient { colour },
        (None, Some(direction)) => shaded::Light::Directional { colour, direction },
        (Some(position), None) => shaded::Light::Positional { colour, position, attenuation },
        (Some(position), Some(direction)) => {
            shaded::Light::Spot { colour, position, attenuation, direction, concentration, spread }
        }
    }
}
