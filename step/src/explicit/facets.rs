//! The triangles of a tessellated shape as a draft. Those that lie in one plane make one face.

use broach_brep::{BoxTree, Coedge};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Frame, Point, Surface, Vector};
use rustc_hash::FxHashMap;

use super::draft::{Chain, Draft, DraftEdge, DraftFace};
use crate::part21::{Instance, Value};
use crate::{Result, Units, limits};

pub const SOLID: &str = "TESSELLATED_SOLID";
const SHELL: &str = "TESSELLATED_SHELL";
const REPOSITIONED: &str = "REPOSITIONED_TESSELLATED_ITEM";
const FACES: [&str; 2] = ["TRIANGULATED_FACE", "COMPLEX_TRIANGULATED_FACE"];
const SETS: [&str; 2] = ["TRIANGULATED_SURFACE_SET", "COMPLEX_TRIANGULATED_SURFACE_SET"];

pub fn is_mesh(item: Instance) -> bool {
    item.is_any(&[SOLID, SHELL]) || item.is_any(&FACES) || item.is_any(&SETS)
}

struct Triangle<'a> {
    source: Instance<'a>,
    corners: [u32; 3],
}

#[derive(Default)]
struct Soup<'a> {
    points: Vec<Point>,
    triangles: Vec<Triangle<'a>>,
    /// Where the points of each coordinates list lie, by its number and that of the item that moves it.
    lists: FxHashMap<[u64; 2], std::ops::Range<usize>>,
}

pub fn draft<'a>(items: &[Instance<'a>], units: &Units) -> Result<Draft<'a>> {
    let mut soup = Soup::default();
    for &item in items {
        let moved = item.is(REPOSITIONED).then(|| item.part(REPOSITIONED, 1)?.get(0)).transpose()?;
        let faces = match [SOLID, SHELL].into_iter().find(|entity| item.is(entity)) {
            Some(entity) => item.part(entity, 1)?.attr(0)?.instances()?,
            None => vec![item],
        };
        let is_rim = |face: &Instance| face.entities().any(|name| name.ends_with("_EDGE") || name.ends_with("_VERTEX"));
        for face in faces.into_iter().filter(|face| !is_rim(face)) {
            soup.read(face, moved, units).map_err(|error| error.within(face.place()))?;
        }
    }
    soup.weld();
    Ok(soup.into_draft())
}

impl<'a> Soup<'a> {
    fn read(&mut self, face: Instance<'a>, moved: Option<Instance>, units: &Units) -> Result<()> {
        let entity = FACES.into_iter().chain(SETS).find(|entity| face.is(entity));
        let entity = entity.ok_or_else(|| face.error("found where a triangulated face is needed"))?;
        let (parent, inherited) =
            if face.is_any(&FACES) { ("TESSELLATED_FACE", 5) } else { ("TESSELLATED_SURFACE_SET", 4) };
        let (points, own) = (self.list(face.part(parent, 1)?.get(0)?, moved, units)?, face.part(entity, inherited)?);
        let index = |value: Value, count: usize| match value.count()? {
            number if (1..=count).contains(&number) => Ok(number - 1),
            number => Err(face.error(format!("it names the point {number}, but has {count}"))),
        };
        let chosen = own.attr(0)?.list()?.map(|value| index(value, points.len())).collect::<Result<Vec<_>>>()?;
        let corner = |value: Value| match chosen.is_empty() {
            true => index(value, points.len()).map(|at| (points.start + at) as u32),
            false => index(value, chosen.len()).map(|at| (points.start + chosen[at]) as u32),
        };
        // A plain triangle is a strip of three points.
        for (attribute, is_fan) in
            [(1, false), (2, true)].into_iter().take(if entity.starts_with("COMPLEX") { 2 } else { 1 })
        {
            for run in own.attr(attribute)?.list()? {
                let run = run.list()?.map(corner).collect::<Result<Vec<_>>>()?;
                self.triangles.extend((2..run.len()).map(|last| {
                    let corners = match (is_fan, last % 2) {
                        (true, _) => [0, last - 1, last],
                        (_, 0) => [last - 2, last - 1, last],
                        _ => [last - 1, last - 2, last],
                    };
                    Triangle { source: face, corners: corners.map(|at| run[at]) }
                }));
                if self.triangles.len() > limits::TRIANGLES {
                    return Err(
                        face.error(format!("the mesh has more than the limit of {} triangles", limits::TRIANGLES))
                    );
                }
            }
        }
        Ok(())
    }

    fn list(&mut self, list: Instance, moved: Option<Instance>, units: &Units) -> Result<std::ops::Range<usize>> {
        let (key, start) = ([list.id(), moved.map_or(0, |place| place.id())], self.points.len());
        if let Some(known) = self.lists.get(&key) {
            return Ok(known.clone());
        }
        let frame = moved.map_or(Ok(Frame::WORLD), |place| units.placement(place))?;
        for point in list.expect("COORDINATES_LIST")?.part("COORDINATES_LIST", 1)?.attr(1)?.list()? {
            let [x, y, z] = point.list()?.map(|value| units.length(value)).collect::<Result<Vec<_>>>()?[..] else {
                return Err(list.error("each point needs three coordinates"));
            };
            self.points.push(frame.point(x, y, z));
        }
        if self.points.len() > 3 * limits::TRIANGLES {
            return Err(list.error(format!("the mesh has more than the limit of {} points", 3 * limits::TRIANGLES)));
        }
        self.lists.insert(key, start..self.points.len());
        Ok(start..self.points.len())
    }

    /// Gives points within the resolution one number, and drops the triangles that are no wider than that.
    fn weld(&mut self) {
        let mut copies = FxHashMap::default();
        let numbered = self.points.iter().zip(0_u32..);
        let mut same: Vec<u32> = numbered
            .map(|(point, at)| *copies.entry([point.x, point.y, point.z].map(f64::to_bits)).or_insert(at))
            .collect();
        let firsts = (0..same.len()).filter(|&at| same[at] as usize == at);
        let tree: BoxTree<usize> = firsts.map(|at| (Aabb::of_point(self.points[at]), at)).collect();
        for at in 0..same.len() {
            let near = tree.overlapping(Aabb::of_point(self.points[at]).grown(RESOLUTION)).min();
            same[at] = same[near.copied().unwrap_or(at).min(same[at] as usize)];
        }
        let points = &self.points;
        self.triangles.retain_mut(|Triangle { corners, .. }| {
            *corners = corners.map(|corner| same[corner as usize]);
            let [a, b, c] = corners.map(|corner| points[corner as usize]);
            (b - a).cross(&(c - a)).norm() > RESOLUTION * (b - a).norm().max((c - b).norm()).max((a - c).norm())
        });
    }

    /// Twice the triangle's area, along its normal.
    fn area(&self, triangle: usize) -> Vector {
        let [a, b, c] = self.triangles[triangle].corners.map(|corner| self.points[corner as usize]);
        (b - a).cross(&(c - a))
    }

    fn sides(&self, triangle: usize) -> [[u32; 2]; 3] {
        let [a, b, c] = self.triangles[triangle].corners;
        [[a, b], [b, c], [c, a]]
    }

    fn into_draft(self) -> Draft<'a> {
        // The triangle on the left of each side; none where there are several.
        let mut owners: FxHashMap<[u32; 2], Option<usize>> = FxHashMap::default();
        for triangle in 0..self.triangles.len() {
            for side in self.sides(triangle) {
                owners.entry(side).and_modify(|owner| *owner = None).or_insert(Some(triangle));
            }
        }
        let across = |[a, b]: [u32; 2]| owners[&[a, b]].and(*owners.get(&[b, a])?);
        // The largest triangle of a face gives its plane most exactly.
        let sizes: Vec<f64> = (0..self.triangles.len()).map(|triangle| self.area(triangle).norm()).collect();
        let mut seeds: Vec<usize> = (0..sizes.len()).collect();
        seeds.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        let mut draft = Draft { vertices: self.points.clone(), edges: Vec::new(), faces: Vec::new() };
        let (mut homes, mut edges) = (vec![None; sizes.len()], FxHashMap::default());
        for seed in seeds {
            if homes[seed].is_some() {
                continue;
            }
            let Triangle { source, corners } = self.triangles[seed];
            let frame = Frame::with_axis(self.points[corners[0] as usize], self.area(seed) / sizes[seed]);
            let is_flush = |triangle: usize| {
                let Triangle { source: own, corners } = self.triangles[triangle];
                let is_on = |&corner: &u32| frame.local(&self.points[corner as usize]).z.abs() <= 0.5 * RESOLUTION;
                own == source && corners.iter().all(is_on) && self.area(triangle).dot(&frame.z) > 0.0
            };
            let (mut pending, mut rim) = (vec![seed], Vec::new());
            homes[seed] = Some(seed);
            while let Some(triangle) = pending.pop() {
                for side in self.sides(triangle) {
                    match across(side) {
                        Some(other) if homes[other] == Some(seed) => {}
                        Some(other) if homes[other].is_none() && is_flush(other) => {
                            homes[other] = Some(seed);
                            pending.push(other);
                        }
                        _ => rim.push(side),
                    }
                }
            }
            let mut coedge = |[from, to]: [u32; 2]| {
                let ends = [from.min(to), from.max(to)];
                let edge = *edges.entry(ends).or_insert_with(|| {
                    let (curve, range) = Curve::segment(self.points[ends[0] as usize], self.points[ends[1] as usize]);
                    draft.edges.push(DraftEdge { source, curve, range, ends: ends.map(Into::into) });
                    draft.edges.len() as u32 - 1
                });
                Coedge { edge: edge.into(), reversed: from > to }
            };
            let loops =
                rings(&rim).into_iter().map(|ring| ring.into_iter().map(&mut coedge).collect::<Chain>()).collect();
            draft.faces.push(DraftFace::new(source, Surface::Plane { frame }, false, loops));
        }
        draft
    }
}

/// The sides of a region's rim, head to tail.
fn rings(rim: &[[u32; 2]]) -> Vec<Vec<[u32; 2]>> {
    let mut onward: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    rim.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
    let mut leave = |from: u32| Some([from, onward.get_mut(&from)?.pop()?]);
    let walks = rim.iter().map(|side| std::iter::successors(leave(side[0]), |last| leave(last[1])).collect::<Vec<_>>());
    walks.filter(|ring| !ring.is_empty()).collect()
}
