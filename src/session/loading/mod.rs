//! Running a file, and `load`.

mod dialects;
mod evidence;
mod folding;
mod forms;
mod input;
mod libraries;
mod modules;
mod variants;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use input::names_an_input;
pub use modules::PROCEDURES as MODULE_PROCEDURES;
use rustc_hash::{FxHashMap, FxHashSet};

use super::procedures::SessionProcedure;
use super::{Scope, Session};
use crate::document::{DocumentReader, Outline, Vocabulary};
use crate::guest::{self, Guest};
use crate::scheme::ModuleId;
use crate::source::decode::{Decoded, decode};
use crate::source::{Code, Diagnostic, FileId, Severity, joined};
use crate::store::{Dialect, Fault, FaultKind, Input, Outcome, Stopped, Work};
use crate::syntax::{Form, Lexer, Token};
use crate::value::{Marker, Value};

/// Why a file is being loaded.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Purpose {
    /// It runs as it would in its own Scheme.
    #[default]
    Evaluate,
    /// As that, but it drives its own machines for `regsim run`, so the values of its top-level
    /// `get-register-contents` calls are printed.
    Drive { traces: bool },
    /// Only its definitions and machines are wanted. It runs silently, starts no machine, and goes on after
    /// a form that fails.
    Inspect,
}

/// What has been learnt of a file that the user named.
#[derive(Default)]
pub struct Load {
    purpose: Purpose,
    /// How often it has started a machine, or would have.
    pub runs: u64,
    /// Whether the program has output of its own, so that its registers are of no interest.
    pub hides_registers: bool,
    /// The errors and warnings of a file that is inspected.
    pub findings: Vec<Diagnostic>,
    /// The files that have been read. Only the first time do a file's forms get an allowance each.
    files_seen: FxHashSet<String>,
    runs_before_form: u64,
}

struct OpenFile {
    name: String,
    path: Option<PathBuf>,
    identity: Option<PathBuf>,
    echoes: bool,
    is_first_reading: bool,
    /// The forms of `(module+ main ...)`, which run last.
    main_submodule: Vec<Value>,
}

/// How a file comes to be loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Main,
    Required,
    Loaded,
    Included,
}

/// What the session keeps for its loader.
#[derive(Default)]
pub struct Loading {
    /// The load of a file that the user named, while it is under way.
    load: Option<Load>,
    /// The files being loaded, outermost first.
    open_files: Vec<OpenFile>,
    modules: modules::Modules,
    guest_options: guest::Options,
    /// Of the files that have been inspected.
    outline: Outline,
    pub(super) has_inspected: bool,
    /// The file that the user named last.
    main_file: Option<FileId>,
    /// The offset in that file from which nothing is loaded.
    main_end: Option<u32>,
    /// What `--dialect` says.
    pub(super) chosen_dialect: Option<Dialect>,
    /// By name, the texts that are loaded in the place of files.
    pub(super) revised: FxHashMap<String, Rc<str>>,
    modules_of_files: FxHashMap<FileId, ModuleId>,
}

impl Loading {
    pub(super) fn purpose(&self) -> Purpose {
        self.load
            .as_ref()
            .map_or(Purpose::Evaluate, |load| load.purpose)
    }

    /// Notes that the program starts a machine. Returns whether it may.
    pub(super) fn admit_run(&mut self) -> Outcome<bool> {
        /// A loop that starts a machine this often is waiting for a run that was skipped.
        const MOST_SKIPPED_IN_A_FORM: u64 = 100_000;
        let Some(load) = &mut self.load else {
            return Ok(true);
        };
        load.runs += 1;
        if load.purpose == Purpose::Inspect
            && load.runs - load.runs_before_form > MOST_SKIPPED_IN_A_FORM
        {
            return Err(FaultKind::EndOfInput.into());
        }
        Ok(load.purpose != Purpose::Inspect)
    }

    pub(super) fn outline(&self) -> &Outline {
        &self.outline
    }

    pub(super) fn has_loaded(&self, file: FileId) -> bool {
        self.modules_of_files.contains_key(&file)
    }

    fn hide_registers(&mut self) {
        if let Some(load) = &mut self.load {
            load.hides_registers = true;
        }
    }

    pub(super) fn mark(&self, marker: &mut Marker) {
        self.modules.mark(marker);
        self.outline.mark(marker);
    }

    /// Whether the program tried to define this name and failed, so that nothing may stand in for it.
    pub(super) fn is_damaged(&self, name: crate::value::Symbol) -> bool {
        self.outline
            .damage
            .iter()
            .any(|damage| damage.name == Some(name))
    }
}

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::new("load", 1, 2, |session, args| {
        session.loader().load_named(args[0], Reason::Loaded)
    }),
    SessionProcedure::new("load-relative", 1, 2, |session, args| {
        session.loader().load_named(args[0], Reason::Loaded)
    }),
    SessionProcedure::fixed("%include", 1, |session, args| {
        session
            .loader()
            .load_named(args[0], Reason::Included)
            .map(|_| Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("hide-registers", 0, |session, _| {
        session.loading.hide_registers();
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%in-main-submodule", 1, |session, args| {
        // The forms are constants of the code that passed them, which keeps them alive.
        let forms = session.core.store.list_argument(args[0])?;
        if let [only] = &mut session.loading.open_files[..] {
            only.main_submodule.extend(forms);
        }
        Ok(Value::UNSPECIFIED)
    }),
];

fn mentions(text: &str, name: &str) -> bool {
    text.contains(name)
        && Lexer::new(text, 0).any(|(token, range)| token == Token::Atom && text[range] == *name)
}

/// Brings files and typed code into a session.
pub struct Loader<'a> {
    pub(super) session: &'a mut Session,
}

impl Loader<'_> {
    pub fn give_guest(&mut self, options: guest::Options) {
        self.session.loading.guest_options = options;
    }

    /// What is written in the files that have been inspected.
    pub fn outline(&self) -> &Outline {
        &self.session.loading.outline
    }

    /// The file that the user named last.
    pub fn main_file(&self) -> Option<FileId> {
        self.session.loading.main_file
    }

    /// The module that the file was loaded into.
    pub fn module_of(&self, file: FileId) -> ModuleId {
        self.session
            .loading
            .modules_of_files
            .get(&file)
            .copied()
            .unwrap_or(ModuleId::USER)
    }

    /// From now on, this text is loaded in the place of the file of that name.
    pub fn revise(&mut self, name: &str, text: &str) {
        self.session
            .loading
            .revised
            .insert(name.to_owned(), text.into());
    }

    /// Leaves out whatever begins at this offset or later in the next file that the user names.
    pub fn stop_at(&mut self, offset: Option<u32>) {
        self.session.loading.main_end = offset;
    }

    /// From now on, a file's definitions of `make-machine` and its kin are ignored.
    pub fn keep_built_in_simulator(&mut self) {
        self.session.supplies.keeps_built_in_simulator = true;
    }

    /// Loads a guest program or a Scheme file, whichever the input is, in the user's module.
    pub fn load(
        &mut self,
        input: &Input,
        from: Option<Guest>,
        purpose: Purpose,
    ) -> (Load, Outcome<()>) {
        let guest = from.or_else(|| Guest::recognise(input));
        self.loading_for(purpose, |loader| {
            // The options are for the first file, and stay for when the REPL loads it again.
            if loader.session.candidates.is_empty() {
                loader.session.loading.guest_options.refuse_if_idle(guest)?;
            }
            let Some(guest) = guest else {
                return loader.load_scheme(input);
            };
            let Session { core, loading, .. } = loader.session;
            let translation = guest.translation(&mut core.store, input, &loading.guest_options)?;
            loading.hide_registers();
            if let Some(candidate) = loader.define_bare_controller(translation.controller) {
                loader.session.candidates[candidate].variables = translation.variables;
            }
            Ok(())
        })
    }

    /// Runs a Scheme file, whatever its name.
    pub fn load_scheme(&mut self, input: &Input) -> Outcome<()> {
        self.run_file(input, ModuleId::USER, Reason::Main).map(drop)
    }

    pub(super) fn load_into(&mut self, input: &Input, module: ModuleId) -> Outcome<()> {
        self.run_file(input, module, Reason::Loaded).map(drop)
    }

    /// Runs a file in a new module, where it neither sees nor changes the user's names, and starts no
    /// machine. Returns the module.
    pub fn load_apart(&mut self, input: &Input) -> Outcome<ModuleId> {
        let core = &mut self.session.core;
        let module = core.host.globals.add_module();
        if let Some(dialect) = self.session.loading.chosen_dialect {
            core.host.set_dialect(&mut core.store, module, dialect);
        }
        let (load, ending) =
            self.loading_for(Purpose::Inspect, |loader| loader.load_into(input, module));
        ending?;
        self.report_findings(load).map(|()| module)
    }

    /// Shows the warnings of a file that was inspected, and fails with its errors.
    pub fn report_findings(&self, load: Load) -> Outcome<()> {
        let (errors, warnings): (Vec<_>, Vec<_>) =
            load.findings.into_iter().partition(Diagnostic::is_error);
        self.session.core.store.report(&warnings);
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors.into())
        }
    }

    fn loading_for(
        &mut self,
        purpose: Purpose,
        body: impl FnOnce(&mut Loader) -> Outcome<()>,
    ) -> (Load, Outcome<()>) {
        let outer = self.session.loading.load.replace(Load {
            purpose,
            ..Load::default()
        });
        self.session.loading.has_inspected |= purpose == Purpose::Inspect;
        let ending = if purpose == Purpose::Inspect {
            self.inspecting(body)
        } else {
            body(self)
        };
        (
            std::mem::replace(&mut self.session.loading.load, outer).unwrap_or_default(),
            ending,
        )
    }

    fn inspecting(&mut self, body: impl FnOnce(&mut Loader) -> Outcome<()>) -> Outcome<()> {
        let finished = self
            .session
            .within(Scope::muted().gathering_warnings(), |session| {
                body(&mut session.loader())
            })?;
        if let Some(load) = &mut self.session.loading.load {
            load.findings.extend(finished.warnings);
        }
        match finished.result {
            Ok(()) | Err(Stopped::Exited(_)) => Ok(()),
            Err(stopped) => Err(stopped.into()),
        }
    }

    fn load_named(&mut self, name: Value, reason: Reason) -> Outcome {
        let written = self.session.core.store.string_argument(name)?;
        let Some(path) = self.find_file(&written) else {
            return Ok(Value::UNSPECIFIED);
        };
        let input = Input::file(&mut self.session.core.store.io, &path)?;
        self.run_file(&input, self.session.core.host.module, reason)
    }

    /// Keeps the text for messages to quote.
    pub fn add_source(&mut self, name: &str, text: &str) -> FileId {
        let store = &mut self.session.core.store;
        if ["eof-object?", "eof-object", "eof", "#!eof"]
            .iter()
            .any(|name| mentions(text, name))
        {
            store.io.expect_end_of_input();
        }
        store.has_guile_nil |= mentions(text, "#nil");
        store.sources.add(name, text)
    }

    /// The forms of a program for the evaluator or the compiler.
    pub fn read_program(&mut self, input: &Input) -> Outcome<Vec<Form>> {
        let file = self.add_source(&input.name, &input.text());
        self.session.core.store.read_forms(file, 0)
    }

    /// For code that is taken form by form, as opposed to loaded: at the prompt, or after `-e`.
    pub fn for_each_form(
        &mut self,
        file: FileId,
        mut act: impl FnMut(&mut Session, Form) -> Outcome<()>,
    ) -> Outcome<()> {
        let forms = self.session.core.store.read_forms(file, 0)?;
        self.session
            .holding(forms.iter().map(|form| form.value), |session| {
                forms.iter().try_for_each(|&form| act(session, form))
            })
    }

    pub(super) fn reader(&mut self) -> DocumentReader<'_> {
        let core = &mut self.session.core;
        DocumentReader {
            store: &mut core.store,
            vocabulary: Vocabulary {
                host: &core.host,
                module: core.host.module,
            },
            is_for_evaluation: self.session.loading.purpose() == Purpose::Evaluate,
        }
    }

    /// Warns if there is no such file.
    fn find_file(&mut self, written: &str) -> Option<PathBuf> {
        let Session { core, loading, .. } = self.session;
        let loader = loading
            .open_files
            .last()
            .and_then(|file| file.path.as_deref());
        let found = input::search(&mut core.store.io, written, loader);
        if found.is_none()
            && let Some(near) = input::search_for_tail(&mut core.store.io, written, loader)
        {
            let message = format!(
                "`{written}` was not found, so `{}` is loaded in its place",
                near.display()
            );
            core.store
                .warn(Diagnostic::hint(Code::MissingFile, message).at(core.host.call_site()));
            return Some(near);
        }
        if found.is_none() {
            let message = format!("`{written}` was not found; going on with the built-ins");
            // The built-ins do all that the book's own files do.
            let is_harmless =
                loading.purpose() == Purpose::Inspect && crate::book::is_published_file(written);
            let severity = if is_harmless {
                Severity::Hint
            } else {
                Severity::Warning
            };
            let problem = Diagnostic::new(severity, Code::MissingFile, message)
                .for_want_of(crate::value::Symbol::new(written).name());
            core.store.warn(problem.at(core.host.call_site()));
            if !core
                .store
                .missing_files
                .iter()
                .any(|known| known == written)
            {
                core.store.missing_files.push(written.to_owned());
            }
        }
        found
    }

    fn refuse_cycle(&self, path: &Path) -> Outcome<()> {
        let open = &self.session.loading.open_files;
        let identity = self.session.core.store.io.world.identity(path);
        let Some(first) = open
            .iter()
            .position(|file| file.identity.is_some() && file.identity == identity)
        else {
            return Ok(());
        };
        let chain = joined(
            open[first..]
                .iter()
                .chain([&open[first]])
                .map(|file| &file.name),
            " loads ",
        );
        Err(Fault::from(Diagnostic::error(
            Code::File,
            format!("a cycle of loads: {chain}"),
        )))
    }

    fn run_file(&mut self, input: &Input, module: ModuleId, reason: Reason) -> Outcome {
        input
            .path()
            .map_or(Ok(()), |path| self.refuse_cycle(path))?;
        let Decoded { text, guess } = decode(&input.bytes);
        let text = self
            .session
            .loading
            .revised
            .get(&input.name)
            .cloned()
            .unwrap_or(text.into());
        let file = self.add_source(&input.name, &text);
        self.session.loading.modules_of_files.insert(file, module);
        self.session
            .core
            .store
            .budget
            .work
            .add(text.len() as u64 * Work::OF_LOADING_A_BYTE);
        self.session
            .core
            .store
            .sources
            .set_guessed_encoding(file, guess);
        self.session.in_module(module, |session| {
            let mut document = session.loader().read_in_dialect(input, file, reason)?;
            let Session { core, loading, .. } = session;
            if reason == Reason::Main {
                loading.main_file = Some(file);
                if let Some(end) = loading.main_end.take() {
                    document
                        .pieces
                        .retain(|piece| piece.span().is_none_or(|span| span.start < end));
                }
            }
            let echoes = match reason {
                Reason::Main | Reason::Required => {
                    let is_silent = core.host.globals.dialect(module) == Dialect::R5rs;
                    !document.is_notes && document.language.is_some() && !is_silent
                }
                Reason::Included => loading.open_files.last().is_some_and(|file| file.echoes),
                Reason::Loaded => false,
            };
            if reason == Reason::Required {
                loading
                    .modules
                    .exports
                    .entry(module)
                    .or_default()
                    .is_everything = document.language.is_none();
            }
            loading.open_files.push(OpenFile {
                name: input.name.clone(),
                path: input.path().map(Path::to_owned),
                identity: input
                    .path()
                    .and_then(|path| core.store.io.world.identity(path)),
                echoes,
                is_first_reading: loading
                    .load
                    .as_mut()
                    .is_some_and(|load| load.files_seen.insert(input.name.clone())),
                main_submodule: Vec::new(),
            });
            let result = session.loader().run_document(document);
            session.loading.open_files.pop();
            result
        })
    }
}
