//! Room on the Rust stack, which a caller of the library may have little of.

/// A browser's own stack is small, and cannot be made larger.
const IS_FIXED: bool = cfg!(target_family = "wasm");
pub const DEEPEST_CODE: usize = if IS_FIXED { 400 } else { 10_000 };
/// Of operations, loads and machines, one inside another.
pub const DEEPEST_CALLS: usize = if IS_FIXED { 100 } else { 1000 };

/// For the expander and the compilers, at the deepest nesting that they accept.
pub const FOR_DEEP_CODE: usize = 96 << 20;

/// For one more operation, load or machine inside another.
pub const FOR_ONE_CALL: usize = 256 << 10;

/// Runs `body` with at least this many bytes of stack, moving to a new stack if need be. Only the part
/// of a stack that is used costs memory.
#[inline]
pub fn with<T>(bytes: usize, body: impl FnOnce() -> T) -> T {
    #[cfg(not(target_family = "wasm"))]
    return stacker::maybe_grow(bytes, bytes.saturating_add(4 << 20), body);
    #[cfg(target_family = "wasm")]
    {
        let _ = bytes;
        body()
    }
}

/// How many bytes of stack are left, as far as that is known.
pub fn remaining() -> Option<usize> {
    #[cfg(not(target_family = "wasm"))]
    return stacker::remaining_stack();
    #[cfg(target_family = "wasm")]
    None
}
