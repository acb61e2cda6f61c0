//! Running the pieces of a file one by one, and going on after those that fail.

use std::time::Duration;

use super::{Load, Loader, Purpose};
use crate::document::{BareController, Damage, Document, Outline, Piece, defined_name};
use crate::session::candidates::Recipe;
use crate::session::{CandidateId, Scope, Starter};
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic, Severity, Span};
use crate::store::{Allowance, Fault, FaultKind, Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value, sym};

/// What one top-level form may do in a file that is inspected: about a second's work.
const FORM_ALLOWANCE: Allowance = Allowance {
    calls: Some(50_000_000),
    arithmetic: Some(500_000_000),
    time: Some(Duration::from_secs(5)),
    ..Allowance::UNLIMITED
};

/// What a form was meant to define, even if its keyword is misspelt.
fn intended_name(heap: &Heap, form: Value) -> Option<Symbol> {
    closest(heap.head(form)?.name(), ["define"])?;
    let target = heap.try_car(heap.cdr(form))?;
    target.as_symbol().or_else(|| heap.head(target))
}

/// Racket runs a module's imports, and learns its macros, before anything else in it.
fn put_imports_first(heap: &Heap, pieces: &mut [Piece]) {
    pieces.sort_by_key(|piece| {
        let Some(form) = piece.code().and_then(|form| heap.items(form.value)) else {
            return 2;
        };
        let head = |position: usize| {
            form.get(position)
                .and_then(|&part| heap.head(part).or(part.as_symbol()))
                .map(Symbol::name)
        };
        match (head(0), head(2)) {
            (Some("require" | "#%require"), _) => 0,
            (Some("define-syntax-rule"), _) | (Some("define-syntax"), Some("syntax-rules")) => 1,
            _ => 2,
        }
    });
}

impl Loader<'_> {
    pub(super) fn run_document(&mut self, mut document: Document) -> Outcome {
        let is_inspected = self.session.loading.purpose() == Purpose::Inspect;
        let core = &mut self.session.core;
        if is_inspected {
            self.session
                .loading
                .outline
                .add(&core.store.heap, &document);
        } else if !document.is_notes {
            // No Scheme would run a file that it cannot read.
            for piece in &document.pieces {
                if let Piece::Unreadable(damage) = piece {
                    return Err(damage.problem.clone().into());
                }
            }
        }
        if document.language.is_some() && !document.is_notes {
            put_imports_first(&core.store.heap, &mut document.pieces);
        }
        let mut values = Vec::new();
        for piece in &document.pieces {
            match piece {
                Piece::Code(form) | Piece::Fenced(form) => {
                    values.push(form.value);
                    if let Some(name) = defined_name(&core.store.heap, form.value) {
                        core.host.globals.announce(core.host.module, name);
                    }
                }
                Piece::Controller(bare) => values.extend(
                    bare.data_paths
                        .iter()
                        .chain([&bare.text])
                        .map(|form| form.value),
                ),
                Piece::Fragment(text) => values.push(text.value),
                Piece::Broken(..) | Piece::Unreadable(_) => {}
            }
        }
        self.session
            .holding(values, |session| session.loader().run_pieces(document))
    }

    fn run_pieces(&mut self, document: Document) -> Outcome {
        let first_new = self.session.candidates.next_id();
        let mut last = Value::UNSPECIFIED;
        for piece in &document.pieces {
            match *piece {
                Piece::Controller(bare) => drop(self.add_bare_controller(bare)),
                Piece::Broken(ref problem, span) => {
                    let origin = self.session.origins.of_span(span);
                    self.session
                        .candidates
                        .add(origin, span, Recipe::Unreadable(problem.clone()));
                }
                Piece::Fragment(_) => {}
                Piece::Unreadable(ref damage) => match &mut self.session.loading.load {
                    Some(load) if !document.is_notes => load.findings.push(damage.problem.clone()),
                    _ => self.session.core.store.warn_skipped(damage.problem.clone()),
                },
                Piece::Code(form) if document.is_notes && !self.reader().is_code(form) => {}
                Piece::Code(form) if self.is_pasted_result(form) => {}
                Piece::Fenced(form) if !self.is_fenced_code(form) => {}
                Piece::Code(form) | Piece::Fenced(form) => {
                    let store = &mut self.session.core.store;
                    // A module is read before any of it runs, and always with case.
                    if store.has_begun_folding_case && document.language.is_none() {
                        super::folding::fold_case(store, form.value);
                    }
                    last = self.run_form(form, document.is_notes)?
                }
            }
        }
        let open_file = self.session.loading.open_files.last_mut();
        for value in open_file.map_or(Vec::new(), |file| std::mem::take(&mut file.main_submodule)) {
            last = self.run_form(
                Form {
                    value,
                    span: self.session.core.store.heap.list_span(value),
                },
                false,
            )?;
        }
        for candidate in self.session.candidates.since(first_new) {
            self.bind_named_controller(candidate);
        }
        let is_named_by_user =
            self.session.loading.load.is_some() && self.session.loading.open_files.len() == 1;
        if is_named_by_user && self.session.candidates.next_id() == first_new {
            self.adopt_unbuilt_controllers(&document);
        }
        Ok(last)
    }

    /// In a file that makes no machine, a list that could be a whole controller is taken for one.
    fn adopt_unbuilt_controllers(&mut self, document: &Document) {
        let mut outline = Outline::default();
        outline.add(&self.session.core.store.heap, document);
        for text in &outline.texts {
            if text.is_whole(&self.session.core.store.heap) {
                self.add_written_controller(*text, &outline);
            }
        }
    }

    /// Whether a form of a code block is to be run, as opposed to being a piece of a controller or of output.
    fn is_fenced_code(&mut self, form: Form) -> bool {
        let reader = self.reader();
        let heap = &reader.store.heap;
        let operators = std::iter::successors(Some(form.value), |&call| heap.try_car(call))
            .take_while(|call| call.is_pair());
        operators.last().is_some_and(|value| {
            reader.is_code(Form { value, ..form })
                || heap.head(value).and_then(Starter::defining).is_some()
        })
    }

    /// A word on its own that nothing defines, after a machine has been used, is what a Scheme once printed.
    fn is_pasted_result(&mut self, form: Form) -> bool {
        let Some(name) = form.value.as_symbol() else {
            return false;
        };
        let core = &mut self.session.core;
        let is_pasted = !self.session.candidates.is_empty()
            && self.session.loading.purpose() != Purpose::Evaluate
            && !core.host.globals.is_known(core.host.module, name)
            && Starter::defining(name).is_none();
        if is_pasted {
            let message =
                format!("`{name}` is not defined, so it is taken for a pasted result and skipped");
            core.store
                .warn(Diagnostic::hint(Code::SkippedForm, message).at(form.span));
        }
        is_pasted
    }

    fn add_bare_controller(&mut self, bare: BareController) -> CandidateId {
        let recipe = Recipe::Bare(bare, self.session.core.host.module);
        self.session.candidates.add(
            self.session.origins.of_span(bare.text.span),
            bare.text.span,
            recipe,
        )
    }

    /// Makes a machine of a typed form, if it is a bare controller.
    pub fn define_bare_controller(&mut self, form: Form) -> Option<CandidateId> {
        let bare = self.reader().typed_controller(form)?;
        let candidate = self.add_bare_controller(bare);
        self.bind_named_controller(candidate);
        Some(candidate)
    }

    /// Makes `(define NAME (controller ...))` define a machine. One with errors reports them when chosen.
    fn bind_named_controller(&mut self, candidate: CandidateId) {
        let entry = &self.session.candidates[candidate];
        if let Recipe::Bare(
            BareController {
                name: Some(name), ..
            },
            _,
        ) = entry.recipe
            && entry.machine.is_none()
            && let Ok(id) = self.session.build(candidate)
        {
            let core = &mut self.session.core;
            let slot = core.host.globals.declare(core.host.module, name);
            core.host
                .assign(&mut core.store, slot, core.machines[id].value);
        }
    }

    /// Reports the mistakes of a controller that was just typed. Its operations may be defined later, so it
    /// is built again when it is needed.
    pub fn check_typed_controller(&mut self, candidate: CandidateId) -> Outcome<()> {
        if self.session.candidates[candidate].machine.is_some() {
            return Ok(());
        }
        let built = self.session.build(candidate);
        self.session.candidates[candidate].machine = None;
        let lacks_only_operations = |fault: &Fault| {
            fault.kind == FaultKind::Error
                && fault
                    .problems
                    .iter()
                    .all(|problem| problem.code == Code::UndefinedOperation)
        };
        match built {
            Err(fault) if lacks_only_operations(&fault) => {
                for problem in fault.into_problems() {
                    self.session.core.store.warn(Diagnostic {
                        severity: Severity::Warning,
                        ..problem
                    });
                }
                Ok(())
            }
            built => built.map(drop),
        }
    }

    fn run_form(&mut self, form: Form, is_notes: bool) -> Outcome {
        let first_new = self.session.candidates.next_id();
        let loading = &mut self.session.loading;
        let is_first_reading = loading
            .open_files
            .last()
            .is_some_and(|file| file.is_first_reading);
        let outcome = match loading
            .load
            .as_mut()
            .filter(|load| load.purpose == Purpose::Inspect && is_first_reading)
        {
            Some(load) => {
                load.runs_before_form = load.runs;
                self.inspect_form(form)
                    .map_err(|fault| self.placed_by_twin(fault, first_new))
            }
            None => self.run_top_level(form),
        };
        if let Err(fault) = &outcome {
            self.note_damage(form, fault);
        }
        let value = outcome.or_else(|fault| self.survive(fault, form.span, is_notes))?;
        self.note_variable(form, first_new);
        Ok(value)
    }

    fn note_damage(&mut self, form: Form, fault: &Fault) {
        if self.session.loading.purpose() == Purpose::Inspect
            && let (Some(span), Some(problem)) = (form.span, fault.problems.first())
        {
            let name = intended_name(&self.session.core.store.heap, form.value);
            self.session.loading.outline.damage.push(Damage {
                span,
                name,
                problem: problem.clone(),
            });
        }
    }

    /// Remembers which variable a new machine was defined as.
    fn note_variable(&mut self, form: Form, first_new: CandidateId) {
        let Some(name) = defined_name(&self.session.core.store.heap, form.value) else {
            return;
        };
        let value = self
            .session
            .core
            .host
            .globals
            .value(self.session.core.host.module, name);
        for id in self.session.candidates.since(first_new) {
            let candidate = &mut self.session.candidates[id];
            if candidate.made.is_some() && candidate.made == value {
                candidate.variable = Some(name);
            }
        }
    }

    /// A form that uses up its allowance is skipped.
    fn inspect_form(&mut self, form: Form) -> Outcome {
        let runs = |loader: &Loader| loader.session.loading.load.as_ref().map(|load| load.runs);
        let runs_before = runs(self);
        let scope = Scope::new().allowing(FORM_ALLOWANCE);
        match self
            .session
            .within(scope, |session| session.loader().run_top_level(form))?
            .result
        {
            Ok(value) => Ok(value),
            Err(Stopped::OutOfWork(fault) | Stopped::OutOfTime(fault)) => {
                self.note_damage(form, &fault);
                // A loop that waits for a run that was skipped is no mistake of the file's.
                if runs(self) == runs_before {
                    for problem in fault.into_problems() {
                        self.session.core.store.warn_skipped(Diagnostic {
                            span: form.span,
                            helps: Vec::new(),
                            ..problem
                        });
                    }
                }
                Ok(Value::UNSPECIFIED)
            }
            Err(stopped) => Err(stopped.into()),
        }
    }

    /// If the program's own `make-machine` has just refused a text, the built-in assembler says it better.
    fn placed_by_twin(&mut self, fault: Fault, first_new: CandidateId) -> Fault {
        let candidates = &self.session.candidates;
        let is_refused =
            |&id: &CandidateId| candidates[id].made.is_none() && candidates[id].machine.is_none();
        let refused = candidates.since(first_new).into_iter().find(is_refused);
        match refused
            .filter(|_| fault.kind == FaultKind::Error)
            .map(|id| self.session.build(id))
        {
            Some(Err(placed)) => placed,
            _ => fault,
        }
    }

    fn run_top_level(&mut self, form: Form) -> Outcome {
        let session = &mut *self.session;
        let module = session.core.host.module;
        if session
            .loading
            .open_files
            .last()
            .is_some_and(|file| file.echoes)
        {
            let value = session
                .core
                .store
                .heap
                .list(&[Value::named("%echoed"), form.value]);
            return session.evaluate(Form { value, ..form }, module);
        }
        let value = session.evaluate(form, module)?;
        let store = &mut session.core.store;
        if matches!(
            session.loading.load,
            Some(Load {
                purpose: Purpose::Drive { .. },
                runs: 1..,
                ..
            })
        ) && session.loading.open_files.len() == 1
            && store.heap.head(form.value).map(Symbol::lower_case) == Some(sym::GET_REGISTER)
        {
            store.io.say(store.written(value)?)?;
        }
        Ok(value)
    }

    /// Notes go on after a form that fails, and so does a file that is inspected.
    fn survive(&mut self, fault: Fault, span: Option<Span>, is_notes: bool) -> Outcome {
        let is_assembly = fault
            .problems
            .iter()
            .any(|problem| problem.code.is_assembly());
        let inspection = self
            .session
            .loading
            .load
            .as_mut()
            .filter(|load| load.purpose == Purpose::Inspect);
        match (fault.kind, inspection) {
            (FaultKind::Error, _) if is_notes && !is_assembly => {
                for problem in fault.into_problems() {
                    self.session.core.store.warn_skipped(problem.at(span));
                }
            }
            (FaultKind::Error, Some(load)) => {
                // Other errors may only be the consequence of a run that was skipped, or of an earlier error.
                let is_trustworthy = load.runs == 0 && load.findings.is_empty();
                let stands_alone =
                    |code: Code| code.is_assembly() || matches!(code, Code::Read | Code::Syntax);
                let problems = fault.into_problems().into_iter();
                load.findings.extend(
                    problems.filter(|problem| is_trustworthy || stands_alone(problem.code)),
                );
            }
            (FaultKind::EndOfInput, Some(_)) => {}
            _ => return Err(fault),
        }
        self.session.abandon_dynamic_state();
        Ok(Value::UNSPECIFIED)
    }
}
