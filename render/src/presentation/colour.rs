//! Colours.

use std::ops::{Add, Mul};

/// Red, green and blue from 0 to 1, as a screen shows them: 0.5 is the pixel value 128.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Colour(pub [f64; 3]);

const PREDEFINED: [(&str, Colour); 8] = [
    ("black", Colour::BLACK),
    ("red", Colour([1.0, 0.0, 0.0])),
    ("green", Colour([0.0, 1.0, 0.0])),
    ("blue", Colour([0.0, 0.0, 1.0])),
    ("yellow", Colour([1.0, 1.0, 0.0])),
    ("magenta", Colour([1.0, 0.0, 1.0])),
    ("cyan", Colour([0.0, 1.0, 1.0])),
    ("white", Colour::WHITE),
];

impl Colour {
    pub const BLACK: Self = Self::grey(0.0);
    pub const WHITE: Self = Self::grey(1.0);
    /// Of a face that has no style.
    pub const STEEL: Self = Self([0.7, 0.74, 0.8]);

    pub const fn grey(level: f64) -> Self {
        Self([level; 3])
    }

    /// One of the eight predefined names, `#rrggbb` or `#rgb`.
    pub fn parse(text: &str) -> Option<Self> {
        let Some(digits) = text.strip_prefix('#') else {
            return PREDEFINED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, colour)| *colour);
        };
        let digits: Vec<u32> = digits.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
        let bytes = match digits[..] {
            [r, g, b] => [r * 17, g * 17, b * 17],
            [r, r2, g, g2, b, b2] => [r * 16 + r2, g * 16 + g2, b * 16 + b2],
            _ => return None,
        };
        Some(Self(bytes.map(|byte| f64::from(byte) / 255.0)))
    }

    pub fn predefined_name(self) -> Option<&'static str> {
        PREDEFINED.iter().find(|(_, colour)| *colour == self).map(|(name, _)| *name)
    }

    /// The colour numbered `index` of an endless row in which neighbours differ clearly.
    pub fn distinct(index: usize) -> Self {
        // Steps of the golden angle round the hue circle never repeat.
        let hue = 0.08 + index as f64 * 0.381_966;
        Self([0.0, 1.0, 2.0].map(|third| 0.66 + 0.3 * (std::f64::consts::TAU * (hue - third / 3.0)).cos()))
    }

    pub fn clamped(self) -> Self {
        Self(self.0.map(|level| level.clamp(0.0, 1.0)))
    }

    /// A `share` of the way to `other`.
    pub fn mixed(self, other: Self, share: f64) -> Self {
        self * (1.0 - share) + other * share
    }

    pub fn bytes(self) -> [u8; 3] {
        self.0.map(|level| (level * 255.0 + 0.5) as u8)
    }

    pub fn hex(self) -> String {
        let [red, green, blue] = self.bytes();
        format!("#{red:02x}{green:02x}{blue:02x}")
    }

    /// The light that a screen gives off for this colour, by the sRGB curve.
    pub fn linear(self) -> [f64; 3] {
        self.clamped().0.map(|level| if level <= 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) })
    }
}

impl Add for Colour {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self([0, 1, 2].map(|channel| self.0[channel] + other.0[channel]))
    }
}

impl Mul for Colour {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self([0, 1, 2].map(|channel| self.0[channel] * other.0[channel]))
    }
}

impl Mul<f64> for Colour {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|level| level * factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_are_read_by_name_and_in_hexadecimal() {
        assert_eq!(Colour::parse("Cyan"), Some(Colour([0.0, 1.0, 1.0])));
        assert_eq!(Colour::parse("#f03"), Some(Colour([1.0, 0.0, 0.2])));
        assert_eq!(Colour::parse("#12aB9c").map(Colour::hex).as_deref(), Some("#12ab9c"));
        assert_eq!([Colour::parse("#12"), Colour::parse("#ééé"), Colour::parse("mauve")], [None; 3]);
    }
}
