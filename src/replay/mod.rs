//! The page of `regsim view`: a recording of a run, and a script that plays it back.
//!
//! `page/recording.js` describes the format. The script works nothing out but pictures and text.

mod graph;
mod recorder;

use std::ops::Range;

use serde_json::{Value as Json, json};

use crate::analysis::DataPaths;
use crate::controller::{Controller, Role};
use crate::evaluator::Registers;
use crate::picture::flow_chart::Chart;
use crate::picture::schematic;
use crate::session::Session;
use crate::source::FileId;
use crate::store::{Outcome, Store, markup};
use crate::value::MachineId;
use recorder::{Ending, Recording};

pub const MOST_STEPS: u64 = 100_000;
/// A longer controller gets no diagrams, and only those of its instructions that ran are listed.
const LONGEST_DRAWN: usize = 2000;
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
    include_str!("page/evaluator.js"),
    include_str!("page/machine.js"),
    include_str!("page/program.js"),
    include_str!("page/timeline.js"),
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
    let recording = recorder::record(session, id, request.steps.clone())?;
    let steps = recording.first..recording.first + recording.steps.len() as u64 - 1;
    let store = session.store();
    let controller = session.controller(id);
    let is_drawn = controller.address_count() <= LONGEST_DRAWN;
    let paths =
        is_drawn.then(|| schematic::diagram(&DataPaths::of(store, controller), request.title));
    let program = program_behind(store, controller);
    let line = |address: usize| {
        let instruction = controller.instruction(address);
        let span = instruction
            .and_then(|instruction| instruction.span)
            .filter(|span| Some(span.file) == program && controller.is_generated(address));
        // The script counts in UTF-16 units.
        let expression = span.map(|span| {
            [span.start, span.end].map(|end| {
                store.sources.file(span.file).text[..end as usize]
                    .encode_utf16()
                    .count()
            })
        });
        json!({
            "address": address,
            "labels": controller.labels_at(address).iter().map(|label| label.name.shown()).collect::<Vec<_>>(),
            "text": instruction.map(|instruction| store.abridged_code(instruction.text)),
            "source": instruction.and_then(|instruction| instruction.line_behind(&store.sources)),
            "expression": expression,
            "parts": paths.as_ref().zip(instruction).map_or(Vec::new(), |(paths, instruction)| paths.parts.used_by(store, &instruction.action)),
        })
    };
    let code: Vec<Json> = (0..controller.address_count())
        .filter(|address| is_drawn || recording.visited.contains(address))
        .map(line)
        .collect();
    let evaluator = Registers::of(controller).and_then(|registers| {
        Some(json!({"expression": registers.expression.0, "environment": registers.environment.0, "dispatch": registers.dispatch(controller)?}))
    });
    let Recording {
        first,
        nodes,
        output,
        ending,
        ..
    } = &recording;
    let data = json!({
        "first": first, "start": request.start, "length": request.length, "code": code, "evaluator": evaluator,
        "program": program.map(|file| &*store.sources.file(file).text),
        "registers": controller.registers.iter().map(|name| name.name()).collect::<Vec<_>>(),
        "nodes": nodes, "steps": recording.steps, "output": output, "ending": ending.json(),
    });
    let too_long =
        || format!("<p>A controller of more than {LONGEST_DRAWN} instructions is not drawn.</p>");
    let parts = [
        ("title", markup::xml(request.title)),
        ("style", include_str!("page/page.css").to_owned()),
        ("paths", paths.map_or_else(too_long, |paths| paths.svg)),
        (
            "chart",
            if is_drawn {
                Chart::of(store, controller).svg(request.title)
            } else {
                too_long()
            },
        ),
        // No `<` is left, so no text of the program can end the element.
        ("recording", data.to_string().replace('<', "\\u003c")),
        ("script", script()),
    ];
    Ok(Page {
        html: filled(include_str!("page/page.html"), &parts),
        is_whole: *first == 0 && ending.is_final(),
        ends_in_failure: matches!(ending, Ending::Failed(_)),
        steps,
    })
}

/// The file that some of the controller was compiled from, unless it is too long to show.
fn program_behind(store: &Store, controller: &Controller) -> Option<FileId> {
    const LONGEST: usize = 100_000;
    let mut instructions = controller.listing().map(|(_, instruction)| instruction);
    let compiled = instructions.find(|instruction| {
        !instruction.is_from_a_template && instruction.line_behind(&store.sources).is_some()
    })?;
    let file = compiled.span?.file;
    (!controller.has_operation(Role::OfAGuest) && store.sources.file(file).text.len() <= LONGEST)
        .then_some(file)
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
