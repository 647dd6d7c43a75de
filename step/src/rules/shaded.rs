//! The rules of ISO 10303-518.

use super::{Findings, items_of, mapped_representation};
use crate::Result;
use crate::part21::{File, Instance, Value};

const AREA: &str = "MECHANICAL_DESIGN_SHADED_PRESENTATION_AREA";
const SHOWN: &str = "MECHANICAL_DESIGN_SHADED_PRESENTATION_REPRESENTATION";
const IMAGE: &str = "CAMERA_IMAGE_3D_WITH_SCALE";
const VIEW: &str = "PRESENTATION_VIEW";
const PLACEMENTS: [&str; 2] = ["AXIS2_PLACEMENT_2D", "AXIS2_PLACEMENT_3D"];
const CAMERAS: [&str; 3] = ["CAMERA_MODEL_D3", "CAMERA_MODEL_D3_WITH_HLHSR", "CAMERA_MODEL_WITH_LIGHT_SOURCES"];
/// The elements that draw lines on a surface, each with the number of its rule.
const LINES: [(&str, u8); 5] = [
    ("SURFACE_STYLE_PARAMETER_LINE", 11),
    ("SURFACE_STYLE_CONTROL_GRID", 12),
    ("SURFACE_STYLE_SILHOUETTE", 13),
    ("SURFACE_STYLE_SEGMENTATION_CURVE", 14),
    ("SURFACE_STYLE_BOUNDARY", 15),
];

pub fn check(file: &File, findings: &mut Findings) {
    findings.each(file, AREA, |area, findings| Rules { entity: AREA, findings }.area(area));
    findings.each(file, SHOWN, |shown, findings| Rules { entity: SHOWN, findings }.representation(shown));
}

fn ends_with(instance: Instance, suffix: &str) -> bool {
    instance.entities().any(|entity| entity.ends_with(suffix))
}

fn is_plain_colour(value: Value) -> bool {
    value.instance().is_ok_and(|colour| colour.is_any(&["COLOUR_RGB", "DRAUGHTING_PRE_DEFINED_COLOUR"]))
}

fn has_type(value: Value, name: &str) -> bool {
    value.typed().is_some_and(|(own, _)| own == name)
}

fn is_plain_curve_style(style: Instance) -> Result<bool> {
    if style.is("CURVE_STYLE_RENDERING") {
        return Ok(is_plain_colour(style.get(1)?.attr(0)?));
    }
    let [_, font, width, colour] = style.part("CURVE_STYLE", 0)?.attrs()?;
    let is_plain_font =
        font.instance().is_ok_and(|font| font.is_any(&["CURVE_STYLE_FONT", "DRAUGHTING_PRE_DEFINED_CURVE_FONT"]));
    Ok(is_plain_font && has_type(width, "POSITIVE_LENGTH_MEASURE") && is_plain_colour(colour))
}

/// The rules of one entity. Each is reported on the instance that breaks it.
struct Rules<'f> {
    entity: &'static str,
    findings: &'f mut Findings,
}

impl Rules<'_> {
    fn require(&mut self, number: u8, holds: bool, instance: Instance, message: &str) -> bool {
        let is_known =
            || self.findings.0.iter().any(|known| known.place == Some(instance.place()) && known.message == message);
        if !holds && !is_known() {
            self.findings.require(false, instance, &format!("{}.WR{number}", self.entity.to_lowercase()), message);
        }
        holds
    }

    fn area(&mut self, area: Instance) -> Result<()> {
        for item in items_of(area)?.into_iter().filter(|&item| !item.is_any(&PLACEMENTS)) {
            let is_view = item.is("MAPPED_ITEM") && mapped_representation(item)?.is(VIEW);
            if self.require(1, is_view, item, "is in an area, but is neither a placement nor a mapped view") {
                items_of(mapped_representation(item)?)?.into_iter().try_for_each(|item| self.view_item(item))?;
            }
        }
        let file = area.file();
        let sets = file.all("AREA_IN_SET").filter(|link| link.get(0).is_ok_and(|member| member == area));
        let sized: Vec<_> = sets.filter_map(|link| link.get(1).ok()).chain([area]).collect();
        let sizes: Vec<_> =
            file.all("PRESENTATION_SIZE").filter(|size| size.get(0).is_ok_and(|unit| sized.contains(&unit))).collect();
        self.require(4, !sizes.is_empty(), area, "has no presentation_size");
        for size in sizes {
            let [_, width, height, place] = size.get(1)?.attrs()?;
            self.require(3, width.real()? > 0.0 && height.real()? > 0.0, size, "is not positive both ways");
            self.require(4, place.instance()?.is(PLACEMENTS[0]), size, "is not placed by an axis2_placement_2d");
        }
        Ok(())
    }

    fn view_item(&mut self, item: Instance) -> Result<()> {
        if item.is(IMAGE) {
            self.require(
                2,
                mapped_representation(item)?.is(SHOWN),
                item,
                "does not show a shaded presentation representation",
            );
            let camera = item.part("MAPPED_ITEM", 1)?.get(0)?.part("REPRESENTATION_MAP", 0)?.get(0)?;
            self.require(5, camera.is_any(&CAMERAS), item, "is not the image of a three-dimensional camera");
        } else {
            let fits = item.is_any(&PLACEMENTS) || item.is("MAPPED_ITEM") && mapped_representation(item)?.is(VIEW);
            self.require(2, fits, item, "is in a view, but is no placement, mapped view or camera image with scale");
        }
        Ok(())
    }

    fn representation(&mut self, shown: Instance) -> Result<()> {
        for item in items_of(shown)? {
            if ends_with(item, "STYLED_ITEM") {
                self.styled(item)?;
            } else if item.is("MAPPED_ITEM") {
                let source = mapped_representation(item)?;
                let fits = source.is(SHOWN) || ends_with(source, "SHAPE_REPRESENTATION");
                self.require(2, fits, item, "maps neither a shape nor a shaded presentation representation");
            } else {
                let fits = item.is_any(&PLACEMENTS) || item.is_any(&CAMERAS);
                self.require(1, fits, item, "is no styled item, mapped item, placement or camera");
            }
        }
        Ok(())
    }

    fn styled(&mut self, styled: Instance) -> Result<()> {
        let [assignments, item] = styled.part("STYLED_ITEM", 1)?.attrs()?;
        let item = item.instance()?;
        let fits = !item.is("MAPPED_ITEM") || ends_with(mapped_representation(item)?, "SHAPE_REPRESENTATION");
        self.require(3, fits, styled, "styles a mapped item that does not map a shape");
        for assignment in assignments.instances()? {
            if assignment.is("PRESENTATION_STYLE_BY_CONTEXT") {
                let context = assignment.part("PRESENTATION_STYLE_BY_CONTEXT", 1)?.get(0)?;
                let others = [
                    "RELATIONSHIP",
                    "USAGE_OCCURRENCE",
                    "GROUP",
                    "LAYER_ASSIGNMENT",
                    "PRESENTATION_SET",
                    "SHAPE_ASPECT",
                ];
                let fits = !others.iter().any(|other| ends_with(context, other));
                self.require(5, fits, assignment, "has a context that is neither a representation nor an item");
            }
            for style in assignment.part("PRESENTATION_STYLE_ASSIGNMENT", 0)?.attr(0)?.list()? {
                let style = style
                    .instance()
                    .ok()
                    .filter(|&style| style.is_any(&["POINT_STYLE", "CURVE_STYLE", "SURFACE_STYLE_USAGE"]));
                self.require(
                    4,
                    style.is_some(),
                    assignment,
                    "holds a style that is not for points, curves or surfaces",
                );
                style.map(|style| self.style(style)).transpose()?;
            }
        }
        Ok(())
    }

    fn style(&mut self, style: Instance) -> Result<()> {
        const PLAIN_CURVE: &str = "needs a plain font, a width that is a length, and an RGB or predefined colour";
        if style.is("POINT_STYLE") {
            let [_, marker, size, colour] = style.attrs()?;
            let fits = !marker.is_reference() && has_type(size, "POSITIVE_LENGTH_MEASURE") && is_plain_colour(colour);
            self.require(
                6,
                fits,
                style,
                "needs a marker_type, a size that is a length, and an RGB or predefined colour",
            );
        } else if style.is("CURVE_STYLE") {
            self.require(7, is_plain_curve_style(style)?, style, PLAIN_CURVE);
        } else if self.require(8, style.get(1)?.is("SURFACE_SIDE_STYLE"), style, "does not use a surface_side_style") {
            for element in style.get(1)?.attr(1)?.instances()? {
                if let Some(&(_, number)) = LINES.iter().find(|(entity, _)| element.is(entity)) {
                    self.require(number, is_plain_curve_style(element.get(0)?)?, element, PLAIN_CURVE);
                } else if element.is("SURFACE_STYLE_FILL_AREA") {
                    for fill in element.get(0)?.attr(1)?.instances()? {
                        let fits = fill.is("FILL_AREA_STYLE_COLOUR") && is_plain_colour(fill.attr(1)?);
                        self.require(10, fits, fill, "is not a fill in an RGB or predefined colour");
                    }
                } else {
                    let is_rendering = element.entities().any(|entity| entity.starts_with("SURFACE_STYLE_RENDERING"));
                    if self.require(9, is_rendering, element, "is no element of a surface style") {
                        let fits = is_plain_colour(element.part("SURFACE_STYLE_RENDERING", 0)?.attr(1)?);
                        self.require(16, fits, element, "has no RGB or predefined colour");
                    }
                }
            }
        }
        Ok(())
    }
}
