//! What `check` knows of a machine, with the checks that need the program round it.

use indexmap::{IndexMap, IndexSet};

use super::Session;
use super::notes::Item;
use crate::analysis;
use crate::controller::{Action, Operand, Role};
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

impl Session {
    pub fn findings(&mut self, id: MachineId) -> Vec<Diagnostic> {
        let (mut preset, settings) = (self.core.preset_registers(id), self.settings_in_program());
        let controller = self.core.machines[id].controller();
        for setting in settings {
            match setting.register {
                Some(name) => preset.extend(controller.find_register(name)),
                None => preset.extend(controller.data_registers()),
            }
        }
        let mut findings = analysis::check(&self.core.store, self.core.machines[id].controller(), &preset);
        findings.extend(self.shadowed_tests(id));
        findings
    }

    /// The first few warnings, each on one line.
    pub fn warnings_in_brief(&mut self, id: MachineId) -> Vec<String> {
        const MOST: usize = 3;
        let problems = [self.core.machines[id].controller().warnings.clone(), self.findings(id)].concat();
        let warnings = problems.iter().filter(|problem| problem.severity == Severity::Warning);
        warnings.take(MOST).map(|problem| problem.quoted(&self.core.store.sources)).collect()
    }

    /// Adds what `check` knows to the fault that has stopped a machine. On a program's own simulator the fault
    /// cannot say which, so `candidate` does.
    pub fn advised(&mut self, fault: Fault, candidate: Option<usize>) -> Fault {
        /// Checking a longer controller could keep the answer to Ctrl-C waiting.
        const MOST_INSTRUCTIONS: usize = 10_000;
        let is_failure = matches!(
            fault.kind,
            FaultKind::Error
                | FaultKind::Interrupted
                | FaultKind::Limit(Limit::Steps | Limit::Memory | Limit::Time)
        );
        let is_of_a_name = fault.problems.iter().any(|problem| problem.code.is_assembly());
        let machine = fault.machine.or_else(|| self.candidates[candidate?].machine);
        let is_small =
            |&id: &MachineId| self.core.machines[id].controller().address_count() <= MOST_INSTRUCTIONS;
        match machine.filter(|_| is_failure && !is_of_a_name).filter(is_small) {
            Some(id) => {
                let warnings = self.warnings_in_brief(id);
                fault.amend(|problem| {
                    warnings
                        .iter()
                        .fold(problem, |problem, warning| problem.help(format!("`check` warns: {warning}")))
                })
            }
            None => fault,
        }
    }

    /// Each run of `test` and `branch` pairs that ask about one register, and that nothing jumps into.
    fn dispatches(&self, id: MachineId) -> Vec<Vec<Question>> {
        let (controller, mut dispatches) = (self.core.machines[id].controller(), Vec::<Vec<Question>>::new());
        let mut expected = None;
        for (address, instruction) in controller.listing() {
            if let Action::Test(test) = &instruction.action
                && let [Operand::Register(register)] = *test.operands
                && matches!(controller.action(address + 1), Some(Action::Branch(_)))
                && (test.effects.is_repeatable() || test.effects.role == Role::Unknown)
                && !controller.is_generated(address)
            {
                if expected != Some((address, register)) || !controller.labels_at(address).is_empty() {
                    dispatches.push(Vec::new());
                }
                let question =
                    Question { name: test.name, procedure: test.procedure, span: instruction.span };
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
            "quote set! define lambda if begin cond let let* and or".split(' ').map(str::to_owned).collect();
        for file in self.core.store.sources.files() {
            let (text, mut is_quoted) = (&self.core.store.sources.file(file).text, false);
            for (token, range) in Lexer::new(text, 0) {
                keywords.extend(
                    (is_quoted && token == Token::Atom && keywords.len() < MOST)
                        .then(|| text[range].to_owned()),
                );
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
            || self.core.store.heap.bytes() + self.core.cpu_of(id).stack.bytes() > LARGEST_HEAP_COPIED
        {
            return Vec::new();
        }
        // An interruption here only costs this check its findings.
        self.unobserved(|session| {
            dispatches.iter().flat_map(|dispatch| session.shadowed_in(dispatch).unwrap_or_default()).collect()
        })
    }

    fn shadowed_in(&mut self, dispatch: &[Question]) -> Outcome<Option<Diagnostic>> {
        const CALLS: [&str; 3] = ["(some-name)", "(some-name 1 2)", "((some-name) 1)"];
        const ATOMS: [&str; 5] = ["some-name", "1", "\"text\"", "()", "#t"];
        let answers =
            |session: &mut Session, question: &Question, samples: &[&str], wanted: bool| -> Outcome<bool> {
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
                general = answers(self, question, &CALLS, true)?.then_some(question);
                continue;
            };
            if !answers(self, question, &ATOMS, false)? {
                continue;
            }
            for keyword in self.possible_keywords() {
                let form = format!("({keyword} (x) y)");
                if answers(self, question, &[&form], true)? && answers(self, general, &[&form], true)? {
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
        self.core.store.gather_warnings();
        let items =
            self.read_file(file, self.core.store.dialect).map(|contents| contents.items).unwrap_or_default();
        self.core.store.take_warnings();
        let (store, mut hints) = (&self.core.store, Vec::new());
        let mut defined: IndexMap<Symbol, Form> = IndexMap::new();
        for item in items {
            let Item::Code(form) = item else { continue };
            let parts =
                store.heap.items(form.value).filter(|_| store.heap.head(form.value) == Some(sym::DEFINE));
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
            let Some(first) =
                defined.insert(name, form).filter(|first| !store.heap.equal(first.value, form.value))
            else {
                continue;
            };
            let calls_it = |span: Span| {
                let text = store.sources.text_at(span);
                Lexer::new(text, 0).any(|(_, range)| text[range] == *name.name())
            };
            let mut others = defined.iter().rev().filter(|&(&other, _)| other != name);
            if let (Some((user, _)), Some(span)) =
                (others.find(|(_, other)| other.span.is_some_and(calls_it)), first.span)
            {
                let hint = Diagnostic::hint(
                    Code::Redefined,
                    format!("`{name}` is defined again with another body, and `{user}` now calls this one"),
                );
                hints.push(
                    hint.at(form.span)
                        .note(format!("the earlier definition is on line {}", store.sources.line_of(span))),
                );
            }
        }
        hints
    }
}
