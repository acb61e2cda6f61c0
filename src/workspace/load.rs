//! Running a file, and `load`.

use std::path::{Path, PathBuf};

use super::notes::{Contents, Item};
use super::{Runtime, SessionProcedure};
use crate::guest::Guest;
use crate::scheme::ModuleId;
use crate::source::{Code, Diagnostic, FileId, Span, joined};
use crate::store::{Dialect, Fault, FaultKind, Input, InputOrigin, Outcome};
use crate::syntax::{Form, Lexer, Token};
use crate::value::{Symbol, Value, sym};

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
    SessionProcedure::new("load", 1, 2, |rt, args| load(rt, args[0], Entry::Loaded)),
    SessionProcedure::new("load-relative", 1, 2, |rt, args| load(rt, args[0], Entry::Loaded)),
    SessionProcedure::fixed("%include", 1, |rt, args| {
        load(rt, args[0], Entry::Included).map(|_| Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%in-main-submodule", 1, |rt, args| {
        // The forms are constants of the code that passed them, which keeps them alive.
        let forms = rt.core.store.list_argument(args[0])?;
        if let [only] = &mut rt.workspace.loading[..] {
            only.main_submodule.extend(forms);
        }
        Ok(Value::UNSPECIFIED)
    }),
];

fn load(runtime: &mut Runtime, name: Value, entry: Entry) -> Outcome {
    match runtime.find_file(&runtime.core.store.string_argument(name)?) {
        Some(path) => {
            let input = Input::file(&mut runtime.core.store.io, &path)?;
            runtime.run_file(&input, runtime.core.host.module, entry)
        }
        None => Ok(Value::UNSPECIFIED),
    }
}

fn dialect_of(contents: &Contents, input: &Input, text: &str) -> Outcome<Dialect> {
    let Some((language, span)) = &contents.language else {
        return Ok(match () {
            _ if contents.is_notes || matches!(input.origin, InputOrigin::Bundled) => Dialect::Standard,
            _ if mentions(text, "use-modules") || text.contains("(use ") => Dialect::Guile,
            _ => Dialect::Mit,
        });
    };
    match language.split(['/', ' ']).next() {
        _ if language.contains("sicp") || language.starts_with("r5rs") => Ok(Dialect::Sicp),
        Some("racket" | "scheme" | "mzscheme") => Ok(Dialect::Racket),
        _ => Err(Diagnostic::error(Code::Unsupported, format!("the language `{language}` is not supported"))
            .at(*span)
            .note("the supported ones are sicp, planet neil/sicp, r5rs, racket and racket/base")
            .into()),
    }
}

fn mentions(text: &str, name: &str) -> bool {
    text.contains(name)
        && Lexer::new(text, 0).any(|(token, range)| token == Token::Atom && text[range] == *name)
}

impl Runtime {
    /// Loads a guest program or a Scheme file, whichever the input is.
    pub fn load_any(&mut self, input: &Input, from: Option<Guest>) -> Outcome<()> {
        let Some(guest) = from.or_else(|| Guest::recognise(input)) else { return self.load_main(input) };
        let controller = guest.controller(&mut self.core.store, input)?;
        self.workspace.hides_registers = true;
        self.define_bare_controller(controller);
        Ok(())
    }

    /// Runs a file that the user named, in the user's module.
    pub fn load_main(&mut self, input: &Input) -> Outcome<()> {
        self.run_file(input, ModuleId::USER, Entry::Main).map(drop)
    }

    /// Runs a file only to find its machines: silently, on the built-in simulator, and starting none.
    /// What goes wrong is left in `findings`.
    pub fn load_to_inspect(&mut self, load: impl FnOnce(&mut Runtime) -> Outcome<()>) -> Outcome<()> {
        /// So that a file whose own loop never ends can still be looked at.
        const MOST_CALLS: u64 = 200_000_000;
        let limits = self.core.store.budget.limits;
        self.core.store.budget.limits.max_steps = Some(MOST_CALLS);
        (self.workspace.findings, self.workspace.keeps_built_in_simulator, self.core.store.io.is_muted) =
            (Some(Vec::new()), true, true);
        self.core.store.gather_warnings();
        let loaded = load(self);
        (self.core.store.budget.limits, self.core.store.io.is_muted) = (limits, false);
        match loaded {
            Err(mut fault) if matches!(fault.kind, FaultKind::Limit(_)) => {
                std::mem::take(&mut fault.problems)
                    .into_iter()
                    .for_each(|problem| self.warn_skipped(problem));
                Ok(())
            }
            Err(fault) if matches!(fault.kind, FaultKind::Exit(_)) => Ok(()),
            loaded => loaded,
        }
    }

    /// Runs a file in a new module, where it neither sees nor changes the user's names.
    pub fn load_apart(&mut self, input: &Input) -> Outcome<()> {
        let module = self.core.host.globals.add_module();
        self.run_file(input, module, Entry::Required).map(drop)
    }

    /// Keeps the text for messages to quote.
    pub fn add_source(&mut self, name: &str, text: &str) -> FileId {
        self.core.store.io.expects_end_of_input |= mentions(text, "eof-object?");
        self.core.store.sources.add(name, text)
    }

    /// Warns if there is no such file.
    pub(super) fn find_file(&mut self, written: &str) -> Option<PathBuf> {
        let loader = self.workspace.loading.last().and_then(|file| file.path.as_deref());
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
        let (loading, identity) = (&self.workspace.loading, self.core.store.io.world.identity(path));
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
        let text = input.text();
        let file = self.add_source(&input.name, &text);
        let outer = std::mem::replace(&mut self.core.host.module, module);
        let result = self.read_file(file).and_then(|contents| {
            let dialect = dialect_of(&contents, input, &text)?;
            let echoes = match entry {
                Entry::Main | Entry::Required => {
                    !contents.is_notes && contents.language.as_ref().is_some_and(|(name, _)| name != "r5rs")
                }
                Entry::Included => self.workspace.loading.last().is_some_and(|file| file.echoes),
                Entry::Loaded => false,
            };
            match entry {
                Entry::Main => self.core.store.dialect = dialect,
                Entry::Required => {
                    self.workspace.exports.entry(module).or_default().is_everything =
                        contents.language.is_none()
                }
                Entry::Loaded | Entry::Included => {}
            }
            let identity = input.path().and_then(|path| self.core.store.io.world.identity(path));
            self.workspace.loading.push(OpenFile {
                name: input.name.clone(),
                path: input.path().map(Path::to_owned),
                identity,
                echoes,
                main_submodule: Vec::new(),
            });
            let result = self.run_contents(contents);
            self.workspace.loading.pop();
            result
        });
        self.core.host.module = outer;
        result
    }

    fn run_contents(&mut self, contents: Contents) -> Outcome {
        let mut values = Vec::new();
        for item in &contents.items {
            match item {
                Item::Code(form) => {
                    values.push(form.value);
                    self.foresee_definition(*form);
                }
                Item::Machine(candidate) => values.extend(candidate.values()),
            }
        }
        self.holding(values, |runtime| {
            let (mut last, first_candidate) = (Value::UNSPECIFIED, runtime.workspace.candidates.len());
            for item in contents.items {
                match item {
                    Item::Machine(candidate) => runtime.workspace.candidates.push(candidate),
                    Item::Code(form) if contents.is_notes && !runtime.is_code(form) => {}
                    Item::Code(form) => {
                        last = runtime
                            .run_top_level(form)
                            .or_else(|fault| runtime.survive(fault, form.span, contents.is_notes))?
                    }
                }
            }
            for value in runtime
                .workspace
                .loading
                .last_mut()
                .map_or(Vec::new(), |file| std::mem::take(&mut file.main_submodule))
            {
                last =
                    runtime.run_top_level(Form { value, span: runtime.core.store.heap.list_span(value) })?;
            }
            runtime.bind_named_controllers(first_candidate);
            Ok(last)
        })
    }

    fn foresee_definition(&mut self, form: Form) {
        let heap = &self.core.store.heap;
        let target = heap
            .try_cdr(form.value)
            .and_then(|rest| heap.try_car(rest))
            .filter(|_| heap.head(form.value) == Some(sym::DEFINE));
        if let Some(name) = target.and_then(|target| target.as_symbol().or_else(|| heap.head(target))) {
            self.core.host.globals.foresee(self.core.host.module, name);
        }
    }

    fn run_top_level(&mut self, form: Form) -> Outcome {
        let value = self.evaluate(form, self.core.host.module)?;
        let workspace = &self.workspace;
        if workspace.loading.last().is_some_and(|file| file.echoes) {
            for value in self.core.store.results(value) {
                self.core
                    .store
                    .write_output(&(self.core.store.print(value, self.core.store.echo_notation())? + "\n"))?;
            }
        } else if workspace.echoes_registers
            && workspace.has_started_machine
            && workspace.loading.len() == 1
            && self.core.store.heap.head(form.value).map(Symbol::lower_case) == Some(sym::GET_REGISTER)
        {
            self.core.store.io.say(self.core.store.written(value)?)?;
        }
        Ok(value)
    }

    /// Notes go on after a form that fails, and so does a file that is only being looked at.
    fn survive(&mut self, mut fault: Fault, span: Option<Span>, is_notes: bool) -> Outcome {
        let has_skipped_a_run = self.workspace.has_started_machine;
        match (fault.kind, &mut self.workspace.findings) {
            (FaultKind::Error, _)
                if is_notes && !fault.problems.iter().any(|problem| problem.code.is_assembly()) =>
            {
                std::mem::take(&mut fault.problems)
                    .into_iter()
                    .for_each(|problem| self.warn_skipped(problem.at(span)));
            }
            (FaultKind::Error, Some(findings)) => {
                // Other errors may only be the consequence of a run that was skipped, or of an earlier error.
                let is_trustworthy = !has_skipped_a_run && !findings.iter().any(Diagnostic::is_error);
                let stands_alone =
                    |code: Code| code.is_assembly() || matches!(code, Code::Read | Code::Syntax);
                findings.extend(
                    fault.problems.drain(..).filter(|problem| is_trustworthy || stands_alone(problem.code)),
                );
            }
            (FaultKind::EndOfInput, Some(_)) => {}
            _ => return Err(fault),
        }
        self.abandon_dynamic_state();
        Ok(Value::UNSPECIFIED)
    }
}
