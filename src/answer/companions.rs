//! The reader's other files, for an answer that needs a name which it does not define.

use std::path::{Path, PathBuf};

use super::{Assumption, Reading};
use crate::document::words_of;
use crate::store::{FileKind, Input, Io};
use crate::syntax::{Lexer, Token};
use crate::value::Symbol;

/// A larger folder is not searched.
const MOST_FILES: usize = 400;
const LARGEST_FILE: usize = 1 << 20;

/// The Scheme files in the answer's folder and in those directly inside it.
pub struct Companions {
    files: Vec<Companion>,
}

struct Companion {
    input: Input,
    text: String,
}

impl Companion {
    /// The text of its top-level definition of the name, without blanks or comments.
    fn definition_of(&self, name: Symbol) -> Option<Vec<&str>> {
        if !self.text.contains(name.name()) {
            return None;
        }
        let mut depth = 0usize;
        let mut form = Vec::new();
        for (token, range) in Lexer::new(&self.text, 0) {
            form.push(&self.text[range]);
            match token {
                Token::Open(_) | Token::OpenVector => depth += 1,
                Token::Close(_) => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth == 0 {
                let mut words = form.iter().filter(|&&word| word != "(");
                if words.next().is_some_and(|word| word.starts_with("define"))
                    && words.next() == Some(&name.name())
                {
                    return Some(form);
                }
                form.clear();
            }
        }
        None
    }

    fn loads(&self, file: &Path) -> bool {
        let mut previous = "";
        Lexer::new(&self.text, 0).any(|(token, range)| {
            let word = &self.text[range];
            let is_loaded =
                token == Token::String && matches!(previous, "load" | "load-relative" | "include");
            previous = word;
            let written = Path::new(word.trim_matches('"')).file_name();
            is_loaded && (written == file.file_name() || written == file.file_stem())
        })
    }

    /// A loader does little but load, so it adds no answer of its own.
    fn is_only_a_loader(&self) -> bool {
        const MOST_WORDS: usize = 200;
        words_of(&self.text).count() <= MOST_WORDS
    }
}

fn is_scheme(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["scm", "ss", "rkt"]
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    })
}

impl Companions {
    /// There are none for an answer that is not a file, or whose folder may not be read.
    pub fn beside(io: &mut Io, answer: &Input) -> Companions {
        let mut paths: Vec<PathBuf> = Vec::new();
        if let Some(folder) = answer.path().and_then(Path::parent) {
            let list = |folder: &Path| io.world.list_folder(folder).unwrap_or_default();
            paths = list(&folder.join("."));
            let folders = paths
                .iter()
                .filter(|path| io.world.kind_of(path) == Some(FileKind::Folder));
            let deeper: Vec<PathBuf> = folders
                .take(MOST_FILES)
                .flat_map(|folder| list(folder))
                .collect();
            paths.retain(|path| is_scheme(path));
            if paths.len() + deeper.len() <= MOST_FILES {
                paths.extend(deeper.into_iter().filter(|path| is_scheme(path)));
            }
        }
        let own = answer.path().and_then(|path| io.world.identity(path));
        paths.retain(|path| {
            io.world.kind_of(path) == Some(FileKind::File) && io.world.identity(path) != own
        });
        if paths.len() > MOST_FILES {
            paths.clear();
        }
        let inputs = paths
            .iter()
            .filter_map(|path| Input::file(io, &path.components().collect::<PathBuf>()).ok());
        let small = inputs.filter(|input| input.bytes.len() <= LARGEST_FILE);
        Companions {
            files: small
                .map(|input| Companion {
                    text: input.text(),
                    input,
                })
                .collect(),
        }
    }

    /// The files that define the name.
    pub fn defining(&self, name: Symbol) -> Vec<&str> {
        let definers = self
            .files
            .iter()
            .filter(|file| file.definition_of(name).is_some());
        definers.map(|file| file.input.name.as_str()).collect()
    }

    /// The reading through the one small file that loads the answer.
    pub fn through_loader(&self, reading: &Reading) -> Option<Reading> {
        let answer = Path::new(&reading.answer);
        let mut loaders = self
            .files
            .iter()
            .filter(|file| file.loads(answer) && file.is_only_a_loader());
        let loader = loaders
            .next()
            .filter(|_| loaders.next().is_none() && reading.files.len() == 1)?;
        let assumed = vec![Assumption::LoadedThrough(loader.input.name.clone())];
        Some(Reading {
            files: vec![loader.input.clone()],
            assumed,
            ..reading.clone()
        })
    }

    /// The reading with the file that defines this name loaded first, unless several define it differently.
    pub fn with_definition(&self, reading: &Reading, name: Symbol) -> Option<Reading> {
        let is_loaded = |file: &&Companion| {
            reading
                .files
                .iter()
                .any(|loaded| loaded.name == file.input.name)
        };
        let definers = self.files.iter().filter(|file| !is_loaded(file));
        let definers: Vec<_> = definers
            .filter_map(|file| Some((file, file.definition_of(name)?)))
            .collect();
        let (_, first_text) = definers.first()?;
        if definers.iter().any(|(_, text)| text != first_text) {
            return None;
        }
        // The shortest brings in the least else.
        let (file, _) = definers.iter().min_by_key(|(file, _)| file.text.len())?;
        let mut wider = reading.clone();
        wider.files.insert(0, file.input.clone());
        wider.assumed.push(Assumption::LoadedFirst {
            file: file.input.name.clone(),
            name,
        });
        Some(wider)
    }
}
