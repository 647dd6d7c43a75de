//! A solid through a row of plane sections.

mod guides;
mod matching;
mod skins;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Frame, Point, Transform, Uv, Vector};

use self::skins::Skins;
use super::tube::{Rim, Tube};
use super::{Run, SweepError, section};
use crate::profile::{Piece, Profile};
use crate::{Body, FeatureId, Role, boolean};

/// Sections between each two given ones that are checked for folds, and the points on each piece of them.
const CHECKS: usize = 16;

#[derive(Clone, Debug)]
pub struct Section {
    /// In the frame's xy plane. Without one, the loft ends in the frame's origin.
    pub profile: Option<Profile>,
    pub frame: Frame,
    /// Points on or near the outline, each joined to the one with its place in every other section.
    pub marks: Vec<Uv>,
    /// At an end, the direction of the walls, either way along it. The longer it is, the further they keep to it. At a
    /// point it is the axis of a rounded tip.
    pub tangent: Option<Vector>,
}

impl Section {
    pub fn new(profile: Profile, frame: Frame) -> Self {
        Self { profile: Some(profile), frame, marks: Vec::new(), tangent: None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Loft {
    /// All have the same number of islands.
    pub sections: Vec<Section>,
    /// Whether it is straight from each section to the next, and not smooth from end to end.
    pub ruled: bool,
    /// Whether it runs on from the last section to the first.
    pub closed: bool,
    /// Paths that meet the outline of every section, and that the walls hold.
    pub guides: Vec<Vec<Run>>,
}

/// A section whose frame has z along the direction of travel.
#[derive(Clone)]
struct Station {
    frame: Frame,
    /// At a tip, those of its neighbour.
    loops: Vec<Vec<Piece>>,
    centre: Point,
    is_tip: bool,
    tangent: Option<Vector>,
}

impl Loft {
    pub fn build(&self, feature: FeatureId) -> Result<Body, SweepError> {
        self.check().map_err(|cause| SweepError::Invalid(cause.into()))?;
        let mut stations = self.stations()?;
        let rails = self.match_loops(&mut stations)?;
        let tip = |section: &Section, next: &Station| {
            let (centre, tangent) = (section.frame.origin, section.tangent);
            section.profile.is_none().then(|| Station { centre, tangent, is_tip: true, ..next.clone() })
        };
        stations.splice(..0, tip(&self.sections[0], &stations[0]));
        stations.extend(tip(&self.sections[self.sections.len() - 1], &stations[stations.len() - 1]));
        stations.extend(self.closed.then(|| stations[0].clone()));
        let mut numbers = 1..;
        let mut wall = |_| Role::Tool { part: "wall", index: numbers.next().unwrap_or(0) };
        let roles: Vec<Vec<Role>> =
            stations[0].loops.iter().map(|pieces| (0..pieces.len()).map(&mut wall).collect()).collect();
        let skins = |stations: &[Station]| {
            let mut skins = Skins::through(stations, self.closed && !self.ruled)?;
            if !self.guides.is_empty() {
                guides::follow(&mut skins, stations, &self.guides, &rails)?;
            }
            skins.expect_no_fold(stations).map(|()| skins)
        };
        let mut tube = Tube::new(feature);
        if self.closed && !self.ruled {
            tube.walls(None, &roles, &skins(&stations)?)?;
            return tube.finish();
        }
        let (last, step) = (stations.len() - 1, if self.ruled { 1 } else { stations.len() - 1 });
        let rim = |station: &Station| {
            let placed = station.loops.iter().map(|l| l.iter().map(|piece| piece.curve(&station.frame)).collect());
            if station.is_tip { tube.tip(station.centre) } else { tube.rim(placed.collect(), 0.0) }
        };
        let rims: Vec<Rim> = stations[..=last - usize::from(self.closed)].iter().step_by(step).map(rim).collect();
        if !self.closed {
            tube.caps([&rims[0], &rims[rims.len() - 1]], [stations[0].frame, stations[last].frame]);
        }
        for i in 0..last / step {
            let ends = [&rims[i], &rims[(i + 1) % rims.len()]];
            tube.walls(Some(ends), &roles, &skins(&stations[i * step..=(i + 1) * step])?)?;
        }
        let solid = tube.finish()?;
        Ok(if rims.len() > 2 { boolean::unify(&solid)? } else { solid })
    }

    fn check(&self) -> Result<(), &'static str> {
        let (all, count) = (&self.sections, self.sections.len());
        let outlines: Vec<_> =
            all.iter().filter_map(|own| Some((own.profile.as_ref()?.loops().len(), own.marks.len()))).collect();
        let inner = if self.closed { &all[..] } else { all.get(1..count.saturating_sub(1)).unwrap_or_default() };
        let has_tangent = |sections: &[Section]| sections.iter().any(|own| own.tangent.is_some());
        Err(if count < 2 || outlines.is_empty() || outlines.iter().any(|own| own.0 != outlines[0].0) {
            "a loft needs two or more sections, with the same number of islands in each"
        } else if self.closed && count < 3 {
            "a closed loft needs three or more sections"
        } else if inner.iter().any(|own| own.profile.is_none()) || has_tangent(inner) {
            "only the first and last section of an open loft can be a point or have a tangent"
        } else if outlines.len() < count && outlines[0].0 > 1 {
            "a loft that ends in a point cannot have islands"
        } else if self.ruled && (has_tangent(all) || !self.guides.is_empty()) {
            "a ruled loft has no tangents and no guides"
        } else if outlines.iter().any(|own| own.1 != outlines[0].1) {
            "every section needs the same number of points to match"
        } else {
            return Ok(());
        })
    }

    /// Those of the sections that are no points.
    fn stations(&self) -> Result<Vec<Station>, SweepError> {
        let centre = |Section { profile, frame, .. }: &Section| {
            let outline = profile.as_ref().map_or(vec![Uv::zeros()], |profile| section::Section::new(profile).outline);
            let middle = outline.iter().sum::<Uv>() / outline.len() as f64;
            frame.point(middle.x, middle.y, 0.0)
        };
        let (centres, count): (Vec<Point>, _) = (self.sections.iter().map(centre).collect(), self.sections.len());
        let station = |i: usize, profile: &Profile| {
            let Section { frame, tangent, .. } = &self.sections[i];
            let ahead = if self.closed { [i + count, i + 1] } else { [i.max(1), (i + 1).min(count - 1)] };
            let steps = ahead.map(|next| (centres[next % count] - centres[(next - 1) % count]).dot(&frame.z));
            if steps[0] * steps[1] <= 0.0 || steps[0].abs().min(steps[1].abs()) <= RESOLUTION {
                let cause = format!("the loft does not pass through the plane of its section {}", i + 1);
                return Err(SweepError::Invalid(cause));
            }
            let turned_over =
                || (profile.transformed(&Transform::mirror(Point::origin(), Vector::y())), frame.flipped());
            let (profile, frame) = if steps[0] > 0.0 { (profile.clone(), *frame) } else { turned_over() };
            let tangent = tangent.map(|own| own * own.dot(&frame.z).signum());
            Ok(Station { frame, loops: profile.loops().to_vec(), centre: centres[i], is_tip: false, tangent })
        };
        self.sections.iter().enumerate().filter_map(|(i, own)| Some(station(i, own.profile.as_ref()?))).collect()
    }

    /// Gives the piece of the outline that starts on each guide.
    fn match_loops(&self, stations: &mut [Station]) -> Result<Vec<usize>, SweepError> {
        let mut marks = Vec::new();
        let sections = (1..).zip(&self.sections).filter(|(_, section)| section.profile.is_some());
        for ((number, section), station) in sections.zip(&*stations) {
            let on_guide = |(index, guide): (usize, &Vec<Run>)| {
                guides::mark(guide, station).map_err(|gap| {
                    let by = if gap.is_finite() { format!(" by {gap:.4} mm") } else { String::new() };
                    SweepError::Invalid(format!("guide {} misses the outline of section {number}{by}", index + 1))
                })
            };
            let own = section.marks.iter().map(|mark| Ok(section.frame.point(mark.x, mark.y, 0.0)));
            marks.push(self.guides.iter().enumerate().map(on_guide).chain(own).collect::<Result<Vec<_>, _>>()?);
        }
        let mut rails = if marks[0].is_empty() { Vec::new() } else { matching::by_marks(stations, &marks)? };
        (usize::from(!rails.is_empty())..stations[0].loops.len()).for_each(|l| matching::by_likeness(stations, l));
        rails.truncate(self.guides.len());
        Ok(rails)
    }
}
