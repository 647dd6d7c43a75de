//! The shapes of an SVG file, with y turned upward and the origin at the lower left corner of its page.

mod shapes;
mod style;

use std::collections::BTreeMap;

use broach_kernel::Uv;
use roxmltree::{Document, Node, ParsingOptions};
use svgtypes::{Align, AspectRatio, Length, LengthUnit, ViewBox};

use self::style::{Paint, Style, Styles};
use crate::affine::Affine;
use crate::pen::Pen;
use crate::{Budget, Drawing, Fill, MAX_VISITS, Options, expect_layers};

const PIXELS_PER_INCH: f64 = 96.0;
/// How far, in millimetres, a path may move to become smooth or closed. Programs round to about a thousandth.
const SLACK: f64 = 2e-3;

pub fn read(text: &str, options: &Options) -> Result<Drawing, String> {
    let parsing = ParsingOptions { allow_dtd: true, nodes_limit: MAX_VISITS as u32, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, parsing).map_err(|error| format!("it is no SVG: {error}"))?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err(format!("it is no SVG: its root is <{}>", root.tag_name().name()));
    }
    let is_asked_for = |name: &&str| options.layers.iter().any(|wanted| wanted.eq_ignore_ascii_case(name));
    let layers = |node| labels(node).filter(move |name| node.tag_name().name() == "g" || is_asked_for(name));
    expect_layers(options.layers, &root.descendants().flat_map(layers).collect())?;
    let view = view_box(root);
    let stated = |key| pixels(root, key, f64::NAN).ok().flatten().filter(|length| *length > 0.0);
    let size = match (stated("width"), stated("height"), view) {
        (Some(width), Some(height), _) => Uv::new(width, height),
        (Some(width), None, Some(view)) => Uv::new(width, width * view.h / view.w),
        (None, Some(height), Some(view)) => Uv::new(height * view.w / view.h, height),
        (.., view) => view.map_or(Uv::zeros(), |view| Uv::new(view.w, view.h)),
    };
    let page = viewport(root, size);
    let unit = options.unit.map_or(25.4 / PIXELS_PER_INCH, |unit| unit / page.x.x);
    let place = Affine::scaling(unit, -unit).after(&Affine::shift(Uv::new(0.0, -size.y))).after(&page);
    let mut reader = Reader {
        styles: Styles::of(&document),
        named: root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect(),
        page: view.map_or(size, |view| Uv::new(view.w, view.h)),
        wanted: options.layers,
        budget: Budget::default(),
        drawing: Drawing::default(),
    };
    reader
        .element(root, &Context { place, style: Style::default(), is_wanted: options.layers.is_empty(), depth: 0 })?;
    Ok(reader.drawing)
}

/// The names by which `layers` may ask for an element: Inkscape's, Illustrator's and SVG's own.
fn labels<'a>(node: Node<'a, '_>) -> impl Iterator<Item = &'a str> {
    node.attributes().filter(|own| ["label", "data-name", "id"].contains(&own.name())).map(|own| own.value())
}

fn view_box(node: Node) -> Option<ViewBox> {
    node.attribute("viewBox")?.parse().ok()
}

/// A length in user units. `whole` is what 100% stands for.
fn pixels(node: Node, key: &str, whole: f64) -> Result<Option<f64>, String> {
    let Some(text) = node.attribute(key).map(str::trim).filter(|text| !["", "auto"].contains(text)) else {
        return Ok(None);
    };
    let length: Length = text.parse().map_err(|_| format!("its {key}, {text:?}, is no length"))?;
    let factor = match length.unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::In => PIXELS_PER_INCH,
        LengthUnit::Cm => PIXELS_PER_INCH / 2.54,
        LengthUnit::Mm => PIXELS_PER_INCH / 25.4,
        LengthUnit::Pt => PIXELS_PER_INCH / 72.0,
        LengthUnit::Pc | LengthUnit::Em => 16.0,
        LengthUnit::Ex => 8.0,
        LengthUnit::Percent => 0.01 * whole,
    };
    Ok(Some(length.number * factor))
}

/// From an element's view box to a viewport of this size.
fn viewport(node: Node, size: Uv) -> Affine {
    let Some(view) = view_box(node) else { return Affine::scaling(1.0, 1.0) };
    let aspect: AspectRatio =
        node.attribute("preserveAspectRatio").and_then(|own| own.parse().ok()).unwrap_or_default();
    let own = Uv::new(view.w, view.h);
    let scales = size.component_div(&own);
    let (x, y) = match aspect.align {
        Align::XMinYMin | Align::None => (0.0, 0.0),
        Align::XMidYMin => (0.5, 0.0),
        Align::XMaxYMin => (1.0, 0.0),
        Align::XMinYMid => (0.0, 0.5),
        Align::XMidYMid => (0.5, 0.5),
        Align::XMaxYMid => (1.0, 0.5),
        Align::XMinYMax => (0.0, 1.0),
        Align::XMidYMax => (0.5, 1.0),
        Align::XMaxYMax => (1.0, 1.0),
    };
    let even = if aspect.slice { scales.max() } else { scales.min() };
    let scales = if aspect.align == Align::None { scales } else { Uv::repeat(even) };
    let spare = (size - own.component_mul(&scales)).component_mul(&Uv::new(x, y));
    Affine::shift(spare).after(&Affine::scaling(scales.x, scales.y)).after(&Affine::shift(-Uv::new(view.x, view.y)))
}

/// What an element takes from those round it.
#[derive(Clone, Copy)]
struct Context {
    place: Affine,
    style: Style,
    is_wanted: bool,
    depth: usize,
}

struct Reader<'a, 'text> {
    styles: Styles<'a>,
    named: BTreeMap<&'a str, Node<'a, 'text>>,
    page: Uv,
    wanted: &'a [String],
    budget: Budget,
    drawing: Drawing,
}

impl<'a, 'text> Reader<'a, 'text> {
    fn element(&mut self, node: Node<'a, 'text>, outer: &Context) -> Result<(), String> {
        self.budget.visit(outer.depth)?;
        let (kind, page) = (node.tag_name().name(), self.page);
        let fault = |cause: String| format!("in <{kind}> on line {}, {cause}", line_of(node));
        let is_named = labels(node).any(|own| self.wanted.iter().any(|name| name.eq_ignore_ascii_case(own)));
        let (style, is_shown) = self.styles.of_element(node, outer.style);
        if !is_shown && !is_named {
            return Ok(());
        }
        let matrix = node.attribute("transform").unwrap_or_default().parse();
        let svgtypes::Transform { a, b, c, d, e, f } = matrix.map_err(|_| fault("the transform is faulty".into()))?;
        let place = outer.place.after(&Affine { x: Uv::new(a, b), y: Uv::new(c, d), origin: Uv::new(e, f) });
        let mut own = Context { place, style, is_wanted: outer.is_wanted || is_named, depth: outer.depth + 1 };
        let pair = |[x, y]: [&str; 2], default: Uv| {
            let (x, y) = (pixels(node, x, page.x).map_err(fault)?, pixels(node, y, page.y).map_err(fault)?);
            Ok::<_, String>(Uv::new(x.unwrap_or(default.x), y.unwrap_or(default.y)))
        };
        let mut children = node.children();
        match kind {
            "svg" if outer.depth > 0 => {
                let inner = viewport(node, pair(["width", "height"], page)?);
                own.place = place.after(&Affine::shift(pair(["x", "y"], Uv::zeros())?)).after(&inner);
            }
            "svg" | "g" | "a" | "switch" => {}
            "use" => {
                let link = node.attributes().find(|own| own.name() == "href").map_or("", |own| own.value());
                let target = link.strip_prefix('#').and_then(|id| self.named.get(id).copied());
                let target = target.ok_or_else(|| fault(format!("{link:?} is no element of this file")))?;
                own.place = place.after(&Affine::shift(pair(["x", "y"], Uv::zeros())?));
                if target.tag_name().name() != "symbol" {
                    return self.element(target, &own);
                }
                own.place = own.place.after(&viewport(target, pair(["width", "height"], page)?));
                children = target.children();
            }
            _ if !own.is_wanted || !style.is_visible => return Ok(()),
            "text" | "flowRoot" if node.descendants().any(|own| own.is_text() && own.text() != Some("")) => {
                return Err(fault("there is text; convert it to paths, or leave it out with `layers`".into()));
            }
            _ => return self.shape(node, &own).map_err(fault),
        }
        children.filter(Node::is_element).try_for_each(|child| self.element(child, &own))
    }

    /// A shape that is stroked, and is white or clear inside, is a cut line.
    fn shape(&mut self, node: Node, Context { place, style, .. }: &Context) -> Result<(), String> {
        let is_filled = node.tag_name().name() != "line"
            && (style.fill == Paint::Colour || (style.fill == Paint::White && style.stroke == Paint::None));
        if !is_filled && style.stroke == Paint::None {
            return Ok(());
        }
        let mut pen = Pen::new(SLACK, is_filled);
        shapes::draw(node, self.page, place, &mut pen)?;
        let loops = pen.finish();
        loops.iter().try_for_each(|spans| self.budget.draw(spans))?;
        if !is_filled {
            self.drawing.lines.extend(loops.into_iter().flatten());
        } else if !loops.is_empty() {
            self.drawing.fills.push(Fill { loops, even_odd: style.even_odd, erases: style.fill == Paint::White });
        }
        Ok(())
    }
}

fn line_of(node: Node) -> u32 {
    node.document().text_pos_at(node.range().start).row
}
