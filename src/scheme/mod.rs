//! The host language: expansion to a tree, compilation to register code, and execution.

mod ast;
pub mod builtins;
mod calls;
mod codegen;
mod expand;
mod globals;
mod inline;
mod interpret;
mod op;
mod primitive;
mod trace;

use std::rc::Rc;

pub use globals::{Globals, ModuleId, Slot};
pub use primitive::{Body, Comparison, Inline, Primitive, SimpleBody};

use crate::runtime::Runtime;
use crate::source::{Diagnostic, Span};
use crate::store::Outcome;
use crate::syntax::{Form, Reader};
use crate::value::{Marker, Symbol, Value};
use op::{Op, WINDOW};

pub struct Host {
    pub globals: Globals,
    /// The module whose top level is running, in which `load` and `eval` work.
    pub module: ModuleId,
    pub primitives: &'static [Primitive],
    /// All compiled code. It is never freed, so a closure can name its code by address.
    code: Rc<Vec<Op>>,
    spans: Vec<Option<Span>>,

    /// The heap values that code and macros refer to.
    constants: Vec<Value>,
    /// Syntax errors, which wait until the code that has them is reached.
    mistakes: Vec<Diagnostic>,
    aliases: expand::Aliases,
    /// Frames, then `WINDOW` spare slots. A frame is a return word, the procedure, its arguments and
    /// its temporaries. No slot ever holds a freed value: collection clears those above `top`.
    stack: Vec<Value>,
    top: usize,
    largest_frame: usize,
    /// Calls left before the next safe point.
    ticks: u32,
    /// The calls from Rust into Scheme that are under way.
    activations: Vec<u64>,
    activations_begun: u64,
    /// Where Scheme last called a primitive that may call back.
    caller: calls::Position,
    /// A call that `try_call` began and could not finish.
    suspended: Option<(calls::Position, interpret::Exit)>,
}

impl Host {
    pub fn new(primitives: &'static [Primitive]) -> Host {
        Host {
            globals: Globals::new(primitives),
            module: ModuleId::USER,
            primitives,
            code: Rc::new(vec![Op::Finish]),
            spans: vec![None],

            constants: Vec::new(),
            mistakes: Vec::new(),
            aliases: expand::Aliases::default(),
            stack: vec![Value::ZERO; WINDOW + calls::SMALLEST_STACK],
            top: 0,
            largest_frame: 8,
            ticks: calls::CALLS_PER_POLL,
            activations: Vec::new(),
            activations_begun: 0,
            caller: calls::Position { pc: 0, frame: 0 },
            suspended: None,
        }
    }

    pub fn poll_soon(&mut self) {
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
        let touched = (self.stack.len() - WINDOW + self.largest_frame).clamp(self.top, self.stack.len());
        self.stack[self.top..touched].fill(Value::ZERO);
    }

    pub fn stack_bytes(&self) -> usize {
        self.top * size_of::<Value>()
    }

    pub fn code_bytes(&self) -> usize {
        const WITH_TABLES: usize = 64;
        self.code.len() * WITH_TABLES
    }
}

impl Runtime {
    /// Compiles a top-level form into a procedure of no arguments.
    pub fn compile(&mut self, form: Form, module: ModuleId) -> Outcome {
        let program = expand::expand(self, form, module);
        codegen::generate(&mut self.host, &mut self.store.names, program).map_err(|fault| fault.at(form.span))
    }

    pub fn evaluate(&mut self, form: Form, module: ModuleId) -> Outcome {
        let procedure = self.compile(form, module)?;
        self.call(procedure, &[])
    }

    /// Forgets the handlers, winders and redirection of an evaluation that an error cut short.
    pub fn abandon_dynamic_state(&mut self) {
        for name in ["%handlers", "%winders"] {
            let slot = self.host.globals.slot(ModuleId::BUILT_IN, Symbol::new(name));
            self.host.globals.values[slot.index()] = Value::NIL;
        }
        (self.store.io.cursor.output_port, self.store.io.cursor.input_port) = (Value::FALSE, Value::FALSE);
    }
}

const PRELUDE: &[&str] = &[
    include_str!("prelude/syntax.scm"),
    include_str!("prelude/lists.scm"),
    include_str!("prelude/control.scm"),
    include_str!("prelude/collections.scm"),
    include_str!("prelude/racket.scm"),
    include_str!("prelude/evaluator.scm"),
];

/// Defines the built-ins that are written in Scheme. They get no places, so errors point at their callers.
pub fn load_prelude(runtime: &mut Runtime) {
    for text in PRELUDE {
        let mut reader = Reader::new(text, None);
        while let Some(form) = reader.read(&mut runtime.store.heap).expect("the prelude is well formed") {
            runtime.evaluate(form, ModuleId::BUILT_IN).expect("the prelude only defines things");
        }
    }
}
