//! Broach's C interface. `include/broach.h` is generated from these files, and states the rules for pointers.

#![allow(unsafe_code, reason = "C passes raw pointers, and finds functions by their plain names")]
#![allow(clippy::missing_safety_doc, reason = "one rule, at the head of the header, holds for every function")]

mod error;
mod mesh;
mod model;
mod shape;
mod topology;

use std::ffi::{CStr, CString, c_char};

use self::error::Error;

/// The library's version, such as "0.1.0". It is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn broach_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The string argument called `name`.
unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str, Error> {
    let first = given(unsafe { pointer.as_ref() }.map(|_| pointer), name)?;
    unsafe { CStr::from_ptr(first) }.to_str().map_err(|_| Error::usage(format!("`{name}` is not UTF-8")))
}

/// The pointer argument called `name`.
fn given<T>(argument: Option<T>, name: &str) -> Result<T, Error> {
    argument.ok_or_else(|| Error::usage(format!("`{name}` is NULL")))
}

/// Names in a file may hold the character that ends a C string.
fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

fn first<T>(items: &[T]) -> *const T {
    if items.is_empty() { std::ptr::null() } else { items.as_ptr() }
}

/// Makes a value and hands it over through `out`, which holds NULL until then.
unsafe fn hand_over<T>(out: *mut *mut T, name: &str, make: impl FnOnce() -> Result<T, Error>) -> Result<(), Error> {
    let out = given(std::ptr::NonNull::new(out), name)?;
    unsafe {
        out.write(std::ptr::null_mut());
        out.write(Box::into_raw(Box::new(make()?)));
    }
    Ok(())
}

/// Takes back a value that was handed over, if there is one.
unsafe fn free<T>(value: *mut T) {
    if !value.is_null() {
        let owned = std::panic::AssertUnwindSafe(unsafe { Box::from_raw(value) });
        drop(std::panic::catch_unwind(|| drop(owned)));
    }
}

#[cfg(test)]
mod tests {
    /// With `BROACH_WRITE_HEADER` set, it is written anew first.
    #[test]
    fn the_header_is_what_the_source_gives() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
        let bindings = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs")).generate();
        let (mut generated, header) = (Vec::new(), folder.join("include/broach.h"));
        bindings.unwrap().write(&mut generated);
        if std::env::var_os("BROACH_WRITE_HEADER").is_some() {
            std::fs::write(&header, &generated).unwrap();
        }
        assert!(std::fs::read(header).unwrap() == generated, "run this test with BROACH_WRITE_HEADER=1");
    }
}
