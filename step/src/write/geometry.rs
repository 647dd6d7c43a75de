//! Points, placements, curves and surfaces.

use std::f64::consts::PI;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Frame, Interval, NurbsCurve, NurbsSurface, Point, Surface, Vector};

use super::{Flag, Id, Real, Writer, list, window};
use crate::{Error, Result};

/// The multiplicities and the distinct knots.
fn knot_lists(knots: &[f64]) -> [String; 2] {
    let runs = || knots.chunk_by(|a, b| a == b);
    [list(runs().map(<[f64]>::len)), list(runs().map(|run| Real(run[0])))]
}

impl Writer {
    pub fn point(&mut self, point: &Point) -> Id {
        if let Some((_, id)) = self.shared_point.filter(|(shared, _)| shared == point) {
            return id;
        }
        let [x, y, z] = [point.x, point.y, point.z].map(|length| self.length(length));
        self.add(format_args!("CARTESIAN_POINT('',({x},{y},{z}))"))
    }

    /// Writes a point that stands for all later ones at its place.
    pub fn share_point(&mut self, point: &Point) -> Id {
        let id = self.point(point);
        self.shared_point = Some((*point, id));
        id
    }

    pub fn direction(&mut self, direction: &Vector) -> Id {
        let [x, y, z] = [direction.x, direction.y, direction.z].map(Real);
        self.add(format_args!("DIRECTION('',({x},{y},{z}))"))
    }

    /// A `vector` one file unit long.
    fn unit_vector(&mut self, direction: &Vector) -> Id {
        let direction = self.direction(direction);
        self.add(format_args!("VECTOR('',{direction},1.)"))
    }

    /// An `axis2_placement_3d`.
    pub fn placement(&mut self, frame: &Frame) -> Id {
        let (origin, z, x) = (self.point(&frame.origin), self.direction(&frame.z), self.direction(&frame.x));
        self.add(format_args!("AXIS2_PLACEMENT_3D('',{origin},{z},{x})"))
    }

    /// An `axis1_placement` along the frame's z.
    pub fn axis(&mut self, frame: &Frame) -> Id {
        let (origin, z) = (self.point(&frame.origin), self.direction(&frame.z));
        self.add(format_args!("AXIS1_PLACEMENT('',{origin},{z})"))
    }

    /// A line or conic whole, or the part of a spline over `range`.
    pub fn curve(&mut self, curve: &Curve, range: Interval) -> Result<Id> {
        Ok(match curve {
            Curve::Line { origin, direction } => {
                let (origin, vector) = (self.point(origin), self.unit_vector(direction));
                self.add(format_args!("LINE('',{origin},{vector})"))
            }
            Curve::Circle { frame, radius } => {
                let (frame, radius) = (self.placement(frame), self.length(*radius));
                self.add(format_args!("CIRCLE('',{frame},{radius})"))
            }
            Curve::Ellipse { frame, major, minor } => {
                let (frame, major, minor) = (self.placement(frame), self.length(*major), self.length(*minor));
                self.add(format_args!("ELLIPSE('',{frame},{major},{minor})"))
            }
            Curve::Nurbs(spline) => self.spline_curve(&window::curve(spline, range)?),
        })
    }

    fn spline_curve(&mut self, spline: &NurbsCurve) -> Id {
        let points = list(spline.control_points().iter().map(|point| self.point(point)));
        let own = format!("{},{points},.UNSPECIFIED.,{},.F.", spline.degree(), Flag(spline.is_closed()));
        let [repeats, knots] = knot_lists(spline.knots());
        match spline.weights() {
            None => self.add(format_args!("B_SPLINE_CURVE_WITH_KNOTS('',{own},{repeats},{knots},.UNSPECIFIED.)")),
            Some(weights) => self.add(format_args!(
                "(BOUNDED_CURVE()B_SPLINE_CURVE({own})B_SPLINE_CURVE_WITH_KNOTS({repeats},{knots},.UNSPECIFIED.)\
                CURVE()GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_CURVE({})REPRESENTATION_ITEM(''))",
                list(weights.iter().copied().map(Real))
            )),
        }
    }

    /// The surface, with its own normal.
    pub fn surface(&mut self, surface: &Surface) -> Result<Id> {
        self.surface_from(surface, [None; 2], None)
    }

    /// The surface with each periodic parameter that has a `window` starting where that does. `bounds` holds
    /// the face that it is for.
    pub(super) fn surface_from(
        &mut self,
        surface: &Surface,
        windows: [Option<Interval>; 2],
        bounds: Option<Aabb>,
    ) -> Result<Id> {
        let turn = windows[0].map_or(0.0, |window| window.low);
        let mut turned = |frame: &Frame| {
            let (x, y) = frame.polar(turn);
            self.placement(&Frame { x, y, ..*frame })
        };
        Ok(match *surface {
            Surface::Plane { frame } => {
                let frame = self.placement(&frame);
                self.add(format_args!("PLANE('',{frame})"))
            }
            Surface::Cylinder { frame, radius } => {
                let (frame, radius) = (turned(&frame), self.length(radius));
                self.add(format_args!("CYLINDRICAL_SURFACE('',{frame},{radius})"))
            }
            Surface::Cone { frame, radius, half_angle } => {
                let frame = turned(&frame.at(frame.point(0.0, 0.0, -radius.min(0.0) / half_angle.tan())));
                let radius = self.length(radius.max(0.0));
                self.add(format_args!("CONICAL_SURFACE('',{frame},{radius},{})", Real(half_angle)))
            }
            Surface::Sphere { frame, radius } => {
                let (frame, radius) = (turned(&frame), self.length(radius));
                self.add(format_args!("SPHERICAL_SURFACE('',{frame},{radius})"))
            }
            // Systems disagree on the normal of a lemon, but not on that of a revolved arc.
            Surface::Torus { frame, major, minor } if major < 0.0 => {
                let (out, round) = frame.polar(turn);
                let circle = Frame { origin: frame.origin + out * major, x: -out, y: -frame.z, z: -round };
                let arc = Interval::new(PI, PI).grown(surface.domain().v.high);
                self.revolution(&Curve::Circle { frame: circle, radius: minor }, arc, &frame, true)?
            }
            Surface::Torus { frame, major, minor } => {
                let (frame, radii) = (turned(&frame), format!("{},{}", self.length(major), self.length(minor)));
                match major < minor - RESOLUTION {
                    true => self.add(format_args!("DEGENERATE_TOROIDAL_SURFACE('',{frame},{radii},.T.)")),
                    false => self.add(format_args!("TOROIDAL_SURFACE('',{frame},{radii})")),
                }
            }
            // The same surface as a spline: readers that take an extrusion for smooth misjudge its mass by up to a third.
            Surface::Extrusion { ref curve, direction, .. }
                if let (Curve::Nurbs(section), Some(bounds)) = (&**curve, bounds) =>
            {
                let section = window::curve(section, windows[0].unwrap_or(section.domain()))?;
                let heights = bounds.extent_along(&section.control_points()[0], &direction);
                self.spline_surface(&window::extrusion(&section, direction, heights.grown(0.1 * heights.length()))?)
            }
            Surface::Extrusion { ref curve, direction, .. } => {
                let (curve, vector) =
                    (self.curve(curve, windows[0].unwrap_or(curve.domain()))?, self.unit_vector(&direction));
                self.add(format_args!("SURFACE_OF_LINEAR_EXTRUSION('',{curve},{vector})"))
            }
            Surface::Revolution { range, frame, .. } => {
                let meridian = surface.iso_curve(0, turn);
                self.revolution(&meridian, windows[1].unwrap_or(range), &frame, !surface.poles().is_empty())?
            }
            Surface::Nurbs(ref spline) => {
                let mut spline = std::borrow::Cow::Borrowed(&**spline);
                for (axis, range) in windows.into_iter().enumerate() {
                    if let Some(range) = range.filter(|&range| range != spline.domain().along(axis)) {
                        spline = std::borrow::Cow::Owned(window::surface(&spline, axis, range)?);
                    }
                }
                self.spline_surface(&spline)
            }
        })
    }

    fn revolution(&mut self, meridian: &Curve, range: Interval, frame: &Frame, reaches_axis: bool) -> Result<Id> {
        // All of a conic that reaches the axis sweeps two sheets, and readers may take the wrong one.
        let curve = match reaches_axis && meridian.semi_axes().is_some() {
            true => self.spline_curve(&meridian.to_nurbs(range).map_err(Error::new)?),
            false => self.curve(meridian, range)?,
        };
        let axis = self.axis(frame);
        Ok(self.add(format_args!("SURFACE_OF_REVOLUTION('',{curve},{axis})")))
    }

    fn spline_surface(&mut self, spline: &NurbsSurface) -> Id {
        let ([p, q], row) = (spline.degrees(), spline.counts()[1]);
        let net = list(spline.control_points().chunks(row).map(|row| list(row.iter().map(|point| self.point(point)))));
        let own =
            format!("{p},{q},{net},.UNSPECIFIED.,{},{},.F.", Flag(spline.is_closed(0)), Flag(spline.is_closed(1)));
        let [[u_repeats, u], [v_repeats, v]] = [0, 1].map(|axis| knot_lists(spline.knots(axis)));
        let knots = format!("{u_repeats},{v_repeats},{u},{v},.UNSPECIFIED.");
        match spline.weights() {
            None => self.add(format_args!("B_SPLINE_SURFACE_WITH_KNOTS('',{own},{knots})")),
            Some(weights) => self.add(format_args!(
                "(BOUNDED_SURFACE()B_SPLINE_SURFACE({own})B_SPLINE_SURFACE_WITH_KNOTS({knots})\
                GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_SURFACE({})REPRESENTATION_ITEM('')SURFACE())",
                list(weights.chunks(row).map(|row| list(row.iter().copied().map(Real))))
            )),
        }
    }
}
