//! The host, the explicit-control evaluator and compiled code give the same values.

use proptest::prelude::*;

use super::{controller_text, input, new_session, seeded};
use crate::compiler::{Addressing, Linkage};
use crate::machine::{self};
use crate::marking::ChosenCompiler;
use crate::scheme::ModuleId;
use crate::session::{Evaluator, Session};
use crate::source::Severity;
use crate::store::Limits;
use crate::value::{MachineId, Symbol, Value};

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
        (
            proptest::sample::select(shapes),
            [inner.clone(), inner.clone(), inner],
        )
            .prop_map(|(shape, [a, b, c])| shape.replace('A', &a).replace('B', &b).replace('C', &c))
    })
}

fn value_in_val(session: &mut Session, id: MachineId) -> String {
    let val = session.core_mut().register(id, Symbol::new("val")).unwrap();
    session
        .store()
        .written(session.core().contents(id, val))
        .unwrap()
}

/// By the host, by the evaluator, compiled into the evaluator, and compiled to text in both ways.
fn values_of(program: &str) -> Vec<String> {
    let (mut session, _) = new_session(Limits::default());
    let (session, source) = (&mut session, input(program));
    let evaluator = Evaluator::bundled(session).unwrap();
    let (file, module) = (
        session.loader().add_source("test.scm", program),
        session.core_mut().host.globals.add_module(),
    );
    let mut values = vec![String::new()];
    let mut by_host = |session: &mut Session, form| {
        session
            .evaluate(form, module)
            .and_then(|value| session.store().written(value))
            .map(|text| values[0] = text)
    };
    session.loader().for_each_form(file, &mut by_host).unwrap();
    let id = session.build(evaluator.driver.candidate).unwrap();
    let forms = session.loader().read_program(&source).unwrap();
    session.holding(forms.iter().map(|form| form.value), |session| {
        forms
            .iter()
            .for_each(|form| evaluator.interpret(session, form.value).unwrap());
        values.push(value_in_val(session, id));
        let code = ChosenCompiler::Regsims(Addressing::ByName)
            .returning(session, &forms)
            .unwrap();
        evaluator.run_code(session, code).unwrap();
        values.push(value_in_val(session, id));
    });
    for addressing in [Addressing::ByName, Addressing::Lexical] {
        let forms = session.loader().read_program(&source).unwrap();
        let text = controller_text(session.store_mut(), &forms, addressing).unwrap();
        let id = super::load_machine(session, &text).unwrap();
        let warnings: Vec<_> = crate::analysis::check(
            session.store(),
            session.controller(id),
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
    assert_eq!(
        values_of(include_str!("../../tests/programs/metacircular.scm")),
        ["(3628800 . 7)"; 5]
    );
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn all_agree_on_random_expressions(expression in expression()) {
        let values = values_of(&format!("(define x 3) (define y 4) {expression}"));
        prop_assert!(values.iter().all(|value| *value == values[0]), "{:?}", values);
    }
}

/// Instructions as text, with each label named by its place among the labels.
fn without_label_names(session: &Session, statements: &[Value]) -> Vec<String> {
    let labels: Vec<Symbol> = statements
        .iter()
        .filter_map(|statement| statement.as_symbol())
        .collect();
    let renamed = |mut text: String| {
        for (place, label) in labels.iter().enumerate() {
            text = text.replace(&format!("(label {label})"), &format!("(label {place})"));
        }
        text
    };
    let text = |&statement: &Value| {
        if statement.is_symbol() {
            "label".to_owned()
        } else {
            renamed(session.store().written(statement).unwrap())
        }
    };
    statements.iter().map(text).collect()
}

#[test]
fn the_compiler_in_scheme_gives_the_same_code_as_the_built_in_one() {
    let program =
        "(begin (define (f x . more) (set! x (g (h x) 'a (h))) (if (p x) ((g x) 1 (h x)) (+ x 1)))
        (cond ((f 1) (f 2) 3) (else (lambda () x))) (define y (if y 1)) (f))";
    let (mut session, _) = new_session(Limits::default());
    let forms = session.loader().read_program(&input(program)).unwrap();
    let built_in = crate::compiler::compile(
        session.store_mut(),
        &forms,
        Linkage::Return,
        Addressing::ByName,
    )
    .unwrap();
    let expected = without_label_names(&session, &built_in);
    let arguments = [forms[0].value, Value::named("val"), Value::named("return")];
    let sequence = session
        .toolkit(ModuleId::USER)
        .call("compile", &arguments)
        .unwrap();
    let statements = session
        .toolkit(ModuleId::USER)
        .call("statements", &[sequence])
        .unwrap();
    assert_eq!(
        without_label_names(&session, &session.store().heap.items(statements).unwrap()),
        expected
    );
}
