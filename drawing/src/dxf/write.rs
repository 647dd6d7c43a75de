//! Exact curves as the entities of an AutoCAD 2000 file in millimetres.

use std::f64::consts::TAU;

use broach_kernel::tolerance::ANGULAR;
use broach_kernel::{Curve, Interval, Point};
use dxf::entities::{Arc, Circle, Ellipse, Entity, EntityType, Line, Spline};
use dxf::enums::{AcadVersion, DrawingUnits, Units};

use crate::Span;

pub fn write(spans: &[Span]) -> Result<Vec<u8>, String> {
    let mut file = dxf::Drawing::new();
    let header = &mut file.header;
    (header.version, header.default_drawing_units, header.drawing_units) =
        (AcadVersion::R2000, Units::Millimeters, DrawingUnits::Metric);
    // The same curves give the same bytes.
    (header.creation_date, header.update_date, header.fingerprint_guid, header.version_guid) = Default::default();
    (header.creation_date_universal, header.update_date_universal) = Default::default();
    for span in spans {
        file.add_entity(Entity::new(entity(span)?));
    }
    let mut bytes = Vec::new();
    file.save(&mut bytes).map_err(|error| error.to_string())?;
    Ok(bytes)
}

fn flat(point: &Point) -> dxf::Point {
    dxf::Point::new(point.x, point.y, 0.0)
}

fn entity((curve, range): &Span) -> Result<EntityType, String> {
    let Some((frame, major, minor)) = curve.semi_axes() else {
        if let Curve::Line { .. } = curve {
            return Ok(EntityType::Line(Line::new(flat(&curve.point(range.low)), flat(&curve.point(range.high)))));
        }
        let spline = curve.to_nurbs(*range).map_err(|error| error.to_string())?;
        let mut own = Spline {
            degree_of_curve: spline.degree() as i32,
            knot_values: spline.knots().to_vec(),
            weight_values: spline.weights().unwrap_or_default().to_vec(),
            control_points: spline.control_points().iter().map(flat).collect(),
            ..Spline::default()
        };
        own.set_is_planar(true);
        own.set_is_rational(spline.is_rational());
        return Ok(EntityType::Spline(own));
    };
    // Many readers ignore an entity's normal, so every arc runs anticlockwise about z.
    let range = if frame.z.z > 0.0 { *range } else { Interval::new(-range.high, -range.low) };
    let (center, is_whole) = (flat(&frame.origin), range.length() >= TAU - ANGULAR);
    Ok(match curve {
        Curve::Circle { .. } if is_whole => EntityType::Circle(Circle::new(center, major)),
        Curve::Circle { .. } => {
            let degrees = |t: f64| (t + frame.x.y.atan2(frame.x.x)).to_degrees().rem_euclid(360.0);
            EntityType::Arc(Arc::new(center, major, degrees(range.low), degrees(range.high)))
        }
        _ => {
            let ends = if is_whole { [0.0, TAU] } else { [range.low, range.high].map(|t| t.rem_euclid(TAU)) };
            EntityType::Ellipse(Ellipse {
                center,
                major_axis: dxf::Vector::new(frame.x.x * major, frame.x.y * major, 0.0),
                minor_axis_ratio: minor / major,
                start_parameter: ends[0],
                end_parameter: ends[1],
                ..Ellipse::default()
            })
        }
    })
}
