//! Boundary segments forced into a triangulation, and the region that they enclose.
//!
//! Chords of boundaries that touch, or that have gaps, may cross. A segment that cannot be laid straight takes a
//! detour along other vertices, and each triangle counts how often the boundary winds round it. The triangles, each
//! taken that often, then have exactly the detours as their boundary, whatever the input.

use std::collections::VecDeque;

use super::delaunay::{Delaunay, NONE, Site, cross, next, previous};

/// Detours within detours; past this a segment follows sides that are already there.
const DEEPEST_DETOUR: u32 = 12;

/// What lies on the straight way from one vertex to another.
enum Way {
    /// Only these free sides, each from the right of the way to its left.
    Across(Vec<[u32; 2]>),
    /// A vertex on the way, or the nearer end of a fixed side across it.
    Blocked { by: u32, other_end: Option<u32> },
}

impl Delaunay {
    /// The vertex at each site. Sites that follow each other should lie close together.
    pub fn insert_all(&mut self, sites: &[Site]) -> Option<Vec<u32>> {
        // Coarse to fine: in the order given, each point of a circle would flip the sides of all before it.
        let mut vertices = vec![0; sites.len()];
        let mut stride = sites.len().next_power_of_two();
        if let Some(&first) = sites.first() {
            vertices[0] = self.insert(first, self.locate(first, 0)?);
        }
        while stride > 1 {
            stride /= 2;
            for index in (stride..sites.len()).step_by(2 * stride) {
                vertices[index] = self.insert(sites[index], self.locate(sites[index], vertices[index - stride])?);
            }
        }
        Some(vertices)
    }

    /// Lays a boundary from `from` to `to`. Adds the vertices that it passes on the way to `detour`, and those of
    /// the boundaries that it would have crossed to `obstacles`.
    pub fn constrain(&mut self, from: u32, to: u32, detour: &mut Vec<u32>, obstacles: &mut Vec<u32>) -> Option<()> {
        self.lay(from, to, 0, detour, obstacles)
    }

    fn lay(&mut self, from: u32, to: u32, depth: u32, detour: &mut Vec<u32>, obstacles: &mut Vec<u32>) -> Option<()> {
        if from == to || self.fix(from, to) {
            return Some(());
        }
        let via = match self.way(from, to, depth < DEEPEST_DETOUR)? {
            Way::Blocked { by, other_end } => {
                obstacles.extend([by].into_iter().chain(other_end));
                by
            }
            Way::Across(crossed) => {
                if depth < DEEPEST_DETOUR {
                    let made = self.flip_away(from, to, crossed);
                    let laid = self.fix(from, to);
                    self.relax(&made);
                    return if laid { Some(()) } else { self.lay(from, to, DEEPEST_DETOUR, detour, obstacles) };
                }
                let mut at = from;
                for [_, left] in crossed {
                    if left != at {
                        self.fix(at, left).then_some(())?;
                        detour.push(left);
                        at = left;
                    }
                }
                return self.fix(at, to).then_some(());
            }
        };
        self.lay(from, via, depth + 1, detour, obstacles)?;
        detour.push(via);
        self.lay(via, to, depth + 1, detour, obstacles)
    }

    /// Marks the side between two vertices as boundary, if there is one.
    fn fix(&mut self, from: u32, to: u32) -> bool {
        let forward = self.side_between(from, to);
        let backward = forward.map_or_else(|| self.side_between(to, from).unwrap_or(NONE), |side| self.side(side).twin);
        let forward = forward.unwrap_or(NONE);
        for (side, weight) in [(forward, 1), (backward, -1)] {
            if let Some(side) = self.sides.get_mut(side as usize) {
                side.weight += weight;
                side.fixed = true;
            }
        }
        forward != NONE || backward != NONE
    }

    fn way(&self, from: u32, to: u32, stop_at_fixed: bool) -> Option<Way> {
        let heading = self.between(from, to);
        let turn = |vertex: u32| cross(heading, self.between(from, vertex));
        let first = self.find_round(from, |side| turn(self.to(side)) <= 0 && turn(self.from(previous(side))) >= 0)?;
        let mut side = next(first);
        let mut crossed = Vec::new();
        for _ in 0..self.windings.len() {
            let [right, left] = [self.from(side), self.to(side)];
            if let Some(by) = [right, left].into_iter().find(|&vertex| turn(vertex) == 0) {
                return Some(Way::Blocked { by, other_end: None });
            }
            if stop_at_fixed && self.side(side).fixed {
                let (by, other) = if turn(left) < -turn(right) { (left, right) } else { (right, left) };
                return Some(Way::Blocked { by, other_end: Some(other) });
            }
            crossed.push([right, left]);
            let twin = Some(self.side(side).twin).filter(|&twin| twin != NONE)?;
            let ahead = self.from(previous(twin));
            if ahead == to {
                return Some(Way::Across(crossed));
            }
            side = if turn(ahead) > 0 { next(twin) } else { previous(twin) };
        }
        None
    }

    /// Sloan's method: flips the sides across a segment until none is left. Returns the sides that it made.
    fn flip_away(&mut self, from: u32, to: u32, crossed: Vec<[u32; 2]>) -> Vec<[u32; 2]> {
        let heading = self.between(from, to);
        let budget = 4 * crossed.len() * crossed.len();
        let (mut queue, mut made) = (VecDeque::from(crossed), Vec::new());
        for _ in 0..budget {
            let Some(pair) = queue.pop_front() else { break };
            let Some(side) = self.side_between(pair[0], pair[1]).filter(|&side| self.can_flip(side)) else {
                queue.push_back(pair);
                continue;
            };
            let diagonal = self.flip(side);
            let [a, b] = diagonal.map(|vertex| cross(heading, self.between(from, vertex)).signum());
            if a * b < 0 { queue.push_back(diagonal) } else { made.push(diagonal) }
        }
        made
    }

    /// Counts windings outward from zero in the triangle of `start`; false if the boundary does not close.
    pub fn wind(&mut self, start: u32) -> bool {
        const UNSEEN: i32 = i32::MIN;
        self.windings.fill(UNSEEN);
        self.windings[start as usize / 3] = 0;
        let mut stack = vec![start / 3];
        while let Some(triangle) = stack.pop() {
            for side in &self.sides[3 * triangle as usize..][..3] {
                if side.twin == NONE {
                    continue;
                }
                let winding = self.windings[triangle as usize] - side.weight;
                match &mut self.windings[side.twin as usize / 3] {
                    beyond @ &mut UNSEEN => {
                        *beyond = winding;
                        stack.push(side.twin / 3);
                    }
                    beyond if *beyond != winding => return false,
                    _ => {}
                }
            }
        }
        true
    }

    /// A closed surface has no outside to count from. Shifts the windings so that those of 0 and 1 cover the most.
    pub fn settle_windings(&mut self) {
        let least = self.windings.iter().copied().min().unwrap_or(0);
        let most = self.windings.iter().copied().max().unwrap_or(0);
        let mut areas = vec![0; (most - least + 1) as usize];
        for (corners, winding) in self.sides.chunks_exact(3).zip(&self.windings) {
            let [b, c] = [1, 2].map(|k| self.between(corners[0].from, corners[k].from));
            areas[(winding - least) as usize] += cross(b, c);
        }
        let best = (1..areas.len()).max_by_key(|&level| areas[level - 1] + areas[level]).unwrap_or(0);
        for winding in &mut self.windings {
            *winding += 1 - least - best as i32;
        }
    }

    /// Each triangle as often as the boundary winds round it, turned over where it winds backward.
    pub fn enclosed(&self) -> impl Iterator<Item = [u32; 3]> {
        self.sides.chunks_exact(3).zip(&self.windings).flat_map(|(sides, &winding)| {
            let corners = if winding > 0 { [0, 1, 2] } else { [0, 2, 1] };
            std::iter::repeat_n(corners.map(|k| sides[k].from), winding.unsigned_abs() as usize)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rustc_hash::FxHashMap;

    use super::*;
    use crate::mesh::delaunay::{EXTENT, PERIOD};

    /// Lays one loop, and returns the triangulation with the vertices that the loop passed.
    fn lay_loop(mesh: &mut Delaunay, sites: &[Site]) -> Vec<u32> {
        let vertices = mesh.insert_all(sites).unwrap();
        let mut path = Vec::new();
        for (index, &from) in vertices.iter().enumerate() {
            path.push(from);
            mesh.constrain(from, vertices[(index + 1) % vertices.len()], &mut path, &mut Vec::new()).unwrap();
        }
        path
    }

    fn twice_area(mesh: &Delaunay) -> i128 {
        mesh.enclosed().map(|[a, b, c]| cross(mesh.between(a, b), mesh.between(a, c))).sum()
    }

    #[test]
    fn two_diagonal_loops_enclose_a_band_of_a_torus() {
        let mut mesh = Delaunay::new([true, true], [1.0, 1.0], 0);
        let along = |shift: i64| (0..20).map(move |k| [(k * PERIOD / 20) as i32, (k * PERIOD / 20 + shift) as i32]);
        lay_loop(&mut mesh, &along(12_345).collect::<Vec<_>>());
        lay_loop(&mut mesh, &along(12_345 + PERIOD / 4).rev().collect::<Vec<_>>());
        assert!(mesh.wind(0));
        mesh.settle_windings();
        assert_eq!(twice_area(&mesh), i128::from(PERIOD).pow(2) / 2);
    }

    #[test]
    fn one_loop_round_a_torus_encloses_nothing() {
        let mut mesh = Delaunay::new([true, true], [1.0, 1.0], 0);
        lay_loop(&mut mesh, &(0..20).map(|k| [(k * PERIOD / 20) as i32, 99]).collect::<Vec<_>>());
        assert!(!mesh.wind(0));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        /// On a coarse grid the loop crosses itself, repeats points and runs through vertices.
        #[test]
        fn any_loop_is_the_boundary_of_what_it_encloses(points in prop::collection::vec((1..9, 1..9), 3..30)) {
            let sites: Vec<Site> = points.iter().map(|&(x, y)| [x * (EXTENT / 10), y * (EXTENT / 10)]).collect();
            let mut mesh = Delaunay::new([false, false], [1.0, 1.0], 0);
            let path = lay_loop(&mut mesh, &sites);
            prop_assert!(mesh.wind(mesh.side_between(0, 1).unwrap()));
            let mut balance = FxHashMap::default();
            let mut count = |a: u32, b: u32| *balance.entry((a.min(b), a.max(b))).or_insert(0) += a.cmp(&b) as i32;
            for [a, b, c] in mesh.enclosed() {
                count(a, b);
                count(b, c);
                count(c, a);
            }
            for (index, &from) in path.iter().enumerate() {
                count(path[(index + 1) % path.len()], from);
            }
            prop_assert!(balance.values().all(|&left_over| left_over == 0));
        }
    }
}
