//! Reading the styles of a `presentation_style_assignment`.

use broach_render::presentation::{
    Colour, CurveStyle, Font, Marker, ParameterLines, PointStyle, Reflectance, Rendering, Shading, SideStyle, Specular,
    Style,
};

use crate::part21::{Instance, Value};
use crate::{Result, Units};

/// The size in millimetres of a marker whose style gives none as a length.
const MARKER_SIZE: f64 = 2.0;

pub const SHADING_METHODS: [(&str, Shading); 4] = [
    ("CONSTANT_SHADING", Shading::Constant),
    ("COLOUR_SHADING", Shading::Colour),
    ("DOT_SHADING", Shading::Dot),
    ("NORMAL_SHADING", Shading::Normal),
];

/// `None` for a colour that the file leaves unspecified.
pub fn colour(instance: Instance) -> Result<Option<Colour>> {
    if instance.is("COLOUR_RGB") {
        let [red, green, blue] = instance.part("COLOUR_RGB", 1)?.attrs()?;
        return Ok(Some(Colour([red.real()?, green.real()?, blue.real()?]).clamped()));
    } else if !instance.entities().any(|entity| entity.ends_with("PRE_DEFINED_COLOUR")) {
        return Ok(None);
    }
    let name = predefined_name(instance)?;
    Colour::parse(&name).map(Some).ok_or_else(|| instance.error(format!("'{name}' is not a predefined colour")))
}

fn predefined_name(instance: Instance) -> Result<String> {
    instance.part("PRE_DEFINED_ITEM", 0)?.attr(0)?.string()
}

fn optional_colour(value: Value) -> Result<Option<Colour>> {
    value.optional().map_or(Ok(None), |value| colour(value.instance()?))
}

/// The members of a set that are instances; `NULL_STYLE` is not.
fn members(set: Value<'_>) -> Result<Vec<Instance<'_>>> {
    set.list()?.filter(Value::is_reference).map(|member| member.instance()).collect()
}

/// Text and symbol styles, which no solid has, are passed over.
pub fn assignment(instance: Instance, units: &Units) -> Result<Style> {
    let mut style = Style::default();
    for member in members(instance.part("PRESENTATION_STYLE_ASSIGNMENT", 0)?.attr(0)?)? {
        if member.is("SURFACE_STYLE_USAGE") {
            let [side, elements] = member.part("SURFACE_STYLE_USAGE", 0)?.attrs()?;
            let (side, read) = (side.enumeration()?, side_style(elements.instance()?, units)?);
            for (slot, other_side) in [(&mut style.front, "NEGATIVE"), (&mut style.back, "POSITIVE")] {
                if side != other_side && read.is_some() {
                    slot.clone_from(&read);
                }
            }
        } else if member.is("CURVE_STYLE") {
            style.curve = Some(curve_style(member, units)?);
        } else if member.is("POINT_STYLE") {
            style.point = Some(point_style(member, units)?);
        }
    }
    Ok(style)
}

/// `None` if it says nothing.
fn side_style(instance: Instance, units: &Units) -> Result<Option<SideStyle>> {
    let mut side = SideStyle::default();
    if !instance.is("SURFACE_SIDE_STYLE") {
        return Ok(None);
    }
    for element in members(instance.part("SURFACE_SIDE_STYLE", 0)?.attr(1)?)? {
        let curve = || curve_style(element.get(0)?, units);
        match element.kind() {
            "SURFACE_STYLE_FILL_AREA" => {
                let fills = members(element.get(0)?.attr(1)?)?;
                let plain = fills.into_iter().find(|fill| fill.is("FILL_AREA_STYLE_COLOUR"));
                side.fill =
                    Some(plain.map_or(Ok(None), |fill| optional_colour(fill.attr(1)?))?.unwrap_or(Colour::STEEL));
            }
            "SURFACE_STYLE_BOUNDARY" => side.boundary = Some(curve()?),
            "SURFACE_STYLE_SILHOUETTE" => side.silhouette = Some(curve()?),
            "SURFACE_STYLE_SEGMENTATION_CURVE" => side.segmentation = Some(curve()?),
            "SURFACE_STYLE_CONTROL_GRID" => side.control_grid = Some(curve()?),
            "SURFACE_STYLE_PARAMETER_LINE" => {
                let mut counts = [0; 2];
                for (name, count) in element.attr(1)?.list()?.filter_map(|count| count.typed()) {
                    counts[usize::from(name == "V_DIRECTION_COUNT")] =
                        u32::try_from(count.count()?).unwrap_or(u32::MAX);
                }
                side.parameter_lines = Some(ParameterLines { style: curve()?, counts });
            }
            _ if element.entities().any(|entity| entity.starts_with("SURFACE_STYLE_RENDERING")) => {
                side.rendering = Some(rendering(element)?);
            }
            _ => {}
        }
    }
    Ok(Some(side).filter(|side| *side != SideStyle::default()))
}

fn rendering(instance: Instance) -> Result<Rendering> {
    let [method, surface_colour] = instance.part("SURFACE_STYLE_RENDERING", 0)?.attrs()?;
    let name = method.optional().map(|method| method.enumeration()).transpose()?.unwrap_or_default();
    let method = SHADING_METHODS.iter().find(|(known, _)| *known == name).map_or(Shading::Normal, |known| known.1);
    let colour = optional_colour(surface_colour)?.unwrap_or(Colour::STEEL);
    let mut rendering = Rendering { method, colour, transparency: None, reflectance: None };
    if instance.is("SURFACE_STYLE_RENDERING_WITH_PROPERTIES") {
        for property in members(instance.part("SURFACE_STYLE_RENDERING_WITH_PROPERTIES", 2)?.attr(0)?)? {
            if property.is("SURFACE_STYLE_TRANSPARENT") {
                rendering.transparency = Some(property.attr(0)?.real()?.clamp(0.0, 1.0));
            } else {
                rendering.reflectance = Some(reflectance(property)?);
            }
        }
    }
    Ok(rendering)
}

fn reflectance(instance: Instance) -> Result<Reflectance> {
    const DIFFUSE: &str = "SURFACE_STYLE_REFLECTANCE_AMBIENT_DIFFUSE";
    const SPECULAR: &str = "SURFACE_STYLE_REFLECTANCE_AMBIENT_DIFFUSE_SPECULAR";
    let ambient = instance.part("SURFACE_STYLE_REFLECTANCE_AMBIENT", 0)?.attr(0)?.real()?;
    let diffuse = (instance.is(DIFFUSE) || instance.is(SPECULAR)).then(|| instance.part(DIFFUSE, 1)?.attr(0)?.real());
    let specular = instance.is(SPECULAR).then(|| -> Result<_> {
        let [reflectance, exponent, tint] = instance.part(SPECULAR, 2)?.attrs()?;
        let colour = optional_colour(tint)?.unwrap_or(Colour::WHITE);
        Ok(Specular { reflectance: reflectance.real()?, exponent: exponent.real()?, colour })
    });
    Ok(Reflectance { ambient, diffuse: diffuse.transpose()?, specular: specular.transpose()? })
}

/// A `curve_style` or a `curve_style_rendering`.
fn curve_style(instance: Instance, units: &Units) -> Result<CurveStyle> {
    if instance.is("CURVE_STYLE_RENDERING") {
        let graded = Some(instance.attr(0)?.enumeration()? == "LINEAR_COLOUR");
        return Ok(CurveStyle { colour: optional_colour(instance.get(1)?.attr(0)?)?, graded, ..CurveStyle::default() });
    }
    let [_, pattern, width, colour] = instance.part("CURVE_STYLE", 0)?.attrs()?;
    let font = pattern.optional().map(|pattern| font(pattern.instance()?, units)).transpose()?.unwrap_or_default();
    Ok(CurveStyle { colour: optional_colour(colour)?, width: size(width, units), font, graded: None })
}

/// `None` for a size in words, such as "thin".
fn size(value: Value, units: &Units) -> Option<f64> {
    units.length(value).ok().filter(|&size| size > 0.0)
}

fn font(instance: Instance, units: &Units) -> Result<Font> {
    let (instance, scale) = match instance.is("CURVE_STYLE_FONT_AND_SCALING") {
        true => (instance.get(1)?, instance.attr(2)?.real()?),
        false => (instance, 1.0),
    };
    let mut dashes = Vec::new();
    if instance.is("CURVE_STYLE_FONT") {
        for pattern in members(instance.attr(1)?)? {
            dashes.push([units.length(pattern.attr(0)?)?, units.length(pattern.attr(1)?)?]);
        }
    } else if instance.entities().any(|entity| entity.ends_with("PRE_DEFINED_CURVE_FONT")) {
        dashes = Font::predefined(&predefined_name(instance)?).unwrap_or_default().0;
    }
    let scaled = dashes.into_iter().map(|lengths| lengths.map(|length| length * scale));
    Ok(Font(scaled.filter(|&[dash, gap]| dash >= 0.0 && gap > 0.0).collect()))
}

fn point_style(instance: Instance, units: &Units) -> Result<PointStyle> {
    let [_, marker, marker_size, colour] = instance.part("POINT_STYLE", 0)?.attrs()?;
    let name = match marker.optional() {
        None => String::new(),
        Some(marker) if marker.is_reference() => predefined_name(marker.instance()?)?,
        Some(marker) => marker.typed().map_or(marker, |(_, inner)| inner).enumeration()?,
    };
    Ok(PointStyle {
        marker: Marker::parse(&name).unwrap_or(Marker::Dot),
        size: size(marker_size, units).unwrap_or(MARKER_SIZE),
        colour: optional_colour(colour)?.unwrap_or(Colour::BLACK),
    })
}
