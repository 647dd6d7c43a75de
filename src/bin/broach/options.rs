//! Flags and reporting that several subcommands share.

use std::fmt::Display;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;
use std::sync::OnceLock;

use broach::{Document, Error, ErrorKind, MeshOptions, Protocol, ReadOptions, Unit, WriteOptions};
use broach_step::part21::{self, Encoding, File};

/// That of a main thread, so that a job behaves alike on any thread of the pool.
pub const STACK_BYTES: usize = 8 << 20;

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
        let bytes = standard_input(path).map_or_else(|| part21::load(path), |bytes| Ok(bytes.to_vec()));
        File::parse_encoded(bytes.map_err(|error| error.to_string())?, self.code_page()?)
            .map(|file| file.found_at(Some(path).filter(|&path| path != "-")))
            .map_err(|error| error.to_string())
    }

    /// The STEP file at `path`, or on standard input for `-`.
    pub fn open(&self, path: &Path) -> Result<Document, Error> {
        match standard_input(path) {
            Some(bytes) => Document::read(bytes, "standard input", &self.options()),
            None => Document::open(path, &self.options()),
        }
    }
}

/// The bytes of standard input if `path` is `-`. They are kept, so that a job can be repeated.
pub fn standard_input(path: &Path) -> Option<&'static [u8]> {
    static BYTES: OnceLock<Vec<u8>> = OnceLock::new();
    let read = || {
        // What is cut short by an error, or passes the limit, is reported when it is parsed.
        let mut bytes = Vec::new();
        let _ = io::stdin().take(broach_step::limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        bytes
    };
    (path == "-").then(|| BYTES.get_or_init(read).as_slice())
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

/// Prints a line on standard output. A reader that has gone away is no error.
pub fn say(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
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

pub fn failure(error: &Error) -> ExitCode {
    complain("error", error);
    ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
}
