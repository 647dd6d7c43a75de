//! Where faces in motion meet: Newton's method on their signed distances.
//!
//! Tangent faces give one equation between them, not two. The edge between them moves along their common normal, so
//! its [`Guide`] supplies the other.

use broach_kernel::solve::{Condition, Newton, correction};
use broach_kernel::tolerance::{RESOLUTION, ROUNDING};
use broach_kernel::{Curve, Interval, Point, Surface, Uv, Vector};
use smallvec::{SmallVec, smallvec};

use super::web::Web;
use crate::local::FLUSH;

/// The distance left when Newton's method stops: far below the resolution, and a hundred roundings of a large part.
pub(super) const SETTLED: f64 = RESOLUTION * 1e-5;
/// A unit normal adds nothing to others if it leaves their span by less than this. Fitted splines are this accurate.
const DEPENDENT: f64 = 1e-6;

/// The ruled surface of normals along an edge between tangent faces.
pub(super) struct Guide {
    pub curve: Curve,
    /// The part of the curve that the edge covered.
    pub range: Interval,
    /// The simpler of the two surfaces.
    pub surface: Surface,
}

impl Guide {
    /// The parameter of the nearest point, on the curve's continuation if need be.
    pub fn parameter(&self, point: &Point, hint: Option<f64>) -> f64 {
        let whole = match self.curve.period() {
            Some(period) => Interval::new(self.range.middle() - 0.5 * period, self.range.middle() + 0.5 * period),
            None => self.curve.domain(),
        };
        match self.curve {
            Curve::Line { .. } | Curve::Circle { .. } => self.curve.closest(point, whole),
            _ => {
                let start = hint.unwrap_or_else(|| self.curve.closest(point, self.range));
                self.curve.closest_near(point, start, if self.curve.period().is_some() { Interval::ALL } else { whole })
            }
        }
    }

    /// The distance from the guide, and its gradient.
    fn gap(&self, point: &Point, hint: &mut Option<(f64, Uv)>) -> Option<Condition> {
        let t = self.parameter(point, hint.map(|hint| hint.0));
        let (on_edge, tangent) = self.curve.first(t);
        let foot = self.surface.foot(&on_edge, hint.map(|hint| hint.1));
        *hint = Some((t, foot.hint));
        let across = tangent.cross(&foot.normal).try_normalize(0.0)?;
        Some(((point - on_edge).dot(&across), across))
    }
}

type Rows = SmallVec<[Condition; 6]>;

/// The equations of a point.
pub(super) struct Meeting<'a> {
    web: &'a Web,
    faces: SmallVec<[usize; 6]>,
    guides: SmallVec<[&'a Guide; 4]>,
    /// A plane that picks one point of an edge.
    plane: Option<(Point, Vector)>,
    /// Residuals to be taken for zero.
    bias: SmallVec<[f64; 6]>,
    /// What faces, and guides, may miss the point by when there are more equations than three.
    slack: [f64; 2],
}

struct Hints {
    faces: SmallVec<[Option<Uv>; 6]>,
    guides: SmallVec<[Option<(f64, Uv)>; 4]>,
}

impl<'a> Meeting<'a> {
    /// The point on `faces`, between some of which run `edges`.
    pub fn new(
        web: &'a Web,
        faces: impl IntoIterator<Item = usize>,
        edges: impl IntoIterator<Item = usize>,
        tolerance: f64,
    ) -> Self {
        let mut faces: SmallVec<[usize; 6]> = faces.into_iter().collect();
        let mut guides = SmallVec::new();
        for edge in edges {
            if let Some(guide) = &web.edges[edge].guide {
                // The more curved face is the one that may shrink to a line or an apex, where it has no normal.
                let [_, curved] = web.by_simplicity(web.sides(edge));
                faces.retain(|face| *face != curved);
                guides.push(&**guide);
            }
        }
        let slack = [tolerance, tolerance + 2.0 * FLUSH * web.reach];
        Self { web, faces, guides, plane: None, bias: SmallVec::new(), slack }
    }

    pub fn of_vertex(web: &'a Web, vertex: usize) -> Self {
        let fan = web.fan(web.vertices[vertex].half);
        let faces = fan.iter().map(|&half| web.halves[half].face);
        Self::new(web, faces, fan.iter().map(|half| half / 2), web.vertices[vertex].tolerance)
    }

    pub fn of_edge(web: &'a Web, edge: usize) -> Self {
        Self::new(web, web.sides(edge), [edge], web.edges[edge].tolerance)
    }

    /// The same, within the plane through `point` across the unit `normal`.
    pub fn across(self, point: Point, normal: Vector) -> Self {
        Self { plane: Some((point, normal)), ..self }
    }

    /// The same for a short `travel` from `point`, with the gaps that are there now left as they are. This keeps
    /// the tolerance of an imported vertex from passing for motion.
    pub fn starting_at(mut self, point: &Point, travel: f64) -> Option<Self> {
        self.bias = self.rows(point, self.web.time, &mut self.hints())?.iter().map(|row| row.0).collect();
        self.slack = [0.1 * FLUSH * travel, 2.0 * FLUSH * travel];
        Some(self)
    }

    /// The solution at `time` that is nearest to `seed`, if there is one.
    pub fn solve(&self, time: f64, seed: Point) -> Option<Point> {
        let noise = 4.0 * (SETTLED + ROUNDING * seed.coords.amax());
        let newton = Newton { precision: 0.0, noise, dependent: Some(DEPENDENT), ..Newton::DEFAULT };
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

    fn hints(&self) -> Hints {
        Hints { faces: smallvec![None; self.faces.len()], guides: smallvec![None; self.guides.len()] }
    }

    fn rows(&self, point: &Point, time: f64, hints: &mut Hints) -> Option<Rows> {
        if !point.coords.norm_squared().is_finite() {
            return None;
        }
        let mut rows = Rows::new();
        for (&face, hint) in self.faces.iter().zip(&mut hints.faces) {
            rows.push(self.web.faces[face].mover.gap(point, time, hint)?);
        }
        for (guide, hint) in self.guides.iter().zip(&mut hints.guides) {
            rows.push(guide.gap(point, hint)?);
        }
        rows.extend(self.plane.map(|(origin, normal)| ((point - origin).dot(&normal), normal)));
        rows.iter_mut().zip(&self.bias).for_each(|(row, bias)| row.0 -= bias);
        Some(rows)
    }
}

impl Web {
    /// The two faces, the less curved kind first.
    pub fn by_simplicity(&self, mut faces: [usize; 2]) -> [usize; 2] {
        faces.sort_by_key(|&face| (self.faces[face].mover.complexity(), face));
        faces
    }

    /// The outward normal of a face now, near `point`.
    pub fn normal(&self, face: usize, point: &Point) -> Vector {
        self.faces[face].mover.gap(point, self.time, &mut None).map_or(Vector::zeros(), |row| row.1)
    }

    /// The unit direction in which a half leaves its vertex.
    pub fn ray(&self, half: usize) -> Vector {
        let edge = &self.edges[half / 2];
        let [from, to] = [half, half ^ 1].map(|half| self.vertices[self.halves[half].start].point);
        // Inversion about `from` straightens the circle through the three points into a line along its tangent.
        let inverted = |point: Point| (point - from) / (point - from).norm_squared();
        let rough = match self.is_closed(half / 2) {
            true => edge.heading * if half.is_multiple_of(2) { -1.0 } else { 1.0 },
            false if from == to => edge.heading * if half.is_multiple_of(2) { 1.0 } else { -1.0 },
            false => inverted(edge.middle) - inverted(to),
        };
        let [left, right] = self.sides(half / 2).map(|face| self.normal(face, &from));
        let exact = match &edge.guide {
            Some(guide) => Some(guide.curve.first(guide.parameter(&from, None)).1.normalize()),
            None => left.cross(&right).try_normalize(FLUSH),
        };
        exact.map_or_else(|| rough.normalize(), |exact| exact * exact.dot(&rough).signum())
    }
}
