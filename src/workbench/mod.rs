//! The debugger without a terminal. Each method does one thing and returns plain data.

mod files;
mod inquiries;
mod motion;
mod state;
mod stops;
mod typed;

use rustc_hash::FxHashSet;

pub use files::{Described, Listed};
pub use inquiries::{Explained, Profile, Reason, Returns, Source, StackView, Tally};
pub use motion::{Motion, Rewound, Stop};
pub use state::{
    CodeLine, Evaluating, Frame, InstructionAt, Memory, Position, RegisterValue, Screen,
};
pub use stops::{Carried, StopPointView};

use crate::debug::Debuggee;
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Session, twin_notice};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value};

pub struct Workbench<'a> {
    pub session: &'a mut Session,
    /// The machine that commands apply to.
    current: Option<CandidateId>,
    files: files::Files,
    /// A move that has run out of fuel.
    journey: Option<motion::Journey>,
    typed: typed::Typed,
    /// What this machine is to find at the console in each of its runs, in place of what the user types.
    given_input: Option<(CandidateId, String)>,
    announced_twins: FxHashSet<MachineId>,
}

impl<'a> Workbench<'a> {
    pub fn new(session: &'a mut Session) -> Workbench<'a> {
        session.record_runs();
        Workbench {
            session,
            current: None,
            files: files::Files::default(),
            journey: None,
            typed: typed::Typed::default(),
            given_input: None,
            announced_twins: FxHashSet::default(),
        }
    }

    pub fn candidate(&self) -> Outcome<CandidateId> {
        self.current
            .filter(|&id| self.session.candidates().contains(id))
            .ok_or_else(|| {
                Fault::usage("there is no machine yet")
                    .help("try `load gcd`, or define one with `make-machine`")
            })
    }

    /// The current machine, on the built-in simulator.
    pub fn machine(&mut self) -> Outcome<MachineId> {
        let candidate = self.candidate()?;
        let id = self.session.build(candidate)?;
        if self.session.candidates()[candidate].is_on_own_simulator()
            && self.announced_twins.insert(id)
        {
            self.session.store().note(&twin_notice(self.session, id));
        }
        Ok(id)
    }

    pub fn machine_name(&self) -> String {
        let name = self
            .candidate()
            .ok()
            .and_then(|id| self.session.candidates().name(self.session.core(), id));
        name.map_or("machine".to_owned(), |name| name.to_string())
    }

    pub fn is_under_way(&mut self) -> bool {
        self.machine()
            .is_ok_and(|id| self.session.core().is_under_way(id))
    }

    pub fn has_register(&mut self, name: &str) -> bool {
        self.machine().is_ok_and(|id| {
            self.session
                .controller(id)
                .find_register(Symbol::new(name))
                .is_some()
        })
    }

    fn register(&mut self, name: &str) -> Outcome<(MachineId, Register)> {
        let id = self.machine()?;
        let (core, name) = (self.session.core_mut(), Symbol::new(name));
        let is_register = core.machines[id].controller().find_register(name).is_some();
        if !is_register && core.variables_with(id, name).is_some() {
            return Err(Fault::usage(format!(
                "`{name}` is a variable of the program, and this command takes a register"
            ))
            .help(format!(
                "`print {name}` shows it, and `watch {name}` stops when it changes"
            )));
        }
        let register = core.register(id, name)?;
        core.note_if_scratch(id, core.machines[id].controller().register_name(register));
        Ok((id, register))
    }

    /// The value of a translated program's variable, if it has one of this name.
    pub fn variable(&mut self, name: &str) -> Option<Outcome<String>> {
        let id = self.machine().ok()?;
        self.session.core().variable_text(id, Symbol::new(name))
    }

    /// Evaluates Scheme in which the current machine's registers, if there is one, are variables.
    pub fn evaluate_with_registers(&mut self, form: Form) -> Outcome<Value> {
        self.following(|bench| match bench.machine_holding(form) {
            Ok(id) => bench.session.debugger().evaluate_with_registers(id, form),
            Err(_) => bench.session.evaluate(form, ModuleId::USER),
        })
    }

    /// Building a machine may collect garbage, so a form that was read before must be held meanwhile.
    fn machine_holding(&mut self, form: Form) -> Outcome<MachineId> {
        let candidate = self.candidate()?;
        self.session
            .holding([form.value], |session| session.build(candidate))?;
        self.machine()
    }

    /// Runs Scheme code. A machine that it defines or moves becomes the current one, even if it then fails.
    fn following<T>(&mut self, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let moved = |session: &Session| {
            session
                .history()
                .map(|history| (history.machine, history.moves))
        };
        let first_new = self.session.candidates().next_id();
        let before = moved(self.session);
        let outcome = run(self);
        self.session.debugger().note_disturbance();
        let mover = moved(self.session)
            .filter(|&now| Some(now) != before)
            .and_then(|(machine, _)| machine);
        let ran = mover.and_then(|id| self.session.candidates().with_machine(id));
        let newest = self.session.candidates().since(first_new).pop();
        let is_paused = mover.is_some_and(|id| self.session.core().is_under_way(id));
        let followed = if is_paused {
            ran.or(newest)
        } else {
            newest.or(ran)
        };
        self.current = followed.or(self.current);
        outcome
    }
}
