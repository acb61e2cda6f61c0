//! The host language: expansion to a tree, compilation to register code, and execution.

mod activation;
mod ast;
pub mod builtins;
mod calls;
mod code;
mod codegen;
mod embedder;
mod expand;
mod gist;
mod globals;
mod inline;
mod interpret;
mod isolated;
mod library;
#[cfg(feature = "jit")]
mod native;
mod op;
mod primitive;
mod stand_in;
mod survey;
mod trace;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use activation::{call, resume};
pub use calls::{Attempt, Suspended};
pub use embedder::{Definition, Embedder, Watch, Watched};
pub use globals::{Export, Globals, ModuleId, Slot};
#[cfg(feature = "jit")]
pub use op::return_word;
pub use primitive::{Body, Foreign, ForeignBody, Primitive, SimpleBody};
pub use stand_in::compile_for_now;

use crate::source::{Diagnostic, Span};
use crate::store::{Names, Outcome, Store, room};
use crate::syntax::{Form, Reader};
use crate::value::{ActivationId, Marker, Symbol, Value};
use code::Lifetime;
use op::{Op, WINDOW};

pub struct Host {
    pub globals: Globals,
    /// The module whose top level is running, in which `load` and `eval` work.
    pub module: ModuleId,
    pub primitives: &'static [Primitive],
    watches: &'static [Watch],
    /// All compiled code. It never moves, so a closure can name its code by address.
    code: Rc<Vec<Op>>,
    spans: Vec<Option<Span>>,

    recycling: code::Recycling,
    /// The heap values that permanent code and macros refer to.
    constants: Vec<Value>,
    /// Syntax errors by address, which wait until the code that has them is reached.
    mistakes: FxHashMap<usize, Diagnostic>,
    aliases: expand::Aliases,
    /// The use of a macro whose procedure is running.
    macro_call: Option<expand::MacroCall>,
    /// The last tail call from a program into the library, whose frame has replaced the caller's.
    library_call: Option<trace::LibraryCall>,
    /// Frames, then `WINDOW` spare slots. A frame is a return word, the procedure, its arguments and
    /// its temporaries. No slot ever holds a freed value: collection clears those above `top`.
    stack: Vec<Value>,
    top: usize,
    largest_frame: usize,
    /// Calls left before the next safe point.
    ticks: u32,
    /// What `ticks` began from, less any that were given up.
    ticks_granted: u32,
    /// The calls from Rust into Scheme that are under way.
    activations: Vec<ActivationId>,
    activations_begun: u64,
    /// Where Scheme last called a primitive that may call back.
    caller: calls::Position,
    #[cfg(feature = "jit")]
    pub native: native::Native,
}

impl Host {
    pub fn new(
        primitives: &'static [Primitive],
        watches: &'static [Watch],
        names: &mut Names,
    ) -> Host {
        names.primitives = primitives.iter().map(Primitive::public_name).collect();
        Host {
            globals: Globals::new(primitives),
            module: ModuleId::USER,
            primitives,
            watches,
            code: Rc::new(vec![Op::Finish]),
            spans: vec![None],

            recycling: code::Recycling::default(),
            constants: Vec::new(),
            mistakes: FxHashMap::default(),
            aliases: expand::Aliases::default(),
            macro_call: None,
            library_call: None,
            stack: Value::zeros(WINDOW + calls::SMALLEST_STACK),
            top: 0,
            largest_frame: 8,
            ticks: calls::CALLS_PER_POLL,
            ticks_granted: calls::CALLS_PER_POLL,
            activations: Vec::new(),
            activations_begun: 0,
            caller: calls::Position { pc: 0, frame: 0 },
            #[cfg(feature = "jit")]
            native: native::Native::default(),
        }
    }

    pub fn poll_soon(&mut self) {
        self.ticks_granted -= self.ticks;
        self.ticks = 0;
    }

    pub fn mark(&self, marker: &mut Marker) {
        marker.mark_all(&self.stack[..self.top]);
        marker.mark_all(&self.globals.values);
        marker.mark_all(&self.constants);
    }

    pub fn clear_dead_stack(&mut self) {
        let needed = 2 * self.top + calls::SMALLEST_STACK + WINDOW;
        if self.stack.len() > 2 * needed {
            self.stack.truncate(needed);
            self.stack.shrink_to_fit();
            self.stack[self.top..].fill(Value::ZERO);
        }
        let touched =
            (self.stack.len() - WINDOW + self.largest_frame).clamp(self.top, self.stack.len());
        self.stack[self.top..touched].fill(Value::ZERO);
    }

    /// Forgets the handlers, winders and redirection of an evaluation that an error cut short.
    pub fn abandon_dynamic_state(&mut self, store: &mut Store) {
        for name in ["%handlers", "%winders"] {
            let slot = self.globals.slot(ModuleId::BUILT_IN, Symbol::new(name));
            self.globals.values[slot.index()] = Value::NIL;
        }
        (store.io.cursor.output_port, store.io.cursor.input_port) = (Value::FALSE, Value::FALSE);
    }

    pub fn is_in_top_level_form(&self) -> bool {
        self.activations
            .iter()
            .any(|activation| activation.is_top_level)
    }

    /// Whether the procedure cannot be called with fewer arguments than this.
    pub fn requires(&self, procedure: Value, count: usize) -> bool {
        procedure.closure_entry().is_some_and(|entry| {
            matches!(self.code[entry], Op::Enter { required, .. } | Op::EnterWithRest { required } if usize::from(required) >= count)
        })
    }

    pub fn stack_bytes(&self) -> usize {
        self.top * size_of::<Value>()
    }
}

/// Compiles a top-level form into a procedure of no arguments.
fn compile(
    embedder: &mut dyn Embedder,
    form: Form,
    module: ModuleId,
    lifetime: Lifetime,
) -> Outcome {
    let (host, store) = embedder.host_and_store();
    let (procedure, definitions) = room::with(room::FOR_DEEP_CODE, || -> Outcome<_> {
        let mut program = expand::expand(host, store, form, module)?;
        let definitions = std::mem::take(&mut program.definitions);
        let procedure = codegen::generate(host, store, program, lifetime)
            .map_err(|fault| fault.at(form.span))?;
        Ok((procedure, definitions))
    })?;
    for definition in definitions {
        embedder.note_definition(definition);
    }
    Ok(procedure)
}

pub fn evaluate(embedder: &mut dyn Embedder, form: Form, module: ModuleId) -> Outcome {
    let procedure = compile(embedder, form, module, Lifetime::Permanent)?;
    let result = activation::activate(embedder, procedure, &[], true);
    result.map_err(|fault| {
        embedder
            .host_and_store()
            .1
            .unless_input_ended(fault)
            .at(form.span)
    })
}

/// Defines what cannot wait in the library until it is used: the host's variables, then the embedder's.
pub fn load_prelude(embedder: &mut dyn Embedder, more: &str) {
    for text in [include_str!("library/prelude.scm"), more] {
        let mut reader = Reader::new(text, None);
        while let Some(form) = reader
            .read(&mut embedder.host_and_store().1.heap)
            .expect("the prelude is well formed")
        {
            evaluate(embedder, form, ModuleId::BUILT_IN).expect("the prelude only defines things");
        }
    }
}
