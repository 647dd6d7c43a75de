//! Tests of the library and the command from outside.

mod api;
mod assemblies;
#[cfg(feature = "cli")]
mod command;
mod entities;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod files;
mod histories;
mod manual;
mod models;
mod names;
mod outlines;
mod parts;
#[cfg(feature = "render")]
mod pictures;
mod regeneration;
mod released;
mod rules;
#[cfg(feature = "cli")]
mod serve;
mod sweeps;
mod topology;
