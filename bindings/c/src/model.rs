//! Loading, setting values and evaluating.

use std::ffi::c_char;

use broach::{Document, ReadOptions, Syntax};

use crate::error::{Error, Status, guarded};
use crate::shape::Shape;
use crate::{free, given, hand_over, text};

/// A model file or a STEP file in memory, whose values can be set.
pub struct Model(Source);

enum Source {
    /// One solid's history, which keeps the solid of each step.
    History(Box<broach::Model>),
    /// Any number of solids in an assembly.
    Step(Document),
}

/// Reads a model file, which has the extension `.toml` or `.json`, or else a STEP file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_model_open(
    path: *const c_char,
    model: *mut *mut Model,
    error: *mut *mut Error,
) -> Status {
    let open = || {
        let path = unsafe { text(path, "path") }?;
        Ok(Model(match broach::Model::syntax_of(path) {
            Some(_) => Source::History(broach::Model::open(path)?.into()),
            None => Source::Step(Document::open(path, &ReadOptions::default())?),
        }))
    };
    unsafe { guarded(error, || hand_over(model, "model", open)) }
}

/// Reads `size` bytes as the content of a file called `name`, whose extension counts as in `broach_model_open`. The
/// paths of a model file's imports start from the folder of `name`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_model_read(
    data: *const std::ffi::c_void,
    size: usize,
    name: *const c_char,
    model: *mut *mut Model,
    error: *mut *mut Error,
) -> Status {
    let read = || {
        let (name, data) = (unsafe { text(name, "name") }?, given((!data.is_null()).then_some(data), "data")?);
        let bytes = unsafe { std::slice::from_raw_parts(data.cast::<u8>(), size) };
        let folder = std::path::Path::new(name).parent().unwrap_or("".as_ref());
        let parse = |syntax: Syntax| broach::Model::parse(bytes, syntax, folder);
        Ok(Model(match broach::Model::syntax_of(name) {
            Some(syntax) => Source::History(parse(syntax)?.into()),
            None => Source::Step(Document::read(bytes, name, &ReadOptions::default())?),
        }))
    };
    unsafe { guarded(error, || hand_over(model, "model", read)) }
}

unsafe fn set(model: *mut Model, target: *const c_char, value: &str) -> Result<(), Error> {
    let target = unsafe { text(target, "target") }?;
    Ok(match &mut given(unsafe { model.as_mut() }, "model")?.0 {
        Source::History(model) => model.set(target, value),
        Source::Step(document) => document.set(target, value),
    }?)
}

/// Sets a parameter, or `FEATURE.KEY`, to a value as the model file writes it, such as `width / 2 + 0.1 in`. On failure
/// the model is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_model_set(
    model: *mut Model,
    target: *const c_char,
    value: *const c_char,
    error: *mut *mut Error,
) -> Status {
    unsafe { guarded(error, || set(model, target, text(value, "value")?)) }
}

/// As `broach_model_set`, for a number of millimetres or degrees, or a count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_model_set_number(
    model: *mut Model,
    target: *const c_char,
    value: f64,
    error: *mut *mut Error,
) -> Status {
    let finite =
        || value.is_finite().then(|| value.to_string()).ok_or_else(|| Error::usage(format!("`value` is {value}")));
    unsafe { guarded(error, || set(model, target, &finite()?)) }
}

/// Builds the solids. A model file builds again only the steps that have changed. The shape outlives the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_model_evaluate(
    model: *mut Model,
    shape: *mut *mut Shape,
    error: *mut *mut Error,
) -> Status {
    let evaluate = || {
        Ok(Shape::new(match &mut given(unsafe { model.as_mut() }, "model")?.0 {
            Source::History(model) => model.evaluate(),
            Source::Step(document) => document.evaluate(),
        }?))
    };
    unsafe { guarded(error, || hand_over(shape, "shape", evaluate)) }
}

/// Frees a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_model_free(model: *mut Model) {
    unsafe { free(model) }
}
