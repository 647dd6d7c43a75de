//! The values of parameters, which may be defined by each other in any order.

use rustc_hash::FxHashMap;

use crate::format::{Key, Mistake, Node, Quantity, Value, evaluate_expression, suggestion};

/// The value of each, sorted by name.
pub fn evaluate(definitions: &[(Key, Node)]) -> Result<Vec<(String, Quantity)>, Mistake> {
    let places: FxHashMap<&str, usize> =
        definitions.iter().enumerate().map(|(place, (key, _))| (&*key.name, place)).collect();
    let mut values = vec![None; definitions.len()];
    let mut waiting = vec![false; definitions.len()];
    for (first, (key, _)) in definitions.iter().enumerate() {
        check_name(key)?;
        // The chain of parameters that wait for the last.
        let mut chain = vec![first];
        while let Some(&place) = chain.last().filter(|&&place| values[place].is_none()) {
            let (node, mut wanted) = (&definitions[place].1, None);
            let mut look_up = |name: &str| {
                let known = || definitions.iter().map(|(key, _)| &key.name);
                let &place = places
                    .get(name)
                    .ok_or_else(|| format!("there is no parameter `{name}`{}", suggestion(name, known())))?;
                wanted = values[place].is_none().then_some(place);
                values[place].ok_or_else(String::new)
            };
            let value = match &node.value {
                Value::Number(number) => Ok(Quantity::plain(*number)),
                Value::Flag(flag) => Ok(Quantity::truth(*flag)),
                Value::Text(text) => evaluate_expression(text, &mut look_up),
                _ => return Err(node.unexpected("a number or an expression")),
            };
            waiting[place] = true;
            match wanted {
                Some(next) if waiting[next] => {
                    let circle = chain.iter().skip_while(|&&link| link != next).chain([&next]);
                    let names: Vec<_> = circle.take(20).map(|&link| &*definitions[link].0.name).collect();
                    return Err(
                        node.mistake(format!("these parameters are defined by each other: {}", names.join(" → ")))
                    );
                }
                Some(next) => chain.push(next),
                None => {
                    values[place] = Some(value.map_err(|message| node.mistake(message))?);
                    chain.pop();
                }
            }
        }
    }
    let mut named: Vec<_> =
        definitions.iter().zip(values).filter_map(|((key, _), value)| Some((key.name.clone(), value?))).collect();
    named.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(named)
}

fn check_name(key: &Key) -> Result<(), Mistake> {
    let name = key.name.as_str();
    if !name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
    {
        return Err(key.mistake(format!(
            "`{name}` cannot name a parameter; use letters, digits and `_`, and start with a letter"
        )));
    } else if ["pi", "true", "false"].contains(&name) {
        return Err(key.mistake(format!("`{name}` is a constant, and cannot name a parameter")));
    }
    Ok(())
}
