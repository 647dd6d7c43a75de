//! Vertices of more than three faces, which come apart into a tree of new edges when the faces move.
//!
//! Such trees are the triangulations of the polygon whose corners are the faces: a triangle is a new vertex, and a
//! diagonal a new edge. Each is tried a short way ahead, and is good if no face's boundary then crosses itself.

use std::sync::Arc;

use broach_kernel::{Curve, Point, Uv, Vector, perpendicular};
use rustc_hash::FxHashMap;

use super::locate::{Guide, Meeting};
use super::track::{GATHER, Stuck};
use super::web::{Fan, Web, WebEdge, WebVertex};
use crate::local::FLUSH;

/// How far ahead the trees are tried: well clear of the resolution, and well short of any feature.
const TRAVEL: f64 = GATHER;
/// Trial points closer than this are one.
const TOGETHER: f64 = 2.0 * FLUSH * TRAVEL;
/// Twelve faces have 16,796 triangulations, and each further face nearly four times as many.
const MOST_FACES: usize = 12;

/// Three corners of the polygon, in rising order.
type Triangle = [usize; 3];

/// Where the faces of each triangle meet.
type Tree = Vec<(Triangle, Point)>;

struct Trial<'a> {
    web: &'a Web,
    fan: Fan,
    vertex: WebVertex,
    time: f64,
    /// Where the faces of a triangle meet, and whether that is one point as against any on a curve.
    points: FxHashMap<Triangle, Option<(Point, bool)>>,
}

impl Trial<'_> {
    fn meeting(&self, corners: &[usize]) -> Option<Meeting<'_>> {
        let (web, fan) = (self.web, &self.fan);
        let faces = corners.iter().map(|&corner| web.halves[fan[corner]].face);
        let sides = corners.iter().filter(|&&corner| corners.contains(&((corner + 1) % fan.len())));
        Meeting::new(web, faces, sides.map(|&corner| fan[corner] / 2), self.vertex.tolerance)
            .starting_at(&self.vertex.point, TRAVEL)
    }

    /// Where the faces at these corners meet at the time of the trial.
    fn meet(&self, corners: &[usize]) -> Option<(Point, bool)> {
        let (meeting, seed) = (self.meeting(corners)?, self.web.leaned(self.vertex.point, self.vertex.lean, self.time));
        let point = meeting.solve(self.time, seed)?;
        // Faces that are all but parallel meet somewhere, but not here.
        ((point - seed).norm() < TRAVEL / FLUSH).then(|| (point, meeting.is_rigid(self.time, &point)))
    }

    /// The points of a triangulation. One that is free to slide joins a neighbour if it can.
    fn placed(&self, triangles: &[Triangle]) -> Tree {
        let mut nodes: Vec<_> = triangles.iter().filter_map(|own| Some((*own, self.points[own]?))).collect();
        let joins = |own: &Triangle, (other, (point, rigid)): &(Triangle, (Point, bool))| {
            let stays =
                || self.meeting(own)?.solve(self.time, *point).filter(|found| (found - point).norm() < TOGETHER);
            *rigid && own.iter().filter(|corner| other.contains(corner)).count() == 2 && stays().is_some()
        };
        while let Some((loose, place)) = (0..nodes.len())
            .filter(|&i| !nodes[i].1.1)
            .find_map(|i| Some((i, nodes.iter().find(|other| joins(&nodes[i].0, other))?.1)))
        {
            nodes[loose].1 = place;
        }
        nodes.into_iter().map(|(triangle, (point, _))| (triangle, point)).collect()
    }

    /// The triangulations of the corners `low..=high` in which the faces of every triangle meet.
    fn triangulations(&mut self, low: usize, high: usize) -> Vec<Vec<Triangle>> {
        if high - low < 2 {
            return vec![Vec::new()];
        }
        let mut all = Vec::new();
        for apex in low + 1..high {
            let triangle = [low, apex, high];
            if !self.points.contains_key(&triangle) {
                self.points.insert(triangle, self.meet(&triangle));
            }
            if self.points[&triangle].is_some() {
                let (before, after) = (self.triangulations(low, apex), self.triangulations(apex, high));
                for first in &before {
                    all.extend(after.iter().map(|second| [&[triangle], &first[..], second].concat()));
                }
            }
        }
        all
    }

    /// The new vertices of the face at `corner`, in the order of its boundary.
    fn chain(&self, tree: &Tree, corner: usize) -> Vec<Point> {
        let count = self.fan.len();
        let mut own: Vec<_> = tree.iter().filter(|node| node.0.contains(&corner)).collect();
        own.sort_by_key(|node| node.0.iter().map(|other| (corner + count - other) % count).max());
        let mut chain: Vec<Point> = own.into_iter().map(|node| node.1).collect();
        chain.dedup_by(|a, b| (*a - *b).norm() < TOGETHER);
        chain
    }

    /// The good tree whose new edges are shortest.
    fn best_tree(&mut self) -> Option<Tree> {
        let (web, count, centre) = (self.web, self.fan.len(), self.vertex.point);
        let rays: Vec<Vector> = self.fan.iter().map(|&half| web.ray(half)).collect();
        let normals: Vec<Vector> = self.fan.iter().map(|&half| web.normal(web.halves[half].face, &centre)).collect();
        let trees = self.triangulations(0, count - 1);
        let length = |tree: &Tree| {
            let chain_length = |corner: usize| {
                let chain = self.chain(tree, corner);
                let length: f64 = chain.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
                let ends = [rays[(corner + count - 1) % count], rays[corner]];
                (chain.len() < 2 || is_simple(&chain, ends, length / FLUSH, &normals[corner])).then_some(length)
            };
            (0..count).map(chain_length).sum::<Option<f64>>()
        };
        let good = trees.iter().map(|triangles| self.placed(triangles)).filter_map(|tree| Some((length(&tree)?, tree)));
        good.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}

/// Whether a chain, with a ray of length `reach` from each end, neither crosses nor doubles back on itself when seen
/// along `normal`.
fn is_simple(chain: &[Point], rays: [Vector; 2], reach: f64, normal: &Vector) -> bool {
    let x = perpendicular(normal);
    let y = normal.cross(&x);
    let tips = [chain[0] + rays[0] * reach, chain[chain.len() - 1] + rays[1] * reach];
    let points = [&tips[..1], chain, &tips[1..]].concat();
    let flat: Vec<Uv> =
        points.iter().map(|point| point - chain[0]).map(|arm| Uv::new(arm.dot(&x), arm.dot(&y))).collect();
    let doubles_back = flat.windows(3).any(|turn| {
        let (before, after) = ((turn[1] - turn[0]).normalize(), (turn[2] - turn[1]).normalize());
        before.dot(&after) < 0.0 && before.perp(&after).abs() < FLUSH
    });
    let straddles = |line: &[Uv], other: &[Uv]| {
        let side = |point: Uv| (line[1] - line[0]).perp(&(point - line[0]));
        side(other[0]) * side(other[1]) < 0.0
    };
    let crosses = |(i, one): (usize, &[Uv])| {
        flat.windows(2).skip(i + 2).any(|other| straddles(one, other) && straddles(other, one))
    };
    !doubles_back && !flat.windows(2).enumerate().any(crosses)
}

impl Web {
    /// Replaces each vertex whose faces cease to share a point by a tree of vertices whose faces do.
    pub fn split_vertices(&mut self, end: f64) -> Result<(), Stuck> {
        for index in 0..self.vertices.len() {
            let vertex = self.vertices[index];
            let fan = self.fan(vertex.half);
            if vertex.source.is_some() || fan.len() <= 3 {
                continue;
            }
            let time = self.time + TRAVEL / self.reach;
            let mut trial = Trial { web: self, fan: fan.clone(), vertex, time, points: FxHashMap::default() };
            let corners: Vec<usize> = (0..fan.len()).collect();
            let together_at_end = || Meeting::of_vertex(self, index).solve(end, vertex.point).is_some();
            if trial.meet(&corners).is_some() || together_at_end() {
                continue;
            }
            let Some(tree) = (fan.len() <= MOST_FACES).then(|| trial.best_tree()).flatten() else {
                let faces = fan.iter().map(|&half| self.halves[half].face).collect();
                return Err(Stuck { faces, place: vertex.point, collision: false });
            };
            self.grow(index, fan.iter().copied().enumerate().collect(), &tree, time);
        }
        Ok(())
    }

    /// Makes the part of `tree` that lies within `corners`: the numbers and halves of a vertex's fan.
    fn grow(&mut self, vertex: usize, corners: Vec<(usize, usize)>, tree: &Tree, time: f64) {
        let place = |corner: usize| corners.iter().position(|own| own.0 == corner);
        let within: Vec<_> = tree.iter().filter(|node| node.0.iter().all(|&corner| place(corner).is_some())).collect();
        let mut pairs = within.iter().flat_map(|one| within.iter().map(move |other| (*one, *other)));
        let diagonal = pairs.find_map(|(one, other)| {
            let shared: Vec<usize> = one.0.iter().filter(|c| other.0.contains(c)).filter_map(|&c| place(c)).collect();
            (shared.len() == 2 && (one.1 - other.1).norm() >= TOGETHER).then_some((shared, [one.1, other.1]))
        });
        let Some((shared, [from, to])) = diagonal else {
            self.vertices[vertex] =
                WebVertex { point: within[0].1, half: corners[0].1, lean: Vector::zeros(), ..self.vertices[vertex] };
            corners.iter().for_each(|&(_, half)| self.halves[half].start = vertex);
            return;
        };
        let (i, j) = (shared[0].min(shared[1]), shared[0].max(shared[1]));
        let sides = [i, j].map(|place| self.halves[corners[place].1].face);
        let mut edge = WebEdge::new(from + (to - from) * 0.5, Vector::zeros(), self.vertices[vertex].tolerance);
        let [left, right] = sides.map(|face| self.normal(face, &edge.middle));
        if left.cross(&right).norm() < FLUSH && left.dot(&right) > 0.0 {
            let (curve, range) = Curve::segment(from, to);
            let surface = self.faces[self.by_simplicity(sides)[0]].mover.surface().clone();
            edge.guide = Some(Arc::new(Guide { curve, range, surface }));
        }
        edge.born = time;
        let other = self.vertices.len();
        self.vertices.push(self.vertices[vertex]);
        let forward = self.add_edge(edge, sides, [vertex, other]);
        self.insert_before(forward, corners[i].1);
        self.insert_before(forward + 1, corners[j].1);
        let ahead = [&corners[i..j], &[(corners[j].0, forward + 1)]].concat();
        let behind = [&corners[j..], &corners[..i], &[(corners[i].0, forward)]].concat();
        self.grow(other, ahead, tree, time);
        self.grow(vertex, behind, tree, time);
    }
}
