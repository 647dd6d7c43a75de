//! Writing styled items. Colours are written as they are, with no change of colour space.

use broach_brep::Body;
use broach_kernel::{Aabb, Transform};
use broach_render::presentation::{
    Appearance, Colour, CurveStyle, Font, PointStyle, Reflectance, Rendering, SideStyle, Style,
};
use rustc_hash::FxHashMap;

use super::Presentation;
use super::styles::SHADING_METHODS;
use crate::assembly::Assembly;
use crate::write::{Id, Real, Writer, Written, WrittenSolid, list};

pub struct Stylist<'w> {
    pub writer: &'w mut Writer,
    /// Instances by their text: many faces have one style.
    shared: FxHashMap<String, Id>,
    items: Vec<Id>,
    invisible: Vec<Id>,
}

/// What a styled item overrides, and the relationships within which it does.
#[derive(Clone, Copy, Default)]
struct Rank<'a> {
    over: Option<Id>,
    context: &'a [Id],
}

impl Writer {
    /// The presentation of an assembly that has been `written`, with one of `bodies` for each of its solids.
    pub fn presentation(
        &mut self,
        presentation: &Presentation,
        assembly: &Assembly,
        bodies: &[Body],
        written: &Written,
    ) {
        let mut stylist =
            Stylist { writer: self, shared: FxHashMap::default(), items: Vec::new(), invisible: Vec::new() };
        let relationship =
            |&(user, index): &(usize, usize)| Some(written.products[user].as_ref()?.occurrences[index]?[1]);
        let products =
            written.products.iter().enumerate().filter_map(|(index, product)| Some((index, product.as_ref()?)));
        for (index, (solid, ids)) in
            products.flat_map(|(index, product)| product.solids.iter().map(move |solid| (index, solid)))
        {
            let in_context: Vec<_> = presentation.in_context.iter().filter(|styles| styles.solid == *solid).collect();
            let mut general = presentation.appearance(*solid, &[]);
            if !in_context.is_empty() && general.whole == Style::default() {
                // There must be something to override.
                general.whole = Style::painted(Colour::STEEL, 0.0);
            }
            // A mirrored or scaled use is written as a copy, whose indices close up.
            let is_copy = !assembly.products[index].solids.contains(solid);
            let body = if is_copy { &bodies[*solid].transformed(&Transform::IDENTITY) } else { &bodies[*solid] };
            let over = stylist.solid(&general, body, ids, Rank::default());
            for styles in in_context {
                if let Some(context) = styles.through.iter().map(relationship).collect::<Option<Vec<_>>>() {
                    stylist.solid(&styles.appearance, body, ids, Rank { over, context: &context });
                }
            }
        }
        if !stylist.invisible.is_empty() {
            stylist.writer.add(format_args!("INVISIBILITY({})", list(&stylist.invisible)));
        }
        let items = std::mem::take(&mut stylist.items);
        if !items.is_empty() {
            // Most systems look for colours here and nowhere else.
            let (entity, context) = ("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION", written.context);
            stylist.writer.add(format_args!("{entity}('',{},{context})", list(&items)));
        }
        if presentation.all_cameras().next().is_some() {
            let boxes = assembly
                .placed()
                .into_iter()
                .map(|placed| bodies[placed.solid].bounds().transformed(&placed.transform));
            stylist.views(presentation, items, written, &boxes.fold(Aabb::EMPTY, |all, own| all.union(&own)));
        }
    }
}

impl Stylist<'_> {
    fn add(&mut self, instance: String) -> Id {
        *self.shared.entry(instance).or_insert_with_key(|instance| self.writer.add(format_args!("{instance}")))
    }

    /// Returns a styled item of the whole solid.
    fn solid(&mut self, appearance: &Appearance, body: &Body, ids: &WrittenSolid, rank: Rank) -> Option<Id> {
        let whole: Vec<_> = ids.items.iter().filter_map(|&item| self.styled(item, &appearance.whole, rank)).collect();
        let rank = Rank { over: whole.first().copied().or(rank.over), ..rank };
        for &(face, id) in &ids.faces {
            body.face(face)
                .and_then(|face| appearance.own_style(&face.origin))
                .and_then(|style| self.styled(id, &style, rank));
        }
        for &(edge, id) in ids.edges.iter().filter(|_| !appearance.edges.is_empty()) {
            body.edge(edge).and_then(|edge| self.styled(id, &appearance.of_edge(body, edge), rank));
        }
        let points: FxHashMap<_, _> = body
            .vertices()
            .filter(|_| !appearance.vertices.is_empty())
            .map(|(id, vertex)| (id, vertex.point))
            .collect();
        for (vertex, id) in &ids.vertices {
            points.get(vertex).and_then(|point| self.styled(*id, &appearance.of_vertex(point), rank));
        }
        whole.first().copied()
    }

    fn styled(&mut self, item: Id, style: &Style, rank: Rank) -> Option<Id> {
        let mut styles = self.styles(style);
        if styles.is_empty() && style.invisible {
            styles = self.styles(&Style::painted(Colour::STEEL, 0.0));
        } else if styles.is_empty() {
            return None;
        }
        let assignment = self.add(format!("PRESENTATION_STYLE_ASSIGNMENT({})", list(styles)));
        let common = format_args!("STYLED_ITEM('',({assignment}),{item}");
        let id = match rank {
            Rank { over: None, .. } => self.writer.add(format_args!("{common})")),
            Rank { over: Some(over), context: [] } => self.writer.add(format_args!("OVER_RIDING_{common},{over})")),
            Rank { over: Some(over), context } => {
                self.writer.add(format_args!("CONTEXT_DEPENDENT_OVER_RIDING_{common},{over},{})", list(context)))
            }
        };
        self.items.push(id);
        self.invisible.extend(style.invisible.then_some(id));
        Some(id)
    }

    fn styles(&mut self, style: &Style) -> Vec<Id> {
        let sides = match style.front == style.back {
            true => vec![("BOTH", &style.front)],
            false => vec![("POSITIVE", &style.front), ("NEGATIVE", &style.back)],
        };
        let mut styles = Vec::new();
        for (name, side) in sides.into_iter().filter_map(|(name, side)| Some((name, side.as_ref()?))) {
            let side = self.side(side);
            styles.push(self.add(format!("SURFACE_STYLE_USAGE(.{name}.,{side})")));
        }
        styles.extend(style.curve.as_ref().map(|curve| self.curve(&CurveStyle { graded: None, ..curve.clone() })));
        if let Some(PointStyle { marker, size, colour }) = style.point {
            let (marker, size, colour) = (marker.name(), self.writer.length(size), self.colour(colour));
            styles.push(
                self.add(format!("POINT_STYLE('',MARKER_TYPE(.{marker}.),POSITIVE_LENGTH_MEASURE({size}),{colour})")),
            );
        }
        styles
    }

    pub fn colour(&mut self, colour: Colour) -> Id {
        let [red, green, blue] = colour.0.map(Real);
        self.add(match colour.predefined_name() {
            Some(name) => format!("DRAUGHTING_PRE_DEFINED_COLOUR('{name}')"),
            None => format!("COLOUR_RGB('',{red},{green},{blue})"),
        })
    }

    fn side(&mut self, side: &SideStyle) -> Id {
        let mut elements = Vec::new();
        if let Some(fill) = side.fill {
            let colour = self.colour(fill);
            let colour = self.add(format!("FILL_AREA_STYLE_COLOUR('',{colour})"));
            let fill = self.add(format!("FILL_AREA_STYLE('',({colour}))"));
            elements.push(self.add(format!("SURFACE_STYLE_FILL_AREA({fill})")));
        }
        elements.extend(side.rendering.map(|rendering| self.rendering(rendering)));
        let lines = [
            ("BOUNDARY", &side.boundary),
            ("SILHOUETTE", &side.silhouette),
            ("SEGMENTATION_CURVE", &side.segmentation),
            ("CONTROL_GRID", &side.control_grid),
        ];
        for (kind, style) in lines.into_iter().filter_map(|(kind, style)| Some((kind, style.as_ref()?))) {
            let style = self.curve(style);
            elements.push(self.add(format!("SURFACE_STYLE_{kind}({style})")));
        }
        if let Some(lines) = side.parameter_lines.as_ref().filter(|lines| lines.counts != [0; 2]) {
            let counts = ["U", "V"].iter().zip(lines.counts).filter(|(_, count)| *count > 0);
            let (style, counts) = (
                self.curve(&lines.style),
                list(counts.map(|(axis, count)| format!("{axis}_DIRECTION_COUNT({count})"))),
            );
            elements.push(self.add(format!("SURFACE_STYLE_PARAMETER_LINE({style},{counts})")));
        }
        self.add(format!("SURFACE_SIDE_STYLE('',{})", list(elements)))
    }

    fn rendering(&mut self, Rendering { method, colour, transparency, reflectance }: Rendering) -> Id {
        let mut properties =
            Vec::from_iter(transparency.map(|share| self.add(format!("SURFACE_STYLE_TRANSPARENT({})", Real(share)))));
        if let Some(Reflectance { ambient, diffuse, specular }) = reflectance {
            let (ambient, diffused) = (Real(ambient), Real(diffuse.unwrap_or(0.0)));
            let rest = match specular {
                Some(specular) => {
                    let (share, exponent, tint) =
                        (Real(specular.reflectance), Real(specular.exponent), self.colour(specular.colour));
                    format!("_DIFFUSE_SPECULAR({ambient},{diffused},{share},{exponent},{tint})")
                }
                None if diffuse.is_some() => format!("_DIFFUSE({ambient},{diffused})"),
                None => format!("({ambient})"),
            };
            properties.push(self.add(format!("SURFACE_STYLE_REFLECTANCE_AMBIENT{rest}")));
        }
        let (method, colour) = (SHADING_METHODS[method as usize].0, self.colour(colour));
        self.add(match properties.is_empty() {
            true => format!("SURFACE_STYLE_RENDERING(.{method}.,{colour})"),
            false => format!("SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.{method}.,{colour},{})", list(properties)),
        })
    }

    /// ISO 10303-518 wants a colour and a width, so those that the style leaves open are written as they are drawn.
    fn curve(&mut self, style: &CurveStyle) -> Id {
        let colour = self.colour(style.colour.unwrap_or(CurveStyle::INK));
        if let Some(graded) = style.graded {
            let properties = self.add(format!("SURFACE_RENDERING_PROPERTIES({colour})"));
            return self.add(format!(
                "CURVE_STYLE_RENDERING(.{}_COLOUR.,{properties})",
                if graded { "LINEAR" } else { "CONSTANT" }
            ));
        }
        let (font, width) = (self.font(&style.font), self.writer.length(style.width.unwrap_or(CurveStyle::WIDTH)));
        self.add(format!("CURVE_STYLE('',{font},POSITIVE_LENGTH_MEASURE({width}),{colour})"))
    }

    fn font(&mut self, font: &Font) -> Id {
        if let Some(name) = font.predefined_name() {
            return self.add(format!("DRAUGHTING_PRE_DEFINED_CURVE_FONT('{name}')"));
        }
        let patterns = list(font.0.iter().map(|lengths| {
            let [dash, gap] = lengths.map(|length| self.writer.length(length));
            self.add(format!("CURVE_STYLE_FONT_PATTERN({dash},{gap})"))
        }));
        self.add(format!("CURVE_STYLE_FONT('',{patterns})"))
    }
}
