//! Paths, and the solids of ISO 10303-523 that follow one.

use std::f64::consts::PI;

use broach_features::data::{Path, Pipe, Sweep};
use broach_features::{Cutter, Stage, sketch};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, Point, Transform, Vector};

use super::text::Parts;
use super::{Attempt, Obstacle, Scribe, Solid};
use crate::write::{Id, Real, list};

impl Scribe<'_> {
    /// A path in `frame` as a composite curve, and the range of its parameter.
    pub(super) fn path(&mut self, path: &Path, frame: &Frame) -> Attempt<(Id, f64)> {
        let placing = Transform::placing(frame);
        let spans: Vec<_> =
            sketch::spans(path)?.into_iter().map(|(curve, range)| (curve.transformed(&placing), range)).collect();
        let own = |(curve, range): &sketch::Span| {
            if let Curve::Line { .. } = curve { self.writer.length(range.length()).0 } else { range.length() }
        };
        let parameters = spans.iter().map(own).sum();
        Ok((self.composite("COMPOSITE_CURVE", &spans, None)?, parameters))
    }

    /// An `entity` of curves that run head to tail, perhaps `on` a surface.
    fn composite(&mut self, entity: &str, spans: &[sketch::Span], on: Option<Id>) -> Attempt<Id> {
        let mut segments = Vec::new();
        for ((curve, range), (next, onward)) in spans.iter().zip(spans.iter().cycle().skip(1)) {
            let mut piece = self.writer.curve(curve, *range)?;
            if !matches!(curve, Curve::Nurbs(_)) {
                let [from, to] = [range.low, range.high].map(|t| match curve {
                    Curve::Line { .. } => self.writer.length(t),
                    _ => Real(t),
                });
                let trims = format!("(PARAMETER_VALUE({from})),(PARAMETER_VALUE({to}))");
                piece = self.writer.add(format_args!("TRIMMED_CURVE('',{piece},{trims},.T.,.PARAMETER.)"));
            }
            if let Some(surface) = on {
                piece = self.writer.add(format_args!("BOUNDED_SURFACE_CURVE('',{piece},({surface}),.CURVE_3D.)"));
            }
            let goes_on = (curve.point(range.high) - next.point(onward.low)).norm() <= RESOLUTION;
            let joint = if goes_on { "CONTINUOUS" } else { "DISCONTINUOUS" };
            segments.push(self.writer.add(format_args!("COMPOSITE_CURVE_SEGMENT(.{joint}.,.T.,{piece})")));
        }
        Ok(self.writer.add(format_args!("{entity}('',{},.F.)", list(segments))))
    }

    pub(super) fn pipe(&mut self, pipe: &Pipe, name: &str) -> Attempt<Solid> {
        let ((directrix, end), radius) = (self.path(&pipe.path, &Frame::WORLD)?, self.length(pipe.radius));
        let inner = pipe.inner_radius.map_or("$".into(), |radius| self.length(radius));
        Ok(self.entity(
            Parts::named(name).with("SWEPT_DISK_SOLID", format!("{directrix},{radius},{inner},0.,{}", Real(end))),
            true,
        ))
    }

    pub(super) fn sweep(&mut self, stage: &Stage, sweep: &Sweep, name: &str) -> Attempt<Solid> {
        let Some(Cutter::Surface(surface, flipped)) =
            sweep.surface.as_ref().map(|sheet| stage.cutter(sheet)).transpose()?
        else {
            return Err(Obstacle::NoEntity("STEP has no entity for a sweep without a reference surface"));
        };
        // The entity puts x along the normal; half a turn of the profile puts it against.
        let turn = if sweep.reversed == flipped { 0.0 } else { PI };
        let profile =
            sketch::region(&sweep.profile)?.transformed(&Transform::rotation(Point::origin(), Vector::z(), turn));
        let (plane, mut boundaries) =
            (self.writer.surface(&broach_kernel::Surface::Plane { frame: Frame::WORLD })?, Vec::new());
        for (index, pieces) in profile.loops().iter().enumerate() {
            let spans: Vec<_> = pieces.iter().map(|piece| piece.curve(&Frame::WORLD)).collect();
            boundaries.push(self.composite(
                if index == 0 { "OUTER_BOUNDARY_CURVE" } else { "BOUNDARY_CURVE" },
                &spans,
                Some(plane),
            )?);
        }
        let area = self.writer.add(format_args!("CURVE_BOUNDED_SURFACE('',{plane},{},.F.)", list(boundaries)));
        let ((curve, end), surface) = (self.path(&sweep.path, &Frame::WORLD)?, self.writer.surface(&surface)?);
        let directrix = self.writer.add(format_args!("SURFACE_CURVE('',{curve},({surface}),.CURVE_3D.)"));
        let own = format!("{directrix},0.,{},{surface}", Real(end));
        Ok(self.entity(
            Parts::named(name).with("SWEPT_AREA_SOLID", area).with("SURFACE_CURVE_SWEPT_AREA_SOLID", own),
            true,
        ))
    }
}
