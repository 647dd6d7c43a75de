//! The relationships of a file that point at products and representations, indexed the other way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::documents::REFERENCES;
use crate::Result;
use crate::part21::{File, Instance};

/// Lists of instances by the number of an instance that they concern.
#[derive(Default)]
pub struct Lists<'a>(FxHashMap<u64, Vec<Instance<'a>>>);

impl<'a> Lists<'a> {
    pub fn add(&mut self, key: Instance, member: Instance<'a>) {
        self.0.entry(key.id()).or_default().push(member);
    }

    pub fn of(&self, key: Instance) -> &[Instance<'a>] {
        self.0.get(&key.id()).map_or(&[], Vec::as_slice)
    }
}

#[derive(Default)]
pub struct Links<'a> {
    /// The representations of a product definition, or of a usage.
    pub shapes: Lists<'a>,
    /// The usages within a product definition.
    pub usages: Lists<'a>,
    /// The representation relationship that places a usage.
    pub placings: Lists<'a>,
    /// The representations that share a representation's space and product.
    pub companions: Lists<'a>,
    /// The placing relationships into a representation that belong to no usage.
    pub insertions: Lists<'a>,
    /// The explicit representations that state the result of a procedural one.
    pub results: Lists<'a>,
    /// The product definitions that a representation belongs to.
    pub owners: Lists<'a>,
    /// The usages of a product definition.
    pub uses: Lists<'a>,
    /// What has a placing.
    pub placed: Vec<Instance<'a>>,
}

pub const TRANSFORMED: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";
const STATED_RESULT: &str = "EXPLICIT_PROCEDURAL_SHAPE_REPRESENTATION_RELATIONSHIP";

pub fn is_definition(entity: &str) -> bool {
    matches!(entity, "PRODUCT_DEFINITION" | "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS")
        || REFERENCES.contains(&entity)
}

pub const NEXT_USAGE: &str = "NEXT_ASSEMBLY_USAGE_OCCURRENCE";
pub const QUANTIFIED: &str = "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE";
const USAGES: [&str; 4] = [NEXT_USAGE, QUANTIFIED, "ASSEMBLY_COMPONENT_USAGE", "PROMISSORY_USAGE_OCCURRENCE"];
const OCCURRENCE: &str = "PRODUCT_DEFINITION_OCCURRENCE";
const OCCURRENCE_LINK: &str = "PRODUCT_DEFINITION_OCCURRENCE_RELATIONSHIP";

/// Whether it adds a component. A usage that leads through several levels only names one that is there already.
pub fn is_usage(instance: Instance) -> bool {
    instance.is_any(&USAGES)
        && !instance.is_any(&["SPECIFIED_HIGHER_USAGE_OCCURRENCE", "MULTI_LEVEL_REFERENCE_DESIGNATOR"])
}

/// The two representations of a relationship.
pub fn related(relationship: Instance<'_>) -> Result<[Instance<'_>; 2]> {
    let [_, _, first, second] = relationship.part("REPRESENTATION_RELATIONSHIP", 0)?.attrs()?;
    Ok([first.instance()?, second.instance()?])
}

/// The user and the used product definition of a usage.
pub fn parties<'a>(usage: Instance<'a>) -> Result<[Instance<'a>; 2]> {
    let [_, _, _, user, used] = usage.part("PRODUCT_DEFINITION_RELATIONSHIP", 0)?.attrs()?;
    let definition =
        |party: Instance<'a>| if party.is(OCCURRENCE) { party.part(OCCURRENCE, 0)?.get(3) } else { Ok(party) };
    Ok([definition(user.instance()?)?, definition(used.instance()?)?])
}

/// What a `product_definition_shape` is the shape of; `None` for other properties.
fn subject(property: Instance<'_>) -> Option<Instance<'_>> {
    property.is("PRODUCT_DEFINITION_SHAPE").then(|| property.part("PROPERTY_DEFINITION", 0).ok()?.get(2).ok())?
}

impl<'a> Links<'a> {
    pub fn of(file: &'a File) -> Result<Self> {
        let mut links = Self::default();
        let wanted = [
            "SHAPE_DEFINITION_REPRESENTATION",
            OCCURRENCE_LINK,
            "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION",
            "SHAPE_REPRESENTATION_RELATIONSHIP",
            TRANSFORMED,
            STATED_RESULT,
        ];
        let (mut relationships, mut placing) = (Vec::new(), FxHashSet::default());
        // Each usage, with what stands for the component in it and may bear its placing.
        let mut occurrences = Vec::new();
        for link in file.matching(&|entity| wanted.contains(&entity) || USAGES.contains(&entity)) {
            if link.is(wanted[0]) {
                let [property, representation] = link.part("PROPERTY_DEFINITION_REPRESENTATION", 0)?.attrs()?;
                if let Some(subject) = property.instance().ok().and_then(subject).filter(|_| !representation.is_null())
                {
                    links.shapes.add(subject, representation.instance()?);
                    if subject.entities().any(is_definition) {
                        links.owners.add(representation.instance()?, subject);
                    }
                }
            } else if link.is(wanted[1]) {
                occurrences.push([link.get(3)?, link.get(2)?]);
            } else if link.is_any(&USAGES) {
                if is_usage(link) {
                    let [user, used] = parties(link)?;
                    links.usages.add(user, link);
                    links.uses.add(used, link);
                    let stand_in = link.part("PRODUCT_DEFINITION_RELATIONSHIP", 0)?.get(4)?;
                    occurrences.extend((stand_in != used).then_some([link, stand_in]));
                }
            } else if link.is(wanted[2]) {
                if let Some(usage) = subject(link.get(1)?) {
                    links.placings.add(usage, link.get(0)?);
                    placing.insert(link.get(0)?.id());
                    links.placed.push(usage);
                }
            } else {
                relationships.push(link);
            }
        }
        for &[usage, occurrence] in &occurrences {
            if links.placings.of(usage).is_empty() {
                links
                    .placings
                    .of(occurrence)
                    .to_vec()
                    .into_iter()
                    .for_each(|placing| links.placings.add(usage, placing));
            }
        }
        let stand_ins: FxHashSet<u64> = occurrences.iter().map(|[_, occurrence]| occurrence.id()).collect();
        links.placed.retain(|placed| !stand_ins.contains(&placed.id()));
        for link in relationships.into_iter().filter(|link| !placing.contains(&link.id())) {
            let [first, second] = related(link)?;
            if link.is(TRANSFORMED) {
                links.insertions.add(second, link);
                continue;
            }
            links.companions.add(first, second);
            links.companions.add(second, first);
            if link.is(STATED_RESULT) {
                let is_history = first.entities().any(|entity| entity.starts_with("PROCEDURAL"));
                let [history, result] = if is_history { [first, second] } else { [second, first] };
                links.results.add(history, result);
            }
        }
        Ok(links)
    }

    /// `seeds` and their companions, short of those that belong to a product other than `definition`.
    pub fn group(&self, seeds: &[Instance<'a>], definition: Option<Instance>) -> Vec<Instance<'a>> {
        let mut seen = FxHashSet::default();
        let mut group: Vec<Instance> = seeds.iter().copied().filter(|seed| seen.insert(seed.id())).collect();
        let mut at = 0;
        while let Some(&member) = group.get(at) {
            let is_own = |other: &Instance| {
                let owners = self.owners.of(*other);
                owners.is_empty() || owners.iter().any(|&owner| Some(owner.id()) == definition.map(|own| own.id()))
            };
            group.extend(self.companions.of(member).iter().filter(|other| is_own(other) && seen.insert(other.id())));
            at += 1;
        }
        group
    }
}
