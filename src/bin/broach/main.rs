//! The `broach` command.

fn main() {}
