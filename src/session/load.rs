//! Running a file, and `load`.

use std::time::Duration;

use rustc_hash::FxHashSet;

use std::path::{Path, PathBuf};

use super::notes::{Contents, Item};
use super::{Session, SessionProcedure, evidence};
use crate::guest::{self, Guest};
use crate::scheme::ModuleId;
use crate::source::decode::{Decoded, decode};
use crate::source::{Code, Diagnostic, FileId, Span, joined};
use crate::store::{Dialect, Fault, FaultKind, Input, InputOrigin, Outcome};
use crate::syntax::{Form, Lexer, Token};
use crate::value::{Symbol, Value, sym};

/// Why a file is being loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It runs as it would in its own Scheme.
    Evaluate,
    /// As that, but it drives its own machines for `regsim run`, so the values of its top-level
    /// `get-register-contents` calls are printed.
    Drive { traces: bool },
    /// Only its machines are wanted. It runs silently, starts none, and goes on after a form that fails.
    Inspect,
}

/// What has been learnt of a file that the user named.
pub struct Load {
    purpose: Purpose,
    /// How often it has started a machine, or would have.
    pub runs: u64,
    /// Whether the program has output of its own, so that its registers are of no interest.
    pub hides_registers: bool,
    /// The errors and warnings of a file that is inspected.
    pub findings: Vec<Diagnostic>,
    /// The files that have been read, each of which has had its allowance of time.
    files_seen: FxHashSet<String>,
    runs_before_form: u64,
}

pub struct OpenFile {
    name: String,
    path: Option<PathBuf>,
    identity: Option<PathBuf>,
    echoes: bool,
    /// The forms of `(module+ main ...)`, which run last.
    main_submodule: Vec<Value>,
}

/// How a file comes to be loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    Main,
    Required,
    Loaded,
    Included,
}

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::new("load", 1, 2, |session, args| load(session, args[0], Entry::Loaded)),
    SessionProcedure::new("load-relative", 1, 2, |session, args| load(session, args[0], Entry::Loaded)),
    SessionProcedure::fixed("%include", 1, |session, args| {
        load(session, args[0], Entry::Included).map(|_| Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("hide-registers", 0, |session, _| {
        session.hide_registers();
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%in-main-submodule", 1, |session, args| {
        // The forms are constants of the code that passed them, which keeps them alive.
        let forms = session.core.store.list_argument(args[0])?;
        if let [only] = &mut session.open_files[..] {
            only.main_submodule.extend(forms);
        }
        Ok(Value::UNSPECIFIED)
    }),
];

fn load(session: &mut Session, name: Value, entry: Entry) -> Outcome {
    match session.find_file(&session.core.store.string_argument(name)?) {
        Some(path) => {
            let input = Input::file(&mut session.core.store.io, &path)?;
            session.run_file(&input, session.core.host.module, entry)
        }
        None => Ok(Value::UNSPECIFIED),
    }
}

fn mentions(text: &str, name: &str) -> bool {
    text.contains(name)
        && Lexer::new(text, 0).any(|(token, range)| token == Token::Atom && text[range] == *name)
}

impl Session {
    /// Loads a guest program or a Scheme file, whichever the input is, in the user's module.
    pub fn load(&mut self, input: &Input, from: Option<Guest>, purpose: Purpose) -> (Load, Outcome<()>) {
        let guest = from.or_else(|| Guest::recognise(input));
        // The options are for the first file, and stay for when the REPL loads it again.
        let refusal =
            if self.candidates.is_empty() { self.guest_options.refuse_if_idle(guest).err() } else { None };
        self.loading_for(purpose, |session| match guest {
            _ if let Some(fault) = refusal => Err(fault),
            Some(guest) => {
                let controller = guest.controller(&mut session.core.store, input, &session.guest_options)?;
                session.hide_registers();
                session.define_bare_controller(controller);
                Ok(())
            }
            None => session.run_file(input, ModuleId::USER, Entry::Main).map(drop),
        })
    }

    pub fn give_guest(&mut self, options: guest::Options) {
        self.guest_options = options;
    }

    /// Runs a Scheme file, whatever its name.
    pub fn load_scheme(&mut self, input: &Input) -> Outcome<()> {
        self.run_file(input, ModuleId::USER, Entry::Main).map(drop)
    }

    fn loading_for(
        &mut self,
        purpose: Purpose,
        body: impl FnOnce(&mut Session) -> Outcome<()>,
    ) -> (Load, Outcome<()>) {
        let fresh = || Load {
            purpose,
            runs: 0,
            hides_registers: false,
            findings: Vec::new(),
            files_seen: FxHashSet::default(),
            runs_before_form: 0,
        };
        let outer = self.load.replace(fresh());
        let ending = if purpose == Purpose::Inspect { self.inspecting(body) } else { body(self) };
        (std::mem::replace(&mut self.load, outer).unwrap_or_else(fresh), ending)
    }

    fn inspecting(&mut self, body: impl FnOnce(&mut Session) -> Outcome<()>) -> Outcome<()> {
        let store = &mut self.core.store;
        let was_muted = std::mem::replace(&mut store.io.is_muted, true);
        store.gather_warnings();

        let ending = match body(self) {
            Err(fault) if matches!(fault.kind, FaultKind::Exit(_)) => Ok(()),
            ending => ending,
        };
        let store = &mut self.core.store;
        store.io.is_muted = was_muted;
        store.budget.renew();
        let warnings = store.take_warnings();
        if let Some(load) = &mut self.load {
            load.findings.extend(warnings);
        }
        ending
    }

    pub(super) fn purpose(&self) -> Purpose {
        self.load.as_ref().map_or(Purpose::Evaluate, |load| load.purpose)
    }

    /// Notes that the program starts a machine. Returns whether it may.
    pub(super) fn admit_run(&mut self) -> Outcome<bool> {
        /// A loop that starts a machine this often is waiting for a run that was skipped.
        const MOST_SKIPPED_IN_A_FORM: u64 = 100_000;
        let Some(load) = &mut self.load else { return Ok(true) };
        load.runs += 1;
        if load.purpose == Purpose::Inspect && load.runs - load.runs_before_form > MOST_SKIPPED_IN_A_FORM {
            return Err(FaultKind::EndOfInput.into());
        }
        Ok(load.purpose != Purpose::Inspect)
    }

    fn hide_registers(&mut self) {
        if let Some(load) = &mut self.load {
            load.hides_registers = true;
        }
    }

    fn warn_all_skipped(&mut self, fault: Fault, span: Option<Span>) {
        for problem in fault.into_problems() {
            self.warn_skipped(problem.at(span));
        }
    }

    /// Runs a file in a new module, where it neither sees nor changes the user's names, and starts no
    /// machine. Returns the module.
    pub fn load_apart(&mut self, input: &Input) -> Outcome<ModuleId> {
        let module = self.core.host.globals.add_module();
        if let Some(dialect) = self.chosen_dialect {
            self.core.host.set_dialect(&mut self.core.store, module, dialect);
        }
        let (load, ending) = self.loading_for(Purpose::Inspect, |session| {
            session.run_file(input, module, Entry::Loaded).map(drop)
        });
        ending?;
        let (errors, warnings): (Vec<_>, Vec<_>) = load.findings.into_iter().partition(Diagnostic::is_error);
        self.core.store.report(&warnings);
        if errors.is_empty() { Ok(module) } else { Err(errors.into()) }
    }

    /// Keeps the text for messages to quote.
    pub fn add_source(&mut self, name: &str, text: &str) -> FileId {
        let store = &mut self.core.store;
        store.io.expects_end_of_input |=
            ["eof-object?", "eof-object", "eof", "#!eof"].iter().any(|name| mentions(text, name));
        store.has_guile_nil |= mentions(text, "#nil");
        store.sources.add(name, text)
    }

    /// Warns if there is no such file.
    pub(super) fn find_file(&mut self, written: &str) -> Option<PathBuf> {
        let loader = self.open_files.last().and_then(|file| file.path.as_deref());
        let found = super::input::search(&mut self.core.store.io, written, loader);
        if found.is_none() {
            let warning = Diagnostic::warning(
                Code::MissingFile,
                format!("`{written}` was not found; going on with the built-ins"),
            );
            self.core.store.warn(warning.at(self.core.host.call_site()));
            if !self.core.store.missing_files.iter().any(|known| known == written) {
                self.core.store.missing_files.push(written.to_owned());
            }
        }
        found
    }

    pub(super) fn refuse_cycle(&self, path: &Path) -> Outcome<()> {
        let (loading, identity) = (&self.open_files, self.core.store.io.world.identity(path));
        let Some(first) =
            loading.iter().position(|file| file.identity.is_some() && file.identity == identity)
        else {
            return Ok(());
        };
        let chain =
            joined(loading[first..].iter().chain([&loading[first]]).map(|file| &file.name), " loads ");
        Err(Diagnostic::error(Code::File, format!("a cycle of loads: {chain}")).into())
    }

    pub(super) fn run_file(&mut self, input: &Input, module: ModuleId, entry: Entry) -> Outcome {
        input.path().map_or(Ok(()), |path| self.refuse_cycle(path))?;
        let Decoded { text, guess } = decode(&input.bytes);
        let file = self.add_source(&input.name, &text);
        self.core.store.sources.set_guessed_encoding(file, guess);
        let outer = std::mem::replace(&mut self.core.host.module, module);
        let result = self.read_in_dialect(input, file, module, entry).and_then(|contents| {
            let echoes = match entry {
                Entry::Main | Entry::Required => {
                    let is_silent = self.core.host.globals.dialect(module) == Dialect::R5rs;
                    !contents.is_notes && contents.language.is_some() && !is_silent
                }
                Entry::Included => self.open_files.last().is_some_and(|file| file.echoes),
                Entry::Loaded => false,
            };
            if entry == Entry::Required {
                self.modules.exports.entry(module).or_default().is_everything = contents.language.is_none();
            }
            let identity = input.path().and_then(|path| self.core.store.io.world.identity(path));
            self.open_files.push(OpenFile {
                name: input.name.clone(),
                path: input.path().map(Path::to_owned),
                identity,
                echoes,
                main_submodule: Vec::new(),
            });
            let is_new = self.load.as_mut().is_some_and(|load| load.files_seen.insert(input.name.clone()));
            let result = if is_new {
                // Its forms are timed one by one, so the form that loads it is not charged for them.
                self.off_the_clock(|session| session.run_contents(contents))
            } else {
                self.run_contents(contents)
            };
            self.open_files.pop();
            result
        });
        self.core.host.module = outer;
        result
    }

    /// A file that is loaded into another's module is in that one's dialect.
    fn read_in_dialect(
        &mut self,
        input: &Input,
        file: FileId,
        module: ModuleId,
        entry: Entry,
    ) -> Outcome<Contents> {
        let host_dialect = self.core.host.globals.dialect(module);
        if matches!(entry, Entry::Loaded | Entry::Included) {
            let contents = self.read_file(file, host_dialect)?;
            contents
                .language
                .iter()
                .try_for_each(|(language, span)| evidence::of_language(language, *span).map(drop))?;
            return Ok(contents);
        }
        let contents = self.read_file(file, Dialect::Standard)?;
        let dialect = match &contents.language {
            Some((language, span)) => self.dialect_of_language(language, *span, entry)?,
            None if entry == Entry::Required => self.core.store.dialect,
            None if let Some(chosen) = self.chosen_dialect => chosen,
            None if matches!(input.origin, InputOrigin::Bundled) => Dialect::Standard,
            None => {
                let text = self.core.store.sources.file(file).text.clone();
                let code = contents.items.iter().filter_map(Item::code);
                let forms: Vec<Value> = code
                    .filter(|form| !contents.is_notes || self.is_code(*form))
                    .map(|form| form.value)
                    .collect();
                // An unmarked file after another on the command line is for the same Scheme.
                let otherwise = match host_dialect {
                    Dialect::Standard | Dialect::Unmarked if contents.has_bare_controller => {
                        Dialect::Standard
                    }
                    earlier if earlier == Dialect::Standard || earlier.is_of_racket() => Dialect::Unmarked,
                    earlier => earlier,
                };
                self.detect_dialect(input, &text, &forms).unwrap_or(otherwise)
            }
        };
        self.core.host.set_dialect(&mut self.core.store, module, dialect);
        if entry == Entry::Main {
            (self.core.store.dialect, self.core.store.has_r5rs_pairs) = (dialect, false);
        }
        let has_capitals = || self.core.store.sources.file(file).text.contains(char::is_uppercase);
        if dialect.habits().folds_case && has_capitals() {
            self.read_file(file, dialect)
        } else {
            Ok(contents)
        }
    }

    fn dialect_of_language(&mut self, language: &str, span: Span, entry: Entry) -> Outcome<Dialect> {
        let dialect = evidence::of_language(language, span)?;
        match self.chosen_dialect {
            Some(chosen) if entry == Entry::Main && !chosen.is_of_racket() => Err(Fault::usage(format!(
                "--dialect {} cannot apply to a file that names its own language",
                chosen.name()
            ))
            .at(Some(span))),
            _ => Ok(dialect),
        }
    }

    /// Racket runs a module's imports, and learns its macros, before anything else in it.
    fn hoist(&self, items: &mut [Item]) {
        let heap = &self.core.store.heap;
        items.sort_by_key(|item| {
            let Some(form) = item.code().and_then(|form| heap.items(form.value)) else { return 2 };
            let head = |position: usize| {
                form.get(position).and_then(|&part| heap.head(part).or(part.as_symbol())).map(Symbol::name)
            };
            match (head(0), head(2)) {
                (Some("require" | "#%require"), _) => 0,
                (Some("define-syntax-rule"), _) | (Some("define-syntax"), Some("syntax-rules")) => 1,
                _ => 2,
            }
        });
    }

    fn run_contents(&mut self, mut contents: Contents) -> Outcome {
        if contents.language.is_some() && !contents.is_notes {
            self.hoist(&mut contents.items);
        }
        let mut values = Vec::new();
        for item in &contents.items {
            match item {
                Item::Code(form) | Item::Fenced(form) => {
                    values.push(form.value);
                    self.foresee_definition(*form);
                }
                Item::Machine(candidate) => values.extend(candidate.values()),
            }
        }
        self.holding(values, |session| {
            let (mut last, first_candidate) = (Value::UNSPECIFIED, session.candidates.len());
            for item in contents.items {
                match item {
                    Item::Machine(candidate) => session.candidates.push(candidate),
                    Item::Code(form) if contents.is_notes && !session.is_code(form) => {}
                    Item::Fenced(form) if !session.is_fenced_code(form) => {}
                    Item::Code(form) | Item::Fenced(form) => {
                        last = session.run_form(form, contents.is_notes)?;
                    }
                }
            }
            for value in session
                .open_files
                .last_mut()
                .map_or(Vec::new(), |file| std::mem::take(&mut file.main_submodule))
            {
                last = session
                    .run_form(Form { value, span: session.core.store.heap.list_span(value) }, false)?;
            }
            session.bind_named_controllers(first_candidate);
            Ok(last)
        })
    }

    fn foresee_definition(&mut self, form: Form) {
        let heap = &self.core.store.heap;
        if heap.head(form.value) != Some(sym::DEFINE) {
            return;
        }
        let target = heap.try_car(heap.cdr(form.value));
        if let Some(name) = target.and_then(|target| target.as_symbol().or_else(|| heap.head(target))) {
            self.core.host.globals.foresee(self.core.host.module, name);
        }
    }

    /// Does work that is not held against the patience of the form under way.
    pub(super) fn off_the_clock<T>(&mut self, work: impl FnOnce(&mut Session) -> T) -> T {
        let Some(patience) = self.core.store.budget.patience.take() else { return work(self) };
        let began = self.core.store.io.world.elapsed();
        let result = work(self);
        self.core.store.budget.patience = Some(patience + (self.core.store.io.world.elapsed() - began));
        result
    }

    /// A form of a file that is inspected gets about a second, and all the steps allowed.
    fn run_form(&mut self, form: Form, is_notes: bool) -> Outcome {
        const PATIENCE: Duration = Duration::from_secs(1);
        let store = &mut self.core.store;
        let is_timed = store.budget.patience.is_none();
        let Some(load) = self.load.as_mut().filter(|load| load.purpose == Purpose::Inspect && is_timed)
        else {
            return self.run_top_level(form).or_else(|fault| self.survive(fault, form.span, is_notes));
        };
        let (runs_before, candidates_before) = (load.runs, self.candidates.len());
        load.runs_before_form = runs_before;
        store.budget.renew();
        store.budget.patience = Some(store.io.world.elapsed() + PATIENCE);
        let outcome = self.run_top_level(form);
        self.core.store.budget.patience = None;
        match outcome {
            Err(fault) if matches!(fault.kind, FaultKind::Limit(_)) && !fault.ends_the_command() => {
                self.abandon_dynamic_state();
                // A loop that waits for a run that was skipped is no mistake of the file's.
                if self.load.as_ref().is_some_and(|load| load.runs == runs_before) {
                    for problem in fault.into_problems() {
                        self.warn_skipped(Diagnostic { span: form.span, ..problem });
                    }
                }
                Ok(Value::UNSPECIFIED)
            }
            Err(fault) => {
                let fault = self.placed_by_twin(fault, candidates_before);
                self.survive(fault, form.span, is_notes)
            }
            done => done,
        }
    }

    /// If the program's own `make-machine` has just refused a text, the built-in assembler says it better.
    fn placed_by_twin(&mut self, fault: Fault, candidates_before: usize) -> Fault {
        let refused = (candidates_before..self.candidates.len()).find(|&index| {
            self.candidates[index].made == Value::UNBOUND && self.candidates[index].machine.is_none()
        });
        match refused.map(|index| self.build(index)) {
            Some(Err(placed)) if fault.kind == FaultKind::Error => placed,
            _ => fault,
        }
    }

    fn run_top_level(&mut self, form: Form) -> Outcome {
        if self.open_files.last().is_some_and(|file| file.echoes) {
            let value = self.core.store.heap.list(&[Value::named("%echoed"), form.value]);
            return self.evaluate(Form { value, ..form }, self.core.host.module);
        }
        let value = self.evaluate(form, self.core.host.module)?;
        if matches!(self.load, Some(Load { purpose: Purpose::Drive { .. }, runs: 1.., .. }))
            && self.open_files.len() == 1
            && self.core.store.heap.head(form.value).map(Symbol::lower_case) == Some(sym::GET_REGISTER)
        {
            self.core.store.io.say(self.core.store.written(value)?)?;
        }
        Ok(value)
    }

    /// Notes go on after a form that fails, and so does a file that is inspected.
    fn survive(&mut self, fault: Fault, span: Option<Span>, is_notes: bool) -> Outcome {
        let is_assembly = fault.problems.iter().any(|problem| problem.code.is_assembly());
        let inspection = self.load.as_mut().filter(|load| load.purpose == Purpose::Inspect);
        match (fault.kind, inspection) {
            (FaultKind::Error, _) if is_notes && !is_assembly => self.warn_all_skipped(fault, span),
            (FaultKind::Error, Some(load)) => {
                // Other errors may only be the consequence of a run that was skipped, or of an earlier error.
                let is_trustworthy = load.runs == 0 && load.findings.is_empty();
                let stands_alone =
                    |code: Code| code.is_assembly() || matches!(code, Code::Read | Code::Syntax);
                let problems = fault.into_problems().into_iter();
                load.findings.extend(problems.filter(|problem| is_trustworthy || stands_alone(problem.code)));
            }
            (FaultKind::EndOfInput, Some(_)) => {}
            _ => return Err(fault),
        }
        self.abandon_dynamic_state();
        Ok(Value::UNSPECIFIED)
    }
}
