//! The Hack VM of nand2tetris. Its stack and pointers are in `ram`, where test scripts look for them.

mod generate;
mod operations;
mod parse;
mod script;

use std::path::Path;

pub use operations::PRIMITIVES;
pub use parse::is_recognised;

use super::emitter::Emitter;
use crate::runtime::Outcome;
use crate::source::{Code, Diagnostic, SourceMap};
use crate::workspace::{Input, vm_files};

pub fn translate(sources: &mut SourceMap, input: &Input, out: &mut Emitter) -> Outcome<()> {
    let is_script = input.name.to_lowercase().ends_with(".tst");
    let script = is_script.then(|| script::parse(sources, input)).transpose()?;
    let loaded = match (&script, &input.path) {
        (Some(script), _) => files_at(&script.program).map_err(|fault| fault.at(script.load_span))?,
        (None, Some(path)) if input.is_folder() => files_at(path)?,
        (None, _) => Vec::new(),
    };
    let inputs: Vec<&Input> = if loaded.is_empty() { vec![input] } else { loaded.iter().collect() };
    let files: Vec<parse::File> = inputs.iter().map(|input| parse::file(sources, input, out)).collect();
    generate::program(&files, script.as_ref(), out);
    Ok(())
}

/// The file, or a folder's `.vm` files in order of name.
fn files_at(path: &Path) -> Outcome<Vec<Input>> {
    if !path.is_dir() {
        return Ok(vec![Input::file(path)?]);
    }
    let paths = vm_files(path);
    if paths.is_empty() {
        return Err(Diagnostic::error(
            Code::File,
            format!("`{}` is a folder with no .vm file", path.display()),
        )
        .into());
    }
    paths.iter().map(|path| Input::file(path)).collect()
}
