//! Screw threads with the basic profile of ISO 68-1, which unified threads share, cut into a rod or a bore.
//!
//! The phase of a thread follows from its axis alone, so a bolt and a nut on one axis fit wherever each starts.

mod sizes;

use std::f64::consts::TAU;

use broach_brep::boolean::trim_by_surface;
use broach_brep::chart::InFace;
use broach_brep::local::sharp_fold;
use broach_brep::profile::{Profile, polyline, revolve};
use broach_brep::sweep::Helix;
use broach_brep::{Body, Coedge, Origin};
use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Transform, Uv, Vector, intersect};

pub use self::sizes::Size;
use crate::data::Thread;
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;

/// Lines round the axis along which the material beyond an end is looked for.
const PROBES: u32 = 8;
/// An end is free if the groove leaves the material within this many pitches, as through a chamfer.
const RUN_OUT: f64 = 3.0;

/// The face to be threaded.
struct Blank<'a> {
    body: &'a Body,
    /// Its z runs the way that the face's own axis does.
    axis: Frame,
    radius: f64,
    /// 1 on a rod and −1 in a bore: the way from the groove's root to the air.
    outward: f64,
    heights: Interval,
}

/// Where the cut ends.
#[derive(Clone, Copy)]
struct End {
    height: f64,
    is_free: bool,
    /// Whether there is nothing beyond it for a whole turn to cut.
    is_clear: bool,
}

/// What is cut away: any sleeve that brings the face to the diameter of the crests, and the groove.
pub fn tools(stage: &Stage, thread: &Thread) -> Outcome<Vec<Body>> {
    let size = Size::parse(&thread.size).map_err(|message| Fault::new(message).at("size"))?;
    let blank = Blank::of(stage, thread).map_err(|fault| fault.at("face"))?;
    let (pitch, outward, is_bore) = (size.pitch, blank.outward, blank.outward < 0.0);
    let diameters = if is_bore { [size.minor(), size.major] } else { [size.major, size.minor()] };
    let [crest, root] = diameters.map(|diameter| 0.5 * diameter - outward * thread.clearance);
    let (excess, depth) = ((blank.radius - crest) * outward, 0.625 * size.height());
    if thread.clearance > depth {
        let message = format!("the clearance may be at most the depth of the thread, {depth:.4} mm");
        return Err(Fault::new(message).at("clearance"));
    } else if excess < -0.75 * depth || excess > thread.clearance + depth {
        let (what, own) = (if is_bore { "bore" } else { "rod" }, 2.0 * blank.radius);
        let (wanted, nearest) = (diameters[0], Size::nearest(own, is_bore));
        let message = format!(
            "`{}` needs a {what} {wanted:.3} mm across, but this one is {own:.3} mm; the nearest metric size is `{nearest}`",
            thread.size
        );
        return Err(Fault::new(message).at("size"));
    }
    let mut ends = [-1.0, 1.0].map(|way| blank.end(way, root, pitch));
    if let Some(length) = thread.length.filter(|length| *length < blank.heights.length() - RESOLUTION) {
        let from_top = (ends[1].is_free || !ends[0].is_free) != thread.reversed;
        let height = if from_top { blank.heights.high - length } else { blank.heights.low + length };
        ends[usize::from(!from_top)] = End { height, is_free: false, is_clear: false };
    }
    let (mut tools, id) = (Vec::new(), stage.id);
    let outline = |corners: [(f64, f64, &'static str, u32); 4]| {
        let points = corners.map(|(radius, height, part, index)| (Uv::new(radius, height), part, index));
        Profile::within(polyline(points[3].0, points))
    };
    // A tap drill's diameter, given to three decimals, is the minor diameter.
    if excess > PICK {
        let ([low, high], beyond) = (ends.map(|end| end.height), blank.radius + outward * pitch / 32.0);
        let sleeve = outline([
            (crest, low, "end", 1),
            (crest, high, "crest", 0),
            (beyond, high, "end", 2),
            (beyond, low, "mouth", 0),
        ]);
        tools.push(revolve(&sleeve?, &blank.axis, TAU, id)?);
    }
    // The groove's middle lies on the axis's x in a bore, and half a pitch on in a rod.
    let (floor, phase) = if is_bore { (pitch / 16.0, 0.0) } else { (pitch / 8.0, 0.5) };
    let rim = if excess > PICK { crest } else { blank.radius };
    let mouth = floor + (rim - root).abs() / 3.0_f64.sqrt();
    let groove = outline([
        (root, -floor, "flank", 1),
        (root, floor, "root", 0),
        (rim, mouth, "flank", 2),
        (rim, -mouth, "mouth", 0),
    ]);
    let [first, last] =
        [(ends[0].height - mouth) / pitch - phase - 1.0 / 16.0, (ends[1].height + mouth) / pitch - phase + 1.0 / 16.0];
    let (x, y) = blank.axis.polar(first * if thread.left_handed { -TAU } else { TAU });
    let axis = Frame { origin: blank.axis.point(0.0, 0.0, (first + phase) * pitch), x, y, z: blank.axis.z };
    let helix = Helix { axis, pitch, turns: last - first, left_handed: thread.left_handed, taper: 0.0 };
    let mut groove = helix.thread(&groove?, id).map_err(Fault::new)?;
    for (number, end) in (1..).zip(ends).filter(|(_, end)| !end.is_clear) {
        let plane = Surface::Plane { frame: blank.axis.at(blank.axis.point(0.0, 0.0, end.height)) };
        groove = trim_by_surface(&groove, &plane, number == 1, Origin::tool(id, "end", number), stage.control)?;
    }
    tools.push(groove);
    Ok(tools)
}

impl<'a> Blank<'a> {
    fn of(stage: &Stage<'a>, thread: &Thread) -> Outcome<Self> {
        let face = stage.one_surface(&thread.face)?;
        let Surface::Cylinder { frame, radius } = face.surface else {
            return Err(Fault::new(format!("a thread needs a cylinder, but the face is a {}", face.surface.kind())));
        };
        let (body, picked) = (stage.body, stage.faces(&thread.face)?);
        let runs_into_wall = |coedge: Coedge| {
            let (edge, beyond) = (&body[coedge.edge], &body[body.face_of(coedge.twin())]);
            matches!(edge.curve, Curve::Line { .. })
                && sharp_fold(body, edge).is_none()
                && !intersect::coincide(&face.surface, &beyond.surface, &edge.bounds, PICK)
        };
        if !face.reversed && picked.iter().flat_map(|&id| body[id].coedges()).any(runs_into_wall) {
            let cause =
                "a thread needs a rod, but the face runs smoothly into a wall, under which the groove would go on";
            return Err(Fault::new(cause).at("face"));
        }
        let origin = frame.point(0.0, 0.0, frame.local(&Point::origin()).z);
        let across = if frame.z.x.abs() < 0.9 { Vector::x() } else { Vector::y() };
        let axis = Frame::new(origin, frame.z, across).unwrap_or(frame);
        let faces = body.extract(picked).transformed(&Transform::placing(&axis).inverse());
        let bounds = faces.tight_bounds();
        Ok(Self {
            body: stage.body,
            axis,
            radius,
            outward: face.sense(),
            heights: Interval::new(bounds.min.z, bounds.max.z),
        })
    }

    /// How far beyond the end at `height` a line along the axis passes through faces, and whether each is a way out.
    fn crossings(&self, height: f64, way: f64, radius: f64, angle: f64, reach: f64) -> Vec<(f64, bool)> {
        let (origin, direction) =
            (self.axis.point(radius * angle.cos(), radius * angle.sin(), height), self.axis.z * way);
        let (line, range, mut all) = (Curve::Line { origin, direction }, Interval::new(-PICK, reach), Vec::new());
        for face in self.body.faces_near(line.bounds(range).grown(RESOLUTION)).map(|face| &self.body[face]) {
            let hits = intersect::curve_surface(&line, range, &face.surface, RESOLUTION).hits.into_iter();
            let within = hits.filter(|hit| self.body.locate_in_face(face, &hit.point, RESOLUTION) != InFace::Outside);
            all.extend(within.map(|hit| (hit.t, face.normal_near(&hit.point).dot(&direction) > 0.0)));
        }
        all
    }

    /// At a free end the cut runs on into the air. At a shoulder or a floor it stops where the face does.
    fn end(&self, way: f64, root: f64, pitch: f64) -> End {
        let (height, reach) = (if way > 0.0 { self.heights.high } else { self.heights.low }, 2.0 * RUN_OUT * pitch);
        let (mut out, mut back_in) = (0.0_f64, reach);
        for angle in (0..PROBES).map(|i| TAU * (f64::from(i) + 0.37) / f64::from(PROBES)) {
            let [inner, outer] = [root, self.radius + self.outward * pitch / 16.0]
                .map(|radius| self.crossings(height, way, radius, angle, reach));
            let first = inner.iter().min_by(|a, b| a.0.total_cmp(&b.0));
            let is_buried =
                || self.body.classify(&self.axis.point(root * angle.cos(), root * angle.sin(), height + way * reach));
            out = out.max(match first {
                Some(&(distance, is_exit)) => f64::from(u8::from(is_exit)) * distance,
                None if is_buried() == Ok(broach_brep::Containment::Outside) => 0.0,
                None => reach,
            });
            back_in = inner.iter().chain(&outer).filter(|own| !own.1).fold(back_in, |least, own| least.min(own.0));
        }
        if out > RUN_OUT * pitch || back_in <= out + PICK {
            return End { height, is_free: false, is_clear: false };
        }
        let margin = (0.5 * (back_in - out)).min(0.25 * pitch);
        End { height: height + way * (out + margin), is_free: true, is_clear: back_in > out + 1.5 * pitch }
    }
}
