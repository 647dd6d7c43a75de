//! A curve as the file defines it, with the file's own parameter.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, GeometryError, Interval, NurbsCurve, Point, Transform};

use super::open_conic::OpenConic;
use super::pcurve::{self, Track};
use super::span::{self, Span};
use super::{deeper, fanned, nested_point, offset, positive_length, spline};
use crate::part21::{Instance, Value};
use crate::{Result, Units, limits};

type Built<T> = std::result::Result<T, GeometryError>;

#[derive(Clone, Debug)]
pub enum Locus {
    /// The curve's parameter is `scale` times the file's.
    Whole {
        curve: Curve,
        scale: f64,
    },
    Open(OpenConic),
    /// A straight line of a surface's parameters.
    Track(Box<Track>),
    /// Pieces end to end. The parameter counts from zero at the start.
    Chain(Vec<Span>),
    /// A chain cut from `basis`, running along it if `forward`.
    Trimmed {
        basis: Box<Self>,
        forward: bool,
        spans: Vec<Span>,
    },
}

pub(super) const SURFACE_CURVES: [&str; 4] =
    ["SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "BOUNDED_SURFACE_CURVE"];
const COMPOSITES: [&str; 4] =
    ["COMPOSITE_CURVE", "COMPOSITE_CURVE_ON_SURFACE", "BOUNDARY_CURVE", "OUTER_BOUNDARY_CURVE"];

/// An `edge_curve`'s two vertices, its curve, and whether it runs along that.
pub fn edge_parts(edge: Instance<'_>) -> Result<([Instance<'_>; 2], Instance<'_>, bool)> {
    let [start, end, curve, sense] = if edge.kind() == "EDGE_CURVE" {
        let [_, start, end, curve, sense] = edge.attrs()?;
        [start, end, curve, sense]
    } else {
        let [curve, sense] = edge.expect("EDGE_CURVE")?.part("EDGE_CURVE", 3)?.attrs()?;
        let [start, end] = edge.part("EDGE", 1)?.attrs()?;
        [start, end, curve, sense]
    };
    Ok(([start.instance()?, end.instance()?], curve.instance()?, sense.boolean()?))
}

/// As [`edge_parts`], but of a `subedge` too, whose curve is its parent edge.
pub fn course_of(edge: Instance<'_>) -> Result<([Instance<'_>; 2], Instance<'_>, bool)> {
    if !edge.is("SUBEDGE") {
        return edge_parts(edge);
    }
    let [start, end] = edge.part("EDGE", 1)?.attrs()?;
    Ok(([start.instance()?, end.instance()?], edge.part("SUBEDGE", 3)?.get(0)?, true))
}

impl Locus {
    pub fn read(instance: Instance, units: &Units, depth: usize) -> Result<Self> {
        let depth = deeper(instance, depth)?;
        let any = |entities: &[&str]| entities.iter().any(|entity| instance.is(entity));
        let frame = || units.placement(instance.part("CONIC", 1)?.get(0)?);
        let size = |entity, index| positive_length(instance.part(entity, 2)?.attr(index)?, units);
        Ok(if instance.is("LINE") {
            let [origin, vector] = instance.part("LINE", 1)?.attrs()?;
            let [direction, magnitude] = vector.instance()?.expect("VECTOR")?.part("VECTOR", 1)?.attrs()?;
            let (origin, direction) = (units.point(origin.instance()?)?, crate::direction(direction.instance()?)?);
            let scale = Some(units.length(magnitude)?).filter(|&scale| scale != 0.0).unwrap_or(units.length);
            Self::Whole { curve: Curve::Line { origin, direction: direction * scale.signum() }, scale: scale.abs() }
        } else if instance.is("CIRCLE") {
            Self::Whole { curve: Curve::Circle { frame: frame()?, radius: size("CIRCLE", 0)? }, scale: units.angle }
        } else if let Some(form) = spline::curve_form(instance) {
            Self::Whole { curve: spline::curve(instance, form, units)?.into(), scale: 1.0 }
        } else if any(&SURFACE_CURVES) {
            Self::read(instance.part("SURFACE_CURVE", 1)?.get(0)?, units, depth)?
        } else if instance.is("ELLIPSE") {
            let (major, minor) = (size("ELLIPSE", 0)?, size("ELLIPSE", 1)?);
            Self::Whole { curve: Curve::Ellipse { frame: frame()?, major, minor }, scale: units.angle }
        } else if instance.is("HYPERBOLA") {
            Self::Open(OpenConic::Hyperbola { frame: frame()?, a: size("HYPERBOLA", 0)?, b: size("HYPERBOLA", 1)? })
        } else if instance.is("PARABOLA") {
            match units.length(instance.part("PARABOLA", 2)?.attr(0)?)? {
                0.0 => return Err(instance.error("its focal distance is zero")),
                focal => Self::Open(OpenConic::Parabola { frame: frame()?, focal }),
            }
        } else if instance.is("TRIMMED_CURVE") {
            Self::trimmed(instance, units, fanned(depth, 3))?
        } else if any(&["PCURVE", "BOUNDED_PCURVE"]) {
            pcurve::read(instance, units, fanned(depth, 2))?
        } else if any(&offset::CURVES) {
            offset::curve(instance, units, depth)?
        } else if instance.is("CURVE_REPLICA") {
            let [parent, by] = instance.part("CURVE_REPLICA", 1)?.attrs()?;
            let moved =
                Self::read(parent.instance()?, units, depth)?.transformed(&units.transformation(by.instance()?)?);
            moved.ok_or_else(|| instance.error("replicas of this kind of curve are not supported"))?
        } else {
            Self::Chain(chain(instance, units, depth)?)
        })
    }

    fn trimmed(instance: Instance, units: &Units, depth: usize) -> Result<Self> {
        let [basis, first, second, forward, master] = instance.part("TRIMMED_CURVE", 1)?.attrs()?;
        let (basis, forward) = (Self::read(basis.instance()?, units, depth)?, forward.boolean()?);
        let by_parameter = master.enumeration().is_ok_and(|master| master == "PARAMETER");
        let pick = |trim: Value<'_>| -> Result<(Option<f64>, Point)> {
            let (mut point, mut parameter) = (None, None);
            for choice in trim.list()? {
                if choice.is_reference() {
                    point = Some(nested_point(choice.instance()?, units, depth)?);
                } else {
                    parameter = Some(choice.real()?);
                }
            }
            match (point, parameter) {
                (Some(point), None) => Ok((None, point)),
                (Some(point), Some(_)) if !by_parameter => Ok((None, point)),
                (_, Some(parameter)) => Ok((Some(parameter), basis.point(parameter))),
                (None, None) => Err(instance.error("a trim is empty")),
            }
        };
        let spans = match (pick(first)?, pick(second)?) {
            ((Some(from), _), (Some(to), _)) => basis.between_parameters(from, to, forward),
            ((_, start), (_, end)) => basis.between([start, end], forward),
        };
        let spans = spans.map_err(|cause| instance.error(cause))?;
        if spans.is_empty() {
            return Err(instance.error("has no length"));
        }
        Ok(Self::Trimmed { basis: Box::new(basis), forward, spans })
    }

    /// The point at the file's parameter.
    pub fn point(&self, parameter: f64) -> Point {
        match self {
            Self::Whole { curve, scale } => curve.point(parameter * scale),
            Self::Open(conic) => conic.point(parameter),
            Self::Track(track) => track.point(parameter),
            Self::Chain(spans) | Self::Trimmed { spans, .. } => {
                let part = span::chain_part(spans, Interval::new(0.0, parameter));
                part.last().map_or_else(|| spans[0].start(), Span::end)
            }
        }
    }

    /// The pieces from one point to another, in the order walked; none if the curve has no length between them.
    pub fn between(&self, ends: [Point; 2], forward: bool) -> Built<Vec<Span>> {
        match self {
            Self::Whole { curve, scale } => Ok(kept(Span::between(curve, *scale, ends, forward))),
            Self::Open(conic) => self.between_parameters(conic.parameter(&ends[0]), conic.parameter(&ends[1]), forward),
            Self::Track(track) => {
                let [from, to] = track.parameters(ends, forward)?;
                self.between_parameters(from, to, forward)
            }
            Self::Trimmed { basis, forward: along, .. } => basis.between(ends, forward == *along),
            Self::Chain(spans) => {
                let [from, to] = [0, 1].map(|end| span::chain_parameter(spans, &ends[end], forward == (end == 1)));
                self.between_parameters(from, to, forward)
            }
        }
    }

    /// As [`Self::between`], for two values of the file's parameter.
    pub fn between_parameters(&self, from: f64, to: f64, forward: bool) -> Built<Vec<Span>> {
        let directed = |spans: Vec<Span>, along: bool| if along { spans } else { span::reversed(&spans) };
        let [first, last] = if forward { [from, to] } else { [to, from] };
        let range = Interval::spanning([from, to]);
        Ok(match self {
            Self::Whole { curve, scale } => {
                let (own, along) = match curve.period() {
                    Some(period) => {
                        let (low, length) = (first * scale, ((last - first) * scale).rem_euclid(period));
                        let whole = length * curve.first(low).1.norm() <= RESOLUTION;
                        (Interval::new(low, low + if whole { period } else { length }), forward)
                    }
                    None => {
                        let reach = curve.domain().intersection(Interval::new(-limits::LENGTH, limits::LENGTH));
                        (Interval::new(reach.clamp(range.low * scale), reach.clamp(range.high * scale)), from <= to)
                    }
                };
                directed(kept(Span { curve: curve.clone(), range: own, parameters: own.length() / scale }), along)
            }
            Self::Open(conic) => kept(Span {
                curve: conic.arc(from, to)?.into(),
                range: Interval::new(0.0, 1.0),
                parameters: range.length(),
            }),
            Self::Track(track) => directed(kept(track.span(range)?), from <= to),
            Self::Chain(spans) | Self::Trimmed { spans, .. } => {
                let closed = (spans[0].start() - spans[spans.len() - 1].end()).norm() <= RESOLUTION;
                if closed && first >= last {
                    let halves = [Interval::new(first, f64::INFINITY), Interval::new(0.0, last)];
                    directed(halves.map(|half| span::chain_part(spans, half)).concat(), forward)
                } else {
                    directed(span::chain_part(spans, range), from <= to)
                }
            }
        })
    }

    /// All of a bounded or closed curve.
    pub fn spans(self, instance: Instance) -> Result<Vec<Span>> {
        match self {
            Self::Chain(spans) | Self::Trimmed { spans, .. } => Ok(spans),
            Self::Whole { curve, scale } if curve.domain().length().is_finite() => {
                Ok(vec![Span { range: curve.domain(), parameters: curve.domain().length() / scale, curve }.tidied()])
            }
            _ => Err(instance.error("is unbounded where a bounded curve is needed")),
        }
    }

    /// One kernel curve that holds this one and runs the same way, and the range that this one covers.
    pub fn whole(&self, instance: Instance) -> Result<(Curve, Interval)> {
        self.single().map_err(|cause| instance.error(cause))
    }

    pub fn single(&self) -> Built<(Curve, Interval)> {
        let invalid = |cause: &str| Err(GeometryError::Invalid(cause.into()));
        match self {
            Self::Whole { curve, .. } => {
                let span = Span { curve: curve.clone(), range: curve.domain(), parameters: 0.0 }.tidied();
                Ok((span.curve, span.range))
            }
            Self::Chain(spans) | Self::Trimmed { spans, .. } => match spans.as_slice() {
                [span] => Ok((span.curve.clone(), span.range)),
                _ if spans.iter().all(|span| matches!(span.curve, Curve::Line { .. })) => {
                    let count = spans.len();
                    let points = spans.iter().map(Span::start).chain([spans[count - 1].end()]).collect();
                    let knots = (0..count + 3).map(|index| (index.clamp(1, count + 1) - 1) as f64).collect();
                    Ok((NurbsCurve::new(1, knots, points, None)?.into(), Interval::new(0.0, count as f64)))
                }
                _ => invalid("a composite curve is not supported where one smooth curve is needed"),
            },
            Self::Open(_) | Self::Track(_) => invalid("this kind of curve needs trimming here"),
        }
    }

    fn transformed(&self, by: &Transform) -> Option<Self> {
        let frame = |frame: &Frame| Frame { y: by.direction(&frame.y), ..frame.transformed(by) };
        Some(match self {
            Self::Whole { curve, scale } => {
                let scale = curve.transformed_range(Interval::new(0.0, *scale), by).high;
                Self::Whole { curve: curve.transformed(by), scale }
            }
            Self::Open(OpenConic::Hyperbola { frame: own, a, b }) => {
                Self::Open(OpenConic::Hyperbola { frame: frame(own), a: a * by.scale, b: b * by.scale })
            }
            Self::Open(OpenConic::Parabola { frame: own, focal }) => {
                Self::Open(OpenConic::Parabola { frame: frame(own), focal: focal * by.scale })
            }
            Self::Chain(spans) | Self::Trimmed { spans, .. } => {
                Self::Chain(spans.iter().map(|span| span.transformed(by)).collect())
            }
            Self::Track(_) => return None,
        })
    }
}

/// The span, unless it is a point.
fn kept(span: Span) -> Vec<Span> {
    let length = match span.curve {
        Curve::Line { .. } => span.range.length(),
        Curve::Circle { radius, .. } => span.range.length() * radius,
        _ => 2.0 * (span.start() - span.curve.point(span.range.middle())).norm(),
    };
    if length > RESOLUTION { vec![span.tidied()] } else { Vec::new() }
}

/// The pieces of a polyline, composite curve, edge, path or loop; at least one.
fn chain(instance: Instance, units: &Units, depth: usize) -> Result<Vec<Span>> {
    let any = |entities: &[&str]| entities.iter().any(|entity| instance.is(entity));
    let members =
        ["COMPOSITE_CURVE", "PATH"].iter().find_map(|entity| instance.part(entity, 1).ok()?.attr(0).ok()?.list().ok());
    let depth = fanned(depth, members.map_or(3, Iterator::count));
    let directed = |part: Instance, forward: bool| {
        let spans = Locus::read(part, units, depth)?.spans(part)?;
        Ok(if forward { spans } else { span::reversed(&spans) })
    };
    let joined = |members: Value, read: &dyn Fn(Instance) -> Result<Vec<Span>>| {
        let mut spans = Vec::new();
        for member in members.list()? {
            spans.extend(read(member.instance()?)?);
            if spans.len() > limits::CURVE_PIECES {
                return Err(instance.error(format!("has more than {} pieces", limits::CURVE_PIECES)));
            }
        }
        Ok(spans)
    };
    let spans: Vec<Span> = if any(&["POLYLINE", "POLY_LOOP"]) {
        let closed = instance.is("POLY_LOOP");
        let corners = instance.part(if closed { "POLY_LOOP" } else { "POLYLINE" }, 1)?.attr(0)?.instances()?;
        let mut points = corners.into_iter().map(|corner| units.point(corner)).collect::<Result<Vec<_>>>()?;
        points.extend(points.first().copied().filter(|_| closed));
        points.windows(2).filter_map(|pair| Span::segment(pair[0], pair[1])).collect()
    } else if any(&COMPOSITES) {
        joined(instance.part("COMPOSITE_CURVE", 1)?.attr(0)?, &|segment| {
            let [_, forward, parent] = segment.part("COMPOSITE_CURVE_SEGMENT", 0)?.attrs()?;
            let mut spans: Vec<Span> = directed(parent.instance()?, forward.boolean()?)?;
            if segment.is("REPARAMETRISED_COMPOSITE_CURVE_SEGMENT") {
                let length = segment.part("REPARAMETRISED_COMPOSITE_CURVE_SEGMENT", 3)?.attr(0)?.real()?;
                if length <= 0.0 {
                    return Err(segment.error("its parameter length must be positive"));
                }
                let stretch = length / spans.iter().map(|span| span.parameters).sum::<f64>();
                spans.iter_mut().for_each(|span| span.parameters *= stretch);
            }
            Ok(spans)
        })?
    } else if any(&["EDGE_CURVE", "SUBEDGE"]) {
        let ([start, end], curve, forward) = course_of(instance)?;
        let ends = [nested_point(start, units, depth)?, nested_point(end, units, depth)?];
        Locus::read(curve, units, depth)?.between(ends, forward).map_err(|cause| instance.error(cause))?
    } else if instance.is("ORIENTED_EDGE") {
        let [edge, forward] = instance.part("ORIENTED_EDGE", 3)?.attrs()?;
        directed(edge.instance()?, forward.boolean()?)?
    } else if instance.is("ORIENTED_PATH") {
        let [path, forward] = instance.part("ORIENTED_PATH", 2)?.attrs()?;
        directed(path.instance()?, forward.boolean()?)?
    } else if any(&["PATH", "OPEN_PATH", "EDGE_LOOP"]) {
        joined(instance.part("PATH", 1)?.attr(0)?, &|edge| directed(edge, true))?
    } else {
        return Err(instance.error("is not a curve, or not one that is supported"));
    };
    if spans.is_empty() { Err(instance.error("has no length")) } else { Ok(spans) }
}
