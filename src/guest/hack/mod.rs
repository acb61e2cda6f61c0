//! The Hack platform of nand2tetris: its VM, its CPU and their test scripts. All their data are in `ram`.

mod assembly;
mod cpu;
mod driver;
mod generate;
mod keyboard;
mod operations;
mod os;
mod parse;
mod program;
mod ram;
mod report;
mod scope;
mod screen;
mod script;
mod to_assembly;
mod variables;

use std::path::{Path, PathBuf};

pub use assembly::is_recognised as is_assembly;
pub use operations::OPERATIONS;
pub use parse::is_recognised;
pub use screen::Screen;
pub use script::Platform;

use super::emitter::Emitter;
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, FileKind, Input, InputOrigin, Io, Outcome, Store};
use script::Script;

fn is_script(input: &Input) -> bool {
    input.name.to_lowercase().ends_with(".tst")
}

/// A script says for itself which platform it is for.
pub fn translate(
    store: &mut Store,
    input: &Input,
    platform: Platform,
    keys: &str,
    out: &mut Emitter,
) -> Outcome<()> {
    let keys = keyboard::key_codes(keys)?;
    let script = is_script(input)
        .then(|| script::parse(store, input))
        .transpose()?;
    let platform = script
        .as_ref()
        .and_then(|script| script.platform)
        .unwrap_or(platform);
    let inputs = match &script {
        Some(script) => program_of(&mut store.io, script, platform, input.stem())
            .map_err(|fault| fault.at(script.load_span))?,
        None => files_of(&mut store.io, input)?,
    };
    if platform == Platform::Cpu {
        let rom = assembly::assemble(&mut store.sources, &inputs[0], out);
        cpu::program(&rom, script.as_ref(), &keys, out);
    } else {
        generate::program(&parsed(store, &inputs, out), script.as_ref(), &keys, out);
    }
    Ok(())
}

pub fn to_assembly(store: &mut Store, input: &Input, out: &mut Emitter) -> Outcome<String> {
    if is_script(input) {
        return Err(
            Fault::usage("a script cannot become assembly").help("name a .vm file or a folder")
        );
    }
    let inputs = files_of(&mut store.io, input)?;
    Ok(to_assembly::assembly(
        &parsed(store, &inputs, out),
        &store.sources,
        out,
    ))
}

fn parsed(store: &mut Store, inputs: &[Input], out: &mut Emitter) -> Vec<parse::File> {
    inputs
        .iter()
        .map(|input| parse::file(&mut store.sources, input, out))
        .collect()
}

fn files_of(io: &mut Io, input: &Input) -> Outcome<Vec<Input>> {
    if let InputOrigin::Folder(path) = &input.origin {
        files_at(io, path)
    } else {
        Ok(vec![input.clone()])
    }
}

/// Scripts come from systems on which a name's case does not matter.
fn file_in(io: &Io, folder: &Path, name: &str) -> PathBuf {
    let (exact, all) = (
        folder.join(name),
        io.world.list_folder(folder).unwrap_or_default(),
    );
    let alike = all.iter().find(|path| {
        path.file_name()
            .is_some_and(|other| other.eq_ignore_ascii_case(name))
    });
    alike
        .filter(|_| !all.contains(&exact))
        .cloned()
        .unwrap_or(exact)
}

fn program_of(io: &mut Io, script: &Script, platform: Platform, stem: &str) -> Outcome<Vec<Input>> {
    let name = script
        .program
        .clone()
        .or((platform == Platform::Cpu).then(|| format!("{stem}.asm")));
    let path = name.map_or(script.folder.clone(), |name| {
        file_in(io, &script.folder, &name)
    });
    files_at(io, &path).map_err(|fault| {
        match platform == Platform::Cpu && is_program_folder(io, &script.folder) {
            true => {
                fault.help("`regsim translate FOLDER --to hack-asm` makes it from the .vm files")
            }
            false => fault,
        }
    })
}

/// In order of name.
fn vm_files(io: &Io, folder: &Path) -> Vec<PathBuf> {
    let mut paths = io.world.list_folder(folder).unwrap_or_default();
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("vm"))
    });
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
