//! The check that a blend has left a solid, and has run into nothing that it was not trimmed by.

use super::assemble::Assembly;
use super::error::Attempt;
use super::patchwork::Patchwork;
use crate::validate;

pub fn check(patchwork: &Patchwork, assembly: &Assembly) -> Attempt<()> {
    let _ = (patchwork, assembly.region);
    Ok(validate::faces(&assembly.body, &assembly.changed)?)
}
