//! Reading the faces, edges and vertices of a shell into a draft.

use std::f64::consts::TAU;

use broach_brep::parallel::try_map_all;
use broach_brep::{Coedge, VertexId};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, Point, Surface, Uv, Vector, recognise};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::BETWEEN_TURNS;
use super::draft::{Chain, Draft, DraftEdge, DraftFace};
use crate::geometry::{self, Locus, ParametrisedSurface, Span, course_of, deeper, generator_marks};
use crate::part21::Instance;
use crate::{Result, Units};

/// How near a spline must be to a line, conic, quadric or torus to be replaced by it.
const SAME_SHAPE: f64 = RESOLUTION / 2.0;

#[derive(Clone, Copy)]
pub struct FaceUse<'a> {
    pub face: Instance<'a>,
    pub forward: bool,
}

/// What a loop runs along.
#[derive(Clone, Copy)]
enum Side<'a> {
    Edge(Instance<'a>),
    /// From one corner of a `poly_loop` to the next.
    Straight([Instance<'a>; 2]),
}

type Sides<'a> = SmallVec<[(Side<'a>, bool); 4]>;

struct Outline<'a> {
    face: Instance<'a>,
    surface: Option<Instance<'a>>,
    reversed: bool,
    loops: Vec<Sides<'a>>,
}

/// The vertices' instance numbers and points, and the pieces between them.
struct Course {
    ends: [(u64, Point); 2],
    spans: Vec<Span>,
}

pub fn gather<'a>(faces: &[FaceUse<'a>], units: &Units) -> Result<Draft<'a>> {
    let mut outlines = try_map_all(faces, 256, |face| outline(*face, 0))?;
    // The turns of a strip follow each other. As one face, they have a seam between them, which is taken out later.
    outlines.dedup_by(|next, strip| {
        let is_parting = |(side, _): &(Side, bool)| side.source().name() == BETWEEN_TURNS;
        let is_turn = |outline: &Outline| outline.loops.iter().flatten().any(is_parting);
        let is_same =
            (next.surface, next.reversed) == (strip.surface, strip.reversed) && is_turn(next) && is_turn(strip);
        if is_same {
            strip.loops.append(&mut next.loops);
        }
        is_same
    });
    let (mut sides, mut side_index) = (Vec::new(), FxHashMap::default());
    side_index.reserve(3 * faces.len());
    for (side, _) in outlines.iter().flat_map(|outline| outline.loops.iter().flatten()) {
        side_index.entry(side.key()).or_insert_with(|| {
            sides.push(*side);
            sides.len() - 1
        });
    }
    let courses =
        try_map_all(&sides, 96, |side| side.course(units).map_err(|error| error.within(side.source().place())))?;

    let mut draft = Draft { vertices: Vec::new(), edges: Vec::with_capacity(sides.len()), faces: Vec::new() };
    let (mut vertex_index, mut first_edges) = (FxHashMap::default(), vec![0]);
    for (side, course) in sides.iter().zip(courses) {
        let mut vertex = |point: Point| {
            draft.vertices.push(point);
            VertexId::from(draft.vertices.len() as u32 - 1)
        };
        let [mut start, last] = course.ends.map(|(id, point)| *vertex_index.entry(id).or_insert_with(|| vertex(point)));
        let count = course.spans.len();
        for (index, span) in course.spans.into_iter().enumerate() {
            let end = if index + 1 == count { last } else { vertex(span.end()) };
            draft.edges.push(DraftEdge {
                source: side.source(),
                curve: span.curve,
                range: span.range,
                ends: [start, end],
            });
            start = end;
        }
        first_edges.push(draft.edges.len() as u32);
    }

    let chain = |sides: &Sides| {
        let mut chain = Chain::new();
        for (side, forward) in sides {
            let (index, before) = (side_index[&side.key()], chain.len());
            let edges = first_edges[index]..first_edges[index + 1];
            chain.extend(edges.map(|edge| Coedge { edge: edge.into(), reversed: !forward }));
            if !forward {
                chain[before..].reverse();
            }
        }
        chain
    };
    draft.faces = try_map_all(&outlines, 24, |outline| {
        let loops: Vec<Chain> = outline.loops.iter().map(chain).filter(|chain| !chain.is_empty()).collect();
        let (surface, flipped) =
            surface_of(outline, &loops, &draft, units).map_err(|error| error.within(outline.face.place()))?;
        Ok(DraftFace::new(outline.face, surface, outline.reversed != flipped, loops))
    })?;
    Ok(draft)
}

fn surface_of(outline: &Outline, loops: &[Chain], draft: &Draft, units: &Units) -> Result<(Surface, bool)> {
    let Some(instance) = outline.surface else {
        // A facet may leave its plane unsaid. Newell's sum is twice its area along its normal.
        let corner = |vertex: VertexId| draft.vertices[vertex.index()];
        let origin = loops.first().map_or(Point::origin(), |chain| corner(draft.start(chain[0])));
        let sides =
            loops.iter().flatten().map(|&side| [draft.start(side), draft.end(side)].map(|end| corner(end) - origin));
        let normal = sides.map(|[from, to]| from.cross(&to)).sum::<Vector>().try_normalize(0.0);
        let normal = normal.ok_or_else(|| outline.face.error("has neither a surface nor an area"))?;
        return Ok((Surface::Plane { frame: Frame::with_axis(origin, normal) }, outline.reversed));
    };
    let edges = || loops.iter().flatten().map(|coedge| &draft.edges[coedge.edge.index()]);
    let patch = ParametrisedSurface::read(instance, units, 0)?;
    let marks = || {
        // An offset is fitted over the part that the marks span, so it needs more of them than a choice of sheet does.
        let fractions: Vec<f64> =
            if patch.is_offset() { (0..=32).map(|step| f64::from(step) / 32.0).collect() } else { vec![0.0, 0.3, 0.7] };
        let on_edges = edges().flat_map(|edge| fractions.iter().map(|&fraction| edge.point(fraction)));
        on_edges.chain(edges().flat_map(|edge| generator_marks(edge.source, instance, &patch, units))).collect()
    };
    let (surface, flipped) = patch.surface(&marks).map_err(|cause| instance.error(cause))?;
    if loops.is_empty() && (surface.periods() == [None; 2] || !surface.domain().v.length().is_finite()) {
        return Err(outline.face.error("has no edges, and its surface is not closed"));
    }
    let simpler = (!surface.is_analytic()).then(|| recognise::surface(&surface, SAME_SHAPE)).flatten();
    Ok(match simpler.filter(|(simpler, _)| !is_thread(&surface, simpler)) {
        Some((simpler, turned)) => (simpler, flipped != turned),
        None => (surface, flipped),
    })
}

/// Whether `spline` is a strip that winds more than once round `simpler`. Its own parameters keep its turns apart,
/// which other systems need to integrate over it.
fn is_thread(spline: &Surface, simpler: &Surface) -> bool {
    let (Surface::Nurbs(net), Some(frame), [Some(_), _]) = (spline, simpler.frame(), simpler.periods()) else {
        return false;
    };
    let (columns, points) = (net.counts()[1], net.control_points());
    let turning = |line: &mut dyn Iterator<Item = &Point>| {
        let arms: Vec<Uv> = line.map(|point| frame.local(point).xy()).collect();
        arms.windows(2).map(|pair| pair[0].perp(&pair[1]).atan2(pair[0].dot(&pair[1]))).sum::<f64>().abs()
    };
    turning(&mut points[..columns].iter()).max(turning(&mut points.iter().step_by(columns))) > 1.5 * TAU
}

fn outline(FaceUse { face, forward }: FaceUse<'_>, depth: usize) -> Result<Outline<'_>> {
    let (bounds, surface, same_sense) = if face.is("ADVANCED_FACE") || face.is("FACE_SURFACE") {
        let [surface, same_sense] = face.part("FACE_SURFACE", 2)?.attrs()?;
        (face.part("FACE", 1)?.attr(0)?, Some(surface.instance()?), same_sense.boolean()?)
    } else if face.is("ORIENTED_FACE") {
        let [element, along] = face.part("ORIENTED_FACE", 2)?.attrs()?;
        return outline(
            FaceUse { face: element.instance()?, forward: forward == along.boolean()? },
            deeper(face, depth)?,
        );
    } else if face.is("SUBFACE") {
        let parent = outline(FaceUse { face: face.part("SUBFACE", 2)?.get(0)?, forward: true }, deeper(face, depth)?)?;
        (face.part("FACE", 1)?.attr(0)?, parent.surface, !parent.reversed)
    } else {
        (face.expect("FACE")?.attr(1)?, None, true)
    };
    let loops = bounds.list()?.map(|bound| {
        let bound = bound.instance()?;
        let bound = if bound.is("FACE_OUTER_BOUND") { bound } else { bound.expect("FACE_BOUND")? };
        let [ring, along] = bound.part("FACE_BOUND", 1)?.attrs()?;
        let mut sides = sides_of(ring.instance()?)?;
        if along.boolean()? != forward {
            sides.reverse();
            sides.iter_mut().for_each(|(_, forward)| *forward ^= true);
        }
        Ok(sides)
    });
    let loops = loops.collect::<Result<_>>().map_err(|error| error.within(face.place()))?;
    Ok(Outline { face, surface, reversed: same_sense != forward, loops })
}

fn sides_of(ring: Instance<'_>) -> Result<Sides<'_>> {
    if ring.is("VERTEX_LOOP") {
        return Ok(Sides::new());
    } else if ring.is("POLY_LOOP") {
        let corners = ring.part("POLY_LOOP", 1)?.attr(0)?.instances()?;
        let pairs = corners.iter().zip(corners.iter().cycle().skip(1));
        let side = |(&from, &to)| match Instance::id(&from) < Instance::id(&to) {
            true => (Side::Straight([from, to]), true),
            false => (Side::Straight([to, from]), false),
        };
        return Ok(pairs.map(side).collect());
    }
    let members = ring.expect("EDGE_LOOP")?.part("PATH", 1)?.attr(0)?.list()?;
    let sides = members.map(|member| {
        let (mut edge, mut forward, mut depth) = (member.instance()?, true, 0);
        while edge.is("ORIENTED_EDGE") {
            let [element, along] = edge.part("ORIENTED_EDGE", 3)?.attrs()?;
            (depth, edge, forward) = (deeper(edge, depth)?, element.instance()?, forward == along.boolean()?);
        }
        Ok((Side::Edge(edge), forward))
    });
    sides.collect()
}

impl<'a> Side<'a> {
    fn key(&self) -> (u64, u64) {
        match self {
            Self::Edge(edge) => (edge.id(), edge.id()),
            Self::Straight([from, to]) => (from.id(), to.id()),
        }
    }

    fn source(&self) -> Instance<'a> {
        let (Self::Edge(source) | Self::Straight([source, _])) = self;
        *source
    }

    fn course(&self, units: &Units) -> Result<Course> {
        let end = |vertex: Instance| Ok((vertex.id(), geometry::point(vertex, units)?));
        match *self {
            Self::Straight([from, to]) => {
                let ends = [end(from)?, end(to)?];
                Ok(Course { ends, spans: Vec::from_iter(Span::segment(ends[0].1, ends[1].1)) })
            }
            Self::Edge(edge) => {
                let ([from, to], curve, forward) = course_of(edge)?;
                let ends = [end(from)?, end(to)?];
                let spans = Locus::read(curve, units, 0)?.between(ends.map(|end| end.1), forward);
                let mut spans = spans.map_err(|cause| edge.error(cause))?;
                for span in spans.iter_mut().filter(|span| matches!(span.curve, Curve::Nurbs(_))) {
                    if let Some(simpler) = recognise::curve(&span.curve, span.range, SAME_SHAPE) {
                        (span.curve, span.range) = simpler;
                    }
                }
                Ok(Course { ends, spans })
            }
        }
    }
}
