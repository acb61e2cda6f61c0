//! `stats`, `test`, `check`, `draw` and `view` at the prompt, with the options that they have on the command line.

use clap::{Args, Command, FromArgMatches};

use super::{Operands, Repl};
use crate::commands::draw::Drawing;
use crate::commands::stats::Sweep;
use crate::commands::test::Test;
use crate::commands::view::View;
use crate::commands::{Choice, Status, check};
use crate::marking::Handed;
use crate::render::{self, Report};
use crate::store::{Fault, Outcome};

/// Splits at blanks, except within quotation marks or parentheses.
pub fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut depth = 0usize;
    let mut quote = None;
    for letter in text.chars().chain([' ']) {
        match letter {
            _ if quote == Some(letter) && depth == 0 => quote = None,
            '\'' | '"' if word.is_empty() && quote.is_none() => quote = Some(letter),
            _ if letter.is_whitespace() && depth == 0 && quote.is_none() => {
                words.extend(Some(std::mem::take(&mut word)).filter(|word| !word.is_empty()))
            }
            _ => {
                depth =
                    (depth + usize::from(letter == '(')).saturating_sub(usize::from(letter == ')'));
                word.push(letter);
            }
        }
    }
    words.extend(Some(word.trim().to_owned()).filter(|word| !word.is_empty()));
    words
}

/// `implied` is the option that a first word with no dashes belongs to.
fn options<T: Args + FromArgMatches>(operands: Operands, implied: &str) -> Outcome<T> {
    let mut words = words(operands.text);
    if words.first().is_some_and(|word| !word.starts_with('-')) {
        words.insert(0, implied.to_owned());
    }
    let matches = T::augment_args(
        Command::new(operands.entry.name)
            .no_binary_name(true)
            .disable_help_flag(true),
    )
    .try_get_matches_from(words);
    matches
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|error| Fault::usage(error.to_string().trim_start_matches("error: ").trim_end()))
}

impl Repl<'_> {
    fn deliver(&mut self, report: Report) -> Outcome<()> {
        self.has_failed |= report.deliver(self.bench.session.store_mut())? != Status::SUCCESS;
        Ok(())
    }

    pub(super) fn experiment(&mut self, operands: Operands) -> Outcome<()> {
        let sweep: Sweep = options(operands, "--vary")?;
        let measured = if sweep.is_of_program() {
            let unloaded = || {
                Fault::usage("--call measures the program in the loaded file, and none is loaded")
            };
            let input = self.bench.loaded_input().ok_or_else(unloaded)??;
            sweep.on_file(self.bench.session, &input, &Choice::default())?
        } else {
            let candidate = self.bench.candidate()?;
            let name = self.bench.machine_name();
            sweep.on_machine(self.bench.session, candidate, &name)?
        };
        self.deliver(render::experiment::report(&measured, sweep.format))
    }

    pub(super) fn test(&mut self, operands: Operands) -> Outcome<()> {
        let mut test: Test = options(operands, "--spec")?;
        let loaded = self.bench.loaded_input().and_then(Result::ok);
        test.name_spec_by(
            self.bench.session,
            loaded.as_ref().and_then(|input| input.path()),
        )?;
        let current = self.bench.candidate().ok();
        if test.debug || test.view || test.watch {
            return Err(
                Fault::usage("--debug, --view and --watch cannot apply at the prompt")
                    .help("give them to `regsim test` in the shell"),
            );
        }
        let specs = test.specs(self.bench.session)?;
        let tested = test.run(
            self.bench.session,
            &test.examination(&specs, Handed::Loaded, current),
            &[],
        )?;
        self.deliver(render::verdict::report(&tested, test.json))
    }

    pub(super) fn check(&mut self) -> Outcome<()> {
        let candidate = self.bench.candidate()?;
        let name = self.bench.machine_name();
        let checked = check::machine(self.bench.session, candidate, &name)?;
        let mut report = render::check::long(&checked, false);
        report.line(render::check::tally(&checked.problems));
        self.deliver(report)
    }

    pub(super) fn view(&mut self, operands: Operands) -> Outcome<()> {
        let mut view: View = options(operands, "-o")?;
        view.open |= view.output.is_none() && self.is_interactive();
        let id = self.bench.machine()?;
        let name = self.bench.machine_name();
        self.bench.ensure_recorded_run()?;
        let viewed = view.at_present(self.bench.session, id, &name)?;
        self.deliver(render::view(&viewed))
    }

    pub(super) fn draw(&mut self, operands: Operands) -> Outcome<()> {
        let drawing: Drawing = options(operands, "-o")?;
        if drawing.output.is_none() && self.is_interactive() {
            return Err(Fault::usage(
                "name a file for the diagram, as in `draw machine.svg`",
            ));
        }
        let drawn = if drawing.expressions.is_empty() {
            let candidate = self.bench.candidate()?;
            let name = self.bench.machine_name();
            drawing.draw(self.bench.session, candidate, &name)?
        } else {
            drawing.of_expressions(self.bench.session)?
        };
        self.deliver(render::delivered(&drawn, true))
    }
}
