//! `broach render`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use std::{fs, thread};

use broach::files::imported_by;
use broach::{Error, Format, Section, WriteOptions};
use clap::ValueEnum;

use crate::input::Settings;
use crate::options::{
    Meshing, Reading, complain, failure, on_threads, output_fault, printable, say, spare_input, wrong_call,
};

#[derive(clap::Args)]
pub struct Args {
    /// A STEP or model file; - reads standard input
    input: PathBuf,
    /// The picture to write: .png, .svg or .html, or .dxf for the outline of the section or of a flat face; may be repeated
    #[arg(short, long, required = true)]
    output: Vec<PathBuf>,
    /// One of the model's cameras; iso, front, back, left, right, top or bottom; or the direction to the viewer as
    /// X,Y,Z [default: the model's presentation, or else iso]
    #[arg(long, allow_hyphen_values = true)]
    view: Option<String>,
    /// In pixels [default: 1200x900, or the proportions of the model's presentation]
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = size)]
    size: Option<[u32; 2]>,
    /// Give perspective to a view that is not the model's own
    #[arg(long)]
    perspective: bool,
    /// Cut away the viewer's side of a plane: y or z=12.5 for one across an axis, or NX,NY,NZ with an optional @X,Y,Z.
    /// Without a place it goes through the middle
    #[arg(long, value_name = "PLANE", value_parser = section, allow_hyphen_values = true)]
    section: Option<Section>,
    /// What decides the colours
    #[arg(long, alias = "color-by", value_enum, default_value_t)]
    colour_by: ColourBy,
    /// What becomes of hidden lines in SVG
    #[arg(long, value_enum, default_value_t)]
    hidden: Hidden,
    /// Draw again whenever the input, or a file that it imports, is saved; until interrupted
    #[arg(long)]
    watch: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    meshing: Meshing,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum ColourBy {
    #[default]
    Style,
    Feature,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Hidden {
    #[default]
    Removed,
    Dashed,
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let sides =
        text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    sides.ok_or("expected a width and a height, such as 800x600")
}

fn triple(text: &str) -> Option<[f64; 3]> {
    text.split(',').map(|number| number.trim().parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn section(text: &str) -> Result<Section, &'static str> {
    let parse = || {
        let (normal, place) = text.split_once(['=', '@']).map_or((text, None), |(normal, place)| (normal, Some(place)));
        let Some(axis) = ["x", "y", "z"].iter().position(|axis| normal.eq_ignore_ascii_case(axis)) else {
            return Some(Section {
                normal: triple(normal)?,
                point: if let Some(place) = place { Some(triple(place)?) } else { None },
            });
        };
        let along = |length: f64| std::array::from_fn(|index| if index == axis { length } else { 0.0 });
        let point = place.map(str::parse).transpose().ok()?.map(along);
        Some(Section { normal: along(1.0), point })
    };
    parse().ok_or("expected a plane such as y, z=12.5, 1,1,0 or 1,1,0@5,0,0")
}

pub fn run(args: &Args) -> ExitCode {
    let is_picture =
        |path: &&PathBuf| matches!(Format::of(path), Ok(Format::Png | Format::Svg | Format::Html | Format::Dxf));
    if let Some(other) = args.output.iter().find(|path| !is_picture(path)) {
        return wrong_call(format_args!(
            "{}: a picture's extension must be .png, .svg or .html, or .dxf for an outline",
            other.display()
        ));
    }
    if args.watch && args.input == Path::new("-") {
        return wrong_call("--watch takes a file, not standard input");
    } else if let Err(error) = spare_input(&args.input, &args.output) {
        return failure(&error);
    }
    on_threads(args.threads, || match args.watch {
        true => watch(args),
        false => draw(args).map_or_else(|error| failure(&error), |()| ExitCode::SUCCESS),
    })
}

/// A failure is reported, and leaves the last picture.
fn watch(args: &Args) -> ExitCode {
    // Polling also sees files on other machines, and those that an editor saves by replacing them.
    const PAUSE: Duration = Duration::from_millis(100);
    let stamps = |files: &[PathBuf]| -> Vec<_> {
        files.iter().map(|file| fs::metadata(file).ok().map(|data| (data.len(), data.modified().ok()))).collect()
    };
    let own = std::slice::from_ref(&args.input);
    while output_fault().is_none() {
        // Each stamp is taken before its file is read, so that no change falls between the two.
        let (model, imports) = (stamps(own), imported_by(&args.input, &args.reading.options()));
        let drawn = [model, stamps(&imports)];
        match draw(args) {
            Ok(()) => args.output.iter().for_each(|path| say(printable(format_args!("wrote {}", path.display())))),
            Err(error) => complain("error", error),
        }
        // It waits for a change, and then until the file has stopped changing.
        let mut seen = drawn.clone();
        while output_fault().is_none() {
            thread::sleep(PAUSE);
            let before = std::mem::replace(&mut seen, [stamps(own), stamps(&imports)]);
            if seen != drawn && seen == before {
                break;
            }
        }
    }
    ExitCode::FAILURE
}

fn draw(args: &Args) -> Result<(), Error> {
    let mut options = WriteOptions::default();
    options.mesh = args.meshing.options();
    let picture = &mut options.picture;
    (picture.view, picture.size, picture.section) = (args.view.clone(), args.size, args.section);
    picture.perspective = args.perspective;
    picture.colour_by_feature = args.colour_by == ColourBy::Feature;
    picture.dash_hidden = args.hidden == Hidden::Dashed;
    let shape = args.settings.load(&args.reading, &args.input)?.evaluate()?;
    shape
        .warnings()
        .iter()
        .for_each(|warning| complain("warning", format_args!("{}: {warning}", args.input.display())));
    shape.write_all(&args.output, &options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_are_read_in_each_form() {
        assert_eq!(section("y"), Ok(Section { normal: [0.0, 1.0, 0.0], point: None }));
        assert_eq!(section("z=-2.5"), Ok(Section { normal: [0.0, 0.0, 1.0], point: Some([0.0, 0.0, -2.5]) }));
        assert_eq!(section("1,1,0@5,0,0"), Ok(Section { normal: [1.0, 1.0, 0.0], point: Some([5.0, 0.0, 0.0]) }));
        assert!(section("w").is_err() && section("x=").is_err() && section("1,1@0,0,0").is_err());
    }
}
