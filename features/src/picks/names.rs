//! The name of each origin in a history.

use std::sync::Arc;

use broach_brep::{Body, FeatureId, Origin, Role};
use rustc_hash::{FxHashMap, FxHashSet};

use super::spelling::{self, FaceName, Spelt};
use crate::data::{Feature, Imported};
use crate::pattern;
use crate::stage::Record;

/// A face grown from others whose names are together longer than this is named by their digest.
const LONGEST_PARENTS: usize = 400;

#[derive(Clone, Debug, Default)]
pub struct Names {
    steps: FxHashMap<FeatureId, String>,
    /// The brackets that spell each pattern instance.
    instances: FxHashMap<u64, String>,
    /// The names of the faces with each digest, joined.
    parents: FxHashMap<u64, String>,
    /// The steps that import a model file, whose own steps may have the names of others here.
    imports: FxHashSet<String>,
}

impl Names {
    pub(crate) fn of(records: &[Arc<Record>]) -> Self {
        let mut names = Self::default();
        // The instances that a pattern of each step would copy.
        let mut seeds = FxHashMap::<FeatureId, Vec<u64>>::default();
        for record in records {
            let (step, id) = (&record.step, record.id);
            names.steps.insert(id, step.name.clone());
            record.named().into_iter().for_each(|named| names.absorb(named.names.clone()));
            if let Some(imported) = &record.imported {
                seeds.insert(id, names.learn_import(imported, &step.name));
                continue;
            }
            let (mut keys, places) = match &step.feature {
                feature if step.suppressed && pattern::size(feature) > pattern::MAX_INSTANCES => continue,
                Feature::Replica(_) => ([0].into_iter().chain(names.instances.keys().copied()).collect(), vec![[0; 2]]),
                feature => match feature.replicated() {
                    Some(_) => {
                        let of = |seed| seeds.get(&FeatureId::of(seed)).cloned().unwrap_or(vec![0]);
                        let (mut keys, mut seen): (Vec<_>, _) =
                            (feature.copied().flat_map(of).collect(), FxHashSet::default());
                        keys.retain(|key| seen.insert(*key));
                        (keys, pattern::places(feature))
                    }
                    None => {
                        if (feature.follows_solid() || !(feature.is_shape() || feature.is_placed())) && !step.suppressed
                        {
                            record.input.iter().for_each(|input| names.learn_parents(input));
                        } else if let Feature::Thicken(thicken) = feature {
                            crate::edits::sheet(thicken, id).iter().for_each(|sheet| names.learn_parents(sheet));
                        }
                        continue;
                    }
                },
            };
            if let Feature::Replica(replica) = &step.feature {
                // A pattern may show faces that the replica itself does not.
                let copied = records.iter().find(|record| record.step.name == replica.of);
                let faces = copied.iter().flat_map(|record| &record.output).flat_map(Body::faces);
                let present: FxHashSet<_> = faces.map(|(_, face)| face.origin.instance).collect();
                keys.retain(|key| present.contains(key));
            }
            let count = keys.len();
            if (count * (places.len() + 1)) as u64 > 2 * pattern::MAX_INSTANCES {
                continue;
            }
            for place in places {
                let numbers = match place {
                    [0, 0] => String::new(),
                    [number, 0] => format!(":{number}"),
                    [row, column] => format!(":{row},{column}"),
                };
                for seed in 0..count {
                    let text = format!("{}[{}{numbers}]", names.instance(keys[seed]), step.name);
                    keys.push(keys[seed].wrapping_add(id.copy_key(place)));
                    names.instances.insert(keys[keys.len() - 1], text);
                }
            }
            seeds.insert(id, keys);
        }
        names
    }

    /// Adds the names of another history's faces.
    pub fn absorb(&mut self, other: Self) {
        self.steps.extend(other.steps);
        self.instances.extend(other.instances);
        self.parents.extend(other.parents);
        self.imports.extend(other.imports);
    }

    /// The origin that a face's name spells out. It is then known by that name.
    pub fn learn(&mut self, name: &str) -> Option<Origin> {
        let FaceName { text, feature, instance, role, .. } = spelling::parse(name)?.left;
        let (head, tail) = text.split_once('.').unwrap_or((text, ""));
        let (step, copies) = head.split_at(head.find('[').unwrap_or(head.len()));
        self.steps.extend((feature != FeatureId::default()).then(|| (feature, step.into())));
        self.instances.extend((instance != 0).then(|| (instance, copies.into())));
        let role = match role {
            Spelt::Imported(number) => Role::Imported(number),
            Spelt::Tool("unknown", 0) => Role::Unknown,
            Spelt::Tool(part, index) => Role::Tool { part: Role::part(part), index },
            Spelt::Derived(part, parents) => {
                self.parents.insert(parents, tail.split_once('(')?.1.strip_suffix(')')?.into());
                Role::Derived { part: Role::part(part), parents }
            }
        };
        Some(Origin { feature, role, instance })
    }

    /// Learns the names of what the step `name` imports, and returns their instances.
    fn learn_import(&mut self, imported: &Imported, name: &str) -> Vec<u64> {
        let (own, id) = (&imported.names, FeatureId::of(name));
        let mut keys = Vec::new();
        for (_, face) in imported.body.faces() {
            let key = Imported::stamped(face.origin, id).instance;
            self.instances.entry(key).or_insert_with(|| format!("{}[{name}]", own.instance(face.origin.instance)));
            keys.push(key);
        }
        self.absorb(Self { steps: own.steps.clone(), parents: own.parents.clone(), ..Self::default() });
        self.imports.insert(name.into());
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    fn learn_parents(&mut self, body: &Body) {
        for set in parent_sets(body) {
            let digest = Origin::key_of(set.iter().copied());
            if !self.parents.contains_key(&digest) {
                let mut names: Vec<_> = set.iter().map(|origin| self.face(origin)).collect();
                names.sort_unstable();
                self.parents.extend(
                    Some(names.join("|")).filter(|text| text.len() <= LONGEST_PARENTS).map(|text| (digest, text)),
                );
            }
        }
    }

    fn instance(&self, key: u64) -> &str {
        self.instances.get(&key).map_or("", String::as_str)
    }

    /// The name of the step that made a face, or of which it is a copy.
    pub fn step(&self, origin: &Origin) -> &str {
        let unknown = if origin.feature == FeatureId::default() { "" } else { "?" };
        self.steps.get(&origin.feature).map_or(unknown, String::as_str)
    }

    /// The name that all pieces of a face share.
    pub fn face(&self, origin: &Origin) -> String {
        let (is_bare, copies) = (origin.feature == FeatureId::default(), self.instance(origin.instance));
        let role = match origin.role {
            Role::Imported(number) if is_bare => return format!("#{number}{copies}"),
            Role::Tool { part: "face", index } if is_bare => return format!("face{index}{copies}"),
            Role::Unknown => "unknown".into(),
            Role::Imported(number) => format!("face{number}"),
            Role::Tool { part, index: 0 } => part.into(),
            Role::Tool { part, index } => format!("{part}{index}"),
            Role::Derived { part, parents } => match self.parents.get(&parents) {
                Some(names) => format!("{part}({names})"),
                None => format!("{part}(~{parents:x})"),
            },
        };
        format!("{}{copies}.{role}", self.step(origin))
    }

    /// Whether the step of this name made the face, as a feature or as a pattern.
    pub fn is_made_by(&self, origin: &Origin, step: &str) -> bool {
        let brackets = self.instance(origin.instance).rsplit('[').filter_map(|text| text.split([':', ']']).next());
        for maker in brackets.chain([self.step(origin)]) {
            if maker == step || self.imports.contains(maker) {
                return maker == step;
            }
        }
        false
    }
}

/// New faces grow from a face, from the two at an edge, or from all at a vertex.
pub(crate) fn parent_sets(body: &Body) -> Vec<Vec<Origin>> {
    let mut at_vertex = vec![Vec::new(); body.index_bounds()[0]];
    let mut sets: Vec<Vec<Origin>> = body.faces().map(|(_, face)| vec![face.origin]).collect();
    for (_, edge) in body.edges() {
        sets.push(edge.faces.iter().filter_map(|&face| Some(body.face(face)?.origin)).collect());
        edge.ends.iter().for_each(|end| at_vertex[end.index()].extend(edge.faces));
    }
    for mut faces in at_vertex {
        faces.sort_unstable();
        faces.dedup();
        sets.push(faces.into_iter().filter_map(|face| Some(body.face(face)?.origin)).collect());
    }
    sets
}
