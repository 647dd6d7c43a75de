//! The lines, arcs, ellipses, polylines and splines of model space, seen along z, with blocks expanded.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Aabb, Curve, NurbsCurve, Uv, Vector, cubic};
use dxf::entities::{Entity, EntityType, Insert, Spline};
use dxf::enums::Units;

use super::sift::sifted;
use super::{binary, decoded};
use crate::affine::Affine;
use crate::{Budget, Drawing, Options, Span, expect_layers};

/// Millimetres in each unit of `$INSUNITS`. A file that states none is taken to be in millimetres.
fn millimetres(unit: Units) -> Result<f64, String> {
    Ok(match unit {
        Units::Unitless | Units::Millimeters => 1.0,
        Units::Inches => 25.4,
        Units::Feet => 304.8,
        Units::Yards => 914.4,
        Units::Mils => 0.0254,
        Units::Microinches => 2.54e-5,
        Units::Microns => 1e-3,
        Units::Centimeters => 10.0,
        Units::Decimeters => 100.0,
        Units::Meters => 1000.0,
        other => return Err(format!("it says that its unit is {other:?}; give `unit`")),
    })
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Drawing, String> {
    let text = match bytes.strip_prefix(binary::SENTINEL) {
        Some(rest) => binary::as_text(rest).unwrap_or_default(),
        None => decoded(bytes).replace("\r\n", "\n").replace('\r', "\n"),
    };
    if !text.trim_end_matches(|c: char| c.is_whitespace() || c.is_control()).ends_with("EOF") {
        return Err("it is neither SVG nor a whole DXF file, which ends with EOF".into());
    }
    let file = dxf::Drawing::load_with_encoding(&mut sifted(&text).as_bytes(), encoding_rs::UTF_8);
    let file = file.map_err(|error| format!("it is no DXF: {error}"))?;
    let everything = file.entities().chain(file.blocks().flat_map(|block| &block.entities));
    expect_layers(options.layers, &everything.map(|entity| entity.common.layer.as_str()).collect())?;
    let is_hidden = |layer: &&dxf::tables::Layer| !layer.is_layer_on || !layer.is_layer_plotted;
    let mut reader = Reader {
        blocks: file.blocks().map(|block| (block.name.to_uppercase(), block)).collect(),
        hidden: file.layers().filter(is_hidden).map(|layer| layer.name.to_uppercase()).collect(),
        wanted: options.layers,
        budget: Budget::default(),
        lines: Vec::new(),
    };
    let unit = options.unit.map_or_else(|| millimetres(file.header.default_drawing_units), Ok)?;
    file.entities().try_for_each(|entity| reader.entity(entity, &Affine::scaling(unit, unit), "0", 0))?;
    Ok(Drawing { lines: reader.lines, fills: Vec::new() })
}

struct Reader<'a> {
    blocks: BTreeMap<String, &'a dxf::Block>,
    hidden: BTreeSet<String>,
    wanted: &'a [String],
    budget: Budget,
    lines: Vec<Span>,
}

fn flat(point: &dxf::Point) -> Uv {
    Uv::new(point.x, point.y)
}

fn unit_vector(vector: &dxf::Vector) -> Vector {
    Vector::new(vector.x, vector.y, vector.z).try_normalize(0.0).unwrap_or(Vector::z())
}

/// The object coordinate system of an entity with this normal. Mirroring a drawing leaves normals that point down.
fn object_axes(normal: &dxf::Vector) -> Result<Affine, String> {
    let normal = unit_vector(normal);
    if normal.xy().norm() > ANGULAR.sqrt() {
        return Err("a curve does not lie level with the xy plane; export a flat view".into());
    }
    Ok(Affine::scaling(normal.z.signum(), 1.0))
}

/// The angle from `start` anticlockwise to `end`; a whole turn if they are the same.
fn sweep(start: f64, end: f64) -> f64 {
    /// Files give 2π to about six digits.
    const WHOLE: f64 = 1e-5;
    let sweep = (end - start).rem_euclid(TAU);
    if sweep == 0.0 || ((end - start).abs() - TAU).abs() < WHOLE { TAU } else { sweep }
}

impl Reader<'_> {
    /// Entities of a block that lie on layer 0 take the `outer` layer, that of its insertion.
    fn entity(&mut self, entity: &Entity, place: &Affine, outer: &str, depth: usize) -> Result<(), String> {
        self.budget.visit(depth)?;
        let common = &entity.common;
        let layer = if common.layer == "0" { outer } else { &common.layer };
        if common.is_in_paper_space || !common.is_visible {
            return Ok(());
        } else if let EntityType::Insert(insert) = &entity.specific {
            return self.insert(insert, place, layer, depth);
        }
        let is_wanted = match self.wanted {
            [] => !self.hidden.contains(&layer.to_uppercase()),
            wanted => wanted.iter().any(|name| name.eq_ignore_ascii_case(layer)),
        };
        if is_wanted {
            let mut spans = curves(&entity.specific, place).map_err(|cause| format!("on layer `{layer}`, {cause}"))?;
            self.budget.draw(&spans)?;
            self.lines.append(&mut spans);
        }
        Ok(())
    }

    fn insert(&mut self, insert: &Insert, place: &Affine, layer: &str, depth: usize) -> Result<(), String> {
        let block = self.blocks.get(&insert.name.to_uppercase()).copied();
        let block = block.ok_or_else(|| format!("it inserts the block `{}`, which it does not hold", insert.name))?;
        let grid =
            place.after(&object_axes(&insert.extrusion_direction)?).after(&Affine::shift(flat(&insert.location)));
        let grid = grid.after(&Affine::turn(insert.rotation.to_radians()));
        let own = Affine::scaling(insert.x_scale_factor, insert.y_scale_factor)
            .after(&Affine::shift(-flat(&block.base_point)));
        for row in 0..insert.row_count.max(1) {
            for column in 0..insert.column_count.max(1) {
                let cell = Uv::new(f64::from(column) * insert.column_spacing, f64::from(row) * insert.row_spacing);
                let place = grid.after(&Affine::shift(cell)).after(&own);
                self.budget.visit(depth)?;
                block.entities.iter().try_for_each(|entity| self.entity(entity, &place, layer, depth + 1))?;
            }
        }
        Ok(())
    }
}

/// Text, dimensions, hatches and the like give none.
fn curves(entity: &EntityType, place: &Affine) -> Result<Vec<Span>, String> {
    let round = |normal, centre, radius: f64, start: f64, sweep: f64| {
        place.after(&object_axes(normal)?).conic(flat(centre), [Uv::x() * radius, Uv::y() * radius], start, sweep)
    };
    Ok(Vec::from_iter(match entity {
        EntityType::Line(line) => place.line(flat(&line.p1), flat(&line.p2))?,
        EntityType::Circle(circle) => round(&circle.normal, &circle.center, circle.radius, 0.0, TAU)?,
        EntityType::Arc(arc) => {
            let [start, end] = [arc.start_angle, arc.end_angle].map(f64::to_radians);
            round(&arc.normal, &arc.center, arc.radius, start, sweep(start, end))?
        }
        EntityType::Ellipse(oval) => {
            let major = Vector::new(oval.major_axis.x, oval.major_axis.y, oval.major_axis.z);
            let axes = [major.xy(), unit_vector(&oval.normal).cross(&major).xy() * oval.minor_axis_ratio];
            place.conic(
                flat(&oval.center),
                axes,
                oval.start_parameter,
                sweep(oval.start_parameter, oval.end_parameter),
            )?
        }
        EntityType::LwPolyline(line) => {
            let corners: Vec<_> = line.vertices.iter().map(|at| (Uv::new(at.x, at.y), at.bulge)).collect();
            return polyline(&corners, line.is_closed(), &place.after(&object_axes(&line.extrusion_direction)?));
        }
        EntityType::Polyline(line) if !line.is_3d_polygon_mesh() && !line.is_polyface_mesh() => {
            let drawn = line.vertices().filter(|at| !at.is_spline_frame_control_point());
            let corners: Vec<_> = drawn.map(|at| (flat(&at.location), at.bulge)).collect();
            let place = if line.is_3d_polyline() { *place } else { place.after(&object_axes(&line.normal)?) };
            return polyline(&corners, line.is_closed(), &place);
        }
        EntityType::Spline(own) => spline(own, place)?,
        _ => None,
    }))
}

/// Each corner has the bulge of the side that starts there: the tangent of a quarter of its arc's angle.
fn polyline(corners: &[(Uv, f64)], closed: bool, place: &Affine) -> Result<Vec<Span>, String> {
    let sides = corners.iter().zip(corners.iter().skip(1).chain(corners.first().filter(|_| closed)));
    let side = |(&(from, bulge), &(to, _)): (&(Uv, f64), &(Uv, f64))| {
        /// A flatter arc has its centre out of reach.
        const FLAT: f64 = 1e-5;
        let left = |vector: Uv| Uv::new(-vector.y, vector.x);
        if bulge.abs() < FLAT {
            return place.line(from, to);
        }
        let centre = (from + to) * 0.5 + left(to - from) * (0.25 * (bulge.recip() - bulge));
        place.conic(centre, [from - centre, left(from - centre) * bulge.signum()], 0.0, 4.0 * bulge.abs().atan())
    };
    sides.map(side).filter_map(Result::transpose).collect()
}

fn spline(spline: &Spline, place: &Affine) -> Result<Option<Span>, String> {
    let placed = |points: &[dxf::Point]| points.iter().map(|at| place.point(flat(at))).collect::<Result<Vec<_>, _>>();
    let (control, mut through) = (placed(&spline.control_points)?, placed(&spline.fit_points)?);
    if Aabb::spanning(control.iter().chain(&through).copied()).size().max() <= RESOLUTION {
        return Ok(None);
    }
    let curve = if control.is_empty() {
        through.extend(through.first().copied().filter(|_| spline.is_closed()));
        through.dedup_by(|a, b| (*a - *b).norm() <= RESOLUTION);
        let tangent = |own: &dxf::Point| place.vector(flat(own)).push(0.0).try_normalize(0.0);
        cubic::curve(&through, [tangent(&spline.start_tangent), tangent(&spline.end_tangent)])
    } else {
        let weights = Some(spline.weight_values.clone()).filter(|weights| weights.iter().any(|&weight| weight != 1.0));
        NurbsCurve::new(spline.degree_of_curve.max(0) as usize, spline.knot_values.clone(), control, weights)
    };
    let curve = Curve::from(curve.map_err(|error| format!("a spline is faulty: {error}"))?);
    let range = curve.domain();
    Ok(Some((curve, range)))
}
