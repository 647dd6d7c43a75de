//! The lines of a picture: edges, silhouettes, the lines that styles ask for, and markers.

use std::f64::consts::TAU;

use broach_brep::mesh::{MeshFace, MeshVertex};
use broach_kernel::{Point, Surface, Transform, Uv, Vector};
use rayon::prelude::*;

use super::contours::{Contour, contours, parameter_lines, silhouettes};
use super::hidden::{Occluders, Visibility};
use super::projection::Projection;
use crate::presentation::{Colour, CurveStyle, Marker, PointStyle, SideStyle, Style};
use crate::{Scene, Shape};

/// Between faces with no channel above `DARK`, ink would not show.
const CHALK: Colour = Colour::grey(0.42);
const DARK: f64 = 0.22;
/// The widths in millimetres of lines that no style gives one.
const THICK: f64 = CurveStyle::WIDTH;
const THIN: f64 = 0.18;
/// The step between the lines of a section's hatching in millimetres of the area, and the most lines across a solid.
const HATCH_SPACING: f64 = 4.0;
const MOST_HATCH_LINES: f64 = 400.0;
/// More parameter lines than this could not be told apart.
const MOST_PARAMETER_LINES: u32 = 256;

/// Lengths are in millimetres of the area.
#[derive(Clone, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dashes: Vec<[f64; 2]>,
}

impl Pen {
    fn new(style: Option<&CurveStyle>, width: f64) -> Self {
        Self {
            colour: style.and_then(|style| style.colour).unwrap_or(CurveStyle::INK),
            width: style.and_then(|style| style.width).unwrap_or(width),
            dashes: style.map(|style| style.font.0.clone()).unwrap_or_default(),
        }
    }
}

/// All lines of one pen and visibility, in pixels.
pub struct Layer {
    pub pen: Pen,
    pub visibility: Visibility,
    pub lines: Vec<Vec<Uv>>,
}

pub struct Draughtsman<'a> {
    pub projection: &'a Projection,
    /// `None` to hide nothing.
    pub occluders: Option<Occluders<'a>>,
    /// Pixels to a millimetre of the area.
    pub scale: f64,
}

/// A line of a shape, in its coordinates. Normals are zero except where the line lies on the true surface and so
/// partly under the mesh.
type Line = (Pen, Contour);
/// The parts of a line on the page, each seen or hidden throughout.
type Stretches = Vec<(Visibility, Vec<Uv>)>;

impl Draughtsman<'_> {
    /// Hidden layers come first.
    pub fn draw(&self, scene: &Scene) -> Vec<Layer> {
        let mut layers: Vec<Layer> = Vec::new();
        for (_, shape, place) in scene.instances() {
            let shape = &scene.shapes[shape];
            let styles: Vec<Style> = shape.mesh.faces.iter().map(|face| shape.style(face)).collect();
            let mut lines = edges(shape, &styles);
            for (face, style) in shape.mesh.faces.iter().zip(&styles).filter(|(_, style)| !style.invisible) {
                self.face_lines(shape, face, style.front.as_ref().or(style.back.as_ref()), &place, &mut lines);
            }
            let margin = 2.0 * shape.mesh.fineness.chord * place.scale;
            let traced: Vec<_> = lines.par_iter().map(|(_, line)| self.trace(line, &place, margin)).collect();
            let traced = lines.into_iter().map(|(pen, _)| pen).zip(traced);
            for (pen, pieces) in traced.chain(self.markers(shape, &place, margin)) {
                for (visibility, line) in pieces {
                    match layers.iter_mut().find(|layer| layer.visibility == visibility && layer.pen == pen) {
                        Some(layer) => layer.lines.push(line),
                        None => layers.push(Layer { pen: pen.clone(), visibility, lines: vec![line] }),
                    }
                }
            }
        }
        // Lines in the plain ink go under those that a style has coloured.
        layers.sort_by_key(|layer| (layer.visibility, layer.pen.colour != CurveStyle::INK));
        layers
    }

    fn face_lines(
        &self,
        shape: &Shape,
        face: &MeshFace,
        side: Option<&SideStyle>,
        place: &Transform,
        lines: &mut Vec<Line>,
    ) {
        let (body, patch) = (&shape.mesh.body, &face.patch);
        let mut add = |style: Option<&CurveStyle>, width: f64, found: Vec<Contour>| {
            lines.extend(found.into_iter().map(|line| (Pen::new(style, width), line)));
        };
        let Some(exact) = body.face(face.id) else {
            let centre = place.point(&body.bounds().centre());
            let beside =
                self.projection.point(&(self.projection.pixel(&centre) + Vector::x() * (HATCH_SPACING * self.scale)));
            let spacing = ((beside - centre).norm() / place.scale).max(body.bounds().diagonal() / MOST_HATCH_LINES);
            return add(None, THIN, hatching(face, spacing));
        };
        if !matches!(exact.surface, Surface::Plane { .. }) {
            let facing = |corner: &MeshVertex| {
                place.direction(&corner.normal).dot(&self.projection.towards_eye(&place.point(&corner.position)))
            };
            let found = silhouettes(patch, &exact.surface, &facing);
            add(side.and_then(|side| side.silhouette.as_ref()), THICK, found);
        }
        let Some(side) = side else { return };
        let periods = exact.surface.periods();
        if let Some(wanted) = &side.parameter_lines {
            let bounds = body.uv_bounds(exact);
            for (axis, count) in wanted.counts.map(|count| count.min(MOST_PARAMETER_LINES)).into_iter().enumerate() {
                let range = bounds.along(axis);
                let gaps = count + u32::from(periods[axis].is_none_or(|period| range.length() < period));
                for value in (1..=count).map(|line| range.at(f64::from(line) / f64::from(gaps))) {
                    add(Some(&wanted.style), THIN, parameter_lines(patch, &exact.surface, axis, value));
                }
            }
        }
        let Surface::Nurbs(spline) = &exact.surface else { return };
        if let Some(style) = &side.segmentation {
            for (axis, period) in periods.into_iter().enumerate() {
                let knots = spline.breaks(axis);
                for &knot in &knots[usize::from(period.is_none())..knots.len() - 1] {
                    add(Some(style), THIN, parameter_lines(patch, &exact.surface, axis, knot));
                }
            }
        }
        if let Some(style) = &side.control_grid {
            let (points, [rows, columns]) = (spline.control_points(), spline.counts());
            let line = |first: usize, step: usize, count: usize| {
                (0..count).map(|k| (points[first + k * step], Vector::zeros())).collect()
            };
            add(Some(style), THIN, (0..rows).map(|row| line(row * columns, 1, columns)).collect());
            add(Some(style), THIN, (0..columns).map(|column| line(column, columns, rows)).collect());
        }
    }

    /// The image of a line, cut where its visibility changes. It is hidden only by what is `margin` nearer.
    fn trace(&self, line: &Contour, place: &Transform, margin: f64) -> Stretches {
        let mut pieces: Stretches = Vec::new();
        let mut joined = false;
        for pair in line.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|(point, normal)| (place.point(&point), place.direction(&normal)));
            let Some(shares) = self.projection.clip_segment(&from.0, &to.0) else {
                joined = false;
                continue;
            };
            let ends = shares.map(|share| (from.0 + (to.0 - from.0) * share, from.1.lerp(&to.1, share)));
            let [start, end] = ends.map(|(point, _)| self.projection.pixel(&point).xy());
            let [a, b] = ends.map(|(point, normal)| {
                self.projection.pixel(&(point + (normal + self.projection.towards_eye(&point)) * margin))
            });
            let stretches =
                self.occluders.as_ref().map_or(vec![(1.0, Visibility::Visible)], |occluders| occluders.stretches(a, b));
            let mut at = start;
            joined &= shares[0] == 0.0;
            for (share, visibility) in stretches {
                let next = start.lerp(&end, share);
                match pieces.last_mut() {
                    Some(piece) if joined && piece.0 == visibility => piece.1.push(next),
                    _ => pieces.push((visibility, vec![at, next])),
                }
                (at, joined) = (next, true);
            }
            joined = shares[1] == 1.0;
        }
        // The margin lets the first half pixel of a hidden edge show at each corner.
        const STUB: f64 = 1.0;
        let is_stub = |line: &[Uv]| line.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>() < STUB;
        if pieces.len() > 1 {
            pieces.retain(|(_, line)| !is_stub(line));
        }
        pieces
    }

    fn markers(&self, shape: &Shape, place: &Transform, margin: f64) -> Vec<(Pen, Stretches)> {
        let appearance = &shape.appearance;
        let marked = |point: Point| {
            let style = appearance.of_vertex(&point).over(&appearance.whole);
            let PointStyle { marker, size, colour } = style.point.filter(|_| !style.invisible)?;
            let point = Some(place.point(&point)).filter(|point| self.projection.shows(point))?;
            let at = self.projection.pixel(&(point + self.projection.towards_eye(&point) * margin));
            let visibility =
                self.occluders.as_ref().map_or(Visibility::Visible, |occluders| occluders.stretches(at, at)[0].1);
            let pen = Pen { colour, width: if marker == Marker::Dot { size } else { THICK }, dashes: Vec::new() };
            let placed = |line: Vec<Uv>| {
                (visibility, line.iter().map(|arm| at.xy() + arm * (0.5 * size * self.scale)).collect())
            };
            Some((pen, glyph(marker).into_iter().map(placed).collect()))
        };
        shape.mesh.body.vertices().filter_map(|(_, vertex)| marked(vertex.point)).collect()
    }
}

/// An edge's own style outranks the boundary style of its faces, and that the curve style which they hand down.
fn edges(shape: &Shape, styles: &[Style]) -> Vec<Line> {
    let body = &shape.mesh.body;
    let drawn = shape.mesh.edges.iter().filter_map(|edge| {
        let own = edge.id.map(|id| shape.appearance.of_edge(body, &body[id])).unwrap_or_default();
        let beside = edge.faces.iter().map(|&face| &styles[face]).filter(|style| !style.invisible);
        beside.clone().next().filter(|_| !own.invisible)?;
        let boundary = beside
            .clone()
            .flat_map(|style| [&style.front, &style.back])
            .find_map(|side| side.as_ref()?.boundary.as_ref());
        let style = own.curve.as_ref().or(boundary).or_else(|| beside.clone().find_map(|style| style.curve.as_ref()));
        let mut pen = Pen::new(style, if edge.smooth { THIN } else { THICK });
        let is_dark =
            |style: &Style| style.paint().is_some_and(|(colour, _)| colour.0.iter().all(|&level| level < DARK));
        if style.is_none() && beside.clone().all(is_dark) {
            pen.colour = CHALK;
        }
        Some((pen, edge.points.iter().map(|&point| (point, Vector::zeros())).collect()))
    });
    drawn.collect()
}

fn hatching(cap: &MeshFace, spacing: f64) -> Vec<Contour> {
    let level = |uv: &Uv| (uv.x + uv.y) / spacing;
    let levels = broach_kernel::Interval::spanning(cap.patch.vertices.iter().map(|vertex| level(&vertex.uv)));
    let line = |at: i64| contours(&cap.patch, &|corners| corners.map(|corner| level(&corner.uv) - at as f64));
    (levels.low.ceil() as i64..=levels.high.floor() as i64).flat_map(line).collect()
}

/// The lines of a marker of radius 1, with y down.
fn glyph(marker: Marker) -> Vec<Vec<Uv>> {
    let spoke = |turn: f64| Uv::new((TAU * turn).sin(), -(TAU * turn).cos());
    let bars = |turns: &[f64]| turns.iter().map(|&turn| vec![spoke(turn), -spoke(turn)]).collect();
    let polygon =
        |sides: u32, first: f64| vec![(0..=sides).map(|k| spoke(first + f64::from(k) / f64::from(sides))).collect()];
    match marker {
        Marker::Dot => vec![vec![Uv::zeros(); 2]],
        Marker::X => bars(&[0.125, 0.375]),
        Marker::Plus => bars(&[0.0, 0.25]),
        Marker::Asterisk => bars(&[0.0, 0.125, 0.25, 0.375]),
        Marker::Ring => polygon(24, 0.0),
        Marker::Square => polygon(4, 0.125),
        Marker::Triangle => polygon(3, 0.0),
    }
}
