//! Lua 5.4 bytecode.
//!
//! A call's registers are on the machine's stack, from `base`. An operation that needs a Lua function to
//! run, for a call or a metamethod, returns a request, and the controller's `invoke` routine jumps to it.

mod calls;
mod chunk;
mod frames;
mod generate;
mod library;
mod number;
mod operators;
mod table;

use std::path::Path;

use super::emitter::Emitter;
use crate::machine::CoreOperation;
use crate::source::{Code, Diagnostic, FileId, SourceMap, Span};
use crate::store::{Input, Outcome, Store, World};

pub const TOPICS: &[&[CoreOperation]] =
    &[calls::OPERATIONS, frames::OPERATIONS, operators::OPERATIONS, table::OPERATIONS, library::OPERATIONS];

/// Finds the place of each instruction.
struct Places<'a> {
    sources: &'a SourceMap,
    file: FileId,
}

impl Places<'_> {
    fn line(&self, line: usize) -> Option<Span> {
        let source = Some(self.sources.file(self.file)).filter(|source| source.lines().contains(&line))?;
        let (text, start) = (source.line(line), source.line_start(line));
        Some(Span::new(self.file, start + text.len() - text.trim_start().len(), start + text.len()))
    }
}

pub fn translate(store: &mut Store, input: &Input, out: &mut Emitter) -> Outcome<()> {
    let (sources, world) = (&mut store.sources, &*store.io.world);
    let is_chunk = input.bytes.starts_with(b"\x1b") || input.name.ends_with(".luac");
    let source = (!is_chunk).then(|| sources.add(&input.name, &input.text()));
    let bytes = source.map_or(Ok(input.bytes.to_vec()), |file| compile(world, &Places { sources, file }))?;
    let mut chunk = chunk::parse(&bytes)
        .map_err(|reason| Diagnostic::error(Code::Read, format!("cannot load `{}`: {reason}", input.name)))?;
    let file = source.unwrap_or_else(|| {
        let (name, listing) = chunk.listing(&input.name);
        sources.add(name, &listing)
    });
    generate::program(&chunk, &Places { sources, file }, out);
    Ok(())
}

/// The source goes to the compiler on its standard input, so no file name is ever taken for an option.
fn compile(world: &dyn World, places: &Places) -> Outcome<Vec<u8>> {
    let source = places.sources.file(places.file).text.as_bytes();
    let run = |name| world.run_tool(Path::new(name), &["-o", "-", "-"], source).ok();
    let finished = ["luac5.4", "luac"].into_iter().find_map(run).ok_or_else(|| {
        let problem =
            Diagnostic::error(Code::File, "Lua source needs `luac5.4` or `luac`, and neither is on the PATH");
        problem.help("install Lua 5.4, or run a chunk that was compiled elsewhere")
    })?;
    if finished.is_success {
        return Ok(finished.output);
    }
    let complaint = String::from_utf8_lossy(&finished.errors);
    let located = complaint.split_once("stdin:").and_then(|(_, rest)| rest.split_once(": "));
    let (line, message) = located.map_or((None, &*complaint), |(line, message)| (line.parse().ok(), message));
    let last_line = places.sources.file(places.file).lines().last();
    Err(Diagnostic::error(Code::Syntax, message.trim())
        .at(line.min(last_line).and_then(|line| places.line(line)))
        .into())
}
