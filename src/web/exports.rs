//! What the WebAssembly module takes from its host, and what it gives. `web/src/core.ts` is the other side.

// Naming an export or an import counts as unsafe. No pointer is followed here.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use super::{Host, Playground};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Milliseconds since 1970.
    safe fn now() -> f64;
    safe fn send(json: *const u8, length: usize);
}

struct Browser;

impl Host for Browser {
    fn now(&self) -> Duration {
        Duration::from_secs_f64(now() / 1000.0)
    }

    fn send(&self, json: &str) {
        send(json.as_ptr(), json.len());
    }
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = RefCell::default();
    static PLAYGROUND: RefCell<Playground> = RefCell::new(Playground::new(Rc::new(Browser)));
}

/// Where the host is to write a request of this many bytes.
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|request| {
        *request = vec![0; length];
        request.as_mut_ptr()
    })
}

/// Carries the request out. The last message that it sends is the reply.
#[unsafe(no_mangle)]
extern "C" fn handle() {
    PLAYGROUND.with_borrow_mut(|playground| playground.handle(&REQUEST.take()));
}
