//! The names that the book really fixes, because separate pieces of its code meet through them.
//!
//! Everywhere else, regsim goes by what code does and not by how it is spelt.

/// The evaluator's expression and environment. A machine that has both is taken for an evaluator.
pub const EXPRESSION: &str = "exp";
pub const ENVIRONMENT: &str = "env";
pub const VALUE: &str = "val";
pub const CONTINUE: &str = "continue";

/// The registers that compiled code and an evaluator share.
pub const EVALUATOR_REGISTERS: [&str; 7] = [
    EXPRESSION,
    ENVIRONMENT,
    VALUE,
    CONTINUE,
    "proc",
    "argl",
    "unev",
];

/// A compiled procedure may change these.
pub const CHANGED_BY_A_CALL: [&str; 5] = [ENVIRONMENT, "proc", VALUE, "argl", CONTINUE];

/// In exercise 5.47 this holds the label `COMPOUND_APPLY`.
pub const COMPOUND_APPLY_REGISTER: &str = "compapp";

/// The evaluator's labels that the exercises refer to.
pub const EVAL_DISPATCH: &str = "eval-dispatch";
pub const APPLY_DISPATCH: &str = "apply-dispatch";
pub const COMPOUND_APPLY: &str = "compound-apply";

pub const FIND_VARIABLE: &str = "find-variable";

pub const PRESERVING: &str = "preserving";
pub const APPEND_SEQUENCES: &str = "append-instruction-sequences";
pub const ALL_REGISTERS: &str = "all-regs";
pub const EVALUATOR: &str = "eceval";
pub const EVALUATOR_OPERATIONS: &str = "eceval-operations";
pub const GLOBAL_ENVIRONMENT: &str = "the-global-environment";

/// Every machine has these, though its maker does not list them.
pub const REGISTERS_OF_EVERY_MACHINE: [&str; 2] = ["pc", "flag"];
/// Every simulator gives its machines these, and they work on its own stack.
pub const OPERATIONS_OF_EVERY_MACHINE: [&str; 2] = ["initialize-stack", "print-stack-statistics"];

/// The names through which a program uses a simulator.
pub const SIMULATOR_INTERFACE: &[&str] = &[
    "make-machine",
    "start",
    "set-register-contents!",
    "get-register-contents",
    "get-register",
    "get-contents",
    "set-contents!",
    "assemble",
    "set-breakpoint",
    "proceed-machine",
    "cancel-breakpoint",
    "cancel-all-breakpoints",
];

/// A file that defines one of these has a simulator of its own, or changes one.
#[rustfmt::skip]
pub const ASSEMBLER: &[&str] = &[
    "make-machine", "make-new-machine", "extract-labels", "update-insts!", "make-execution-procedure", "make-assign",
    "make-branch", "make-goto", "make-save", "make-restore", "make-perform", "make-primitive-exp", "make-operation-exp",
    "assign-reg-name", "register-exp?", "constant-exp?", "label-exp?", "operation-exp?",
];

/// Names that the code of no other chapter has.
pub const SIGNS_OF_THE_CHAPTER: [&str; 8] = [
    "set-register-contents!",
    "get-register-contents",
    "make-instruction-sequence",
    APPEND_SEQUENCES,
    "end-with-linkage",
    "compile-and-go",
    EVALUATOR,
    EVALUATOR_OPERATIONS,
];

/// Whether this is one of the files of code that the book publishes for the chapter, which regsim stands in for.
pub fn is_published_file(path: &str) -> bool {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    matches!(
        name.strip_suffix(".scm").unwrap_or(name),
        "ch5-regsim"
            | "ch5-syntax"
            | "ch5-eceval"
            | "ch5-eceval-support"
            | "ch5-compiler"
            | "ch5-eceval-compiler"
            | "load-eceval"
            | "load-eceval-compiler"
    )
}

/// Each section of the chapter, with the number of its last exercise.
pub const SECTIONS: [(&str, u32); 5] = [
    ("5.1 Designing register machines", 6),
    ("5.2 A register-machine simulator", 19),
    ("5.3 Storage allocation and garbage collection", 22),
    ("5.4 The explicit-control evaluator", 30),
    ("5.5 Compilation", 52),
];

pub const INSTRUCTIONS: [&str; 7] = [
    "assign", "test", "branch", "goto", "save", "restore", "perform",
];

/// The registers for each half of list memory: its cars, then its cdrs.
pub const MEMORY_HALVES: [[&str; 2]; 2] = [["the-cars", "the-cdrs"], ["new-cars", "new-cdrs"]];
pub const FREE: &str = "free";
/// The registers that point into the working half.
pub const MEMORY_POINTERS: [&str; 2] = [FREE, "root"];

/// The index in a pointer, however it is typed: `5`, `p5` or `(pair . 5)`.
pub fn index_in(pointer: &str) -> Option<usize> {
    pointer
        .rsplit(|letter: char| !letter.is_ascii_digit())
        .find(|digits| !digits.is_empty())?
        .parse()
        .ok()
}

/// The one test of whether a machine is an evaluator, given a test for each of its registers.
pub fn is_evaluator(has_register: impl Fn(&str) -> bool) -> bool {
    has_register(EXPRESSION) && has_register(ENVIRONMENT)
}
