//! Curves given in a surface's parameters, lifted into space.

use broach_kernel::tolerance::FIT;
use broach_kernel::{Curve, GeometryError, Interval, Point, Uv, fit, recognise};

use super::locus::SURFACE_CURVES;
use super::{Locus, ParametrisedSurface, Span, edge_parts};
use crate::part21::Instance;
use crate::{Result, Units};

type Built<T> = std::result::Result<T, GeometryError>;

/// The unbounded line `origin + t · step` of a surface's parameters.
#[derive(Clone, Debug)]
pub struct Track {
    patch: ParametrisedSurface,
    origin: Uv,
    step: Uv,
}

/// A pcurve's surface, and its curve in that surface's parameters.
fn parts(pcurve: Instance<'_>) -> Result<[Instance<'_>; 2]> {
    let [surface, definition] = pcurve.part("PCURVE", 1)?.attrs()?;
    let item = definition.instance()?.part("REPRESENTATION", 0)?.attr(1)?.list()?.next();
    Ok([surface.instance()?, item.ok_or_else(|| pcurve.error("its representation holds no curve"))?.instance()?])
}

pub fn read(instance: Instance, units: &Units, depth: usize) -> Result<Locus> {
    let [surface, item] = parts(instance)?;
    let patch = ParametrisedSurface::read(surface, units, depth)?;
    let flat = Locus::read(item, &Units { length: 1.0, ..*units }, depth)?;
    if let Locus::Whole { curve: Curve::Line { origin, direction }, scale } = flat {
        return Ok(Locus::Track(Box::new(Track { patch, origin: origin.coords.xy(), step: direction.xy() * scale })));
    }
    let spans = flat.spans(item)?.into_iter().map(|flat| {
        let point = |t| patch.point(flat.curve.point(t).coords.xy());
        lifted(&flat.curve.breaks(flat.range), &point, flat.parameters).map_err(|cause| instance.error(cause))
    });
    Ok(Locus::Chain(spans.collect::<Result<_>>()?))
}

/// Points of the curve that `surface` revolves, at parameters which the edge's pcurves on that surface pass through.
pub fn generator_marks(edge: Instance, surface: Instance, patch: &ParametrisedSurface, units: &Units) -> Vec<Point> {
    let ParametrisedSurface::Revolution { .. } = patch else { return Vec::new() };
    let mark = |pcurve: Instance| {
        let [_, item] = parts(pcurve).ok().filter(|[basis, _]| basis.id() == surface.id())?;
        let v = match Locus::read(item, &Units { length: 1.0, ..*units }, 0).ok()? {
            // An unbounded line says where it is only if it keeps to one v.
            Locus::Whole { curve: Curve::Line { origin, direction }, .. } => {
                (direction.y == 0.0).then_some(origin.y)?
            }
            flat => flat.spans(item).ok()?.first().map(|span| span.curve.point(span.range.middle()).y)?,
        };
        Some(patch.point(Uv::new(0.0, v)))
    };
    let curve = edge_parts(edge).ok().map(|(_, curve, _)| curve);
    let curve = curve.filter(|curve| SURFACE_CURVES.iter().any(|entity| curve.is(entity)));
    let pcurves =
        curve.and_then(|curve| curve.part("SURFACE_CURVE", 1).and_then(|part| part.attr(1)?.instances()).ok());
    pcurves.into_iter().flatten().filter_map(mark).collect()
}

/// The curve through `point(t)`: a line or conic if it is one, else a fitted spline.
fn lifted(breaks: &[f64], point: &dyn Fn(f64) -> Point, parameters: f64) -> Built<Span> {
    let curve = Curve::from(fit::curve(breaks, FIT, |t| Some(point(t)))?);
    let range = curve.domain();
    let (curve, range) = recognise::curve(&curve, range, 2.0 * FIT).unwrap_or((curve, range));
    Ok(Span { curve, range, parameters })
}

impl Track {
    pub fn point(&self, t: f64) -> Point {
        self.patch.point(self.origin + self.step * t)
    }

    pub fn span(&self, range: Interval) -> Built<Span> {
        lifted(&[range.low, range.high], &|t| self.point(t), range.length())
    }

    /// The parameters of the two ends of a walk, which goes the way that t grows if `forward`.
    pub fn parameters(&self, ends: [Point; 2], forward: bool) -> Built<[f64; 2]> {
        /// How many turns from the line's origin an end is looked for.
        const TURNS: i32 = 32;
        let unsupported = || GeometryError::Invalid("an untrimmed line on a swept surface is not supported".into());
        let mut found = [0.0; 2];
        for end in 0..2 {
            let (uv, periods) = self.patch.invert(&ends[end]).ok_or_else(unsupported)?;
            let turns = |axis: usize| {
                let reach = if periods[axis] > 0.0 { TURNS } else { 0 };
                (-reach..=reach).map(move |turn| f64::from(turn) * periods[axis])
            };
            let images = turns(0).flat_map(|u| turns(1).map(move |v| uv + Uv::new(u, v)));
            let along = images.map(|image| (image - self.origin).dot(&self.step) / self.step.norm_squared());
            // Of the passes through the point: the nearest to the origin for the start, the next one for the end.
            let from = found[0];
            let ahead = |t: f64| {
                if end == 0 {
                    t.abs()
                } else if forward {
                    t - from
                } else {
                    from - t
                }
            };
            let passes: Vec<(f64, f64)> = along
                .filter(|&t| end == 0 || ahead(t) * self.step.norm() > FIT)
                .map(|t| (t, (self.point(t) - ends[end]).norm()))
                .collect();
            let least = passes.iter().fold(f64::INFINITY, |least, pass| least.min(pass.1));
            let best = passes.iter().filter(|pass| pass.1 <= 2.0 * least + FIT).map(|pass| pass.0);
            found[end] = best.min_by(|&a, &b| ahead(a).total_cmp(&ahead(b))).unwrap_or(from);
        }
        Ok(found)
    }
}
