//! Scheme that is typed at the prompt, and `save`, which writes its definitions to a file.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Workbench;
use crate::commands::output::{OutputFile, Replaces};
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::FileId;
use crate::store::{Fault, Outcome};
use crate::syntax::Form;

#[derive(Default)]
pub struct Typed {
    /// Each definition that worked, in order.
    definitions: Vec<Definition>,
    /// What `save` last wrote to each file, by the file's identity.
    saved: FxHashMap<PathBuf, Vec<Definition>>,
}

#[derive(Clone, PartialEq)]
struct Definition {
    text: String,
    /// The identities of the files that it loaded, directly or not.
    loaded: Vec<PathBuf>,
    /// The files that it tried to load and did not find, as they were written.
    missing: Vec<String>,
}

fn text_of(definitions: &[Definition]) -> String {
    definitions
        .iter()
        .map(|definition| format!("{}\n", definition.text))
        .collect::<Vec<_>>()
        .join("\n")
}

impl Typed {
    pub fn evaluate(&mut self, session: &mut Session, form: Form) -> Outcome<()> {
        let keyword = session.store().heap.head(form.value).filter(|&head| {
            session.core().host.globals.is_keyword(ModuleId::USER, head) || head.name() == "load"
        });
        let keyword = keyword.map_or("", |keyword| keyword.name());
        let mut is_definition =
            keyword.starts_with("define") || matches!(keyword, "struct" | "load" | "require");
        let reads_before = session.store().io.files_read();
        let missing_before = std::mem::take(&mut session.store_mut().missing_files);
        let evaluated = if let Some(candidate) = session.loader().define_bare_controller(form) {
            is_definition = true;
            session.loader().check_typed_controller(candidate)
        } else {
            session
                .evaluate(form, ModuleId::USER)
                .and_then(|value| session.store_mut().say_value(value))
        };
        let store = session.store_mut();
        let missing = store.missing_files.clone();
        store.missing_files.extend(missing_before);
        evaluated?;
        let Some(span) = form.span.filter(|_| is_definition) else {
            return Ok(());
        };
        let loaded = store.io.files_read_since(reads_before);
        match loaded
            .first()
            .and_then(|file| self.unedited(session, file))
            .filter(|_| keyword == "load")
        {
            // Loading what `save` wrote is the same as typing those definitions again.
            Some(again) if self.definitions.ends_with(&again) => {}
            Some(again) => self.definitions.extend(again),
            None => {
                let text = session.store().sources.text_at(span).to_owned();
                self.definitions.push(Definition {
                    text,
                    loaded,
                    missing,
                });
            }
        }
        Ok(())
    }

    /// What `save` wrote to the file, if that is still all that it holds.
    fn unedited(&self, session: &Session, file: &Path) -> Option<Vec<Definition>> {
        let saved = self.saved.get(file)?;
        let contents = session.store().io.world.read_earlier_output(file).ok()?;
        (contents == text_of(saved).as_bytes()).then(|| saved.clone())
    }

    /// Returns how many definitions were written.
    fn save(&mut self, session: &Session, path: &Path) -> Outcome<usize> {
        if self.definitions.is_empty() {
            return Err(Fault::usage("no definition has been typed yet"));
        }
        let io = &session.store().io;
        let identity = io.world.identity(path);
        let earlier = identity
            .as_ref()
            .and_then(|identity| self.saved.get(identity));
        let replaces = earlier.map_or(Replaces::Nothing, |earlier| {
            Replaces::Unedited(text_of(earlier))
        });
        let file = OutputFile {
            path: path.to_owned(),
            replaces,
        };
        file.check(io)?;
        let is_this_file = |written: &String| {
            let name = Path::new(written).file_name();
            name == path.file_name() || name == path.file_stem()
        };
        let loads_this_file = |definition: &&Definition| {
            definition
                .loaded
                .iter()
                .any(|loaded| Some(loaded) == identity.as_ref())
                || definition.missing.iter().any(is_this_file)
        };
        if let Some(definition) = self.definitions.iter().find(loads_this_file) {
            let message = format!(
                "cannot write `{}`: it would load itself, through {}",
                path.display(),
                definition.text
            );
            return Err(Fault::error(message).help("choose another name"));
        }
        file.write(io, text_of(&self.definitions).as_bytes())?;
        self.saved.extend(
            io.world
                .identity(path)
                .map(|identity| (identity, self.definitions.clone())),
        );
        Ok(self.definitions.len())
    }
}

impl Workbench<'_> {
    /// Evaluates each form of a source. Their values are printed among the program's own output.
    pub fn evaluate(&mut self, file: FileId) -> Outcome<()> {
        self.following(|bench| {
            bench
                .session
                .loader()
                .for_each_form(file, |session, form| bench.typed.evaluate(session, form))
        })
    }

    /// Writes the definitions that have been typed, and returns how many there are.
    pub fn save(&mut self, path: &Path) -> Outcome<usize> {
        self.typed.save(self.session, path)
    }
}
