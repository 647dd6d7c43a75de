//! The rules of ISO 10303-514, and those of the advanced faces that it is made of.

use super::{Findings, items_of, mapped_representation};
use crate::geometry::{edge_parts, is_spline_curve, is_spline_surface};
use crate::part21::{File, Instance};
use crate::{Result, explicit};

const REPRESENTATION: &str = "ADVANCED_BREP_SHAPE_REPRESENTATION";
const CONICS: [&str; 4] = ["CIRCLE", "ELLIPSE", "HYPERBOLA", "PARABOLA"];

pub fn check(file: &File, findings: &mut Findings) {
    findings.each(file, REPRESENTATION, representation);
    findings.each(file, "ADVANCED_FACE", face);
}

fn representation(representation: Instance, findings: &mut Findings) -> Result<()> {
    let items = items_of(representation)?;
    let mut require = |holds: bool, rule: u8, culprit: Instance, fault: &str| {
        let rule = format_args!("advanced_brep_shape_representation.WR{rule}");
        if !holds {
            findings.require(false, representation, &rule.to_string(), format_args!("{} {fault}", culprit.place()));
        }
    };
    let is_shape = |item: &Instance| explicit::is_solid(*item) || item.is("MAPPED_ITEM");
    require(items.iter().any(is_shape), 2, representation, "holds neither a B-rep nor a mapped item");
    for item in items {
        let is_allowed = (is_shape(&item) && !item.is("FACETED_BREP")) || item.is("AXIS2_PLACEMENT_3D");
        require(is_allowed, 1, item, "is not an advanced B-rep, a mapped item or an axis placement");
        if item.is("MAPPED_ITEM") {
            require(mapped_representation(item)?.is(REPRESENTATION), 6, item, "shows another kind of representation");
        }
        if !explicit::is_solid(item) {
            continue;
        }
        let mut shells = vec![item.part("MANIFOLD_SOLID_BREP", 1)?.get(0)?];
        require(!shells[0].is("ORIENTED_CLOSED_SHELL"), 4, item, "has an oriented shell as its outer one");
        if item.is("BREP_WITH_VOIDS") {
            for void in item.part("BREP_WITH_VOIDS", 2)?.attr(0)?.instances()? {
                let is_reversed =
                    void.is("ORIENTED_CLOSED_SHELL") && !void.part("ORIENTED_CLOSED_SHELL", 2)?.attr(1)?.boolean()?;
                require(is_reversed, 5, void, "bounds a void, but is not an oriented shell with the orientation .F.");
                shells.push(void);
            }
        }
        for shell in shells {
            let shell =
                if shell.is("ORIENTED_CLOSED_SHELL") { shell.part("ORIENTED_CLOSED_SHELL", 2)?.get(0)? } else { shell };
            for face in shell.part("CONNECTED_FACE_SET", 1)?.attr(0)?.instances()? {
                require(face.is("ADVANCED_FACE"), 3, face, "is not an advanced face");
            }
        }
    }
    Ok(())
}

fn face(face: Instance, findings: &mut Findings) -> Result<()> {
    let mut require = |holds: bool, rule: &str, culprit: Instance, fault: &str| {
        if !holds {
            findings.require(false, face, rule, format_args!("{} {fault}", culprit.place()));
        }
    };
    let is_plain =
        |curve: Instance| curve.is_any(&["LINE", "POLYLINE"]) || curve.is_any(&CONICS) || is_spline_curve(curve);
    let is_short_polyline =
        |curve: Instance| Ok(curve.is("POLYLINE") && curve.part("POLYLINE", 1)?.attr(0)?.list()?.count() < 3);
    let surface = face.part("FACE_SURFACE", 2)?.get(0)?;
    let is_swept = surface.is_any(&["SURFACE_OF_LINEAR_EXTRUSION", "SURFACE_OF_REVOLUTION"]);
    let elementary = [
        "PLANE",
        "CYLINDRICAL_SURFACE",
        "CONICAL_SURFACE",
        "SPHERICAL_SURFACE",
        "TOROIDAL_SURFACE",
        "DEGENERATE_TOROIDAL_SURFACE",
    ];
    let is_allowed = is_swept || surface.is_any(&elementary) || is_spline_surface(surface);
    require(is_allowed, "advanced_face.WR1", surface, "is not an elementary, swept or B-spline surface");
    if is_swept {
        let curve = surface.part("SWEPT_SURFACE", 1)?.get(0)?;
        require(
            is_plain(curve),
            "advanced_face.WR6",
            curve,
            "is swept, but is not a line, conic, polyline or B-spline",
        );
        require(!is_short_polyline(curve)?, "advanced_face.WR10", curve, "has fewer than three points");
    }
    let bounds = face.part("FACE", 1)?.attr(0)?.instances()?;
    let outer_count = bounds.iter().filter(|bound| bound.is("FACE_OUTER_BOUND")).count();
    require(outer_count <= 1, "face.WR2", face, "has more than one outer bound");
    for bound in bounds {
        let ring = bound.part("FACE_BOUND", 1)?.get(0)?;
        require(
            ring.is_any(&["EDGE_LOOP", "VERTEX_LOOP"]),
            "advanced_face.WR8",
            ring,
            "is neither an edge loop nor a vertex loop",
        );
        require(!ring.is("ORIENTED_PATH"), "advanced_face.WR5", ring, "is an oriented path");
        let is_cartesian = |vertex: Instance| {
            Ok(vertex.is("VERTEX_POINT") && vertex.part("VERTEX_POINT", 1)?.get(0)?.is("CARTESIAN_POINT"))
        };
        if ring.is("VERTEX_LOOP") {
            let vertex = ring.part("VERTEX_LOOP", 1)?.get(0)?;
            require(is_cartesian(vertex)?, "advanced_face.WR7", vertex, "is not a vertex at a Cartesian point");
        }
        if !ring.is("EDGE_LOOP") {
            continue;
        }
        let mut walk = Vec::new();
        for used in ring.part("PATH", 1)?.attr(0)?.instances()? {
            let [edge, forward] = used.expect("ORIENTED_EDGE")?.part("ORIENTED_EDGE", 3)?.attrs()?;
            let edge = edge.instance()?;
            require(edge.is("EDGE_CURVE"), "advanced_face.WR2", edge, "is not an edge curve");
            let Ok((ends, curve, _)) = edge_parts(edge) else { continue };
            let is_on_surface =
                curve.is_any(&["SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "BOUNDED_SURFACE_CURVE"]);
            require(
                is_plain(curve) || is_on_surface,
                "advanced_face.WR3",
                curve,
                "is not a curve that an edge may have",
            );
            require(!is_short_polyline(curve)?, "advanced_face.WR10", curve, "has fewer than three points");
            if is_on_surface {
                let by_parameters =
                    curve.part("SURFACE_CURVE", 1)?.attr(1)?.instances()?.iter().all(|on| on.is("PCURVE"));
                require(by_parameters, "advanced_face.WR9", curve, "is associated with other than pcurves");
            }
            for end in ends {
                require(is_cartesian(end)?, "advanced_face.WR4", end, "is not a vertex at a Cartesian point");
            }
            walk.push(if forward.boolean()? { ends } else { [ends[1], ends[0]] });
        }
        require(walk.windows(2).all(|pair| pair[0][1] == pair[1][0]), "path.WR1", ring, "does not run head to tail");
        let is_closed = walk.first().zip(walk.last()).is_none_or(|(first, last)| first[0] == last[1]);
        require(is_closed, "edge_loop.WR1", ring, "does not end where it starts");
    }
    Ok(())
}
