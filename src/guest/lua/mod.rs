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

use std::io::Write;
use std::process::{Command, Stdio};

use super::emitter::Emitter;
use crate::runtime::Outcome;
use crate::scheme::Primitive;
use crate::source::{Code, Diagnostic, FileId, SourceMap, Span};
use crate::workspace::Input;

pub const TOPICS: &[&[Primitive]] =
    &[calls::PRIMITIVES, frames::PRIMITIVES, operators::PRIMITIVES, table::PRIMITIVES, library::PRIMITIVES];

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

pub fn translate(sources: &mut SourceMap, input: &Input, out: &mut Emitter) -> Outcome<()> {
    let is_chunk = input.bytes.starts_with(b"\x1b") || input.name.ends_with(".luac");
    let source = (!is_chunk).then(|| sources.add(&input.name, &input.text()));
    let bytes = source.map_or(Ok(input.bytes.clone()), |file| compile(&Places { sources, file }))?;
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
fn compile(places: &Places) -> Outcome<Vec<u8>> {
    let spawn = |name| {
        Command::new(name)
            .args(["-o", "-", "-"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .ok()
    };
    let mut compiler = ["luac5.4", "luac"].into_iter().find_map(spawn).ok_or_else(|| {
        let problem =
            Diagnostic::error(Code::File, "Lua source needs `luac5.4` or `luac`, and neither is on the PATH");
        problem.help("install Lua 5.4, or run a chunk that was compiled elsewhere")
    })?;
    // A compiler that stops reading has found an error, which it reports itself.
    let _ = compiler
        .stdin
        .take()
        .map(|mut pipe| pipe.write_all(places.sources.file(places.file).text.as_bytes()));
    let output = compiler
        .wait_with_output()
        .map_err(|error| Diagnostic::error(Code::File, format!("`luac` failed: {error}")))?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let located = complaint.split_once("stdin:").and_then(|(_, rest)| rest.split_once(": "));
    let (line, message) = located.map_or((None, &*complaint), |(line, message)| (line.parse().ok(), message));
    let last_line = places.sources.file(places.file).lines().last();
    Err(Diagnostic::error(Code::Syntax, message.trim())
        .at(line.min(last_line).and_then(|line| places.line(line)))
        .into())
}
