//! An instance of one entity or several.

use std::collections::BTreeMap;

use crate::part21::quoted;
use crate::procedural::entities::{lineage, spelt_out};
use crate::write::{Id, Writer};

/// Entities, each with the text of the attributes that it declares.
pub struct Parts(Vec<(&'static str, String)>);

impl Parts {
    pub fn named(name: &str) -> Self {
        Self(vec![("REPRESENTATION_ITEM", quoted(name))])
    }

    pub fn add(&mut self, entity: &'static str, attributes: impl ToString) {
        self.0.push((entity, attributes.to_string()));
    }

    pub fn with(mut self, entity: &'static str, attributes: impl ToString) -> Self {
        self.add(entity, attributes);
        self
    }

    /// A simple instance if one of the entities is a subtype of all the others, and else a complex one.
    pub fn write(self, writer: &mut Writer) -> Id {
        let own = |entity: &str| self.0.iter().find(|part| part.0 == entity).map_or("", |part| part.1.as_str());
        let lines: Vec<Vec<_>> = self.0.iter().map(|part| lineage(part.0).map(|row| row.0).collect()).collect();
        if let Some(line) = lines.iter().find(|line| self.0.iter().all(|part| line.contains(&part.0))) {
            let attributes: Vec<_> =
                line.iter().rev().map(|entity| own(entity)).filter(|text| !text.is_empty()).collect();
            return writer.add(format_args!("{}({})", spelt_out(line[0]), attributes.join(",")));
        }
        let all: BTreeMap<_, _> = lines.iter().flatten().map(|entity| (spelt_out(entity), own(entity))).collect();
        let parts: Vec<_> = all.iter().map(|(entity, attributes)| format!("{entity}({attributes})")).collect();
        writer.add(format_args!("({})", parts.concat()))
    }
}
