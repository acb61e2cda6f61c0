//! Running Scheme in the middle of compiling it: a macro's procedure, or a definition of the library.

use super::{Definition, Embedder, Host, ModuleId};
use crate::source::Span;
use crate::store::{Fault, Outcome, Store};
use crate::value::{Symbol, Value};

/// An embedder that never collects, since the expander holds values that are not roots.
pub struct Isolated<'a> {
    pub host: &'a mut Host,
    pub store: &'a mut Store,
}

impl Embedder for Isolated<'_> {
    fn host_and_store(&mut self) -> (&mut Host, &mut Store) {
        (self.host, self.store)
    }

    fn call_foreign(&mut self, _: Value, _: &[Value]) -> Outcome {
        Err(Fault::unsupported(
            "loading a file or running a simulation while a macro is expanded",
        ))
    }

    fn safe_point(&mut self) -> Outcome<()> {
        let store = &*self.store;
        let is_full = store.heap.bytes() - store.heap.live_bytes() + self.host.stack_bytes()
            > store.bytes_free();
        // The library's definitions are short, and must not fail half way.
        if self.host.macro_call.is_none() {
            Ok(())
        } else if is_full {
            Err(store
                .memory_limit("a macro's procedure has used it up")
                .help("likely a loop that never ends"))
        } else {
            store.attend()
        }
    }

    fn note_definition(&mut self, _: Definition) {}

    fn supply(&mut self, _: ModuleId, _: Symbol) -> Outcome<bool> {
        Ok(false)
    }

    fn advise_on_unbound(&self, _: Symbol, _: Option<Span>) -> Option<&'static str> {
        None
    }
}
