//! What the tests of models share.

use broach::feature::Block;
use broach::{Document, Error, Model, ReadOptions};

/// The volume of [`stock`].
pub const STOCK: f64 = 144_000.0;

/// A block of 80 × 60 × 30 named `stock`.
pub fn stock() -> Model {
    let mut model = Model::new("part");
    model.add("stock", Block::new([80.0, 60.0, 30.0]));
    model
}

#[track_caller]
pub fn volume(model: &mut Model) -> f64 {
    match model.evaluate().and_then(|shape| shape.properties()) {
        Ok(properties) => properties.volume,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
pub fn assert_volume(found: f64, due: f64) {
    assert!((found - due).abs() <= 1e-8 * due.abs(), "{found} is not {due}");
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T, Error>, phrases: &[&str]) {
    let message = outcome.err().expect("it was accepted").to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}

pub fn read_step(text: &str) -> Result<Model, Error> {
    Model::from_document(&Document::read(text.as_bytes(), "part.step", &ReadOptions::default())?)
}
