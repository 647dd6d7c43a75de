//! What a file may ask for. Each limit lies well above real models and is checked before the work is done.

/// Bytes of text, after decompression. Offsets into the text are 32-bit.
pub const FILE_BYTES: usize = 2 << 30;

/// Lists within lists, assemblies within assemblies, and geometry or units defined by other such.
pub const NESTING: usize = 128;

/// Placed solids and assembly nodes, once every use of every part is counted.
pub const INSTANCES: usize = 1_000_000;

/// Magnitude of a length in millimetres. Beyond it, neighbouring doubles lie about a resolution apart.
pub const LENGTH: f64 = 1e10;

/// Pieces of one composite curve or path, once nested ones are expanded.
pub const CURVE_PIECES: usize = 100_000;

/// Files that one assembly refers to. [`FILE_BYTES`] holds for all of them together.
pub const FILES: usize = 10_000;

/// Files that refer to files.
pub const FILE_NESTING: usize = 16;

/// Triangles of one tessellated shape.
pub const TRIANGLES: usize = 2_000_000;
