//! Blends by arrangement: each stripe's wedge is arranged with the body, and what a flood from its edge reaches is
//! taken away or filled.
//!
//! Overflow, crossing blends, mitres and consumed faces all follow from that. Where a skirt would be left standing,
//! the faces in its way are walls that must be extended to the stripe, so their surfaces trim the wedge first.
//! Everything here speaks of a convex blend; for a concave one, material and air change places.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Point, Surface};
use rustc_hash::FxHashSet;

use super::error::{Attempt, Fault};
use super::guide::Guide;
use super::pass::roll;
use super::stripe::Stripe;
use super::support::{fan, fold_at_start};
use super::track::Track;
use super::wedge::{Labels, wedge};
use crate::arrange::{Arrangement, Border, Op, Operands, RegionView, State, Task, decide};
use crate::boolean::{boolean, trim_by_surface};
use crate::chart::InFace;
use crate::local::sharp_fold;
use crate::partition::Partition;
use crate::{Body, Containment, Control, EdgeId, Error, FaceId, FeatureId, Origin};

/// A wedge is trimmed by walls at most this often: each time may lay bare others.
const TRIMS: usize = 4;
/// Places along a stripe at which it is asked whether it rests on its faces.
const RESTS: [f64; 5] = [0.5, 0.25, 0.75, 0.03, 0.97];

/// A wedge that is ready to be applied.
#[derive(Clone)]
pub struct Tool {
    body: Body,
    /// Its stripe, or the two of a mitre.
    stripes: Vec<Stripe>,
}

/// A stripe of a track, and whether the track starts and finishes with it.
#[derive(Clone)]
struct Part<'a> {
    track: &'a Track,
    stripe: Stripe,
    is_end: [bool; 2],
}

impl Part<'_> {
    /// A closed edge is rolled in two halves, whose parameter is that of the whole.
    fn guide(&self) -> &Guide {
        &self.track.guides[self.stripe.guide % self.track.guides.len()]
    }

    fn is_free(&self) -> [bool; 2] {
        [0, 1].map(|end| self.is_end[end] && !self.track.capped[end])
    }

    /// The ranges over which to try a wedge, each with whether the faces at its vertices are to stop it.
    fn extents(&self) -> Vec<(Option<Interval>, bool)> {
        /// Overruns in widths, off all round numbers so that they end on no face.
        const OVERRUNS: [f64; 2] = [2.37, 29.3];
        let (stripe, is_free) = (&self.stripe, self.is_free());
        if stripe.ring {
            return vec![(None, false)];
        }
        let longer = |widths: f64| {
            let overrun = widths * stripe.width / stripe.speed(stripe.range.middle());
            // A wedge round an axis must not meet itself.
            let reach = stripe
                .crest
                .period()
                .map_or(stripe.reach, |period| stripe.range.grown(0.47 * (period - stripe.range.length())));
            let far = stripe.range.grown(overrun).intersection(reach);
            Some(Interval::new(
                if is_free[0] { far.low } else { stripe.range.low },
                if is_free[1] { far.high } else { stripe.range.high },
            ))
        };
        let ring =
            (is_free == [true; 2] && stripe.is_exact() && stripe.crest.period().is_some()).then_some((None, false));
        let mut extents: Vec<_> = OVERRUNS.map(|widths| (longer(widths), false)).into_iter().chain(ring).collect();
        extents.extend(is_free.contains(&true).then(|| (longer(OVERRUNS[0]), true)));
        extents.dedup();
        extents
    }
}

/// A wall that keeps what lies behind it: faces whose convex edges join them, and a point where they meet a skirt.
struct Wall {
    faces: Vec<FaceId>,
    point: Point,
}

/// What arranging a wedge with the body shows.
enum Finding {
    Fits,
    Blocked(Vec<Wall>),
    /// The flood reaches an end of the wedge, or an edge that was not picked and lies in line with the stripe's own.
    RunsOn,
    /// A whole shell, such as a void, lies within the wedge, with this face.
    Swallows(FaceId),
}

pub struct Carver<'a> {
    /// As it was before any blend.
    pub body: &'a Body,
    pub picked: &'a FxHashSet<EdgeId>,
    pub feature: FeatureId,
    pub control: &'a Control,
}

/// The regions of an arrangement that bound what the wedge takes, in connected sets.
struct Flood<'a> {
    regions: Vec<RegionView<'a>>,
    borders: Vec<Border>,
    /// For each region, whether the flood from the edge reaches it.
    is_reached: Vec<bool>,
    is_seed: Vec<bool>,
    /// A face of a shell that lies within the wedge and meets none of its faces.
    island: Option<FaceId>,
}

impl Carver<'_> {
    /// A face that must not be left in the result: a skirt, the far end of a wedge, or its end at a joint.
    fn scaffold(&self, part: &'static str) -> Origin {
        Origin::tool(self.feature, part, u32::MAX)
    }

    fn is_scaffold(&self, origin: Origin) -> bool {
        ["skirt", "overrun", "joint"].map(|part| self.scaffold(part)).contains(&origin)
    }

    /// The tools of tracks that meet only in twos, and only those of their own convexity.
    pub fn tools(&self, tracks: &[Track]) -> Attempt<Vec<Tool>> {
        let (body, mut tools, mut ends) = (self.body, Vec::new(), Vec::new());
        for track in tracks {
            let stripes = roll(body, track)?.stripes;
            self.check_rests(&stripes)?;
            let count = stripes.len();
            for (i, stripe) in stripes.into_iter().enumerate() {
                self.control.check()?;
                let part =
                    Part { track, stripe, is_end: [i == 0, i + 1 == count].map(|is_end| is_end && !track.closed) };
                tools.push(self.tool(&part)?);
                ends.extend(
                    (0..2).filter(|&end| part.is_end[end]).filter_map(|end| Some((track.arm(end)?, part.clone()))),
                );
            }
        }
        for (i, (arm, first)) in ends.iter().enumerate() {
            let spokes = fan(body, *arm);
            let is_reflex = || spokes.iter().any(|&spoke| fold_at_start(body, spoke).0 * first.stripe.sign < 0.0);
            for (_, second) in ends[..i].iter().filter(|(other, _)| spokes.contains(other) && is_reflex()) {
                tools.push(self.reflex_mitre([first, second], body[body.start(*arm)].point)?);
            }
        }
        Ok(tools)
    }

    /// At a reflex corner each wedge stops at the other's wall, and the mitre takes what is left in both.
    fn reflex_mitre(&self, parts: [&Part; 2], vertex: Point) -> Attempt<Tool> {
        let ranges = parts.map(|part| {
            part.extents().into_iter().filter(|extent| !extent.1).map(|extent| extent.0).collect::<Vec<_>>()
        });
        let common = |level: usize| {
            let [first, second] = [0, 1].map(|i| self.wedge(parts[i], ranges[i][level.min(ranges[i].len() - 1)]).ok());
            let common = lumps_at(&boolean(&first?, &[second?], Op::Intersection, self.control).ok()?, &vertex).ok()?;
            let is_closed = common.faces().all(|(_, face)| face.origin != self.scaffold("overrun"));
            is_closed.then(|| Tool { body: common, stripes: parts.map(|part| part.stripe.clone()).into() })
        };
        (0..ranges[0].len().max(ranges[1].len()))
            .find_map(common)
            .ok_or_else(|| Fault::new("two blends do not meet", vertex))
    }

    /// A blend that touches neither of its faces is not one of their edge.
    fn check_rests(&self, stripes: &[Stripe]) -> Attempt<()> {
        let rests = |stripe: &Stripe, side: usize, share: f64| {
            let point = stripe.springs[side].point(stripe.range.at(share));
            self.body.locate_in_face(&self.body[stripe.supports[side]], &point, RESOLUTION) != InFace::Outside
        };
        if stripes.iter().any(|stripe| RESTS.iter().any(|&share| rests(stripe, 0, share) || rests(stripe, 1, share))) {
            return Ok(());
        }
        let near = stripes[0].crest.point(stripes[0].range.middle());
        Err(Fault::at_face(
            "the blend is wider than both its faces, one of them",
            self.body,
            stripes[0].supports[0],
            near,
        ))
    }

    fn wedge(&self, part: &Part, range: Option<Interval>) -> Attempt<Body> {
        let (stripe, guide) = (&part.stripe, part.guide());
        let derived =
            |name, faces: [FaceId; 2]| Origin::derived(self.feature, name, faces.map(|face| self.body[face].origin));
        let ends = [0, 1].map(|end| match (part.is_end[end], part.is_free()[end]) {
            (_, true) => self.scaffold("overrun"),
            (true, _) => derived("cap", guide.faces),
            _ => self.scaffold("joint"),
        });
        wedge(
            stripe,
            guide,
            range,
            &Labels { blend: derived("blend", stripe.supports), skirt: self.scaffold("skirt"), ends },
        )
    }

    /// The stripe's wedge, trimmed by its walls.
    fn tool(&self, part: &Part) -> Attempt<Tool> {
        let (body, track, stripe, is_free) = (self.body, part.track, &part.stripe, part.is_free());
        let mut fault = Fault::at_face("the blend does not end on", body, stripe.supports[0], track.end_point(0));
        for (range, stops_at_vertices) in part.extents() {
            let attempt = || -> Attempt<Option<Tool>> {
                let mut tool = Tool { body: self.wedge(part, range)?, stripes: vec![stripe.clone()] };
                for end in (0..2).filter(|&end| stops_at_vertices && is_free[end]) {
                    tool.body = self.stopped(part, &tool.body, end)?;
                }
                for _ in 0..=TRIMS {
                    match self.arranged(body, &tool, &|_, flood| Ok(self.inspect(stripe, flood)))? {
                        Finding::Fits => return Ok(Some(tool)),
                        Finding::RunsOn => break,
                        Finding::Swallows(face) => {
                            return Err(Fault::at_face(
                                "the blend would swallow",
                                body,
                                face,
                                body[face].bounds.centre(),
                            ));
                        }
                        Finding::Blocked(walls) => match self.within_walls(part, &tool.body, &walls)? {
                            Some(trimmed) => tool.body = trimmed,
                            None => break,
                        },
                    }
                }
                Ok(None)
            };
            match attempt() {
                Ok(Some(found)) => return Ok(found),
                Ok(None) => {}
                Err(next) => fault = next,
            }
        }
        Err(fault)
    }

    /// The wedge, less what lies behind the walls. A face that would spoil the blend is none: the skirt only reaches it
    /// where a true wall should have ended the wedge. `None` if all are such.
    fn within_walls(&self, part: &Part, wedge: &Body, walls: &[Wall]) -> Attempt<Option<Body>> {
        let mut trimmed = None;
        for Wall { faces, point } in walls {
            let now = trimmed.as_ref().unwrap_or(wedge);
            let less = self.less_part(now, faces.iter().map(|&face| (face, part.stripe.sign < 0.0)), point)?;
            if !self.spoils(part, [now, &less], faces) {
                trimmed = Some(less);
            }
        }
        Ok(trimmed)
    }

    /// Whether the surfaces of some `faces`, in trimming a wedge, have taken what they must leave: the picked edge, the
    /// blend far from them, a spring curve where it rests on its face clear of the ends, or all of the blend.
    fn spoils(&self, part: &Part, [before, after]: [&Body; 2], faces: &[FaceId]) -> bool {
        /// The share of the way from the blend to its edge at which the wedge is probed.
        const INSET: f64 = 0.02;
        /// A face at an end may lean over the blend by this many widths.
        const LEAN: f64 = 3.0;
        let (body, stripe, guide) = (self.body, &part.stripe, part.guide());
        let holds = |wedge: &Body, point: &Point| wedge.classify(point) == Ok(Containment::Inside);
        let is_lost = |point: &Point| !holds(after, point) && holds(before, point);
        let is_far =
            |point: &Point| faces.iter().all(|&face| !body[face].bounds.grown(2.0 * stripe.width).contains(point));
        let mut is_left = false;
        for u in RESTS.map(|share| stripe.range.at(share)) {
            let on_blend = [&stripe.springs[0], &stripe.springs[1], &stripe.crest].map(|own| own.point(u));
            let on_edge = guide.curve.foot(&on_blend[2], guide.range);
            let is_midway = part.track.closed
                || (0..2).all(|end| (part.track.end_point(end) - on_edge).norm() > LEAN * stripe.width);
            for (side, point) in on_blend.iter().enumerate() {
                let rests = || {
                    side < 2 && body.locate_in_face(&body[stripe.supports[side]], point, RESOLUTION) == InFace::Inside
                };
                let probe = point.lerp(&on_edge, INSET);
                if is_lost(&probe) && (is_far(point) || (is_midway && rests())) {
                    return true;
                }
                is_left |= holds(after, &probe);
            }
            if is_lost(&on_edge) {
                return true;
            }
        }
        !is_left
    }

    /// The wedge, less what lies beyond the one face that crosses an end of its track.
    fn stopped(&self, part: &Part, wedge: &Body, end: usize) -> Attempt<Body> {
        let (body, track, guide) = (self.body, part.track, part.track.end_guide(end));
        let Some(&[spoke, _]) = track.arm(end).map(|arm| fan(body, arm)).as_deref() else { return Ok(wedge.clone()) };
        let (face, (point, tangent)) = (body.face_of(spoke), guide.at(guide.range.at(end as f64)));
        let faces_onward = (body[face].normal_near(&point).dot(&tangent) > 0.0) == (end == 1);
        let less = self.less_part(wedge, [(face, faces_onward)].into_iter(), &point)?;
        match self.spoils(part, [wedge, &less], &[face]) {
            true => Err(Fault::at_face("the blend would be cut short, far from its end, by", body, face, point)),
            false => Ok(less),
        }
    }

    /// The wedge less its part at `point` that lies in front of each face, or else behind it.
    fn less_part(&self, wedge: &Body, sides: impl Iterator<Item = (FaceId, bool)>, point: &Point) -> Attempt<Body> {
        let mut part = wedge.clone();
        for (face, in_front) in sides.map(|(face, in_front)| (&self.body[face], in_front)) {
            part = trim_by_surface(&part, &face.surface, in_front != face.reversed, face.origin, self.control)?;
        }
        Ok(boolean(wedge, &[lumps_at(&part, point)?], Op::Difference, self.control)?)
    }

    fn arranged<T>(
        &self,
        body: &Body,
        tool: &Tool,
        finish: &dyn Fn(&Arrangement, &Flood) -> Result<T, Error>,
    ) -> Attempt<T> {
        let springs = |stripe: &Stripe| {
            stripe.support_surfaces.each_ref().map(|support| [support.surface.clone(), stripe.sheet.surface.clone()])
        };
        let known: Vec<[Surface; 2]> =
            tool.stripes.iter().filter(|stripe| !stripe.is_exact()).flat_map(springs).collect();
        let operands = Operands { target: body, tools: &[&tool.body], task: task(tool), known: &known, tangle: None };
        Ok(decide(operands, self.control, &|arrangement| finish(arrangement, &self.flood(arrangement, tool)))?)
    }

    fn flood<'a>(&self, arrangement: &'a Arrangement, tool: &Tool) -> Flood<'a> {
        let (regions, borders): (Vec<_>, _) = (arrangement.regions().collect(), arrangement.borders());
        let changes =
            |index: &usize| task(tool).keeps(regions[*index].is_tool, regions[*index].state) == regions[*index].is_tool;
        let (mut sets, mut is_seed) = (Partition::new(regions.len()), vec![false; regions.len()]);
        for border in &borders {
            let round: Vec<usize> = border.regions.iter().copied().filter(changes).collect();
            round.iter().for_each(|&index| sets.join(round[0], index));
            let is_beside_edge = || match &tool.stripes[..] {
                [stripe] => stripe.ring || stripe.range.contains(stripe.station(&border.point).u),
                _ => true,
            };
            let bears = |region: &RegionView| {
                let mut supports = tool.stripes.iter().flat_map(|stripe| stripe.supports);
                !region.is_tool
                    && (region.face.origin.feature == self.feature
                        || supports.any(|face| self.body[face].origin == region.face.origin))
            };
            if round.iter().any(|&index| !is_seed[index] && bears(&regions[index])) && is_beside_edge() {
                round.iter().for_each(|&index| is_seed[index] |= bears(&regions[index]));
            }
        }
        let seeds: FxHashSet<usize> =
            (0..regions.len()).filter(|&index| is_seed[index]).map(|index| sets.root(index)).collect();
        let is_reached = (0..regions.len()).map(|index| changes(&index) && seeds.contains(&sets.root(index))).collect();
        let tools = (0..regions.len()).filter(|index| regions[*index].is_tool && changes(index));
        let cut: FxHashSet<usize> = tools.map(|index| sets.root(index)).collect();
        let is_island = |index: &usize| {
            regions[*index].state == State::Inside && changes(index) && !cut.contains(&sets.root(*index))
        };
        let island = (0..regions.len()).find(is_island).map(|index| regions[index].id);
        Flood { regions, borders, is_reached, is_seed, island }
    }

    fn inspect(&self, stripe: &Stripe, Flood { regions, borders, is_reached, is_seed, island }: &Flood) -> Finding {
        let is_left = |index: usize, part| is_reached[index] && regions[index].face.origin == self.scaffold(part);
        let gone = |border: &Border| -> Vec<usize> {
            border.regions.iter().copied().filter(|&index| is_reached[index] && !regions[index].is_tool).collect()
        };
        let mut at_skirt: Vec<Option<Point>> = vec![None; regions.len()];
        for border in borders.iter().filter(|border| border.regions.iter().any(|&index| is_left(index, "skirt"))) {
            let walls = gone(border).into_iter().filter(|&index| !stripe.supports.contains(&regions[index].id));
            walls.for_each(|index| at_skirt[index] = Some(border.point));
        }
        // Only the walls that the flood meets first count: the far side of a rib hides nothing.
        let (mut open, mut walls) = (Partition::new(regions.len()), Partition::new(regions.len()));
        let pairs: Vec<_> = borders
            .iter()
            .filter_map(|border| Some((<[usize; 2]>::try_from(gone(border)).ok()?, border.point)))
            .collect();
        let edge_at = |a: usize, point: &Point| self.body.edge_at(regions[a].face, point, 4.0 * RESOLUTION);
        let is_ridge =
            |edge: EdgeId| sharp_fold(self.body, &self.body[edge]).is_some_and(|fold| fold.0 * stripe.sign > 0.0);
        for &([a, b], point) in &pairs {
            match (at_skirt[a], at_skirt[b]) {
                (None, None) => open.join(a, b),
                (Some(_), Some(_)) if edge_at(a, &point).is_none_or(is_ridge) => walls.join(a, b),
                _ => {}
            }
        }
        let seeds: FxHashSet<usize> =
            (0..regions.len()).filter(|&index| is_seed[index]).map(|index| open.root(index)).collect();
        let mut found: Vec<(usize, Point)> = Vec::new();
        for (wall, other) in pairs.iter().flat_map(|&([a, b], _)| [(a, b), (b, a)]) {
            if let Some(point) = at_skirt[wall].filter(|_| seeds.contains(&open.root(other))) {
                let root = walls.root(wall);
                found.extend(found.iter().all(|known| known.0 != root).then_some((root, point)));
            }
        }
        if !found.is_empty() {
            let wall = |(root, point)| {
                let mut faces: Vec<FaceId> = (0..regions.len())
                    .filter(|&index| walls.root(index) == root)
                    .map(|index| regions[index].id)
                    .collect();
                faces.dedup();
                Wall { faces, point }
            };
            return Finding::Blocked(found.into_iter().map(wall).collect());
        }
        let continues = |&([a, _], point): &([usize; 2], Point)| {
            stripe.support_surfaces.iter().all(|support| support.distant_foot(&point).gap() <= 4.0 * RESOLUTION)
                && edge_at(a, &point).is_some_and(|edge| !self.picked.contains(&edge))
        };
        let is_open = (0..regions.len()).any(|index| is_left(index, "skirt") || is_left(index, "overrun"));
        if is_open || pairs.iter().any(continues) {
            Finding::RunsOn
        } else {
            island.map_or(Finding::Fits, Finding::Swallows)
        }
    }

    /// `body`, which other blends may have changed, with the tools applied in turn.
    pub fn carve(&self, mut body: Body, tools: &[Tool]) -> Attempt<Body> {
        for tool in tools {
            self.control.check()?;
            body = self.arranged(&body, tool, &|arrangement, flood| {
                let kept = flood
                    .regions
                    .iter()
                    .zip(&flood.is_reached)
                    .map(|(region, &is_reached)| is_reached == region.is_tool);
                arrangement.sew(&kept.collect::<Vec<_>>())
            })?;
        }
        let left = body.faces.iter_from(self.body.index_bounds()[2]).find(|(_, face)| self.is_scaffold(face.origin));
        match left.map(|(_, face)| face.bounds.centre()) {
            Some(near) => Err(Fault::new("the blends do not trim each other", near)),
            None if body.is_empty() => Err(Fault::new("the blends leave nothing", self.body.bounds().centre())),
            None => Ok(body),
        }
    }
}

fn task(tool: &Tool) -> Task {
    Task::Solids(if tool.stripes[0].sign > 0.0 { Op::Difference } else { Op::Union })
}

/// The lumps that hold a point, or have it on a face.
fn lumps_at(body: &Body, point: &Point) -> Result<Body, Error> {
    let mut faces = Vec::new();
    for lump in if body.is_empty() { Vec::new() } else { body.lumps()? } {
        if body.extract(lump.faces()).classify(point)? != Containment::Outside {
            faces.extend(lump.faces());
        }
    }
    Ok(body.extract(faces))
}
