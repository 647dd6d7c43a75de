//! One pass: the blends of some tracks, made at once.

use broach_kernel::tolerance::RESOLUTION;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::assemble::Assembly;
use super::check::check;
use super::error::Attempt;
use super::roll::{Roller, Run, first_contact};
use super::setback::SetBack;
use super::stripe::{Stripe, Unbuilt};
use super::support::{fan, start_parameter};
use super::surgery::Surgery;
use super::track::Track;
use crate::local::normals;

use crate::{Body, Control, EdgeId, FeatureId};

/// One wide gap must not make a point of a whole blend, so no contact is wider than this share of its size.
const WIDEST_CONTACT: f64 = 0.02;

pub fn pass(
    body: &Body,
    tracks: &[Track],
    set_backs: &[SetBack],
    feature: FeatureId,
    control: &Control,
) -> Attempt<Assembly> {
    let allowance = tracks.iter().map(|track| widest_gap(body, track)).fold(RESOLUTION, f64::max);
    let least = tracks.iter().map(|track| track.shape.size()).fold(f64::INFINITY, f64::min);
    let tolerance = allowance.min(WIDEST_CONTACT * least).max(RESOLUTION);
    let (mut rolled, mut runs, mut folded) = (Vec::new(), Vec::new(), FxHashSet::default());
    for (index, track) in tracks.iter().enumerate() {
        control.report("blending", index as f64 / tracks.len() as f64)?;

        let parts = match roller(body, track, tolerance).run() {
            Err(Unbuilt::Folded(fault)) => round_tight_bends(body, track, tolerance, &mut folded).ok_or(fault)??,
            run => vec![(track.clone(), run?)],
        };
        for (track, run) in parts {
            rolled.push(track);
            runs.push(run);
        }
    }
    let mut surgery = Surgery::new(body, &rolled, feature, [tolerance, allowance]);
    runs.into_iter().for_each(|run| surgery.add_run(run));
    surgery.close_ends(&folded)?;
    set_backs.iter().try_for_each(|set_back| surgery.set_back(set_back))?;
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

fn roller<'a>(body: &'a Body, track: &'a Track, tolerance: f64) -> Roller<'a> {
    let barred: SmallVec<_> = (0..2)
        .filter(|&end| !track.closed && track.set_back[end].is_none())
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

/// The parts of a track between the bends that are too tight for its blend, which close them with mitres. `None` if
/// there is no such bend, or one lies at an end.
fn round_tight_bends(
    body: &Body,
    track: &Track,
    tolerance: f64,
    folded: &mut FxHashSet<EdgeId>,
) -> Option<Attempt<Vec<(Track, Run)>>> {
    let is_tight = |(index, guide): (usize, &super::track::Guide)| {
        matches!(Stripe::new(body, track, index, guide.faces, guide.range.middle(), false), Err(Unbuilt::Folded(_)))
    };
    let mut guides: Vec<_> = track.guides.iter().enumerate().map(is_tight).zip(track.guides.iter().cloned()).collect();
    let first = guides.iter().position(|guide| guide.0).filter(|_| guides.iter().any(|guide| !guide.0))?;
    if track.closed {
        guides.rotate_left(first);
    } else if first == 0 || guides[guides.len() - 1].0 {
        return None;
    }
    folded.extend(guides.iter().filter(|guide| guide.0).map(|guide| guide.1.coedge.edge));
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
    Some(rolled.collect())
}
