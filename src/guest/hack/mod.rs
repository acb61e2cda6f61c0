//! The Hack VM of nand2tetris. Its stack and pointers are in `ram`, where test scripts look for them.

mod generate;
mod operations;
mod parse;
mod script;

use std::path::Path;
use std::path::PathBuf;

pub use operations::OPERATIONS;
pub use parse::is_recognised;

use super::emitter::Emitter;
use crate::source::{Code, Diagnostic};
use crate::store::{FileKind, Input, InputOrigin, Io, Outcome, Store};

pub fn translate(store: &mut Store, input: &Input, out: &mut Emitter) -> Outcome<()> {
    let is_script = input.name.to_lowercase().ends_with(".tst");
    let script = is_script.then(|| script::parse(store, input)).transpose()?;
    let inputs = match (&script, &input.origin) {
        (Some(script), _) => {
            files_at(&mut store.io, &script.program).map_err(|fault| fault.at(script.load_span))?
        }
        (None, InputOrigin::Folder(path)) => files_at(&mut store.io, path)?,
        (None, _) => vec![input.clone()],
    };
    let files: Vec<parse::File> =
        inputs.iter().map(|input| parse::file(&mut store.sources, input, out)).collect();
    generate::program(&files, script.as_ref(), out);
    Ok(())
}

/// In order of name.
fn vm_files(io: &Io, folder: &Path) -> Vec<PathBuf> {
    let mut paths = io.world.list_folder(folder).unwrap_or_default();
    paths.retain(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vm")));
    paths
}

/// A folder is a program if it has `.vm` files.
pub fn is_program_folder(io: &Io, folder: &Path) -> bool {
    !vm_files(io, folder).is_empty()
}

/// The file, or a folder's `.vm` files.
fn files_at(io: &mut Io, path: &Path) -> Outcome<Vec<Input>> {
    if io.kind_of(path) != Some(FileKind::Folder) {
        return Ok(vec![Input::file(io, path)?]);
    }
    let paths = vm_files(io, path);
    if paths.is_empty() {
        let message = format!("`{}` is a folder with no .vm file", path.display());
        return Err(Diagnostic::error(Code::File, message).into());
    }
    paths.iter().map(|path| Input::file(io, path)).collect()
}
