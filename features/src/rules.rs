//! The rules that a feature's numbers must meet before any geometry is built.
//!
//! Those with a label are WHERE rules of the AP242 schema. The types of single values are checked by
//! [`Field::check`].

use std::f64::consts::{FRAC_PI_2, TAU};

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};

use crate::data::*;
use crate::failure::{Fault, Outcome};
use crate::format::{Field, Unit};
use crate::thread::Size;

/// Fails at `key` unless the condition holds. `rule` is the label, or empty for a rule of our own.
macro_rules! require {
    ($holds:expr, $key:literal, $rule:literal, $($message:tt)*) => {{
        let holds: bool = $holds;
        if !holds {
            return Err(broken($key, $rule, format!($($message)*)));
        }
    }};
}

#[cold]
fn broken(key: &str, rule: &str, message: String) -> Fault {
    Fault::new(if rule.is_empty() { message } else { format!("{message} (rule {rule})") }).at(key)
}

/// An angle in degrees, without the noise of its conversion.
fn degrees(angle: f64) -> f64 {
    (angle.to_degrees() * 1e9).round() / 1e9
}

pub fn check(step: &Step) -> Outcome<()> {
    check_step(step).map_err(|fault| Fault { breaks_rule: true, ..fault })
}

fn check_step(step: &Step) -> Outcome<()> {
    step.check(Unit::Plain)?;
    match &step.feature {
        Feature::Wedge(Wedge { size: [x, ..], back_length, .. }) => {
            require!(
                back_length < x,
                "back_length",
                "right_angular_wedge.WR1",
                "the back length {back_length} mm must be less than the length {x} mm"
            );
        }
        Feature::Cone(cone) => check_cone(cone)?,
        Feature::Torus(Torus { major_radius: major, minor_radius: minor, .. }) => {
            require!(
                minor < major,
                "minor_radius",
                "torus.WR1",
                "the minor radius {minor} mm must be less than the major radius {major} mm"
            );
        }
        Feature::EccentricCone(EccentricCone { ratio, .. }) => {
            require!(*ratio >= 0.0, "ratio", "eccentric_cone.WR1", "the ratio {ratio} must not be negative");
        }
        Feature::Extrude(extrude) => check_extrude(extrude)?,
        Feature::Revolve(revolve) => check_revolve(revolve)?,
        Feature::Pipe(Pipe { radius, inner_radius: Some(inner), .. })
        | Feature::Spring(Spring { radius, inner_radius: Some(inner), .. }) => {
            require!(
                inner < radius,
                "inner_radius",
                "swept_disk_solid.WR2",
                "the inner radius {inner} mm must be less than the radius {radius} mm"
            );
        }
        Feature::Spring(Spring { taper, .. }) | Feature::Helix(Helix { taper, .. })
            if taper.abs() >= FRAC_PI_2 - ANGULAR =>
        {
            return Err(broken("taper", "", format!("the taper {}° must lie between -90° and 90°", degrees(*taper))));
        }
        Feature::Thread(thread) => drop(Size::parse(&thread.size).map_err(|message| broken("size", "", message))?),
        Feature::PointPattern(listed) => {
            require!(!listed.points.is_empty(), "points", "", "one point or more is needed")
        }
        Feature::Hole(hole) => {
            require!(
                hole.radius.is_empty() != hole.diameter.is_empty(),
                "radius",
                "",
                "a hole takes either `radius` or `diameter`"
            );
            let (full, has_exit) =
                (hole.spelt_out(), hole.transitions.iter().any(|cone| cone.number as usize > hole.depth.len() + 1));
            require!(
                !(has_exit && hole.through == Through::All && full.depth != hole.depth),
                "depth",
                "",
                "a cone at the exit needs the depth of every segment, or the exit face as `through`"
            );
            require!(!full.depth.is_empty(), "depth", "", "`depth` is missing, and the hole does not run `through`");
            check_hole(&full)?;
        }
        Feature::Pocket(pocket) => check_pocket(pocket, step.source.is_some())?,
        Feature::Protrusion(boss) => {
            check_draft(boss.draft)?;
            if let [Contour::Rectangle(Rectangle { length, width, corner, .. })] = boss.profile[..] {
                let most = 0.5 * length.min(width);
                require!(
                    corner <= most + RESOLUTION,
                    "profile.corner",
                    "solid_with_rectangular_protrusion.WR1",
                    "the corner radius {corner} mm may be at most {most} mm, half the shorter side"
                );
            }
        }
        Feature::Slot(slot) => check_slot(slot)?,
        Feature::Groove(groove) => check_groove(groove)?,
        Feature::RectangularPattern(pattern) => check_grid(pattern)?,
        Feature::CircularPattern(pattern) => check_ring(pattern)?,
        Feature::Fillet(Fillet { edges, .. }) => check_edges(edges)?,
        Feature::VariableFillet(fillet) => check_variable_fillet(fillet)?,
        Feature::Chamfer(chamfer) => {
            check_edges(&chamfer.edges)?;
            require!(
                chamfer.other.is_none() || chamfer.angle.is_none(),
                "angle",
                "",
                "a chamfer takes `other` or `angle`, not both"
            );
            let angle = degrees(chamfer.angle.unwrap_or(0.0));
            require!(angle < 180.0, "angle", "", "the angle {angle}° must be less than 180°");
        }
        Feature::Shell(shell) => check_shell(shell)?,
        Feature::OffsetFaces(OffsetFaces { offsets, .. }) => {
            require!(
                !offsets.is_empty() && offsets.iter().all(|set| !set.faces.is_empty()),
                "offsets",
                "",
                "each offset needs one face or more"
            );
        }
        Feature::DeleteFaces(DeleteFaces { faces, .. })
        | Feature::MoveFaces(MoveFaces { faces, .. })
        | Feature::ReplaceFaces(ReplaceFaces { faces, .. }) => {
            require!(!faces.is_empty(), "faces", "", "it needs one face or more");
        }
        Feature::Thicken(thicken) => {
            require!(
                thicken.faces.is_empty() != thicken.file.is_none(),
                "faces",
                "",
                "it takes either `faces` or a `file`"
            );
            require!(thicken.thickness != 0.0, "thickness", "", "the thickness must not be 0");
        }
        Feature::Draft(draft) => {
            require!(!draft.faces.is_empty(), "faces", "", "a draft needs one face or more");
            check_draft(draft.angle)?;
        }
        _ => {}
    }
    Ok(())
}

fn check_draft(draft: f64) -> Outcome<()> {
    require!(
        draft.abs() < FRAC_PI_2 - ANGULAR,
        "draft",
        "",
        "the draft {}° must lie between -90° and 90°",
        degrees(draft)
    );
    Ok(())
}

fn check_cone(&Cone { radius, height, half_angle, .. }: &Cone) -> Outcome<()> {
    let angle = degrees(half_angle);
    require!(angle.abs() < 90.0, "half_angle", "", "the half angle {angle}° must lie between -90° and 90°");
    let least = degrees(-(radius / height).atan());
    require!(
        radius + height * half_angle.tan() >= -RESOLUTION,
        "half_angle",
        "",
        "at {angle}° the cone ends below its height; the half angle must be {least}° or more"
    );
    Ok(())
}

fn check_limit(limit: &Limit) -> Outcome<()> {
    let given =
        [limit.distance.is_some(), limit.angle.is_some(), limit.surface.is_some(), limit.solid.is_some(), limit.all];
    require!(
        given.iter().filter(|given| **given).count() == 1,
        "to",
        "",
        "a limit takes exactly one of `distance`, `angle`, `surface`, `solid` and `all`"
    );
    Ok(())
}

fn check_extrude(extrude: &Extrude) -> Outcome<()> {
    let [x, y, z] = extrude.direction;
    require!(
        z.abs() > ANGULAR * x.hypot(y),
        "direction",
        "extruded_area_solid.WR1",
        "the direction must not lie in the plane of the profile"
    );
    for draft in extrude.side_drafts.iter().map(|side| side.draft).chain([extrude.draft]).filter(|draft| *draft != 0.0)
    {
        check_draft(draft)?;
        require!(
            extrude.twist == 0.0 && extrude.scale == 1.0,
            "draft",
            "",
            "an extrusion with a twist or scale has no draft"
        );
        require!(
            x.hypot(y) <= ANGULAR * z.abs(),
            "direction",
            "",
            "an extrusion with a draft must run at right angles to its profile"
        );
    }
    for limit in extrude.from.iter().chain(&extrude.to) {
        check_limit(limit)?;
        require!(
            limit.angle.is_none(),
            "to",
            "extruded_face_solid_with_trim_conditions.WR1",
            "an extrusion cannot end at an angle"
        );
    }
    if let [Some(from), Some(to)] = [&extrude.from, &extrude.to].map(|limit| limit.as_ref()?.distance) {
        require!(
            from != to,
            "to",
            "extruded_face_solid_with_trim_conditions.WR5",
            "both ends lie at {to} mm; they must differ"
        );
    }
    Ok(())
}

fn check_revolve(revolve: &Revolve) -> Outcome<()> {
    let angle = revolve.angle;
    require!(
        angle != 0.0 && angle.abs() <= TAU + 1e-6,
        "angle",
        "",
        "the angle {}° must lie within ±360° and not be 0",
        degrees(angle)
    );
    for limit in revolve.from.iter().chain(&revolve.to) {
        check_limit(limit)?;
        require!(
            limit.distance.is_none() && !limit.all && limit.offset == 0.0,
            "to",
            "revolved_face_solid_with_trim_conditions.WR1",
            "a revolution ends at an angle, a surface or a solid, not at a length"
        );
    }
    if let [Some(from), Some(to)] = [&revolve.from, &revolve.to].map(|limit| limit.as_ref()?.angle) {
        require!(
            from != to,
            "to",
            "revolved_face_solid_with_trim_conditions.WR2",
            "both ends lie at {}°; they must differ",
            degrees(to)
        );
    }
    Ok(())
}

fn check_hole(hole: &Hole) -> Outcome<()> {
    let (segments, through) = (hole.radius.len(), hole.through != Through::No);
    require!(
        segments > 0 && segments == hole.depth.len(),
        "depth",
        "",
        "there are {segments} radii and {} depths; each segment needs one of each",
        hole.depth.len()
    );
    let is_conical = matches!(hole.bottom, Some(Bottom::ConicalBottom(_)));
    require!(!(through && is_conical), "bottom", "", "a through hole cannot have a bottom");
    require!(
        !through || hole.bottom.is_none(),
        "bottom",
        "solid_with_stepped_round_hole.WR1",
        "a through hole cannot have a bottom"
    );
    let last = hole.radius[segments - 1];
    match hole.bottom {
        Some(Bottom::FlatBottom(FlatBottom { fillet })) => {
            require!(
                fillet < last,
                "bottom.fillet",
                "solid_with_flat_bottom_round_hole.WR1",
                "the fillet radius {fillet} mm must be less than the hole's radius {last} mm"
            );
        }
        Some(Bottom::ConicalBottom(ConicalBottom { half_angle, tip_radius: tip })) => {
            require!(
                tip < last,
                "bottom.tip_radius",
                "solid_with_conical_bottom_round_hole.WR1",
                "the tip radius {tip} mm must be less than the hole's radius {last} mm"
            );
            check_half_angle(half_angle).map_err(|fault| fault.at("bottom.half_angle"))?;
        }
        Some(Bottom::SphericalBottom(SphericalBottom { radius })) => {
            require!(
                radius >= last - RESOLUTION,
                "bottom.radius",
                "solid_with_spherical_bottom_round_hole.WR1",
                "the sphere's radius {radius} mm must be at least the hole's radius {last} mm"
            );
        }
        None => {}
    }
    let (count, most) = (hole.transitions.len(), segments + usize::from(through));
    require!(
        count <= segments + 1,
        "transitions",
        "solid_with_stepped_round_hole_and_conical_transitions.WR1",
        "there are {count} transitions; {segments} segments allow at most {}",
        segments + 1
    );
    require!(
        count <= most,
        "transitions",
        "solid_with_stepped_round_hole_and_conical_transitions.WR2",
        "there are {count} transitions; a blind hole of {segments} segments allows at most {most}"
    );
    for (place, transition) in hole.transitions.iter().enumerate() {
        let number = transition.number as usize;
        require!(number <= most, "transitions", "", "there is no transition {number}; this hole has 1 to {most}");
        require!(
            hole.transitions[..place].iter().all(|other| other.number != transition.number),
            "transitions",
            "",
            "transition {number} is given twice"
        );
        check_transition(
            transition,
            number.checked_sub(2).map(|i| hole.radius[i]),
            hole.radius.get(number - 1).copied(),
        )?;
    }
    Ok(())
}

fn check_half_angle(half_angle: f64) -> Outcome<()> {
    let angle = degrees(half_angle).abs();
    require!(
        angle > 0.0 && angle < 90.0,
        "",
        "",
        "the cone's angle is {angle}°, but it is the half angle, above 0° and below 90°; for a full angle of {angle}° give {}°",
        0.5 * angle
    );
    Ok(())
}

/// `above` and `below` are the radii of the segments on either side, where there is one.
fn check_transition(
    &Transition { number, half_angle, radius }: &Transition,
    above: Option<f64>,
    below: Option<f64>,
) -> Outcome<()> {
    check_half_angle(half_angle).map_err(|fault| fault.at("transitions"))?;
    let (narrow, wide) = if half_angle > 0.0 { (below, above) } else { (above, below) };
    let (least, most) = (narrow.unwrap_or(f64::INFINITY), wide.unwrap_or(f64::INFINITY));
    const RULE: &str = "solid_with_stepped_round_hole_and_conical_transitions.WR3";
    let fault = |breaks_rule: bool, message| Err(broken("transitions", if breaks_rule { RULE } else { "" }, message));
    if least >= most {
        let sign = if half_angle > 0.0 { "negative" } else { "positive" };
        return fault(
            above != below,
            format!("transition {number} narrows toward the wider side; its angle must be {sign}"),
        );
    } else if radius <= least || radius > most + RESOLUTION {
        // The rule says nothing of the ends of the hole, and allows a cone of no height.
        let limit = wide.map_or(String::new(), |most| format!(" and at most {most} mm"));
        let message = format!("the base radius {radius} mm of transition {number} must be above {least} mm{limit}");
        return fault(wide.is_some() && radius != least, message);
    }
    Ok(())
}

/// STEP has no rectangular pocket whose ends are wholly round.
fn check_pocket(pocket: &Pocket, is_entity: bool) -> Outcome<()> {
    check_draft(pocket.draft)?;
    let half_width = match pocket.profile[..] {
        [Contour::Circle(Circle { radius, .. })] => {
            require!(
                pocket.fillet <= radius,
                "fillet",
                "solid_with_circular_pocket.WR1",
                "the floor blend {} mm may be at most the pocket's radius {radius} mm",
                pocket.fillet
            );
            radius
        }
        [Contour::Rectangle(Rectangle { length, width, corner, .. })] => {
            let half = 0.5 * length.min(width);
            require!(
                corner < half || (!is_entity && corner <= half + RESOLUTION),
                "profile.corner",
                "solid_with_rectangular_pocket.WR1",
                "the corner radius {corner} mm must be less than {half} mm, half the shorter side"
            );
            half
        }
        _ => f64::INFINITY,
    };
    if pocket.through == Through::No {
        check_section(half_width, pocket.depth, pocket.draft, pocket.fillet)
    } else {
        Ok(())
    }
}

/// Whether a drafted wall and its floor blend fit within `half_width`.
fn check_section(half_width: f64, depth: f64, draft: f64, fillet: f64) -> Outcome<()> {
    let floor = half_width - depth * draft.tan();
    require!(
        floor >= -RESOLUTION,
        "draft",
        "",
        "a draft of {}° closes the outline before the depth of {depth} mm; it may be at most {}°",
        degrees(draft),
        degrees((half_width / depth).atan())
    );
    // The blend takes the same length from the wall and from the floor.
    let most = floor.max(0.0).min(depth / draft.cos()) / (0.5 * (FRAC_PI_2 - draft)).tan();
    require!(
        fillet <= most + RESOLUTION,
        "fillet",
        "",
        "the floor blend {fillet} mm does not fit; it may be at most {most:.6} mm"
    );
    Ok(())
}

fn check_slot(slot: &Slot) -> Outcome<()> {
    let &Slot { width, depth, draft, fillet, .. } = slot;
    require!(slot.length.is_some() != slot.path.is_some(), "length", "", "a slot takes either `length` or `path`");
    require!(
        slot.through == Through::No || slot.open.contains(&Through::No),
        "open",
        "solid_with_slot.WR1",
        "a through slot cannot be open at both ends"
    );
    check_draft(draft)?;
    if let Some(tee) = &slot.tee {
        require!(
            tee.height < depth,
            "tee.height",
            "solid_with_tee_section_slot.WR1",
            "the head's height {} mm must be less than the depth {depth} mm",
            tee.height
        );
        require!(
            tee.width > width,
            "tee.width",
            "solid_with_tee_section_slot.WR2",
            "the head's width {} mm must be more than the slot's width {width} mm",
            tee.width
        );
        require!(draft == 0.0 && fillet == 0.0, "tee", "", "a tee slot has no draft and no fillet");
    }
    if slot.through == Through::No { check_section(0.5 * width, depth, draft, fillet) } else { Ok(()) }
}

fn check_groove(&Groove { radius, width, depth, draft, fillet, internal, .. }: &Groove) -> Outcome<()> {
    check_draft(draft)?;
    require!(
        !internal || depth <= radius + RESOLUTION,
        "depth",
        "",
        "the depth {depth} mm of an internal groove may be at most its radius {radius} mm"
    );
    check_section(0.5 * width, depth, draft, fillet)
}

fn check_grid(pattern: &RectangularPattern) -> Outcome<()> {
    let (rows, columns) = (pattern.rows, pattern.columns);
    let count = u64::from(rows) * u64::from(columns);
    require!(
        count > 1,
        "columns",
        "solid_with_rectangular_pattern.WR1",
        "1 row of 1 column is no pattern; there must be 2 instances or more"
    );
    require!(
        !pattern.omit.contains(&[1, 1]),
        "omit",
        "solid_with_incomplete_rectangular_pattern.WR1",
        "[1, 1] is the original, which cannot be omitted"
    );
    require!(
        (pattern.omit.len() as u64) < count - 1,
        "omit",
        "solid_with_incomplete_rectangular_pattern.WR2",
        "{} of {count} instances are omitted; at most {} may be",
        pattern.omit.len(),
        count - 2
    );
    for [row, column] in &pattern.omit {
        require!(
            *row <= rows && *column <= columns,
            "omit",
            "solid_with_incomplete_rectangular_pattern.WR3",
            "there is no instance [{row}, {column}]; the last is [{rows}, {columns}]"
        );
    }
    Ok(())
}

fn check_ring(pattern: &CircularPattern) -> Outcome<()> {
    let copies = pattern.copies;
    require!(
        pattern.omit.len() < copies as usize,
        "omit",
        "solid_with_incomplete_circular_pattern.WR1",
        "{} of {copies} copies are omitted; at most {} may be",
        pattern.omit.len(),
        copies - 1
    );
    for number in &pattern.omit {
        require!(
            *number <= copies,
            "omit",
            "solid_with_incomplete_circular_pattern.WR2",
            "there is no copy {number}; the last is {copies}"
        );
    }
    Ok(())
}

fn check_edges(edges: &Picks) -> Outcome<()> {
    require!(!edges.is_empty(), "edges", "", "one edge or more must be picked");
    Ok(())
}

fn check_variable_fillet(fillet: &VariableFillet) -> Outcome<()> {
    check_edges(&fillet.edges)?;
    let (points, radii, laws) = (fillet.points.len(), fillet.radius.len(), fillet.laws.len());
    require!(
        points >= 2 && points == radii,
        "radius",
        "solid_with_variable_radius_edge_blend.WR1",
        "there are {points} points and {radii} radii; there must be as many of each, and 2 or more"
    );
    require!(
        laws == 0 || laws == points - 1,
        "laws",
        "solid_with_variable_radius_edge_blend.WR2",
        "there are {laws} laws; {points} points need {}",
        points - 1
    );
    Ok(())
}

fn check_shell(shell: &Shell) -> Outcome<()> {
    require!(
        shell.thickness != 0.0,
        "thickness",
        "shelled_solid.WR1",
        "the thickness is 0; it must be negative (inward) or positive (outward)"
    );
    require!(shell.second != Some(0.0), "second", "double_offset_shelled_solid.WR1", "the second offset must not be 0");
    require!(
        shell.second != Some(shell.thickness),
        "second",
        "double_offset_shelled_solid.WR2",
        "both offsets are {} mm; they must differ",
        shell.thickness
    );
    require!(
        shell.walls.iter().all(|wall| wall.distance != 0.0),
        "walls",
        "complex_shelled_solid.WR2",
        "no wall may have a thickness of 0"
    );
    Ok(())
}
