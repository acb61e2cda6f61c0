//! Blocks and native code are indistinguishable from stepping, and going back from never having gone forward.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::model::{controller, text};
use super::{Script, load_machine, new_session, seeded};
use crate::machine::{self, Stop};
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::joined;
use crate::store::{Limits, Tier};
use crate::value::{MachineId, Register, Symbol};

/// Instructions that allocate, mutate the heap and Scheme variables, read and print.
const EFFECTS: &[&str] = &[
    "(assign items (op cons) (reg a) (reg items))",
    "(assign items (op cdr) (reg items))",
    "(assign a (op car) (reg items))",
    "(perform (op set-car!) (reg items) (reg b))",
    "(test (op pair?) (reg items))",
    "(test (op null?) (reg items))",
    "(test (op zero?) (reg c))",
    "(test (op even?) (reg c))",
    "(assign c (op 1+) (reg c))",
    "(assign b (op tally!) (reg items))",
    "(assign b (op read))",
    "(assign a (op vector-ref) (const #(4 5 6)) (reg c))",
    "(perform (op print) (reg c))",
];

/// Floats, an error handler, and the evaluator's operations that blocks do in line. With the handler
/// set, a run survives its errors and grows hot.
const BEYOND_INTEGERS: &[&str] = &[
    "(assign a (const 0.5))",
    "(assign b (op *) (reg b) (const -1.5))",
    "(assign c (op /) (reg c) (const 2))",
    "(perform (op set-error-handler!) (label l1))",
    "(perform (op set-error-handler!) (label l2))",
    "(assign b (op last-error))",
    "(assign items (const (if (quote x) 2 3)))",
    "(assign items (op operands) (reg items))",
    "(assign a (op operator) (reg items))",
    "(assign a (op if-predicate) (reg items))",
    "(test (op if?) (reg items))",
    "(test (op quoted?) (reg a))",
    "(test (op variable?) (reg a))",
    "(test (op application?) (reg a))",
    "(test (op self-evaluating?) (reg a))",
    "(test (op last-exp?) (reg items))",
    "(test (op no-operands?) (reg items))",
    "(test (op true?) (reg flag))",
    "(assign c (op apply-primitive-procedure) (reg adder) (reg items))",
    "(assign c (op apply-primitive-procedure) (reg a) (reg items))",
    "(assign a (op stack-depth))",
    "(assign a (op modulo) (reg a) (reg b))",
    "(assign b (op quotient) (reg b) (reg c))",
    "(assign items (op adjoin-arg) (reg a) (reg items))",
    "(assign items (op empty-arglist))",
    "(assign items (op list) (reg a) (reg b))",
    "(assign a (op memq) (const quote) (reg items))",
    "(assign a (op lookup-variable-value) (const cons) (reg global))",
    "(assign b (op twice) (reg b))",
    "(assign c (op +) (reg a) (const 0.25))",
    "(assign a (op stack-peek) (const 1))",
    "(perform (op stack-poke!) (const 0) (reg b))",
    "(perform (op stack-grow!) (const 3) (reg c))",
    "(perform (op stack-drop!) (const 2))",
    "(assign b (op stack-ref) (reg a) (const -1))",
    "(perform (op stack-set!) (const 0) (reg c) (reg a))",
    "(assign c (op stack-top))",
];

const PREAMBLE: &str = "(assign items (op list) (const 7) (const 8) (const 9))
    (assign global (op get-global-environment))
    (assign adder (op lookup-variable-value) (const +) (reg global))";

const DEFINITIONS: &str = "
(define total 0)
(define (twice x) (+ x x))
(define seen (make-vector 2 '()))
(define (tally! items) (set! total (+ total 1)) (vector-set! seen (modulo total 2) (list total)) (set-car! items total) total)
";

fn prepare(
    instructions: &[super::model::Instruction],
    limits: Limits,
) -> (Session, Script, MachineId) {
    let (mut session, script) = new_session(limits);
    script
        .input
        .borrow_mut()
        .extend((0..2000).map(|number| number.to_string()));
    let id = load_machine(&mut session, &(text(instructions, PREAMBLE) + DEFINITIONS)).unwrap();
    (session, script, id)
}

fn state(session: &Session, id: MachineId) -> String {
    let cpu = session.core().cpu_of(id);
    let registers = session
        .controller(id)
        .data_registers()
        .chain([Register::FLAG, Register::PC])
        .map(|register| cpu.get(id, register));
    let variables = ["total", "seen"].map(|name| {
        session
            .core()
            .host
            .globals
            .value(ModuleId::USER, Symbol::new(name))
            .unwrap()
    });
    let values = registers
        .chain(variables)
        .chain(cpu.stack.entries().iter().rev().take(50).copied());
    format!(
        "{:?} at {} {}: {}",
        cpu.statistics(),
        cpu.pc,
        cpu.clock,
        joined(
            values.map(|value| session.store().written(value).unwrap()),
            " | "
        )
    )
}

/// Runs it on every tier, and returns the instructions that blocks and native code executed.
fn compare_tiers(
    instructions: &[super::model::Instruction],
    limits: Limits,
    stride: u64,
) -> Result<[u64; 2], TestCaseError> {
    let run = |tier: Tier| {
        let (mut session, script, id) = prepare(instructions, Limits { tier, ..limits });
        let ending = loop {
            match machine::run(&mut session, id, &mut stride.clone(), None) {
                Ok(Stop::Done) => break None,
                Ok(_) => {}
                Err(fault) => break Some((fault.kind, fault.into_problems())),
            }
        };
        // Only stepping keeps the trail that says how control got there.
        let ending = ending.map(|(kind, problems)| {
            let texts = problems
                .iter()
                .map(|problem| session.store().sources.problem(problem).render(false));
            let is_of_trail = |line: &&str| {
                line.contains("control got here") || line.trim_start().starts_with("then ")
            };
            (
                kind,
                joined(
                    joined(texts, "\n")
                        .lines()
                        .filter(|line| !is_of_trail(line)),
                    "\n",
                ),
            )
        });
        let machines = &session.core().machines;
        (
            (state(&session, id), ending, script.output.take()),
            [machines.executed_in_blocks, machines.executed_natively],
        )
    };
    let [
        (stepped, none),
        (with_blocks, [in_blocks, _]),
        (with_native, [_, natively]),
    ] = [Tier::Steps, Tier::Blocks, Tier::EagerNative].map(run);
    prop_assert_eq!(&with_blocks, &stepped);
    prop_assert_eq!(&with_native, &stepped);
    prop_assert_eq!(none, [0, 0]);
    Ok([in_blocks, natively])
}

#[test]
fn every_tier_is_indistinguishable_from_steps() {
    for others in [EFFECTS, BEYOND_INTEGERS] {
        let (config, reached) = (super::seeded_or_as_asked(100), [Cell::new(0), Cell::new(0)]);
        let (count, cases) = (
            config.cases,
            (
                controller(others),
                0..4000u64,
                45..400u64,
                proptest::bool::weighted(0.05),
            ),
        );
        let outcome =
            TestRunner::new(config).run(&cases, |(instructions, steps, stride, collect_always)| {
                let limits = Limits {
                    max_steps: Some(steps),
                    collect_always,
                    ..Limits::default()
                };
                for (cases, executed) in
                    reached
                        .iter()
                        .zip(compare_tiers(&instructions, limits, stride)?)
                {
                    cases.update(|cases| cases + u32::from(executed > 0));
                }
                Ok(())
            });
        outcome.unwrap();
        let [with_blocks, with_native] = reached.map(Cell::into_inner);
        assert!(
            with_blocks > count / 4,
            "blocks ran in only {with_blocks} cases"
        );
        assert!(
            with_native > count / 4 || !cfg!(feature = "jit"),
            "native code ran in only {with_native} cases"
        );
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn n_forward_and_k_back_is_n_minus_k_forward(instructions in controller(EFFECTS), forward in 1..1500u64, share in 0.0..=1.0f64) {
        let begin = || {
            let (mut session, script, id) = prepare(&instructions, Limits { tier: Tier::EagerNative, ..Limits::default() });
            session.record_runs();
            session.debugger().begin_run(id).unwrap();
            (session, script, id)
        };
        let (mut traveller, script, id) = begin();
        // Going in two parts, with a pinned checkpoint between them, makes replay start from either.
        let _ = traveller.debugger().advance(id, forward / 2, None).and_then(|_| {
            traveller.debugger().note_disturbance();
            traveller.debugger().advance(id, forward - forward / 2, None)
        });
        let (reached, printed, unread) = (traveller.core().cpu_of(id).clock, script.output.borrow().clone(), script.input.borrow().len());
        let target = (reached as f64 * share) as u64;
        traveller.debugger().go_back_to(id, target).unwrap();

        let (mut witness, _, _) = begin();
        witness.debugger().advance(id, target, None).unwrap();
        // An operation that failed at the very end may have had some of its effect.
        if target < reached {
            prop_assert_eq!(state(&traveller, id), state(&witness, id));
            traveller.debugger().advance(id, reached - target, None).unwrap();
            witness.debugger().advance(id, reached - target, None).unwrap();
            prop_assert_eq!(state(&traveller, id), state(&witness, id));
        }
        prop_assert_eq!((script.output.take(), script.input.borrow().len()), (printed, unread));
    }
}
