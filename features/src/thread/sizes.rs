//! The designations of metric threads (ISO 261) and unified threads (ASME B1.1).

/// Major diameter and coarse pitch, in millimetres.
#[rustfmt::skip]
const METRIC: &[(f64, f64)] = &[
    (1.0, 0.25), (1.2, 0.25), (1.4, 0.3), (1.6, 0.35), (1.8, 0.35), (2.0, 0.4), (2.2, 0.45), (2.5, 0.45), (3.0, 0.5),
    (3.5, 0.6), (4.0, 0.7), (4.5, 0.75), (5.0, 0.8), (6.0, 1.0), (7.0, 1.0), (8.0, 1.25), (10.0, 1.5), (12.0, 1.75),
    (14.0, 2.0), (16.0, 2.0), (18.0, 2.5), (20.0, 2.5), (22.0, 2.5), (24.0, 3.0), (27.0, 3.0), (30.0, 3.5), (33.0, 3.5),
    (36.0, 4.0), (39.0, 4.0), (42.0, 4.5), (45.0, 4.5), (48.0, 5.0), (52.0, 5.0), (56.0, 5.5), (60.0, 5.5), (64.0, 6.0),
];

/// The size, and its threads per inch in UNC and in UNF; 0 where the series lacks it.
#[rustfmt::skip]
const UNIFIED: &[(&str, [f64; 2])] = &[
    ("#0", [0.0, 80.0]), ("#1", [64.0, 72.0]), ("#2", [56.0, 64.0]), ("#3", [48.0, 56.0]), ("#4", [40.0, 48.0]),
    ("#5", [40.0, 44.0]), ("#6", [32.0, 40.0]), ("#8", [32.0, 36.0]), ("#10", [24.0, 32.0]), ("#12", [24.0, 28.0]),
    ("1/4", [20.0, 28.0]), ("5/16", [18.0, 24.0]), ("3/8", [16.0, 24.0]), ("7/16", [14.0, 20.0]), ("1/2", [13.0, 20.0]),
    ("9/16", [12.0, 18.0]), ("5/8", [11.0, 18.0]), ("3/4", [10.0, 16.0]), ("7/8", [9.0, 14.0]), ("1", [8.0, 12.0]),
    ("1 1/8", [7.0, 12.0]), ("1 1/4", [7.0, 12.0]), ("1 3/8", [6.0, 12.0]), ("1 1/2", [6.0, 12.0]), ("1 3/4", [5.0, 0.0]),
    ("2", [4.5, 0.0]),
];

const SERIES: [&str; 2] = ["UNC", "UNF"];
const INCH: f64 = 25.4;
const FORMS: &str = "write it as `M8`, `M10x1`, `1/4-20`, `3/8 UNF` or `#6-32`";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub major: f64,
    pub pitch: f64,
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_normal() && *value > 0.0)
}

/// The major diameter in inches of `#10`, `1/4`, `1 1/8` or `0.3`.
fn inches(size: &str) -> Option<f64> {
    if let Some(gauge) = size.strip_prefix('#') {
        return gauge.parse().ok().filter(|gauge| *gauge <= 12).map(|gauge: u8| 0.060 + 0.013 * f64::from(gauge));
    }
    let term = |term: &str| term.split_once('/').map_or(number(term), |(a, b)| Some(number(a)? / number(b)?));
    size.split([' ', '-']).map(term).sum()
}

impl Size {
    pub fn parse(text: &str) -> Result<Self, String> {
        let tidy = text.trim().to_uppercase().replace('×', "X").replace('"', "");
        let size = if let Some(rest) = tidy.strip_prefix('M') { Self::metric(rest) } else { Self::unified(&tidy) };
        match size {
            Ok(size) if size.minor() > 0.1 * size.major && size.pitch >= 0.01 => Ok(size),
            Ok(_) => Err(format!("the thread `{text}` needs a pitch of 0.01 mm or more that leaves a core")),
            Err(advice) => Err(format!("there is no thread size `{text}`; {advice}")),
        }
    }

    fn metric(text: &str) -> Result<Self, String> {
        if let Some((major, pitch)) = text.split_once(['X', '-']) {
            return number(major).zip(number(pitch)).map(|(major, pitch)| Self { major, pitch }).ok_or(FORMS.into());
        }
        let major = number(text).ok_or(FORMS)?;
        let nearest = METRIC.iter().min_by(|a, b| (a.0 - major).abs().total_cmp(&(b.0 - major).abs()));
        match *nearest.ok_or(FORMS)? {
            (known, pitch) if known == major => Ok(Self { major, pitch }),
            (known, pitch) => {
                Err(format!("the nearest coarse one is `M{known}`; or give the pitch, as in `M{major}x{pitch}`"))
            }
        }
    }

    fn unified(text: &str) -> Result<Self, String> {
        let series = SERIES.iter().position(|series| text.ends_with(series));
        let rest = if series.is_some() { text[..text.len() - 3].trim_end_matches([' ', '-']) } else { text };
        let (size, count) = match rest.rsplit_once('-') {
            Some((size, count)) if !count.contains('/') => (size.trim(), Some(number(count).ok_or(FORMS)?)),
            _ => (rest, None),
        };
        // `10-32` is a numbered size, as a catalogue has it.
        let is_gauge = |own: &&(&str, [f64; 2])| {
            own.0.strip_prefix('#') == Some(size) && count.is_some_and(|n| own.1.contains(&n))
        };
        let major = inches(UNIFIED.iter().find(is_gauge).map_or(size, |own| own.0)).ok_or(FORMS)?;
        let listed = series.map(|series| (series, UNIFIED.iter().find(|own| inches(own.0) == Some(major))));
        let count = match (listed, count) {
            (None, count) => count.ok_or(FORMS)?,
            (Some((series, Some((name, counts)))), count) if counts[series] > 0.0 => match count {
                Some(count) if count != counts[series] => {
                    return Err(format!("that size is `{name}-{} {}`", counts[series], SERIES[series]));
                }
                _ => counts[series],
            },
            (Some((series, _)), _) => {
                return Err(format!(
                    "{} has no such size; give the threads per inch alone, as in `{size}-20`",
                    SERIES[series]
                ));
            }
        };
        Ok(Self { major: major * INCH, pitch: INCH / count })
    }

    /// The height of the fundamental triangle, whose flanks lean by 30°.
    pub fn height(&self) -> f64 {
        0.5 * 3.0_f64.sqrt() * self.pitch
    }

    pub fn minor(&self) -> f64 {
        self.major - 1.25 * self.height()
    }

    /// The coarse metric size that suits a rod, or a bore, of this diameter best.
    pub fn nearest(diameter: f64, is_bore: bool) -> String {
        let misfit = |&&(major, pitch): &&(f64, f64)| {
            (if is_bore { Self { major, pitch }.minor() } else { major } - diameter).abs()
        };
        METRIC.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).map_or(String::new(), |own| format!("M{}", own.0))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn designations_give_their_diameter_and_pitch() {
        let sizes = [
            ("M8", 8.0, 1.25),
            ("m2.5", 2.5, 0.45),
            ("M10 × 1", 10.0, 1.0),
            ("1/4-20", 6.35, 1.27),
            ("1/4\"-20 UNC", 6.35, 1.27),
            ("1/2 UNF", 12.7, 1.27),
            ("#10-32", 4.826, 0.79375),
            ("10-32 UNF", 4.826, 0.79375),
            ("1-8", 25.4, 3.175),
            ("1-1/2 UNC", 38.1, 25.4 / 6.0),
        ];
        for (text, major, pitch) in sizes {
            let size = Size::parse(text).unwrap();
            assert!((size.major - major).abs() + (size.pitch - pitch).abs() < 1e-12, "{text}: {size:?}");
        }
        for (text, advice) in [("M8.2", "`M8`"), ("1/4-24 UNF", "`1/4-28 UNF`"), ("G1/2", "`M10x1`"), ("M3x5", "core")]
        {
            assert!(Size::parse(text).unwrap_err().contains(advice), "{text}");
        }
    }

    proptest! {
        #[test]
        fn any_text_is_a_sound_size_or_an_error(text in "[M#]?[0-9./ xX×é-]{0,9}(UN[CF])?") {
            prop_assert!(Size::parse(&text).ok().is_none_or(|size| size.minor() > 0.0 && size.major.is_finite()));
        }
    }
}
