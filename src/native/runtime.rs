//! Owns executable memory, calls generated code, and is called back by it.
//!
//! It rests on these invariants. Whoever calls `compile` or implements `Runtime` promises to keep them.
//!
//! 1. A `Code` is made only by `emit::compile`, so it has the signature `(context, slots) -> word`.
//! 2. Generated code touches only the `Context` and what that points to, and compares every index with the
//!    length beside the pointer. Three kinds of index are checked in advance instead: a frame's slots, by
//!    comparing the frame with `last_frame`; a global's or a known procedure's, by `Procedures`; and a
//!    register's, which is a byte.
//! 3. A helper may move what the context points to, so the context is filled again after each. The code
//!    keeps no pointer across a helper but its `slots` and its top of stack, and `Runtime` says which
//!    helpers must leave those alone.
//! 4. Code is freed only when it is not running. A region is borrowed for its run, and `Procedures` can be
//!    changed only by `Runtime::call_operation`, under which no procedure is running.
#![allow(unsafe_code)]

use std::ptr::{null, null_mut};

use cranelift_codegen::ir::Function;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use rustc_hash::FxHashMap;

use crate::value::{Heap, Objects, Value};

/// The most that a helper can be given.
pub const MOST_ARGUMENTS: usize = 8;
/// How many slots a procedure may use, with those of the procedures compiled into it.
pub const FRAME_SLOTS: usize = (1 << 16) + 256;
/// Enough for the most fuel that a region is given, though one instruction may push many values.
pub const PUSH_BITS: u32 = 24;
/// Procedures call one another on the Rust stack until they have used this much, and then leave.
const NATIVE_STACK_BYTES: usize = 48 << 10;

pub struct Code {
    module: Option<JITModule>,
    address: *const u8,
    pub bytes: usize,
}

impl Code {
    /// `None` if the system refuses executable memory.
    pub(super) fn new(function: Function) -> Option<Code> {
        const PAGE: usize = 4096;
        let builder = JITBuilder::with_isa(super::PROCESSOR.clone()?, default_libcall_names());
        let mut code = Code {
            module: Some(JITModule::new(builder)),
            address: null(),
            bytes: 0,
        };
        let module = code.module.as_mut()?;
        let id = module
            .declare_anonymous_function(&function.signature)
            .ok()?;
        let mut context = cranelift_codegen::Context::for_function(function);
        let defined = module.define_function(id, &mut context);
        #[cfg(test)]
        defined.as_ref().expect("the translators emit valid code");
        defined.ok()?;
        module.finalize_definitions().ok()?;
        code.address = module.get_finalized_function(id);
        code.bytes = context
            .compiled_code()?
            .code_buffer()
            .len()
            .next_multiple_of(PAGE)
            + PAGE;
        Some(code)
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: it is not running (4), and its address is kept only here and in `Procedures`, which
            // forgets the address as it drops the code.
            unsafe { module.free_memory() };
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry {
    /// Null if there is none.
    pub code: *const u8,
    /// The number of arguments with which any caller may enter it.
    pub arguments: usize,
}

const NO_ENTRY: Entry = Entry {
    code: null(),
    arguments: usize::MAX,
};

/// Compiled procedures, by their address in the interpreter's code. The table never shrinks.
#[derive(Default)]
pub struct Procedures {
    entries: Vec<Entry>,
    owned: FxHashMap<usize, Code>,
    /// How many globals there were at the last compilation.
    globals_needed: usize,
}

impl<'a> Memory<'a> {
    #[inline(always)]
    pub fn of_scheme(
        globals: &'a mut [Value],
        procedures: &'a Procedures,
        frames: &'a mut [Value],
        frame: usize,
    ) -> Self {
        Memory {
            globals,
            procedures,
            frames,
            frame,
            machine: None,
        }
    }
}

impl Procedures {
    /// Must come before compiling code that names any of these addresses or globals.
    pub fn cover(&mut self, addresses: usize, globals: usize) {
        self.entries
            .resize(self.entries.len().max(addresses), NO_ENTRY);
        self.globals_needed = self.globals_needed.max(globals);
    }

    #[inline(always)]
    pub fn has(&self, address: usize) -> bool {
        self.entries
            .get(address)
            .is_some_and(|entry| !entry.code.is_null())
    }

    /// With no count of arguments, only a caller that knows the procedure can enter it.
    pub fn install(&mut self, address: usize, arguments: Option<usize>, code: Code) {
        self.entries[address] = Entry {
            code: code.address,
            arguments: arguments.unwrap_or(usize::MAX),
        };
        self.owned.insert(address, code);
    }

    pub fn clear(&mut self) {
        for (address, _) in self.owned.drain() {
            self.entries[address] = NO_ENTRY;
        }
    }

    pub fn bytes(&self) -> usize {
        self.owned.values().map(|code| code.bytes).sum()
    }
}

pub struct StackMemory<'a> {
    pub slots: &'a mut [Value],
    pub depth: &'a mut usize,
    pub deepest: &'a mut usize,
}

pub struct Memory<'a> {
    pub globals: &'a mut [Value],
    pub procedures: &'a Procedures,
    pub frames: &'a mut [Value],
    /// Where the frame is that runs first, or that a machine's operation is to have.
    pub frame: usize,
    /// The running machine's registers and stack.
    pub machine: Option<(&'a mut [Value; 256], StackMemory<'a>)>,
}

/// What generated code works on. A call that returns `None` makes it leave.
///
/// # Safety
///
/// Generated code keeps pointers into `memory` across these methods, so each must leave in place what its
/// own comment says. `memory` and `heap_and_ticks` must give the same objects every time.
pub unsafe trait Runtime {
    /// The heap, and the calls that Scheme may make before its next safe point.
    fn heap_and_ticks(&mut self) -> (&mut Heap, &mut u32);

    fn memory(&mut self) -> Memory<'_>;

    fn note_library_call(&mut self, pc: usize, frame: usize, return_word: Value);

    /// It must not move any of `memory`, nor must the next.
    fn call_from_scheme(&mut self, procedure: Value, arguments: &[Value]) -> Option<Value>;

    fn call_simple_operation(&mut self, _procedure: Value, _arguments: &[Value]) -> Option<Value> {
        None
    }

    /// It must leave the registers where they are.
    fn call_operation(&mut self, _procedure: Value, _arguments: &[Value]) -> Option<Value> {
        None
    }
}

/// Only generated code calls one. It passes on the context that it was given, whose helpers were chosen for
/// the type of its runtime.
type Helper = unsafe extern "C" fn(*mut Context, Value, usize) -> Value;

/// What generated code reads and writes, by offset.
#[repr(C)]
pub struct Context {
    pub words: *mut Value,
    /// The index of the last word.
    pub last_word: usize,
    pub objects: *mut Objects,
    pub cursor: usize,
    pub run_end: usize,
    pub ticks: u32,
    pub arguments: [Value; MOST_ARGUMENTS],

    pub globals: *mut Value,
    pub entries: *const Entry,
    pub entry_count: usize,
    frames: *mut Value,
    pub first_frame: *mut Value,
    /// The last at which `FRAME_SLOTS` fit.
    pub last_frame: *mut Value,
    pub lowest_native_stack: usize,
    /// Where a procedure has left off: the frame, or null; then the address, with the procedure's above it.
    pub left_frame: *mut Value,
    pub left_address: u64,
    /// The address of the latest tail call of the library, or 0; its frame; and its return word.
    pub library_call: usize,
    pub library_frame: *mut Value,
    pub library_return: Value,

    pub bottom: *mut Value,
    pub top: *mut Value,
    pub deepest: *mut Value,
    pub stack_end: *mut Value,
    /// By address: which of a region's entries it is.
    pub heads: *const u16,
    pub head_count: usize,
    pub pc: usize,
    /// The fuel, with the pushes made in the `PUSH_BITS` below it.
    pub counter: u64,

    pub find_run: Helper,
    pub call_from_scheme: Helper,
    pub call_simple_operation: Helper,
    pub call_operation: Helper,
    runtime: *mut (),
}

/// Where the interpreter is to go on.
pub struct Departure {
    pub pc: usize,
    pub frame: usize,
    /// The compiled procedure that left.
    pub procedure: usize,
}

fn slots_between(first: *mut Value, last: *mut Value) -> usize {
    (last.addr() - first.addr()) / size_of::<Value>()
}

impl Context {
    #[inline(always)]
    fn new<R: Runtime>() -> Context {
        let none = null_mut();
        #[rustfmt::skip]
        let context = Context {
            words: none, objects: null_mut(), last_word: 0, cursor: 0, run_end: 0, ticks: 0, arguments: [Value::ZERO; MOST_ARGUMENTS],
            globals: none, entries: null(), entry_count: 0, frames: none, first_frame: none, last_frame: none,
            lowest_native_stack: (&raw const none).addr().saturating_sub(NATIVE_STACK_BYTES),
            left_frame: none, left_address: 0, library_call: 0, library_frame: none, library_return: Value::ZERO,
            bottom: none, top: none, deepest: none, stack_end: none, heads: null(), head_count: 0, pc: 0, counter: 0,
            find_run: find_run::<R>, call_from_scheme: call_from_scheme::<R>,
            call_simple_operation: call_simple_operation::<R>, call_operation: call_operation::<R>,
            runtime: null_mut(),
        };
        context
    }

    #[inline(always)]
    fn borrow_heap(&mut self, runtime: &mut impl Runtime) {
        let (heap, ticks) = runtime.heap_and_ticks();
        self.objects = &raw mut heap.objects;
        let (words, cursor, run_end) = heap.lend();
        (self.words, self.last_word) = (words.as_mut_ptr(), words.len() - 1);
        (self.cursor, self.run_end, self.ticks) = (*cursor, run_end.min(words.len()), *ticks);
    }

    #[inline(always)]
    fn return_heap(&self, runtime: &mut impl Runtime) {
        let (heap, ticks) = runtime.heap_and_ticks();
        (*heap.lend().1, *ticks) = (self.cursor, self.ticks);
    }

    /// Returns the machine's registers, if there is one.
    #[inline(always)]
    fn borrow_all(&mut self, runtime: &mut impl Runtime) -> Option<*mut Value> {
        self.borrow_heap(runtime);
        let Memory {
            globals,
            procedures,
            frames,
            frame,
            machine,
        } = runtime.memory();
        assert!(globals.len() >= procedures.globals_needed && frames.len() >= FRAME_SLOTS);
        (self.globals, self.frames) = (globals.as_mut_ptr(), frames.as_mut_ptr());
        (self.entries, self.entry_count) = (procedures.entries.as_ptr(), procedures.entries.len());
        self.first_frame = self.frames.wrapping_add(frame);
        self.last_frame = self.frames.wrapping_add(frames.len() - FRAME_SLOTS);
        let (
            registers,
            StackMemory {
                slots,
                depth,
                deepest,
            },
        ) = machine?;
        assert!(*depth <= *deepest && *deepest <= slots.len());
        self.bottom = slots.as_mut_ptr();
        [self.top, self.deepest, self.stack_end] =
            [*depth, *deepest, slots.len()].map(|index| self.bottom.wrapping_add(index));
        Some(registers.as_mut_ptr())
    }

    #[inline(always)]
    fn return_all(&mut self, runtime: &mut impl Runtime) {
        self.return_heap(runtime);
        if self.library_call != 0 {
            let (pc, frame) = (
                std::mem::take(&mut self.library_call),
                slots_between(self.frames, self.library_frame),
            );
            runtime.note_library_call(pc, frame, self.library_return);
        }
        if let Some((_, stack)) = runtime.memory().machine {
            *stack.depth = slots_between(self.bottom, self.top);
            *stack.deepest = slots_between(self.bottom, self.deepest);
        }
    }

    #[inline(always)]
    fn departure(&self) -> Option<Departure> {
        (!self.left_frame.is_null()).then(|| Departure {
            pc: self.left_address as u32 as usize,
            frame: slots_between(self.frames, self.left_frame),
            procedure: (self.left_address >> 32) as usize,
        })
    }

    /// `None` if there is no way into native code.
    #[inline(always)]
    fn call<R: Runtime>(
        &mut self,
        runtime: &mut R,
        code: *const u8,
        slots: *mut Value,
    ) -> Option<Value> {
        type Door = extern "C" fn(*mut Context, *mut Value, *const u8) -> Value;
        let door = DOOR.with(|door| door.as_ref().map(|door| door.address))?;
        self.runtime = std::ptr::from_mut(runtime).cast();
        // SAFETY: `emit::door` has this signature, and lives as long as the thread. What it calls keeps to
        // invariants 1 to 3, and the context was filled from this runtime, which is not used meanwhile.
        let result = unsafe { std::mem::transmute::<*const u8, Door>(door) }(self, slots, code);
        self.return_all(runtime);
        Some(result)
    }
}

thread_local! {
    /// Passes a call from Rust on to code that has Cranelift's convention for tail calls.
    static DOOR: Option<Code> = super::emit::door();
}

/// Whether native code can be made and run here.
pub(super) fn is_available() -> bool {
    DOOR.with(Option::is_some)
}

/// # Safety
///
/// `context` must be the one that `Context::call` gave to the code that is running, for a runtime of type `R`.
#[inline(always)]
unsafe fn helping<R: Runtime>(
    context: *mut Context,
    help: impl FnOnce(&mut Context, &mut R) -> Option<Value>,
) -> Value {
    // SAFETY: `Context::call` is waiting, and uses neither the context nor the runtime until the code returns.
    let (context, runtime) = unsafe { (&mut *context, &mut *(*context).runtime.cast::<R>()) };
    help(context, runtime).unwrap_or(Value::DECLINED)
}

/// # Safety
///
/// As for `helping`.
#[inline(always)]
unsafe fn helping_with_heap<R: Runtime>(
    context: *mut Context,
    help: impl FnOnce(&mut R, &[Value; MOST_ARGUMENTS]) -> Option<Value>,
) -> Value {
    let with_heap = |context: &mut Context, runtime: &mut R| {
        context.return_heap(runtime);
        let result = help(runtime, &context.arguments);
        context.borrow_heap(runtime);
        result
    };
    // SAFETY: the caller has promised the same.
    unsafe { helping(context, with_heap) }
}

unsafe extern "C" fn find_run<R: Runtime>(context: *mut Context, _: Value, words: usize) -> Value {
    let help = |runtime: &mut R, _: &[Value; MOST_ARGUMENTS]| {
        runtime.heap_and_ticks().0.find_run(words);
        None
    };
    // SAFETY: see `Helper`.
    unsafe { helping_with_heap(context, help) }
}

unsafe extern "C" fn call_from_scheme<R: Runtime>(
    context: *mut Context,
    procedure: Value,
    count: usize,
) -> Value {
    let help = |runtime: &mut R, arguments: &[Value; MOST_ARGUMENTS]| {
        runtime.call_from_scheme(procedure, &arguments[..count])
    };
    // SAFETY: see `Helper`.
    unsafe { helping_with_heap(context, help) }
}

unsafe extern "C" fn call_simple_operation<R: Runtime>(
    context: *mut Context,
    procedure: Value,
    count: usize,
) -> Value {
    let help = |runtime: &mut R, arguments: &[Value; MOST_ARGUMENTS]| {
        runtime.call_simple_operation(procedure, &arguments[..count])
    };
    // SAFETY: see `Helper`.
    unsafe { helping_with_heap(context, help) }
}

unsafe extern "C" fn call_operation<R: Runtime>(
    context: *mut Context,
    procedure: Value,
    count: usize,
) -> Value {
    let help = |context: &mut Context, runtime: &mut R| {
        context.return_all(runtime);
        let result = runtime.call_operation(procedure, &context.arguments[..count]);
        context.borrow_all(runtime);
        result
    };
    // SAFETY: see `Helper`.
    unsafe { helping(context, help) }
}

/// Runs the procedure at this address, whose frame is ready. An error with no departure means that it did not run.
#[inline(always)]
pub fn run_procedure<R: Runtime>(
    runtime: &mut R,
    address: usize,
) -> Result<Value, Option<Departure>> {
    let mut context = Context::new::<R>();
    context.borrow_all(runtime);
    let code = runtime
        .memory()
        .procedures
        .entries
        .get(address)
        .map(|entry| entry.code)
        .filter(|code| !code.is_null());
    match code.and_then(|code| context.call(runtime, code, context.first_frame)) {
        None | Some(Value::DECLINED) => Err(context.departure()),
        Some(value) => Ok(value),
    }
}

pub struct RegionExit {
    pub pc: usize,
    pub executed: u64,
    pub pushes: u64,
    pub is_declined: bool,
    /// Of an operation that is a procedure, and has been begun.
    pub departure: Option<Departure>,
}

/// The code returns whether it has declined the instruction at which it stopped.
#[inline(always)]
pub fn run_region<R: Runtime>(
    runtime: &mut R,
    code: &Code,
    heads: &[u16],
    pc: usize,
    fuel: u16,
) -> Option<RegionExit> {
    let mut context = Context {
        heads: heads.as_ptr(),
        head_count: heads.len(),
        pc,
        counter: u64::from(fuel) << PUSH_BITS,
        ..Context::new::<R>()
    };
    let registers = context.borrow_all(runtime)?;
    let is_declined = context.call(runtime, code.address, registers)?.is_true();
    let (executed, pushes) = (
        u64::from(fuel) - (context.counter >> PUSH_BITS),
        context.counter % (1 << PUSH_BITS),
    );
    Some(RegionExit {
        pc: context.pc,
        executed,
        pushes,
        is_declined,
        departure: context.departure(),
    })
}
