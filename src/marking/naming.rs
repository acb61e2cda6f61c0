//! Telling from a file's path which exercise it answers, as readers name their files and folders.

use std::path::Path;

use super::bundled::specs_named;

const CHAPTER: u32 = 5;
const LAST_EXERCISE: u32 = 52;
const LAST_SECTION: u32 = 5;
/// A folder further up says nothing of a file.
const MOST_FOLDERS: usize = 4;

/// How a path names its exercise, from the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    /// Only a comment in the file does.
    InText,
    /// Only its folder does, which may hold the book's code too.
    ByFolder,
    ByName,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Named {
    pub number: u32,
    /// Only a part that has a spec of its own.
    pub part: Option<char>,
    pub naming: Naming,
}

/// A number in a name, with the text on each side of it, up to the next number.
struct Number<'a> {
    value: u32,
    digits: usize,
    before: &'a str,
    after: &'a str,
}

fn numbers_in(name: &str) -> Vec<Number<'_>> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let mut numbers = Vec::new();
    let mut rest = name;
    while let Some(start) = rest.find(is_digit) {
        let (before, from_digits) = rest.split_at(start);
        let (digits, later) = from_digits.split_at(
            from_digits
                .find(|letter| !is_digit(letter))
                .unwrap_or(from_digits.len()),
        );
        let after = &later[..later.find(is_digit).unwrap_or(later.len())];
        numbers.push(Number {
            value: digits.parse().unwrap_or(u32::MAX),
            digits: digits.len(),
            before,
            after,
        });
        rest = later;
    }
    numbers
}

impl Number<'_> {
    /// The word just before it.
    fn word(&self) -> &str {
        self.before
            .split(|letter: char| !letter.is_alphabetic())
            .rfind(|word| !word.is_empty())
            .unwrap_or("")
    }

    fn is_joined_to_the_last(&self) -> bool {
        matches!(self.before, "." | "-" | "_")
    }

    fn is_called_an_exercise(&self) -> bool {
        let word = self.word();
        word.starts_with("ex")
            || word.starts_with("prob")
            || matches!(
                word,
                "e" | "es" | "q" | "quiz" | "answer" | "sol" | "solution"
            )
    }

    fn is_called_a_chapter(&self) -> bool {
        matches!(
            self.word(),
            "c" | "ch" | "chap" | "chapter" | "sec" | "section" | "sicp" | "capitulo" | "kapitel"
        )
    }

    fn as_exercise(&self, naming: Naming) -> Option<Named> {
        let word = self
            .after
            .trim_start_matches(['.', '-', '_', ' '])
            .split(|letter: char| !letter.is_alphabetic())
            .next()?;
        let part = word.chars().next().filter(|_| {
            word.len() == 1 && !specs_named(&format!("{CHAPTER}.{}{word}", self.value)).is_empty()
        });
        (1..=LAST_EXERCISE).contains(&self.value).then_some(Named {
            number: self.value,
            part,
            naming,
        })
    }
}

/// What one name in a path says.
enum Says {
    Exercise(Named),
    Chapter(u32),
    /// An exercise of another chapter, or a figure.
    SomethingElse,
    Nothing,
}

fn says(name: &str, naming: Naming) -> Says {
    let numbers = numbers_in(name);
    let Some(position) =
        (1..numbers.len()).find(|&position| numbers[position].is_joined_to_the_last())
    else {
        return match &numbers[..] {
            [first, ..]
                if first.is_called_a_chapter()
                    || (first.before.is_empty() && naming == Naming::ByFolder) =>
            {
                // Two digits with no zero before them are a chapter and a section.
                Says::Chapter(if first.value > 10 && first.digits == 2 {
                    first.value / 10
                } else {
                    first.value
                })
            }
            _ => Says::Nothing,
        };
    };
    let mut chain: Vec<&Number> = numbers[position - 1..]
        .iter()
        .enumerate()
        .take_while(|(index, number)| *index == 0 || number.is_joined_to_the_last())
        .map(|(_, number)| number)
        .collect();
    // As in ch5-5.12, the chapter may be given twice.
    if chain.len() > 2
        && chain[0].is_called_a_chapter()
        && chain[0].value == chain[1].value
        && chain[1].before != chain[2].before
    {
        chain.remove(0);
    }
    let [chapter, exercise] = [chain[0], chain[1]];
    if let Some(packed) = chain.iter().find(|number| {
        number.digits == 3 && number.value / 100 == CHAPTER && chapter.value / 10 == CHAPTER
    }) {
        return Number {
            value: packed.value % 100,
            ..**packed
        }
        .as_exercise(naming)
        .map_or(Says::Nothing, Says::Exercise);
    }
    if chapter.value != CHAPTER || chapter.word().starts_with("fig") {
        return Says::SomethingElse;
    }
    let has_subsection = chain
        .get(2)
        .is_some_and(|next| next.before == exercise.before);
    let may_be_a_section =
        chapter.is_called_a_chapter() || has_subsection || naming == Naming::ByFolder;
    if exercise.value <= LAST_SECTION && may_be_a_section && !chapter.is_called_an_exercise() {
        return Says::Chapter(CHAPTER);
    }
    exercise
        .as_exercise(naming)
        .map_or(Says::Nothing, Says::Exercise)
}

/// What the file's name and its folders say.
struct Clues {
    stem: String,
    name: Says,
    /// The nearest first.
    folders: Vec<Says>,
}

impl Clues {
    fn of(path: &Path) -> Clues {
        let lower = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase();
        let stem = path.file_stem().map(lower).unwrap_or_default();
        let names = path
            .ancestors()
            .skip(1)
            .filter_map(Path::file_name)
            .take(MOST_FOLDERS);
        Clues {
            name: says(&stem, Naming::ByName),
            folders: names
                .map(|name| says(&lower(name), Naming::ByFolder))
                .collect(),
            stem,
        }
    }

    /// A section's folder lies inside its chapter's, so the outermost of the numbered folders decides.
    fn is_in_the_chapter(&self) -> bool {
        let is_in_it = |says: &Says| match says {
            Says::Exercise(_) => Some(true),
            Says::Chapter(number) => Some(*number == CHAPTER),
            Says::SomethingElse => Some(false),
            Says::Nothing => None,
        };
        self.folders
            .iter()
            .rev()
            .find_map(is_in_it)
            .unwrap_or(false)
    }
}

impl Named {
    /// The name of its spec, or of all its specs.
    pub fn exercise(&self) -> String {
        format!(
            "{CHAPTER}.{}{}",
            self.number,
            self.part.map(String::from).unwrap_or_default()
        )
    }

    pub fn by_path(path: &Path) -> Option<Named> {
        let clues = Clues::of(path);
        let by_folder = clues.folders.iter().find_map(|says| {
            if let Says::Exercise(named) = says {
                Some(named.clone())
            } else {
                None
            }
        });
        match &clues.name {
            Says::Exercise(named) => return Some(named.clone()),
            Says::SomethingElse => return None,
            Says::Chapter(_) => return by_folder,
            Says::Nothing => {}
        }
        let numbers = numbers_in(&clues.stem);
        let alone = numbers.first().filter(|number| {
            numbers.len() == 1 && (number.before.is_empty() || number.is_called_an_exercise())
        });
        let by_name = alone
            .filter(|_| clues.is_in_the_chapter())
            .and_then(|number| number.as_exercise(Naming::ByName));
        match (by_name, by_folder) {
            (Some(own), Some(folders)) if own.number != folders.number => Some(folders),
            (by_name, by_folder) => by_name.or(by_folder),
        }
    }

    /// For a file of the chapter that its path gives to no one exercise: those that its headings and comments name.
    pub fn in_text(path: &Path, text: impl FnOnce() -> String) -> Vec<Named> {
        let clues = Clues::of(path);
        match clues.name {
            Says::Chapter(CHAPTER) => {}
            Says::Nothing if clues.is_in_the_chapter() => {}
            _ => return Vec::new(),
        }
        let mut all = Vec::new();
        for line in text()
            .to_lowercase()
            .lines()
            .filter(|line| line.trim_start().starts_with([';', '#', '*']))
        {
            if let [chapter, exercise, ..] = &numbers_in(line)[..]
                && chapter.value == CHAPTER
                && exercise.is_joined_to_the_last()
                && chapter
                    .before
                    .split_whitespace()
                    .filter(|word| word.contains(char::is_alphabetic))
                    .count()
                    <= 1
                && (chapter.is_called_an_exercise()
                    || (chapter.word().is_empty() && exercise.value > LAST_SECTION))
                && let Some(named) = exercise.as_exercise(Naming::InText).map(|named| Named {
                    part: None,
                    ..named
                })
                && !all.contains(&named)
            {
                all.push(named);
            }
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_name_exercises_and_not_sections_or_other_chapters() {
        let exercise = |path: &str| Named::by_path(Path::new(path)).map(|named| named.exercise());
        for (paths, wanted) in [
            (
                "5.24.scm ex5_24.rkt ch5/24.scm Chapter5/Exercise5.24-cond.md book/05/24.scm ch5/4/ex-24.ss ex5.24/main.scm ch5-5.24.scm 54/24.scm",
                Some("5.24"),
            ),
            ("5.04b.scm 5-4-b.scm ex5.4/4b.scm", Some("5.4b")),
            ("5.4.scm 5.1/5.04.scm ex_5_4_expt.rkt", Some("5.4")),
            (
                "24.scm ch3/5/ex-24.ss 03/05/24.rkt 3.5.24.scm 4.24.scm 5.53.scm fig5-12.scm chapter5.4.scm 5.2.1.scm 5.4/eceval.scm ch5.scm ex5.43/4.16.scm",
                None,
            ),
        ] {
            for path in paths.split(' ') {
                assert_eq!(exercise(path).as_deref(), wanted, "{path}");
            }
        }
    }
}
