//! Lua 5.4 bytecode.
//!
//! A call's registers are on the machine's stack. An operation that needs a function to run, or has an error
//! to raise, returns a request, and `control` works out where the controller is to go.

mod chunk;
mod control;
mod coroutines;
mod float_text;
mod frame;
mod generate;
mod indexing;
mod library;
mod names;
mod number;
mod operations;
mod operators;
mod requests;
mod state;
mod table;
mod trouble;
mod values;
mod variables;
mod version_1;

use std::path::Path;

use super::emitter::Emitter;
use crate::machine::CoreOperation;
use crate::source::decode::is_utf16;
use crate::source::{Code, Diagnostic, FileId, SourceMap, Span};
use crate::store::{Input, Outcome, Store, World};

pub const TOPICS: &[&[CoreOperation]] = &[
    operations::OPERATIONS,
    version_1::OPERATIONS,
    version_1::BASE_FUNCTIONS,
];

/// Finds the place of each instruction.
struct Places<'a> {
    sources: &'a SourceMap,
    file: FileId,
}

impl Places<'_> {
    /// As a message of Lua's begins. It keeps the end of a long name.
    fn position(&self, line: usize) -> String {
        const LONGEST_NAME: usize = 59;
        let name = self.sources.file(self.file).name.as_bytes();
        let (dots, kept) = if name.len() > LONGEST_NAME {
            ("...", &name[name.len() + 3 - LONGEST_NAME..])
        } else {
            ("", name)
        };
        format!("{dots}{}:{line}: ", values::from_bytes(kept))
    }

    fn line(&self, line: usize) -> Option<Span> {
        let source =
            Some(self.sources.file(self.file)).filter(|source| source.lines().contains(&line))?;
        let (text, start) = (source.line(line), source.line_start(line));
        Some(Span::new(
            self.file,
            start + text.len() - text.trim_start().len(),
            start + text.len(),
        ))
    }
}

pub fn translate(
    store: &mut Store,
    input: &Input,
    arguments: &[String],
    out: &mut Emitter,
) -> Outcome<()> {
    let (sources, world) = (&mut store.sources, &*store.io.world);
    let after_first_line = input.bytes.splitn(2, |&byte| byte == b'\n').nth(1);
    // Lua passes over a first line such as #!/usr/bin/env lua.
    let body = after_first_line
        .filter(|_| input.bytes.starts_with(b"#"))
        .unwrap_or(&input.bytes);
    let is_chunk = body.starts_with(b"\x1b") || input.name.ends_with(".luac");
    let source = (!is_chunk).then(|| sources.add(&input.name, &input.text()));
    let bytes = source.map_or(Ok(body.to_vec()), |file| {
        compile(world, input, &Places { sources, file })
    })?;
    let mut chunk = chunk::parse(&bytes).map_err(|reason| {
        Diagnostic::error(
            Code::Read,
            format!("cannot load `{}`: {reason}", input.name),
        )
    })?;
    let file = source.unwrap_or_else(|| {
        let (name, listing) = chunk.listing(&input.name);
        sources.add(name, &listing)
    });
    generate::program(
        &chunk,
        &Places { sources, file },
        &[std::slice::from_ref(&input.name), arguments].concat(),
        out,
    );
    Ok(())
}

/// The source goes to the compiler on its standard input, so no file name is ever taken for an option.
fn compile(world: &dyn World, input: &Input, places: &Places) -> Outcome<Vec<u8>> {
    // A string is the file's own bytes, in whatever encoding, unless that is UTF-16, which Lua cannot read.
    let source = if is_utf16(&input.bytes) {
        places.sources.file(places.file).text.as_bytes()
    } else {
        &input.bytes
    };
    let run = |name| {
        world
            .run_tool(Path::new(name), &["-o", "-", "-"], source)
            .ok()
    };
    let finished = ["luac5.4", "luac"]
        .into_iter()
        .find_map(run)
        .ok_or_else(|| {
            let problem = Diagnostic::error(
                Code::File,
                "Lua source needs `luac5.4` or `luac`, and neither is on the PATH",
            );
            problem.help("install Lua 5.4, or run a chunk that was compiled elsewhere")
        })?;
    if finished.status == Some(0) {
        return Ok(finished.output);
    }
    let complaint = String::from_utf8_lossy(&finished.errors);
    let located = complaint
        .split_once("stdin:")
        .and_then(|(_, rest)| rest.split_once(": "));
    let (line, message) = located.map_or((None, &*complaint), |(line, message)| {
        (line.parse().ok(), message)
    });
    let last_line = places.sources.file(places.file).lines().last();
    Err(Diagnostic::error(Code::Syntax, message.trim())
        .at(line.min(last_line).and_then(|line| places.line(line)))
        .into())
}
