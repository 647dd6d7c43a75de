//! Reading presentation areas, cameras and lights.

use broach_kernel::{Frame, Transform, Uv};
use broach_render::presentation::{Area, Attenuation, Camera, Colour, Light, Rectangle, View};
use rustc_hash::FxHashSet;

use super::styles::colour;
use crate::part21::{File, Instance, Value};
use crate::{Error, Result, Units, direction};

/// More views than this on one area could not be told apart; nested views could otherwise multiply without end.
const MOST_VIEWS: usize = 256;

struct Reader<'a> {
    file: &'a File,
    /// The cameras that an area shows.
    shown: FxHashSet<u64>,
}

fn is_camera(entity: &str) -> bool {
    entity.starts_with("CAMERA_MODEL_D3") && !entity.contains("CLIPPING_")
        || entity == "CAMERA_MODEL_WITH_LIGHT_SOURCES"
}

fn items(representation: Instance<'_>) -> Result<Vec<Instance<'_>>> {
    representation.part("REPRESENTATION", 0)?.attr(1)?.instances()
}

/// The areas of a file, and the cameras that none of them shows.
pub fn read(file: &File, faults: &mut Vec<Error>) -> (Vec<Area>, Vec<Camera>) {
    let mut reader = Reader { file, shown: FxHashSet::default() };
    let mut areas = Vec::new();
    for instance in file.matching(&|entity| entity.ends_with("PRESENTATION_AREA")) {
        let area = reader.area(instance).map_err(|fault| faults.push(fault.within(instance.place())));
        areas.extend(area.ok().filter(|area| !area.views.is_empty()));
    }
    let mut cameras = Vec::new();
    if file.matching(&is_camera).iter().any(|camera| !reader.shown.contains(&camera.id())) {
        for holder in
            file.matching(&|entity| entity == "DRAUGHTING_MODEL" || entity.ends_with("_PRESENTATION_REPRESENTATION"))
        {
            for item in items(holder).unwrap_or_default().into_iter().filter(|item| item.entities().any(is_camera)) {
                if reader.shown.insert(item.id()) {
                    cameras.extend(camera(item, holder).map_err(|fault| faults.push(fault.within(item.place()))));
                }
            }
        }
    }
    (areas, cameras)
}

impl<'a> Reader<'a> {
    fn area(&mut self, area: Instance<'a>) -> Result<Area> {
        let sets = self.file.all("AREA_IN_SET").filter(|link| link.get(0).is_ok_and(|member| member == area));
        let sized: Vec<_> = [area].into_iter().chain(sets.filter_map(|link| link.get(1).ok())).collect();
        let size = sized
            .iter()
            .find_map(|&unit| self.file.all("PRESENTATION_SIZE").find(|size| size.get(0).is_ok_and(|own| own == unit)));
        let size = size.ok_or_else(|| area.error("has no presentation_size"))?;
        let sheet = rectangle(size.get(1)?, &Units::of_representation(area)?)?;
        if sheet.size.min() == 0.0 {
            return Err(size.error("is empty"));
        }
        let (mut views, mut pending) = (Vec::new(), vec![(area, Transform::IDENTITY)]);
        for _ in 0..MOST_VIEWS {
            let Some((view, place)) = pending.pop() else {
                return Ok(Area { name: area.name(), size: sheet.size, background: self.background(area)?, views });
            };
            let (units, mut nested) = (Units::of_representation(view)?, Vec::new());
            for item in items(view)? {
                if item.entities().any(|entity| entity.starts_with("CAMERA_IMAGE")) {
                    let [usage, target] = item.part("MAPPED_ITEM", 1)?.attrs()?;
                    let [model, shown] = usage.instance()?.part("REPRESENTATION_MAP", 0)?.attrs()?;
                    self.shown.insert(model.instance()?.id());
                    let viewport = on_sheet(rectangle(target.instance()?, &units)?, &place, &sheet);
                    let background = if view == area { None } else { self.background(view)? };
                    views.push(View { camera: camera(model.instance()?, shown.instance()?)?, viewport, background });
                } else if item.is("MAPPED_ITEM") {
                    let (inner, into_view) = units.mapping(item)?;
                    nested.extend(inner.is("PRESENTATION_VIEW").then(|| (inner, into_view.then(&place))));
                }
            }
            pending.extend(nested.into_iter().rev());
        }
        Err(area.error(format!("has more than {MOST_VIEWS} views, or a view that holds itself")))
    }

    fn background(&self, of: Instance) -> Result<Option<Colour>> {
        let is_its = |colour: &Instance| {
            colour.part("BACKGROUND_COLOUR", 0).and_then(|part| part.get(0)).is_ok_and(|own| own == of)
        };
        self.file.all("BACKGROUND_COLOUR").find(is_its).map_or(Ok(None), colour)
    }
}

/// A `planar_box`.
fn rectangle(instance: Instance, units: &Units) -> Result<Rectangle> {
    let [width, height] = instance.part("PLANAR_EXTENT", 1)?.attrs()?;
    let size = Uv::new(units.length(width)?, units.length(height)?);
    let frame = units.placement(instance.part("PLANAR_BOX", 3)?.get(0)?)?;
    match frame.x.xy().try_normalize(0.0) {
        Some(right) if size.min() >= 0.0 => Ok(Rectangle { corner: frame.origin.coords.xy(), right, size }),
        _ => Err(instance.error("has a negative size, or does not lie in its plane")),
    }
}

/// A rectangle of a view that lies at `place`, measured from the sheet's corner.
fn on_sheet(own: Rectangle, place: &Transform, sheet: &Rectangle) -> Rectangle {
    let moved = |point: Uv| sheet.local(place.point(&point.push(0.0).into()).coords.xy());
    let corner = moved(own.corner);
    Rectangle { corner, right: (moved(own.corner + own.right) - corner).normalize(), size: own.size * place.scale }
}

/// A camera on the items of `shown`, in the coordinates of the shape that those map.
fn camera(model: Instance, shown: Instance) -> Result<Camera> {
    let units = Units::of_representation(shown)?;
    let unstyled = |item: Instance<'_>| {
        if item.is("STYLED_ITEM") { item.get(2).ok().map(|inner| inner.id()) } else { Some(item.id()) }
    };
    let mapped = items(shown)?
        .into_iter()
        .filter_map(|item| shown.file().get(unstyled(item)?))
        .find(|item| item.kind() == "MAPPED_ITEM");
    let into_shape =
        mapped.and_then(|item| units.mapping(item).ok()).map_or(Transform::IDENTITY, |(_, place)| place.inverse());
    let into_shape = if into_shape.scale == 1.0 && !into_shape.is_mirror() { into_shape } else { Transform::IDENTITY };
    let [system, volume] = model.part("CAMERA_MODEL_D3", 1)?.attrs()?;
    let frame: Frame = units.placement(system.instance()?)?.transformed(&into_shape);
    let [kind, eye, view_plane, front, clip_front, back, clip_back, clip_sides, window] = volume.instance()?.attrs()?;
    let mut lights = Vec::new();
    if model.is("CAMERA_MODEL_WITH_LIGHT_SOURCES") {
        for source in model.part("CAMERA_MODEL_WITH_LIGHT_SOURCES", 3)?.attr(0)?.instances()? {
            lights.push(light(source, &units, &into_shape)?);
        }
    }
    let hides =
        model.is("CAMERA_MODEL_D3_WITH_HLHSR").then(|| model.part("CAMERA_MODEL_D3_WITH_HLHSR", 3)?.attr(0)?.boolean());
    Ok(Camera {
        name: model.name(),
        frame,
        perspective: kind.enumeration()? == "CENTRAL",
        eye: units.point(eye.instance()?)?,
        view_plane: units.length(view_plane)?,
        window: rectangle(window.instance()?, &units)?,
        front: clip_front.boolean()?.then(|| units.length(front)).transpose()?,
        back: clip_back.boolean()?.then(|| units.length(back)).transpose()?,
        clip_sides: clip_sides.boolean()?,
        remove_hidden: hides.transpose()?,
        lights,
    })
}

fn light(source: Instance, units: &Units, place: &Transform) -> Result<Light> {
    let colour = colour(source.part("LIGHT_SOURCE", 1)?.get(0)?)?.unwrap_or(Colour::WHITE);
    let point = |value: Value| -> Result<_> { Ok(place.point(&units.point(value.instance()?)?)) };
    let heading = |value: Value| -> Result<_> { Ok(place.direction(&direction(value.instance()?)?)) };
    let attenuation = |constant: f64, per_unit: f64| Attenuation { constant, per_length: per_unit / units.length };
    Ok(if source.is("LIGHT_SOURCE_AMBIENT") {
        Light::Ambient { colour }
    } else if source.is("LIGHT_SOURCE_DIRECTIONAL") {
        Light::Directional { colour, direction: heading(source.part("LIGHT_SOURCE_DIRECTIONAL", 2)?.attr(0)?)? }
    } else if source.is("LIGHT_SOURCE_POSITIONAL") {
        let [position, constant, per_unit] = source.part("LIGHT_SOURCE_POSITIONAL", 2)?.attrs()?;
        Light::Positional {
            colour,
            position: point(position)?,
            attenuation: attenuation(constant.real()?, per_unit.real()?),
        }
    } else {
        let spot = source.expect("LIGHT_SOURCE_SPOT")?.part("LIGHT_SOURCE_SPOT", 2)?;
        let [position, orientation, concentration, constant, per_unit, spread] = spot.attrs()?;
        Light::Spot {
            colour,
            position: point(position)?,
            attenuation: attenuation(constant.real()?, per_unit.real()?),
            direction: heading(orientation)?,
            concentration: concentration.real()?,
            spread: units.angle(spread)?,
        }
    })
}
