//! Writing STEP: explicit B-reps by the rules of ISO 10303-514, in their assembly.

mod geometry;
mod layout;
mod products;
mod seam;
mod solid;
mod sphere;
#[cfg(test)]
pub(crate) mod tests;
mod window;

use std::fmt::{self, Write};

use broach_kernel::Point;

pub use self::products::{Written, WrittenProduct};
pub use self::solid::WrittenSolid;
use crate::part21::quoted;

/// The application protocol that a file declares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Protocol {
    #[default]
    Ap242,
    Ap214,
}

/// The length unit of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LengthUnit {
    Micrometre,
    #[default]
    Millimetre,
    Centimetre,
    Metre,
    Inch,
    Foot,
}

impl LengthUnit {
    pub fn millimetres(self) -> f64 {
        match self {
            Self::Micrometre => 1e-3,
            Self::Millimetre => 1.0,
            Self::Centimetre => 10.0,
            Self::Metre => 1000.0,
            Self::Inch => 25.4,
            Self::Foot => 304.8,
        }
    }
}

/// An instance that has been written. It displays as a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u64);

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// Displays as the shortest real literal that reads back exactly.
#[derive(Clone, Copy, Debug)]
pub struct Real(pub f64);

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.0 + 0.0;
        if number == 0.0 || (1e-4..1e15).contains(&number.abs()) {
            return write!(f, "{number}{}", if number.fract() == 0.0 { "." } else { "" });
        }
        let text = format!("{number:E}");
        f.write_str(&if text.contains('.') { text } else { text.replace('E', ".E") })
    }
}

/// Displays as `.T.` or `.F.`.
#[derive(Clone, Copy, Debug)]
pub struct Flag(pub bool);

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0 { ".T." } else { ".F." })
    }
}

/// The members in parentheses, a few to a line.
pub fn list<T: fmt::Display>(members: impl IntoIterator<Item = T>) -> String {
    let (mut text, mut line_start) = (String::from("("), 0);
    for (index, member) in members.into_iter().enumerate() {
        text.push_str(if index == 0 { "" } else { "," });
        if text.len() - line_start > 100 {
            text.push('\n');
            line_start = text.len();
        }
        let _ = write!(text, "{member}");
    }
    text + ")"
}

/// The DATA section of a file in the making. Lengths are given in millimetres and angles in radians.
pub struct Writer {
    data: String,
    count: u64,
    pub protocol: Protocol,
    pub unit: LengthUnit,
    /// The application's product and definition contexts, once written.
    contexts: Option<[Id; 2]>,
    shared_point: Option<(Point, Id)>,
}

impl Writer {
    pub fn new(protocol: Protocol, unit: LengthUnit) -> Self {
        Self { data: String::new(), count: 0, protocol, unit, contexts: None, shared_point: None }
    }

    /// Adds an instance, given without its name and semicolon.
    pub fn add(&mut self, instance: fmt::Arguments) -> Id {
        self.count += 1;
        let _ = writeln!(self.data, "#{}={instance};", self.count);
        Id(self.count)
    }

    /// A length in the file's unit.
    pub fn length(&self, millimetres: f64) -> Real {
        Real(millimetres / self.unit.millimetres())
    }

    /// The whole file. It bears no time of day, so that one model always gives the same bytes.
    pub fn finish(self, name: &str) -> String {
        let schema = match self.protocol {
            Protocol::Ap242 => "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }",
            Protocol::Ap214 => "AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }",
        };
        let system = concat!("'Broach ", env!("CARGO_PKG_VERSION"), "'");
        let header = format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n\
            FILE_NAME({},'1970-01-01T00:00:00',(''),(''),{system},{system},'');\n\
            FILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n",
            quoted(name)
        );
        let mut text = self.data;
        text.insert_str(0, &header);
        text + "ENDSEC;\nEND-ISO-10303-21;\n"
    }
}
