//! What `check` knows of a machine, with the checks that need the program round it.

use indexmap::{IndexMap, IndexSet};

use super::{CandidateId, Driver, Scope, Session};
use crate::analysis;
use crate::controller::{Action, Operand, Role};
use crate::document::{Piece, WrittenSetting, written_settings};
use crate::scheme::ModuleId;
use crate::source::{Code, Diagnostic, FileId, Severity, Span};
use crate::store::{Fault, FaultKind, Limit, Outcome};
use crate::syntax::{Form, Lexer, Token};
use crate::value::{MachineId, Symbol, Value, sym};

/// One `test` and `branch` of a dispatch.
struct Question {
    name: Symbol,
    procedure: Value,
    span: Option<Span>,
}

/// Finds what is wrong with a program without running its machines.
pub struct Inspector<'a> {
    pub(super) session: &'a mut Session,
}

impl Inspector<'_> {
    /// The calls of `set-register-contents!` in the reader's files that may be meant for this machine.
    pub(super) fn settings_of(&mut self, candidate: CandidateId) -> Vec<WrittenSetting> {
        let Session {
            core,
            candidates,
            origins,
            ..
        } = self.session;
        let mut settings = Vec::new();
        for file in core.store.sources.files() {
            settings.extend(written_settings(&mut core.store, file));
        }
        settings.retain(|setting| {
            let Some(variable) = setting.machine else {
                return true;
            };
            let mut named = candidates
                .ids()
                .filter(|&id| candidates[id].variable == Some(variable));
            let first = named.next();
            // A variable that is defined again means its latest machine.
            let latest = named
                .rfind(|&id| candidates[id].span < Some(setting.span))
                .or(first);
            match latest {
                Some(meant) => meant == candidate,
                // A parameter may stand for any machine, but a variable of the program is another's.
                None => !core
                    .host
                    .globals
                    .find(ModuleId::USER, variable)
                    .is_some_and(|slot| {
                        core.host.globals.is_declared(slot)
                            && candidates[candidate].made.is_some()
                            && core.host.globals.value(ModuleId::USER, variable)
                                != candidates[candidate].made
                    }),
            }
        });
        settings.retain(|setting| origins.of_span(Some(setting.span)).is_readers());
        settings
    }

    pub fn findings(&mut self, id: MachineId) -> Vec<Diagnostic> {
        let mut preset = self.session.core.preset_registers(id);
        let candidate = self.session.candidates.with_machine(id);
        let settings = candidate.map_or(Vec::new(), |candidate| self.settings_of(candidate));
        let controller = self.session.controller(id);
        for setting in settings {
            match setting.register {
                Some(name) => preset.extend(controller.find_register(name)),
                None => preset.extend(controller.data_registers()),
            }
        }
        let mut findings = analysis::check(
            &self.session.core.store,
            self.session.controller(id),
            &preset,
        );
        findings.extend(self.shadowed_tests(id));
        findings
    }

    /// The first few.
    pub fn warnings(&mut self, id: MachineId) -> Vec<Diagnostic> {
        const MOST: usize = 3;
        let problems = [
            self.session.controller(id).warnings.clone(),
            self.findings(id),
        ]
        .concat();
        problems
            .into_iter()
            .filter(|problem| problem.severity == Severity::Warning)
            .take(MOST)
            .collect()
    }

    /// Adds what `check` knows to the fault that has stopped a machine. On a program's own simulator the fault
    /// cannot say which, so `candidate` does.
    pub fn advised(&mut self, fault: Fault, candidate: Option<CandidateId>) -> Fault {
        /// Checking a longer controller could keep the answer to Ctrl-C waiting.
        const MOST_INSTRUCTIONS: usize = 10_000;
        let is_failure = matches!(
            fault.kind,
            FaultKind::Error
                | FaultKind::Interrupted
                | FaultKind::Limit(Limit::Steps | Limit::Memory | Limit::Time)
        );
        let is_of_a_name = fault
            .problems
            .iter()
            .any(|problem| problem.code.is_assembly());
        let halted = if is_failure && !is_of_a_name && fault.machine.is_none() {
            self.halted_on_own_simulator()
        } else {
            None
        };
        let machine = fault
            .machine
            .or(halted.map(|(id, _)| id))
            .or_else(|| self.session.candidates[candidate?].machine);
        let fault = match halted
            .and_then(|(id, address)| self.session.controller(id).instruction(address))
        {
            Some(instruction) => {
                let store = &self.session.core.store;
                let place = instruction.span.map_or(String::new(), |span| {
                    format!(" at {}", store.sources.file_and_line(span))
                });
                let note = format!(
                    "your simulator was carrying out {}{place}",
                    store.abridged_code(instruction.text)
                );
                fault.amend(|problem| problem.note(note))
            }
            None => fault,
        };
        let is_small =
            |&id: &MachineId| self.session.controller(id).address_count() <= MOST_INSTRUCTIONS;
        match machine
            .filter(|_| is_failure && !is_of_a_name)
            .filter(is_small)
        {
            Some(id) => {
                let mut findings = self.warnings(id);
                // With no backtrace through the controller to go by, a weaker sign is worth giving.
                if findings.is_empty() && halted.is_some() {
                    findings = self.findings(id);
                    findings.retain(|finding| finding.code == Code::OverwrittenValue);
                }
                let sources = &self.session.core.store.sources;
                let help = |finding: &Diagnostic| {
                    let verb = if finding.severity == Severity::Warning {
                        "warns"
                    } else {
                        "hints"
                    };
                    format!("`check` {verb}: {}", sources.problem(finding).quoted())
                };
                fault.amend(|problem| findings.iter().map(help).fold(problem, Diagnostic::help))
            }
            None => fault,
        }
    }

    /// The twin of a machine that the program's own simulator left in the middle of a run, and the address.
    fn halted_on_own_simulator(&mut self) -> Option<(MachineId, usize)> {
        /// Only the latest machines are asked.
        const MOST: usize = 8;
        let candidates = &self.session.candidates;
        let own: Vec<CandidateId> = candidates
            .ids()
            .rev()
            .filter(|&id| candidates[id].is_on_own_simulator())
            .take(MOST)
            .collect();
        own.into_iter().find_map(|candidate| {
            let halted = self
                .session
                .complete(Scope::muted().gathering_warnings(), |session| {
                    let driver = Driver::of(session, candidate)?;
                    let remaining = session.attempt(|session| driver.read(session, sym::PC))?;
                    Ok(driver.machine().zip(remaining))
                });
            // In the book's simulator, `pc` is a list of instructions, each of which begins with its text.
            let (twin, remaining) = halted.ok()??;
            let heap = &self.session.core.store.heap;
            let text = heap.try_car(heap.try_car(remaining)?)?;
            let mut listing = self.session.controller(twin).listing();
            Some((
                twin,
                listing.find(|(_, instruction)| instruction.text == text)?.0,
            ))
        })
    }

    /// Each run of `test` and `branch` pairs that ask about one register, and that nothing jumps into.
    fn dispatches(&self, id: MachineId) -> Vec<Vec<Question>> {
        let controller = self.session.controller(id);
        let mut dispatches = Vec::<Vec<Question>>::new();
        let mut expected = None;
        for (address, instruction) in controller.listing() {
            if let Action::Test(test) = &instruction.action
                && let [Operand::Register(register)] = *test.operands
                && matches!(controller.action(address + 1), Some(Action::Branch(_)))
                && (test.effects.is_repeatable() || test.effects.role == Role::Unknown)
                && !controller.is_generated(address)
            {
                if expected != Some((address, register))
                    || !controller.labels_at(address).is_empty()
                {
                    dispatches.push(Vec::new());
                }
                let question = Question {
                    name: test.name,
                    procedure: test.procedure,
                    span: instruction.span,
                };
                if let Some(dispatch) = dispatches.last_mut() {
                    dispatch.push(question);
                }
                expected = Some((address + 2, register));
            }
        }
        dispatches.retain(|dispatch| dispatch.len() > 1);
        dispatches
    }

    /// The keywords that a test might be looking for: Scheme's own, and whatever the program quotes.
    fn possible_keywords(&self) -> IndexSet<String> {
        const MOST: usize = 1000;
        let mut keywords: IndexSet<String> =
            "quote set! define lambda if begin cond let let* and or"
                .split(' ')
                .map(str::to_owned)
                .collect();
        for file in self.session.core.store.sources.files() {
            let text = &self.session.core.store.sources.file(file).text;
            let mut is_quoted = false;
            for (token, range) in Lexer::new(text, 0) {
                if is_quoted && token == Token::Atom && keywords.len() < MOST {
                    keywords.insert(text[range].to_owned());
                }
                is_quoted = token == Token::Prefix(sym::QUOTE);
            }
        }
        keywords
    }

    /// The tests are tried on sample data, so that it does not matter what they are called or who wrote them.
    fn shadowed_tests(&mut self, id: MachineId) -> Vec<Diagnostic> {
        const LARGEST_HEAP_COPIED: usize = 64 << 20;
        let dispatches = self.dispatches(id);
        if dispatches.is_empty()
            || self.session.core.store.heap.bytes() + self.session.core.cpu_of(id).stack.bytes()
                > LARGEST_HEAP_COPIED
        {
            return Vec::new();
        }
        // An interruption here only costs this check its findings.
        let found = self.session.complete(Scope::experiment(), |session| {
            dispatches
                .iter()
                .filter_map(|dispatch| session.inspector().shadowed_in(dispatch).transpose())
                .collect()
        });
        found.unwrap_or_default()
    }

    fn shadowed_in(&mut self, dispatch: &[Question]) -> Outcome<Option<Diagnostic>> {
        const CALLS: [&str; 3] = ["(some-name)", "(some-name 1 2)", "((some-name) 1)"];
        const ATOMS: [&str; 5] = ["some-name", "1", "\"text\"", "()", "#t"];
        let answers = |session: &mut Session,
                       question: &Question,
                       samples: &[&str],
                       wanted: bool|
         -> Outcome<bool> {
            for sample in samples {
                let datum = session.core.store.datum(sample);
                if session
                    .attempt(|session| session.call(question.procedure, &[datum]))?
                    .map(Value::is_true)
                    != Some(wanted)
                {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let mut general: Option<&Question> = None;
        for question in dispatch {
            let Some(general) = general else {
                general = answers(self.session, question, &CALLS, true)?.then_some(question);
                continue;
            };
            if !answers(self.session, question, &ATOMS, false)? {
                continue;
            }
            for keyword in self.possible_keywords() {
                let form = format!("({keyword} (x) y)");
                if answers(self.session, question, &[&form], true)?
                    && answers(self.session, general, &[&form], true)?
                {
                    let message = format!(
                        "the `{}` branch can never be taken, because `{}`, tested above it, accepts every pair",
                        question.name, general.name
                    );
                    return Ok(Some(
                        Diagnostic::warning(Code::ShadowedTest, message)
                            .at(question.span)
                            .help(format!("test `{}` last", general.name)),
                    ));
                }
            }
        }
        Ok(None)
    }

    /// Hints at each procedure that a file defines again, when an earlier definition there uses it.
    pub fn redefinitions(&mut self, file: FileId) -> Vec<Diagnostic> {
        let dialect = self.session.core.store.dialect;
        // Loading the file has given the warnings already.
        let scope = Scope::new().gathering_warnings();
        let document = self.session.complete(scope, |session| {
            session.loader().reader().read_file(file, dialect)
        });
        let store = &self.session.core.store;
        let mut hints = Vec::new();
        let mut defined: IndexMap<Symbol, Form> = IndexMap::new();
        for item in document.map_or(Vec::new(), |document| document.pieces) {
            let Piece::Code(form) = item else { continue };
            let parts = store
                .heap
                .items(form.value)
                .filter(|_| store.heap.head(form.value) == Some(sym::DEFINE));
            let name = match parts.as_deref() {
                Some(&[_, name, value])
                    if name.is_symbol() && store.heap.head(value) == Some(sym::LAMBDA) =>
                {
                    name.as_symbol()
                }
                Some(&[_, header, ..]) => store.heap.head(header),
                _ => None,
            };
            let Some(name) = name else { continue };
            let Some(first) = defined
                .insert(name, form)
                .filter(|first| !store.heap.equal(first.value, form.value))
            else {
                continue;
            };
            let calls_it = |span: Span| {
                let text = store.sources.text_at(span);
                Lexer::new(text, 0).any(|(_, range)| text[range] == *name.name())
            };
            let mut others = defined.iter().rev().filter(|&(&other, _)| other != name);
            if let (Some((user, _)), Some(span)) = (
                others.find(|(_, other)| other.span.is_some_and(calls_it)),
                first.span,
            ) {
                let hint = Diagnostic::hint(
                    Code::Redefined,
                    format!(
                        "`{name}` is defined again with another body, and `{user}` now calls this one"
                    ),
                );
                hints.push(hint.at(form.span).note(format!(
                    "the earlier definition is on line {}",
                    store.sources.line_of(span)
                )));
            }
        }
        hints
    }
}
