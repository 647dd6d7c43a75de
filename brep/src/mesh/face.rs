//! The triangles of one face: its rim is laid on a lattice, a grid fills it, and sides that sag are halved.

use broach_kernel::{Point, Surface, Uv, UvBox};
use smallvec::SmallVec;

use super::delaunay::{Delaunay, Location, NONE, Site, next, offset, previous};
use super::edge::Footing;
use super::lattice::Lattice;
use super::spacing::{Fineness, MOST_POINTS, SLACK, turn};
use super::{FaceMesh, MeshError, MeshVertex};

/// Rounds of halving for the chord tolerance, and for the angle, which a crease or a ridge never meets.
const CHORD_ROUNDS: usize = 14;
const ANGLE_ROUNDS: usize = 3;
/// A grid point nearer than this share of a cell to the rim would only make slivers.
const CLEARANCE: f64 = 0.4;
/// Two visits of a loop to one vertex may be this many lattice steps apart through rounding.
const SAME_SITE: i64 = 1 << 10;

/// A point of a face's boundary. One at a pole comes twice, with the parameters of arrival and of departure.
#[derive(Clone, Copy, PartialEq)]
pub struct RimPoint {
    pub position: Point,
    pub footing: Footing,
    /// The first rim point that is the same point of the solid.
    pub same_as: u32,
    /// The next point of the loop, with the face on the left as seen along the surface's own normal.
    pub next: u32,
}

impl RimPoint {
    fn stays_at_pole(&self, next: &Self) -> bool {
        self.footing.pole.is_some() && (self.footing.pole == next.footing.pole || self.same_as == next.same_as)
    }
}

/// All that the triangles of a face depend on.
#[derive(Clone, PartialEq)]
pub struct FaceJob {
    pub surface: Surface,
    pub reversed: bool,
    pub bounds: UvBox,
    pub rim: Vec<RimPoint>,
    /// How far the rim may lie from the surface.
    pub gap: f64,
    pub fineness: Fineness,
}

struct Filling<'a> {
    job: &'a FaceJob,
    lattice: Lattice,
    mesh: Delaunay,
    patch: FaceMesh,
    /// The patch's vertex for each of the triangulation's, once it is needed.
    placed: Vec<u32>,
    /// The first of the patch's vertices at each pole.
    at_poles: [u32; 4],
}

impl FaceJob {
    pub fn triangulate(&self) -> Result<FaceMesh, MeshError> {
        let lattice = Lattice::new(&self.surface, self.bounds, &self.rim);
        let curved = !matches!(self.surface, Surface::Plane { .. });
        let stations = curved.then(|| lattice.stations(&self.surface, self.fineness)).transpose()?;
        let metric = stations.as_ref().map_or(lattice.steps(), |stations| lattice.metric(stations));
        let mesh = Delaunay::new(lattice.wraps(), metric, self.rim.len());
        let mut filling =
            Filling { job: self, lattice, mesh, patch: FaceMesh::default(), placed: Vec::new(), at_poles: [NONE; 4] };
        if let Some(stations) = &stations {
            filling.fan_out_poles(stations);
        }
        filling.lay_rim().ok_or_else(|| self.unbounded())?;
        if let Some(stations) = &stations {
            filling.lay_grid(stations)?;
            filling.halve_sagging_sides()?;
        }
        Ok(filling.finish())
    }

    fn unbounded(&self) -> MeshError {
        let near = self.rim.first().map_or(Point::origin(), |point| point.position);
        MeshError::Unbounded { surface: self.surface.kind(), near }
    }
}

impl Filling<'_> {
    /// Gives each pole a vertex for each grid line that ends there, so that it has a normal from each side.
    fn fan_out_poles(&mut self, stations: &[Vec<f64>; 2]) {
        for index in self.lattice.held_poles() {
            let along = 1 - self.lattice.poles[usize::from(index)].axis;
            let site = |&value: &f64| self.lattice.site(Uv::repeat(value), Some(index));
            self.mesh.insert_all(&stations[along].iter().map(site).collect::<Vec<_>>());
        }
    }

    fn lay_rim(&mut self) -> Option<()> {
        let rim = &self.job.rim;
        let mut sites: Vec<Site> = Vec::with_capacity(rim.len());
        for point in rim {
            let site = self.lattice.site(point.footing.uv, point.footing.pole);
            let earlier = sites.get(point.same_as as usize).copied();
            let close = |earlier: &Site| offset(*earlier, site).iter().all(|steps| steps.abs() < SAME_SITE);
            sites.push(earlier.filter(close).unwrap_or(site));
        }
        let vertices = self.mesh.insert_all(&sites)?;
        self.placed = vec![NONE; self.mesh.sites.len()];
        for (index, (point, &vertex)) in (0..).zip(rim.iter().zip(&vertices)) {
            let RimPoint { position, footing: Footing { uv, normal, pole }, same_as, .. } = *point;
            self.patch.vertices.push(MeshVertex { position, normal, uv, same_as });
            if let Some(pole) = pole {
                self.at_poles[usize::from(pole)] = self.at_poles[usize::from(pole)].min(same_as);
            } else if self.placed[vertex as usize] == NONE {
                self.placed[vertex as usize] = index;
            }
        }
        let (mut path, mut obstacles) = (Vec::new(), Vec::new());
        for (index, point) in (0..).zip(rim) {
            let (from, to) = (vertices[index as usize], vertices[point.next as usize]);
            let known = obstacles.len();
            path.clear();
            path.push(from);
            if !point.stays_at_pole(&rim[point.next as usize]) {
                self.mesh.constrain(from, to, &mut path, &mut obstacles)?;
            }
            path.push(to);
            if obstacles.len() > known {
                obstacles.extend([from, to]);
            }
            self.close_gap([index, point.next], &path);
        }
        self.find_inside()?;
        let misfolded = self.mesh.sides.chunks_exact(3).zip(&self.mesh.windings).filter(|(_, w)| !(0..=1).contains(*w));
        obstacles.extend(misfolded.flat_map(|(sides, _)| sides.iter().map(|side| side.from)));
        let on_rim = obstacles.iter().filter_map(|&vertex| rim.get(self.placed[vertex as usize] as usize));
        self.patch.crowded = on_rim.map(|point| point.position).collect();
        self.patch.crowded.sort_by(|a, b| a.x.total_cmp(&b.x));
        Some(())
    }

    /// Fills what lies between a segment of the rim and the path that stands for it in the triangulation.
    fn close_gap(&mut self, [start, end]: [u32; 2], path: &[u32]) {
        let mut last = end;
        for &vertex in path.iter().rev() {
            let vertex = self.place(vertex);
            self.add_triangle([start, last, vertex]);
            last = vertex;
        }
    }

    fn find_inside(&mut self) -> Option<()> {
        let pole = |vertex: u32| self.lattice.pole_at(self.mesh.sites[vertex as usize]);
        let along_pole = |side: u32| pole(self.mesh.from(side)).is_some() && pole(self.mesh.to(side)).is_some();
        let border = (0..self.mesh.sides.len() as u32).filter(|&side| self.mesh.side(side).twin == NONE);
        let outside: SmallVec<[u32; 16]> = border.filter(|&side| !along_pole(side)).collect();
        self.mesh.wind(outside.first().copied().unwrap_or(0)).then_some(())?;
        if outside.is_empty() {
            self.mesh.settle_windings();
        }
        // A loop that runs round the surface with none to answer it leaves the face open at the lattice's border.
        outside.iter().all(|&side| self.mesh.winding(side) == 0).then_some(())
    }

    /// Adds the crossings of the grid lines that lie well inside the face, coarse to fine.
    fn lay_grid(&mut self, stations: &[Vec<f64>; 2]) -> Result<(), MeshError> {
        if stations[0].len().saturating_mul(stations[1].len()) > MOST_POINTS {
            return Err(MeshError::TooFine);
        }
        let (wraps, steps) = (self.lattice.wraps(), self.lattice.steps());
        // Each line with the width, in lattice steps, of the narrower cell beside it.
        let [columns, rows] = [0, 1].map(|axis| {
            let values = &stations[axis];
            let width = |at: usize| (values[at + 1] - values[at]) / steps[axis];
            let lines = usize::from(!wraps[axis])..values.len() - 1;
            lines.map(|at| (values[at], width(at).min(width(at.max(1) - 1)))).collect::<Vec<_>>()
        });
        let coarsest = columns.len().max(rows.len()).next_power_of_two();
        let (mut stride, mut near) = (coarsest, 0);
        while stride > 0 {
            for j in (0..rows.len()).step_by(stride) {
                let is_new = |i: &usize| stride == coarsest || (i | j) & stride != 0;
                for i in (0..columns.len()).step_by(stride).filter(is_new) {
                    let site = self.lattice.site(Uv::new(columns[i].0, rows[j].0), None);
                    near = self.add_inside(site, near, Some([columns[i].1, rows[j].1]));
                }
            }
            stride /= 2;
        }
        Ok(())
    }

    /// Adds a vertex if the site is inside the face and, given the `cell` round it, clear of the rim and of other
    /// vertices. Returns a vertex nearby.
    fn add_inside(&mut self, site: Site, near: u32, cell: Option<[f64; 2]>) -> u32 {
        let side = match self.mesh.locate(site, near) {
            None => return near,
            Some(Location::Vertex(side)) => return self.mesh.from(side),
            Some(Location::OnSide(side)) if self.mesh.side(side).fixed => return self.mesh.from(side),
            Some(location @ (Location::OnSide(side) | Location::Inside(side))) => {
                if self.mesh.winding(side) == 1 && cell.is_none_or(|cell| self.is_clear(site, side, cell)) {
                    return self.mesh.insert(site, location);
                }
                side
            }
        };
        self.mesh.from(side)
    }

    fn is_clear(&self, site: Site, side: u32, cell: [f64; 2]) -> bool {
        let seen = |vertex: u32| {
            let [u, v] = offset(site, self.mesh.sites[vertex as usize]);
            Uv::new(u as f64 / cell[0], v as f64 / cell[1])
        };
        [side, next(side), previous(side)].into_iter().all(|side| {
            let (start, end) = (seen(self.mesh.from(side)), seen(self.mesh.to(side)));
            let share = (start.dot(&(start - end)) / (end - start).norm_squared()).clamp(0.0, 1.0);
            let nearest = if self.mesh.side(side).fixed { start + (end - start) * share } else { start };
            nearest.norm_squared() > CLEARANCE * CLEARANCE
        })
    }

    fn halve_sagging_sides(&mut self) -> Result<(), MeshError> {
        // Every side that an insertion makes ends at the new vertex.
        let mut first_new = 0;
        for round in 0..CHORD_ROUNDS {
            let mut sagging = Vec::new();
            for side in 0..self.mesh.sides.len() as u32 {
                let (record, ends) = (self.mesh.side(side), [self.mesh.from(side), self.mesh.to(side)]);
                let free = !record.fixed && record.twin != NONE && self.mesh.winding(side) == 1;
                if free && ends[0] < ends[1] && ends[1] >= first_new {
                    let excess = self.excess(ends, round < ANGLE_ROUNDS);
                    sagging.extend((excess > SLACK).then_some((excess, ends)));
                }
            }
            if sagging.is_empty() {
                break;
            }
            first_new = self.mesh.sites.len() as u32;
            if first_new as usize + sagging.len() > MOST_POINTS {
                return Err(MeshError::TooFine);
            }
            sagging.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, ends) in sagging {
                if self.mesh.side_between(ends[0], ends[1]).is_some() {
                    self.add_inside(self.middle(ends), ends[0], None);
                }
            }
        }
        Ok(())
    }

    fn middle(&self, [from, to]: [u32; 2]) -> Site {
        let (start, way) = (self.mesh.sites[from as usize], self.mesh.between(from, to));
        [0, 1].map(|axis| start[axis].wrapping_add((way[axis] / 2) as i32))
    }

    /// How many times too long a side is.
    fn excess(&mut self, ends: [u32; 2], with_angle: bool) -> f64 {
        let [a, b] = ends.map(|vertex| self.place(vertex)).map(|vertex| &self.patch.vertices[vertex as usize]);
        let FaceJob { surface, gap, fineness, .. } = self.job;
        let way = b.position - a.position;
        // The cubic with these end slopes stays within a quarter of the greater.
        let mut sag = 0.25 * way.dot(&a.normal).abs().max(way.dot(&b.normal).abs());
        if matches!(surface, Surface::Nurbs(_)) {
            let miss = surface.point(self.lattice.uv(self.middle(ends))) - a.position;
            let share = (miss.dot(&way) / way.norm_squared()).clamp(0.0, 1.0);
            sag = sag.max((miss - way * share).dot(&(a.normal + b.normal)).abs() * 0.5);
        }
        let by_chord = (sag / (fineness.for_sides_on(surface).chord + gap)).sqrt();
        if with_angle { by_chord.max(turn(&a.normal, &b.normal) / fineness.angle) } else { by_chord }
    }

    /// The patch's vertex for one of the triangulation's.
    fn place(&mut self, vertex: u32) -> u32 {
        if vertex as usize >= self.placed.len() {
            self.placed.resize(self.mesh.sites.len(), NONE);
        }
        if self.placed[vertex as usize] == NONE {
            let (site, index) = (self.mesh.sites[vertex as usize], self.patch.vertices.len() as u32);
            let uv = self.lattice.uv(site);
            let (mut position, mut same_as) = (self.job.surface.point(uv), index);
            if let Some(pole) = self.lattice.pole_at(site).map(usize::from) {
                same_as = index.min(self.at_poles[pole]);
                self.at_poles[pole] = same_as;
                let first = self.patch.vertices.get(same_as as usize);
                position = first.map_or(self.lattice.poles[pole].point, |first| first.position);
            }
            self.patch.vertices.push(MeshVertex { position, normal: self.job.surface.normal(uv), uv, same_as });
            self.placed[vertex as usize] = index;
        }
        self.placed[vertex as usize]
    }

    /// Keeps a triangle unless two of its corners are one point, as they are beside a pole.
    fn add_triangle(&mut self, corners: [u32; 3]) {
        let [a, b, c] = corners.map(|corner| self.patch.vertices[corner as usize].same_as);
        if a != b && b != c && c != a {
            self.patch.triangles.push(if self.job.reversed { [corners[0], corners[2], corners[1]] } else { corners });
        }
    }

    fn finish(mut self) -> FaceMesh {
        let enclosed: Vec<_> = self.mesh.enclosed().collect();
        self.patch.triangles.reserve(enclosed.len());
        for corners in enclosed {
            let corners = corners.map(|vertex| self.place(vertex));
            self.add_triangle(corners);
        }
        if self.job.reversed {
            self.patch.vertices.iter_mut().for_each(|vertex| vertex.normal = -vertex.normal);
        }
        self.patch
    }
}
