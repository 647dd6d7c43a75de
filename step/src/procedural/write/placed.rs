//! Depressions, protrusions and patterns.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use broach_features::Stage;
use broach_features::data::{Bottom, Contour, Feature, Hole, Profile, Rectangle, Slot, Through};
use broach_kernel::Frame;

use super::text::Parts;
use super::{Attempt, Obstacle, Scribe};
use crate::write::{Flag, Real, list};

impl Scribe<'_> {
    /// Whether the feature is a placed one.
    pub(super) fn placed(&mut self, stage: &Stage, feature: &Feature, parts: &mut Parts) -> Attempt<bool> {
        let Some(at) = feature.placement() else { return Ok(false) };
        let frame = stage.frame(at)?;
        parts.add("MODIFIED_SOLID_WITH_PLACED_CONFIGURATION", self.writer.placement(&frame));
        let through = match feature {
            Feature::Hole(hole) => {
                self.hole(&hole.spelt_out(), parts);
                &hole.through
            }
            Feature::Pocket(pocket) => {
                parts.add("~DEPRESSION", self.length(pocket.depth));
                parts.add("~POCKET", format!("{},{}", self.length(pocket.fillet), Real(pocket.draft)));
                self.outline(&pocket.profile, ["~CIRCULAR_POCKET", "~RECTANGULAR_POCKET", "~GENERAL_POCKET"], parts)?;
                &pocket.through
            }
            Feature::Protrusion(boss) => {
                parts.add("~PROTRUSION", format!("{},{}", self.length(boss.height), Real(boss.draft)));
                self.outline(
                    &boss.profile,
                    ["~CIRCULAR_PROTRUSION", "~RECTANGULAR_PROTRUSION", "~GENERAL_PROTRUSION"],
                    parts,
                )?;
                &Through::No
            }
            Feature::Slot(slot) => {
                self.slot(stage, slot, &frame, parts)?;
                &slot.through
            }
            Feature::Groove(groove) => {
                let (size, fillet) = (self.lengths([groove.radius, groove.width]), self.length(groove.fillet));
                parts.add("~DEPRESSION", self.length(groove.depth));
                parts.add("~GROOVE", format!("{size},{},{fillet},{}", Real(groove.draft), Flag(!groove.internal)));
                &Through::No
            }
            _ => return self.pattern(feature, &frame, parts).map(|()| true),
        };
        if *through != Through::No {
            parts.add("~THROUGH_DEPRESSION", self.exit_faces(stage, feature, through, &frame)?);
        }
        Ok(true)
    }

    /// A copy of a large face is large, so features that leave through the same faces share one.
    fn exit_faces(&mut self, stage: &Stage, feature: &Feature, through: &Through, frame: &Frame) -> Attempt<String> {
        let (mut some, mut all) = (Vec::new(), None);
        match through {
            Through::Faces(picks) => picks
                .iter()
                .try_for_each(|pick| stage.some_faces(pick, frame.origin).map(|faces| some.extend(faces)))?,
            _ => some.clone_from(all.insert(stage.last_exits(feature, frame)?)),
        }
        if some.is_empty() {
            return Err(Obstacle::NoEntity("it leaves the solid through no face"));
        }
        let key = |&face| {
            let face: &broach_brep::Face = &stage.body[face];
            [face.origin.key(), face.bounds.min.coords.sum().to_bits(), face.bounds.max.coords.sum().to_bits()]
        };
        let key: Vec<_> = some.iter().flat_map(key).collect();
        if !self.exits.contains_key(&key) {
            let faces = if let Through::Faces(picks) = through { stage.faces(picks)? } else { all.unwrap_or_default() };
            let written = self.faces(stage.body, &faces)?;
            self.exits.insert(key.clone(), written);
        }
        Ok(self.exits[&key].clone())
    }

    fn hole(&mut self, hole: &Hole, parts: &mut Parts) {
        let [radii, depths] = [&hole.radius, &hole.depth].map(|all| self.lengths(all.iter().copied()));
        parts.add("~DEPRESSION", "*");
        parts.add("~STEPPED_ROUND_HOLE", format!("{},({radii}),({depths})", hole.radius.len()));
        match &hole.bottom {
            Some(Bottom::FlatBottom(flat)) => parts.add("~FLAT_BOTTOM_ROUND_HOLE", self.length(flat.fillet)),
            Some(Bottom::ConicalBottom(cone)) => {
                parts.add(
                    "~CONICAL_BOTTOM_ROUND_HOLE",
                    format!("{},{}", Real(cone.half_angle), self.length(cone.tip_radius)),
                );
            }
            Some(Bottom::SphericalBottom(ball)) => parts.add("~SPHERICAL_BOTTOM_ROUND_HOLE", self.length(ball.radius)),
            _ if hole.through == Through::No => parts.add("~FLAT_BOTTOM_ROUND_HOLE", "0."),
            _ => {}
        }
        let mut transitions = Vec::new();
        for cone in &hole.transitions {
            let (number, angle, radius) = (cone.number, Real(cone.half_angle), self.length(cone.radius));
            transitions
                .push(self.writer.add(format_args!("CONICAL_STEPPED_HOLE_TRANSITION('',{number},{angle},{radius})")));
        }
        if !transitions.is_empty() {
            parts.add("~STEPPED_ROUND_HOLE_AND_CONICAL_TRANSITIONS", list(transitions));
        }
    }

    fn outline(
        &mut self,
        profile: &Profile,
        [circular, rectangular, general]: [&'static str; 3],
        parts: &mut Parts,
    ) -> Attempt<()> {
        let is_stadium =
            |shape: &Rectangle| rectangular.ends_with("POCKET") && 2.0 * shape.corner >= shape.length.min(shape.width);
        match &profile[..] {
            [Contour::Circle(circle)] if circle.centre == [0.0; 2] => parts.add(circular, self.length(circle.radius)),
            [Contour::Rectangle(shape)] if shape.centre == [0.0; 2] && shape.chamfer == 0.0 && !is_stadium(shape) => {
                parts.add(rectangular, self.lengths([shape.length, shape.width, shape.corner]))
            }
            _ => {
                // The reference point must be a part of the sketch: it is the origin of its plane.
                let origin = self.writer.share_point(&Frame::WORLD.origin);
                let (face, _) = self.profile(profile, &Frame::WORLD)?;
                let sketch = self.writer.add(format_args!("POSITIONED_SKETCH('',{face},())"));
                parts.add(general, format!("{sketch},{origin}"));
            }
        }
        Ok(())
    }

    fn slot(&mut self, stage: &Stage, slot: &Slot, frame: &Frame, parts: &mut Parts) -> Attempt<()> {
        let (closed, mut exits) = (list(slot.open.iter().map(|end| Flag(*end == Through::No))), Vec::new());
        for end in &slot.open {
            exits.push(if let Through::Faces(picks) = end {
                self.faces(stage.body, &stage.faces(picks)?)?
            } else {
                "()".into()
            });
        }
        parts.add("~DEPRESSION", self.length(slot.depth));
        parts.add("~SLOT", format!("{},{closed},{}", self.length(slot.width), list(exits)));
        match &slot.path {
            Some(path) => parts.add("~CURVED_SLOT", self.path(path, frame)?.0),
            None => parts.add("~STRAIGHT_SLOT", self.lengths(slot.length)),
        }
        match &slot.tee {
            Some(tee) => parts.add("~TEE_SECTION_SLOT", self.lengths([tee.width, tee.height])),
            None => {
                parts.add("~TRAPEZOIDAL_SECTION_SLOT", format!("{},{}", Real(slot.draft), self.length(slot.fillet)))
            }
        }
        Ok(())
    }

    fn pattern(&mut self, feature: &Feature, frame: &Frame, parts: &mut Parts) -> Attempt<()> {
        let seed = self.solid(feature.replicated().unwrap_or_default())?;
        if !seed.is_placed {
            return Err(Obstacle::NoEntity("STEP has patterns only of depressions and protrusions"));
        }
        parts.add("~SHAPE_ELEMENT_PATTERN", seed.id);
        if let Feature::RectangularPattern(grid) = feature {
            parts.add(
                "~RECTANGULAR_PATTERN",
                format!("{},{},{}", grid.rows, grid.columns, self.lengths([grid.row_spacing, grid.column_spacing])),
            );
            if !grid.omit.is_empty() {
                parts.add(
                    "~INCOMPLETE_RECTANGULAR_PATTERN",
                    list(BTreeSet::from_iter(&grid.omit).into_iter().map(list)),
                );
            }
        } else if let Feature::CircularPattern(ring) = feature {
            let spacing = Real(ring.spacing.unwrap_or(TAU / (f64::from(ring.copies) + 1.0)));
            let reference = self.writer.point(&ring.follow.map_or(frame.point(1.0, 0.0, 0.0), Into::into));
            parts.add(
                "~CIRCULAR_PATTERN",
                format!("{},{spacing},{},{reference}", ring.copies, Flag(ring.follow.is_none())),
            );
            if !ring.omit.is_empty() {
                parts.add("~INCOMPLETE_CIRCULAR_PATTERN", list(BTreeSet::from_iter(&ring.omit)));
            }
        }
        Ok(())
    }
}
