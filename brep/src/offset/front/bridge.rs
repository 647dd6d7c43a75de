//! Vertices at which the faces' tangent planes do not tell how they come apart, or at which they cease to meet.
//!
//! Where three normals are coplanar, a vertex leaves as the square root of time, in one of two ways, and faces end in
//! cusps. So each tree of `split` is tried here with every such root, and judged on the true curves. If none is good,
//! the faces are bridged by a *cap*: a plane through the vertex, square to one of its edges. It is one more corner,
//! in the middle of the polygon that is triangulated.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Uv, Vector, perpendicular};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::constraints::Constraints;
use super::index::VertexIx;
use super::topology::{Fan, Front};
use super::tree::{Tree, Triangle, crosses_itself, triangulations};
use crate::local::FLUSH;

/// Six faces have 14 triangulations, and 130 with each cap.
const MOST_FACES: usize = 6;
/// How far ahead trees are tried, as shares of the shortest edge: one opens an edge that grows as the square
/// of time, and another keeps a root within reach.
const TRAVELS: [f64; 3] = [1e-2, 0.1, 2e-4];
/// Edges are followed for this share of the shortest, over which they turn little.
const FOLLOWED: f64 = 0.3;
/// Trial points closer than this are one.
const TOGETHER: f64 = 2.0 * RESOLUTION;
/// The most choices among roots that are tried for one triangulation.
const MOST_CHOICES: usize = 16;

/// A place where the faces of a triangle meet, and whether it is one point as against any on a curve.
type Root = (Point, bool);

struct Trial<'a> {
    front: &'a Front,
    fan: Fan,
    centre: Point,
    tolerance: f64,
    rays: Vec<Vector>,
    time: f64,
    travel: f64,
    /// How far the edges are followed.
    extent: f64,
    /// The normal of the cap, either way round.
    cap: Option<Vector>,
    roots: FxHashMap<Triangle, SmallVec<[Root; 2]>>,
}

impl Front {
    /// The shortest good tree for a vertex, on its way to the time `end`.
    pub fn bridging_tree(&self, index: VertexIx, end: f64, may_cap: bool) -> Option<Tree> {
        let (vertex, fan) = (self.vertices[index], self.fan(self.vertices[index].half));
        if !(3..=MOST_FACES).contains(&fan.len()) {
            return None;
        }
        let lengths = fan.iter().map(|&half| {
            (self.edges[half.edge()].middle - vertex.point).norm() * if self.is_closed(half.edge()) { 0.5 } else { 2.0 }
        });
        let (shortest, rays) = (lengths.fold(f64::INFINITY, f64::min), fan.iter().map(|&half| self.ray(half)));
        let rays: Vec<Vector> = rays.collect();
        let distinct = (0..rays.len()).filter(|&i| rays[..i].iter().all(|ray| ray.cross(&rays[i]).norm() > FLUSH));
        // A cap that has lost a vertex would only be followed by ever smaller ones.
        let may_cap = may_cap && (self.time == 0.0 || fan.iter().all(|&half| !self.faces[self.halves[half].face].step));
        let caps: Vec<Option<Vector>> = distinct.filter(|_| may_cap).map(|i| Some(rays[i])).collect();
        let best = |caps: &[Option<Vector>], share: f64| {
            let travel = (share * shortest).min((end - self.time) * self.reach);
            let trees = caps.iter().filter_map(|&cap| {
                let (fan, rays, time) = (fan.clone(), rays.clone(), self.time + travel / self.reach);
                let (centre, tolerance, extent) = (vertex.point, vertex.tolerance, FOLLOWED * shortest);
                let roots = FxHashMap::default();
                Trial { front: self, fan, centre, tolerance, rays, time, travel, extent, cap, roots }.best_tree()
            });
            trees.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
        };
        [&[None][..], &caps].into_iter().find_map(|caps| TRAVELS.into_iter().find_map(|share| best(caps, share)))
    }
}

impl Trial<'_> {
    /// The equations of the faces at these corners, of which the last may be the cap.
    fn constraints(&self, corners: &[usize]) -> Option<Constraints<'_>> {
        let (front, count) = (self.front, self.fan.len());
        let own = || corners.iter().filter(|&&corner| corner < count);
        let faces = own().map(|&corner| front.halves[self.fan[corner]].face);
        let sides = own().filter(|&&corner| corners.contains(&((corner + 1) % count))).map(|&i| self.fan[i].edge());
        let constraints =
            Constraints::new(front, faces, sides, self.tolerance).starting_at(&self.centre, self.travel)?;
        Some(if corners.contains(&count) { constraints.across(self.centre, self.cap?) } else { constraints })
    }

    fn find_roots(&self, triangle: &Triangle) -> SmallVec<[Root; 2]> {
        let mut roots = SmallVec::<[Root; 2]>::new();
        let Some(constraints) = self.constraints(triangle) else { return roots };
        let aside = self.rays.iter().flat_map(|ray| [0.3, -0.3].map(|share| self.centre + ray * (share * self.extent)));
        for (i, seed) in [self.centre].into_iter().chain(aside).enumerate() {
            let Some(point) = constraints.solve(self.time, seed) else { continue };
            let is_new = roots.iter().all(|root| (root.0 - point).norm() > 0.1 * self.travel);
            if is_new && (point - self.centre).norm() < 0.9 * self.extent {
                roots.push((point, constraints.is_rigid(self.time, &point)));
                // A simple root has no other nearby, and neither has one that slides.
                if i == 0 && (!roots[0].1 || (point - self.centre).norm() < 4.0 * self.travel) {
                    break;
                }
            }
        }
        roots
    }

    fn meets(&mut self, triangle: Triangle) -> bool {
        if !self.roots.contains_key(&triangle) {
            self.roots.insert(triangle, self.find_roots(&triangle));
        }
        !self.roots[&triangle].is_empty()
    }

    /// Without a cap, those of the polygon. With one, it is joined to three corners or more.
    fn triangulations(&mut self) -> Vec<Vec<Triangle>> {
        let count = self.fan.len();
        if self.cap.is_none() {
            return triangulations(&(0..count).collect::<Vec<_>>(), &mut |triangle| self.meets(triangle));
        }
        let mut all = Vec::new();
        for set in (0..1_u32 << count).filter(|set| set.count_ones() >= 3) {
            let joined: Vec<usize> = (0..count).filter(|corner| set >> corner & 1 == 1).collect();
            let mut partial = vec![Vec::new()];
            for (&from, &to) in joined.iter().zip(joined.iter().cycle().skip(1)) {
                let between: Vec<usize> = (0..=(to + count - from) % count).map(|step| (from + step) % count).collect();
                let mut ways = triangulations(&between, &mut |triangle| self.meets(triangle));
                ways.retain(|_| self.meets([from, to, count]));
                let with = |done: &Vec<Triangle>| {
                    ways.iter().map(|way| [&done[..], &[[from, to, count]], way].concat()).collect::<Vec<_>>()
                };
                partial = partial.iter().flat_map(with).collect();
            }
            all.append(&mut partial);
        }
        all
    }

    fn best_tree(&mut self) -> Option<(f64, Tree)> {
        let mut candidates = Vec::new();
        for triangles in self.triangulations() {
            let choices: usize = triangles.iter().map(|triangle| self.roots[triangle].len()).product();
            for mut choice in 0..choices.min(MOST_CHOICES) {
                let chosen = triangles.iter().map(|triangle| {
                    let roots = &self.roots[triangle];
                    let root = roots[choice % roots.len()];
                    choice /= roots.len();
                    (*triangle, root)
                });
                let holds = |triangle: &Triangle, point: &Point| {
                    let found = self.constraints(triangle).and_then(|own| own.solve(self.time, *point));
                    found.is_some_and(|found| (found - point).norm() < TOGETHER)
                };
                let tree = Tree::placed(chosen.collect(), &holds, self.time, TOGETHER);
                candidates.push((tree.length(), tree));
            }
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        candidates.into_iter().find_map(|(length, mut tree)| {
            if let Some(normal) = self.cap {
                tree.cap = Some(self.cap_normal(&tree, &normal)?);
            }
            (0..self.fan.len()).all(|corner| self.is_simple(&tree, corner)).then_some((length, tree))
        })
    }

    /// The outward normal of the cap, if its boundary is simple.
    fn cap_normal(&self, tree: &Tree, normal: &Vector) -> Option<Vector> {
        let rim = tree.nodes.iter().rev().filter(|node| node.0[2] == self.fan.len());
        let mut rim: Vec<Point> = rim.map(|node| node.1).collect();
        rim.push(*rim.first()?);
        let flat = self.flattened(&rim, normal);
        let area: f64 = flat.windows(2).map(|side| side[0].perp(&side[1])).sum();
        (area.abs() > TOGETHER * self.travel && !crosses_itself(&flat)).then(|| normal * area.signum())
    }

    /// Whether the boundary of the face at a corner neither crosses nor runs back along itself.
    fn is_simple(&self, tree: &Tree, corner: usize) -> bool {
        let count = self.fan.len();
        let (before, chain) = ((corner + count - 1) % count, tree.chain(corner, count));
        let mut boundary = self.along_edge(tree, before, &chain[0].0);
        boundary.reverse();
        for (i, &(point, beyond)) in chain.iter().enumerate() {
            boundary.push(point);
            if let Some(chord) = chain.get(i + 1).map(|next| next.0 - point).filter(|_| beyond < count)
                && let Some(direction) = chord.try_normalize(TOGETHER)
            {
                boundary.extend(self.stations(tree, [corner, beyond], &point, &direction, &[], chord.norm()));
            }
        }
        boundary.extend(self.along_edge(tree, corner, &chain[chain.len() - 1].0));
        let flat =
            self.flattened(&boundary, &self.front.normal(self.front.halves[self.fan[corner]].face, &self.centre));
        let touches = |(i, one): (usize, &Uv)| flat[i + 1..].iter().any(|other| (one - other).norm() < 0.25 * TOGETHER);
        !flat.iter().enumerate().any(touches) && !crosses_itself(&flat)
    }

    /// Points of the edge that follows a corner, from its new vertex outward.
    fn along_edge(&self, tree: &Tree, corner: usize, start: &Point) -> Vec<Point> {
        let (ray, corners) = (&self.rays[corner], [corner, (corner + 1) % self.fan.len()]);
        let further = [0.01, 0.04, 0.15, 0.4, 1.0].map(|share| self.centre + ray * (share * self.extent));
        self.stations(tree, corners, start, ray, &further, f64::INFINITY)
    }

    /// Points of the curve between two faces, from `start` for `length` along `direction`: level with each new vertex
    /// and each of `further`. Curves that run side by side get the same stations, so their chords keep their order.
    fn stations(
        &self,
        tree: &Tree,
        corners: [usize; 2],
        start: &Point,
        direction: &Vector,
        further: &[Point],
        length: f64,
    ) -> Vec<Point> {
        let levels = tree.nodes.iter().map(|node| &node.1).chain(further).map(|point| (point - start).dot(direction));
        let mut levels: Vec<f64> = levels.filter(|level| (TOGETHER..length - TOGETHER).contains(level)).collect();
        levels.sort_by(f64::total_cmp);
        let at = |level: f64| {
            let seed = start + direction * level;
            self.constraints(&corners)?.across(seed, *direction).solve(self.time, seed)
        };
        levels.into_iter().filter_map(at).collect()
    }

    /// The points as seen along `normal`, without repeats.
    fn flattened(&self, points: &[Point], normal: &Vector) -> Vec<Uv> {
        let x = perpendicular(normal);
        let y = normal.cross(&x);
        let mut flat: Vec<Uv> =
            points.iter().map(|point| point - self.centre).map(|arm| Uv::new(arm.dot(&x), arm.dot(&y))).collect();
        flat.dedup_by(|a, b| (*a - *b).norm() < TOGETHER);
        flat
    }
}
