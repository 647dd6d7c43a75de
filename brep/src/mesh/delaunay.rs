//! A Delaunay triangulation of a rectangle, a cylinder or a torus.
//!
//! Sites have integer coordinates, and a periodic axis has the period 2³². Wrapping subtraction then gives the short
//! way from one site to another exactly, so a face that runs round its surface needs no seam, and orientation tests
//! never disagree. No side may span more than [`LONGEST_SIDE`] of a period.

/// A position on the lattice.
pub type Site = [i32; 2];
/// The way from one site to another.
pub type Offset = [i64; 2];

/// The length of a periodic axis.
pub const PERIOD: i64 = 1 << 32;
/// The length of an axis that is not periodic: a quarter period, so that it never wraps.
pub const EXTENT: i32 = 1 << 30;
/// A periodic axis starts with this many equal cells, and no constraint may be longer than one.
pub const CELLS: usize = 8;
/// Below a third, so that no triangle runs right round; and with a cell added, below a half.
const LONGEST_SIDE: i64 = PERIOD * 3 / 10;
/// A flip must gain this share of the in-circle determinant's terms, far above their rounding, so flips never cycle.
const FLIP_MARGIN: f64 = 1e-11;

pub const NONE: u32 = u32::MAX;

/// One of the three sides of triangle `index / 3`, which lies on its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub from: u32,
    pub twin: u32,
    /// Constraints along this side, less those against it.
    pub weight: i32,
    pub fixed: bool,
}

pub enum Location {
    /// At the start of this side.
    Vertex(u32),
    OnSide(u32),
    /// Inside the triangle of this side.
    Inside(u32),
}

pub struct Delaunay {
    pub sites: Vec<Site>,
    pub sides: Vec<Side>,
    /// How often the constraints wind round each triangle.
    pub windings: Vec<i32>,
    /// A side that starts at each vertex.
    leaving: Vec<u32>,
    /// The length of a lattice step along each axis, for the empty-circle test.
    metric: [f64; 2],
    unchecked: Vec<u32>,
}

pub fn next(side: u32) -> u32 {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

pub fn previous(side: u32) -> u32 {
    if side.is_multiple_of(3) { side + 2 } else { side - 1 }
}

pub fn offset(from: Site, to: Site) -> Offset {
    [to[0].wrapping_sub(from[0]).into(), to[1].wrapping_sub(from[1]).into()]
}

pub fn minus(a: Offset, b: Offset) -> Offset {
    [a[0] - b[0], a[1] - b[1]]
}

/// Positive when `b` points to the left of `a`.
pub fn cross(a: Offset, b: Offset) -> i128 {
    i128::from(a[0]) * i128::from(b[1]) - i128::from(a[1]) * i128::from(b[0])
}

impl Delaunay {
    /// The bare domain, with room for `capacity` more vertices.
    pub fn new(periodic: [bool; 2], metric: [f64; 2], capacity: usize) -> Self {
        let cells = periodic.map(|periodic| if periodic { CELLS } else { 1 });
        let lines = periodic.map(|periodic| if periodic { CELLS } else { 2 });
        let step = periodic.map(|periodic| if periodic { PERIOD / CELLS as i64 } else { EXTENT.into() });
        let capacity = capacity + lines[0] * lines[1];
        let mut mesh = Self {
            sites: Vec::with_capacity(capacity),
            sides: Vec::with_capacity(6 * capacity),
            windings: Vec::with_capacity(2 * capacity),
            leaving: Vec::with_capacity(capacity),
            metric,
            unchecked: Vec::new(),
        };
        for j in 0..lines[1] as i64 {
            for i in 0..lines[0] as i64 {
                mesh.add_vertex([(i * step[0]) as i32, (j * step[1]) as i32]);
            }
        }
        let vertex = |i: usize, j: usize| (i % lines[0] + j % lines[1] * lines[0]) as u32;
        let cell = |i: usize, j: usize| 6 * (i % cells[0] + j % cells[1] * cells[0]) as u32;
        for j in 0..cells[1] {
            for i in 0..cells[0] {
                mesh.add_triangle([vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)], 0);
                mesh.add_triangle([vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)], 0);
            }
        }
        for j in 0..cells[1] {
            for i in 0..cells[0] {
                mesh.join(cell(i, j) + 2, cell(i, j) + 3);
                if periodic[0] {
                    mesh.join(cell(i, j) + 1, cell(i + 1, j) + 5);
                }
                if periodic[1] {
                    mesh.join(cell(i, j) + 4, cell(i, j + 1));
                }
            }
        }
        mesh
    }

    pub fn side(&self, side: u32) -> Side {
        self.sides[side as usize]
    }

    pub fn from(&self, side: u32) -> u32 {
        self.side(side).from
    }

    pub fn to(&self, side: u32) -> u32 {
        self.from(next(side))
    }

    pub fn winding(&self, side: u32) -> i32 {
        self.windings[side as usize / 3]
    }

    pub fn between(&self, from: u32, to: u32) -> Offset {
        offset(self.sites[from as usize], self.sites[to as usize])
    }

    /// An offset in the units of the metric.
    pub fn measured(&self, offset: Offset) -> [f64; 2] {
        [offset[0] as f64 * self.metric[0], offset[1] as f64 * self.metric[1]]
    }

    /// The first side from `vertex` that `wanted` accepts.
    pub fn find_round(&self, vertex: u32, mut wanted: impl FnMut(u32) -> bool) -> Option<u32> {
        let first = self.leaving[vertex as usize];
        let mut side = first;
        while side != NONE {
            if wanted(side) {
                return Some(side);
            }
            side = self.side(previous(side)).twin;
            if side == first {
                return None;
            }
        }
        // On the border the fan is open: take the rest of it the other way round.
        side = first;
        while self.side(side).twin != NONE {
            side = next(self.side(side).twin);
            if wanted(side) {
                return Some(side);
            }
        }
        None
    }

    pub fn side_between(&self, from: u32, to: u32) -> Option<u32> {
        self.find_round(from, |side| self.to(side) == to)
    }

    /// Walks from the vertex `near` to `site`; `None` if that lies outside the domain.
    pub fn locate(&self, site: Site, near: u32) -> Option<Location> {
        let mut side = self.leaving[near as usize];
        let mut target = offset(self.sites[near as usize], site);
        let mut random = 1_u32;
        for _ in 0..4 * self.sides.len() {
            let ring = [side, next(side), previous(side)];
            let [a, b, c] = ring.map(|side| self.from(side));
            let corners = [[0, 0], self.between(a, b), self.between(a, c)];
            let turn = |k: usize| cross(minus(corners[(k + 1) % 3], corners[k]), minus(target, corners[k])).signum();
            let turns = [turn(0), turn(1), turn(2)];
            // A walk that always prefers the same exit can cycle where constraints spoil the empty circles.
            random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let order = if random >> 31 == 0 { [0, 1, 2] } else { [0, 2, 1] };
            let Some(exit) = order.into_iter().find(|&k| turns[k] < 0) else {
                let at_corner = (0..3).find(|&k| corners[k] == target).map(|k| Location::Vertex(ring[k]));
                let on_side = || (0..3).find(|&k| turns[k] == 0).map(|k| Location::OnSide(ring[k]));
                return Some(at_corner.or_else(on_side).unwrap_or(Location::Inside(side)));
            };
            side = self.side(ring[exit]).twin;
            if side == NONE {
                return None;
            }
            target = minus(target, corners[(exit + 1) % 3]);
        }
        None
    }

    /// The vertex at `site`, made if need be. The location must not be on a fixed side.
    pub fn insert(&mut self, site: Site, location: Location) -> u32 {
        let vertex = match location {
            Location::Vertex(side) => return self.from(side),
            Location::Inside(side) => {
                let vertex = self.add_vertex(site);
                self.split_triangle(side, vertex);
                vertex
            }
            Location::OnSide(side) => {
                let (vertex, twin) = (self.add_vertex(site), self.side(side).twin);
                let rest = self.split_side(side, vertex);
                if twin != NONE {
                    let twin_rest = self.split_side(twin, vertex);
                    self.join(side, twin_rest);
                    self.join(twin, rest);
                }
                vertex
            }
        };
        while let Some(side) = self.unchecked.pop() {
            if self.should_flip(side) {
                let twin = self.side(side).twin;
                self.flip(side);
                self.unchecked.extend([side, next(twin)]);
            }
        }
        vertex
    }

    /// Restores the empty circles round the sides that join these pairs of vertices.
    pub fn relax(&mut self, pairs: &[[u32; 2]]) {
        let sides = pairs.iter().filter_map(|&[from, to]| self.side_between(from, to)).collect();
        self.unchecked = sides;
        while let Some(side) = self.unchecked.pop() {
            if self.should_flip(side) {
                let twin = self.side(side).twin;
                self.flip(side);
                self.unchecked.extend([side, next(side), twin, next(twin)]);
            }
        }
    }

    /// The offsets, from the start of a free side, of its end and of the corners to its left and right.
    fn quadrilateral(&self, side: u32) -> Option<[Offset; 3]> {
        let Side { from, twin, fixed, .. } = self.side(side);
        (twin != NONE && !fixed)
            .then(|| [next(side), previous(side), previous(twin)].map(|corner| self.between(from, self.from(corner))))
    }

    fn other_diagonal_fits([end, left, right]: [Offset; 3]) -> bool {
        let diagonal = minus(left, right);
        diagonal.iter().all(|length| length.abs() <= LONGEST_SIDE)
            && cross(right, left) > 0
            && cross(minus(end, right), diagonal) > 0
    }

    pub fn can_flip(&self, side: u32) -> bool {
        self.quadrilateral(side).is_some_and(Self::other_diagonal_fits)
    }

    fn should_flip(&self, side: u32) -> bool {
        self.quadrilateral(side).is_some_and(|corners| {
            let [b, c, d] = corners.map(|corner| self.measured(corner));
            let lift = |p: [f64; 2]| p[0] * p[0] + p[1] * p[1];
            let (mut determinant, mut size) = (0.0, 0.0);
            for (p, q, r) in [(b, c, d), (c, d, b), (d, b, c)] {
                determinant += lift(p) * (q[0] * r[1] - q[1] * r[0]);
                size += lift(p) * ((q[0] * r[1]).abs() + (q[1] * r[0]).abs());
            }
            determinant < -FLIP_MARGIN * size && Self::other_diagonal_fits(corners)
        })
    }

    /// Swaps the diagonal of a quadrilateral, and returns the new diagonal's vertices.
    pub fn flip(&mut self, side: u32) -> [u32; 2] {
        let twin = self.side(side).twin;
        let (left, right) = (self.from(previous(side)), self.from(previous(twin)));
        self.move_side(previous(twin), side);
        self.move_side(previous(side), twin);
        self.set_side(previous(side), left);
        self.set_side(previous(twin), right);
        self.join(previous(side), previous(twin));
        for kept in [next(side), next(twin)] {
            let from = self.from(kept);
            self.leaving[from as usize] = kept;
        }
        [left, right]
    }

    fn split_triangle(&mut self, side: u32, vertex: u32) {
        let (second, third) = (next(side), previous(side));
        let [a, b, c] = [side, second, third].map(|side| self.from(side));
        let winding = self.winding(side);
        let (on_second, on_third) =
            (self.add_triangle([b, c, vertex], winding), self.add_triangle([c, a, vertex], winding));
        self.move_side(second, on_second);
        self.move_side(third, on_third);
        self.set_side(second, b);
        self.set_side(third, vertex);
        self.join(second, on_second + 2);
        self.join(on_second + 1, on_third + 2);
        self.join(on_third + 1, third);
        self.unchecked.extend([side, on_second, on_third]);
    }

    /// Ends `side` at `vertex`, and returns the new side that covers the rest of it.
    fn split_side(&mut self, side: u32, vertex: u32) -> u32 {
        let second = next(side);
        let rest = self.add_triangle([vertex, self.from(second), self.to(second)], self.winding(side));
        self.move_side(second, rest + 1);
        self.set_side(second, vertex);
        self.join(second, rest + 2);
        self.unchecked.extend([previous(side), rest + 1]);
        rest
    }

    fn add_vertex(&mut self, site: Site) -> u32 {
        self.sites.push(site);
        self.leaving.push(NONE);
        self.sites.len() as u32 - 1
    }

    fn add_triangle(&mut self, corners: [u32; 3], winding: i32) -> u32 {
        let first = self.sides.len() as u32;
        for (side, from) in (first..).zip(corners) {
            self.sides.push(Side { from, twin: NONE, weight: 0, fixed: false });
            self.leaving[from as usize] = side;
        }
        self.windings.push(winding);
        first
    }

    fn set_side(&mut self, side: u32, from: u32) {
        self.sides[side as usize] = Side { from, twin: NONE, weight: 0, fixed: false };
        self.leaving[from as usize] = side;
    }

    fn move_side(&mut self, old: u32, new: u32) {
        let side = self.side(old);
        self.sides[new as usize] = side;
        self.leaving[side.from as usize] = new;
        if side.twin != NONE {
            self.sides[side.twin as usize].twin = new;
        }
    }

    fn join(&mut self, a: u32, b: u32) {
        self.sides[a as usize].twin = b;
        self.sides[b as usize].twin = a;
    }
}
