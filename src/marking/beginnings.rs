//! The file from which each exercise is begun, which `regsim new 5.N` prints.

use super::bundled::{self, TARGET};
use super::{language, programs};
use crate::session::{self, Scope, Session, Starter};
use crate::source::joined;
use crate::store::Outcome;
use crate::syntax::{Lexer, Reader};
use crate::value::{Heap, Symbol};

/// A line `== NUMBER` stands before each. One that begins with `>` stands for text that is kept elsewhere.
const BEGINNINGS: &str = include_str!("../../machines/specs/beginnings.txt");

const MACHINE: &str = "\
;;; Write labels and instructions inside a (controller ...). regsim works out the registers, and knows Scheme's
;;; procedures as operations. `regsim new machine` prints an example.
";

const LINES: &str = "\
;;; Write only the new lines, inside the quoted list. They are put into the evaluator of `regsim new evaluator`:
;;; a `test` and `branch` at the beginning join its dispatch, and a label that it has replaces that block.

(define new-lines
  '(
    ))
";

/// That of the part if it has one, or else of the whole exercise.
fn entry(exercise: &str) -> Option<&'static str> {
    let find = |wanted: &str| {
        BEGINNINGS
            .split("== ")
            .filter_map(|entry| entry.split_once('\n'))
            .find(|(number, _)| *number == wanted)
    };
    let (_, text) = find(exercise).or_else(|| {
        find(bundled::without_part(exercise)).filter(|_| !bundled::specs_named(exercise).is_empty())
    })?;
    Some(text)
}

/// With the comment that stands before it.
fn definition_in_starter(name: &str) -> &'static str {
    let (starter, offset) = Starter::defining(Symbol::new(name))
        .expect("a beginning names only the starters' definitions");
    let mut reader = Reader::new(starter.text(), None);
    reader.seek(offset);
    reader
        .read(&mut Heap::default())
        .expect("the starters can be read");
    let text = &starter.text()[offset..reader.position()];
    let definition = text.find("\n(define").unwrap_or(0);
    text[text[..definition + 1].rfind("\n\n").unwrap_or(0)..].trim()
}

fn without_header(text: &str) -> String {
    joined(
        text.lines().skip_while(|line| line.starts_with(";;;")),
        "\n",
    ) + "\n"
}

/// `programs` has the test programs, if they are wanted.
fn expanded(entry: &str, programs: &str) -> String {
    let expand = |line: &str| {
        let Some(directive) = line.strip_prefix("> ") else {
            return format!("{line}\n");
        };
        match directive.split(' ').collect::<Vec<_>>()[..] {
            ["machine"] => MACHINE.to_owned(),
            ["lines"] => LINES.to_owned(),
            ["programs"] => format!("\n{programs}"),
            ["evaluator"] => without_header(Starter::Evaluator.text()),
            ["target"] => TARGET.lines().map(|line| format!(";; {line}\n")).collect(),
            ["fibonacci"] => {
                // Its comments point at the answer.
                let text = session::bundled::find("fibonacci")
                    .expect("it is bundled")
                    .input()
                    .text();
                joined(
                    text.lines()
                        .filter(|line| !line.trim_start().starts_with(';')),
                    "\n",
                ) + "\n"
            }
            ["formulas", ref names @ ..] => format!(
                "\n{}",
                joined(
                    names.iter().map(|name| format!("(define ({name} n) '?)\n")),
                    ""
                )
            ),
            ["parts", ref names @ ..] => format!(
                ";;; These are the parts to change. regsim supplies the rest, and any other part that you define replaces its own.\n\n{}\n",
                joined(names.iter().map(|name| definition_in_starter(name)), "\n\n")
            ),
            _ => unreachable!("every directive is known"),
        }
    };
    entry.lines().map(expand).collect()
}

fn programs_with_values(session: &mut Session) -> Outcome<String> {
    let mut text = String::new();
    for sample in programs::all(&[]) {
        let forms = sample.forms();
        let value =
            session.complete(Scope::muted(), |session| language::by_host(session, &forms))?;
        text += &format!("{} ; => {value}\n", forms.join(" "));
    }
    Ok(text)
}

/// `None` if there is no such exercise.
pub fn beginning(session: &mut Session, exercise: &str) -> Outcome<Option<String>> {
    let (Some(entry), Some(known)) = (
        entry(exercise),
        bundled::exercises().find(|known| known.number == bundled::without_part(exercise)),
    ) else {
        return Ok(None);
    };
    let programs = if entry.contains("> programs") {
        programs_with_values(session)?
    } else {
        String::new()
    };
    let advice = match bundled::specs_named(exercise).is_empty() {
        true => String::new(),
        false => format!(
            ";;; Save it as {exercise}.scm, and keep `regsim test {exercise}.scm --watch` running as you work.\n"
        ),
    };
    Ok(Some(format!(
        ";;; Exercise {exercise}: {}\n{advice}\n{}",
        known.topic,
        expanded(entry, &programs)
    )))
}

/// Whether the text is just what the exercise is begun from. A formula may stand in a comment, so those count too.
pub fn is_untouched(exercise: &str, text: &str) -> bool {
    let Some(entry) = entry(exercise) else {
        return false;
    };
    let tokens = |text: &str| {
        Lexer::new(text, 0)
            .map(|(_, range)| text[range].to_owned())
            .collect::<Vec<_>>()
    };
    let original = expanded(entry, "");
    let first_line = original.lines().next().unwrap_or_default();
    let has_only_its_comments = || {
        text.lines()
            .filter(|line| !original.contains(line.trim()) && !line.starts_with(";;;"))
            .count()
            == 0
    };
    text.contains(first_line) && tokens(text) == tokens(&original) && has_only_its_comments()
}
