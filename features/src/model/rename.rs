//! Giving a step another name, and every reference to it too.

use std::sync::Arc;

use broach_brep::{Body, Control};
use broach_kernel::Aabb;
use broach_kernel::tolerance::PICK;

use super::{Model, refusal};
use crate::data::Step;
use crate::format::{Mistake, Node, Value};
use crate::picks::with_step_renamed;

/// The keys whose text may be the name of a step.
const STEP_KEYS: &[&str] = &["base", "of", "solid", "made_by", "feature"];
/// The keys whose text is no reference, whatever it looks like.
const PLAIN_KEYS: &[&str] = &["name", "file", "geometry", "parameters", "text", "font", "layers"];
/// Stands for the key `of` of a profile.
const PROFILES: &str = "profiles";

impl Model {
    /// It builds the model before and after, and refuses if the solid would not stay as it is.
    pub fn rename(&mut self, name: &str, new: &str) -> Result<(), Mistake> {
        let place = self.place_of(name)?;
        if new.is_empty() || !new.chars().all(Step::is_name_character) {
            return Err(refusal(format!("`{new}` cannot name a feature; use letters, digits, `_` and `-`")));
        }
        self.expect_new_name(new, Some(place))?;
        self.bind();
        let (old, mut renamed) = (self.history.steps[place].name.clone(), self.clone());
        let imports = self.history.steps.iter().filter(|step| step.feature.recipe().is_some());
        let imports: Vec<_> = imports.map(|step| step.name.as_str()).collect();
        for index in 0..self.entries.len() {
            let (given, mut node) = (self.node(index), self.node(index));
            follow(&mut node, "", [&old, new], &imports);
            if index == place {
                node.set(&["name"], Some(Node::of_text(new))).map_err(refusal)?;
            }
            if node != given {
                let (step, entry) = self.read_step(node)?;
                let source = self.history.steps[index].source.clone();
                (renamed.history.steps[index], renamed.entries[index]) = (Arc::new(Step { source, ..step }), entry);
            }
        }
        renamed
            .presentation
            .iter_mut()
            .chain(&mut renamed.parts)
            .for_each(|node| follow(node, "", [&old, new], &imports));
        // A digest in a name, and the order of the faces that a query finds at an edge, follow from the old name.
        let [before, after] = [&mut *self, &mut renamed].map(|model| {
            let control = &Control::default();
            let built =
                if model.parts.is_empty() { model.regenerate(control) } else { model.roll_back(usize::MAX, control) };
            let places = model.parts.iter().filter_map(|part| model.place_of(part.get("solid")?.text().ok()?).ok());
            let parts = places.filter_map(|place| model.regenerator.output(place).cloned());
            (built.err().map(|failure| failure.index), Vec::from_iter(parts.chain([model.regenerator.last_good()])))
        });
        if before.0 != after.0 || !before.1.iter().zip(&after.1).all(|(before, after)| are_alike(before, after)) {
            return Err(refusal(format!(
                "as `{new}`, `{old}` would give another solid, since a pick depends on its name; spell out any name \
                with `~`, and give `of` in the query of any chamfer with unequal sides"
            )));
        }
        *self = renamed;
        Ok(())
    }
}

/// Changes the references to `old` in the value of `key`.
fn follow(node: &mut Node, key: &str, names @ [old, new]: [&str; 2], imports: &[&str]) {
    match &mut node.value {
        _ if PLAIN_KEYS.contains(&key) => {}
        Value::Text(text) if text == old && STEP_KEYS.contains(&key) => *text = new.into(),
        Value::Text(text) => with_step_renamed(text, names, imports).into_iter().for_each(|renamed| *text = renamed),
        Value::List(items) => items.iter_mut().for_each(|item| follow(item, key, names, imports)),
        Value::Table(entries) => {
            // Within a profile, `of` names other profiles.
            let is_profile = key == "profile" || (key == PROFILES && entries.iter().any(|(key, _)| key.name == "type"));
            for (key, item) in entries {
                follow(item, if is_profile && key.name == "of" { PROFILES } else { &key.name }, names, imports);
            }
        }
        _ => {}
    }
}

/// Whether the solids have as many faces and edges, and each vertex of the first lies on an edge of the second.
fn are_alike(first: &Body, second: &Body) -> bool {
    let is_matched = |point| {
        let near = second.edges_near(Aabb::of_point(point).grown(PICK));
        near.iter().any(|&edge| second[edge].gap(&point) <= PICK)
    };
    (first.face_count(), first.edge_count()) == (second.face_count(), second.edge_count())
        && first.vertices().all(|(_, vertex)| is_matched(vertex.point))
}
