//! Where faces in motion meet: Newton's method on their signed distances.
//!
//! Tangent faces give one equation between them, not two. The edge between them moves along their common normal, so
//! its [`Guide`] supplies the other.

use broach_kernel::solve::{Condition, Newton, correction};
use broach_kernel::tolerance::{RESOLUTION, ROUNDING, measured};
use broach_kernel::{Point, Uv, Vector};
use smallvec::{SmallVec, smallvec};

use super::guide::Guide;
use super::index::{EdgeIx, FaceIx, HalfIx, VertexIx};
use super::setup::KINKS;
use super::topology::Front;
use crate::local::FLUSH;

/// The distance left when Newton's method stops: far below the resolution, and a hundred roundings of a large part.
pub const SETTLED: f64 = RESOLUTION * 1e-5;
/// A unit normal adds nothing to others if it leaves their span by less than this. Fitted splines are this accurate.
const DEPENDENT: f64 = 1e-6;
/// The same where the equation that is left out may be met within a vertex's gap.
const NEARLY_DEPENDENT: f64 = 0.03;
/// A moved vertex lies on some of its faces, and so has the gaps of several to the others.
pub const GAP_GROWTH: f64 = 3.0;
/// The equation of a kink magnifies rounding by up to this factor.
const KINK_NOISE: f64 = 100.0;

type Rows = SmallVec<[Condition; 6]>;

/// The equations of a point.
pub struct Constraints<'a> {
    front: &'a Front,
    faces: SmallVec<[FaceIx; 6]>,
    /// Each with the faces of its edge, the simpler first.
    guides: SmallVec<[(&'a Guide, [FaceIx; 2]); 4]>,
    /// A plane that picks one point of an edge.
    plane: Option<(Point, Vector)>,
    /// Residuals to be taken for zero.
    bias: SmallVec<[f64; 6]>,
    /// What faces, and guides, may miss the point by when there are more equations than three.
    slack: [f64; 2],
    /// The sines below which an equation adds nothing to the others, tried in turn.
    dependent: &'static [f64],
}

#[derive(Clone, Default)]
struct GuideHints {
    own: Option<(f64, Uv)>,
    /// For a kink: on its two faces, under the guide and under the point.
    faces: [[Option<Uv>; 2]; 2],
}

struct Hints {
    faces: SmallVec<[Option<Uv>; 6]>,
    guides: SmallVec<[GuideHints; 4]>,
}

impl<'a> Constraints<'a> {
    /// The point on `faces`, between some of which run `edges`.
    pub fn new(
        front: &'a Front,
        faces: impl IntoIterator<Item = FaceIx>,
        edges: impl IntoIterator<Item = EdgeIx>,
        tolerance: f64,
    ) -> Self {
        let mut faces: SmallVec<[FaceIx; 6]> = faces.into_iter().collect();
        let mut guides = SmallVec::new();
        for edge in edges {
            if let Some(guide) = &front.edges[edge].guide {
                // The more curved face is the one that may shrink to a line or an apex, where it has no normal.
                let [simpler, curved] = front.by_simplicity(front.sides(edge));
                faces.retain(|face| *face != curved);
                guides.push((&**guide, [simpler, curved]));
            }
        }
        let slack = [tolerance, tolerance + 2.0 * FLUSH * front.reach];
        Self { front, faces, guides, plane: None, bias: SmallVec::new(), slack, dependent: &[DEPENDENT] }
    }

    pub fn of_vertex(front: &'a Front, vertex: VertexIx) -> Self {
        let fan = front.fan(front.vertices[vertex].half);
        let faces = fan.iter().map(|&half| front.halves[half].face);
        let tolerance = front.vertices[vertex].tolerance;
        let is_smooth =
            |half: &HalfIx| front.edges[half.edge()].guide.as_ref().is_some_and(|guide| guide.kink.is_none());
        let share_normal = || {
            let normals = faces.clone().map(|face| front.normal(face, &front.vertices[vertex].point));
            let normals: SmallVec<[Vector; 6]> = normals.filter(|normal| *normal != Vector::zeros()).collect();
            normals.iter().all(|normal| (normal - normals[0]).norm() < KINKS[1])
        };
        let is_guided = front.bridges && fan.iter().all(|half| front.edges[half.edge()].guide.is_some());
        let is_flat = fan.iter().all(is_smooth) || (is_guided && share_normal());
        if is_flat && faces.clone().all(|face| front.faces[face].moving.offset().is_some()) {
            // It moves along the normal that its faces share.
            return Self::new(front, faces.min_by_key(|&face| front.faces[face].moving.complexity()), [], tolerance);
        }
        let own = Self::new(
            front,
            faces,
            fan.iter().map(|half| half.edge()),
            tolerance.max(GAP_GROWTH * measured(tolerance)),
        );
        // Where faces all but share a curve, their gaps would send the vertex far along it.
        let dependent: &[f64] = match (measured(tolerance) > 0.0 && (front.bridges || !own.guides.is_empty()))
            || own.guides.len() == fan.len()
        {
            true => &[NEARLY_DEPENDENT, DEPENDENT],
            false => &[DEPENDENT],
        };
        Self { dependent, ..own }
    }

    pub fn of_edge(front: &'a Front, edge: EdgeIx) -> Self {
        Self::new(front, front.sides(edge), [edge], front.edges[edge].tolerance)
    }

    /// The same, within the plane through `point` across the unit `normal`.
    pub fn across(self, point: Point, normal: Vector) -> Self {
        Self { plane: Some((point, normal)), ..self }
    }

    /// The same for a short `travel` from `point`, with the gaps that are there now left as they are. This keeps
    /// the tolerance of an imported vertex from passing for motion.
    pub fn starting_at(mut self, point: &Point, travel: f64) -> Option<Self> {
        self.bias = self.rows(point, self.front.time, &mut self.hints())?.iter().map(|row| row.0).collect();
        self.slack = [0.1 * FLUSH * travel, 2.0 * FLUSH * travel];
        Some(self)
    }

    /// The solution at `time` that is nearest to `seed`, if there is one.
    pub fn solve(&self, time: f64, seed: Point) -> Option<Point> {
        self.dependent.iter().find_map(|&dependent| self.solve_with(dependent, time, seed))
    }

    fn solve_with(&self, dependent: f64, time: f64, seed: Point) -> Option<Point> {
        let has_kink = self.guides.iter().any(|own| own.0.kink.is_some());
        let noise = 4.0 * (SETTLED + ROUNDING * seed.coords.amax()) * if has_kink { KINK_NOISE } else { 1.0 };
        let newton = Newton { precision: 0.0, noise, dependent: Some(dependent), ..Newton::DEFAULT };
        let (mut hints, mut last) = (self.hints(), Rows::new());
        let point =
            newton.solve(seed, |point| self.rows(point, time, &mut hints).inspect(|rows| last.clone_from(rows)))?;
        let slack = |row: usize| self.slack[usize::from(row >= self.faces.len())].max(noise);
        last.iter().enumerate().all(|(i, row)| row.0.abs() <= slack(i)).then_some(point)
    }

    /// Whether the equations leave a solution no freedom to slide.
    pub fn is_rigid(&self, time: f64, point: &Point) -> bool {
        self.rows(point, time, &mut self.hints()).is_some_and(|rows| correction(&rows, DEPENDENT).rank == 3)
    }

    /// The equation across an edge whose faces may be tangent or not: the least squares of their difference Δ, less
    /// their gap on the edge as given, and of `angle` times the distance g from the plane that bisects them. With the
    /// fold s, that is (s·Δ + angle²·g) / (s² + angle²).
    fn kink_row(
        &self,
        guide: &Guide,
        sides: [FaceIx; 2],
        angle: f64,
        point: &Point,
        time: f64,
        hints: &mut GuideHints,
    ) -> Option<Condition> {
        let t = guide.parameter(point, hints.own.map(|hint| hint.0));
        hints.own = Some((t, Uv::zeros()));
        let (on_edge, tangent) = guide.curve.first(t);
        let within = if guide.curve.period().is_some() { on_edge } else { guide.curve.point(guide.range.clamp(t)) };
        let gaps = |point: &Point, time: f64, hints: &mut [Option<Uv>; 2]| {
            let mut gap = |i: usize| self.front.faces[sides[i]].moving.gap(point, time, &mut hints[i]);
            Some([gap(0)?, gap(1)?])
        };
        let given = gaps(&within, 0.0, &mut hints.faces[0])?;
        for i in 0..2 {
            hints.faces[1][i] = hints.faces[1][i].or(hints.faces[0][i]);
        }
        let now = gaps(point, time, &mut hints.faces[1])?;
        let across = tangent.cross(&(given[0].1 + given[1].1)).try_normalize(0.0)?;
        let (difference, turn) = ((now[1].0 - now[0].0) - (given[1].0 - given[0].0), now[1].1 - now[0].1);
        let (fold, weight) = (turn.dot(&across), angle * angle);
        let scale = 1.0 / (fold * fold + weight);
        Some((
            (fold * difference + weight * (point - on_edge).dot(&across)) * scale,
            (turn * fold + across * weight) * scale,
        ))
    }

    fn hints(&self) -> Hints {
        Hints { faces: smallvec![None; self.faces.len()], guides: smallvec![GuideHints::default(); self.guides.len()] }
    }

    fn rows(&self, point: &Point, time: f64, hints: &mut Hints) -> Option<Rows> {
        if !point.coords.norm_squared().is_finite() {
            return None;
        }
        let mut rows = Rows::new();
        for (&face, hint) in self.faces.iter().zip(&mut hints.faces) {
            rows.push(self.front.faces[face].moving.gap(point, time, hint)?);
        }
        for (&(guide, sides), hints) in self.guides.iter().zip(&mut hints.guides) {
            rows.push(match guide.kink {
                Some(angle) => self.kink_row(guide, sides, angle, point, time, hints)?,
                None => guide.gap(point, time, &mut hints.own)?,
            });
        }
        rows.extend(self.plane.map(|(origin, normal)| ((point - origin).dot(&normal), normal)));
        rows.iter_mut().zip(&self.bias).for_each(|(row, bias)| row.0 -= bias);
        Some(rows)
    }
}

impl Front {
    /// The two faces, the less curved kind first.
    pub fn by_simplicity(&self, mut faces: [FaceIx; 2]) -> [FaceIx; 2] {
        faces.sort_by_key(|&face| (self.faces[face].moving.complexity(), face));
        faces
    }

    /// The outward normal of a face now, near `point`.
    pub fn normal(&self, face: FaceIx, point: &Point) -> Vector {
        self.faces[face].moving.gap(point, self.time, &mut None).map_or(Vector::zeros(), |row| row.1)
    }

    /// The unit direction in which a half leaves its vertex.
    pub fn ray(&self, half: HalfIx) -> Vector {
        let edge = &self.edges[half.edge()];
        let [from, to] = [half, half.twin()].map(|half| self.vertices[self.halves[half].start].point);
        // Inversion about `from` straightens the circle through the three points into a line along its tangent.
        let inverted = |point: Point| (point - from) / (point - from).norm_squared();
        let rough = match self.is_closed(half.edge()) {
            true => edge.heading * if half.is_forward() { -1.0 } else { 1.0 },
            false if from == to => edge.heading * if half.is_forward() { 1.0 } else { -1.0 },
            false => inverted(edge.middle) - inverted(to),
        };
        let [left, right] = self.sides(half.edge()).map(|face| self.normal(face, &from));
        let exact = match edge.guide.as_deref() {
            Some(Guide { screw: Some(_), .. }) => None,
            Some(guide) => Some(guide.curve.first(guide.parameter(&from, None)).1.normalize()),
            None => left.cross(&right).try_normalize(FLUSH),
        };
        exact.map_or_else(|| rough.normalize(), |exact| exact * exact.dot(&rough).signum())
    }
}
