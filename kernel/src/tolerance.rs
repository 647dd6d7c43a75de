//! The tolerances from which all others derive. Lengths are in millimetres, angles in radians.

/// Points closer than this are one point. Doubles resolve 1.5e-11 mm at 100 m from the origin, which leaves
/// iterations four digits to converge in.
pub const RESOLUTION: f64 = 1e-6;

/// How far a fitted spline may stray from the curve or surface that it stands for.
pub const FIT: f64 = RESOLUTION / 10.0;

/// Directions closer than this are parallel when no length is at hand: one resolution over a metre.
pub const ANGULAR: f64 = 1e-9;

/// Relative error of a short chain of floating-point operations.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// How far a free-standing copy of an edge or face may lie from the one that it picks.
pub const PICK: f64 = 1e-3;

/// The part of an edge's or vertex's tolerance that was measured: none, if it is just the resolution.
pub fn measured(tolerance: f64) -> f64 {
    if tolerance > RESOLUTION { tolerance } else { 0.0 }
}
