//! Room on the Rust stack, which a caller of the library may have little of.

/// For the expander and the compilers, at the deepest nesting that they accept.
pub const FOR_DEEP_CODE: usize = 96 << 20;

/// For one more operation, load or machine inside another.
pub const FOR_ONE_CALL: usize = 256 << 10;

/// Runs `body` with at least this many bytes of stack, moving to a new stack if need be. Only the part
/// of a stack that is used costs memory.
#[inline]
pub fn with<T>(bytes: usize, body: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(bytes, bytes.saturating_add(4 << 20), body)
}
