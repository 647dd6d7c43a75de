//! `broach info`

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use broach::feature::Part;
use broach::files::imported_by;
use broach::{Model, Parameter};
use broach_step::assembly::{Assembly, SolidItem};
use broach_step::part21::File;
use broach_step::{Units, assembly, explicit, procedural};
use serde::Serialize;
use serde_json::json;

use crate::input::model_file;
use crate::options::{Reading, complain, printable, say, wrong_call};

#[derive(clap::Args)]
pub struct Args {
    /// STEP or model files; - reads standard input
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Info {
    file: String,
    schema: String,
    /// The system that wrote the file, as its header says.
    system: String,
    instances: usize,
    /// Indices into `products`.
    roots: Vec<usize>,
    products: Vec<Product>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Product {
    name: String,
    solids: Vec<Solid>,
    children: Vec<Child>,
}

#[derive(Serialize)]
struct Child {
    name: String,
    product: usize,
    /// The three rows of the matrix that carries the child's points, in millimetres, into its parent's space.
    transform: [[f64; 4]; 3],
}

#[derive(Serialize)]
struct Solid {
    name: String,
    instance: u64,
    entity: String,
    length_unit: String,
    angle_unit: String,
    history: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    name: String,
    kind: String,
    instance: Option<u64>,
    suppressed: bool,
}

impl From<&broach::feature::Step> for Step {
    fn from(step: &broach::feature::Step) -> Self {
        let instance = step.source.as_ref().map(|source| source.instance);
        Self { name: step.name.clone(), kind: step.feature.kind().into(), instance, suppressed: step.suppressed }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} \"{}\"", self.kind, self.name)?;
        self.instance.iter().try_for_each(|instance| write!(f, ", #{instance}"))?;
        f.write_str(if self.suppressed { ", suppressed" } else { "" })
    }
}

pub fn run(args: &Args) -> ExitCode {
    if let Err(message) = args.reading.code_page() {
        return wrong_call(message);
    }
    let mut status = ExitCode::SUCCESS;
    for input in &args.inputs {
        if let Err(message) = report(args, input) {
            complain("error", format_args!("{}: {message}", input.display()));
            status = ExitCode::FAILURE;
        }
    }
    status
}

fn report(args: &Args, input: &Path) -> Result<(), String> {
    if let Some(model) = model_file(&args.reading, input).map_err(|error| error.message().to_owned())? {
        report_model(args, input, &model);
        return Ok(());
    }
    let info = describe(&args.reading.parse(input)?, input).map_err(|error| error.to_string())?;
    if args.json {
        say(serde_json::to_string(&info).unwrap_or_default())
    } else {
        print(&info)
    }
    Ok(())
}

fn report_model(args: &Args, input: &Path, model: &Model) {
    let (file, history): (_, Vec<_>) = (input.display().to_string(), model.steps().map(Step::from).collect());
    let imports = imported_by(input, &args.reading.options());
    let imports: Vec<_> = imports.iter().map(|path| path.display().to_string()).collect();
    let parts = model.parts().unwrap_or_default();
    if args.json {
        let part = |part: &Part| json!({ "name": part.name, "solid": part.solid, "file": part.file, "uses": part.at.0.len(), "suppressed": part.suppressed });
        let parameters = crate::serve::parameters(model);
        return say(
            json!({ "file": file, "name": model.name(), "parameters": parameters, "imports": imports, "history": history, "parts": Vec::from_iter(parts.iter().map(part)) }),
        );
    }
    say(printable(format_args!("{file}\n  model \"{}\"", model.name())));
    for Parameter { name, definition, value, .. } in model.parameters() {
        let result = if definition == value.to_string() { String::new() } else { format!(" = {value}") };
        say(printable(format_args!("    parameter {name} = {definition}{result}")));
    }
    imports.iter().for_each(|path| say(printable(format_args!("    imports {path}"))));
    history.iter().zip(1..).for_each(|(step, number): (_, usize)| say(printable(format_args!("    {number}. {step}"))));
    for Part { name, solid, file, at, suppressed, .. } in parts {
        let (source, state) = (solid.or(file).unwrap_or_default(), if suppressed { ", suppressed" } else { "" });
        say(printable(format_args!("    part \"{name}\" × {}: {source}{state}", at.0.len())));
    }
}

fn describe(file: &File, input: &Path) -> broach_step::Result<Info> {
    let mut warnings = file.warnings().to_vec();
    let Assembly { products, roots, solids, .. } = assembly::read(file, &procedural::is_solid, &mut warnings)?;
    let products = products.into_iter().map(|product| {
        let children = product.children.into_iter().map(|child| {
            let by = child.transform;
            let entry = |row, column| if column == 3 { by.shift[row] } else { by.orthogonal[(row, column)] * by.scale };
            Child {
                name: child.name,
                product: child.product,
                transform: [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| entry(row, column))),
            }
        });
        let solids = product.solids.iter().map(|&solid| describe_solid(file, &solids[solid], &mut warnings));
        Ok(Product { name: product.name, solids: solids.collect::<Result<_, _>>()?, children: children.collect() })
    });
    let products = products.collect::<broach_step::Result<_>>()?;
    let text = |entry: &str, index: usize| {
        let value = file.header(entry)?.attr(index).ok()?;
        value.list().map_or(Some(value), |mut list| list.next())?.string().ok().filter(|text| !text.trim().is_empty())
    };
    let (schema, system) = (text("FILE_SCHEMA", 0), text("FILE_NAME", 5).or_else(|| text("FILE_NAME", 4)));
    let (schema, system, instances) = (schema.unwrap_or_default(), system.unwrap_or_default(), file.instances().len());
    Ok(Info { file: input.display().to_string(), schema, system, instances, roots, products, warnings })
}

fn describe_solid(file: &File, solid: &SolidItem, warnings: &mut Vec<String>) -> broach_step::Result<Solid> {
    const LENGTHS: [(f64, &str); 6] =
        [(1e-3, "um"), (1.0, "mm"), (10.0, "cm"), (1e3, "m"), (25.4, "in"), (304.8, "ft")];
    let (item, units): (_, Units) = solid.locate(file)?;
    let named = |size: f64, known: &[(f64, &str)], base: &str| {
        let found = known.iter().find(|(known, _)| (size / known - 1.0).abs() < 1e-9);
        found.map_or_else(|| format!("{size} {base}"), |(_, name)| (*name).to_owned())
    };
    let steps = (!explicit::is_solid(item) && solid.enclosed.is_none())
        .then(|| procedural::read(item, &units).map_err(|error| warnings.push(error.to_string())));
    let history = steps.into_iter().flatten().flat_map(|history| history.steps).map(|step| Step::from(&*step));
    Ok(Solid {
        name: solid.name.clone(),
        instance: solid.item,
        entity: item.place().entity,
        length_unit: named(units.length, &LENGTHS, "mm"),
        angle_unit: named(units.angle, &[(1.0, "rad"), (1_f64.to_radians(), "deg")], "rad"),
        history: history.collect(),
    })
}

fn print(info: &Info) {
    let Info { file, schema, system, instances, .. } = info;
    say(printable(format_args!("{file}\n  schema     {schema}\n  system     {system}\n  instances  {instances}")));
    let mut shown = vec![false; info.products.len()];
    info.roots.iter().for_each(|&root| print_product(info, root, 1, 1, &mut shown));
    info.warnings.iter().for_each(|warning| complain("warning", format_args!("{file}: {warning}")));
}

/// Prints each product in full where it first appears, and its uses in one parent as one line.
fn print_product(info: &Info, index: usize, uses: usize, depth: usize, shown: &mut [bool]) {
    let Product { name, solids, children } = &info.products[index];
    let line =
        |depth: usize, text: String| say(printable(format_args!("{}{}", "  ".repeat(depth), text.replace('\n', " "))));
    let is_repeat = std::mem::replace(&mut shown[index], true);
    let times = if uses > 1 { format!(" × {uses}") } else { String::new() };
    line(depth, format!("product \"{name}\"{times}{}", if is_repeat { " (as above)" } else { "" }));
    if is_repeat {
        return;
    }
    for Solid { name, instance, entity, length_unit, angle_unit, history } in solids {
        line(depth + 1, format!("solid \"{name}\": #{instance} {entity}, in {length_unit} and {angle_unit}"));
        for (step, number) in history.iter().zip(1..) {
            line(depth + 2, format!("{number}. {step}"));
        }
    }
    let mut parts: Vec<usize> = children.iter().map(|child| child.product).collect();
    parts.sort_unstable();
    parts.chunk_by(|a, b| a == b).for_each(|run| print_product(info, run[0], run.len(), depth + 1, shown));
}
