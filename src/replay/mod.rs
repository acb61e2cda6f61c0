//! The page of `regsim view`: a recording of a run, and a script that plays it back.
//!
//! The script works nothing out but pictures and text. The playground shows the same panels.

mod document;
mod graph;
mod recorder;

use std::ops::Range;

pub use document::Replay;
use recorder::Ending;

use crate::session::Session;
use crate::store::{Outcome, markup};
use crate::value::MachineId;

pub const MOST_STEPS: u64 = 100_000;
/// It tells a page of regsim's, which may be replaced, from any other file.
pub const SIGNATURE: &str = "<meta name=\"generator\" content=\"regsim\">";

/// In an order in which each needs only those before it.
const SCRIPTS: &[&str] = &[
    include_str!("page/recording.js"),
    include_str!("page/dom.js"),
    include_str!("page/text.js"),
    include_str!("page/boxes.js"),
    include_str!("page/memory.js"),
    include_str!("page/screen.js"),
    include_str!("page/environments.js"),
    include_str!("page/evaluation.js"),
    include_str!("page/controller.js"),
    include_str!("page/state.js"),
    include_str!("page/close-up.js"),
    include_str!("page/diagrams.js"),
    include_str!("page/program.js"),
    include_str!("page/timeline.js"),
    include_str!("page/layout.js"),
    include_str!("page/panels.js"),
    include_str!("page/controls.js"),
    include_str!("page/main.js"),
];

pub struct Request<'a> {
    pub title: &'a str,
    pub steps: Range<u64>,
    /// Where the page opens, unless the run fails.
    pub start: Option<u64>,
    /// How many instructions the whole run took, if that is known.
    pub length: Option<u64>,
}

pub struct Page {
    pub html: String,
    pub steps: Range<u64>,
    /// Whether it has the run from its beginning to its end.
    pub is_whole: bool,
    pub ends_in_failure: bool,
}

/// The machine's run must be the recorded one. It is left at some earlier time.
pub fn page(session: &mut Session, id: MachineId, request: &Request) -> Outcome<Page> {
    let replay = Replay::of(session, id, request)?;
    let data = serde_json::to_string(&replay).expect("a replay has only strings as keys");
    let parts = [
        ("title", markup::xml(request.title)),
        (
            "style",
            [
                include_str!("page/theme.css"),
                include_str!("page/panels.css"),
            ]
            .concat(),
        ),
        ("controls", include_str!("page/controls.html").to_owned()),
        ("panels", include_str!("page/panels.html").to_owned()),
        // No `<` is left, so no text of the program can end the element.
        ("recording", data.replace('<', "\\u003c")),
        ("script", script()),
    ];
    Ok(Page {
        html: filled(include_str!("page/page.html"), &parts),
        is_whole: replay.steps().start == 0 && replay.ending != Ending::Cut,
        ends_in_failure: matches!(replay.ending, Ending::Failed(_)),
        steps: replay.steps(),
    })
}

/// The modules as one, since a page that is a single file cannot import.
fn script() -> String {
    let lines = SCRIPTS
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    lines
        .flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"])
        .collect()
}

/// Replaces each `{{name}}` in one pass, so that nothing which is put in is looked at again.
fn filled(template: &str, parts: &[(&str, String)]) -> String {
    let mut pieces = template.split("{{");
    let mut html = pieces.next().unwrap_or_default().to_owned();
    for (name, rest) in pieces.filter_map(|piece| piece.split_once("}}")) {
        html.extend(
            parts
                .iter()
                .filter(|part| part.0 == name)
                .map(|part| &part.1[..])
                .chain([rest]),
        );
    }
    html
}
