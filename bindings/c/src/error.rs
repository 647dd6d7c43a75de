//! Failures, panics among them, as values for C.

use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use broach::ErrorKind;

use crate::{c_string, free};

/// How a call ended. More kinds of failure may be added.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Ok = 0,
    /// A file could not be opened, read or written.
    Io = 1,
    /// The input is malformed, breaks a rule, or passes a limit.
    Input = 2,
    /// The input is well formed, but its solid could not be built.
    Build = 3,
    /// The result cannot be expressed in the format asked for.
    Output = 4,
    /// An argument of the call is wrong.
    Usage = 5,
    /// A fault of the library. The objects of the call can still be freed.
    Internal = 6,
}

/// Why a call failed.
pub struct Error {
    status: Status,
    message: CString,
    feature: Option<CString>,
    faces: Vec<CString>,
    point: Option<[f64; 3]>,
    largest: Option<f64>,
    line: usize,
}

impl Error {
    pub fn usage(message: String) -> Self {
        Self {
            status: Status::Usage,
            message: c_string(&message),
            feature: None,
            faces: Vec::new(),
            point: None,
            largest: None,
            line: 0,
        }
    }
}

impl From<broach::Error> for Error {
    fn from(error: broach::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io => Status::Io,
            ErrorKind::Input => Status::Input,
            ErrorKind::Output => Status::Output,
            ErrorKind::Usage => Status::Usage,
            _ => Status::Build,
        };
        Self {
            status,
            message: c_string(&error.to_string()),
            feature: error.feature().map(c_string),
            faces: error.faces().iter().map(|name| c_string(name)).collect(),
            point: error.point(),
            largest: error.largest(),
            line: error.line().unwrap_or(0),
        }
    }
}

/// Runs the body of a call. Neither an error nor a panic gets further than `out` and the status.
pub unsafe fn guarded(out: *mut *mut Error, call: impl FnOnce() -> Result<(), Error>) -> Status {
    let failure = catch_unwind(AssertUnwindSafe(call)).map_or_else(
        |panic| {
            let cause = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
            Some(Error {
                status: Status::Internal,
                ..Error::usage(format!("internal error: {}", cause.unwrap_or("?")))
            })
        },
        Result::err,
    );
    let status = failure.as_ref().map_or(Status::Ok, |failure| failure.status);
    if !out.is_null() {
        unsafe { out.write(failure.map_or(std::ptr::null_mut(), |failure| Box::into_raw(Box::new(failure)))) };
    }
    status
}

/// A sentence that names the file, the instance or feature, and the cause. It lives as long as the error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_message(error: *const Error) -> *const c_char {
    unsafe { error.as_ref() }.map_or(c"".as_ptr(), |error| error.message.as_ptr())
}

/// The name of the step at fault, or NULL. It lives as long as the error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_feature(error: *const Error) -> *const c_char {
    unsafe { error.as_ref() }.and_then(|error| error.feature.as_ref()).map_or(std::ptr::null(), |name| name.as_ptr())
}

/// The line of the file at fault, counted from 1; or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_line(error: *const Error) -> usize {
    unsafe { error.as_ref() }.map_or(0, |error| error.line)
}

/// The x, y and z of the place at fault, or NULL. They live as long as the error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_point(error: *const Error) -> *const f64 {
    unsafe { error.as_ref() }.and_then(|error| error.point.as_ref()).map_or(std::ptr::null(), |point| point.as_ptr())
}

/// The name of a face at fault, counted from 0; NULL after the last. It lives as long as the error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_face(error: *const Error, index: usize) -> *const c_char {
    unsafe { error.as_ref() }.and_then(|error| error.faces.get(index)).map_or(std::ptr::null(), |name| name.as_ptr())
}

/// The largest size of a blend, shell, offset or draft that has been found to work; or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_largest(error: *const Error) -> f64 {
    unsafe { error.as_ref() }.and_then(|error| error.largest).unwrap_or(0.0)
}

/// Frees an error. Like every `free` here, it takes NULL too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_error_free(error: *mut Error) {
    unsafe { free(error) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let mut error = std::ptr::null_mut();
        assert_eq!(unsafe { guarded(&raw mut error, || panic!("no {}", 7)) }, Status::Internal);
        assert_eq!(unsafe { std::ffi::CStr::from_ptr(broach_error_message(error)) }, c"internal error: no 7");
        unsafe { broach_error_free(error) };
    }
}
