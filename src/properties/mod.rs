//! Property tests that need the crate's insides. Each is seeded, so a failure repeats.

mod engine;
mod evaluators;
mod guests;
mod model;
#[cfg(feature = "jit")]
mod procedures;
mod robustness;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use proptest::test_runner::{Config, RngSeed};

use crate::session::Session;
use crate::store::{Input, InputOrigin, Limits, Line, Outcome, System, Terminal};
use crate::value::MachineId;

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x5eed),
        failure_persistence: None,
        ..Config::default()
    }
}

/// For a long search: `REGSIM_CASES=N REGSIM_SEED=S cargo test --release --lib every_tier`.
fn seeded_or_as_asked(cases: u32) -> Config {
    let asked = |name| {
        std::env::var(name)
            .ok()
            .and_then(|number| number.parse::<u32>().ok())
    };
    let usual = seeded(asked("REGSIM_CASES").unwrap_or(cases));
    Config {
        rng_seed: asked("REGSIM_SEED").map_or(usual.rng_seed, |seed| RngSeed::Fixed(seed.into())),
        ..usual
    }
}

/// A console whose input is given, and whose output is kept.
#[derive(Clone, Default)]
struct Script {
    input: Rc<RefCell<VecDeque<String>>>,
    output: Rc<RefCell<String>>,
}

impl Terminal for Script {
    fn write(&self, text: &str) -> std::io::Result<()> {
        self.output.borrow_mut().push_str(text);
        Ok(())
    }

    fn read_line(&self, _: Option<Duration>) -> Line {
        self.input
            .borrow_mut()
            .pop_front()
            .map_or(Line::End, Line::Text)
    }
}

fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input {
        name: "test.scm".to_owned(),
        bytes: bytes.into().into(),
        origin: InputOrigin::StandardInput,
    }
}

fn new_session(limits: Limits) -> (Session, Script) {
    let script = Script::default();
    (
        Session::new(Rc::new(System::new(script.clone(), Some(1))), limits),
        script,
    )
}

fn load_machine(session: &mut Session, text: &str) -> Outcome<MachineId> {
    session.loader().load_scheme(&input(text))?;
    session.build(session.choose(None)?)
}

fn controller_text(
    store: &mut crate::store::Store,
    program: &[crate::syntax::Form],
    addressing: crate::compiler::Addressing,
) -> crate::store::Outcome<String> {
    use crate::compiler::{Linkage, Listing, compile};
    let statements = compile(store, program, Linkage::Next, addressing)?;
    Ok(Listing::of(store, &statements)?.as_controller())
}
