//! A procedural solid-modelling kernel.
