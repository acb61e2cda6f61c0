//! The host, the explicit-control evaluator and compiled code give the same values.

use proptest::prelude::*;

use super::{input, new_session, seeded};
use crate::compiler::{Addressing, controller_text};
use crate::machine::{self};
use crate::session::{Evaluator, Session};
use crate::source::Severity;
use crate::store::Limits;
use crate::value::{MachineId, Symbol};

/// Integer expressions in `x` and `y`. No operand has an effect that another could see, since compiled
/// code evaluates operands in the other order.
fn expression() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        (-9..99i32).prop_map(|number| number.to_string()),
        Just("x".to_owned()),
        Just("y".to_owned())
    ];
    leaf.prop_recursive(4, 40, 3, |inner| {
        let shapes: &[&str] = &[
            "(+ A B C)",
            "(* A B)",
            "(if (< A B) C x)",
            "(cond ((= A 0) B) ((> x y) C) (else y))",
            "(let ((x A) (y B)) C)",
            "(let* ((x A) (y B)) C)",
            "((lambda (x . more) (- B (car more))) A C)",
            "(or (and (odd? A) B) C)",
            "(let ((y A)) (set! y B) (+ y C))",
            "((let ((x A)) (lambda (y) B)) C)",
            "((lambda (y) (define (f x) A) (define (g y) (f B)) (g C)) x)",
            "(let loop ((k 2) (x A)) (if (= k 0) B (loop (- k 1) C)))",
            "((if (< A B) + -) C 1)",
            "(((lambda (y) (lambda (x) A)) B) C)",
        ];
        (proptest::sample::select(shapes), [inner.clone(), inner.clone(), inner])
            .prop_map(|(shape, [a, b, c])| shape.replace('A', &a).replace('B', &b).replace('C', &c))
    })
}

fn value_in_val(session: &mut Session, id: MachineId) -> String {
    let val = session.core_mut().register(id, Symbol::new("val")).unwrap();
    session.store().written(session.core().contents(id, val)).unwrap()
}

/// By the host, by the evaluator, compiled into the evaluator, and compiled to text in both ways.
fn values_of(program: &str) -> Vec<String> {
    let (mut session, _) = new_session(Limits::default());
    let (session, source) = (&mut session, input(program));
    let evaluator = Evaluator::bundled(session).unwrap();
    let (file, module) =
        (session.add_source("test.scm", program), session.core_mut().host.globals.add_module());
    let mut values = vec![String::new()];
    let mut by_host = |session: &mut Session, form| {
        session
            .evaluate(form, module)
            .and_then(|value| session.store().written(value))
            .map(|text| values[0] = text)
    };
    session.for_each_form(file, &mut by_host).unwrap();
    for run in [Evaluator::interpret_all, Evaluator::run_compiled] {
        let forms = session.read_program(&source).unwrap();
        run(evaluator, session, &forms).unwrap();
        values.push(value_in_val(session, evaluator.0));
    }
    for addressing in [Addressing::ByName, Addressing::Lexical] {
        let forms = session.read_program(&source).unwrap();
        let text = controller_text(session.store_mut(), &forms, addressing).unwrap();
        let id = super::load_machine(session, &text).unwrap();
        let warnings: Vec<_> = crate::analysis::check(
            session.store(),
            session.core().machines[id].controller(),
            &session.core().preset_registers(id),
        )
        .into_iter()
        .filter(|problem| problem.severity != Severity::Hint)
        .collect();
        assert_eq!(warnings, [], "{text}");
        machine::run_to_end(session, id).unwrap();
        values.push(value_in_val(session, id));
    }
    values
}

#[test]
fn all_agree_on_every_form() {
    assert_eq!(
        values_of(include_str!("../../tests/programs/forms.scm")),
        ["(2 (2 3) () (4 2) (1 2 3) 2 #f outer 3/4)"; 5]
    );
}

#[test]
fn all_run_the_metacircular_evaluator() {
    assert_eq!(values_of(include_str!("../../tests/programs/metacircular.scm")), ["(3628800 . 7)"; 5]);
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn all_agree_on_random_expressions(expression in expression()) {
        let values = values_of(&format!("(define x 3) (define y 4) {expression}"));
        prop_assert!(values.iter().all(|value| *value == values[0]), "{:?}", values);
    }
}
