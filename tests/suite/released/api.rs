//! Programs against the public API of commit 812f0e7.

use std::fmt::Debug;

use regsim::lexpr::{self, Value};
use regsim::{Builder, Error, ErrorKind, Machine, Statistics, Status};

type Made = Result<Machine, Error>;

fn is_plain_data<T: Copy + Debug + Eq + Send + Sync>(_: T) {}

fn is_an_error<T: std::error::Error + Clone + Send + Sync + 'static>(_: &T) {}

#[test]
fn a_built_machine_answers_through_the_released_signatures() {
    let builder: fn() -> Builder = Machine::builder;
    let max_memory: fn(Builder, usize) -> Builder = Builder::max_memory;
    let build: fn(Builder, &Value) -> Made = Builder::build;
    let get: fn(&Machine, &str) -> Result<Value, Error> = Machine::get;
    let run_for: fn(&mut Machine, u64) -> Result<Status, Error> = Machine::run_for;
    let step: fn(&mut Machine) -> Result<Status, Error> = Machine::step;
    let statistics: fn(&Machine) -> Statistics = Machine::statistics;
    let take_output: fn(&mut Machine) -> String = Machine::take_output;

    let twice = |operands: &[Value]| -> Result<Value, String> {
        Ok(Value::list([operands[0].clone(), operands[0].clone()]))
    };
    let controller = "((save a) (assign a (op twice) (reg a)) (perform (op display) (reg a)))";
    let configured = max_memory(builder(), 8 << 20)
        .registers(["a"])
        .operation("twice", twice);
    let mut machine = build(configured, &lexpr::from_str(controller).unwrap()).unwrap();
    machine.set("a", "x").unwrap();
    assert_eq!(step(&mut machine).unwrap(), Status::Paused);
    assert_eq!(run_for(&mut machine, 9).unwrap(), Status::Done);
    assert_eq!(get(&machine, "a").unwrap(), Value::list(["x", "x"]));
    assert_eq!(take_output(&mut machine), "(x x)");
    let Statistics {
        instructions,
        total_pushes,
        maximum_depth,
        ..
    } = statistics(&machine);
    assert_eq!([instructions, total_pushes, maximum_depth], [3u64, 1, 1]);
    is_plain_data((statistics(&machine), Status::Done, ErrorKind::Program));
}

#[test]
fn a_bundled_machine_answers_through_the_released_signatures() {
    let bundled: fn(&str) -> Made = Machine::bundled;
    let run: fn(&mut Machine) -> Result<(), Error> = Machine::run;
    let restart: fn(&mut Machine) = Machine::restart;
    let get_text: fn(&Machine, &str) -> Result<String, Error> = Machine::get_text;

    let mut machine = bundled("factorial").unwrap();
    for (n, factorial) in [(5, "120"), (21, "51090942171709440000")] {
        restart(&mut machine);
        machine.set("n", n).unwrap();
        run(&mut machine).unwrap();
        assert_eq!(get_text(&machine, "val").unwrap(), factorial);
    }
    let mut guest = bundled("fibonacci.vm").unwrap();
    guest.set("n", 10).unwrap();
    run(&mut guest).unwrap();
    assert_eq!(guest.take_output().trim(), "55");
}

#[test]
fn errors_keep_their_kinds() {
    let kind: fn(&Error) -> ErrorKind = Error::kind;
    for (controller, expected) in [
        ("((restore a))", ErrorKind::Program),
        ("(x (save a) (goto (label x)))", ErrorKind::Limit),
        ("((assign a (op read)))", ErrorKind::Halted),
        ("((perform (op exit)))", ErrorKind::Halted),
    ] {
        let built = Builder::default()
            .max_memory(4 << 20)
            .build(&lexpr::from_str(controller).unwrap());
        let error = built.unwrap().run().unwrap_err();
        assert_eq!(kind(&error), expected, "{controller}");
        is_an_error(&error);
    }
}
