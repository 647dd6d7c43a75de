//! Running a case, and judging each result by laws that need no reference.

use std::panic::{AssertUnwindSafe, catch_unwind};

use broach_brep::boolean::{Op, boolean};
use broach_brep::{Body, Containment, Control, validate};
use broach_kernel::Point;
use broach_kernel::tolerance::RESOLUTION;
use fastrand::Rng;

use crate::case::{Case, Operator};

const POINTS: usize = 8;
/// Of the volume: what the integrals themselves may be off by.
const QUADRATURE: f64 = 2e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Refused,
    Wrong,
}

#[derive(Debug, Default)]
pub struct Report {
    pub operations: usize,
    pub refusals: usize,
    /// The first wrong result, or else the first refusal.
    pub failure: Option<(Verdict, String)>,
}

/// Each step makes the union, the intersection and the difference, and goes on with one of them.
pub fn run(case: &Case) -> Report {
    let mut report = Report::default();
    let outcome =
        catch_unwind(AssertUnwindSafe(|| chain(case, &mut report))).unwrap_or_else(|_| Err("a panic".to_owned()));
    if let Err(cause) = outcome {
        report.failure = Some((Verdict::Wrong, cause));
    }
    report
}

fn chain(case: &Case, report: &mut Report) -> Result<(), String> {
    let mut solid: Option<Body> = None;
    for (index, step) in case.steps.iter().enumerate() {
        let tool = step.shape.build().map_err(|error| error.to_string())?.transformed(&case.placement(step));
        let Some(target) = solid.take().filter(|solid| !solid.is_empty()) else {
            solid = Some(tool);
            continue;
        };
        // The union takes its operands the other way round, since their order must not matter.
        let calls = [(Op::Union, &tool, &target), (Op::Intersection, &target, &tool), (Op::Difference, &target, &tool)];
        let results = calls.map(|(op, a, b)| {
            report.operations += 1;
            let result = boolean(a, std::slice::from_ref(b), op, &Control::default());
            if let Err(error) = &result {
                report.refusals += 1;
                report.failure.get_or_insert((Verdict::Refused, format!("step {index}, {op:?}: {error}")));
            }
            result.ok()
        });
        judge(&target, &tool, &results).map_err(|cause| format!("step {index}: {cause}"))?;
        let [union, common, rest] = results;
        let next = match step.operator {
            Operator::Union => union,
            Operator::Intersection => common,
            Operator::Difference => rest,
        };
        solid = next.or(Some(target));
    }
    Ok(())
}

/// `results` are A ∪ B, A ∩ B and A − B, where they were made.
fn judge(a: &Body, b: &Body, results: &[Option<Body>; 3]) -> Result<(), String> {
    const NAMES: [&str; 3] = ["A ∪ B", "A ∩ B", "A − B"];
    let made = || results.iter().zip(NAMES).enumerate().filter_map(|(i, (body, name))| Some((i, body.as_ref()?, name)));
    for (_, body, name) in made() {
        validate::body(body).map_err(|error| format!("{name} is not valid: {error}"))?;
    }
    let (first, second) = (a.measure(), b.measure());
    let allowed = QUADRATURE * (first.volume + second.volume) + RESOLUTION * (first.area + second.area);
    // Each result says how much the operands have in common.
    let common = made().map(|(i, body, name)| {
        let volume = body.measure().volume;
        ([first.volume + second.volume - volume, volume, first.volume - volume][i], name)
    });
    let common: Vec<_> = common.collect();
    if let Some(pair) = common
        .windows(2)
        .find(|pair| (pair[0].0 - pair[1].0).abs() > allowed || pair[0].0.is_nan() || pair[1].0.is_nan())
    {
        return Err(format!(
            "{} implies a common volume of {}, but {} of {}",
            pair[0].1, pair[0].0, pair[1].1, pair[1].0
        ));
    }
    let overlap = a.bounds().intersection(&b.bounds());
    let rng = &mut Rng::with_seed(first.volume.to_bits());
    for region in [overlap, overlap, overlap, a.bounds().union(&b.bounds())]
        .iter()
        .filter(|region| !region.is_empty())
        .cycle()
        .take(POINTS)
    {
        let point: Point = region.min + region.size().map(|length| length * rng.f64());
        let side = |body: &Body| body.classify(&point).map_err(|error| error.to_string());
        // A result may have a face anywhere within a few resolutions of an operand's.
        if [a, b].iter().any(|body| body.face_at(&point, 4.0 * RESOLUTION).is_some()) {
            continue;
        }
        let (in_a, in_b) = (side(a)? == Containment::Inside, side(b)? == Containment::Inside);
        for (i, body, name) in made() {
            if (side(body)? == Containment::Inside) != [in_a || in_b, in_a && in_b, in_a && !in_b][i] {
                return Err(format!("{name} has the point {point} on the wrong side"));
            }
        }
    }
    Ok(())
}

/// The simplest case that fails with the same verdict, and its message.
pub fn shrink(mut case: Case, (verdict, mut message): (Verdict, String)) -> (Case, String) {
    let still_fails =
        |case: Case| run(&case).failure.filter(|failure| failure.0 == verdict).map(|failure| (case, failure.1));
    while let Some(simpler) = case.simpler().into_iter().find_map(still_fails) {
        (case, message) = simpler;
    }
    (case, message)
}
