//! The public API.

use regsim::{ErrorKind, Machine, Status, lexpr};

fn build(controller: &str) -> Result<Machine, regsim::Error> {
    let halve = |operands: &[lexpr::Value]| {
        operands[0]
            .as_i64()
            .map(|number| (number / 2).into())
            .ok_or("not an integer".to_owned())
    };
    Machine::builder()
        .max_memory(8 << 20)
        .operation("halve", halve)
        .build(&lexpr::from_str(controller).unwrap())
}

#[test]
fn a_machine_steps_and_restarts() {
    let mut machine =
        build("((save a) (assign a (op halve) (reg a)) (perform (op print) (reg a)))").unwrap();
    machine.set("a", 9).unwrap();
    assert_eq!(
        (machine.step().unwrap(), machine.statistics().total_pushes),
        (Status::Paused, 1)
    );
    assert_eq!(
        (machine.run_for(10).unwrap(), machine.get("a").unwrap()),
        (Status::Done, 4.into())
    );
    machine.restart();
    machine.run().unwrap();
    assert_eq!(
        (
            machine.statistics().instructions,
            machine.take_output().as_str()
        ),
        (3, "4\n2\n")
    );
}

#[test]
fn errors_name_the_instruction() {
    assert!(
        build("((goto (label nowhere)))")
            .err()
            .unwrap()
            .to_string()
            .contains("(goto (label nowhere))")
    );
    let error = build("(here (assign a (op halve) (const x)))")
        .unwrap()
        .run()
        .unwrap_err();
    assert!(
        error.to_string().contains("not an integer") && error.to_string().contains("after `here`"),
        "{error}"
    );
    assert_eq!(
        build("(x (save a) (goto (label x)))")
            .unwrap()
            .run()
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
    assert!(
        Machine::builder()
            .registers(["a"])
            .build(&lexpr::from_str("((save b))").unwrap())
            .is_err()
    );
}

#[test]
fn a_value_that_lexpr_cannot_hold_is_never_rounded() {
    let mut machine = Machine::bundled("factorial").unwrap();
    machine.set("n", 25).unwrap();
    machine.run().unwrap();
    assert!(machine.get("val").is_err());
    assert_eq!(
        machine.get_text("val").unwrap(),
        "15511210043330985984000000"
    );
}

fn on_a_small_thread(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(512 << 10)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn a_list_of_a_million_items_passes_through_rust() {
    on_a_small_thread(|| {
        let controller = "((assign a (op same) (reg a)) (assign n (op length) (reg a)))";
        let builder = Machine::builder().operation("same", |operands| Ok(operands[0].clone()));
        let mut machine = builder
            .build(&lexpr::from_str(controller).unwrap())
            .unwrap();
        machine.set("a", lexpr::Value::list(0..1_000_000)).unwrap();
        machine.run().unwrap();
        assert_eq!(machine.get("n").unwrap(), 1_000_000);
        assert!(
            machine
                .get("a")
                .unwrap_err()
                .to_string()
                .contains("get_text")
        );
    });
}

#[test]
fn deep_code_and_deep_nesting_need_no_large_stack() {
    let evaluate = |program: &str| {
        let mut machine = Machine::builder()
            .build(&lexpr::from_str("((assign a (op eval) (reg a)))").unwrap())
            .unwrap();
        machine.set("a", lexpr::from_str(program).unwrap()).unwrap();
        machine
            .run()
            .and_then(|()| machine.get_text("a"))
            .map_err(|error| error.to_string())
    };
    on_a_small_thread(move || {
        let nested = |depth: u32, shape: &str| {
            format!("(do ((n 0 (+ n 1)) (code 0 {shape})) ((= n {depth}) code))")
        };
        assert_eq!(
            evaluate(&format!("(eval {})", nested(9000, "(list '+ 1 code)"))).unwrap(),
            "9000"
        );
        for shape in [
            "(list 'let '() code)",
            "(list 'lambda '() code)",
            "(list 'cond (list 'else code))",
        ] {
            assert!(
                evaluate(&format!("(eval {})", nested(4000, shape))).is_ok(),
                "{shape}"
            );
        }
        for user in ["eval", "compile-and-go"] {
            let refusal = evaluate(&format!("({user} {})", nested(50_000, "(list '+ 1 code)")));
            assert!(refusal.unwrap_err().contains("nested more than"));
        }
        let endless = "(letrec ((m (make-machine '() (list (list 'again (lambda () (start m)))) '((perform (op again)))))) (start m))";
        assert!(evaluate(endless).unwrap_err().contains("nested more than"));
    });
}
