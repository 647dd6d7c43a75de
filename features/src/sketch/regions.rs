//! The regions that profiles stand for.

use std::f64::consts::TAU;

use broach_brep::Role;
use broach_brep::boolean::Op;
use broach_brep::profile::{self, Piece, Profile as Region, ShapeError, Stroke, region};
use broach_drawing::text::{Font, Layout};
use broach_drawing::{Fill, Options};
use broach_kernel::{Aabb, Frame, Point, Transform, Uv, Vector};

use super::contours::contour_pieces;
use super::{Span, check_pieces};
use crate::data::{Align, Contour, Drawing, Joins, Moved, Profile, Repeated, Text};
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;

/// How deep profiles may lie within each other.
pub const MAX_NESTING: usize = 32;

/// The one connected region of a profile that takes nothing from the solid.
pub fn region(profile: &Profile) -> Outcome<Region> {
    only(regions(profile, None)?)
}

pub(crate) fn only(regions: Vec<Region>) -> Outcome<Region> {
    let count = regions.len();
    let fault = |_| Fault::new(format!("the profile has {count} separate parts, but one is wanted here")).at("profile");
    <[Region; 1]>::try_from(regions).map(|[only]| only).map_err(fault)
}

/// The connected parts of a profile, of which there is at least one. `place` is the stage and the frame in whose xy
/// plane the profile lies, if it has one.
pub(crate) fn regions(profile: &Profile, place: Option<(&Stage, &Frame)>) -> Outcome<Vec<Region>> {
    match (Sketcher { place, numbered: 0, depth: 0 }).profile(profile) {
        Ok(none) if none.is_empty() => Err(Fault::new("the profile is empty")),
        outcome => outcome,
    }
    .map_err(|fault| fault.at("profile"))
}

struct Sketcher<'a> {
    place: Option<(&'a Stage<'a>, &'a Frame)>,
    /// Sides are numbered on from one contour to the next.
    numbered: u32,
    depth: usize,
}

impl Sketcher<'_> {
    /// Plain contours are an outline and its islands. With any other among them, it is what an odd number cover.
    fn profile(&mut self, profile: &Profile) -> Outcome<Vec<Region>> {
        if self.depth > MAX_NESTING {
            return Err(Fault::new(format!("profiles lie within each other deeper than the limit of {MAX_NESTING}")));
        }
        let (mut loops, mut made) = (Vec::with_capacity(profile.len()), Vec::new());
        for contour in profile.iter() {
            if let Some((pieces, count)) = contour_pieces(contour, self.numbered)? {
                self.take(count as usize)?;
                loops.push(pieces);
            } else {
                self.depth += 1;
                made.push(self.composite(contour)?);
                self.depth -= 1;
            }
        }
        Ok(match (&profile[..], made.len()) {
            ([Contour::Circle(_) | Contour::Rectangle(_)], _) => vec![Region::within(loops.swap_remove(0))?],
            (_, 0) => vec![Region::new(loops).map_err(|error| match error {
                ShapeError::StrayIsland(_) => Fault::new(format!("{error}; separate outlines go in a `union`")),
                other => other.into(),
            })?],
            ([_], _) => made.swap_remove(0),
            _ => {
                for pieces in loops {
                    made.push(vec![Region::new(vec![pieces])?]);
                }
                let operands: Vec<_> = made.iter().map(|parts| region::loops_of(parts)).collect();
                profile::regions(&operands, |windings| windings.len() % 2 == 1)?
            }
        })
    }

    /// The first of `count` new numbers.
    fn take(&mut self, count: usize) -> Outcome<u32> {
        check_pieces(self.numbered as usize + count)?;
        self.numbered += count as u32;
        Ok(self.numbered + 1 - count as u32)
    }

    fn composite(&mut self, contour: &Contour) -> Outcome<Vec<Region>> {
        let operands = contour.operands().iter().map(|own| self.profile(own)).collect::<Outcome<Vec<_>>>()?;
        let place = || self.place.ok_or_else(|| Fault::new("here a profile cannot be taken from the solid"));
        let filled = |parts: Vec<Region>, holes: bool| if holes { Ok(parts) } else { region::filled(&parts) };
        self.place.map_or(Ok(()), |(stage, _)| stage.control.check())?;
        Ok(match contour {
            Contour::Difference(_) => region::combined(&operands, Op::Difference)?,
            Contour::Intersection(_) => region::combined(&operands, Op::Intersection)?,
            Contour::Offset(own) => region::grown(&operands[0], own.distance, own.joins == Joins::Round)?,
            Contour::Moved(own) => moved(&operands[0], &motion(own)?)?,
            Contour::Repeated(own) => self.repeated(&operands[0], own)?,
            Contour::Text(text) => self.text(text)?,
            Contour::Drawing(own) => {
                self.drawing(own).map_err(|fault| Fault::new(format!("in `{}`: {}", own.file.name(), fault.message)))?
            }
            Contour::FaceOutline(own) => {
                let (stage, frame) = place()?;
                filled(region::of_faces(stage.body, &stage.faces(&own.face)?, frame)?, own.holes)?
            }
            Contour::Section(own) => {
                let (stage, frame) = place()?;
                let plane = own.at.as_ref().map_or(Ok(*frame), |at| stage.frame(at))?;
                if plane.z.cross(&frame.z).norm() > broach_kernel::tolerance::ANGULAR {
                    return Err(Fault::new("the plane of a section must lie level with that of the profile"));
                }
                let level = frame.at(frame.point(0.0, 0.0, frame.local(&plane.origin).z));
                filled(region::of_section(stage.body, &level, stage.control)?, own.holes)?
            }
            _ => region::combined(&operands, Op::Union)?,
        })
    }

    /// The sides of each copy are numbered on from those of the one before.
    fn repeated(&mut self, parts: &[Region], own: &Repeated) -> Outcome<Vec<Region>> {
        let turn = own.turn.unwrap_or(if own.shift == [0.0; 2] { TAU / f64::from(own.count) } else { 0.0 });
        let step = Transform::rotation(Point::origin(), Vector::z(), turn)
            .then(&Transform::translation(Uv::from(own.shift).push(0.0)));
        let (mut copies, mut motion) = (vec![region::loops_of(parts)], Transform::IDENTITY);
        let count = copies[0].iter().map(Vec::len).sum::<usize>().max(1);
        for _ in 1..own.count {
            let numbers = self.take(count)?..;
            motion = motion.then(&step);
            let mut loops = region::loops_of(&moved(parts, &motion)?);
            for (piece, number) in loops.iter_mut().flatten().zip(numbers) {
                if let Role::Tool { index: index @ 1.., .. } = &mut piece.role {
                    *index = number;
                }
            }
            copies.push(loops);
        }
        Ok(region::united(&copies)?)
    }

    fn pieces(&mut self, spans: &[Span]) -> Outcome<Vec<Piece>> {
        let numbers = self.take(spans.len())?..;
        Ok(spans.iter().zip(numbers).map(|((curve, range), n)| Stroke::of(curve, *range).named("side", n)).collect())
    }

    /// What the topmost of the fills paints, with the area within `cuts` turned over.
    fn painted(&mut self, fills: &[Fill], cuts: Vec<Vec<Piece>>) -> Outcome<Vec<Region>> {
        let mut operands = vec![cuts];
        for fill in fills {
            operands.push(fill.loops.iter().map(|spans| self.pieces(spans)).collect::<Outcome<_>>()?);
        }
        Ok(profile::regions(&operands, |windings| {
            let is_cut = matches!(windings, [(0, count), ..] if count % 2 != 0);
            let mut over =
                windings.iter().rev().filter(|own| own.0 > 0).map(|&(fill, count)| (&fills[fill - 1], count));
            is_cut != over.find(|(fill, count)| !fill.even_odd || count % 2 != 0).is_some_and(|(fill, _)| !fill.erases)
        })?)
    }

    fn text(&mut self, text: &Text) -> Outcome<Vec<Region>> {
        let name = text.font.name();
        let font =
            if Font::is_path(name) { text.font.content().map(|own| Font::new(own.into())) } else { Font::named(name) };
        let anchor = match text.align {
            Align::Left => 0.0,
            Align::Centre => 0.5,
            Align::Right => 1.0,
        };
        let layout =
            Layout { size: text.size, spacing: text.spacing, leading: text.leading, anchor, middle: text.middle };
        let glyphs = font.map_err(Fault::new)?.outlines(&text.text, &layout);
        let glyphs = glyphs.map_err(|cause| Fault::new(format!("with the font `{name}`: {cause}")))?;
        moved(&self.painted(&glyphs, Vec::new())?, &Transform::translation(Uv::from(text.origin).push(0.0)))
    }

    fn drawing(&mut self, own: &Drawing) -> Outcome<Vec<Region>> {
        let options = Options { unit: own.unit, layers: &own.layers };
        let drawing =
            own.file.content().and_then(|bytes| broach_drawing::read(&bytes, &options)).map_err(Fault::new)?;
        let cuts = profile::welded(&self.pieces(&drawing.lines)?, own.tolerance).map_err(|error| match error {
            ShapeError::Open { at, gap } => Fault::new(format!(
                "an outline is open at ({:.4}, {:.4}), {gap:.4} mm from the nearest loose end; close it, give a \
                `tolerance` above that, or leave it out with `layers`",
                at.x, at.y
            )),
            other => other.into(),
        })?;
        let parts = self.painted(&drawing.fills, cuts)?;
        if parts.is_empty() {
            return Err(Fault::new("there is no closed outline of lines, arcs, polylines or splines"));
        } else if !own.centred {
            return Ok(parts);
        }
        moved(&parts, &Transform::translation(-extent(&parts).centre().coords))
    }
}

fn extent(parts: &[Region]) -> Aabb {
    let strokes = parts.iter().flat_map(|part| &part.loops()[0]).map(|piece| &piece.stroke);
    strokes.fold(Aabb::EMPTY, |all, stroke| all.union(&stroke.bounds()))
}

fn motion(own: &Moved) -> Outcome<Transform> {
    let (origin, normal) = (Point::origin(), own.mirror.map(|normal| Uv::from(normal).push(0.0)));
    if normal.is_some_and(|normal| !normal.norm_squared().is_normal()) {
        return Err(Fault::new("the normal of a mirror must have a length"));
    }
    let mirror = normal.map_or(Transform::IDENTITY, |normal| Transform::mirror(origin, normal));
    let turned =
        mirror.then(&Transform::scaling(origin, own.scale)).then(&Transform::rotation(origin, Vector::z(), own.turn));
    Ok(turned.then(&Transform::translation(Uv::from(own.shift).push(0.0))))
}

fn moved(parts: &[Region], by: &Transform) -> Outcome<Vec<Region>> {
    let parts: Vec<_> = parts.iter().map(|part| part.transformed(by)).collect();
    parts.iter().try_for_each(|part| super::check_reach(&part.loops()[0]))?;
    Ok(parts)
}
