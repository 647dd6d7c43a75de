//! The rules of cameras, their images and the sizes of views.

use rustc_hash::FxHashSet;

use super::Findings;
use super::spaces::founded;
use crate::Result;
use crate::part21::{File, Instance};

const SCALED: &str = "CAMERA_IMAGE_3D_WITH_SCALE";

pub fn check(file: &File, findings: &mut Findings) {
    for image in file.matching(&|entity| entity.starts_with("CAMERA_IMAGE")) {
        let message = "must also be a geometric_representation_item";
        findings.require(image.is("GEOMETRIC_REPRESENTATION_ITEM"), image, "camera_image.WR1", message);
    }
    findings.each(file, SCALED, scaled_image);
    findings.each(file, "PRESENTATION_SIZE", size);
}

fn scaled_image(image: Instance, findings: &mut Findings) -> Result<()> {
    /// Writers round to as few as six digits.
    const SAME_SHAPE: f64 = 1e-5;
    let mut require = |holds: bool, number: u8, message: &str| {
        findings.require(holds, image, &format!("{}.WR{number}", SCALED.to_lowercase()), message);
        holds
    };
    let [usage, target] = image.part("MAPPED_ITEM", 1)?.attrs()?;
    let (camera, target) = (usage.instance()?.part("REPRESENTATION_MAP", 0)?.get(0)?, target.instance()?);
    let is_spatial =
        camera.entities().any(|name| name.starts_with("CAMERA_MODEL_D3") || name.ends_with("LIGHT_SOURCES"));
    if !require(is_spatial, 1, "is not the image of a three-dimensional camera") {
        return Ok(());
    }
    let [_, _, _, _, clips_front, _, _, clips_sides, window] = camera.part("CAMERA_MODEL_D3", 1)?.get(1)?.attrs()?;
    let extent = |of: Instance| -> Result<[f64; 2]> {
        let [width, height] = of.part("PLANAR_EXTENT", 1)?.attrs()?;
        Ok([width.real()?, height.real()?])
    };
    let ([width, height], [seen_width, seen_height]) = (extent(target)?, extent(window.instance()?)?);
    let is_alike = (width * seen_height - height * seen_width).abs() <= SAME_SHAPE * (width * seen_height).abs();
    require(is_alike, 2, "its proportions are not those of its camera's window");
    require(clips_front.boolean()? && clips_sides.boolean()?, 3, "its camera does not clip at the front and the sides");
    require(width > 0.0 && height > 0.0, 4, "its size is not positive both ways");
    require(seen_width > 0.0 && seen_height > 0.0, 5, "the size of its camera's window is not positive both ways");
    require(
        target.part("PLANAR_BOX", 3)?.get(0)?.is("AXIS2_PLACEMENT_2D"),
        6,
        "is not placed by an axis2_placement_2d",
    );
    Ok(())
}

fn size(size: Instance, findings: &mut Findings) -> Result<()> {
    let (unit, bounds) = (size.get(0)?, size.get(1)?);
    let context_of =
        |representation: Instance<'_>| Ok::<_, crate::Error>(representation.part("REPRESENTATION", 0)?.get(2)?.id());
    let context = context_of(if unit.is("AREA_IN_SET") { unit.get(0)? } else { unit })?;
    let sharing =
        super::spaces::representations(size.file()).into_iter().filter(|&other| context_of(other) == Ok(context));
    let mut seen = FxHashSet::default();
    sharing.for_each(|representation| founded(representation, &mut seen, &mut |_| {}));
    let message = format_args!("its box {} is in no representation of the space that it sizes", bounds.place());
    findings.require(seen.contains(&bounds.id()), size, "presentation_size.WR1", message);
    Ok(())
}
