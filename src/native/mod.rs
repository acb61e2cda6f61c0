//! Making native code with Cranelift, and running it. What to compile is decided in `scheme/` and `machine/`.

mod emit;
mod heap;
mod runtime;

use std::sync::LazyLock;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

pub use emit::{Emitter, Fork, Word, compile};
pub use heap::Knowledge;
pub use runtime::{
    Code, Context, Departure, Entry, FRAME_SLOTS, MOST_ARGUMENTS, Memory, PUSH_BITS, Procedures,
    Runtime, StackMemory, run_procedure, run_region,
};

/// Generated code may take this share of the memory limit, for machines and again for Scheme.
pub const MEMORY_SHARE: usize = 8;

/// `None` on a processor that the generated code was not written for.
static PROCESSOR: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    if !cfg!(all(
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_endian = "little"
    )) {
        return None;
    }
    let mut flags = settings::builder();
    // The translators fold constants and drop repeated checks themselves, in a fraction of the optimiser's time.
    for (name, value) in [
        ("opt_level", "none"),
        (
            "enable_verifier",
            if cfg!(all(test, debug_assertions)) {
                "true"
            } else {
                "false"
            },
        ),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).ok()?;
    }
    cranelift_native::builder()
        .ok()?
        .finish(settings::Flags::new(flags))
        .ok()
});
