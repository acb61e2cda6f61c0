//! The files of a VM program taken together, as both its translators need them.

use indexmap::IndexSet;

use super::parse::{Command, File, Segment};
use super::scope::Scope;
use crate::guest::emitter::Emitter;
use crate::source::{Code, Diagnostic};

const FIRST_STATIC: u32 = 16;
const STATICS_END: u32 = 256;

pub struct Program<'a> {
    /// Each with the address of its statics.
    pub files: Vec<(&'a File, u32)>,
    pub functions: IndexSet<&'a str>,
}

impl<'a> Program<'a> {
    /// Its problems go to `out`.
    pub fn link(files: impl Iterator<Item = &'a File>, out: &mut Emitter) -> Program<'a> {
        let (mut program, mut statics) = (
            Program {
                files: Vec::new(),
                functions: IndexSet::new(),
            },
            FIRST_STATIC,
        );
        for file in files {
            Scope::all_in(file, 0)
                .for_each(|scope| scope.problems().for_each(|problem| out.refuse(problem)));
            for (command, span) in &file.commands {
                let message = match command {
                    Command::Function(name, _) if !program.functions.insert(name) => {
                        format!("the function `{name}` is defined twice")
                    }
                    Command::Push(Segment::Static, index)
                    | Command::Pop(Segment::Static, index)
                        if statics + u32::from(*index) >= STATICS_END =>
                    {
                        format!(
                            "the statics of `{}` do not fit below address {STATICS_END}",
                            file.class
                        )
                    }
                    _ => continue,
                };
                out.refuse(Diagnostic::error(Code::Syntax, message).at(*span));
            }
            program.files.push((file, statics));
            statics += file.static_count();
        }
        program
    }
}
