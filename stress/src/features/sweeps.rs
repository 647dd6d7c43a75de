//! Swept solids by their definitions: a point is inside if some position of the profile holds it.

use std::f64::consts::TAU;

use broach_features::data::{Contour, Feature, Joins, LoftSection, Profile};
use broach_features::{Stage, sketch};
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Uv, Vector};

use super::membership::{Definition, Due, MARGIN};

/// A solid given by the depth of each point, which is positive inside; `None` where that is not worked out.
struct Solid<F> {
    depth: F,
    size: f64,
}

impl<F: Fn(&Point) -> Option<f64>> Definition for Solid<F> {
    fn due(&self, point: &Point, _: bool) -> Due {
        (self.depth)(point).map_or(Due::Either, Due::by_depth)
    }

    fn size(&self) -> f64 {
        self.size
    }
}

fn solid(size: f64, depth: impl Fn(&Point) -> Option<f64> + 'static) -> Option<Box<dyn Definition>> {
    Some(Box::new(Solid { depth, size }))
}

/// A plain loop, or a Boolean or round offset of such.
#[derive(Clone)]
enum Outline {
    Circle(Uv, f64),
    Polygon(Vec<Uv>),
    /// What is in all, where an outline with the sign −1 stands for its outside; the outside of that if the last is −1.
    Common(Vec<(Outline, f64)>, f64),
    Grown(Box<Outline>, f64),
}

impl Outline {
    fn of(profile: &Profile) -> Option<Self> {
        let all = |profiles: &[Profile], first: f64, rest: f64| {
            let signs = [first].into_iter().chain(std::iter::repeat(rest));
            profiles.iter().zip(signs).map(|(own, sign)| Some((Self::of(own)?, sign))).collect::<Option<_>>()
        };
        Some(match &profile[..] {
            [Contour::Circle(circle)] => Self::Circle(circle.centre.into(), circle.radius),
            [Contour::Polygon(polygon)] if polygon.corner.is_empty() => {
                Self::Polygon(polygon.points.iter().map(|&point| point.into()).collect())
            }
            [Contour::Union(own)] => Self::Common(all(&own.of, -1.0, -1.0)?, -1.0),
            [Contour::Difference(own)] => Self::Common(all(&own.of, 1.0, -1.0)?, 1.0),
            [Contour::Intersection(own)] => Self::Common(all(&own.of, 1.0, 1.0)?, 1.0),
            [Contour::Offset(own)] if own.joins == Joins::Round => {
                Self::Grown(Self::of(&own.of).filter(Self::is_plain)?.into(), own.distance)
            }
            _ => return None,
        })
    }

    /// Whether its depth is the true distance, and not just less.
    fn is_plain(&self) -> bool {
        matches!(self, Self::Circle(..) | Self::Polygon(_))
    }

    fn radius(&self) -> f64 {
        match self {
            Self::Circle(centre, radius) => centre.norm() + radius,
            Self::Polygon(points) => points.iter().map(Uv::norm).fold(0.0, f64::max),
            Self::Common(all, _) => all.iter().map(|own| own.0.radius()).fold(0.0, f64::max),
            Self::Grown(own, distance) => own.radius() + distance,
        }
    }

    /// The signed distance from the rim, and whether the nearest point of that is a corner.
    fn locate(&self, at: Uv) -> (f64, bool) {
        let points = match self {
            Self::Polygon(points) => points,
            Self::Circle(centre, radius) => return (radius - (at - centre).norm(), false),
            Self::Grown(own, distance) => return (own.depth(at) + distance, false),
            Self::Common(all, sign) => {
                return (
                    sign * all.iter().map(|(own, sign)| sign * own.depth(at)).fold(f64::INFINITY, f64::min),
                    false,
                );
            }
        };
        let (mut nearest, mut is_inside) = ((f64::INFINITY, false), false);
        for (a, b) in points.iter().zip(points.iter().cycle().skip(1)) {
            let share = ((at - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0);
            let gap = (a.lerp(b, share) - at).norm();
            nearest = if gap < nearest.0 { (gap, share % 1.0 == 0.0) } else { nearest };
            is_inside ^= (a.y > at.y) != (b.y > at.y) && at.x < a.x + (b.x - a.x) * (at.y - a.y) / (b.y - a.y);
        }
        (if is_inside { nearest.0 } else { -nearest.0 }, nearest.1)
    }

    fn depth(&self, at: Uv) -> f64 {
        self.locate(at).0
    }

    /// The outline a `share` of the way to another with like points.
    fn towards(&self, other: &Self, share: f64) -> Option<Self> {
        match (self, other) {
            (Self::Circle(a, r), Self::Circle(b, s)) => Some(Self::Circle(a.lerp(b, share), r + share * (s - r))),
            (Self::Polygon(a), Self::Polygon(b)) if a.len() == b.len() => {
                let heading = |points: &[Uv], i: usize| points[i] - points[(i + 1) % points.len()];
                let is_like = (0..a.len()).all(|i| heading(a, i).angle(&heading(b, i)) < 0.2);
                is_like.then(|| Self::Polygon(a.iter().zip(b).map(|(a, b)| a.lerp(b, share)).collect()))
            }
            _ => None,
        }
    }
}

pub fn definition(stage: &Stage, feature: &Feature) -> Option<Box<dyn Definition>> {
    match feature {
        Feature::Extrude(own) if own.from.is_none() && own.to.is_none() && own.direction == [0.0, 0.0, 1.0] => {
            let (outline, frame) = (Outline::of(&own.profile)?, stage.frame(&own.at).ok()?);
            let (height, slope) = (own.depth, own.side_drafts.is_empty().then(|| own.draft.tan())?);
            let (twist, scale) = (slope == 0.0 || outline.is_plain()).then_some((own.twist, own.scale))?;
            solid(0.2 * outline.radius(), move |point| {
                let at = frame.local(point);
                let share = (at.z / height).clamp(0.0, 1.0);
                let ((sin, cos), factor) = ((twist * share).sin_cos(), 1.0 + (scale - 1.0) * share);
                let first = Uv::new(cos * at.x + sin * at.y, cos * at.y - sin * at.x) / factor;
                let ((depth, is_at_corner), inset) = (outline.locate(first), at.z * slope);
                // A sharp corner reaches further than the distance.
                let is_mitred = is_at_corner && depth * inset > 0.0 && depth.abs() > inset.abs();
                (!is_mitred).then_some((depth - inset).min(at.z).min(height - at.z))
            })
        }
        Feature::Revolve(own) if own.from.is_none() && own.to.is_none() && own.angle > 0.0 => {
            let (outline, frame, angle) = (Outline::of(&own.profile)?, stage.frame(&own.at).ok()?, own.angle);
            solid(0.2 * outline.radius(), move |point| {
                let at = frame.local(point);
                let (radius, turn) = (at.xy().norm(), at.y.atan2(at.x).rem_euclid(TAU));
                let within = if angle < TAU - 1e-9 { turn.min(angle - turn) * radius } else { f64::INFINITY };
                Some(outline.depth(Uv::new(radius, at.z)).min(within))
            })
        }
        Feature::Helix(own) => {
            let (outline, frame) = (Outline::of(&own.profile)?, stage.frame(&own.at).ok()?);
            let (pitch, turns, hand) = (own.pitch, own.turns, if own.left_handed { -1.0 } else { 1.0 });
            let step = Uv::new(own.taper.tan(), 1.0) * pitch;
            solid(0.5 * pitch, move |point| {
                let at = frame.local(point);
                let first = (hand * at.y.atan2(at.x) / TAU).rem_euclid(1.0);
                let passes = (0..).map(|whole| first + f64::from(whole)).take_while(|&turn| turn < turns);
                Some(passes.map(|turn| outline.depth(Uv::new(at.xy().norm(), at.z) - step * turn)).fold(-1.0, f64::max))
            })
        }
        Feature::Pipe(own) if own.inner_radius.is_none() => {
            along(Outline::Circle(Uv::zeros(), own.radius), sketch::spans(&own.path).ok()?)
        }
        Feature::Sweep(own)
            if own.surface.is_none() && own.twist == 0.0 && own.scale == 1.0 && own.x == [0.0, 0.0, 1.0] =>
        {
            let spans = sketch::spans(&own.path).ok()?;
            spans.iter().all(|(curve, range)| curve.bounds(*range).size().z < MARGIN).then_some(())?;
            along(Outline::of(&own.profile)?, spans)
        }
        Feature::Loft(own) if own.ruled || own.sections.len() == 2 => {
            // A point is its neighbour's outline, shrunk to nothing.
            let shape = own.sections.iter().find_map(|own| Outline::of(&own.profile))?;
            let section = |own: &LoftSection| match (own.point, &shape) {
                (None, _) => Some((Outline::of(&own.profile)?, stage.frame(&own.at).ok()?)),
                (Some(point), Outline::Polygon(corners)) => Some((
                    Outline::Polygon(corners.iter().map(|own| own * 1e-9).collect()),
                    Frame::WORLD.at(point.into()),
                )),
                (Some(point), _) => Some((Outline::Circle(Uv::zeros(), 0.0), Frame::WORLD.at(point.into()))),
            };
            ruled(own.sections.iter().map(section).collect::<Option<_>>()?)
        }
        _ => None,
    }
}

/// A metric thread on a cylinder along z.
struct Groove {
    centre: Uv,
    heights: Interval,
    /// The radii of the crests and of the roots.
    radii: [f64; 2],
    /// Negative for the left hand.
    pitch: f64,
}

impl Definition for Groove {
    fn due(&self, point: &Point, was_inside: bool) -> Due {
        let (arm, [crest, root], pitch) = (point.coords.xy() - self.centre, self.radii, self.pitch.abs());
        let rise = (arm.norm() - root) * (crest - root).signum();
        // A rod has the middle of a crest, and a bore that of a groove, on the x axis at z = 0.
        let (floor, shift) = if crest > root { (pitch / 8.0, 0.5) } else { (pitch / 16.0, 0.0) };
        let turns = (point.z - self.pitch * arm.y.atan2(arm.x) / TAU) / pitch - shift;
        let across = (turns - turns.round()).abs() * pitch - floor - rise / 3.0_f64.sqrt();
        match Due::by_depth(rise.min(-across).min((crest - root).abs() - rise)) {
            Due::Outside => Due::of(was_inside),
            Due::Inside if self.heights.grown(-MARGIN).contains(point.z) => Due::Outside,
            _ if !was_inside => Due::Outside,
            _ => Due::Either,
        }
    }

    fn size(&self) -> f64 {
        0.5 * self.pitch.abs()
    }
}

pub fn thread(stage: &Stage, feature: &Feature) -> Option<Box<dyn Definition>> {
    let Feature::Thread(own) = feature else { return None };
    let face = &stage.body[*stage.faces(&own.face).ok()?.first()?];
    let Surface::Cylinder { frame, radius } = face.surface else { return None };
    let pitch: f64 = own.size.split_once('x')?.1.parse().ok().filter(|_| frame.z.xy().norm() == 0.0)?;
    let heights = face.coedges().map(|coedge| stage.body[coedge.edge].midpoint().z);
    Some(Box::new(Groove {
        centre: frame.origin.coords.xy(),
        heights: Interval::spanning(heights),
        radii: [radius, radius - face.sense() * 5.0 / 16.0 * 3.0_f64.sqrt() * pitch],
        pitch: if own.left_handed { -pitch } else { pitch },
    }))
}

/// The profile stays normal to the path, with its x upward. It holds a point wherever the distance along the path is
/// stationary.
fn along(outline: Outline, spans: Vec<(Curve, Interval)>) -> Option<Box<dyn Definition>> {
    const STEPS: u32 = 48;
    let heading = |(curve, _): &(Curve, Interval), t: f64| curve.first(t).1.normalize();
    let is_kinked =
        |pair: &&[(Curve, Interval)]| heading(&pair[0], pair[0].1.high).angle(&heading(&pair[1], pair[1].1.low)) > 1e-6;
    let mitres: Vec<Point> = spans.windows(2).filter(is_kinked).map(|pair| pair[1].0.point(pair[1].1.low)).collect();
    solid(outline.radius(), move |point| {
        mitres.iter().all(|corner| (corner - point).norm() > 8.0 * outline.radius()).then_some(())?;
        let mut deepest = -1.0_f64;
        for span @ (curve, range) in &spans {
            let lead = |t: f64| (point - curve.point(t)).dot(&heading(span, t));
            for [mut low, mut high] in (0..STEPS).map(|i| [i, i + 1].map(|i| range.at(f64::from(i) / f64::from(STEPS))))
            {
                if lead(low) > 0.0 && lead(high) <= 0.0 {
                    for _ in 0..40 {
                        let middle = 0.5 * (low + high);
                        *if lead(middle) > 0.0 { &mut low } else { &mut high } = middle;
                    }
                    let frame = Frame::new(curve.point(low), heading(span, low), Vector::z())?;
                    deepest = deepest.max(outline.depth(frame.local(point).xy()));
                }
            }
        }
        Some(deepest)
    })
}

/// Between level sections with like points, each level cuts the outline that lies that share of the way between them.
fn ruled(sections: Vec<(Outline, Frame)>) -> Option<Box<dyn Definition>> {
    let is_level = |(_, frame): &(Outline, Frame)| frame.at(Point::origin()) == Frame::WORLD;
    let rises = sections.windows(2).all(|pair| pair[0].1.origin.z < pair[1].1.origin.z);
    (rises && sections.iter().all(is_level)).then_some(())?;
    solid(0.2 * sections[0].0.radius(), move |point| {
        let Some([(low, from), (high, to)]) =
            sections.array_windows().find(|[a, b]| a.1.origin.z <= point.z && point.z < b.1.origin.z)
        else {
            return Some(-1.0);
        };
        let share = (point.z - from.origin.z) / (to.origin.z - from.origin.z);
        Some(low.towards(high, share)?.depth((point - from.origin.lerp(&to.origin, share)).xy()))
    })
}
