//! Writing a shape.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use broach_render::formats;
use broach_step::write::{self, LengthUnit, Writer};

use crate::{Error, ErrorKind, MeshOptions, Shape, files};

/// A file format that shapes can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An explicit B-rep in ISO 10303-21 text.
    Step,
    /// Binary STL, in millimetres.
    Stl,
    /// Wavefront OBJ, in millimetres, with normals and the names of parts and faces.
    Obj,
    /// 3MF, with instances, names and colours.
    ThreeMf,
    /// Binary glTF, in metres with y up, with the assembly tree, names and colours.
    Glb,
    /// A shaded picture.
    #[cfg(feature = "render")]
    Png,
    /// A line drawing.
    #[cfg(feature = "render")]
    Svg,
    /// A page in which to orbit the model, step through its history and pick its faces.
    #[cfg(feature = "render")]
    Html,
    /// The exact outline of the picture's section, or else of the largest flat face that its view sees square on.
    #[cfg(feature = "render")]
    Dxf,
}

/// Each extension and its format.
const EXTENSIONS: &[(&str, Format)] = &[
    ("step", Format::Step),
    ("stp", Format::Step),
    ("p21", Format::Step),
    ("stl", Format::Stl),
    ("obj", Format::Obj),
    ("3mf", Format::ThreeMf),
    ("glb", Format::Glb),
    #[cfg(feature = "render")]
    ("png", Format::Png),
    #[cfg(feature = "render")]
    ("svg", Format::Svg),
    #[cfg(feature = "render")]
    ("html", Format::Html),
    #[cfg(feature = "render")]
    ("dxf", Format::Dxf),
];

impl Format {
    /// The format that a path's extension names, in any case.
    pub fn of(path: impl AsRef<Path>) -> Result<Self, Error> {
        let extension = path.as_ref().extension().unwrap_or_default();
        let found = EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known));
        found.map(|(_, format)| *format).ok_or_else(|| {
            let known: Vec<String> = EXTENSIONS.iter().map(|(known, _)| format!(".{known}")).collect();
            let message = format!("the extension names no format that can be written; use one of {}", known.join(" "));
            Error::new(ErrorKind::Usage, message).in_file(&path.as_ref().display().to_string())
        })
    }
}

/// The application protocol that a STEP file declares. It parses from, and displays as, `ap242` or `ap214`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// Managed model-based 3D engineering.
    #[default]
    Ap242,
    /// Automotive design, for older systems.
    Ap214,
}

/// The length unit of a written STEP file. It parses from, and displays as, its symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// `um`
    Micrometre,
    /// `mm`
    #[default]
    Millimetre,
    /// `cm`
    Centimetre,
    /// `m`
    Metre,
    /// `in` or `inch`
    Inch,
    /// `ft` or `foot`
    Foot,
}

/// Gives an enum its words. The first for a variant is the one that it displays as.
macro_rules! spelled {
    ($name:ident as $what:literal: $($variant:ident = $word:literal $(| $other:literal)?),*) => {
        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                match text.to_ascii_lowercase().as_str() {
                    $($word $(| $other)? => Ok(Self::$variant),)*
                    _ => {
                        let words = [$($word),*].join(", ");
                        Err(Error::new(ErrorKind::Usage, format!("{} must be one of {words}, not {text:?}", $what)))
                    }
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

spelled!(Protocol as "protocol": Ap242 = "ap242", Ap214 = "ap214");
spelled!(Unit as "unit":
    Micrometre = "um", Millimetre = "mm", Centimetre = "cm", Metre = "m", Inch = "in" | "inch", Foot = "ft" | "foot");

/// How to write a shape. Start from the default and set what you need.
///
/// ```
/// use broach::{Format, Shape, Unit, WriteOptions, feature::Sphere};
///
/// let mut options = WriteOptions::default();
/// options.unit = Unit::Inch;
/// let step = Shape::of(Sphere::new(25.4))?.to_bytes(Format::Step, &options)?;
/// assert!(String::from_utf8_lossy(&step).contains("CONVERSION_BASED_UNIT"));
/// # Ok::<(), broach::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// For STEP.
    pub protocol: Protocol,
    /// For STEP.
    pub unit: Unit,
    /// For meshes and pictures.
    pub mesh: MeshOptions,
    /// For pictures.
    #[cfg(feature = "render")]
    pub picture: crate::PictureOptions,
}

impl WriteOptions {
    pub(crate) fn writer(&self) -> Writer {
        let protocol = match self.protocol {
            Protocol::Ap242 => write::Protocol::Ap242,
            Protocol::Ap214 => write::Protocol::Ap214,
        };
        let unit = match self.unit {
            Unit::Micrometre => LengthUnit::Micrometre,
            Unit::Millimetre => LengthUnit::Millimetre,
            Unit::Centimetre => LengthUnit::Centimetre,
            Unit::Metre => LengthUnit::Metre,
            Unit::Inch => LengthUnit::Inch,
            Unit::Foot => LengthUnit::Foot,
        };
        Writer::new(protocol, unit)
    }
}

impl Shape {
    /// Writes the format that the extension names. The file appears whole or not at all.
    ///
    /// It refuses to replace the file that holds the shape's history, or one that its model or assembly refers to.
    pub fn write(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<(), Error> {
        self.write_all(&[path], options)
    }

    /// Writes several files; none, if the shape cannot be expressed in one of the formats.
    pub fn write_all(&self, paths: &[impl AsRef<Path>], options: &WriteOptions) -> Result<(), Error> {
        files::Inputs::new(&self.sources).spare(paths)?;
        let encode = |path: &Path| {
            self.to_bytes(Format::of(path)?, options).map_err(|error| error.in_file(&path.display().to_string()))
        };
        let contents = paths.iter().map(|path| encode(path.as_ref())).collect::<Result<Vec<_>, _>>()?;
        files::write_all(paths.iter().map(AsRef::as_ref).zip(contents.iter().map(Vec::as_slice)))
    }

    /// The content of a file in `format`.
    pub fn to_bytes(&self, format: Format, options: &WriteOptions) -> Result<Vec<u8>, Error> {
        let encode = match format {
            Format::Step => return self.to_step(options).map(String::into_bytes),
            #[cfg(feature = "render")]
            Format::Png | Format::Svg | Format::Html | Format::Dxf => return self.picture(format, options),
            Format::Stl => formats::stl,
            Format::Obj => formats::obj,
            Format::ThreeMf => formats::three_mf,
            Format::Glb => formats::glb,
        };
        let histories = if format == Format::Stl { &[][..] } else { &self.histories };
        let scene = self.scene(&self.bodies, histories, &self.fineness(&options.mesh), &mut Vec::new())?;
        encode(&scene).map_err(|error| Error::new(ErrorKind::Output, error))
    }

    /// What a file in `format` would leave out of the shape, such as its lights in AP214.
    pub fn omissions(&self, format: Format, options: &WriteOptions) -> Vec<String> {
        if format == Format::Step { self.presentation.omissions(options.writer().protocol) } else { Vec::new() }
    }

    /// The name of the first product.
    pub(crate) fn title(&self) -> &str {
        self.assembly.roots.first().map_or("", |&root| &self.assembly.products[root].name)
    }

    pub(crate) fn write_into(&self, writer: &mut Writer) -> broach_step::Result<write::Written> {
        let written = writer.assembly(&self.assembly, &self.bodies)?;
        writer.presentation(&self.presentation, &self.assembly, &self.bodies, &written);
        Ok(written)
    }

    fn to_step(&self, options: &WriteOptions) -> Result<String, Error> {
        let mut writer = options.writer();
        self.write_into(&mut writer).map_err(|error| Error::step(ErrorKind::Output, &error))?;
        Ok(writer.finish(self.title()))
    }
}
