//! Flags and reporting that several subcommands share.

use std::fmt::Display;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;
use std::sync::OnceLock;

use broach::{Document, Error, ErrorKind, MeshOptions, Protocol, ReadOptions, Unit, WriteOptions};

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
    /// The application protocol of STEP output
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub protocol: Protocol,
    /// The length unit of STEP output; reported figures stay in millimetres
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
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
    pub fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        (options.protocol, options.unit, options.mesh) = (self.protocol, self.unit, self.meshing.options());
        options
    }
}

/// Runs `job` on a pool of `threads`, or of one for each core.
pub fn on_threads(threads: Option<NonZeroUsize>, job: impl FnOnce() -> ExitCode + Send) -> ExitCode {
    // Some operations recurse to a bounded depth that the default stack of a spawned thread is too small for.
    const STACK_BYTES: usize = 16 << 20;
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

/// Prints a line on standard error, with the control characters of a file's own text made harmless.
pub fn complain(label: &str, message: impl Display) {
    let text = message.to_string().replace(|character: char| character.is_control() && character != '\n', " ");
    let _ = writeln!(io::stderr(), "{label}: {text}");
}

pub fn wrong_call(message: impl Display) -> ExitCode {
    complain("error", message);
    ExitCode::from(2)
}

pub fn failure(error: &Error) -> ExitCode {
    complain("error", error);
    ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
}
