//! Values as a model file holds them.

use std::fmt::Display;

use crate::data::{Explicit, Pick};

/// A value, and the byte at which it starts if it was read from text.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub value: Value,
    pub at: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(Key, Node)>),
    /// Geometry that has no text until the model is saved.
    Explicit(Explicit),
    /// A copy of an edge or face that has not been bound to a name.
    Pick(Box<Pick>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub name: String,
    pub at: Option<usize>,
}

/// What is wrong with a model file, and at which byte.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    pub message: String,
    pub at: Option<usize>,
}

impl From<Value> for Node {
    fn from(value: Value) -> Self {
        Self { value, at: None }
    }
}

impl From<&str> for Key {
    fn from(name: &str) -> Self {
        Self { name: name.into(), at: None }
    }
}

impl Key {
    pub fn mistake(&self, message: impl Display) -> Mistake {
        Mistake { message: message.to_string(), at: self.at }
    }
}

impl Node {
    pub fn of_text(text: impl Into<String>) -> Self {
        Value::Text(text.into()).into()
    }

    pub fn mistake(&self, message: impl Display) -> Mistake {
        Mistake { message: message.to_string(), at: self.at }
    }

    pub fn unexpected(&self, wanted: &str) -> Mistake {
        let found = match &self.value {
            Value::Flag(flag) => flag.to_string(),
            Value::Number(number) => format!("the number {number}"),
            Value::Text(text) => format!("the text {:?}", text.chars().take(60).collect::<String>()),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            Value::Explicit(_) | Value::Pick(_) => "geometry".into(),
        };
        self.mistake(format!("expected {wanted}, found {found}"))
    }

    pub fn text(&self) -> Result<&str, Mistake> {
        if let Value::Text(text) = &self.value { Ok(text) } else { Err(self.unexpected("text in quotes")) }
    }

    pub fn entries(&self) -> Result<&[(Key, Self)], Mistake> {
        if let Value::Table(entries) = &self.value { Ok(entries) } else { Err(self.unexpected("a table")) }
    }

    /// The members of a list. Any other value stands for a list of itself.
    pub fn items(&self) -> &[Self] {
        if let Value::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|(known, _)| known.name == key).map(|(_, node)| node)
    }

    pub fn require(&self, key: &str) -> Result<&Self, Mistake> {
        self.entries()?;
        self.get(key).ok_or_else(|| self.mistake(format!("the key `{key}` is missing")))
    }

    /// The deepest value that exists along a path of keys and of list positions counted from 1.
    pub fn nearest(&self, path: &str) -> &Self {
        let mut node = self;
        for part in path.split('.') {
            let item = part.parse::<usize>().ok().and_then(|place| node.items().get(place.checked_sub(1)?));
            let Some(next) = item.or_else(|| node.get(part)) else { break };
            node = next;
        }
        node
    }

    /// Replaces, adds or (with `None`) removes the value at a path. In a list of one, the position may be left out.
    pub fn set(&mut self, path: &[&str], value: Option<Self>) -> Result<(), String> {
        let Some((&part, rest)) = path.split_first() else {
            *self = value.ok_or("a member of a list cannot be removed; set the whole list")?;
            return Ok(());
        };
        match (&mut self.value, part.parse::<usize>()) {
            (Value::List(items), Ok(place)) => {
                let count = items.len();
                let item = place.checked_sub(1).and_then(|index| items.get_mut(index));
                item.ok_or_else(|| format!("position {place} is not between 1 and {count}"))?.set(rest, value)
            }
            (Value::List(items), Err(_)) if items.len() == 1 => items[0].set(path, value),
            (_, Ok(1)) => self.set(rest, value),
            (Value::Table(entries), Err(_)) => {
                let place = entries.iter().position(|(key, _)| key.name == part);
                if rest.is_empty() && value.is_none() {
                    entries.retain(|(key, _)| key.name != part);
                    return Ok(());
                }
                let place = place.unwrap_or_else(|| {
                    entries.push((part.into(), Value::Table(Vec::new()).into()));
                    entries.len() - 1
                });
                entries[place].1.set(rest, value)
            }
            _ => Err(format!("there is no `{part}` within that value")),
        }
    }

    /// Visits this value and all within it, outermost first.
    pub fn try_for_each<E>(&mut self, visit: &mut dyn FnMut(&mut Self) -> Result<(), E>) -> Result<(), E> {
        visit(self)?;
        match &mut self.value {
            Value::List(items) => items.iter_mut().try_for_each(|item| item.try_for_each(visit)),
            Value::Table(entries) => entries.iter_mut().try_for_each(|(_, item)| item.try_for_each(visit)),
            _ => Ok(()),
        }
    }

    /// Forgets the places, for a value that comes from other text than the model's.
    pub fn detached(mut self) -> Self {
        let Ok(()) = self.try_for_each::<std::convert::Infallible>(&mut |node| {
            node.at = None;
            if let Value::Table(entries) = &mut node.value {
                entries.iter_mut().for_each(|(key, _)| key.at = None);
            }
            Ok(())
        });
        self
    }
}

/// The end of a message about an unknown word: the likeliest of the `known` ones, or else the first few of them.
pub fn suggestion<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 30;
    let known: Vec<S> = known.into_iter().collect();
    let word: String = word.chars().take(200).collect::<String>().to_lowercase();
    let distances =
        known.iter().map(|name| (strsim::osa_distance(&word, &name.as_ref().to_lowercase()), name.as_ref()));
    match distances.min_by_key(|(distance, _)| *distance) {
        None => String::new(),
        Some((distance, name)) if distance <= word.len().div_ceil(3) => format!("; did you mean `{name}`?"),
        Some(_) => {
            let names: Vec<_> = known.iter().take(LISTED).map(|name| format!("`{}`", name.as_ref())).collect();
            format!("; the choices are {}{}", names.join(", "), if known.len() > LISTED { ", …" } else { "" })
        }
    }
}
