//! The topology that all sweeps share: rims round the profile, walls between rims, and caps.

use broach_kernel::tolerance::FIT;
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, NurbsSurface, Point, Surface, Uv, fit, recognise};

use super::SweepError;
use super::section::Curves;
use crate::profile::{Piece, Profile};
use crate::validate::{Defect, Gate};
use crate::{Body, Builder, Coedge, EdgeId, FeatureId, Origin, Role, VertexId};

/// The profile at one place.
pub(super) enum Rim {
    /// By loop and piece.
    Edges(Vec<Vec<EdgeId>>),
    Tip(VertexId),
}

impl Rim {
    fn edge(&self, [l, i]: [usize; 2]) -> Option<EdgeId> {
        if let Self::Edges(edges) = self { Some(edges[l][i]) } else { None }
    }

    fn corner(&self, body: &Body, [l, i]: [usize; 2]) -> VertexId {
        match self {
            Self::Edges(edges) => body[edges[l][i]].ends[0],
            Self::Tip(vertex) => *vertex,
        }
    }
}

/// The geometry of the walls between two rims. Loops run anticlockwise about the direction of travel.
pub(super) trait Walls {
    /// The curve traced by the start of a piece, between its points on the two rims; all the way round if there
    /// are none.
    fn rail(&self, piece: [usize; 2], ends: Option<[Point; 2]>) -> Result<(Curve, Interval), SweepError>;
    /// The surface swept by a piece, and whether its normal points into the solid.
    fn surface(&self, piece: [usize; 2]) -> Result<(Surface, bool), SweepError>;
}

pub(super) struct Tube {
    builder: Builder,
    feature: FeatureId,
    /// How many walls each piece has swept so far.
    pub legs: u32,
    /// The widest gap that a joint of the path accounts for.
    gap: f64,
}

impl Tube {
    pub fn new(feature: FeatureId) -> Self {
        Self { builder: Builder::new(), feature, legs: 0, gap: 0.0 }
    }

    /// `gap` is how far the next walls may start from these curves.
    pub fn rim(&mut self, curves: Curves, gap: f64) -> Rim {
        self.gap = self.gap.max(gap);
        let mut ring = |pieces: Vec<(Curve, Interval)>| {
            let start = |(curve, range): &(Curve, Interval)| self.builder.tolerant_vertex(curve.point(range.low), gap);
            let vertices: Vec<_> = pieces.iter().map(start).collect();
            let edge = |(i, (curve, range))| {
                self.builder.tolerant_edge(curve, range, [vertices[i], vertices[(i + 1) % vertices.len()]], gap)
            };
            pieces.into_iter().enumerate().map(edge).collect()
        };
        Rim::Edges(curves.into_iter().map(&mut ring).collect())
    }

    pub fn tip(&mut self, point: Point) -> Rim {
        Rim::Tip(self.builder.vertex(point))
    }

    /// The walls from one rim to the next, or, without rims, round a closed path. `roles` are by loop and piece.
    pub fn walls(&mut self, rims: Option<[&Rim; 2]>, roles: &[Vec<Role>], walls: &dyn Walls) -> Result<(), SweepError> {
        let stride = stride(roles);
        for (l, roles) in roles.iter().enumerate() {
            let count = roles.len();
            let mut rails = Vec::new();
            for i in (0..count).filter(|_| count > 1) {
                let ends = rims.map(|rims| rims.map(|rim| rim.corner(self.builder.body(), [l, i])));
                let (curve, range) =
                    walls.rail([l, i], ends.map(|ends| ends.map(|end| self.builder.body()[end].point)))?;
                let ends = ends.unwrap_or_else(|| [self.builder.vertex(curve.point(range.low)); 2]);
                rails.push(Coedge::forward(self.builder.edge(curve, range, ends)));
            }
            for (i, &role) in roles.iter().enumerate() {
                let across = rims.map_or([None; 2], |rims| rims.map(|rim| rim.edge([l, i])));
                let [from, to] = [across[0].map(Coedge::forward), across[1].map(Coedge::backward)];
                let [forth, back] = [rails.get((i + 1) % count).copied(), rails.get(i).map(|rail| rail.twin())];
                let round = [from, forth, to, back].into_iter().flatten();
                let loops: Vec<Vec<_>> = if rims.is_some() && count > 1 {
                    vec![round.collect()]
                } else {
                    round.map(|ring| vec![ring]).collect()
                };
                let role = on_leg(role, self.legs, stride);
                let (surface, reversed) = walls.surface([l, i])?;
                self.builder.face(surface, reversed, loops, Origin { feature: self.feature, role, instance: 0 });
            }
        }
        self.legs += 1;
        Ok(())
    }

    /// Closes the ends that are no tips. Their frames have z along the direction of travel.
    pub fn caps(&mut self, [first, last]: [&Rim; 2], [start, end]: [Frame; 2]) {
        let origin = |part| Origin::tool(self.feature, part, 0);
        if let Rim::Edges(loops) = first {
            let backward = loops.iter().map(|edges| edges.iter().rev().copied().map(Coedge::backward));
            self.builder.face(Surface::Plane { frame: start.flipped() }, false, backward, origin("start"));
        }
        if let Rim::Edges(loops) = last {
            let forward = loops.iter().map(|edges| edges.iter().copied().map(Coedge::forward));
            self.builder.face(Surface::Plane { frame: end }, false, forward, origin("end"));
        }
    }

    pub fn finish(self) -> Result<Body, SweepError> {
        checked(self.builder.finish()?, Gate::new().allowing(self.gap))
    }

    /// For a sweep whose positions have been shown, in the plane of its profile, not to cross.
    pub fn finish_apart(self) -> Result<Body, SweepError> {
        checked(self.builder.finish()?, Gate::new().only_trimming())
    }
}

/// The highest number of a piece.
pub(super) fn stride(roles: &[Vec<Role>]) -> u32 {
    roles.iter().flatten().map(|role| if let Role::Tool { index, .. } = role { *index } else { 0 }).fold(1, u32::max)
}

/// The walls of later legs are numbered on from those of the first. A piece without a number takes that of the leg.
pub(super) fn on_leg(role: Role, leg: u32, stride: u32) -> Role {
    match role {
        Role::Tool { part, index: 0 } if leg > 0 => Role::Tool { part, index: leg + 1 },
        Role::Tool { part, index } => Role::Tool { part, index: index.saturating_add(leg.saturating_mul(stride)) },
        role => role,
    }
}

/// Passes a sweep through the gate.
pub(super) fn checked(body: Body, gate: Gate) -> Result<Body, SweepError> {
    let Some(flaw) = gate.flaws(&body).into_iter().next() else { return Ok(body) };
    Err(match flaw.defect {
        Defect::FacesCross | Defect::FaceCrossesItself => SweepError::at("runs into itself", flaw.near),
        Defect::Fold | Defect::EdgeCrossesItself | Defect::EdgesCross => SweepError::at("folds onto itself", flaw.near),
        _ => flaw.error(&body).into(),
    })
}

pub(super) fn roles(profile: &Profile) -> Vec<Vec<Role>> {
    profile.loops().iter().map(|pieces| pieces.iter().map(|piece| piece.role).collect()).collect()
}

/// A wall whose u runs along the sweep and v along the piece, as the simplest surface that it is.
pub(super) fn simplest_wall(spline: NurbsSurface) -> (Surface, bool) {
    let surface = Surface::from(spline);
    recognise::surface(&surface, FIT).map_or((surface, true), |(simpler, flipped)| (simpler, !flipped))
}

/// The walls of a profile carried by a moving frame. The motion is fitted once, as the tracks of three points of the
/// profile's plane; every other track is an affine combination of those, so walls and rails agree exactly.
pub(super) struct Carried<'a> {
    profile: &'a Profile,
    tracks: NurbsSurface,
    /// The first of the three points, and how far the others lie from it along x and y.
    centre: Uv,
    size: f64,
    /// The parameters near which the rails start and end.
    range: Interval,
}

impl<'a> Carried<'a> {
    pub fn new(
        profile: &'a Profile,
        outline: &[Uv],
        breaks: &[f64],
        range: Interval,
        frame: &dyn Fn(f64) -> Option<Frame>,
    ) -> Result<Self, SweepError> {
        let centre = outline.iter().sum::<Uv>() / outline.len() as f64;
        let size = outline.iter().map(|point| (point - centre).norm()).fold(0.0, f64::max);
        let row = |t: f64| {
            let frame = frame(t)?;
            Some(
                [(0.0, 0.0), (size, 0.0), (0.0, size)]
                    .map(|(x, y)| (frame.point(centre.x + x, centre.y + y, 0.0), 1.0))
                    .to_vec(),
            )
        };
        // The factors of a combination add up, in size, to less than four.
        let tracks = fit::skin(breaks, 1, &[0.0, 0.0, 1.0, 2.0, 2.0], FIT / 4.0, row)?;
        Ok(Self { profile, tracks, centre, size, range })
    }

    fn piece(&self, [l, i]: [usize; 2]) -> &Piece {
        &self.profile.loops()[l][i]
    }

    fn combination(&self, three: &[Point], at: Uv) -> Point {
        let share = (at - self.centre) / self.size;
        three[0] + (three[1] - three[0]) * share.x + (three[2] - three[0]) * share.y
    }

    /// The curve that a point of the profile's plane follows, with the motion's parameter.
    pub fn track(&self, at: Uv) -> Result<Curve, SweepError> {
        let points = self.tracks.control_points().chunks(3).map(|three| self.combination(three, at)).collect();
        Ok(NurbsCurve::new(self.tracks.degrees()[0], self.tracks.knots(0).to_vec(), points, None)?.into())
    }

    pub fn swept(&self, piece: &Piece) -> Result<NurbsSurface, SweepError> {
        let (curve, range) = piece.curve(&Frame::WORLD);
        let (section, rows) = (curve.to_nurbs(range)?, self.tracks.control_points().chunks(3));
        let weights = section.weights().map(|weights| weights.repeat(rows.len()));
        let points =
            rows.flat_map(|three| section.control_points().iter().map(|at| self.combination(three, at.coords.xy())));
        let (degrees, knots) =
            ([self.tracks.degrees()[0], section.degree()], [self.tracks.knots(0).to_vec(), section.knots().to_vec()]);
        Ok(NurbsSurface::new(degrees, knots, points.collect(), weights)?)
    }
}

impl Walls for Carried<'_> {
    fn rail(&self, piece: [usize; 2], ends: Option<[Point; 2]>) -> Result<(Curve, Interval), SweepError> {
        let curve = self.track(self.piece(piece).stroke.start())?;
        let range = rail_range(&curve, self.range, ends);
        Ok(recognise::curve(&curve, range, FIT).unwrap_or((curve, range)))
    }

    fn surface(&self, piece: [usize; 2]) -> Result<(Surface, bool), SweepError> {
        Ok(simplest_wall(self.swept(self.piece(piece))?))
    }
}

/// The range of a rail between `ends`, which lie near the ends of `range`.
pub(super) fn rail_range(rail: &Curve, range: Interval, ends: Option<[Point; 2]>) -> Interval {
    let Some([start, end]) = ends else { return range };
    let bounds = if rail.period().is_some() { Interval::ALL } else { rail.domain() };
    Interval::new(rail.closest_near(&start, range.low, bounds), rail.closest_near(&end, range.high, bounds))
}
