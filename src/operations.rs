//! Operations on finished shapes, outside any history.

use std::sync::Arc;

use broach_brep::boolean::{Op, boolean, section};
use broach_brep::{Body, Builder, Containment, Origin};
use broach_features::data::{Explicit, Geometry};
use broach_features::format::Field;
use broach_features::picks::Names;
use broach_features::{Fault, Regenerator, Stage, sketch};
use broach_kernel::Transform;
use broach_kernel::tolerance::PICK;
use broach_render::presentation::Appearance;
use broach_step::assembly::{Assembly, Occurrence, Product};

use crate::feature::{Feature, Import, Motion, Path, Placement, Sheet, Step};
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

    /// Fails if it has been cancelled.
    pub fn check(&self) -> Result<(), Error> {
        self.0.check().map_err(error)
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
    Error::of_fault(&fault)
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
            layout: Arc::default(),
            gauges: Arc::default(),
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
        let bodies = tools.iter().map(|tool| tool.united(control)).collect::<Result<Vec<_>, _>>()?;
        let body = boolean(&self.united(control)?, &bodies, op, &control.0).map_err(|cause| {
            let mut fault = Fault::from(cause);
            let at =
                |shape: &&Self| shape.closest(fault.details.point?.into()).ok().filter(|near| near.distance <= PICK);
            fault.details.faces =
                [self].iter().chain(tools).filter_map(at).map(|near| near.face.name().into()).collect();
            error(fault)
        });
        Ok(Self::of_body(self.title(), body?))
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
        data: &impl Field,
        control: &Control,
        work: impl Fn(&Stage) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        data.check(broach_features::format::Unit::Plain)
            .map_err(|violation| Error::new(ErrorKind::Usage, Fault::from(violation).message))?;
        let attempt = |body: &Body| Stage::alone(body, &control.0, &work).map_err(error);
        // The faces that a Boolean left answer to the names that they had, and to their numbers.
        attempt(&self.united(control)?).or_else(|refusal| match (&self.bodies[..], &self.histories[..]) {
            ([_], []) => attempt(&self.united_with_names(control)?.bodies[0]).map_err(|_| refusal),
            _ => Err(refusal),
        })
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

    /// The shape after one more step, such as a fillet, a hole or a shape that is cut. Its faces keep their names and
    /// colours. A name that is taken gets a number. A [`Motion`] moves an assembly whole, and unites nothing.
    ///
    /// ```
    /// use broach::feature::{Block, Fillet, Pick, Step};
    ///
    /// let block = broach::Shape::of(Block::new([30.0, 20.0, 10.0]))?;
    /// let long: Vec<_> = block.edges().iter().filter(|edge| edge.length() > 25.0).map(Pick::from).collect();
    /// let rounded = block.apply(Step::new("round", Fillet::new(long, 2.0)), &broach::Control::new())?;
    /// assert_eq!(rounded.find_faces("block.top")?[0].area().round(), 30.0 * 16.0);
    /// # Ok::<(), broach::Error>(())
    /// ```
    pub fn apply(&self, mut step: Step, control: &Control) -> Result<Self, Error> {
        let placed = self.assembly.placed();
        let mut next = match (&placed[..], &step.feature) {
            (_, Feature::Motion(_)) if self.bodies.iter().all(Body::is_empty) => return Ok(self.clone()),
            ([only], _) if only.transform == Transform::IDENTITY && self.bodies.len() == 1 => self.clone(),
            ([_], _) => self.parts()[0].to_shape(),
            ([_, ..], Feature::Motion(motion)) if !step.suppressed => return self.carried(motion),
            _ => self.united_with_names(control)?,
        };
        let (built, given) = (next.built(0), step.name.clone());
        let taken: std::collections::HashSet<_> = built
            .step_names()
            .into_iter()
            .chain(built.history().steps.first().map(|first| first.name.clone()))
            .collect();
        let mut names = [given.clone()].into_iter().chain((2..).map(|number| format!("{given}{number}")));
        step.name = names.find(|name| !taken.contains(name)).unwrap_or_default();
        let built = built.followed_by(step, &control.0).map_err(|failure| Error::failure(&failure))?;
        let news = built.warnings(&built.history()).into_iter().filter(|warning| !self.warnings.contains(warning));
        next.warnings = self.warnings.iter().cloned().chain(news).collect();
        (next.bodies, next.histories) = (vec![built.last_good()], vec![Some(Arc::new(built))]);
        Ok(Self { sources: self.sources.clone(), layout: Arc::default(), ..next })
    }

    /// One solid, whose faces have the names and styles that they had in their parts.
    pub(crate) fn united_with_names(&self, control: &Control) -> Result<Self, Error> {
        let (mut labelled, mut names, mut steps) = (self.clone(), Names::default(), Vec::new());
        let mut looks = Appearance::default();
        for solid in 0..self.bodies.len() {
            let (built, own) = (self.layout().built(solid), self.presentation.appearance(solid, &[]));
            labelled.bodies[solid] = built.last_good();
            names.absorb(built.inspect(|_, names| names()));
            steps.extend(built.step_names());
            let faces = labelled.bodies[solid].faces().map(|(_, face)| (face.origin, own.of_face(&face.origin)));
            looks.faces.extend(faces.filter(|(_, style)| *style != Default::default()));
            looks.edges.extend(own.edges);
        }
        let body = labelled.united(control)?;
        let mut one = Self::of_body(self.title(), body.clone());
        (one.histories, one.presentation.solids) =
            (vec![Some(Arc::new(Regenerator::of_solid(body, names, steps)))], vec![looks]);
        Ok(one)
    }

    /// The assembly as one use of itself.
    fn carried(&self, motion: &Motion) -> Result<Self, Error> {
        motion
            .check(broach_features::format::Unit::Plain)
            .map_err(|wrong| Error::new(ErrorKind::Usage, Fault::from(wrong).message))?;
        let each = self
            .bodies
            .iter()
            .map(|body| Stage::alone(&Body::default(), &Default::default(), |stage| stage.transform_for(motion, body)));
        let transform = each.collect::<Result<Vec<_>, _>>().map_err(error)?[0];
        let mut all = Self::empty();
        let product = all.take_in(self.clone(), self.title());
        let children = vec![Occurrence { name: String::new(), product, transform, instances: Vec::new() }];
        all.assembly.roots = vec![all.assembly.products.len()];
        all.assembly.products.push(Product { name: self.title().into(), solids: Vec::new(), children });
        Ok(all)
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
