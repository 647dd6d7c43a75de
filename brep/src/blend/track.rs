//! Tracks: the picked edges, strung into tangent chains, each with its profile and its two ends.

use broach_kernel::tolerance::{NUDGE, PICK, RESOLUTION, TANGENT};
use broach_kernel::{Curve, Interval, Point, Vector, quadrature};
use rustc_hash::{FxHashMap, FxHashSet};

use super::radii::Radii;
use super::support::{fan, fold_at_start, start_parameter};
use super::{BlendError, BlendSet, EdgeLabel, End, Profile};
use crate::local::{are_tangent, fold_at, heading, normals, sharp_fold};
use crate::{Body, Coedge, Edge, EdgeId, FaceId, Place};

/// One edge of a track, or a part of one, with its parameter growing along the track.
#[derive(Clone, Debug)]
pub struct Guide {
    pub coedge: Coedge,
    pub curve: Curve,
    pub range: Interval,
    /// On the left and on the right.
    pub faces: [FaceId; 2],
    pub tolerance: f64,
    /// The length of the track before it.
    pub start: f64,
    /// Whether the faces become tangent at its start and at its end, so that a round narrows to a point.
    pub runs_out: [bool; 2],
    /// Whether its direction is better taken from the faces' normals than from its spline.
    pub steered_by_faces: bool,
    /// Whether its stripe need not run on past its start and its end.
    pub stops_dead: [bool; 2],
}

impl Guide {
    pub fn new(body: &Body, coedge: Coedge) -> Self {
        /// Below this angle between the faces, the cross product of their normals is the rougher of the two.
        const SHALLOW: f64 = 0.05;
        let edge = &body[coedge.edge];
        let (curve, range) = if coedge.reversed {
            (edge.curve.reversed(), Interval::new(-edge.range.high, -edge.range.low))
        } else {
            (edge.curve.clone(), edge.range)
        };
        let folds = [coedge, coedge.twin()].map(|end| fold_at_start(body, end));
        Self {
            steered_by_faces: matches!(curve, Curve::Nurbs(_)) && folds.iter().all(|fold| fold.0.abs() > SHALLOW),
            runs_out: folds.map(|fold| fold.is_smooth()),
            faces: [coedge, coedge.twin()].map(|side| body.face_of(side)),
            tolerance: edge.tolerance,
            start: 0.0,
            stops_dead: [false; 2],
            coedge,
            curve,
            range,
        }
    }

    /// A guide for a stripe whose edge does not exist, along a curve near its spine.
    pub fn along(coedge: Coedge, curve: Curve, faces: [FaceId; 2], tolerance: f64) -> Self {
        let (range, runs_out) = (curve.domain(), [false; 2]);
        Self {
            coedge,
            curve,
            range,
            faces,
            tolerance,
            start: 0.0,
            runs_out,
            steered_by_faces: false,
            stops_dead: [true; 2],
        }
    }

    pub fn starts_at_vertex(&self, body: &Body) -> bool {
        self.edge_parameter(self.range.low) == start_parameter(body, self.coedge)
    }

    /// What is left of its edge in a changed copy of the body.
    pub fn remains<'a>(&'a self, old: &'a Body, new: &'a Body) -> impl Iterator<Item = Coedge> + 'a {
        let edge = &old[self.coedge.edge];
        let is_part = move |id: &EdgeId| {
            let middle = new[*id].midpoint();
            let u = self.curve.closest(&middle, self.range);
            new[*id].curve == edge.curve && (self.curve.point(u) - middle).norm() <= edge.tolerance
        };
        new.edges_near(edge.bounds).into_iter().filter(is_part).map(|edge| Coedge { edge, ..self.coedge })
    }

    /// The point and unit tangent. Beyond its range an open spline goes straight on.
    pub fn at(&self, u: f64) -> (Point, Vector) {
        let open = matches!(self.curve, Curve::Nurbs(_)) && self.curve.period().is_none();
        let within = if open { self.range.clamp(u) } else { u };
        let (point, velocity) = self.curve.first(within);
        (point + velocity * (u - within), velocity.normalize())
    }

    pub fn runs_out_at(&self, u: f64) -> bool {
        (self.runs_out[0] && u <= self.range.low) || (self.runs_out[1] && u >= self.range.high)
    }

    /// The edge's own parameter.
    pub fn edge_parameter(&self, u: f64) -> f64 {
        if self.coedge.reversed { -u } else { u }
    }

    /// The length of the track up to `u`.
    pub fn length_to(&self, u: f64) -> f64 {
        let (within, speed) = (self.range.clamp(u), |u: f64| self.curve.first(u).1.norm());
        let breaks = self.curve.breaks(self.range);
        let spans =
            breaks.windows(2).filter(|span| span[0] < within).map(|span| Interval::new(span[0], span[1].min(within)));
        let along: f64 = spans.flat_map(|span| quadrature::gauss(16, span)).map(|(u, weight)| weight * speed(u)).sum();
        self.start + along + (u - within) * speed(within)
    }

    /// The ends of `range`, and between them the places where its sections are too rough to be fitted across.
    pub fn rough_breaks(&self, range: Interval) -> Vec<f64> {
        let mut breaks = vec![range.low];
        if let Curve::Nurbs(spline) = &self.curve {
            // The sections are one order less smooth than the guide, and a fit wants three derivatives.
            let is_rough = |u: &f64| spline.knots().iter().filter(|&knot| knot == u).count() + 3 > spline.degree();
            let ends = [self.range.low, self.range.high].into_iter().filter(|_| self.curve.period().is_none());
            // A break nearer to an end than this would leave a span too short to fit.
            let inner = range.grown(-range.length() * 10.0 * NUDGE);
            let own = if self.curve.period().is_some() { range } else { self.range };
            breaks
                .extend(self.curve.breaks(own).into_iter().filter(is_rough).chain(ends).filter(|&u| inner.contains(u)));
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
        }
        breaks.push(range.high);
        breaks
    }

    /// The two parts before and after `u`.
    pub fn split(&self, u: f64) -> [Self; 2] {
        let (before, after) = (Interval::new(self.range.low, u), Interval::new(u, self.range.high));
        [
            Self { range: before, runs_out: [self.runs_out[0], false], ..self.clone() },
            Self { range: after, runs_out: [false, self.runs_out[1]], start: self.length_to(u), ..self.clone() },
        ]
    }
}

/// A profile with its sizes scaled, and its sides those of the track.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Round(Radii),
    Chamfer([f64; 2]),
    Angled { distance: f64, side: usize, angle: f64 },
}

impl Shape {
    /// The greatest of its radii or distances.
    pub fn size(&self) -> f64 {
        match self {
            Self::Round(Radii::Constant(size)) | Self::Angled { distance: size, .. } => *size,
            Self::Round(Radii::Varying { stations, .. }) => {
                stations.iter().fold(0.0, |most, station| most.max(station.1))
            }
            Self::Chamfer([left, right]) => left.max(*right),
        }
    }

    pub fn constant_radius(&self) -> Option<f64> {
        match self {
            Self::Round(Radii::Constant(radius)) => Some(*radius),
            _ => None,
        }
    }
}

/// Which ball belongs to a point of the edge. All give one surface, with other parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pairing {
    /// That with its centre in the plane across the edge.
    #[default]
    Across,
    /// The nearest. It serves where those planes cross each other before they reach the spine, or miss it.
    Nearest,
    /// That whose contact on this side lies in the plane. It needs no distance from that face, which has none that is
    /// smooth beyond a centre of curvature.
    Contact(usize),
}

#[derive(Clone, Debug)]
pub struct Track {
    pub guides: Vec<Guide>,
    pub closed: bool,
    pub shape: Shape,
    /// 1 if its edges are convex, −1 if concave.
    pub sign: f64,
    /// Whether it stops with a flat cap, at its start and at its finish, and not against the faces there.
    pub capped: [bool; 2],
    /// At a capped end that a set-back patch closes instead, the coedge by which it would have left the corner.
    pub set_back: [Option<Coedge>; 2],
    /// Whether a capped end gives way to a swallowtail instead.
    pub creased: [bool; 2],
    pub pairing: Pairing,
    /// Faces between its supports, which go altogether.
    pub swallowed: Vec<FaceId>,
    /// The least length by which a fitted stripe is to run on past its edge.
    pub overrun: f64,
    /// Whether the stripe at a free end may cease before its edge does, for the faces there to cut it off sooner.
    /// Towards the apex of a cone, the ball runs out of room only after it has left the solid.
    pub may_fall_short: bool,
    /// The index of the set that it comes from.
    pub set: usize,
}

impl Track {
    /// An open track of the first set, with free ends.
    pub fn new(guides: Vec<Guide>, shape: Shape, sign: f64) -> Self {
        let (closed, capped, set_back, creased, pairing, swallowed, overrun, may_fall_short, set) = Default::default();
        Self {
            guides,
            closed,
            shape,
            sign,
            capped,
            set_back,
            creased,
            pairing,
            swallowed,
            overrun,
            may_fall_short,
            set,
        }
    }

    /// Whether it has the same edges and ends as another track of the same blend.
    pub fn runs_as(&self, other: &Self) -> bool {
        let course = |guide: &Guide| (guide.coedge, guide.range);
        self.guides.iter().map(course).eq(other.guides.iter().map(course))
            && (self.closed, self.capped, self.set_back) == (other.closed, other.capped, other.set_back)
    }

    /// Whether its blend of one edge would lie within the tolerance of that edge as it is.
    pub fn is_imperceptible_on(&self, body: &Body, edge: EdgeId) -> bool {
        let half = 0.5 * fold_range(body, &body[edge]).high;
        let depth = if matches!(self.shape, Shape::Round(_)) { 1.0 / half.cos() - 1.0 } else { half.sin() };
        self.shape.size() * depth <= body[edge].tolerance
    }

    /// The first or last guide.
    pub fn end_guide(&self, end: usize) -> &Guide {
        &self.guides[end * (self.guides.len() - 1)]
    }

    pub fn end_point(&self, end: usize) -> Point {
        let guide = self.end_guide(end);
        guide.curve.point([guide.range.low, guide.range.high][end])
    }

    /// The coedge by which the track leaves the vertex at one end, unless it is closed or capped there.
    pub fn arm(&self, end: usize) -> Option<Coedge> {
        let coedge = self.end_guide(end).coedge;
        (!self.closed && !self.capped[end]).then_some(if end == 0 { coedge } else { coedge.twin() })
    }

    /// The guide, and the parameter on it, nearest to `point`; and the distance.
    pub fn locate(&self, point: &Point) -> (usize, f64, f64) {
        let feet = self.guides.iter().enumerate().map(|(index, guide)| {
            let u = guide.curve.closest(point, guide.range);
            (index, u, (guide.curve.point(u) - point).norm())
        });
        feet.min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or((0, 0.0, f64::INFINITY))
    }

    /// Ends the track with a cap at `u` on one of its guides. A closed one is opened there.
    pub fn stop(&mut self, end: usize, index: usize, u: f64) {
        let parts = self.guides[index].split(u);
        let is_long = |guide: &Guide| guide.length_to(guide.range.high) - guide.start > RESOLUTION;
        let [before, after] = parts.map(|part| is_long(&part).then_some(part));
        let mut tail: Vec<_> = after.into_iter().chain(self.guides.drain(index..).skip(1)).collect();
        self.guides.extend(before);
        if self.closed {
            tail.append(&mut self.guides);
            (self.guides, self.closed, self.capped) = (tail, false, [true; 2]);
        } else if [&self.guides, &tail].iter().all(|part| !part.is_empty()) {
            self.capped[end] = true;
            if end == 0 {
                self.guides = tail;
            }
        } else {
            // At an end of the track there is nothing to stop short of.
            self.guides.append(&mut tail);
        }
    }
}

/// A picked edge and the index of its set.
pub type Pick = (Coedge, usize);

pub fn picks(sets: &[BlendSet]) -> Vec<Pick> {
    sets.iter().enumerate().flat_map(|(i, set)| set.edges.iter().map(move |&coedge| (coedge, i))).collect()
}

/// The sharp edge that goes on from the end of `coedge` with both faces tangent.
fn continuation(body: &Body, coedge: Coedge) -> Option<Coedge> {
    let t = start_parameter(body, coedge.twin());
    let (tangent, sides) = (heading(body, coedge, t), normals(body, coedge, t));
    let continues = |&next: &Coedge| {
        let t = start_parameter(body, next);
        heading(body, next, t).dot(&tangent) > 0.9
            && normals(body, next, t).iter().zip(&sides).all(|(a, b)| are_tangent(a, b))
    };
    (!are_tangent(&sides[0], &sides[1])).then(|| fan(body, coedge.twin()).into_iter().find(continues)).flatten()
}

/// The least and the greatest angle between the normals along an edge.
pub fn fold_range(body: &Body, edge: &Edge) -> Interval {
    const SAMPLES: u32 = 8;
    Interval::spanning(
        (0..=SAMPLES).map(|i| fold_at(body, edge, edge.range.at(f64::from(i) / f64::from(SAMPLES))).0.abs()),
    )
}

/// Whether an edge gets no blend though it is picked, since it is smooth, or a fitted face wavers about being so.
pub fn is_left_out(body: &Body, edge: EdgeId) -> bool {
    /// Other systems fit their blends to about this angle.
    const WAVERING: f64 = 5.0 * TANGENT;
    let edge = &body[edge];
    sharp_fold(body, edge).is_none_or(|fold| {
        let folds = || fold_range(body, edge);
        fold.0.abs() < WAVERING && edge.tolerance > RESOLUTION && folds().low < TANGENT && folds().high < WAVERING
    })
}

/// Strings the picks into tracks. Whatever its set says, a track runs on along the edges from index `first_grown`.
pub fn tracks(
    body: &Body,
    sets: &[BlendSet],
    picks: &[Pick],
    first_grown: usize,
    scale: f64,
) -> Result<Vec<Track>, BlendError> {
    let owners: FxHashMap<EdgeId, usize> = picks.iter().rev().map(|&(coedge, set)| (coedge.edge, set)).collect();
    let (mut taken, mut tracks) = (FxHashSet::default(), Vec::new());
    for &(seed, index) in picks {
        let (set, fold) = (&sets[index], sharp_fold(body, &body[seed.edge]).map_or(0.0, |fold| fold.0));
        if is_left_out(body, seed.edge) || !taken.insert(seed.edge) {
            continue;
        }
        let (mut chains, mut capped, mut closed) = ([Vec::new(), Vec::new()], [false; 2], false);
        for end in [1, 0] {
            let mut last = if end == 1 { seed } else { seed.twin() };
            while !closed && let Some(next) = continuation(body, last) {
                closed = next == seed;
                let wanted = match owners.get(&next.edge) {
                    Some(&owner) => sets[owner].profile == set.profile,
                    None => set.propagate || next.edge.index() >= first_grown,
                };
                if closed || !wanted || !taken.insert(next.edge) {
                    capped[end] = !closed;
                    break;
                }
                chains[end].push(next);
                last = next;
            }
        }
        let coedges = chains[0].iter().rev().map(|coedge| coedge.twin()).chain([seed]).chain(chains[1].iter().copied());
        let guides = coedges.map(|coedge| Guide::new(body, coedge)).collect();
        let shape = match set.profile {
            Profile::Round { radius } => Shape::Round(Radii::Constant(radius * scale)),
            // Laid out below, once the track has its ends.
            Profile::VariableRound { .. } => Shape::Round(Radii::Constant(0.0)),
            Profile::Chamfer { left, right } => Shape::Chamfer([left * scale, right * scale]),
            Profile::AngleChamfer { distance, on_left, angle } => {
                Shape::Angled { distance: distance * scale, side: usize::from(!on_left), angle }
            }
        };
        let mut track = Track { closed, capped, set: index, ..Track::new(guides, shape, fold.signum()) };
        if let Profile::VariableRound { stations, laws } = &set.profile {
            Radii::lay_out(&mut track, stations, laws, scale)?;
        }
        stop_at_points(&mut track, &set.ends)?;
        tracks.push(track);
    }
    match (tracks.is_empty(), picks.first()) {
        (true, Some((coedge, _))) => Err(BlendError::Invalid(format!(
            "the faces at {} are tangent: there is nothing to blend",
            EdgeLabel::of(body, coedge.edge)
        ))),
        _ => Ok(tracks),
    }
}

/// Where a point that must lie on the track is.
pub fn place_on(track: &Track, point: &Point) -> Result<(usize, f64), BlendError> {
    match track.locate(point) {
        (index, u, gap) if gap <= PICK.max(track.guides[index].tolerance) => Ok((index, u)),
        (.., gap) => {
            Err(BlendError::Invalid(format!("the point {} lies {gap:.6} from the blended edges", Place(point))))
        }
    }
}

fn stop_at_points(track: &mut Track, ends: &[End; 2]) -> Result<(), BlendError> {
    let mut points = ends.each_ref().map(|end| match end {
        End::Point(point) | End::Vertex(point) => Some(point),
        End::Free | End::Edge(_) => None,
    });
    if let [Some(first), Some(second)] = points {
        let (first, second) = (place_on(track, first)?, place_on(track, second)?);
        if !track.closed && first == second {
            return Err(BlendError::Invalid("the blend starts and ends at one point".into()));
        } else if !track.closed && first > second {
            points.reverse();
        }
    }
    for (end, point) in points.into_iter().enumerate() {
        if let Some(point) = point {
            let (index, u) = place_on(track, point)?;
            track.stop(end, index, u);
        }
    }
    Ok(())
}
