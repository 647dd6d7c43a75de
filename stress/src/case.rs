//! A chain of Booleans as plain data: drawn from a seed, saved as JSON, and made simpler step by step.

use broach_kernel::{Point, Transform, Vector};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::shape::{GRID, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Operator {
    Union,
    Difference,
    Intersection,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// Of no account in the first step, whose shape is the base.
    pub operator: Operator,
    pub shape: Shape,
    /// A rotation vector, which takes the shape off the grid.
    pub tilt: [f64; 3],
    /// A near miss in millimetres, whatever the scale.
    pub nudge: [f64; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub steps: Vec<Step>,
    /// The pose of the whole: a scale, then a rotation vector, then a shift.
    pub scale: f64,
    pub turn: [f64; 3],
    pub shift: [f64; 3],
}

fn rotation(vector: [f64; 3]) -> Transform {
    let vector = Vector::from(vector);
    if vector == Vector::zeros() {
        Transform::IDENTITY
    } else {
        Transform::rotation(Point::origin(), vector, vector.norm())
    }
}

fn within(rng: &mut Rng, size: f64) -> [f64; 3] {
    [(); 3].map(|()| size * (2.0 * rng.f64() - 1.0))
}

impl Step {
    fn draw(rng: &mut Rng, splines: bool) -> Self {
        let operator =
            [Operator::Union, Operator::Union, Operator::Difference, Operator::Difference, Operator::Intersection]
                [rng.usize(..5)];
        let along_axis = |size: f64| std::array::from_fn(|axis| if axis == 0 { size } else { 0.0 });
        let (mut eighth, mut miss): ([f64; 3], [f64; 3]) = (along_axis(std::f64::consts::FRAC_PI_4), along_axis(1.0));
        eighth.rotate_right(rng.usize(..3));
        miss.rotate_right(rng.usize(..3));
        let tilt = match rng.usize(..10) {
            0 => within(rng, 2.0),
            1 => eighth,
            _ => [0.0; 3],
        };
        let size = 10f64.powf(-9.0 + 6.0 * rng.f64()) * if rng.bool() { 1.0 } else { -1.0 };
        let nudge = match rng.usize(..10) {
            0 => within(rng, size),
            1 => miss.map(|part| part * size),
            _ => [0.0; 3],
        };
        Self { operator, shape: Shape::draw(rng, splines), tilt, nudge }
    }
}

impl Case {
    pub fn draw(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let splines = rng.usize(..4) == 0;
        let steps = (0..rng.usize(2..=5)).map(|_| Step::draw(rng, splines)).collect();
        // The shapes span about six cells: from 0.01 mm to 10 m.
        let scale = match rng.usize(..20) {
            0 => 0.01 / (6.0 * GRID),
            1 => 1e4 / (6.0 * GRID),
            _ => 1.0,
        };
        let (turn, shift) = match rng.usize(..20) {
            0..8 => ([0.0; 3], [0.0; 3]),
            8 => (within(rng, 2.0), [6e4, -6e4, 5e4]),
            _ => (within(rng, 2.0), within(rng, 200.0)),
        };
        Self { steps, scale, turn, shift }
    }

    /// Where a step's shape goes.
    pub fn placement(&self, step: &Step) -> Transform {
        let near = rotation(step.tilt).then(&Transform::scaling(Point::origin(), self.scale));
        near.then(&Transform::translation(step.nudge.into()))
            .then(&rotation(self.turn))
            .then(&Transform::translation(self.shift.into()))
    }

    /// The cases that differ from this one by one simplification.
    pub fn simpler(&self) -> Vec<Self> {
        let mut cases = Vec::new();
        let mut vary = |change: &dyn Fn(&mut Self)| {
            let mut case = self.clone();
            change(&mut case);
            cases.extend((case != *self && case.steps.len() > 1).then_some(case));
        };
        for i in (0..self.steps.len()).rev() {
            vary(&|case| _ = case.steps.remove(i));
        }
        for i in 0..self.steps.len() {
            vary(&|case| case.steps[i].nudge = [0.0; 3]);
            vary(&|case| case.steps[i].tilt = [0.0; 3]);
        }
        vary(&|case| case.scale = 1.0);
        vary(&|case| case.shift = [0.0; 3]);
        vary(&|case| case.turn = [0.0; 3]);
        cases
    }
}
