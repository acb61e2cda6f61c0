//! What each built-in operation reads and changes, beyond its operands and its result.
//!
//! The table is looked up by the procedure that an operation is, never by the name that a controller
//! calls it. Nothing else in regsim decides what an operation does.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::store::Store;
use crate::value::{Object, Part, Value};

/// A set of the things that outlast an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resources(u8);

impl Resources {
    pub const NOTHING: Resources = Resources(0);
    /// The contents of pairs, vectors, strings and tables, and Scheme's variables.
    pub const DATA: Resources = Resources(1);
    /// The running machine's stack.
    pub const STACK: Resources = Resources(2);
    /// The console, files, the clock and random numbers.
    pub const WORLD: Resources = Resources(4);
    /// The registers and error handler of any machine.
    pub const MACHINES: Resources = Resources(8);
    const EVERYTHING: Resources = Resources(15);

    const fn and(self, other: Resources) -> Resources {
        Resources(self.0 | other.0)
    }

    pub fn overlaps(self, other: Resources) -> bool {
        self.0 & other.0 != 0
    }
}

/// What the checks must know of an operation to follow a controller through it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Ordinary,
    /// It is not built in, so what it does with its operands is not known.
    Unknown,
    /// It reads an expression from the console.
    Reads,
    MakesPairs,
    GivesEnvironment,
    OfAGuest,
    /// It stands for an instruction that only the file's own simulator knows, and may do anything.
    Foreign,
    EmptiesStack,
    NeverReturns,
    /// Its first operand is a variable's name, not a value.
    TakesVariableName,
    /// It fails when the program that an evaluator is running is wrong.
    ServesProgram,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects {
    pub reads: Resources,
    pub changes: Resources,
    pub role: Role,
    /// Whether it fails if any operand is a symbol.
    pub refuses_symbols: bool,
}

const NOTHING: Resources = Resources::NOTHING;
const DATA: Resources = Resources::DATA;
const STACK: Resources = Resources::STACK;
const WORLD: Resources = Resources::WORLD;
const MACHINES: Resources = Resources::MACHINES;
/// All that a procedure written in Scheme can reach without going out of its way.
const SCHEME: Resources = DATA.and(WORLD).and(MACHINES);

const fn effects(reads: Resources, changes: Resources) -> Effects {
    Effects {
        reads,
        changes,
        role: Role::Ordinary,
        refuses_symbols: false,
    }
}

#[rustfmt::skip]
const TABLE: &[(Effects, &str)] = &[
    (effects(NOTHING, NOTHING).refusing_symbols(),
     "+ - * / = < > <= >= 1+ inc add1 -1+ 1- dec sub1 square cube zero? positive? negative? even? odd? max
     min abs quotient remainder modulo gcd lcm bitwise-and bitwise-ior bitwise-xor
     exact? inexact? exact->inexact inexact->exact numerator denominator floor
     ceiling truncate round exp sin cos tan asin acos atan log sqrt expt number->string"),
    (effects(NOTHING, NOTHING),
     "number? rational? integer? exact-integer? eq? eqv? not
     false? true? boolean? null? pair? mpair? symbol? char? string? vector? box? hash-table? procedure?
     eof-object? label? input-port? output-port? vector make-vector box
     make-string make-equal-hash-table make-strong-eqv-hash-table open-output-string values void
     vector-length string-length symbol->string char-alphabetic? char-numeric? char-whitespace?
     char-upper-case? char-lower-case? char-upcase char-downcase char->integer integer->char char=?
     char<? char>? char<=? char>=? char-ci=? char-ci<? char-ci>? char-ci<=? char-ci>=? symbol=? symbol<?
     symbol>? symbol<=? symbol>=? self-evaluating? variable? application? no-operands? no-more-exps?
     empty-arglist make-lambda make-if make-begin make-procedure make-compiled-procedure
     setup-environment"),
    (effects(DATA, NOTHING).refusing_symbols(),
     "car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar
     caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
     length list-ref last-pair vector-ref"),
    (effects(DATA, NOTHING),
     "equal? list? list-tail memq memv assq assv tagged-list?
     vector->list list->vector vector-copy vector-append unbox hash-table-ref/default hash-table-count hash-table->alist
     string->number string->symbol string->uninterned-symbol string-ref substring string-append
     string->list list->string string-upcase string-downcase string-trim string-search-forward
     string-split regexp-match syntax->datum free-identifier=? open-input-string get-output-string string=? string<? string>? string<=? string>=?
     string-ci=? string-ci<? string-ci>? string-ci<=? string-ci>=? quoted? assignment? definition?
     lambda? if? begin? cond? let? let*? and? or? cond-else-clause? text-of-quotation assignment-variable
     assignment-value lambda-parameters lambda-body if-predicate if-consequent if-alternative
     begin-actions first-exp rest-exps last-exp? operator operands first-operand rest-operands
     last-operand? cond-clauses cond-predicate cond-actions definition-variable definition-value
     sequence->exp cond->if let->combination let*->nested-lets and->if or->if adjoin-arg
     extend-with-unassigned
     compound-procedure? primitive-procedure? compiled-procedure? procedure-parameters procedure-body
     procedure-environment primitive-implementation compiled-procedure-env first-frame
     enclosing-environment frame-variables frame-values"),
    (effects(NOTHING, NOTHING).with(Role::MakesPairs),
     "cons mcons list cons* make-list"),
    (effects(DATA, NOTHING).with(Role::MakesPairs),
     "append reverse list-head"),
    (effects(DATA, NOTHING).with(Role::GivesEnvironment),
     "get-global-environment"),
    (effects(DATA, DATA),
     "set-car! set-cdr! append! vector-set! vector-fill! set-box! string-set! hash-table-set! hash-table-delete!
     lexical-address-set!"),
    (effects(DATA, NOTHING).with(Role::TakesVariableName),
     "lookup-variable-value"),
    (effects(DATA, DATA).with(Role::TakesVariableName),
     "set-variable-value! define-variable!"),
    (effects(DATA.and(WORLD), DATA.and(WORLD)),
     "display displayln write write-line println print newline fresh-line format printf flush-output
     pretty-print pretty-write pretty-display char-ready? read-line read-char peek-char open-input-file open-output-file close-port close-input-port
     close-output-port gensym prompt-for-input announce-output user-print"),
    (effects(WORLD, NOTHING),
     "runtime real-time file-exists? current-output-port current-input-port current-error-port"),
    (effects(DATA, NOTHING).with(Role::NeverReturns),
     "error exit"),
    (effects(DATA.and(MACHINES), NOTHING),
     "last-error get-register get-register-contents"),
    (effects(MACHINES, MACHINES),
     "set-register-contents! set-error-handler! set-breakpoint cancel-breakpoint cancel-all-breakpoints
     trace-register untrace-register"),
    (effects(DATA, NOTHING).with(Role::ServesProgram),
     "extend-environment lexical-address-lookup"),
    (effects(DATA.and(MACHINES), NOTHING).with(Role::ServesProgram),
     "compiled-procedure-entry"),
    (effects(DATA.and(WORLD), DATA.and(WORLD)).with(Role::Reads),
     "read"),
    (effects(SCHEME, SCHEME).with(Role::ServesProgram),
     "apply-primitive-procedure"),
    (effects(SCHEME, SCHEME),
     "apply load load-relative make-machine start proceed-machine assemble
     compile-and-go  trace-on trace-off hide-registers"),
];

static BY_NAME: LazyLock<FxHashMap<&str, Effects>> = LazyLock::new(|| {
    TABLE
        .iter()
        .flat_map(|&(effects, names)| names.split_whitespace().map(move |name| (name, effects)))
        .collect()
});

impl Effects {
    /// A guest's operations work on the machine's stack, and are not listed one by one.
    const OF_A_GUEST: Effects =
        effects(Resources::EVERYTHING, Resources::EVERYTHING).with(Role::OfAGuest);
    pub const FOREIGN: Effects = Effects::OF_A_GUEST.with(Role::Foreign);
    pub const UNKNOWN: Effects = effects(SCHEME, SCHEME).with(Role::Unknown);

    const fn with(self, role: Role) -> Effects {
        Effects { role, ..self }
    }

    const fn refusing_symbols(self) -> Effects {
        Effects {
            refuses_symbols: true,
            ..self
        }
    }

    pub fn of(store: &Store, procedure: Value) -> Effects {
        if let Some(index) = procedure.as_primitive() {
            return Effects::listed(store.names.primitives[index]).unwrap_or(Effects::OF_A_GUEST);
        }
        match store.heap.object(procedure) {
            Some(Object::Part(_, Part::InitializeStack)) => {
                effects(NOTHING, STACK).with(Role::EmptiesStack)
            }
            Some(Object::Part(_, Part::PrintStatistics)) => effects(STACK, WORLD),
            Some(Object::Part(_, Part::Push)) => effects(NOTHING, STACK),
            _ => Effects::UNKNOWN,
        }
    }

    pub fn listed(primitive: &str) -> Option<Effects> {
        BY_NAME.get(primitive).copied()
    }

    /// Whether doing it again gives the same result and leaves no trace.
    pub fn is_repeatable(self) -> bool {
        self.changes == NOTHING && !self.reads.overlaps(WORLD)
    }
}
