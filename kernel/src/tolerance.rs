//! The tolerances from which all others derive. Lengths are in millimetres, angles in radians.

/// Points closer than this are one point. Doubles resolve 1.5e-11 mm at 100 m from the origin, which leaves
/// iterations four digits to converge in.
pub const RESOLUTION: f64 = 1e-6;

/// How far a fitted spline may stray from the curve or surface that it stands for.
pub const FIT: f64 = RESOLUTION / 10.0;

/// An iteration has converged when its step is this short: well below what a fit can notice.
pub const CONVERGED: f64 = FIT / 100.0;

/// Faces whose normals differ by less than this are tangent. It is as wide as the kinks that other systems leave
/// along edges meant to be smooth. Carrying a blend of radius r across a kink θ leaves a gap of r·θ²/2:
/// at this angle, two resolutions for each millimetre.
pub const TANGENT: f64 = 2e-3;

/// Directions closer than this are parallel when no length is at hand: one resolution over a metre.
pub const ANGULAR: f64 = 1e-9;

/// Relative error of a short chain of floating-point operations.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Parameters that differ by this share of their range are one: over a metre of curve, that is a resolution.
pub const PARAMETRIC: f64 = RESOLUTION / 1e3;

/// A derivative that vanishes or jumps at a parameter is read this share of the range away from it. Rounding then
/// turns its direction by about ε over the share, and the curve by about the share: both are least near √ε.
pub const NUDGE: f64 = 1e-7;

/// How far a free-standing copy of an edge or face may lie from the one that it picks.
pub const PICK: f64 = 1e-3;

/// The part of an edge's or vertex's tolerance that was measured: none, if it is just the resolution.
#[inline]
pub fn measured(tolerance: f64) -> f64 {
    if tolerance > RESOLUTION { tolerance } else { 0.0 }
}
