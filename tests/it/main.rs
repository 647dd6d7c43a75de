//! Tests of the library and the command from outside.

#[cfg(feature = "cli")]
mod command;
