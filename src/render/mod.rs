//! Results as text. Nothing here looks at a session.

pub mod check;
pub mod compiled;
pub mod debugger;
pub mod experiment;
pub mod feedback;
pub mod listings;
pub mod marks;
pub mod progress;
mod report;
pub mod verdict;

pub use report::{Report, json};

use crate::commands::output::Delivered;
use crate::commands::run::Ran;
use crate::commands::view::Viewed;
use crate::source::one_line;

pub fn run(ran: &Ran, as_json: bool) -> Report {
    let mut report = Report::default();
    let mut problems = &ran.problems[..];
    if as_json {
        report = Report::of_json(ran);
        // The object has room for one error only.
        problems = problems.get(1..).unwrap_or_default();
    } else {
        for value in &ran.asked_values {
            report.line(value);
        }
        for (name, value) in &ran.registers {
            report.line(format!(
                "{} = {}",
                one_line(name),
                value.as_deref().unwrap_or_default()
            ));
        }
        if ran.shows_figures {
            report.line(ran.figures.text());
        }
    }
    report.problems(problems);
    report.with_status(ran.exit)
}

/// Shows the text itself, or with `announces` the name of the file that it went to.
pub fn delivered(delivered: &Delivered, announces: bool) -> Report {
    match delivered {
        Delivered::Text(text) => Report::of_document(text),
        Delivered::File(path) if announces => Report::of_text(format!("wrote {}", one_line(path))),
        Delivered::File(_) => Report::default(),
    }
}

pub fn view(viewed: &Viewed) -> Report {
    let Delivered::File(path) = &viewed.page else {
        return delivered(&viewed.page, false);
    };
    let part = if viewed.is_whole {
        "the whole run"
    } else {
        "part of the run; --steps A..B chooses another"
    };
    let failure = if viewed.ends_in_failure {
        "; it ends in an error, which the page shows"
    } else {
        ""
    };
    let steps = &viewed.steps;
    Report::of_text(format!(
        "wrote {}: steps {} to {}, {part}{failure}",
        one_line(path),
        steps.start,
        steps.end
    ))
}
