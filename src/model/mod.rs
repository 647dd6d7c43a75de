//! A parametric part that can be edited and built again.

mod exchange;
mod file;
mod linked;
mod look;
mod look_back;
mod parts;
mod query;

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use broach_features::format::{Mistake, Syntax, Value, locate, parse, print};
use broach_features::{Failure, History, Regenerator, parse_value};

use crate::feature::{Combine, Feature, Step};
use crate::shape::Gauges;
use crate::{Control, Document, Error, ErrorKind, Shape};
pub(crate) use exchange::StepExchange;
use parts::Own;
pub use parts::{Part, Uses};
pub use query::{EdgeInfo, FaceInfo};
pub(crate) use query::{Finder, picked};

/// A history of named features, whose numbers may be expressions of named parameters.
///
/// ```
/// use broach::feature::{Block, Fillet, Hole, Query};
///
/// let mut model = broach::Model::new("plate");
/// model
///     .add("base", Block::new([60.0, 40.0, 10.0]))
///     .add("corners", Fillet::new(Query::new().parallel([0.0, 0.0, 1.0]), 5.0))
///     .add("bore", Hole::new(8.0, 10.0).at([30.0, 20.0, 10.0]).through("base.bottom"));
/// let before = model.evaluate()?.properties()?.volume;
///
/// model.set("bore.radius", "9 mm")?;
/// assert!(model.evaluate()?.properties()?.volume < before);
/// assert_eq!(model.steps_built(), 1);
/// # Ok::<(), broach::Error>(())
/// ```
///
/// The model keeps the solid of every step, so an edit builds only what depends on it. An edit that fails leaves the
/// model as it was. A clone shares those solids.
#[derive(Clone)]
pub struct Model {
    pub(crate) inner: broach_features::Model,
    /// What messages call its file.
    file: String,
    /// The file that holds its history.
    path: Option<PathBuf>,
    /// The text that it was read from, for the lines of messages.
    text: Arc<str>,
    /// The folder that the paths of its imports start from.
    folder: PathBuf,
    /// The STEP file that it was read from.
    pub(crate) document: Option<Document>,
    /// The presentation in that file.
    from_step: broach_step::presentation::Presentation,
    exchange: Arc<StepExchange>,
    warnings: Vec<String>,
    /// The solids of the last result that its steps built; none after a failure.
    shown: Vec<Own>,
    gauges: Arc<Mutex<Gauges>>,
}

/// A parameter of a model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// The number or expression that defines it.
    pub definition: String,
    /// In millimetres or degrees; 0 or 1 for a flag.
    pub value: f64,
}

impl Model {
    /// A model without steps. `name` is that of the part.
    pub fn new(name: &str) -> Self {
        Self::of(name, History::default())
    }

    fn of(name: &str, history: History) -> Self {
        let exchange = Arc::new(StepExchange::default());
        let inner = broach_features::Model::new(name, history, exchange.clone());
        Self {
            inner,
            file: String::new(),
            path: None,
            text: "".into(),
            folder: PathBuf::new(),
            document: None,
            from_step: Default::default(),
            exchange,
            warnings: Vec::new(),
            shown: Vec::new(),
            gauges: Arc::default(),
        }
    }

    /// The name of the part.
    pub fn name(&self) -> &str {
        &self.inner.name
    }

    /// Appends a feature. A shape is united with the solid so far.
    pub fn add(&mut self, name: &str, feature: impl Into<Feature>) -> &mut Self {
        self.push(Step::new(name, feature))
    }

    /// Appends a shape that is cut from the solid so far.
    pub fn cut(&mut self, name: &str, shape: impl Into<Feature>) -> &mut Self {
        self.push(Step::new(name, shape).combine(Combine::Cut))
    }

    /// Appends a step. Its name and its numbers are checked when the model is evaluated.
    pub fn push(&mut self, step: Step) -> &mut Self {
        let end = self.steps().len();
        self.inner.insert(end, step);
        self
    }

    /// The steps in order, with the present values of their expressions.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = &Step> {
        self.inner.history().steps.iter().map(|step| &**step)
    }

    /// The step of this name. One that was read from STEP also answers to `#` and its instance number.
    pub fn step(&self, name: &str) -> Result<&Step, Error> {
        Ok(&self.inner.history().steps[self.place_of(name)?])
    }

    fn place_of(&self, name: &str) -> Result<usize, Error> {
        self.inner.place_of(name).map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))
    }

    /// The place before a step, or after the last.
    fn place_before(&self, name: Option<&str>) -> Result<usize, Error> {
        name.map_or(Ok(self.steps().len()), |name| self.place_of(name))
    }

    /// Inserts a step before the one named, or at the end.
    pub fn insert(&mut self, step: Step, before: Option<&str>) -> Result<(), Error> {
        self.place_before(before).map(|place| self.inner.insert(place, step))
    }

    /// Inserts a step that is given as in a model file, as a JSON object. It may hold expressions.
    pub fn insert_json(&mut self, step: &str, before: Option<&str>) -> Result<(), Error> {
        let place = self.place_before(before)?;
        let node = parse(step, Syntax::Json).map_err(|mistake| Error::new(ErrorKind::Usage, mistake.message))?;
        self.inner.insert_node(place, node.detached()).map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))
    }

    /// The step of this name as a JSON object, with its expressions.
    pub fn step_json(&self, name: &str) -> Result<String, Error> {
        Ok(print(&self.inner.node(self.place_of(name)?), Syntax::Json))
    }

    /// Puts `step` in the place of the one that has its name.
    pub fn replace(&mut self, step: Step) -> Result<(), Error> {
        self.place_of(&step.name).map(|place| self.inner.replace(place, step))
    }

    /// Removes a step.
    pub fn remove(&mut self, name: &str) -> Result<(), Error> {
        self.place_of(name).map(|place| self.inner.remove(place))
    }

    /// Moves a step before another, or to the end.
    pub fn reorder(&mut self, name: &str, before: Option<&str>) -> Result<(), Error> {
        let (place, before) = (self.place_of(name)?, self.place_before(before)?);
        self.inner.reorder(place, before);
        Ok(())
    }

    /// Gives a step another name, and changes every reference to it and to its faces.
    ///
    /// It builds the model, and refuses a name that would change the solid.
    pub fn rename(&mut self, name: &str, new: &str) -> Result<(), Error> {
        self.adopt_presentation();
        self.inner.rename(name, new).map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))
    }

    /// Turns a step off or on.
    pub fn suppress(&mut self, name: &str, suppressed: bool) -> Result<(), Error> {
        self.set(&format!("{name}.suppressed"), suppressed)
    }

    /// The parameters, in the order of their definition.
    pub fn parameters(&self) -> Vec<Parameter> {
        let parameters = self.inner.parameters().map(|(name, node, quantity)| {
            let definition = node.text().map_or_else(|_| print(node, Syntax::Json).trim().into(), String::from);
            Parameter { name: name.into(), definition, value: quantity.value }
        });
        parameters.collect()
    }

    /// Adds a parameter, or redefines one, as a number or an expression.
    pub fn define(&mut self, name: &str, value: impl Display) -> Result<(), Error> {
        self.inner
            .define(name, parse_value(&value.to_string()))
            .map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))
    }

    /// Sets a parameter, or one value of a feature as `FEATURE.KEY`.
    ///
    /// The key is that of the model file, such as `bore.radius` or `bore.at.origin.3`, or the name of a STEP
    /// attribute. The value is written as in the model file, so **plain angles are in degrees**: a number, an
    /// expression such as `width / 2 - 3 mm`, a flag, a name, a list or an inline table.
    pub fn set(&mut self, target: &str, value: impl Display) -> Result<(), Error> {
        let value = parse_value(&value.to_string());
        self.inner.set(target.trim(), Some(value)).map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))
    }

    /// Changes several keys of a feature at once: those of the JSON object `changes` are set, and those of `removed`
    /// go back to their defaults.
    pub fn edit_json(&mut self, name: &str, changes: &str, removed: &[&str]) -> Result<(), Error> {
        let node = parse(changes, Syntax::Json).map_err(|mistake| Error::new(ErrorKind::Usage, mistake.message))?;
        let Value::Table(entries) = node.detached().value else {
            return Err(Error::new(ErrorKind::Usage, "the changes must be a JSON object"));
        };
        let removed = removed.iter().map(|&key| (key.into(), None));
        let changes = removed.chain(entries.into_iter().map(|(key, value)| (key.name, Some(value))));
        self.inner.edit(name, changes.collect()).map_err(|mistake| self.mistake(ErrorKind::Usage, &mistake))
    }

    /// Builds what the edits since the last call have changed. After a failure, [`Model::last_good`] gives the solid
    /// of the step before the one at fault.
    pub fn evaluate(&mut self) -> Result<Shape, Error> {
        self.evaluate_with(&Control::new())
    }

    /// As [`Model::evaluate`], with a way to cancel it and to hear of its progress.
    pub fn evaluate_with(&mut self, control: &Control) -> Result<Shape, Error> {
        self.shown.clear();
        let built = match self.inner.parts.is_empty() {
            true if self.steps().len() == 0 => {
                return Err(Error::new(ErrorKind::Input, "the model has no features").in_file(&self.file));
            }
            true => self.inner.regenerate(&control.0),
            // A patch would bring only the last step's solid up to date.
            false => self.inner.roll_back(usize::MAX, &control.0),
        };
        built.map_err(|failure| self.failure(&failure))?;
        self.result(false, control)
    }

    /// The solid as it is after the step of this name, without any assembly. The later steps stay in the model.
    pub fn roll_back(&mut self, name: &str, control: &Control) -> Result<Shape, Error> {
        let count = self.place_of(name)? + 1;
        self.shown.clear();
        self.inner.roll_back(count, &control.0).map_err(|failure| self.failure(&failure))?;
        self.dressed(self.last_solid(), false)
    }

    /// The shape of the last step that is built; empty if none is.
    pub fn last_good(&self) -> Shape {
        self.last_solid().0
    }

    /// For each step that breaks a rule, the first that it breaks.
    #[doc(hidden)]
    pub fn violations(&self) -> Vec<Error> {
        self.inner.history().violations().map(|failure| self.failure(&failure)).collect()
    }

    /// How many steps the last evaluation had to build.
    pub fn steps_built(&self) -> usize {
        self.inner.regenerator().steps_built()
    }

    /// The files, other than its own, that it was read from.
    fn imports(&self) -> impl Iterator<Item = PathBuf> {
        self.exchange.loaded().into_iter().chain(self.document.iter().flat_map(Document::referenced_files))
    }

    /// The last solid that some built steps give, with the styles of what they import.
    fn shape_of_steps(&self, name: &str, built: Regenerator) -> Shape {
        let mut shape = Shape::of_body(name, built.last_good());
        if let Some(document) = self.document.as_ref().filter(|document| document.is_one_part()) {
            (shape.assembly, shape.presentation) = (document.step.assembly.clone(), self.from_step.clone());
        }
        self.keep_imported_styles(&built, &mut shape);
        shape.histories = vec![Some(Arc::new(built))];
        shape
    }

    fn last_solid(&self) -> (Shape, Vec<Own>) {
        let mut shape = self.shape_of_steps(self.name(), self.inner.regenerator().clone());
        shape.sources = self.imports().chain(self.path.clone()).collect();
        shape.warnings = [self.warnings.clone(), self.inner.regenerator().warnings(self.inner.history())].concat();
        let own = |built: &Arc<Regenerator>| Own { solid: 0, part: self.name().into(), built: built.clone() };
        let own = shape.histories.iter().flatten().map(own).collect();
        (shape, own)
    }

    /// The assembly, or else the last solid, once all steps are built.
    fn result(&mut self, always_area: bool, control: &Control) -> Result<Shape, Error> {
        let plain = if self.inner.parts.is_empty() { self.last_solid() } else { self.assemble(control)? };
        self.dressed(plain, always_area)
    }

    fn dressed(&mut self, (mut shape, own): (Shape, Vec<Own>), always_area: bool) -> Result<Shape, Error> {
        (self.shown, shape.gauges) = (own, self.gauges.clone());
        self.dress(&mut shape, always_area).map(|()| shape)
    }

    fn mistake(&self, kind: ErrorKind, mistake: &Mistake) -> Error {
        pointed(Error::new(kind, &mistake.message), &self.text, mistake.at).in_file(&self.file)
    }

    fn failure(&self, failure: &Failure) -> Error {
        pointed(Error::failure(failure), &self.text, self.inner.place_of_failure(failure)).in_file(&self.file)
    }
}

/// The error with the line of `text` that holds the byte `at`, and a mark under the place.
fn pointed(error: Error, text: &str, at: Option<usize>) -> Error {
    /// Characters shown on each side of the place. A program may send its JSON on one line.
    const CONTEXT: usize = 60;
    let Some((number, column, line)) = at.map(|at| locate(text, at)) else { return error };
    let skipped = column.saturating_sub(CONTEXT + 1);
    let shown: String =
        line.chars().skip(skipped).take(2 * CONTEXT).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let (margin, indent) = (" ".repeat(number.to_string().len()), " ".repeat(column - 1 - skipped));
    let message =
        format!("line {number}, column {column}: {}\n {number} | {shown}\n {margin} | {indent}^", error.message());
    error.at_line(number, message)
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model").field("name", &self.name()).field("steps", &self.steps().len()).finish_non_exhaustive()
    }
}
