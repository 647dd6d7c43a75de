//! Flags and reporting that several subcommands share.

use std::fmt::Display;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;
use std::sync::OnceLock;

use broach::files::{self, Inputs};
use broach::{Document, Error, ErrorKind, MeshOptions, Protocol, ReadOptions, Unit, WriteOptions};
use broach_step::part21::{self, Encoding, File};

/// That of a main thread, so that a job behaves alike on any thread of the pool.
pub const STACK_BYTES: usize = 8 << 20;
/// What messages call it.
const STANDARD_INPUT: &str = "standard input";

#[derive(clap::Args, Clone, Default)]
pub struct Reading {
    /// The code page of 8-bit text in names, such as shift_jis, gbk or windows-1251
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<String>,
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.encoding.clone_from(&self.encoding);
        options
    }

    pub fn code_page(&self) -> Result<Option<Encoding>, String> {
        self.encoding.as_deref().map(Encoding::named).transpose()
    }

    /// The flags that give these values.
    pub fn flags(&self) -> Vec<String> {
        self.encoding.iter().map(|label| format!("--encoding={label}")).collect()
    }

    /// The instances of a STEP file, with nothing built.
    pub fn parse(&self, path: &Path) -> Result<File, String> {
        let given = standard_input(path).map_err(|error| error.message().to_owned())?;
        let bytes = given.map_or_else(|| part21::load(path), |bytes| Ok(bytes.to_vec()));
        File::parse_encoded(bytes.map_err(|error| error.to_string())?, self.code_page()?)
            .map(|file| file.found_at(Some(path).filter(|&path| path != "-")))
            .map_err(|error| error.to_string())
    }

    /// The STEP file at `path`, or on standard input for `-`.
    pub fn open(&self, path: &Path) -> Result<Document, Error> {
        match standard_input(path)? {
            Some(bytes) => Document::read(bytes, STANDARD_INPUT, &self.options()),
            None => Document::open(path, &self.options()),
        }
    }
}

/// The bytes of standard input if `path` is `-`. They are kept, so that a job can be repeated.
pub fn standard_input(path: &Path) -> Result<Option<&'static [u8]>, Error> {
    static BYTES: OnceLock<Result<Vec<u8>, Error>> = OnceLock::new();
    let bytes = (path == "-").then(|| BYTES.get_or_init(|| files::read_stream(io::stdin(), STANDARD_INPUT)));
    bytes.map(|bytes| bytes.as_deref().map_err(Error::clone)).transpose()
}

/// Fails if one of `outputs` is the file that `input` names, or that standard input comes from.
pub fn spare_input(input: &Path, outputs: &[impl AsRef<Path>]) -> Result<(), Error> {
    Inputs::new([if input == "-" { Path::new("/dev/stdin") } else { input }]).spare(outputs)
}

#[derive(clap::Args, Clone, Default)]
pub struct Writing {
    /// The application protocol of STEP output: ap242 or ap214
    #[arg(long, default_value_t)]
    pub protocol: Protocol,
    /// The length unit of STEP output: um, mm, cm, m, in or ft; reported figures stay in millimetres
    #[arg(long, default_value_t)]
    pub unit: Unit,
    #[command(flatten)]
    pub meshing: Meshing,
}

#[derive(clap::Args, Clone, Default)]
pub struct Meshing {
    /// The greatest distance from a mesh to the exact faces [default: to suit each solid]
    #[arg(long, value_name = "MM")]
    pub chord: Option<f64>,
    /// The greatest turn of a surface along one side of a triangle [default: 15]
    #[arg(long, value_name = "DEGREES")]
    pub angle: Option<f64>,
}

impl Meshing {
    pub fn options(&self) -> MeshOptions {
        let mut options = MeshOptions::default();
        (options.chord, options.angle) = (self.chord, self.angle.map(f64::to_radians));
        options
    }
}

impl Writing {
    /// The flags that give these values.
    pub fn flags(&self) -> Vec<String> {
        let choices = [format!("--protocol={}", self.protocol), format!("--unit={}", self.unit)].into_iter();
        let sizes = [("chord", self.meshing.chord), ("angle", self.meshing.angle)];
        choices.chain(sizes.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value?)))).collect()
    }

    pub fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        (options.protocol, options.unit, options.mesh) = (self.protocol, self.unit, self.meshing.options());
        options
    }
}

/// Runs `job` on a pool of `threads`, or of one for each core.
pub fn on_threads(threads: Option<NonZeroUsize>, job: impl FnOnce() -> ExitCode + Send) -> ExitCode {
    match rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .stack_size(STACK_BYTES)
        .build()
    {
        Ok(pool) => pool.install(job),
        Err(error) => wrong_call(format!("the threads cannot be started: {error}")),
    }
}

/// Why standard output could not be written.
static OUTPUT_FAULT: OnceLock<io::Error> = OnceLock::new();

/// Prints a line on standard output.
pub fn say(line: impl Display) {
    note_output(writeln!(io::stdout(), "{line}"));
}

/// Keeps the first failure to write to standard output. A reader that has gone away is none.
pub fn note_output(outcome: io::Result<()>) {
    if let Some(error) = outcome.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        let _ = OUTPUT_FAULT.set(error);
    }
}

pub fn output_fault() -> Option<&'static io::Error> {
    OUTPUT_FAULT.get()
}

/// The text with the control characters that a file may bring made harmless to a terminal.
pub fn printable(text: impl Display) -> String {
    text.to_string().replace(|character: char| character.is_control() && character != '\n', " ")
}

/// Prints a line on standard error.
pub fn complain(label: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

pub fn wrong_call(message: impl Display) -> ExitCode {
    complain("error", message);
    ExitCode::from(2)
}

/// What an error knows besides its message.
pub fn error_data(error: &Error) -> serde_json::Value {
    serde_json::json!({
        "kind": error.kind().word(), "feature": error.feature(), "line": error.line(), "instance": error.instance(),
        "point": error.point(), "faces": error.faces(), "largest": error.largest(),
    })
}

pub fn failure(error: &Error) -> ExitCode {
    complain("error", error);
    ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
}
