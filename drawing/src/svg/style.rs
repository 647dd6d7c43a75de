//! The few properties that decide what an element adds to the outline, from attributes and style sheets.

use roxmltree::{Document, Node};
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paint {
    None,
    White,
    Colour,
}

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub fill: Paint,
    pub stroke: Paint,
    pub even_odd: bool,
    pub is_visible: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { fill: Paint::Colour, stroke: Paint::None, even_odd: false, is_visible: true }
    }
}

fn paint(text: &str) -> Paint {
    match text.parse::<svgtypes::Color>() {
        _ if text == "none" => Paint::None,
        Ok(colour) if colour.alpha == 0 => Paint::None,
        Ok(colour) if colour == svgtypes::Color::white() => Paint::White,
        _ => Paint::Colour,
    }
}

pub struct Styles<'a>(StyleSheet<'a>);

impl<'a> Styles<'a> {
    pub fn of(document: &'a Document) -> Self {
        let mut sheet = StyleSheet::new();
        let sheets = document.descendants().filter(|node| node.tag_name().name() == "style");
        sheets.filter_map(|node| node.text()).for_each(|text| sheet.parse_more(text));
        Self(sheet)
    }

    /// The style of an element, and whether it is displayed at all.
    pub fn of_element(&self, node: Node, mut style: Style) -> (Style, bool) {
        let rules = self.0.rules.iter().filter(|rule| rule.selector.matches(&Element(node)));
        let inline = DeclarationTokenizer::from(node.attribute("style").unwrap_or_default());
        let declared = rules.flat_map(|rule| rule.declarations.iter().copied()).chain(inline);
        let attributes = node.attributes().map(|own| (own.name(), own.value()));
        let (mut is_shown, mut is_clear) = (true, false);
        for (name, value) in attributes.chain(declared.map(|own| (own.name, own.value))) {
            match (name, value.trim()) {
                (_, "inherit") => {}
                ("fill", value) => style.fill = paint(value),
                ("fill-opacity", value) => is_clear = value.parse() == Ok(0.0),
                ("stroke", value) => style.stroke = paint(value),
                ("fill-rule", value) => style.even_odd = value == "evenodd",
                ("visibility", value) => style.is_visible = value == "visible",
                ("display", value) => is_shown = value != "none",
                _ => {}
            }
        }
        (if is_clear { Style { fill: Paint::None, ..style } } else { style }, is_shown)
    }
}

struct Element<'a, 'text>(Node<'a, 'text>);

impl simplecss::Element for Element<'_, '_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator<'_>) -> bool {
        self.0.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass<'_>) -> bool {
        class == PseudoClass::FirstChild && self.prev_sibling_element().is_none()
    }
}
