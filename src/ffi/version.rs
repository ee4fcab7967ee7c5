//! The release, at compile time and at run time.

use std::ffi::c_char;

/// The release of this header, as major * 1000000 + minor * 1000 + patch.
pub const MAVOPT_VERSION_NUMBER: u32 = 3000;

/// The release of the library, such as "0.3.0". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn mavopt_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The release of the library, in the form of MAVOPT_VERSION_NUMBER.
/// A program works with any library whose number is at least its header's.
#[unsafe(no_mangle)]
pub extern "C" fn mavopt_version_number() -> u32 {
    MAVOPT_VERSION_NUMBER
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_number_matches_the_manifest() {
        let parts = env!("CARGO_PKG_VERSION").split('.').map(|part| part.parse::<u32>().unwrap());
        assert_eq!(parts.fold(0, |number, part| number * 1000 + part), super::MAVOPT_VERSION_NUMBER);
    }
}
