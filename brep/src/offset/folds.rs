//! Where the offset of a spline face passes a centre of curvature, and how that is trimmed away.
//!
//! Past a fold the offset crosses itself, and what counts ends at that crease, short of the fold on both sides. So a
//! face is divided at a strip that folds, and each part leaves the strip out and runs straight on in its place. The
//! parts then meet at an angle, and come to meet in the crease.

use broach_kernel::{Interval, Point, Surface, Uv, UvBox};

use super::freeform;
use crate::{Body, Face};

/// The profile is searched at this many places in each span, and the strip across it at this many in all.
const ALONG: u32 = 12;
const ACROSS: u32 = 7;
/// Halvings that place the border of a strip to a millionth of a span.
const HALVINGS: u32 = 16;
/// A face with more than this share in folds is a rounding that closes as a whole.
const WIDEST: f64 = 0.97;

/// On a spline that is neither extruded nor turned, a wider strip holds much that does not fold.
const WIDEST_ON_SPLINE: f64 = 0.06;

/// The strips of a face in which its offset folds.
pub struct Folds {
    /// The parameter across them.
    pub axis: usize,
    pub patch: UvBox,
    pub strips: Vec<Interval>,
    /// Whether the face goes all the way round.
    pub is_closed: bool,
    /// Whether the rest of its profile is left out, since that comes nearer to its offset than it does itself.
    pub is_alone: bool,
}

impl Folds {
    /// `None` for an analytic face, and for one whose folds lie in no narrow strip. `distance` is along the outward normal.
    pub fn of(body: &Body, face: &Face, distance: f64) -> Option<Self> {
        let axes: &[usize] = match face.surface {
            Surface::Extrusion { .. } => &[0],
            Surface::Revolution { .. } => &[1],
            Surface::Nurbs(_) => &[0, 1],
            _ => return None,
        };
        let mut patch = body.uv_bounds(face);
        let [u, v] = [0, 1].map(|axis| {
            let (range, domain) = (patch.along(axis), face.surface.domain().along(axis));
            match face.surface.periods()[axis] {
                Some(period) if range.length() >= period => domain,
                Some(period) => {
                    let shift = domain.nearest_turn(range.middle(), period) - range.middle();
                    Interval::new(range.low + shift, range.high + shift)
                }
                None => range.intersection(domain),
            }
        });
        patch = UvBox::new(u, v);
        let strips = |axis: usize| {
            let count = if axes.len() == 1 { 1 } else { ACROSS };
            let folds = |t: f64| {
                (0..count).any(|i| {
                    let mut uv = Uv::repeat(patch.along(1 - axis).at((f64::from(i) + 0.5) / f64::from(count)));
                    uv[axis] = t;
                    freeform::folds_at(&face.surface, uv, distance * face.sense())
                        && (count == 1 || body.face_holds(face, uv))
                })
            };
            let is_closed = face.surface.periods()[axis].is_some_and(|period| patch.along(axis).length() >= period);
            Self {
                axis,
                patch,
                is_closed,
                is_alone: false,
                strips: stretches(&face.surface.breaks(axis, patch.along(axis)), &folds),
            }
        };
        let narrowest = axes.iter().map(|&axis| strips(axis)).min_by(|a, b| a.share().total_cmp(&b.share()));
        narrowest.filter(|folds| axes.len() == 1 || folds.share() <= WIDEST_ON_SPLINE)
    }

    fn range(&self) -> Interval {
        self.patch.along(self.axis)
    }

    fn share(&self) -> f64 {
        self.strips.iter().map(|strip| strip.length()).sum::<f64>() / self.range().length()
    }

    /// The middles of the strips that lie within the face.
    pub fn creases(&self) -> Vec<f64> {
        let inner = self.strips.iter().filter(|strip| strip.low > self.range().low && strip.high < self.range().high);
        // A strip across the seam is found as two.
        let at_seam = self
            .strips
            .iter()
            .find(|strip| self.is_closed && (strip.low <= self.range().low || strip.high >= self.range().high));
        let mut creases: Vec<f64> =
            inner.chain(at_seam.filter(|_| self.share() < WIDEST)).map(|strip| strip.middle()).collect();
        creases.sort_by(f64::total_cmp);
        creases
    }

    /// Where to divide the face so that no part passes twice at about `distance` from a point.
    pub fn between_sheets(&self, surface: &Surface, near: &Point, distance: f64) -> Vec<f64> {
        const SAMPLES: usize = 400;
        let (range, mut uv) = (self.range(), surface.invert(near));
        let at = |i: usize| range.at(i as f64 / SAMPLES as f64);
        let mut is_near = |i: usize| {
            uv[self.axis] = at(i);
            (surface.point(uv) - near).norm() < 1.5 * distance
        };
        let passes: Vec<usize> = (0..SAMPLES).filter(|&i| is_near(i)).collect();
        let round = passes.first().filter(|_| self.is_closed).map(|first| first + SAMPLES);
        let gaps = passes.iter().zip(passes.iter().skip(1).copied().chain(round)).filter(|&(a, b)| b > a + 2);
        // Off the middle, where a symmetric face has its features.
        let cuts: Vec<f64> = gaps.map(|(a, b)| at((a + (b - a) * 9 / 20) % SAMPLES)).collect();
        let is_free = |t: &f64| *t > range.low && !self.strips.iter().any(|strip| strip.contains(*t));
        if cuts.len() > usize::from(self.is_closed) { cuts.into_iter().filter(is_free).collect() } else { Vec::new() }
    }

    /// The range that is left without the strips at the face's sides, with an infinite end where there is none.
    pub fn kept(&self) -> Interval {
        let mut kept = if self.is_alone { self.range() } else { Interval::ALL };
        for strip in self.strips.iter().filter(|_| self.share() < WIDEST) {
            if strip.low <= self.range().low {
                kept.low = strip.high;
            } else if strip.high >= self.range().high {
                kept.high = strip.low;
            }
        }
        kept
    }

    /// Whether nothing folds in what is kept.
    pub fn is_trimmed_away(&self) -> bool {
        self.share() < WIDEST && self.creases().is_empty()
    }
}

/// The stretches in which `holds` does, with their borders just outside them or at the ends of the `breaks`.
fn stretches(breaks: &[f64], holds: &dyn Fn(f64) -> bool) -> Vec<Interval> {
    let (first, last) = (breaks[0], breaks[breaks.len() - 1]);
    let share = |i: u32| ((f64::from(i) + 0.5) / f64::from(ALONG) - 0.5) * 1.08 + 0.5;
    let places = breaks.windows(2).flat_map(|span| (0..ALONG).map(|i| Interval::new(span[0], span[1]).at(share(i))));
    let samples: Vec<(f64, bool)> = places.map(|t| (t, holds(t))).collect();
    let border = |inside: f64, outside: f64| {
        let halve = |[inside, outside]: [f64; 2], _| match inside.midpoint(outside) {
            middle if holds(middle) => [middle, outside],
            middle => [inside, middle],
        };
        (0..HALVINGS).fold([inside, outside], halve)[1]
    };
    let (mut found, mut low) = (Vec::new(), samples[0].1.then_some(first));
    for pair in samples.windows(2).filter(|pair| pair[0].1 != pair[1].1) {
        match low.take() {
            Some(low) => found.push(Interval::new(low, border(pair[0].0, pair[1].0))),
            None => low = Some(border(pair[1].0, pair[0].0)),
        }
    }
    found.extend(low.map(|low| Interval::new(low, last)));
    found
}
