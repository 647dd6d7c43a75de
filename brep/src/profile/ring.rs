//! One loop of an outline as it moves inward or outward: where its corners go, and when a piece shrinks to nothing.

use broach_kernel::Uv;
use broach_kernel::tolerance::RESOLUTION;

use super::Stroke;
use super::outline::Guide;
use super::path::is_smooth;
use super::stroke::meeting;

/// The corner at the start of a piece: its place, and the parameters of the piece before and of this one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Joint {
    pub point: Uv,
    pub parameters: [f64; 2],
}

/// A piece that has not yet vanished, with the corner at its start.
#[derive(Clone, Copy)]
pub(super) struct Link<'a> {
    pub guide: &'a Guide,
    pub joint: Joint,
    pub smooth: bool,
    /// The vertex at which the corner's present edge began, and the section's parameter there.
    pub vertex: usize,
    pub since: f64,
    /// The face that the piece is sweeping out.
    pub face: usize,
}

pub(super) struct Ring<'a> {
    pub links: Vec<Link<'a>>,
}

impl<'a> Ring<'a> {
    pub fn new(guides: &'a [Guide]) -> Self {
        let link = |(index, guide): (usize, &'a Guide)| {
            let before = &guides[(index + guides.len() - 1) % guides.len()];
            let smooth = before.rate == guide.rate && is_smooth(&before.piece.stroke, &guide.piece.stroke);
            let joint = Joint { point: guide.piece.stroke.beside(0.0, guide.shift).0, parameters: [1.0, 0.0] };
            Link { guide, joint, smooth, vertex: 0, since: 0.0, face: 0 }
        };
        Self { links: guides.iter().enumerate().map(link).collect() }
    }

    pub fn before(&self, index: usize) -> usize {
        (index + self.links.len() - 1) % self.links.len()
    }

    pub fn after(&self, index: usize) -> usize {
        (index + 1) % self.links.len()
    }

    /// The corner at the start of a piece for a given inset; `None` if the two offsets no longer meet.
    pub fn joint(&self, index: usize, inset: f64) -> Option<Joint> {
        let link = &self.links[index];
        let guides = [self.links[self.before(index)].guide, link.guide];
        let (strokes, insets) = (guides.map(|guide| &guide.piece.stroke), guides.map(|guide| guide.inset(inset)));
        if link.smooth {
            return Some(Joint { point: strokes[1].beside(0.0, insets[1]).0, ..link.joint });
        }
        meeting(strokes, insets, link.joint.parameters).map(|(point, parameters)| Joint { point, parameters })
    }

    pub fn joints(&self, inset: f64) -> Option<Vec<Joint>> {
        (0..self.links.len()).map(|index| self.joint(index, inset)).collect()
    }

    /// The length of a piece between its corners, roughly; negative once it has turned over.
    pub fn size(&self, index: usize, joints: &[Joint], inset: f64) -> f64 {
        let guide = self.links[index].guide;
        let span = joints[self.after(index)].parameters[0] - joints[index].parameters[1];
        match guide.piece.stroke {
            Stroke::Arc { radius, sweep, .. } if span > 0.0 => {
                span * sweep.abs() * (radius - sweep.signum() * guide.inset(inset))
            }
            ref stroke => span * stroke.jet(0.5).2,
        }
    }

    /// The corners at `inset`, if every piece is then longer than `least`.
    fn joints_above(&self, inset: f64, least: f64) -> Option<Vec<Joint>> {
        self.joints(inset).filter(|joints| (0..joints.len()).all(|index| self.size(index, joints, inset) > least))
    }

    /// Follows `band`, a stroke of inset and height, from its parameter `from` to its end or to where a piece first
    /// vanishes. Returns that parameter and the corners there.
    pub fn advance(&self, band: &Stroke, from: f64) -> (f64, Vec<Joint>) {
        let mut reached = (from, self.links.iter().map(|link| link.joint).collect());
        // Along an arc the inset can turn back, so a piece may vanish between two insets at which it is whole.
        let steps = if let Stroke::Line { .. } = band { 1 } else { 4 };
        for step in 1..=steps {
            let mut beyond = if step == steps { 1.0 } else { from + (1.0 - from) * f64::from(step) / f64::from(steps) };
            let least = if step == steps { -RESOLUTION } else { 0.0 };
            if let Some(joints) = self.joints_above(band.point(beyond).x, least) {
                reached = (beyond, joints);
                continue;
            }
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = 0.5 * (reached.0 + beyond);
                match self.joints_above(band.point(middle).x, 0.0) {
                    Some(joints) => reached = (middle, joints),
                    None => beyond = middle,
                }
            }
            if (band.point(reached.0) - band.end()).norm() <= RESOLUTION {
                reached.0 = 1.0;
            }
            break;
        }
        reached
    }

    /// Drops the pieces that have `vanished`; their neighbours meet in a sharp corner from now on.
    pub fn drop(&mut self, vanished: &[bool]) {
        for index in (0..vanished.len()).filter(|&index| !vanished[index]) {
            let mut first_gone = index;
            while vanished[self.before(first_gone)] {
                first_gone = self.before(first_gone);
            }
            if first_gone != index {
                self.links[index].joint.parameters[0] = self.links[first_gone].joint.parameters[0];
                self.links[index].smooth = false;
            }
        }
        let mut gone = vanished.iter();
        self.links.retain(|_| gone.next() == Some(&false));
    }

    /// The parameters between which a piece now runs.
    pub fn span(&self, index: usize) -> [f64; 2] {
        [self.links[index].joint.parameters[1], self.links[self.after(index)].joint.parameters[0]]
    }
}
