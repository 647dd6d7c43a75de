//! Setting one value of a feature, by its key or by the name of its STEP attribute.

use crate::data::{Feature, Xyz};
use crate::format::{Field, Node, Syntax, Unit, Value, parse};

/// The attributes whose names are not our keys, and the path of each.
const ATTRIBUTES: &[(&str, &str)] = &[
    ("x", "size.1"),
    ("y", "size.2"),
    ("z", "size.3"),
    ("ltx", "back_length"),
    ("semi_angle", "half_angle"),
    ("position", "at"),
    ("placing", "at"),
    ("centre", "at.origin"),
    ("extruded_direction", "direction"),
    ("segment_radii", "radius"),
    ("segment_depths", "depth"),
    ("fillet_radius", "bottom.fillet"),
    ("semi_apex_angle", "bottom.half_angle"),
    ("tip_radius", "bottom.tip_radius"),
    ("sphere_radius", "bottom.radius"),
    ("conical_transitions", "transitions"),
    ("cone_apex_angle", "half_angle"),
    ("cone_base_radius", "radius"),
    ("transition_number", "number"),
    ("draft_angle", "draft"),
    ("floor_blend_radius", "fillet"),
    ("floor_fillet_radius", "fillet"),
    ("pocket_length", "profile.length"),
    ("pocket_width", "profile.width"),
    ("pocket_radius", "profile.radius"),
    ("corner_radius", "profile.corner"),
    ("protrusion_length", "profile.length"),
    ("protrusion_width", "profile.width"),
    ("protrusion_radius", "profile.radius"),
    ("protrusion_corner_radius", "profile.corner"),
    ("protrusion_height", "height"),
    ("protrusion_draft_angle", "draft"),
    ("slot_width", "width"),
    ("slot_length", "length"),
    ("tee_section_width", "tee.width"),
    ("collar_depth", "tee.height"),
    ("groove_radius", "radius"),
    ("groove_width", "width"),
    ("row_count", "rows"),
    ("column_count", "columns"),
    ("replicate_count", "copies"),
    ("angular_spacing", "spacing"),
    ("omitted_instances", "omit"),
    ("offset_distance", "distance"),
    ("left_offset_distance", "distance"),
    ("right_offset_distance", "other"),
    ("offset_angle", "angle"),
    ("radius_list", "radius"),
    ("point_list", "points"),
    ("thickness2", "second"),
    ("positive_side", "front"),
];

/// The attributes that are the opposite of one of our flags.
const OPPOSITES: &[(&str, &str)] = &[("external_groove", "internal"), ("left_offset", "right")];
/// The attributes that list the `distance` of each member of one of our lists.
const COLUMNS: &[(&str, &str)] = &[("thickness_list", "walls"), ("offset_distances", "offsets")];

fn look_up(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, path)| *path)
}

/// Sets, or with `None` removes, the value at `path` in the table of a step whose data is `feature`.
pub fn set(step: &mut Node, feature: &Feature, path: &str, value: Option<Node>) -> Result<(), String> {
    let given: Vec<_> = path.split(['.', '[', ']']).map(str::trim).filter(|part| !part.is_empty()).collect();
    let (&first, rest) = given.split_first().ok_or("the key is missing")?;
    if let (Some(key), Some(Node { value: Value::Flag(flag), .. })) = (look_up(OPPOSITES, first), &value) {
        return step.set(&[key], Some(Value::Flag(!flag).into()));
    } else if let (Some(key), Some(value)) = (look_up(COLUMNS, first), &value) {
        if let [place] = rest {
            return step.set(&[key, place, "distance"], Some(value.clone()));
        }
        let mut items = value.items().iter().enumerate();
        return items
            .try_for_each(|(index, item)| step.set(&[key, &(index + 1).to_string(), "distance"], Some(item.clone())));
    }
    let is_block = matches!(feature, Feature::Block(_) | Feature::Wedge(_));
    let translated = |(depth, &part): (usize, &&str)| match look_up(ATTRIBUTES, part) {
        Some(path)
            if (depth == 0 && (is_block || part.len() > 1))
                || (depth > 0 && part.contains('_') && part != "tip_radius") =>
        {
            path.to_owned()
        }
        _ => part.to_lowercase(),
    };
    let path = given.iter().enumerate().map(translated).collect::<Vec<_>>().join(".");
    let path: Vec<_> = path.split('.').collect();
    // What is left out or abbreviated must be spelt out before a part of it can change.
    match (&path[..], step.get("at").cloned()) {
        (["at", _, ..], Some(point @ Node { value: Value::List(_), .. })) if path[1].parse::<usize>().is_err() => {
            step.set(&["at"], Some(Value::Table(vec![("origin".into(), point)]).into()))?;
        }
        (["bottom", "fillet"], _) if step.get("bottom").is_none() => {
            step.set(&["bottom", "type"], Some(Node::of_text("flat")))?
        }
        _ => {}
    }
    if matches!(path[..], ["at", "origin", _]) && step.get("at").and_then(|at| at.get("origin")).is_none() {
        step.set(&["at", "origin"], Xyz::default().write(Unit::Length))?;
    }
    step.set(&path, value)
}

/// A value as typed on a command line: as in TOML, as in STEP, or else an expression or a name without its quotes.
pub fn parse_value(text: &str) -> Node {
    let text = text.trim();
    let as_toml = parse(&format!("value = {text}"), Syntax::Toml).ok().filter(|_| !text.contains('\n'));
    if let Some(node) = as_toml.as_ref().and_then(|table| table.get("value")) {
        return node.clone().detached();
    }
    let bracketed =
        [('(', ')'), ('[', ']')].iter().find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    match (text, bracketed.and_then(members).or_else(|| members(text))) {
        (".T." | ".F.", _) => Value::Flag(text == ".T.").into(),
        (_, Some(members)) if members.len() > 1 || text.starts_with('[') => {
            let member = |text: &str| {
                text.trim()
                    .parse()
                    .ok()
                    .filter(|n: &f64| n.is_finite())
                    .map_or(Value::Text(text.trim().into()), Value::Number)
            };
            Value::List(members.into_iter().map(|text| member(text).into()).collect()).into()
        }
        _ => Node::of_text(text),
    }
}

/// The text cut at the commas outside brackets; `None` if its brackets do not pair up.
fn members(text: &str) -> Option<Vec<&str>> {
    let (mut depth, mut start, mut members) = (0_usize, 0, Vec::new());
    for (at, character) in text.char_indices() {
        match character {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.checked_sub(1)?,
            ',' if depth == 0 => members.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    members.push(&text[start..]);
    (depth == 0).then_some(members)
}
