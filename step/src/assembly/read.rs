//! Finding a file's solids and the structure that places them.

use std::path::PathBuf;
use std::sync::Arc;

use broach_kernel::Transform;
use rustc_hash::{FxHashMap, FxHashSet};

use super::documents::{Documents, is_step};
use super::folder::Folder;
use super::items::{Kind, items_of};
use super::links::{Links, NEXT_USAGE, QUANTIFIED, TRANSFORMED, is_definition, is_usage, parties, related};
use super::omitted::Omitted;
use super::{Assembly, Enclosed, Occurrence, Product, SolidItem};
use crate::geometry::deeper;
use crate::part21::{File, Instance};
use crate::{Error, Result, Units, explicit, limits};

struct Reader<'a, 'w> {
    links: Links<'a>,
    documents: Documents<'a>,
    folder: &'w mut Folder,
    is_history: &'w dyn Fn(Instance) -> bool,
    assembly: Assembly,
    /// Products by the number of their definition, or of their representation if they have none.
    products: FxHashMap<u64, usize>,
    solids: FxHashMap<u64, usize>,
    /// The roots of each other file.
    grafts: FxHashMap<PathBuf, Vec<usize>>,
    visited: FxHashSet<u64>,
    omitted: Omitted<'a>,
    warnings: &'w mut Vec<String>,
}

/// The structure of a file and of those that it refers to. `is_history` tells the solid items that are not explicit.
pub fn read(file: &File, is_history: &dyn Fn(Instance) -> bool, warnings: &mut Vec<String>) -> Result<Assembly> {
    let mut folder = Folder::around(file);
    let assembly = within(&mut folder, file, is_history, warnings)?;
    Ok(Assembly { files: folder.files(), ..assembly })
}

pub(super) fn within(
    folder: &mut Folder,
    file: &File,
    is_history: &dyn Fn(Instance) -> bool,
    warnings: &mut Vec<String>,
) -> Result<Assembly> {
    let (assembly, products, solids, grafts, visited, omitted) = Default::default();
    let (links, documents, is_first) = (Links::of(file)?, Documents::of(file), folder.is_at_first());
    let mut reader =
        Reader { links, documents, folder, is_history, assembly, products, solids, grafts, visited, omitted, warnings };
    let tops = file.matching(&|entity| is_definition(entity) || entity.ends_with("SHAPE_REPRESENTATION"));
    let (definitions, representations): (Vec<_>, Vec<_>) =
        tops.into_iter().partition(|top| top.entities().any(is_definition));
    for &definition in &definitions {
        reader.product(definition, 0)?;
    }
    reader.adopt_strays(&representations)?;
    if let Some(other) = reader.links.placed.iter().find(|&&placed| !is_usage(placed)) {
        reader.warnings.push(format!("{} adds no component, so the place that it gives is not used", other.place()));
    }
    let used = reader.components(&definitions);
    let Reader { mut assembly, products, omitted, warnings, .. } = reader;
    let sizes = expanded_sizes(&assembly);
    assembly.roots =
        products.into_values().filter(|product| !used.contains(product) && sizes[*product].0 > 0).collect();
    assembly.roots.sort_unstable();
    assembly.roots.dedup();
    let expanded = assembly.roots.iter().fold(0_usize, |sum, &root| sum.saturating_add(sizes[root].1));
    stand_apart(&mut assembly);
    if expanded > limits::INSTANCES {
        return Err(too_many());
    }
    if sizes.iter().any(|size| size.2 > limits::NESTING) {
        return Err(Error::new(format!("the assembly nests deeper than {}", limits::NESTING)));
    }
    if assembly.solids.is_empty() && is_first {
        let stray = file.instances().find(|&item| explicit::is_solid(item) || is_history(item));
        match (omitted.refusal(), stray) {
            (Some(error), _) => return Err(error),
            (None, Some(item)) => return Err(item.error("is in no shape representation, so its units are not known")),
            (None, None) if representations.is_empty() => return Err(Error::new("the file holds no shape")),
            (None, None) => {}
        }
    }
    warnings.extend(assembly.solids.is_empty().then(|| "the file holds no solid".into()));
    omitted.report(warnings);
    Ok(assembly)
}

fn too_many() -> Error {
    Error::new(format!("the assembly expands to more than {} instances", limits::INSTANCES))
}

/// Gives each root whose shape another product borrows a product of its own, so that no root is also a child.
fn stand_apart(assembly: &mut Assembly) {
    let used: FxHashSet<usize> =
        assembly.products.iter().flat_map(|user| &user.children).map(|child| child.product).collect();
    for root in assembly.roots.iter_mut().filter(|root| used.contains(root)) {
        let name = assembly.products[*root].name.clone();
        let only =
            Occurrence { name: name.clone(), product: *root, transform: Transform::IDENTITY, instances: Vec::new() };
        *root = assembly.products.len();
        assembly.products.push(Product { name, solids: Vec::new(), children: vec![only] });
    }
}

/// For each product: its placed solids, those and its nodes together, and its depth.
fn expanded_sizes(assembly: &Assembly) -> Vec<(usize, usize, usize)> {
    let mut sizes: Vec<(usize, usize, usize)> = Vec::new();
    for product in &assembly.products {
        let own = (product.solids.len(), product.solids.len() + 1, 0);
        sizes.push(product.children.iter().map(|child| sizes[child.product]).fold(own, |sum, child| {
            (sum.0.saturating_add(child.0), sum.1.saturating_add(child.1), sum.2.max(child.2 + 1))
        }));
    }
    sizes
}

/// The name of the product that a definition defines, or else its identifier.
fn product_name(definition: Instance) -> Option<String> {
    let formation = definition.part("PRODUCT_DEFINITION", 0).ok()?.get(2).ok()?;
    let product = formation.part("PRODUCT_DEFINITION_FORMATION", 0).ok()?.get(2).ok()?;
    first_text(product, &[1, 0])
}

fn first_text(instance: Instance, attributes: &[usize]) -> Option<String> {
    attributes.iter().filter_map(|&index| instance.attr(index).ok()?.string().ok()).find(|text| !text.trim().is_empty())
}

impl<'a> Reader<'a, '_> {
    fn is_solid(&self, item: Instance) -> bool {
        explicit::is_solid(item) || (!item.is("MAPPED_ITEM") && (self.is_history)(item))
    }

    /// The product for a product definition or a representation.
    fn product(&mut self, source: Instance<'a>, depth: usize) -> Result<usize> {
        if let Some(&known) = self.products.get(&source.id()) {
            return Ok(known);
        }
        let depth = deeper(source, depth)?;
        let definition = source.entities().any(is_definition).then_some(source);
        let group = self.group_of(source);
        let name = definition.map_or_else(|| source.name(), |definition| product_name(definition).unwrap_or_default());
        let mut product = Product { name, ..Product::default() };
        let (mut solids, mut others) = (Vec::new(), Vec::new());
        for &representation in &group {
            self.visited.insert(representation.id());
            for item in items_of(representation)? {
                if self.is_solid(item) {
                    solids.push([item, representation]);
                } else if item.is("MAPPED_ITEM") {
                    product.children.push(self.mapped(item, representation, depth)?);
                } else if Kind::of(item) != Kind::Shapeless {
                    others.push([item, representation]);
                }
            }
            for relationship in self.links.insertions.of(representation).to_vec() {
                let part = self.shown(related(relationship)?[0], depth)?;
                let (transform, instances) = (placing(relationship)?, vec![relationship.id()]);
                product.children.push(Occurrence { name: String::new(), product: part, transform, instances });
            }
        }
        product.solids = self.results(solids)?;
        for usage in self.links.usages.of(source).to_vec() {
            self.place(usage, &group, &mut product.children, depth).map_err(|error| error.within(usage.place()))?;
        }
        let is_bare = |product: &Product| product.solids.is_empty() && product.children.is_empty();
        let roots = match definition {
            Some(definition) if is_bare(&product) => self.follow(definition, &group, &product.name)?,
            _ => Vec::new(),
        };
        if is_bare(&product) && roots.is_empty() {
            product.solids = self.enclose(&mut others)?;
        }
        self.omitted.items.extend(others.into_iter().map(|[item, _]| item));
        let index = if let [only] = roots[..] {
            only
        } else {
            let in_place = |product| Occurrence {
                name: String::new(),
                product,
                transform: Transform::IDENTITY,
                instances: Vec::new(),
            };
            product.children.extend(roots.into_iter().map(in_place));
            self.assembly.products.push(product);
            self.assembly.products.len() - 1
        };
        self.products.insert(source.id(), index);
        Ok(index)
    }

    /// The products in other files that are the shape of one that has none here.
    fn follow(&mut self, definition: Instance<'a>, shapes: &[Instance<'a>], name: &str) -> Result<Vec<usize>> {
        let mut names = self.documents.names(definition, shapes);
        if names.iter().any(|name| is_step(name)) {
            names.retain(|name| is_step(name));
        }
        // Several files of one product are its shape in several forms.
        let mut failures = Vec::new();
        let mut found = names.iter().filter_map(|other| {
            let failure = |cause| failures.push(format!("the shape of \"{name}\" is in {other}, which {cause}"));
            self.folder.find(definition.file(), other).map_err(failure).ok()
        });
        let Some(path) = found.next() else {
            self.omitted.unreached.append(&mut failures);
            return Ok(Vec::new());
        };
        if names.len() > 1 {
            self.warnings
                .push(format!("\"{name}\" is in each of {}; the first that is found is read", names.join(", ")));
        }
        if !self.grafts.contains_key(&path) {
            let contents = self.folder.contents(&path, definition.file(), self.is_history)?;
            let reported =
                if contents.assembly.solids.is_empty() { &mut self.omitted.unreached } else { &mut *self.warnings };
            reported.extend_from_slice(&contents.warnings);
            if self.assembly.products.len() + self.assembly.solids.len() > limits::INSTANCES {
                return Err(too_many());
            }
            self.grafts.insert(path.clone(), self.assembly.graft(&contents));
        }
        // Of a file with several products, the one of this name is meant.
        let roots = &self.grafts[&path];
        let named: Vec<usize> =
            roots.iter().copied().filter(|&root| self.assembly.products[root].name == name).collect();
        Ok(if named.is_empty() { roots.clone() } else { named })
    }

    /// Takes the surfaces from a product's items, or failing those its meshes, and registers what they enclose.
    fn enclose(&mut self, items: &mut Vec<[Instance<'a>; 2]>) -> Result<Vec<usize>> {
        let mut solids = Vec::new();
        for kind in [Kind::Faces, Kind::Mesh] {
            if !solids.is_empty() {
                break;
            }
            let mut seen = FxHashSet::default();
            let taken = items.extract_if(.., |[item, _]| Kind::of(*item) == kind);
            let mut taken: Vec<_> = taken.filter(|[item, _]| seen.insert(item.id())).collect();
            if taken.iter().any(|[item, _]| explicit::is_mesh_solid(*item)) {
                items.extend(taken.extract_if(.., |[item, _]| !explicit::is_mesh_solid(*item)));
            }
            let units = |[_, representation]: &[Instance; 2]| Units::of_representation(*representation).ok();
            for batch in taken.chunk_by(|a, b| !explicit::is_mesh_solid(a[0]) && (a[1] == b[1] || units(a) == units(b)))
            {
                let ([item, representation], sewn) =
                    (batch[0], batch.iter().map(|[item, _]| *item).collect::<Vec<_>>());
                let ids: Arc<[u64]> = sewn.iter().map(Instance::id).collect();
                for body in explicit::enclosed(&sewn, &Units::of_representation(representation)?) {
                    match body {
                        Ok(body) => {
                            let enclosed = Some(Enclosed { body, items: ids.clone() });
                            solids.push(self.register(
                                item,
                                representation,
                                SolidItem { enclosed, ..SolidItem::default() },
                            )?);
                        }
                        Err(error) if explicit::is_mesh_solid(item) => return Err(error),
                        Err(error) => self.omitted.unclosed.push(error),
                    }
                }
                if kind == Kind::Mesh && !solids.is_empty() {
                    self.warnings.push(format!("{} is a mesh, and gives a solid of flat faces", item.place()));
                }
            }
        }
        Ok(solids)
    }

    fn register(&mut self, item: Instance, representation: Instance, solid: SolidItem) -> Result<usize> {
        let context = representation.part("REPRESENTATION", 0)?.get(2)?;
        if self.solids.is_empty() && !Units::are_stated(context) {
            self.warnings.push(format!("{} states no length unit; millimetres are assumed", context.place()));
        }
        self.solids.insert(item.id(), self.assembly.solids.len());
        self.assembly.solids.push(SolidItem {
            name: item.name(),
            item: item.id(),
            representation: representation.id(),
            ..solid
        });
        Ok(self.assembly.solids.len() - 1)
    }

    fn group_of(&self, source: Instance<'a>) -> Vec<Instance<'a>> {
        match source.entities().any(is_definition) {
            true => self.links.group(self.links.shapes.of(source), Some(source)),
            false => self.links.group(&[source], None),
        }
    }

    /// The product that a representation shows.
    fn shown(&mut self, representation: Instance<'a>, depth: usize) -> Result<usize> {
        let near = [&[representation], self.links.companions.of(representation)].concat();
        let owner = near.into_iter().find_map(|member| self.links.owners.of(member).first().copied());
        self.product(owner.unwrap_or(representation), depth)
    }

    fn mapped(&mut self, item: Instance<'a>, within: Instance<'a>, depth: usize) -> Result<Occurrence> {
        let (representation, transform) = Units::of_representation(within)?.mapping(item)?;
        // A part may show a copy of one of its own representations.
        let is_own =
            self.links.group(&[within], self.links.owners.of(within).first().copied()).contains(&representation);
        let product = if is_own { self.alone(representation, depth) } else { self.shown(representation, depth) };
        Ok(Occurrence { name: item.name(), product: product?, transform, instances: vec![item.id()] })
    }

    /// A product with just the items of one representation.
    fn alone(&mut self, representation: Instance<'a>, depth: usize) -> Result<usize> {
        let companions = std::mem::take(&mut self.links.companions);
        let product = self.product(representation, depth);
        self.links.companions = companions;
        product
    }

    /// Adds the occurrence that a usage stands for, or names the mapped item that already does.
    fn place(
        &mut self,
        usage: Instance<'a>,
        user: &[Instance<'a>],
        children: &mut Vec<Occurrence>,
        depth: usize,
    ) -> Result<()> {
        let used = parties(usage)?[1];
        let is_placed = |usage: &Instance| {
            usage.is(NEXT_USAGE)
                || !self.links.placings.of(*usage).is_empty()
                || !self.links.shapes.of(*usage).is_empty()
        };
        if !is_placed(&usage) && self.links.uses.of(used).iter().any(is_placed) {
            // It is an entry of a parts list, or a promise, for what another usage puts in place.
            return Ok(());
        }
        let product = self.product(used, depth)?;
        let name = first_text(usage.part("PRODUCT_DEFINITION_RELATIONSHIP", 0)?, &[1, 2, 0]).unwrap_or_default();
        let part = &self.assembly.products[product];
        if part.solids.is_empty()
            && part.children.is_empty()
            && self.links.usages.of(used).is_empty()
            && self.documents.names(used, &self.group_of(used)).is_empty()
        {
            let warning = format!("the component \"{}\" has no solid in this file", part.name);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        // Further placings of one component are for its other representations.
        let (placings, count) = (self.links.placings.of(usage), quantity(usage));
        if count > placings.len().max(1) {
            let placed = placings.len().max(1);
            self.warnings.push(format!("{} counts {count} components, but places {placed}", usage.place()));
        }
        for &relationship in placings.iter().take(count) {
            let (own, [first, second]) = (self.group_of(used), related(relationship)?);
            // The part should come first, but some systems write the two the other way round.
            let backward = !own.contains(&first) && (own.contains(&second) || user.contains(&first));
            let transform = if backward { placing(relationship)?.inverse() } else { placing(relationship)? };
            let instances = vec![usage.id(), relationship.id()];
            children.push(Occurrence { name: name.clone(), product, transform, instances });
        }
        if !placings.is_empty() {
            return Ok(());
        }
        let mut own_items = Vec::new();
        for representation in self.links.shapes.of(usage).to_vec() {
            self.visited.insert(representation.id());
            own_items.extend(
                items_of(representation)?
                    .into_iter()
                    .filter(|item| item.is("MAPPED_ITEM"))
                    .map(|item| (item, representation)),
            );
        }
        let is_unclaimed = |child: &&mut Occurrence| {
            child.product == product
                && child.instances.len() == 1
                && own_items.first().is_none_or(|own| own.0.id() == child.instances[0])
        };
        if let Some(child) = children.iter_mut().find(is_unclaimed) {
            child.name = name;
            child.instances.push(usage.id());
        } else {
            let transform = match own_items.first() {
                Some(&(item, representation)) => Units::of_representation(representation)?.mapping(item)?.1,
                None => Transform::IDENTITY,
            };
            children.push(Occurrence { name, product, transform, instances: vec![usage.id(), usage.id()] });
        }
        Ok(())
    }

    /// Registers those of a product's solid items that are neither operands nor the stated results of histories.
    fn results(&mut self, items: Vec<[Instance<'a>; 2]>) -> Result<Vec<usize>> {
        let mut passed =
            if items.len() > 1 { operands(items.iter().map(|[item, _]| *item)) } else { FxHashSet::default() };
        let mut stated: FxHashMap<u64, Vec<[u64; 2]>> = FxHashMap::default();
        for &[item, representation] in &items {
            for &result in self.links.results.of(representation) {
                for solid in items_of(result)?.into_iter().filter(|&solid| explicit::is_solid(solid) && solid != item) {
                    passed.insert(solid.id());
                    stated.entry(item.id()).or_default().push([solid.id(), result.id()]);
                }
            }
        }
        let mut solids = Vec::new();
        for [item, representation] in items.into_iter().filter(|[item, _]| passed.insert(item.id())) {
            let stated_result = stated.remove(&item.id()).unwrap_or_default();
            solids.push(match self.solids.get(&item.id()) {
                Some(&known) => known,
                None => self.register(item, representation, SolidItem { stated_result, ..SolidItem::default() })?,
            });
        }
        Ok(solids)
    }

    /// The products that are parts of others. Only a usage makes a component of a product that the file defines: a
    /// mapped item borrows its shape and leaves it standing.
    fn components(&mut self, definitions: &[Instance]) -> FxHashSet<usize> {
        let defined: FxHashSet<usize> = definitions.iter().map(|definition| self.products[&definition.id()]).collect();
        let children = || self.assembly.products.iter().flat_map(|user| &user.children);
        let is_borrowed = |child: &&Occurrence| {
            let item = definitions.first().and_then(|any| any.file().get(*child.instances.first()?));
            defined.contains(&child.product)
                && child.instances.len() == 1
                && item.is_some_and(|item| item.is("MAPPED_ITEM"))
        };
        let used: FxHashSet<usize> =
            children().filter(|child| !is_borrowed(child)).map(|child| child.product).collect();
        if let Some(child) = children().find(|child| !used.contains(&child.product)) {
            let (name, item) = (&self.assembly.products[child.product].name, child.instances[0]);
            self.warnings.push(format!(
                "the product \"{name}\" is a component of no other, so it counts once by itself and again in the mapped item #{item}"
            ));
        }
        used
    }

    /// Makes products of the shape representations that belong to none, where they hold a solid not yet seen.
    fn adopt_strays(&mut self, representations: &[Instance<'a>]) -> Result<()> {
        let mut used: Option<FxHashSet<u64>> = None;
        let has_products = !self.assembly.solids.is_empty();
        for &representation in representations {
            if self.visited.contains(&representation.id())
                || representation.is("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")
            {
                continue;
            }
            let items = items_of(representation).unwrap_or_default();
            let mut fresh =
                items.iter().filter(|&&item| self.is_solid(item) && !self.solids.contains_key(&item.id())).peekable();
            let is_new = fresh.peek().is_some() && {
                let all = representations.iter().flat_map(|&other| items_of(other).unwrap_or_default());
                let used = used.get_or_insert_with(|| operands(all.filter(|&item| self.is_solid(item))));
                fresh.any(|item| !used.contains(&item.id()))
            };
            let places = || {
                items.iter().any(|item| item.is("MAPPED_ITEM")) || !self.links.insertions.of(representation).is_empty()
            };
            let skins: Vec<Instance> =
                items.iter().copied().filter(|&item| matches!(Kind::of(item), Kind::Faces | Kind::Mesh)).collect();
            if is_new || (!has_products && (places() || !skins.is_empty())) {
                self.product(representation, 0)?;
            } else if has_products {
                self.omitted.items.extend(skins);
            } else {
                let is_shape = |item: &&Instance| !self.is_solid(**item) && Kind::of(**item) != Kind::Shapeless;
                let shapes: Vec<Instance> = items.iter().filter(is_shape).copied().collect();
                self.omitted.items.extend(shapes);
            }
        }
        Ok(())
    }
}

/// How many components a usage stands for.
fn quantity(usage: Instance) -> usize {
    let stated = || usage.part(QUANTIFIED, 6)?.get(0)?.part("MEASURE_WITH_UNIT", 0)?.attr(0)?.count();
    if usage.is(QUANTIFIED) { stated().unwrap_or(1).max(1) } else { 1 }
}

/// The instances that the histories among `items` are built from. A replica leaves its parent in place.
fn operands<'a>(items: impl Iterator<Item = Instance<'a>>) -> FxHashSet<u64> {
    let (mut found, mut pending) = (FxHashSet::default(), Vec::new());
    let items: Vec<Instance> = items.filter(|item| !item.is("SOLID_REPLICA")).collect();
    pending.extend(&items);
    while let Some(user) = pending.pop() {
        if !explicit::is_solid(user) {
            pending.extend(user.references().into_iter().filter(|used| found.insert(used.id())));
        }
    }
    // Items that all use one another form a cycle, which reading them will name.
    if items.iter().all(|item| found.contains(&item.id())) { FxHashSet::default() } else { found }
}

/// The map from the space of a relationship's first representation to that of its second.
fn placing(relationship: Instance) -> Result<Transform> {
    if !relationship.is(TRANSFORMED) {
        return Ok(Transform::IDENTITY);
    }
    let [first, second] = related(relationship)?;
    let operator = relationship.part(TRANSFORMED, 4)?.get(0)?;
    if !operator.is("ITEM_DEFINED_TRANSFORMATION") {
        return Units::of_representation(second)?.transformation(operator);
    }
    let [_, _, from, to] = operator.attrs()?;
    let (mut from, mut to) = (from.instance()?, to.instance()?);
    let holds = |representation, item| items_of(representation).is_ok_and(|items| items.contains(&item));
    if !(holds(first, from) && holds(second, to)) && holds(first, to) && holds(second, from) {
        (from, to) = (to, from);
    }
    let from = Units::of_representation(first)?.transformation(from)?;
    Ok(from.inverse().then(&Units::of_representation(second)?.transformation(to)?))
}
