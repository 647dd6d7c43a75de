//! Closest points, rays, distances and clashes.

use broach_brep::boolean::{Op, boolean};
use broach_brep::query::{Spot, box_gap};
use broach_features::Fault;
use broach_features::format::MAX_LENGTH;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Interval, Point, Vector};
use rayon::prelude::*;

use super::layout::Site;
use super::{Edge, Face, Part};
use crate::{Control, Error, ErrorKind, Shape};

/// The point of a shape's boundary that is nearest to something.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// How far from that it lies.
    pub distance: f64,
    /// Where it is.
    pub point: [f64; 3],
    /// A face that holds it.
    pub face: Face,
    /// An edge that holds it, if any does.
    pub edge: Option<Edge>,
}

/// Where a ray meets a face.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// From the ray's origin, in millimetres.
    pub distance: f64,
    /// Where it is.
    pub point: [f64; 3],
    /// The outward unit normal. It points against the ray where that enters the material.
    pub normal: [f64; 3],
    /// The face.
    pub face: Face,
}

/// The least distance between two shapes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// Zero if they touch or overlap.
    pub distance: f64,
    /// A point of each, that far apart.
    pub points: [[f64; 3]; 2],
    /// The face of each that holds its point, or is nearest to it where one shape lies within the other.
    pub faces: [Face; 2],
}

/// Two solids of one shape that overlap.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clash {
    /// The part of each. A part with several solids may clash with itself.
    pub parts: [Part; 2],
    /// The centre of the overlap, or else a point where they meet.
    pub point: [f64; 3],
    /// What they share, in mm³; `None` if they meet, but the Boolean that would tell was refused.
    pub volume: Option<f64>,
}

fn checked(point: [f64; 3]) -> Result<Point, Error> {
    let fits = point.iter().all(|coordinate| coordinate.abs() <= MAX_LENGTH);
    let wrong = || Error::new(ErrorKind::Usage, format!("the point {point:?} must lie within ±{MAX_LENGTH:e}"));
    fits.then(|| point.into()).ok_or_else(wrong)
}

fn no_solid() -> Error {
    Error::new(ErrorKind::Usage, "the shape is empty")
}

fn failed(error: broach_brep::Error) -> Error {
    Error::of_fault(&error.into())
}

/// The least distance between the material of two placed solids, if that is below `limit`.
fn separation([a, b]: [&Site; 2], limit: f64, control: &Control) -> Result<Option<(f64, [Spot; 2])>, Error> {
    let apart = a.index().gap(b.index(), limit, &control.0).map_err(failed)?;
    if let Some((_, spots)) = apart.filter(|(distance, _)| *distance <= RESOLUTION) {
        return Ok(Some((0.0, spots)));
    }
    for (inner, outer) in [(a, b), (b, a)] {
        if let Some(spot) = inner.index().spot_within(outer.index()).map_err(failed)?
            && let Some((_, beside)) = outer.index().closest(&spot.point, f64::MAX)
        {
            let other = Spot { point: spot.point, ..beside };
            return Ok(Some((0.0, if inner == a { [spot, other] } else { [other, spot] })));
        }
    }
    Ok(apart)
}

/// A shape keeps what these find out about its faces, so later calls are quicker than the first.
///
/// ```
/// use broach::feature::{Block, Sphere};
/// use broach::{Control, Shape};
///
/// let (block, ball) = (Shape::of(Block::new([2.0; 3]))?, Shape::of(Sphere::new(1.0).at([1.0, 1.0, 6.0]))?);
/// assert!((block.distance(&ball, &Control::new())?.distance - 3.0).abs() < 1e-9);
/// assert_eq!(block.closest([1.0, 1.0, 9.0])?.face.name(), "block.top");
/// assert_eq!(ball.hits([1.0, 1.0, 0.0], [0.0, 0.0, 1.0])?.len(), 2);
/// # Ok::<(), broach::Error>(())
/// ```
impl Shape {
    /// The placed solids whose boxes lie less than `limit` from `region`, nearest first, each with that distance.
    fn sites_near(&self, region: &Aabb, limit: f64) -> Vec<(f64, Site)> {
        let near = self.layout().tree.search(|bounds| box_gap(bounds, region) < limit);
        let mut all = Vec::from_iter(near.map(|(bounds, &at)| (box_gap(bounds, region), Site::new(self.layout(), at))));
        all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.number.cmp(&b.1.number)));
        all
    }

    /// The nearest point of its boundary, also from a point within it. Fails for an empty shape.
    pub fn closest(&self, point: [f64; 3]) -> Result<Nearest, Error> {
        let (point, mut limit, mut best) = (checked(point)?, f64::MAX, None);
        for (bound, site) in self.sites_near(&Aabb::of_point(point), limit) {
            if let Some((distance, spot)) = (bound < limit).then(|| site.index().closest(&point, limit)).flatten() {
                (limit, best) = (distance, Some((spot, site)));
            }
        }
        let (spot, site) = best.ok_or_else(no_solid)?;
        let edge = spot.edge.or_else(|| site.body().edge_at(&site.body()[spot.face], &spot.point, RESOLUTION));
        let (face, edge) = (site.face(spot.face), edge.map(|id| site.edge(id)));
        Ok(Nearest { distance: limit, point: spot.point.into(), face, edge })
    }

    /// Where a ray meets its faces, nearest first. A ray that passes in or out through an edge has one hit there, and
    /// one that runs within a face has none on that face.
    pub fn hits(&self, origin: [f64; 3], direction: [f64; 3]) -> Result<Vec<Hit>, Error> {
        self.cast(origin, direction, false)
    }

    /// The first of those hits, which is found sooner.
    pub fn first_hit(&self, origin: [f64; 3], direction: [f64; 3]) -> Result<Option<Hit>, Error> {
        Ok(self.cast(origin, direction, true)?.into_iter().next())
    }

    fn cast(&self, origin: [f64; 3], direction: [f64; 3], first_only: bool) -> Result<Vec<Hit>, Error> {
        let (origin, way) = (checked(origin)?, Vector::from(direction));
        if !way.norm().is_normal() {
            return Err(Error::new(ErrorKind::Usage, format!("the direction {direction:?} must have a finite length")));
        }
        let (way, mut all) = (way.normalize(), Vec::new());
        let ahead = Interval::new(0.0, f64::MAX);
        let is_met = |bounds: &Aabb| !bounds.grown(RESOLUTION).clip_line(&origin, &way).intersection(ahead).is_empty();
        for (_, &number) in self.layout().tree.search(is_met) {
            let site = Site::new(self.layout(), number);
            all.extend(site.index().hits(&origin, &way, first_only).into_iter().map(|hit| Hit {
                distance: hit.distance,
                point: hit.point.into(),
                normal: hit.normal.into(),
                face: site.face(hit.face),
            }));
        }
        all.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        Ok(all)
    }

    /// The least distance between its material and another's. Fails if either is empty.
    pub fn distance(&self, other: &Self, control: &Control) -> Result<Distance, Error> {
        let (mut limit, mut best) = (f64::MAX, None);
        for (_, own) in self.sites_near(&other.layout().tree.bounds(), limit) {
            for (bound, other) in other.sites_near(&self.layout().uses[own.number].bounds, limit) {
                if bound < limit
                    && let Some((distance, [here, there])) = separation([&own, &other], limit, control)?
                {
                    let (points, faces) =
                        ([here.point.into(), there.point.into()], [own.face(here.face), other.face(there.face)]);
                    (limit, best) = (distance, Some(Distance { distance, points, faces }));
                }
            }
        }
        best.ok_or_else(no_solid)
    }

    /// The pairs of its placed solids that overlap. Touching is no clash, and neither is an overlap that is on average
    /// thinner than the gaps within the solids themselves.
    pub fn clashes(&self, control: &Control) -> Result<Vec<Clash>, Error> {
        let mut pairs = Vec::new();
        for own in self.sites() {
            let near = self.sites_near(&self.layout().uses[own.number].bounds, RESOLUTION).into_iter();
            pairs.extend(near.filter(|(_, other)| other.number > own.number).map(|(_, other)| [own.clone(), other]));
        }
        pairs.sort_by_key(|pair| [pair[0].number, pair[1].number]);
        let found: Vec<_> = pairs.par_iter().map(|pair| clash(pair.each_ref(), control)).collect();
        found.into_iter().filter_map(Result::transpose).collect()
    }

    /// Checks every solid whole: that its shells are closed and hold material, that its edges lie on their faces, and
    /// that no faces cross. The error gives the place and the faces.
    pub fn validate(&self) -> Result<(), Error> {
        let placed = self.assembly.placed();
        let check = |solid: usize| {
            let built = self.layout().built(solid);
            let Err(flaw) = broach_brep::validate::body(&built.last_good()) else { return Ok(()) };
            let mut fault = built.explained(Fault::from(flaw));
            if let Some(at) = placed.iter().find(|at| at.solid == solid).filter(|_| placed.len() > 1) {
                fault.message = format!("part `{}`: {}", self.assembly.products[at.product].name, fault.message);
            }
            Err(Error::of_fault(&fault))
        };
        (0..self.bodies.len()).into_par_iter().map(check).collect::<Vec<_>>().into_iter().collect()
    }
}

fn clash(pair: [&Site; 2], control: &Control) -> Result<Option<Clash>, Error> {
    control.check()?;
    let Some((0.0, [spot, _])) = separation(pair, 2.0 * RESOLUTION, control)? else { return Ok(None) };
    let parts = pair.map(Site::part);
    let shared = match boolean(pair[0].body(), std::slice::from_ref(pair[1].body()), Op::Intersection, &control.0) {
        Ok(shared) => shared.measure(),
        Err(error @ broach_brep::Error::Cancelled) => return Err(failed(error)),
        Err(_) => return Ok(Some(Clash { parts, point: spot.point.into(), volume: None })),
    };
    let gaps = pair.iter().flat_map(|site| site.body().edges()).map(|(_, edge)| edge.tolerance);
    let is_thick = 2.0 * shared.volume > shared.area * gaps.fold(RESOLUTION, f64::max);
    Ok(shared.centroid.filter(|_| is_thick).map(|centre| Clash {
        parts,
        point: centre.into(),
        volume: Some(shared.volume),
    }))
}
