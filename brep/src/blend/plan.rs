//! The passes of one attempt, and what is done about an end that the faces there do not close.

use std::cell::OnceCell;

use broach_kernel::{Aabb, Point, Surface};
use rustc_hash::FxHashSet;

use super::assemble::Assembly;
use super::chain::{Pick, picks, tracks};
use super::error::{Attempt, BlendError, EdgeLabel, Fault};
use super::guide::Guide;
use super::pass::{pass, stop_at_edge};
use super::request::{BlendSet, End};
use super::support::{fan, fold_at_start};
use super::track::Track;
use super::{general, inflection, order};
use crate::local::sharp_fold;
use crate::offset::freeform::extended;
use crate::{Body, Builder, Coedge, Control, EdgeId, FaceId, FeatureId, curve_length};

/// How far splines are carried on past their rims, in sizes of the blend. Most need little, and far out they may fold.
const EXTENSIONS: [f64; 2] = [6.0, 30.0];
/// A fault within this many sizes of an end may be that end's: as far as an edge is ever extended.
const END_ZONE: f64 = 32.0;
/// A face that leaves another at less than this angle, about 15°, may never cross the blend.
const SHALLOW: f64 = 0.26;

/// A request with all its sizes multiplied by `scale`.
pub struct Plan<'a> {
    pub sets: &'a [BlendSet],
    pub scale: f64,
    pub feature: FeatureId,
    pub control: &'a Control,
}

impl Plan<'_> {
    /// By plain surgery, and if that fails and `goes_on`, by the general path.
    pub fn carry_out(&self, body: &Body, goes_on: bool) -> Result<Body, BlendError> {
        let picks = picks(self.sets);
        match self.in_passes(body, picks.clone()) {
            Err(BlendError::Unsolved { .. }) if goes_on => {
                let (body, picks) = inflection::parted(body, &picks).unwrap_or((body.clone(), picks));
                self.in_general(&body, &picks).or_else(|refusal| self.by_convexity(&body, &picks).ok_or(refusal))
            }
            outcome => outcome,
        }
    }

    fn in_general(&self, body: &Body, picks: &[Pick]) -> Result<Body, BlendError> {
        let own = |body: &Body| tracks(body, self.sets, picks, body.index_bounds()[1], self.scale);
        let plain = own(body)?;
        let longer = with_longer_splines(body, &plain, None, EXTENSIONS[0]);
        let (body, tracks) = match &longer {
            Some(longer) => (longer, own(longer)?),
            None => (body, plain),
        };
        let blended = self
            .stopped(body, &tracks)
            .and_then(|tracks| general::blend(body, picks, tracks, self.feature, self.control));
        blended.map_err(|fault| self.blame(body, &tracks, fault))
    }

    /// The concave blends and then the convex ones, which may rest on them, if no corner has both.
    fn by_convexity(&self, body: &Body, picks: &[Pick]) -> Option<Body> {
        let all = tracks(body, self.sets, picks, body.index_bounds()[1], self.scale).ok()?;
        let [concave, convex] = [-1.0, 1.0].map(|sign| {
            let own = all.iter().filter(|track| track.sign == sign);
            own.flat_map(|track| track.guides.iter().map(|guide| (guide, track.set))).collect::<Vec<_>>()
        });
        let vertices: FxHashSet<_> = concave.iter().flat_map(|(guide, _)| body[guide.coedge.edge].ends).collect();
        let meets =
            convex.iter().any(|(guide, _)| body[guide.coedge.edge].ends.iter().any(|end| vertices.contains(end)));
        (!meets && !concave.is_empty() && !convex.is_empty()).then_some(())?;
        let stage = |now: &Body, sign: f64, guides: &[(&Guide, usize)]| {
            let mut picks: Vec<Pick> = Vec::new();
            for &(guide, set) in guides {
                let mut edges: Vec<Coedge> = guide.remains(body, now).collect();
                if edges.is_empty() {
                    edges = self.successors(body, now, guide, sign);
                }
                edges.first()?;
                picks.extend(edges.into_iter().map(|coedge| (coedge, set)));
            }
            self.in_passes(now, picks.clone()).or_else(|_| self.in_general(now, &picks)).ok()
        };
        stage(&stage(body, -1.0, &concave)?, 1.0, &convex)
    }

    /// The edges of this convexity that stand for a guide's, where a blend has consumed one of its faces and run into
    /// the other.
    fn successors(&self, old: &Body, new: &Body, guide: &Guide, sign: f64) -> Vec<Coedge> {
        let size = self.scale * self.sets.iter().flat_map(BlendSet::sizes).fold(0.0, f64::max);
        let stands_for = |edge: EdgeId| {
            let fold = sharp_fold(new, &new[edge]).filter(|fold| fold.0 * sign > 0.0);
            fold.filter(|_| guide.curve.gap(&new[edge].midpoint(), guide.range) < 2.0 * size)?;
            [Coedge::forward(edge), Coedge::backward(edge)].into_iter().find(|&coedge| {
                let origins = [coedge, coedge.twin()].map(|side| new[new.face_of(side)].origin);
                (0..2).any(|i| origins[i] == old[guide.faces[i]].origin && origins[1 - i].feature == self.feature)
            })
        };
        new.edges_near(old[guide.coedge.edge].bounds.grown(2.0 * size)).into_iter().filter_map(stands_for).collect()
    }

    fn in_passes(&self, body: &Body, mut picks: Vec<Pick>) -> Result<Body, BlendError> {
        let (source, wanted) = (body, OnceCell::new());
        let all = picks.clone();
        let (mut body, first_grown) = (body.clone(), body.index_bounds()[1]);
        // Each pass blends at least one pick, though it may split another in two.
        for _ in 0..=picks.len() {
            let (now, later) = self.next_tracks(&body, &picks, first_grown)?;
            // An earlier pass may have joined a track smoothly to an edge that was never picked.
            if body.index_bounds()[1] > first_grown {
                let wanted: &Vec<Track> =
                    wanted.get_or_init(|| tracks(source, self.sets, &all, first_grown, self.scale).unwrap_or_default());
                if let Some(stray) =
                    now.iter().flat_map(|track| &track.guides).find(|guide| is_stray(source, wanted, guide))
                {
                    let fault = Fault::new(
                        "the blend would run on along an edge that was not picked",
                        stray.at(stray.range.middle()).0,
                    );
                    return Err(self.blame(source, wanted, fault));
                }
            }
            let assembly = match self.pass(&body, &now) {
                Ok(assembly) => assembly,
                Err(fault) => self
                    .remedy(&body, &picks, first_grown, &now, &fault)
                    .ok_or_else(|| self.blame(&body, &now, fault))?,
            };
            picks = later.iter().flat_map(|track| assembly.remains_of(track)).collect();
            body = assembly.body;
            if picks.is_empty() {
                return Ok(body);
            }
        }
        Err(BlendError::Unsolved {
            edge: EdgeLabel::of(&body, picks[0].0.edge),
            cause: "its corners wait for one another".to_owned().into(),
        })
    }

    /// Tries a pass that has failed again: with splines, old and new, carried on further, and then with flat caps.
    fn remedy(
        &self,
        body: &Body,
        picks: &[Pick],
        first_grown: usize,
        tracks: &[Track],
        fault: &Fault,
    ) -> Option<Assembly> {
        if fault.is_final || self.control.check().is_err() {
            return None;
        }
        let mut first = None;
        for reach in EXTENSIONS {
            let Some(longer) = with_longer_splines(body, tracks, fault.near, reach) else { break };
            let (mut tracks, _) = self.next_tracks(&longer, picks, first_grown).ok()?;
            tracks
                .iter_mut()
                .for_each(|track| (track.overrun, track.may_fall_short) = (reach * track.shape.size(), true));
            match self.pass(&longer, &tracks) {
                Ok(assembly) => return Some(assembly),
                Err(fault) if fault.is_final => break,
                Err(fault) => _ = first.get_or_insert((longer, tracks, fault)),
            }
        }
        let capped = first.and_then(|(longer, tracks, fault)| self.with_caps(&longer, tracks, fault).ok());
        capped.or_else(|| self.with_caps(body, tracks.to_vec(), fault.clone()).ok())
    }

    /// The tracks of the next pass, and those that must wait.
    fn next_tracks(
        &self,
        body: &Body,
        picks: &[Pick],
        first_grown: usize,
    ) -> Result<(Vec<Track>, Vec<Track>), BlendError> {
        let all = tracks(body, self.sets, picks, first_grown, self.scale)?;
        let mut waits = order::waiting(body, &all).into_iter();
        Ok(all.into_iter().partition(|_| waits.next() == Some(false)))
    }

    fn pass(&self, body: &Body, tracks: &[Track]) -> Attempt<Assembly> {
        pass(body, &self.stopped(body, tracks)?, &[], self.feature, self.control)
    }

    /// The tracks, cut short at the edges at which they are to stop.
    fn stopped(&self, body: &Body, tracks: &[Track]) -> Attempt<Vec<Track>> {
        let mut tracks = tracks.to_vec();
        for track in &mut tracks {
            for (end, condition) in self.sets[track.set].ends.iter().enumerate() {
                if let &End::Edge(edge) = condition
                    && !stop_at_edge(body, track, end, edge)?
                {
                    return Err(Fault::new(
                        "the blend never reaches the edge at which it is to stop",
                        track.end_point(end),
                    ));
                }
            }
        }
        Ok(tracks)
    }

    /// Stops with flat caps, one after another, the open ends at which the pass fails.
    fn with_caps(&self, body: &Body, mut tracks: Vec<Track>, mut fault: Fault) -> Attempt<Assembly> {
        let blended: FxHashSet<EdgeId> =
            tracks.iter().flat_map(|track| &track.guides).map(|guide| guide.coedge.edge).collect();
        // A cap must not hide a part of the edge that the blend cannot follow.
        tracks.iter_mut().for_each(|track| track.may_fall_short = false);
        loop {
            let near = fault.near.ok_or(fault.clone())?;
            let ends = tracks.iter().enumerate().flat_map(|(index, track)| (0..2).map(move |end| (index, track, end)));
            let open = ends.filter_map(|(index, track, end)| {
                let distance = (track.end_point(end) - near).norm();
                let spokes = fan(body, track.arm(end).filter(|_| distance < END_ZONE * track.shape.size())?);
                let is_alone = spokes.iter().all(|spoke| !blended.contains(&spoke.edge));
                (is_alone && may_stay_open(body, &spokes)).then_some((distance, index, end, spokes))
            });
            let (_, index, end, spokes) = open.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or(fault.clone())?;
            let track = &mut tracks[index];
            let length =
                |track: &Track| track.guides.iter().map(|own| curve_length(&own.curve, own.range)).sum::<f64>();
            let whole = length(track);
            for spoke in spokes {
                stop_at_edge(body, track, end, spoke.edge)?;
            }
            // A track that comes round again touches the same edges with its other end.
            if whole - length(track) > END_ZONE * track.shape.size() {
                return Err(fault);
            }
            track.capped[end] = true;
            match self.pass(body, &tracks) {
                Ok(assembly) => return Ok(assembly),
                Err(next) => fault = next,
            }
        }
    }

    fn blame(&self, body: &Body, tracks: &[Track], fault: Fault) -> BlendError {
        let edges = tracks.iter().flat_map(|track| &track.guides).map(|guide| guide.coedge.edge);
        let remoteness = |&edge: &EdgeId| fault.near.map_or(0.0, |near| body[edge].gap(&near));
        match edges.min_by(|a, b| remoteness(a).total_cmp(&remoteness(b))) {
            Some(edge) if self.control.check().is_ok() => {
                BlendError::Unsolved { edge: EdgeLabel::of(body, edge), cause: fault.cause }
            }
            _ => BlendError::Cancelled,
        }
    }
}

/// Whether a guide lies along an edge of the `source` that none of the `wanted` tracks has.
fn is_stray(source: &Body, wanted: &[Track], guide: &Guide) -> bool {
    let middle = guide.at(guide.range.middle()).0;
    let is_wanted = |edge: EdgeId| wanted.iter().flat_map(|track| &track.guides).any(|own| own.coedge.edge == edge);
    let near = source.edges_near(Aabb::of_point(middle));
    near.into_iter().any(|edge| source[edge].gap(&middle) <= source[edge].tolerance && !is_wanted(edge))
}

/// Whether the faces at a vertex with these other edges may fail to close a blend of any size. One face that stands
/// well across it always closes a small one, so there the size is at fault.
fn may_stay_open(body: &Body, spokes: &[Coedge]) -> bool {
    let is_shallow = |&spoke: &Coedge| fold_at_start(body, spoke).0.sin().abs() < SHALLOW;
    spokes.len() != 2 || spokes.iter().any(is_shallow)
}

/// The same solid, with the splines along the tracks and `near` a fault carried on past their rims; `None` if there
/// are no such faces, and no edge whose own blend may be a spline.
fn with_longer_splines(body: &Body, tracks: &[Track], near: Option<Point>, reach: f64) -> Option<Body> {
    let size = tracks.iter().map(|track| track.shape.size()).fold(0.0, f64::max);
    let ends = tracks.iter().flat_map(|track| &track.guides).flat_map(|guide| [guide.coedge, guide.coedge.twin()]);
    let mut faces: Vec<FaceId> =
        ends.flat_map(|end| fan(body, end).into_iter().chain([end])).map(|coedge| body.face_of(coedge)).collect();
    let at_fault = near.into_iter().flat_map(|near| body.edges_near(Aabb::of_point(near).grown(size)));
    faces.extend(at_fault.flat_map(|edge| body[edge].faces));
    faces.sort_unstable();
    faces.dedup();
    let is_curved =
        |guide: &Guide| guide.faces.iter().any(|&face| !matches!(body[face].surface, Surface::Plane { .. }));
    let mut any = tracks.iter().any(|track| !track.closed && track.guides.iter().any(is_curved));
    let mut builder = Builder::editing(body);
    for (id, face) in faces.into_iter().filter_map(|id| Some((id, body.face(id)?))) {
        if let Some(surface) = extended(&face.surface, reach * size) {
            builder.remove_face(id);
            builder.face(surface, face.reversed, face.loops().map(|ring| ring.coedges.iter().copied()), face.origin);
            any = true;
        }
    }
    builder.finish().ok().filter(|_| any)
}

impl Assembly {
    /// What is left of the edges of a track that has waited.
    fn remains_of(&self, track: &Track) -> Vec<Pick> {
        let mut picks = Vec::new();
        for coedge in track.guides.iter().map(|guide| guide.coedge) {
            let whole = self.body.edge(coedge.edge).map(|_| coedge.edge);
            let parts = self.remnants.get(&coedge.edge).into_iter().flatten().copied();
            picks.extend(parts.chain(whole).map(|edge| (Coedge { edge, ..coedge }, track.set)));
        }
        picks
    }
}
