//! Which styled item decides the look of each solid, face, edge and vertex.
//!
//! A style on an item outranks one on what holds the item. Among those on one item, an overriding style outranks the
//! one that it overrides, and a style for a context outranks a general one.

use std::collections::BTreeMap;

use broach_brep::Origin;
use broach_render::presentation::{Appearance, EdgeKey, Style};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{InContext, Presentation, Use, styles};
use crate::assembly::Assembly;
use crate::part21::{File, Instance};
use crate::{Error, Result, Units, geometry, limits};

const OVERRIDING: &str = "OVER_RIDING_STYLED_ITEM";
const IN_CONTEXT: &str = "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM";

/// One `presentation_style_assignment` of one styled item, in one context.
#[derive(Clone)]
struct Claim<'a> {
    /// `None` if it only makes the item invisible.
    assignment: Option<Instance<'a>>,
    invisible: bool,
    through: Vec<Use>,
    /// The length of its chain of overridden items, and whether it is for a context.
    rank: (usize, bool),
}

/// Appearances by their number of uses and those uses, so that the more specific come later.
type Layers = BTreeMap<(usize, Vec<Use>), Appearance>;

struct Assigner<'a, 'f> {
    file: &'a File,
    assembly: &'a Assembly,
    /// The uses that each usage, relationship or mapped item stands for.
    uses: FxHashMap<u64, Vec<Use>>,
    /// The usage that each representation of a usage belongs to.
    usage_shapes: FxHashMap<u64, Instance<'a>>,
    /// By item, in rising rank.
    claims: FxHashMap<u64, Vec<Claim<'a>>>,
    faults: &'f mut Vec<Error>,
}

pub fn read(file: &File, assembly: &Assembly, faults: &mut Vec<Error>) -> Presentation {
    let styled = file.matching(&|entity| entity.ends_with("STYLED_ITEM"));
    let invisible = invisible(file);
    if styled.is_empty() && invisible.is_empty() {
        return assembly.inherited.clone();
    }
    let (uses, usage_shapes, claims) = Default::default();
    let mut assigner = Assigner { file, assembly, uses, usage_shapes, claims, faults };
    assigner.index_uses();
    for item in styled {
        if let Err(fault) = assigner.claim(item, invisible.contains(&item.id())) {
            assigner.faults.push(fault.within(item.place()));
        }
    }
    for &id in &invisible {
        let hide = Claim { assignment: None, invisible: true, through: Vec::new(), rank: (0, false) };
        assigner.claims.entry(id).or_default().push(hide);
    }
    assigner.claims.values_mut().for_each(|claims| claims.sort_by_key(|claim| claim.rank));
    assigner.presentation()
}

/// The styled items, items and representations that are not shown, by themselves or as members of a layer.
fn invisible(file: &File) -> FxHashSet<u64> {
    let mut hidden = FxHashSet::default();
    for invisibility in file.matching(&|entity| entity == "INVISIBILITY" || entity == "CONTEXT_DEPENDENT_INVISIBILITY")
    {
        let context = invisibility.part("CONTEXT_DEPENDENT_INVISIBILITY", 1).and_then(|part| part.get(0));
        if context.is_ok_and(|context| !is_presentation(context)) {
            continue;
        }
        for item in invisibility.part("INVISIBILITY", 0).and_then(|part| part.attr(0)?.instances()).unwrap_or_default()
        {
            let members = if item.is("PRESENTATION_LAYER_ASSIGNMENT") { item.references() } else { vec![item] };
            hidden.extend(members.iter().map(Instance::id));
        }
    }
    hidden
}

fn is_presentation(context: Instance) -> bool {
    context.entities().any(|entity| entity.contains("_PRESENTATION_") || entity.starts_with("PRESENTATION_"))
}

fn is_face(item: Instance) -> bool {
    item.is_any(&["ADVANCED_FACE", "FACE_SURFACE", "FACE", "SUBFACE", "TRIANGULATED_FACE", "COMPLEX_TRIANGULATED_FACE"])
}

fn is_edge_or_vertex(item: Instance) -> bool {
    matches!(item.kind(), "EDGE_CURVE" | "ORIENTED_EDGE" | "VERTEX_POINT")
}

/// Whether an item may hold faces: a shell, a solid, or a step of a history.
fn is_container(item: Instance) -> bool {
    let holds = ["SOLID", "BREP", "_SHELL", "_FACE_SET", "ORIENTED_FACE", "BOOLEAN_RESULT", "_SEQUENCE"];
    item.entities().any(|entity| holds.iter().any(|word| entity.contains(word)))
}

impl<'a> Assigner<'a, '_> {
    fn index_uses(&mut self) {
        for (user, product) in self.assembly.products.iter().enumerate() {
            for (index, child) in product.children.iter().enumerate() {
                child.instances.iter().for_each(|&id| self.uses.entry(id).or_default().push((user, index)));
            }
        }
        self.uses.values_mut().for_each(Vec::dedup);
        for link in self.file.all("SHAPE_DEFINITION_REPRESENTATION").filter(|_| !self.uses.is_empty()) {
            if let (Ok(usage), Ok(representation)) = (link.get(0).and_then(|property| property.get(2)), link.get(1))
                && usage
                    .entities()
                    .any(|entity| entity.ends_with("USAGE_OCCURRENCE") || entity.ends_with("COMPONENT_USAGE"))
            {
                self.usage_shapes.insert(representation.id(), usage);
            }
        }
    }

    fn claim(&mut self, styled: Instance<'a>, invisible: bool) -> Result<()> {
        let [assignments, item] = styled.part("STYLED_ITEM", 1)?.attrs()?;
        let Some(item) = item.optional().map(|item| item.instance()).transpose()? else { return Ok(()) };
        let overridden = |item: &Instance<'a>| item.part(OVERRIDING, 3).and_then(|part| part.get(0)).ok();
        let overrides = std::iter::successors(overridden(&styled), overridden).take(limits::NESTING).count();
        let mut places = vec![Vec::new()];
        if styled.is(IN_CONTEXT) || styled.is("HIDDEN_ELEMENT_OVER_RIDING_STYLED_ITEM") {
            for context in styled.part(IN_CONTEXT, 4)?.attr(0)?.instances()? {
                places = self.narrowed(&places, context, 0);
            }
        }
        let invisible = invisible || styled.is("HIDDEN_ELEMENT_OVER_RIDING_STYLED_ITEM");
        for assignment in assignments.instances()? {
            let context = assignment.part("PRESENTATION_STYLE_BY_CONTEXT", 1).and_then(|part| part.get(0)).ok();
            let places = context.map_or_else(|| places.clone(), |context| self.narrowed(&places, context, 0));
            // A usage's own representation may be styled through the placement in it, and then the use is meant.
            let usage = context.and_then(|context| self.usage_shapes.get(&context.id()));
            let item = usage.filter(|_| item.is("AXIS2_PLACEMENT_3D")).copied().unwrap_or(item);
            let rank = (overrides, context.is_some());
            let claims =
                places.into_iter().map(|through| Claim { assignment: Some(assignment), invisible, through, rank });
            self.claims.entry(item.id()).or_default().extend(claims);
        }
        Ok(())
    }

    /// Each of `places`, a set of uses, cut down to where it lies within `context`.
    fn narrowed(&self, places: &[Vec<Use>], context: Instance<'a>, depth: usize) -> Vec<Vec<Use>> {
        let context = self.usage_shapes.get(&context.id()).copied().unwrap_or(context);
        let owns_a_solid =
            self.assembly.solids.iter().any(|solid| solid.elsewhere.is_none() && solid.representation == context.id());
        if context.is("SPECIFIED_HIGHER_USAGE_OCCURRENCE") && depth < limits::NESTING {
            let (Ok(upper), Ok(next)) = (context.get(6), context.get(7)) else { return Vec::new() };
            return self.narrowed(&self.narrowed(places, upper, depth + 1), next, limits::NESTING);
        } else if is_presentation(context) || owns_a_solid || is_container(context) {
            return places.to_vec();
        }
        let uses = self.uses.get(&context.id()).cloned().unwrap_or_else(|| self.uses_touching(context));
        let narrowed = places.iter().flat_map(|place| uses.iter().map(move |&used| [&place[..], &[used]].concat()));
        narrowed.take(limits::INSTANCES).collect()
    }

    /// The uses that place something in a representation, or place it in another.
    fn uses_touching(&self, representation: Instance) -> Vec<Use> {
        let items = representation.references();
        let touches = |id: u64| {
            items.iter().any(|item| item.id() == id)
                || self.file.get(id).is_some_and(|link| link.references().contains(&representation))
        };
        let mut uses: Vec<Use> =
            self.uses.iter().filter(|(id, _)| touches(**id)).flat_map(|(_, uses)| uses).copied().collect();
        uses.sort_unstable();
        uses.dedup();
        uses
    }

    fn presentation(&mut self) -> Presentation {
        let deep = self.claims.keys().filter_map(|&id| self.file.get(id)).any(is_edge_or_vertex);
        let mut layers: Vec<Layers> = vec![Layers::new(); self.assembly.solids.len()];
        let inherited = &self.assembly.inherited;
        for (layers, appearance) in layers.iter_mut().zip(&inherited.solids) {
            layers.insert((0, Vec::new()), appearance.clone());
        }
        for InContext { solid, through, appearance } in &inherited.in_context {
            layers[*solid].insert((through.len(), through.clone()), appearance.clone());
        }
        for (solid, layers) in
            self.assembly.solids.iter().zip(&mut layers).filter(|(solid, _)| solid.elsewhere.is_none())
        {
            let own = solid.enclosed.as_ref().map_or(std::slice::from_ref(&solid.item), |enclosed| &enclosed.items);
            let own = own.iter().map(|&item| [item, solid.representation]);
            for [item, representation] in solid.stated_result.iter().copied().chain(own) {
                let Some((item, representation)) = self.file.get(item).zip(self.file.get(representation)) else {
                    continue;
                };
                let units = Units::of_representation(representation).unwrap_or(Units::MILLIMETRES);
                let mut walk =
                    Walk { assigner: self, units, deep, layers, seen: FxHashSet::default(), edges: BTreeMap::new() };
                walk.give(representation, |appearance| &mut appearance.whole);
                walk.container(item, true, &[], 0);
                walk.finish();
            }
        }
        self.hand_down(&mut layers);
        let mut presentation = Presentation::default();
        for (solid, mut layers) in layers.into_iter().enumerate() {
            presentation.solids.push(layers.remove(&(0, Vec::new())).unwrap_or_default());
            presentation.in_context.extend(layers.into_iter().map(|((_, through), appearance)| InContext {
                solid,
                through,
                appearance,
            }));
        }
        presentation
    }

    /// A style on a use, or on a mapped item that shows a whole shape, goes to the solids within it. It gives way to
    /// their own unless it overrides or is for a context.
    fn hand_down(&mut self, layers: &mut [Layers]) {
        let mut styled: Vec<(Option<Use>, Instance)> = Vec::new();
        for item in self.claims.keys().filter_map(|&id| self.file.get(id)) {
            match self.uses.get(&item.id()) {
                Some(uses) => styled.extend(uses.iter().map(|&used| (Some(used), item))),
                None if item.is("MAPPED_ITEM") => styled.push((None, item)),
                None => {}
            }
        }
        // Products come after those that they use, so the innermost use is first, and takes what is still unstyled.
        styled.sort_by_key(|(used, item)| (used.is_none(), *used, item.id()));
        for (used, item) in styled {
            let (solids, units) = self.solids_within(used, item);
            for claim in self.claims[&item.id()].clone() {
                let style = self.style(&claim, &units);
                let mut through: Vec<Use> = claim.through.iter().copied().chain(used).collect();
                through.dedup();
                for &solid in &solids {
                    let own =
                        layers[solid].get(&(0, Vec::new())).map(|general| general.whole.clone()).unwrap_or_default();
                    let slot = &mut layers[solid].entry((through.len(), through.clone())).or_default().whole;
                    *slot = if claim.rank == (0, false) { slot.over(&own.over(&style)) } else { style.over(slot) };
                }
            }
        }
    }

    /// The solids that a use, or else a mapped item, shows, and the units of the first.
    fn solids_within(&self, used: Option<Use>, item: Instance) -> (Vec<usize>, Units) {
        let Assembly { products, solids, .. } = self.assembly;
        let mut within: Vec<usize> = match used {
            Some((user, index)) => self
                .assembly
                .placed_within(products[user].children[index].product)
                .iter()
                .map(|placed| placed.solid)
                .collect(),
            None => {
                let shown = item.part("MAPPED_ITEM", 1).and_then(|part| part.get(0)?.get(1)).ok();
                let own: Vec<_> = (0..solids.len())
                    .filter(|&solid| solids[solid].elsewhere.is_none())
                    .filter(|&solid| Some(solids[solid].representation) == shown.map(|shown| shown.id()))
                    .collect();
                let users = shown.filter(|_| own.is_empty()).map(|shown| self.uses_touching(shown)).unwrap_or_default();
                let placed = users
                    .iter()
                    .flat_map(|&(user, index)| self.assembly.placed_within(products[user].children[index].product));
                placed.map(|placed| placed.solid).chain(own).collect()
            }
        };
        within.sort_unstable();
        within.dedup();
        let representation =
            within.first().and_then(|&solid| solids[solid].file(self.file).get(solids[solid].representation));
        (
            within,
            representation
                .and_then(|representation| Units::of_representation(representation).ok())
                .unwrap_or(Units::MILLIMETRES),
        )
    }

    fn style(&mut self, claim: &Claim, units: &Units) -> Style {
        let read = claim.assignment.map(|assignment| styles::assignment(assignment, units)).transpose();
        let style = read.map_err(|fault| self.faults.push(fault)).ok().flatten().unwrap_or_default();
        Style { invisible: claim.invisible, ..style }
    }
}

/// A descent from one solid to its vertices.
struct Walk<'a, 'f, 'w> {
    assigner: &'w mut Assigner<'a, 'f>,
    units: Units,
    /// Whether any edge or vertex of the file is styled.
    deep: bool,
    layers: &'w mut Layers,
    seen: FxHashSet<u64>,
    /// Each styled edge, with the styled items that stand for it and the faces that it bounds.
    edges: BTreeMap<u64, (Vec<Instance<'a>>, Vec<Origin>)>,
}

impl<'a> Walk<'a, '_, '_> {
    /// Lays the styles of `item` over the slot that `place` finds in each appearance.
    fn give(&mut self, item: Instance, place: impl Fn(&mut Appearance) -> &mut Style) {
        for claim in self.assigner.claims.get(&item.id()).cloned().unwrap_or_default() {
            let style = self.assigner.style(&claim, &self.units);
            let slot = place(self.layers.entry((claim.through.len(), claim.through)).or_default());
            *slot = style.over(slot);
        }
    }

    /// A solid that `is_base` is the result or what it grew from, and its style is that of the whole. The styles of
    /// shells and of other operands go to their faces; `holders` has those above `item`.
    fn container(&mut self, item: Instance<'a>, is_base: bool, holders: &[Instance<'a>], depth: usize) {
        let mut chain = vec![(item, is_base, holders.to_vec())];
        let mut bases = Vec::new();
        // A history is as long as its features are many, so its spine is followed without recursion.
        while let Some((item, is_base, mut holders)) = chain.pop().filter(|_| depth < limits::NESTING) {
            if !self.seen.insert(item.id()) {
                continue;
            } else if is_face(item) {
                self.face(item, &holders);
                continue;
            }
            let is_base = is_base && !item.entities().any(|entity| entity.ends_with("_SHELL"));
            if is_base {
                bases.push(item)
            } else {
                holders.push(item)
            }
            let parts = item.references().into_iter().filter(|&part| is_container(part) || is_face(part));
            for (index, part) in parts.enumerate() {
                if index == 0 {
                    chain.push((part, is_base, holders.clone()))
                } else {
                    self.container(part, false, &holders, depth + 1)
                }
            }
        }
        bases.into_iter().rev().for_each(|base| self.give(base, |appearance| &mut appearance.whole));
    }

    fn face(&mut self, face: Instance<'a>, holders: &[Instance<'a>]) {
        let origin = Origin::imported(face.id());
        for item in holders.iter().copied().chain([face]) {
            self.give(item, |appearance| appearance.faces.entry(origin).or_default());
        }
        let loops =
            self.deep.then(|| face.references()).into_iter().flatten().filter(|bound| bound.kind().ends_with("_BOUND"));
        for used in loops.flat_map(|bound| bound.get(1).map(|ring| ring.references()).unwrap_or_default()) {
            let Some(&edge) = used.references().last().filter(|edge| edge.is("EDGE_CURVE")) else { continue };
            let styled: Vec<_> =
                [edge, used].into_iter().filter(|item| self.assigner.claims.contains_key(&item.id())).collect();
            let entry = self.edges.entry(edge.id()).or_default();
            entry.0.extend(styled);
            entry.1.push(origin);
            for vertex in edge.references().into_iter().filter(|vertex| vertex.is("VERTEX_POINT")) {
                if self.assigner.claims.contains_key(&vertex.id())
                    && self.seen.insert(vertex.id())
                    && let Ok(point) = vertex.get(1).and_then(|point| self.units.point(point))
                {
                    self.give(vertex, |appearance| pushed(&mut appearance.vertices, point));
                }
            }
        }
    }

    fn finish(mut self) {
        for (id, (mut styled, faces)) in
            std::mem::take(&mut self.edges).into_iter().filter(|(_, entry)| !entry.0.is_empty())
        {
            let spans =
                self.assigner.file.get(id).and_then(|edge| geometry::path(edge, &self.units).ok()).unwrap_or_default();
            let (Some(span), &[left, right]) = (spans.first(), &faces[..]) else { continue };
            let key = EdgeKey { faces: [left, right], through: span.curve.point(span.range.middle()) };
            styled.dedup();
            styled.into_iter().for_each(|item| self.give(item, |appearance| pushed(&mut appearance.edges, key)));
        }
    }
}

fn pushed<K>(list: &mut Vec<(K, Style)>, key: K) -> &mut Style {
    &mut list.push_mut((key, Style::default())).1
}
