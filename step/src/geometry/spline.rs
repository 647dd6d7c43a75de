//! B-spline curves and surfaces, in their simple and complex forms.

use broach_kernel::{MAX_DEGREE, NurbsCurve, NurbsSurface, Point};

use crate::part21::{Instance, Value};
use crate::{Result, Units};

/// How the knots are given.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Listed,
    Uniform,
    QuasiUniform,
    Bezier,
}

const FORMS: [Form; 4] = [Form::Listed, Form::Uniform, Form::QuasiUniform, Form::Bezier];

fn form(instance: Instance, entities: [&str; 4]) -> Option<Form> {
    entities.iter().position(|entity| instance.is(entity)).map(|at| FORMS[at])
}

pub fn curve_form(instance: Instance) -> Option<Form> {
    form(instance, ["B_SPLINE_CURVE_WITH_KNOTS", "UNIFORM_CURVE", "QUASI_UNIFORM_CURVE", "BEZIER_CURVE"])
}

pub fn surface_form(instance: Instance) -> Option<Form> {
    form(instance, ["B_SPLINE_SURFACE_WITH_KNOTS", "UNIFORM_SURFACE", "QUASI_UNIFORM_SURFACE", "BEZIER_SURFACE"])
}

pub fn curve(instance: Instance, form: Form, units: &Units) -> Result<NurbsCurve> {
    let [degree, net] = instance.part("B_SPLINE_CURVE", 1)?.attrs()?;
    let (degree, mut points) = (degree_of(degree)?, Vec::new());
    read_row(net, units, &mut points)?;
    let knots = if form == Form::Listed {
        let [repeats, values] = instance.part("B_SPLINE_CURVE_WITH_KNOTS", 6)?.attrs()?;
        listed_knots(repeats, values, degree, points.len())?
    } else {
        implied_knots(instance, form, degree, points.len())?
    };
    let weights = match instance.is("RATIONAL_B_SPLINE_CURVE") {
        true => Some(instance.part("RATIONAL_B_SPLINE_CURVE", 6)?.attr(0)?.reals()?),
        false => None,
    };
    NurbsCurve::new(degree, knots, points, weights).map_err(|cause| instance.error(cause))
}

pub fn surface(instance: Instance, form: Form, units: &Units) -> Result<NurbsSurface> {
    let [u_degree, v_degree, net] = instance.part("B_SPLINE_SURFACE", 1)?.attrs()?;
    let degrees = [degree_of(u_degree)?, degree_of(v_degree)?];
    let (mut points, mut counts) = (Vec::new(), [0, 0]);
    for row in net.list()? {
        let length = read_row(row, units, &mut points)?;
        if counts[0] > 0 && length != counts[1] {
            return Err(instance.error("its rows of control points differ in length"));
        }
        counts = [counts[0] + 1, length];
    }
    let knots = if form == Form::Listed {
        let [u_repeats, v_repeats, u, v] = instance.part("B_SPLINE_SURFACE_WITH_KNOTS", 8)?.attrs()?;
        [listed_knots(u_repeats, u, degrees[0], counts[0])?, listed_knots(v_repeats, v, degrees[1], counts[1])?]
    } else {
        [implied_knots(instance, form, degrees[0], counts[0])?, implied_knots(instance, form, degrees[1], counts[1])?]
    };
    let weights = if instance.is("RATIONAL_B_SPLINE_SURFACE") {
        let rows = instance.part("RATIONAL_B_SPLINE_SURFACE", 8)?.attr(0)?.list()?;
        Some(rows.map(|row| row.reals()).collect::<Result<Vec<_>>>()?.concat())
    } else {
        None
    };
    NurbsSurface::new(degrees, knots, points, weights).map_err(|cause| instance.error(cause))
}

fn degree_of(value: Value) -> Result<usize> {
    match value.integer()? {
        degree if (1..=MAX_DEGREE as i64).contains(&degree) => Ok(degree as usize),
        degree => Err(value.owner().error(format!("its degree is {degree}, but must lie between 1 and {MAX_DEGREE}"))),
    }
}

/// Appends the points of a list; returns how many.
fn read_row(row: Value, units: &Units, points: &mut Vec<Point>) -> Result<usize> {
    let before = points.len();
    for point in row.list()? {
        points.push(units.point(point.instance()?)?);
    }
    Ok(points.len() - before)
}

fn listed_knots(repeats: Value, values: Value, degree: usize, count: usize) -> Result<Vec<f64>> {
    let wanted = count + degree + 1;
    let miscounted = || values.owner().error(format!("{count} control points of degree {degree} need {wanted} knots"));
    let (mut knots, mut values) = (Vec::with_capacity(wanted), values.list()?);
    for repeat in repeats.list()? {
        let length = repeat.count()?.checked_add(knots.len()).filter(|&length| length <= wanted);
        knots.resize(length.ok_or_else(miscounted)?, values.next().ok_or_else(miscounted)?.real()?);
    }
    if knots.len() == wanted && values.next().is_none() { Ok(without_slivers(knots)) } else { Err(miscounted()) }
}

/// Makes one of knots that are too close for the parameter to tell apart anywhere else in its range.
fn without_slivers(mut knots: Vec<f64>) -> Vec<f64> {
    let step = 0.5 * f64::EPSILON * (knots[knots.len() - 1] - knots[0]);
    for index in 1..knots.len() {
        if step.is_finite() && (knots[index] - knots[index - 1]).abs() < step {
            knots[index] = knots[index - 1];
        }
    }
    knots
}

fn implied_knots(instance: Instance, form: Form, degree: usize, count: usize) -> Result<Vec<f64>> {
    if count <= degree || (form == Form::Bezier && !(count - 1).is_multiple_of(degree)) {
        return Err(instance.error(format!("{count} control points do not fit the degree {degree}")));
    }
    let knot = |index: usize| match form {
        Form::Uniform => index as f64 - degree as f64,
        Form::Bezier => (index.saturating_sub(1) / degree).min((count - 1) / degree) as f64,
        _ => (index.clamp(degree, count) - degree) as f64,
    };
    Ok((0..=count + degree).map(knot).collect())
}
