//! All that a user can see of a build, for comparing two.

use std::collections::BTreeMap;

use broach::feature::Picks;
use broach::{EdgeInfo, Error, FaceInfo, Model};

/// Figures may differ by this share, since the same faces may be summed in another order.
const AGREEMENT: f64 = 1e-9;

/// A face or an edge.
struct Entity {
    kind: String,
    figures: Vec<f64>,
}

/// After a failure, the figures and names are those of the last good solid.
pub struct Outcome {
    failure: Option<Error>,
    warnings: Vec<String>,
    /// The solid as a whole, and each face and edge by its name.
    entities: BTreeMap<String, Entity>,
}

impl From<FaceInfo> for Entity {
    fn from(face: FaceInfo) -> Self {
        let figures = [face.area].into_iter().chain(face.centroid).chain(face.normal.into_iter().flatten()).collect();
        Self { kind: format!("{} of {}", face.kind, face.feature), figures }
    }
}

impl From<EdgeInfo> for Entity {
    fn from(edge: EdgeInfo) -> Self {
        let figures = [edge.length].into_iter().chain(edge.points.into_iter().flatten()).collect();
        Self { kind: format!("{}, convex: {:?}", edge.kind, edge.convex), figures }
    }
}

impl Outcome {
    /// Fails if two faces or edges have one name.
    pub fn of(model: &mut Model) -> Result<Self, Box<dyn std::error::Error>> {
        let (failure, shape) = (model.evaluate().err(), model.last_good());
        let whole = match shape.properties() {
            Ok(all) => {
                let places = all.centroid.into_iter().flatten().chain(all.bbox.into_iter().flatten());
                Entity {
                    kind: format!("{} solids", all.solids),
                    figures: places.chain([all.volume, all.area]).collect(),
                }
            }
            Err(_) => Entity { kind: "not to be measured".into(), figures: Vec::new() },
        };
        let faces = model.faces(Picks::default())?.into_iter().map(|face| (face.name.clone(), face.into()));
        let edges = model.edges(Picks::default())?.into_iter().map(|edge| (edge.name.clone(), edge.into()));
        let mut entities = BTreeMap::from([("the solid".to_owned(), whole)]);
        for (name, entity) in faces.chain(edges) {
            if entities.insert(name.clone(), entity).is_some() {
                return Err(format!("`{name}` is listed twice").into());
            }
        }
        Ok(Self { failure, warnings: shape.warnings().to_vec(), entities })
    }

    pub fn failed_step(&self) -> Option<String> {
        self.failure.as_ref().map(|error| error.feature().unwrap_or_default().into())
    }

    pub fn agrees_with(&self, fresh: &Self) -> Result<(), String> {
        let state = |outcome: &Self| (outcome.failed_step(), outcome.failure.as_ref().map(Error::kind));
        if state(self) != state(fresh) {
            return Err(format!("its failure is {:?}, but afresh {:?}", self.failure, fresh.failure));
        } else if self.warnings != fresh.warnings {
            return Err(format!("its warnings are {:?}, but afresh {:?}", self.warnings, fresh.warnings));
        }
        for name in self.entities.keys().chain(fresh.entities.keys()) {
            let (Some(own), Some(due)) = (self.entities.get(name), fresh.entities.get(name)) else {
                return Err(format!("only one of the two builds has `{name}`"));
            };
            if !own.is_like(due) {
                let [own, due] = [own, due].map(|entity| format!("{} {:?}", entity.kind, entity.figures));
                return Err(format!("`{name}` is {own}, but afresh {due}"));
            }
        }
        Ok(())
    }

    /// Fails unless a name with a qualifier picks the one face or edge that it was listed for. `turn` chooses it.
    pub fn has_sound_name(&self, model: &Model, turn: usize) -> Result<(), String> {
        let qualified: Vec<_> = self.entities.iter().filter(|(name, _)| name.contains(['@', '#', '*'])).collect();
        if let Some((name, listed)) = turn.checked_rem(qualified.len()).map(|place| qualified[place]) {
            let picked: Result<Vec<Entity>, _> = match model.faces(name.as_str()) {
                Ok(faces) => Ok(faces.into_iter().map(Entity::from).collect()),
                Err(_) => model.edges(name.as_str()).map(|edges| edges.into_iter().map(Entity::from).collect()),
            };
            if !matches!(&picked.map_err(|error| error.to_string())?[..], [only] if only.is_like(listed)) {
                return Err(format!("`{name}` does not pick what it was listed for"));
            }
        }
        Ok(())
    }
}

impl Entity {
    fn is_like(&self, other: &Self) -> bool {
        // A coordinate near 0 is as rough as the others.
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= AGREEMENT * a.abs().max(100.0);
        self.kind == other.kind
            && self.figures.len() == other.figures.len()
            && self.figures.iter().zip(&other.figures).all(is_close)
    }
}
