//! The attributes of each instance against its entity in the schema that the file declares.
//!
//! `signatures.txt` has a line for each entity: its name, `<` before each supertype, and `name:type` for each
//! attribute. A `\` leads an inherited attribute that is narrowed, or derived if its type is `*`. A line that starts
//! with `242` or `214` holds only for that schema, and one with `-` for neither. In a type, `?` means optional,
//! `[1..3]` a list and `{1..3}` one without repeats, `#` a reference, and `.` an enumeration.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Findings;
use crate::part21::{File, Instance, Value};

const SIGNATURES: &str = include_str!("signatures.txt");

#[derive(Default)]
struct Signature {
    is_absent: bool,
    supertypes: Vec<&'static str>,
    attributes: Vec<(&'static str, &'static str)>,
    narrowed: Vec<(&'static str, &'static str)>,
}

struct Schema {
    name: &'static str,
    entities: FxHashMap<&'static str, Signature>,
}

/// The entities of an instance with their supertypes, those first; `None` if one of them is not known.
type Lineage = Option<Vec<&'static str>>;

impl Schema {
    /// Only the two editions that Broach writes are known, since others differ in these very details.
    fn declared_by(file: &File) -> Option<Self> {
        let declared = file.header("FILE_SCHEMA")?.attr(0).ok()?.list().ok()?.next()?.string().ok()?;
        let identifier: Vec<&str> = declared.split(['{', '}']).nth(1)?.split_whitespace().collect();
        let name = match identifier[..] {
            [_, _, "10303", "442", "1", "1", "4"] => "242",
            [_, _, "10303", "214", "3", "1", "1"] => "214",
            _ => return None,
        };
        let mut entities = FxHashMap::default();
        for line in SIGNATURES.lines().filter(|line| !line.starts_with(';')) {
            let mut words = line.split(' ').peekable();
            let is_absent = words.next_if(|word| ["242", "214", "-"].contains(word)).is_some_and(|only| only != name);
            let (entity, mut signature) = (words.next()?, Signature { is_absent, ..Signature::default() });
            for word in words {
                match word.strip_prefix('\\') {
                    Some(narrowed) => signature.narrowed.extend(narrowed.split_once(':')),
                    None if word.starts_with('<') => signature.supertypes.push(&word[1..]),
                    None => signature.attributes.extend(word.split_once(':')),
                }
            }
            if !(is_absent && entities.contains_key(entity)) {
                entities.insert(entity, signature);
            }
        }
        Some(Self { name, entities })
    }

    fn lineage(&self, instance: Instance) -> Lineage {
        let mut all = Vec::new();
        for entity in instance.entities() {
            self.descend(self.entities.get_key_value(entity.to_lowercase().as_str())?.0, &mut all);
        }
        Some(all)
    }

    fn descend(&self, entity: &'static str, all: &mut Vec<&'static str>) {
        if !all.contains(&entity) {
            self.entities[entity].supertypes.iter().for_each(|above| self.descend(above, all));
            all.push(entity);
        }
    }
}

pub fn check(file: &File, findings: &mut Findings) {
    let Some(schema) = Schema::declared_by(file) else { return };
    let mut lineages = FxHashMap::default();
    for instance in file.instances() {
        lineages.entry(instance.kind_number()).or_insert_with(|| schema.lineage(instance));
    }
    let (checker, limit) = (Checker { schema, lineages }, findings.0.len() + super::MOST_FAULTS);
    for instance in file.instances() {
        if let Some(lineage) = &checker.lineages[&instance.kind_number()]
            && findings.0.len() < limit
        {
            checker.instance(instance, lineage, findings);
        }
    }
}

struct Checker {
    schema: Schema,
    lineages: FxHashMap<u32, Lineage>,
}

impl Checker {
    fn instance(&self, instance: Instance, lineage: &[&'static str], findings: &mut Findings) {
        let Schema { name, entities } = &self.schema;
        if let Some(absent) = lineage.iter().rfind(|&entity| entities[entity].is_absent) {
            return findings.require(false, instance, "schema", format_args!("AP{name} has no {absent}"));
        } else if !instance.is_complex() {
            return self.attributes(instance, lineage, lineage, findings);
        }
        let given: Vec<&str> = instance.entities().collect();
        let is_leaf = |entity: &&&str| lineage.iter().all(|other| !entities[other].supertypes.contains(entity));
        let is_tidy = given.is_sorted() && given.len() == lineage.len() && lineage.iter().filter(is_leaf).count() > 1;
        let message =
            "a complex instance must combine several entities, and list them with all their supertypes in order";
        findings.require(is_tidy, instance, "schema", message);
        for entity in lineage {
            if let Ok(part) = instance.part(&entity.to_uppercase(), 0) {
                self.attributes(part, &[entity], lineage, findings);
            }
        }
    }

    /// `part` holds the attributes that `owners` declare.
    fn attributes(&self, part: Instance, owners: &[&'static str], lineage: &[&'static str], findings: &mut Findings) {
        let entities = &self.schema.entities;
        let due = || owners.iter().flat_map(|owner| entities[owner].attributes.iter().map(move |own| (owner, own)));
        let (count, wanted) = (part.values().count(), due().count());
        if count != wanted {
            return findings.require(
                false,
                part,
                "schema",
                format_args!("it has {count} attributes, but needs {wanted}"),
            );
        }
        for (value, (owner, &(name, declared))) in part.values().zip(due()) {
            let mut narrowed = lineage.iter().flat_map(|entity| &entities[entity].narrowed);
            let wanted = narrowed.rfind(|(other, _)| *other == name).map_or(declared, |(_, narrower)| narrower);
            if let Some(fault) = self.fault(value, wanted) {
                findings.require(false, part, &format!("{owner}.{name}"), format_args!("its {name} {fault}"));
            }
        }
    }

    fn fault(&self, value: Value, wanted: &str) -> Option<String> {
        let unless = |holds: bool, fault: &str| (!holds).then(|| fault.to_owned());
        let required = wanted.trim_start_matches('?');
        if wanted == "*" || value.is_derived() {
            return unless(wanted == "*", "is not derived, and must be given")
                .or(unless(value.is_derived(), "is derived, and must be *"));
        } else if value.is_null() {
            return unless(required != wanted, "must be given");
        }
        match required.split_at(1) {
            (open @ ("[" | "{"), rest) => {
                let (bounds, member) = rest.split_once([']', '}'])?;
                let (least, most) = bounds.split_once("..")?;
                let Ok(members) = value.list() else { return Some("must be a list".into()) };
                let (count, mut seen) = (members.clone().count(), FxHashSet::default());
                if !(least.parse().ok()?..=most.parse().unwrap_or(usize::MAX)).contains(&count) {
                    let most = if most.is_empty() { "more" } else { most };
                    return Some(format!(
                        "has {count} members, but needs {least} or {}{most}",
                        if most == "more" { "" } else { "up to " }
                    ));
                } else if open == "{" && !members.clone().all(|member| seen.insert(member.spelling())) {
                    return Some("has a member twice".into());
                }
                members.into_iter().find_map(|value| self.fault(value, member))
            }
            // A reference to nothing is a fault of syntax, and is reported as that.
            ("#", allowed) if value.is_reference() => {
                let target = value.instance().ok()?;
                let lineage = self.lineages[&target.kind_number()].as_ref()?;
                let fits = allowed.split('|').any(|entity| lineage.contains(&entity));
                (!fits).then(|| format!("must be a {}, which {} is not", allowed.replace('|', " or "), target.place()))
            }
            ("#", _) => Some("must be a reference".into()),
            (".", words) => {
                let fits =
                    value.enumeration().is_ok_and(|own| words.split('|').any(|word| word.eq_ignore_ascii_case(&own)));
                (!fits).then(|| format!("must be one of {}", words.replace('|', ", ")))
            }
            _ => match required {
                "real" => unless(value.real().is_ok(), "must be a number"),
                ">0" => unless(value.real().is_ok_and(|number| number > 0.0), "must be above 0"),
                ">=0" => unless(value.real().is_ok_and(|number| number >= 0.0), "must not be negative"),
                "int" => unless(value.integer().is_ok(), "must be a whole number"),
                "text" => unless(value.string().is_ok(), "must be a string"),
                "bool" => unless(value.boolean().is_ok(), "must be .T. or .F."),
                "logic" => unless(value.logical().is_ok(), "must be .T., .F. or .U."),
                _ => unless(value.is_reference() || value.typed().is_some(), "must be a reference, or name its type"),
            },
        }
    }
}
