//! The public API.

use regsim::{ErrorKind, Machine, Status, lexpr};

fn build(controller: &str) -> Result<Machine, regsim::Error> {
    let halve = |operands: &[lexpr::Value]| {
        operands[0].as_i64().map(|number| (number / 2).into()).ok_or("not an integer".to_owned())
    };
    Machine::builder()
        .max_memory(8 << 20)
        .operation("halve", halve)
        .build(&lexpr::from_str(controller).unwrap())
}

#[test]
fn a_machine_steps_and_restarts() {
    let mut machine = build("((save a) (assign a (op halve) (reg a)) (perform (op print) (reg a)))").unwrap();
    machine.set("a", 9).unwrap();
    assert_eq!((machine.step().unwrap(), machine.statistics().total_pushes), (Status::Paused, 1));
    assert_eq!((machine.run_for(10).unwrap(), machine.get("a").unwrap()), (Status::Done, 4.into()));
    machine.restart();
    machine.run().unwrap();
    assert_eq!((machine.statistics().instructions, machine.take_output().as_str()), (3, "4\n2\n"));
}

#[test]
fn errors_name_the_instruction() {
    assert!(build("((goto (label nowhere)))").err().unwrap().to_string().contains("(goto (label nowhere))"));
    let error = build("(here (assign a (op halve) (const x)))").unwrap().run().unwrap_err();
    assert!(
        error.to_string().contains("not an integer") && error.to_string().contains("after `here`"),
        "{error}"
    );
    assert_eq!(build("(x (save a) (goto (label x)))").unwrap().run().unwrap_err().kind(), ErrorKind::Limit);
    assert!(Machine::builder().registers(["a"]).build(&lexpr::from_str("((save b))").unwrap()).is_err());
}

#[test]
fn a_value_that_lexpr_cannot_hold_is_never_rounded() {
    let mut machine = Machine::bundled("factorial").unwrap();
    machine.set("n", 25).unwrap();
    machine.run().unwrap();
    assert!(machine.get("val").is_err());
    assert_eq!(machine.get_text("val").unwrap(), "15511210043330985984000000");
}
