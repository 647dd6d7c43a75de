//! A parametric model: a history whose numbers may be expressions of named parameters.

mod attributes;
mod file;
mod parameters;
mod rename;

use std::sync::Arc;

use broach_brep::{Body, Control};

use crate::Failure;
use crate::data::Step;
use crate::format::{Exchange, Field, Key, Mistake, Node, Quantity, Scope, Unit, Value, suggestion};
use crate::history::{History, Regenerator, has_copies};
pub use attributes::parse_value;
pub use file::schema;

/// A step as the model file gives it.
#[derive(Clone, Default)]
struct Entry {
    /// `None` for a step that was given as data.
    node: Option<Arc<Node>>,
    /// The places of the parameters that it uses.
    uses: Vec<usize>,
}

/// Every edit either succeeds or leaves the model as it was.
#[derive(Clone)]
pub struct Model {
    pub name: String,
    /// The parameters as given, in order.
    definitions: Vec<(Key, Node)>,
    /// Their values, sorted by name.
    values: Vec<(String, Quantity)>,
    profiles: Vec<(Key, Node)>,
    /// Colours, cameras and lights, as given.
    pub presentation: Option<Node>,
    /// The parts of its assembly, as given.
    pub parts: Vec<Node>,
    entries: Vec<Entry>,
    history: History,
    regenerator: Regenerator,
    /// Whether some picks are still copies of geometry.
    unbound: bool,
    exchange: Arc<dyn Exchange>,
}

fn refusal(message: String) -> Mistake {
    Mistake { message, at: None }
}

impl Model {
    pub fn new(name: &str, history: History, exchange: Arc<dyn Exchange>) -> Self {
        Self {
            name: name.into(),
            definitions: Vec::new(),
            values: Vec::new(),
            profiles: Vec::new(),
            presentation: None,
            parts: Vec::new(),
            entries: vec![Entry::default(); history.steps.len()],
            unbound: history.steps.iter().any(|step| has_copies(step)),
            history,
            regenerator: Regenerator::default(),
            exchange,
        }
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn regenerator(&self) -> &Regenerator {
        &self.regenerator
    }

    /// Lets the next build take what it can from another model's last.
    pub fn take_solids(&mut self, other: Self) {
        self.regenerator = other.regenerator;
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope::new(&self.values, &self.profiles, &*self.exchange)
    }

    pub fn regenerate(&mut self, control: &Control) -> Result<Body, Failure> {
        self.regenerator.regenerate(&self.history, control)
    }

    /// The solid after the first `count` steps. All of those are then up to date.
    pub fn roll_back(&mut self, count: usize, control: &Control) -> Result<Body, Failure> {
        self.regenerator.roll_back(&self.history, count, control)
    }

    /// The byte of the model's text that a failure concerns.
    pub fn place_of_failure(&self, failure: &Failure) -> Option<usize> {
        let node = self.entries.get(failure.index)?.node.as_ref()?;
        node.nearest(&failure.fault.key).at.or(node.at)
    }

    /// Turns copies of geometry into names while the history is still as it was read. Where a step fails, those after
    /// it keep their copies until a later edit has mended it.
    fn bind(&mut self) {
        if self.unbound {
            self.unbound = self.roll_back(usize::MAX, &Control::default()).is_err();
            self.regenerator.bind(&mut self.history);
        }
    }

    /// The place of the step with this name, or read from the STEP instance `#number`.
    pub fn place_of(&self, name: &str) -> Result<usize, Mistake> {
        let steps = &self.history.steps;
        let number = name.strip_prefix('#').and_then(|digits| digits.parse().ok());
        let plain: String = name.trim().chars().map(|c| if Step::is_name_character(c) { c } else { '_' }).collect();
        let is_it = |step: &Arc<Step>| match (number, &step.source) {
            (Some(number), Some(source)) => source.instance == number || source.operand == Some(number),
            _ => step.name == plain,
        };
        let known = || steps.iter().map(|step| &step.name);
        steps
            .iter()
            .position(is_it)
            .ok_or_else(|| refusal(format!("there is no feature `{name}`{}", suggestion(name, known()))))
    }

    /// Each parameter in order, with its definition and its value.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, &Node, Quantity)> {
        self.definitions.iter().filter_map(|(key, node)| {
            let place = self.values.binary_search_by(|(name, _)| name.cmp(&key.name)).ok()?;
            Some((key.name.as_str(), node, self.values[place].1))
        })
    }

    /// Gives a new value to a parameter, or to `FEATURE.KEY`. `None` takes a feature's key back to its default.
    pub fn set(&mut self, target: &str, value: Option<Node>) -> Result<(), Mistake> {
        match (target.split_once('.'), value) {
            (Some((feature, path)), value) => self.edit(feature, vec![(path.into(), value)]),
            (None, Some(value)) if self.definitions.iter().any(|(key, _)| key.name == target) => {
                self.define(target, value)
            }
            (None, None) => Err(refusal(format!("the parameter `{target}` needs a value"))),
            (None, _) => {
                let known = self.definitions.iter().map(|(key, _)| &key.name);
                let hint = Some(suggestion(target, known)).filter(|hint| !hint.is_empty());
                let hint = hint.unwrap_or("; the value of a feature is set as FEATURE.KEY".into());
                Err(refusal(format!("there is no parameter `{target}`{hint}")))
            }
        }
    }

    /// Adds a parameter, or redefines one.
    pub fn define(&mut self, name: &str, value: Node) -> Result<(), Mistake> {
        self.bind();
        let mut definitions = self.definitions.clone();
        match definitions.iter_mut().find(|(key, _)| key.name == name) {
            Some(known) => known.1 = value,
            None => definitions.push((name.into(), value)),
        }
        let values = parameters::evaluate(&definitions)?;
        // A new parameter moves the others to new places.
        let is_stale = |place: &usize| values.len() != self.values.len() || values[*place].1 != self.values[*place].1;
        let (scope, mut reread) = (Scope::new(&values, &self.profiles, &*self.exchange), Vec::new());
        for (index, entry) in self.entries.iter().enumerate().filter(|(_, entry)| entry.uses.iter().any(is_stale)) {
            if let Some(node) = &entry.node {
                reread.push((index, Step::read(node, Unit::Plain, &scope)?, scope.take_used()));
            }
        }
        for (index, step, uses) in reread {
            self.entries[index].uses = uses;
            self.history.steps[index] = Arc::new(Step { source: self.history.steps[index].source.clone(), ..step });
        }
        (self.definitions, self.values) = (definitions, values);
        Ok(())
    }

    /// A step as the model file gives it, with its expressions.
    pub fn node(&self, index: usize) -> Node {
        let written = || self.history.steps[index].write(Unit::Plain);
        self.entries[index].node.as_deref().cloned().or_else(written).unwrap_or(Value::Table(Vec::new()).into())
    }

    /// Sets or removes several keys of one feature at once. Each is a path such as `at.origin.3`, or the name of a
    /// STEP attribute.
    pub fn edit(&mut self, feature: &str, changes: Vec<(String, Option<Node>)>) -> Result<(), Mistake> {
        let index = self.place_of(feature)?;
        self.bind();
        let mut node = self.node(index);
        for (path, value) in changes {
            let fault = |message| refusal(format!("in `{feature}.{path}`: {message}"));
            attributes::set(&mut node, &self.history.steps[index].feature, &path, value).map_err(fault)?;
        }
        let (step, entry) = self.read_step(node)?;
        self.expect_new_name(&step.name, Some(index))?;
        self.history.steps[index] = Arc::new(Step { source: self.history.steps[index].source.clone(), ..step });
        self.entries[index] = entry;
        Ok(())
    }

    fn read_step(&self, node: Node) -> Result<(Step, Entry), Mistake> {
        let scope = self.scope();
        let step = Step::read(&node, Unit::Plain, &scope)?;
        // A step that still picks by copies is kept as data, so that binding it leaves nothing stale.
        let node = (!self.unbound || !has_copies(&step)).then(|| Arc::new(node));
        Ok((step, Entry { node, uses: scope.take_used() }))
    }

    fn expect_new_name(&self, name: &str, own: Option<usize>) -> Result<(), Mistake> {
        match self.history.steps.iter().position(|step| step.name == name) {
            Some(place) if Some(place) != own => Err(refusal(format!("there is already a feature `{name}`"))),
            _ => Ok(()),
        }
    }

    /// A name that is taken shows as a failure of the next build.
    pub fn insert(&mut self, index: usize, step: Step) {
        self.bind();
        self.entries.insert(index, Entry::default());
        self.history.steps.insert(index, Arc::new(step));
    }

    /// Inserts a step given as a table of the model file.
    pub fn insert_node(&mut self, index: usize, node: Node) -> Result<(), Mistake> {
        let (step, entry) = self.read_step(node)?;
        self.expect_new_name(&step.name, None)?;
        self.insert(index, step);
        self.entries[index] = entry;
        Ok(())
    }

    pub fn replace(&mut self, index: usize, step: Step) {
        self.bind();
        (self.entries[index], self.history.steps[index]) = (Entry::default(), Arc::new(step));
    }

    pub fn remove(&mut self, index: usize) {
        self.bind();
        self.entries.remove(index);
        self.history.steps.remove(index);
    }

    /// Moves a step to just before the one that is now at `before`.
    pub fn reorder(&mut self, index: usize, before: usize) {
        self.bind();
        let (entry, step) = (self.entries.remove(index), self.history.steps.remove(index));
        let place = before - usize::from(before > index);
        self.entries.insert(place, entry);
        self.history.steps.insert(place, step);
    }
}
