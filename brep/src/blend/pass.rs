//! One pass: the blends of some tracks, made at once.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Interval};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::assemble::Assembly;
use super::check::check;
use super::error::Attempt;
use super::guide::Guide;
use super::index::TrackIx;
use super::roll::{Roller, Run, first_contact};
use super::setback::{Closure, SetBack};
use super::stripe::{Stripe, Unbuilt};
use super::support::{fan, start_parameter};
use super::surgery::Surgery;
use super::swallowtail::{Swallowtail, swallowtails};
use super::track::{Pairing, Track};
use crate::local::normals;
use crate::table::{Ix, Table};

use crate::parallel::{map_all, try_map_all};
use crate::{Body, Control, EdgeId, FeatureId};

/// One wide gap must not make a point of a whole blend, so no contact is wider than this share of its size.
const WIDEST_CONTACT: f64 = 0.02;

/// What rolling along one track gives.
#[derive(Clone, Default)]
struct Rolled {
    /// The parts into which it falls, each with its stripes.
    parts: Vec<(Track, Run)>,
    /// The edges between them that bear none.
    folded: Vec<EdgeId>,
    /// The bend after each part whose finish is creased, in order.
    bends: Vec<Swallowtail>,
}

/// What earlier passes over one body have rolled, with the tolerance of each.
#[derive(Default)]
pub struct Memory(Vec<(Track, f64, Rolled)>);

pub fn pass(
    body: &Body,
    tracks: &[Track],
    set_backs: &[SetBack],
    feature: FeatureId,
    control: &Control,
) -> Attempt<Assembly> {
    pass_again(body, tracks, set_backs, None, feature, control)
}

/// As [`pass`], rolling only the tracks that are not in the `memory`.
pub fn pass_again(
    body: &Body,
    tracks: &[Track],
    set_backs: &[SetBack],
    memory: Option<&mut Memory>,
    feature: FeatureId,
    control: &Control,
) -> Attempt<Assembly> {
    let allowance = tracks.iter().map(|track| widest_gap(body, track)).fold(RESOLUTION, f64::max);
    let least = tracks.iter().map(|track| track.shape.size()).fold(f64::INFINITY, f64::min);
    let tolerance = allowance.min(WIDEST_CONTACT * least).max(RESOLUTION);
    control.report("blending", 0.0)?;
    let (mut rolled, mut runs, mut folded) = (Table::default(), Vec::new(), FxHashSet::default());
    let mut creases = Vec::new();
    for Rolled { parts, folded: tight, bends } in roll_all(body, tracks, tolerance, memory, control)? {
        let (first, count) = (rolled.len(), parts.len());
        folded.extend(tight);
        creases.extend(
            bends
                .into_iter()
                .enumerate()
                .map(|(i, bend)| ([first + i, first + (i + 1) % count].map(TrackIx::new), bend)),
        );
        for (track, run) in parts {
            rolled.push(track);
            runs.push(run);
        }
    }
    let mut surgery = Surgery::new(body, &rolled, feature, [tolerance, allowance]);
    runs.into_iter().for_each(|run| surgery.add_run(run));
    surgery.close_ends(&folded)?;
    creases.iter().try_for_each(|(tracks, bend)| surgery.close_crease(*tracks, bend))?;
    set_backs.iter().try_for_each(|set_back| match set_back.closure {
        Closure::Tapered => surgery.taper(set_back),
        _ => surgery.set_back_patch(set_back),
    })?;
    surgery.flood()?;
    surgery.overflow()?;
    surgery.keep_remnants()?;
    surgery.join_ports()?;
    surgery.weld();
    control.check()?;
    let assembly = surgery.assemble()?;
    check(&surgery, &assembly)?;
    Ok(assembly)
}

fn roll_all(
    body: &Body,
    tracks: &[Track],
    tolerance: f64,
    memory: Option<&mut Memory>,
    control: &Control,
) -> Attempt<Vec<Rolled>> {
    /// Exact stripes are worth a second thread only by the dozen.
    const PARALLEL_TRACKS: usize = 48;
    let is_fitted = |track: &&Track| {
        track.guides.iter().any(|guide| matches!(guide.curve, Curve::Nurbs(_) | Curve::Ellipse { .. }))
    };
    let worthwhile = if tracks.iter().filter(is_fitted).count() > 1 { 2 } else { PARALLEL_TRACKS };
    let roll = |track: &Track| -> Attempt<Rolled> {
        control.check()?;
        match roller(body, track, tolerance).run() {
            Err(Unbuilt::Folded(fault)) => (0..2)
                .find_map(|side| round_swallowtails(body, track, side, tolerance))
                .map(Ok)
                .or_else(|| round_tight_bends(body, track, tolerance))
                .ok_or(fault)?,
            run => Ok(Rolled { parts: vec![(track.clone(), run?)], ..Rolled::default() }),
        }
    };
    let Some(Memory(known)) = memory else { return try_map_all(tracks, worthwhile, roll) };
    known.retain(|(track, own, _)| *own == tolerance && tracks.iter().any(|other| other.runs_as(track)));
    let new: Vec<&Track> = tracks.iter().filter(|track| !known.iter().any(|own| own.0.runs_as(track))).collect();
    let mut fault = None;
    for (track, rolled) in new.iter().zip(map_all(&new, worthwhile, |track| roll(track))) {
        match rolled {
            Ok(rolled) => known.push(((*track).clone(), tolerance, rolled)),
            Err(own) => _ = fault.get_or_insert(own),
        }
    }
    let recall = |track: &Track| Some(known.iter().find(|own| own.0.runs_as(track))?.2.clone());
    fault.map_or_else(|| Ok(tracks.iter().filter_map(recall).collect()), Err)
}

fn roller<'a>(body: &'a Body, track: &'a Track, tolerance: f64) -> Roller<'a> {
    let barred: SmallVec<_> = (0..2)
        .filter(|&end| !track.closed && track.set_back[end].is_none() && !track.creased[end])
        .map(|end| [Body::start, Body::end][end](body, track.end_guide(end).coedge))
        .collect();
    Roller { body, track, tolerance, barred }
}

/// The stripes of one track alone.
pub fn roll(body: &Body, track: &Track) -> Result<Run, Unbuilt> {
    roller(body, track, widest_gap(body, track).max(RESOLUTION)).run()
}

/// The widest gap that the body has along a track, or that a kink between its edges leaves in their blend.
fn widest_gap(body: &Body, track: &Track) -> f64 {
    let mut widest: f64 = 0.0;
    for end in track.guides.iter().flat_map(|guide| [guide.coedge, guide.coedge.twin()]) {
        let spokes = fan(body, end).into_iter().chain([end]);
        widest =
            spokes.map(|spoke| body[spoke.edge].tolerance).fold(widest.max(body[body.start(end)].tolerance), f64::max);
    }
    for (before, after) in track
        .guides
        .iter()
        .zip(track.guides.iter().cycle().skip(1))
        .take(track.guides.len() - usize::from(!track.closed))
    {
        let [a, b] = [(before, before.coedge.twin()), (after, after.coedge)]
            .map(|(guide, end)| normals(body, guide.coedge, start_parameter(body, end)));
        widest = widest.max(track.shape.size() * (a[0] - b[0]).norm().max((a[1] - b[1]).norm()).powi(2));
    }
    widest
}

/// Cuts one end of a track short where its blend first reaches `edge`; false if it never does.
pub fn stop_at_edge(body: &Body, track: &mut Track, end: usize, edge: EdgeId) -> Attempt<bool> {
    if body.edge(edge).is_none() {
        return Ok(false);
    }
    let place = first_contact(&roller(body, track, widest_gap(body, track).max(RESOLUTION)), edge, end)?;
    Ok(place.inspect(|&(index, u)| track.stop(end, index, u)).is_some())
}

/// Whether the blend finds no room along one guide of a track.
pub fn is_tight(body: &Body, track: &Track, index: usize) -> bool {
    let guide = &track.guides[index];
    matches!(Stripe::new(body, track, index, guide.faces, guide.range.middle(), false), Err(Unbuilt::Folded(_)))
}

/// The parts of a track between the bends that are too tight for its blend, which close them with mitres. `None` if
/// there is no such bend, or one lies at an end.
fn round_tight_bends(body: &Body, track: &Track, tolerance: f64) -> Option<Attempt<Rolled>> {
    let marked = |(index, guide): (usize, &Guide)| (is_tight(body, track, index), guide.clone());
    let mut guides: Vec<_> = track.guides.iter().enumerate().map(marked).collect();
    let first = guides.iter().position(|guide| guide.0).filter(|_| guides.iter().any(|guide| !guide.0))?;
    if track.closed {
        guides.rotate_left(first);
    } else if first == 0 || guides[guides.len() - 1].0 {
        return None;
    }
    let folded = guides.iter().filter(|guide| guide.0).map(|guide| guide.1.coedge.edge).collect();
    let parts: Vec<_> = guides.split(|guide| guide.0).filter(|part| !part.is_empty()).collect();
    let rolled = parts.iter().enumerate().map(|(i, part)| {
        let capped = [i == 0 && track.capped[0], i + 1 == parts.len() && track.capped[1]];
        let part = Track {
            guides: part.iter().map(|guide| guide.1.clone()).collect(),
            closed: false,
            capped,
            set_back: [0, 1].map(|end| track.set_back[end].filter(|_| capped[end])),
            ..track.clone()
        };
        let run = roller(body, &part, tolerance).run()?;
        Ok((part, run))
    });
    Some(rolled.collect::<Attempt<_>>().map(|parts| Rolled { parts, folded, bends: Vec::new() }))
}

/// The parts of a track between the bends within its edges at which the spring curve on one `side` makes a loop.
/// `None` if there is no such bend, or one cannot be closed.
fn round_swallowtails(body: &Body, track: &Track, side: usize, tolerance: f64) -> Option<Rolled> {
    let track = &Track { pairing: Pairing::Contact(1 - side), ..track.clone() };
    let (mut parts, mut bends) = (vec![Vec::new()], Vec::new());
    for (index, guide) in track.guides.iter().enumerate() {
        let is_even = matches!(guide.curve, Curve::Line { .. } | Curve::Circle { .. });
        let own = if is_even { Vec::new() } else { swallowtails(body, track, index, side)? };
        let mut rest = guide.clone();
        if let (Some(last), Some(period), [_]) = (own.last(), guide.curve.period(), &track.guides[..])
            && track.closed
        {
            rest.range = Interval::new(last.range.high - period, last.range.high);
            rest.stops_dead[0] = true;
        }
        for bend in &own {
            let [mut before, _] = rest.split(bend.range.low);
            (rest.range.low < bend.range.low && bend.range.high <= rest.range.high).then_some(())?;
            (rest.range.low, before.stops_dead[1], rest.stops_dead[0]) = (bend.range.high, true, true);
            parts.last_mut()?.push(before);
            parts.push(Vec::new());
        }
        parts.last_mut()?.extend((rest.range.length() > 0.0).then_some(rest));
        bends.extend(own);
    }
    bends.first()?;
    if track.closed {
        let tail = parts.pop()?;
        parts[0].splice(..0, tail);
    }
    let count = parts.len();
    let roll = |(i, guides): (usize, Vec<Guide>)| {
        let creased = [i > 0, i + 1 < count].map(|is_inner| is_inner || track.closed);
        let capped = [0, 1].map(|end| creased[end] || track.capped[end]);
        let set_back = [0, 1].map(|end| track.set_back[end].filter(|_| !creased[end]));
        guides.first()?;
        let part = Track { guides, closed: false, capped, set_back, creased, ..track.clone() };
        let run = roller(body, &part, tolerance).run().ok()?;
        let rests = |end: usize| !creased[end] || run.stripes[end * (run.stripes.len() - 1)].rolled == [false; 2];
        (rests(0) && rests(1)).then_some((part, run))
    };
    Some(Rolled { parts: parts.into_iter().enumerate().map(roll).collect::<Option<_>>()?, folded: Vec::new(), bends })
}
