//! The radius of a round along its track.

use broach_kernel::Point;
use broach_kernel::tolerance::{PICK, RESOLUTION};

use super::track::{Guide, Shape, Track, place_on};
use super::{BlendError, Law};

#[derive(Clone, Debug, PartialEq)]
pub enum Radii {
    Constant(f64),
    /// Radii at ascending lengths along the track, and the law between each two.
    Varying {
        stations: Vec<(f64, f64)>,
        laws: Vec<Law>,
        smooth: bool,
    },
}

/// The cubic from 0 to 1 that is level at both ends.
pub fn smoothstep(share: f64) -> f64 {
    share * share * (3.0 - 2.0 * share)
}

impl Radii {
    /// Measures the stations along the track, and splits its guides at them so that each has one law.
    pub fn lay_out(track: &mut Track, points: &[(Point, f64)], laws: &[Law], scale: f64) -> Result<(), BlendError> {
        if track.closed {
            let (index, u) = place_on(track, &points[0].0)?;
            track.stop(0, index, u);
            (track.closed, track.capped) = (true, [false; 2]);
        }
        let mut total = 0.0;
        for guide in &mut track.guides {
            guide.start = total;
            total = guide.length_to(guide.range.high);
        }
        let mut stations = Vec::new();
        for (i, (point, radius)) in points.iter().enumerate() {
            let (index, u) = place_on(track, point)?;
            let guide = &track.guides[index];
            let length = guide.length_to(u);
            let at_seam = track.closed && length.min(total - length) <= PICK;
            stations.push((if at_seam { if i == 0 { 0.0 } else { total } } else { length }, radius * scale));
            if length - guide.start > PICK && guide.length_to(guide.range.high) - length > PICK {
                track.guides.splice(index..=index, guide.split(u));
            }
        }
        let mut laws = laws.to_vec();
        if track.closed && stations.len() > 2 && stations[1].0 > stations[2].0 {
            // The list runs against the track.
            stations
                .iter_mut()
                .for_each(|station| station.0 = if station.0 % total == 0.0 { total - station.0 } else { station.0 });
        }
        if stations[0].0 > stations[1].0 {
            stations.reverse();
            laws.reverse();
        }
        if stations.windows(2).any(|pair| pair[1].0 - pair[0].0 <= RESOLUTION) {
            return Err(BlendError::Invalid(
                "the points of the variable radius are not in order along the edges".into(),
            ));
        }
        let (first, last) = (stations[0], stations[stations.len() - 1]);
        if track.closed && (first.1 - last.1).abs() > RESOLUTION {
            return Err(BlendError::Invalid("a variable radius on a closed track must end as it starts".into()));
        }
        let last_index = stations.len() - 1;
        for (i, &(length, _)) in stations.iter().enumerate().filter(|(_, station)| station.1 == 0.0) {
            let end = usize::from(i == last_index);
            if track.arm(end).is_none() || (i > 0 && end == 0) || (length - total * end as f64).abs() > PICK {
                return Err(BlendError::Invalid("a radius of 0 must lie at a vertex where the edges end".into()));
            }
            let index = end * (track.guides.len() - 1);
            track.guides[index].runs_out[end] = true;
        }
        // Outside the stations the radius stays as it is.
        if first.0 > PICK {
            stations.insert(0, (0.0, first.1));
            laws.insert(0, Law::Linear);
        }
        if last.0 < total - PICK {
            stations.push((total, last.1));
            laws.push(Law::Linear);
        }
        let slope = |i: usize| match laws[i % laws.len()] {
            Law::Linear => {
                let [a, b] = [0, 1].map(|next| stations[i % laws.len() + next]);
                (b.1 - a.1) / (b.0 - a.0)
            }
            Law::Cubic => 0.0,
        };
        let smooth =
            (1..laws.len() + usize::from(track.closed)).all(|i| (slope(i) - slope(i - 1)).abs() * total <= RESOLUTION);
        let constant = stations.iter().all(|station| station.1 == first.1);
        track.shape =
            Shape::Round(if constant { Self::Constant(first.1) } else { Self::Varying { stations, laws, smooth } });
        Ok(())
    }

    /// Whether the radius changes with no jump in its slope, so that the balls have one unbroken envelope.
    pub fn has_envelope(&self) -> bool {
        matches!(self, Self::Varying { smooth: true, .. })
    }

    /// Beyond the ends of a guide its own law goes on, so that its surface stays smooth there.
    pub fn at(&self, guide: &Guide, u: f64) -> f64 {
        let (stations, laws) = match self {
            Self::Constant(radius) => return *radius,
            Self::Varying { stations, laws, .. } => (stations, laws),
        };
        let i = stations.partition_point(|station| station.0 <= guide.start + 2.0 * PICK).clamp(1, laws.len()) - 1;
        let (from, to) = (stations[i], stations[i + 1]);
        let t = (guide.length_to(u) - from.0) / (to.0 - from.0);
        let share = match laws[i] {
            Law::Linear => t,
            Law::Cubic => smoothstep(t),
        };
        from.1 + (to.1 - from.1) * share
    }
}
