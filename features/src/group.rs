//! Patterns of several steps. Each is repeated in its turn, at every instance, so that a blend finds its edges.

use broach_brep::blend::{self, BlendSet, End, Profile};
use broach_brep::{Body, Coedge, FaceId, Origin, Place, Role};
use broach_kernel::Point;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::data::Step;
use crate::failure::{Fault, Outcome};
use crate::local;
use crate::pattern::{Instance, Member};
use crate::picks::{Copied, parent_sets};
use crate::stage::{Built, Stage};

pub fn build(stage: &Stage, step: &Step) -> Outcome<Built> {
    let (members, mut body) = (stage.members(step)?, stage.body.clone());
    for member in &members {
        let now = Stage { body: &body, ..*stage };
        let repeated = match member.step.feature.is_blend() {
            true => blended(&now, member, &members),
            false => now.tools_of(member.clone()).and_then(|(op, tools)| Ok(now.apply(step, op, tools)?.body)),
        };
        let within =
            |fault: Fault| Fault { message: format!("in the copies of {}: {}", member.step, fault.message), ..fault };
        body = repeated.map_err(within)?;
    }
    Ok(stage.replaced(body))
}

/// The faces of the copies are named as those of the original, with the instance.
fn blended(stage: &Stage, member: &Member, group: &[Member]) -> Outcome<Body> {
    let (source, id) = (member.stage.body, member.stage.id);
    let steps: FxHashSet<_> = group.iter().map(|member| member.stage.id).collect();
    let mut by_origin = FxHashMap::<Origin, Vec<FaceId>>::default();
    stage.body.faces().for_each(|(face, own)| by_origin.entry(own.origin).or_default().push(face));
    let (originals, mut sets) = (local::blend_sets(&member.stage, &member.step.feature)?, Vec::new());
    // For the digest of the faces that a new one grows from: that of the original, and the instance.
    let mut known = FxHashMap::<u64, (u64, u64)>::default();
    let mut nearby = parent_sets(source);
    nearby.retain(|set| set.iter().any(|origin| steps.contains(&origin.feature)));
    let mut taken = FxHashSet::default();
    for instance in &member.instances {
        let image = |origin: Origin| match steps.contains(&origin.feature) {
            true => Origin { instance: origin.instance.wrapping_add(instance.key), ..origin },
            false => origin,
        };
        let entry = |set: &Vec<Origin>| {
            (Origin::key_of(set.iter().copied().map(image)), (Origin::key_of(set.iter().copied()), instance.key))
        };
        known.extend(nearby.iter().map(entry));
        let sides = |body: &Body, edge: Coedge| [edge, edge.twin()].map(|side| body[body.face_of(side)].origin);
        // Where the copy stands on other ground its edges lie elsewhere, but still between the same faces.
        let copies = |edge: Coedge| {
            let own = &source[edge.edge];
            let span =
                (own.curve.transformed(&instance.motion), own.curve.transformed_range(own.range, &instance.motion));
            let mut found = Copied::Edge { number: 0, spans: vec![span] }.edges(stage.body).unwrap_or_default();
            found.iter_mut().for_each(|copy| copy.reversed ^= edge.reversed);
            let [left, right] = sides(source, edge).map(image);
            if found.is_empty() && [left, right] != sides(source, edge) {
                let rim = by_origin.get(&left).into_iter().flatten().flat_map(|&face| stage.body[face].coedges());
                let between = rim.filter(|&side| sides(stage.body, side)[1] == right);
                found.extend(between.map(|side| if instance.motion.is_mirror() { side.twin() } else { side }));
            }
            let place = instance.motion.point(&own.midpoint());
            if found.is_empty() {
                Err(Fault::new(format!("the solid has no edge at {}", Place(&place))))
            } else {
                Ok(found)
            }
        };
        for set in &originals {
            let mut edges = Vec::new();
            for &edge in &set.edges {
                for copy in copies(edge)?.into_iter().filter(|copy| taken.insert(copy.edge)) {
                    known.insert(
                        Origin::key_of(sides(stage.body, copy)),
                        (Origin::key_of(sides(source, edge)), instance.key),
                    );
                    edges.push(copy);
                }
            }
            let end = |end: &End| {
                Ok::<_, Fault>(match end {
                    End::Point(point) => End::Point(instance.motion.point(point)),
                    End::Vertex(point) => End::Vertex(instance.motion.point(point)),
                    End::Edge(edge) => End::Edge(copies(Coedge::forward(*edge))?[0].edge),
                    End::Free => End::Free,
                })
            };
            let (profile, ends) = (profile_at(&set.profile, instance), [end(&set.ends[0])?, end(&set.ends[1])?]);
            sets.extend((!edges.is_empty()).then(|| BlendSet { edges, profile, ends, ..set.clone() }));
        }
    }
    let (body, first) = (blend::blend(stage.body, &sets, id, stage.control)?, stage.body.index_bounds()[2]);
    Ok(body.relabelled(|face, origin| match origin.role {
        Role::Derived { part, parents } if origin.feature == id && face.index() >= first && origin.instance == 0 => {
            let named = |&(parents, instance): &(u64, u64)| Origin {
                role: Role::Derived { part, parents },
                instance,
                ..origin
            };
            known.get(&parents).map_or(origin, named)
        }
        _ => origin,
    }))
}

/// A mirror swaps left and right.
fn profile_at(profile: &Profile, Instance { motion, .. }: &Instance) -> Profile {
    let mut profile = profile.clone();
    match &mut profile {
        Profile::VariableRound { stations, .. } => {
            stations.iter_mut().for_each(|station: &mut (Point, f64)| station.0 = motion.point(&station.0));
        }
        Profile::Chamfer { left, right } if motion.is_mirror() => std::mem::swap(left, right),
        Profile::AngleChamfer { on_left, .. } => *on_left ^= motion.is_mirror(),
        _ => {}
    }
    profile
}
