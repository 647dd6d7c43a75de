//! Vertices of more than three faces, which come apart into a `tree` of new edges when the faces move.
//!
//! Each tree is tried a short way ahead, and is good if no face's boundary then crosses itself.

use broach_kernel::{Point, Uv, Vector, perpendicular};
use rustc_hash::FxHashMap;

use super::constraints::Constraints;
use super::index::VertexIx;
use super::topology::{Fan, Front, Stuck};
use super::tree::{Tree, Triangle, crosses_itself, triangulations};
use crate::local::FLUSH;
use crate::offset::error::GATHER;

/// How far ahead the trees are tried: well clear of the resolution, and well short of any feature.
const TRAVEL: f64 = GATHER;
/// Trial points closer than this are one.
const TOGETHER: f64 = 2.0 * FLUSH * TRAVEL;
/// Twelve faces have 16,796 triangulations, and each further face nearly four times as many.
const MOST_FACES: usize = 12;

struct Trial<'a> {
    front: &'a Front,
    fan: Fan,
    index: VertexIx,
    time: f64,
}

impl Trial<'_> {
    fn constraints(&self, corners: &[usize]) -> Option<Constraints<'_>> {
        let (front, fan, vertex) = (self.front, &self.fan, &self.front.vertices[self.index]);
        let faces = corners.iter().map(|&corner| front.halves[fan[corner]].face);
        let sides = corners.iter().filter(|&&corner| corners.contains(&((corner + 1) % fan.len())));
        Constraints::new(front, faces, sides.map(|&corner| fan[corner].edge()), vertex.tolerance)
            .starting_at(&vertex.point, TRAVEL)
    }

    /// Where the faces at these corners meet at the time of the trial, and whether that is one point as against any
    /// on a curve.
    fn meet(&self, corners: &[usize]) -> Option<(Point, bool)> {
        let (constraints, seed) = (self.constraints(corners)?, self.front.vertex_seed(self.index, self.time));
        let point = constraints.solve(self.time, seed)?;
        // Faces that are all but parallel meet somewhere, but not here.
        ((point - seed).norm() < TRAVEL / FLUSH).then(|| (point, constraints.is_rigid(self.time, &point)))
    }

    /// Whether the vertex is on a face that turns over, and whose boundary has no right way round.
    fn is_turned(&self) -> bool {
        self.front.has_turned_edge(&self.fan)
    }

    /// The good tree whose new edges are shortest.
    fn best_tree(&self) -> Option<Tree> {
        let (front, count, centre) = (self.front, self.fan.len(), self.front.vertices[self.index].point);
        let rays: Vec<Vector> = self.fan.iter().map(|&half| front.ray(half)).collect();
        let normals: Vec<Vector> =
            self.fan.iter().map(|&half| front.normal(front.halves[half].face, &centre)).collect();
        let mut points = FxHashMap::default();
        let all = triangulations(&(0..count).collect::<Vec<_>>(), &mut |triangle| {
            points.entry(triangle).or_insert_with(|| self.meet(&triangle)).is_some()
        });
        let holds = |own: &Triangle, point: &Point| {
            let found = self.constraints(own).and_then(|own| own.solve(self.time, *point));
            found.is_some_and(|found| (found - point).norm() < TOGETHER)
        };
        let trees = all.iter().map(|triangles| {
            let nodes = triangles.iter().filter_map(|own| Some((*own, points[own]?)));
            Tree::placed(nodes.collect(), &holds, self.time, TOGETHER)
        });
        let is_good = |tree: &Tree| {
            (0..count).all(|corner| {
                let mut chain: Vec<Point> = tree.chain(corner, count).into_iter().map(|link| link.0).collect();
                chain.dedup_by(|a, b| (*a - *b).norm() < TOGETHER);
                chain.len() < 2
                    || is_simple(&chain, [rays[(corner + count - 1) % count], rays[corner]], &normals[corner])
            })
        };
        trees
            .filter(|tree| self.is_turned() || is_good(tree))
            .map(|tree| (tree.length(), tree))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|best| best.1)
    }
}

/// Whether a chain, with a ray from each end, neither crosses nor doubles back on itself when seen along `normal`.
fn is_simple(chain: &[Point], rays: [Vector; 2], normal: &Vector) -> bool {
    let x = perpendicular(normal);
    let y = normal.cross(&x);
    let reach = chain.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>() / FLUSH;
    let tips = [chain[0] + rays[0] * reach, chain[chain.len() - 1] + rays[1] * reach];
    let points = [&tips[..1], chain, &tips[1..]].concat();
    let flat: Vec<Uv> =
        points.iter().map(|point| point - chain[0]).map(|arm| Uv::new(arm.dot(&x), arm.dot(&y))).collect();
    let doubles_back = flat.windows(3).any(|turn| {
        let (before, after) = ((turn[1] - turn[0]).normalize(), (turn[2] - turn[1]).normalize());
        before.dot(&after) < 0.0 && before.perp(&after).abs() < FLUSH
    });
    !doubles_back && !crosses_itself(&flat)
}

impl Front {
    /// Replaces each vertex whose faces cease to share a point by a tree of vertices whose faces do.
    pub fn split_vertices(&mut self, end: f64) -> Result<(), Stuck> {
        let count = self.vertices.len();
        for index in self.vertices.ids() {
            let vertex = self.vertices[index];
            let fan = self.fan(vertex.half);
            if vertex.source.is_some() || fan.len() < if self.bridges { 3 } else { 4 } {
                continue;
            }
            let trial = Trial { front: self, fan: fan.clone(), index, time: self.time + TRAVEL / self.reach };
            let is_together =
                |time: f64| Constraints::of_vertex(self, index).solve(time, self.vertex_seed(index, time)).is_some();
            let stays_whole = match fan.len() {
                3 => is_together(trial.time),
                count => trial.meet(&(0..count).collect::<Vec<_>>()).is_some() || is_together(end),
            };
            if stays_whole {
                continue;
            }
            let bridging = (self.bridges && !trial.is_turned())
                .then(|| self.bridging_tree(index, end, self.time == 0.0))
                .flatten();
            let plain = || (4..=MOST_FACES).contains(&fan.len()).then(|| trial.best_tree()).flatten();
            let may_cap_late = self.bridges && self.time > 0.0 && fan.len() > 3;
            match bridging.or_else(plain).or_else(|| may_cap_late.then(|| self.bridging_tree(index, end, true))?) {
                Some(tree) => self.grow(index, &tree),
                // It may be about to vanish with its twin.
                None if fan.len() == 3 => {}
                None => {
                    let faces = fan.iter().map(|&half| self.halves[half].face).collect();
                    return Err(Stuck { faces, place: vertex.point, collision: false });
                }
            }
        }
        if self.vertices.len() > count {
            self.gather_vertices();
        }
        Ok(())
    }
}
