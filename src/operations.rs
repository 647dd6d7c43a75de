//! Operations on finished shapes, outside any history.

use broach_brep::boolean::{Op, boolean, section};
use broach_brep::{Body, Builder, Containment, Origin};
use broach_features::data::{Explicit, Geometry};
use broach_features::{Fault, Stage, sketch};
use broach_kernel::Transform;
use broach_step::assembly::Assembly;

use crate::feature::{Feature, Import, Motion, Path, Placement, Sheet};
use crate::{Error, ErrorKind, Model, Shape};

/// Cancels a long operation, and hears of its progress. Clones share one flag, so another thread can hold one.
///
/// ```
/// let mut model = broach::Model::open("examples/bracket.toml")?;
/// let control = broach::Control::new().with_progress(|step, done| println!("{step}: {done:.2}"));
/// control.cancel();
/// assert_eq!(model.evaluate_with(&control).unwrap_err().kind(), broach::ErrorKind::Cancelled);
/// # Ok::<(), broach::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control(pub(crate) broach_brep::Control);

impl Control {
    /// One that is not cancelled and reports to nobody.
    pub fn new() -> Self {
        Self::default()
    }

    /// `listener` gets the name of the current step or stage, and the share of its kind that is done.
    #[must_use]
    pub fn with_progress(self, listener: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self(self.0.with_progress(listener))
    }

    /// Makes every operation under this control fail soon with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

/// One body of several that do not overlap.
pub(crate) fn side_by_side(bodies: &[Body]) -> Result<Body, broach_brep::Error> {
    let mut builder = Builder::new();
    bodies.iter().for_each(|body| builder.append(body, &Transform::IDENTITY, false, &|origin| origin));
    builder.finish()
}

fn error(fault: impl Into<Fault>) -> Error {
    let fault = fault.into();
    Error::new(if fault.cancelled { ErrorKind::Cancelled } else { ErrorKind::Build }, fault.message)
}

/// Each of these first unites the placed solids of an assembly, and gives one part.
///
/// ```
/// use broach::feature::{Block, Plane, Sphere};
/// use broach::{Control, Shape};
///
/// let (block, ball) = (Shape::of(Block::new([2.0; 3]))?, Shape::of(Sphere::new(1.0))?);
/// let notched = block.difference(&[&ball], &Control::new())?;
/// let [upper, _] = notched.split(Plane::new().at([0.0, 0.0, 1.5]), &Control::new())?;
/// assert!((upper.properties()?.volume - 2.0).abs() < 1e-9);
/// # Ok::<(), broach::Error>(())
/// ```
impl Shape {
    /// A primitive, a sweep or any other feature that is a solid in its own right.
    pub fn of(shape: impl Into<Feature>) -> Result<Self, Error> {
        let shape = shape.into();
        Model::new(shape.kind()).add(shape.kind(), shape).evaluate()
    }

    pub(crate) fn of_body(name: &str, body: Body) -> Self {
        Self {
            assembly: Assembly::part(name, 1),
            bodies: vec![body],
            histories: Vec::new(),
            presentation: Default::default(),
            warnings: Vec::new(),
            sources: Vec::new(),
        }
    }

    pub(crate) fn united(&self, control: &Control) -> Result<Body, Error> {
        let placed = self.assembly.placed().into_iter().map(|placed| match &self.bodies[placed.solid] {
            body if placed.transform == Transform::IDENTITY => body.clone(),
            body => body.transformed(&placed.transform),
        });
        match &placed.collect::<Vec<_>>()[..] {
            [] => Ok(Body::default()),
            [only] => Ok(only.clone()),
            [first, rest @ ..] => boolean(first, rest, Op::Union, &control.0).map_err(error),
        }
    }

    fn combined(&self, tools: &[&Self], op: Op, control: &Control) -> Result<Self, Error> {
        let tools = tools.iter().map(|tool| tool.united(control)).collect::<Result<Vec<_>, _>>()?;
        Ok(Self::of_body(self.title(), boolean(&self.united(control)?, &tools, op, &control.0).map_err(error)?))
    }

    /// What is in this shape or in any of the others.
    pub fn union(&self, others: &[&Self], control: &Control) -> Result<Self, Error> {
        self.combined(others, Op::Union, control)
    }

    /// What is in this shape and in none of the tools.
    pub fn difference(&self, tools: &[&Self], control: &Control) -> Result<Self, Error> {
        self.combined(tools, Op::Difference, control)
    }

    /// What is in this shape and in all of the others.
    pub fn intersection(&self, others: &[&Self], control: &Control) -> Result<Self, Error> {
        self.combined(others, Op::Intersection, control)
    }

    /// Runs `work` on the united solid, once `data` has passed the checks of its type.
    fn staged<T>(
        &self,
        data: &impl broach_features::format::Field,
        control: &Control,
        work: impl FnOnce(&Stage) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        data.check(broach_features::format::Unit::Plain)
            .map_err(|violation| Error::new(ErrorKind::Usage, Fault::from(violation).message))?;
        Stage::alone(&self.united(control)?, &control.0, work).map_err(error)
    }

    /// The parts in front of a surface, on the side of its normal, and behind it. Either may be empty.
    pub fn split(&self, surface: impl Into<Sheet>, control: &Control) -> Result<[Self; 2], Error> {
        let surface = surface.into();
        self.staged(&surface, control, |stage| {
            let (cutter, origin) = (stage.cutter(&surface)?, Origin::tool(stage.id, "cut", 0));
            let side = |front| {
                cutter.trim(stage.body, front, origin, stage.control).map(|body| Self::of_body(self.title(), body))
            };
            Ok([side(true)?, side(false)?])
        })
    }

    /// The exact curves, in no order, that bound the cut of the shape by a frame's xy plane.
    pub fn section(&self, plane: impl Into<Placement>) -> Result<Vec<Path>, Error> {
        let plane = plane.into();
        self.staged(&plane, &Control::new(), |stage| {
            let curves = section(stage.body, &stage.frame(&plane)?)?;
            Ok(curves.into_iter().map(|curve| sketch::path_of(&[curve], false)).collect())
        })
    }

    /// The shape mirrored, scaled, turned or shifted.
    pub fn moved(&self, motion: &Motion) -> Result<Self, Error> {
        self.staged(motion, &Control::new(), |stage| {
            Ok(Self::of_body(self.title(), stage.body.transformed(&stage.transform_for(motion, stage.body)?)))
        })
    }

    /// Whether a point lies in the material or on its boundary.
    pub fn contains(&self, point: [f64; 3]) -> Result<bool, Error> {
        for placed in self.assembly.placed() {
            let point = placed.transform.inverse().point(&point.into());
            if self.bodies[placed.solid].classify(&point).map_err(error)? != Containment::Outside {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The shape as a feature, to be the base of a model or a tool in one.
    ///
    /// ```
    /// let plate = broach::evaluate("examples/plate.step")?;
    /// let mut model = broach::Model::new("drilled");
    /// model.add("base", plate.to_feature()?).cut("notch", broach::feature::Sphere::new(5.0));
    /// assert!(model.evaluate()?.properties()?.volume < plate.properties()?.volume);
    /// # Ok::<(), broach::Error>(())
    /// ```
    pub fn to_feature(&self) -> Result<Import, Error> {
        Ok(Import::new(Explicit::new(Geometry::Solid(self.united(&Control::new())?))))
    }
}
