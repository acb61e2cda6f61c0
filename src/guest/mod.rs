//! Other teaching machines, translated into ordinary controller text. The core knows nothing of them.

mod cmm;
mod emitter;
mod hack;
mod lua;
mod scopes;
mod stack;
mod xvm;

use std::path::Path;
use std::rc::Rc;

use crate::machine::{CoreOperation, Variables};
use crate::store::{Fault, Input, Outcome, Store};
use crate::syntax::Form;

use crate::source::{Code, Diagnostic, FileId, Span};
use emitter::Emitter;
use hack::Platform;
pub use hack::{Screen, is_program_folder};

/// The register in which a guest program is handed a number.
pub const INPUT: &str = "n";

pub fn operations() -> Vec<&'static [CoreOperation]> {
    [
        &[
            stack::OPERATIONS,
            cmm::OPERATIONS,
            hack::OPERATIONS,
            xvm::OPERATIONS,
        ],
        lua::TOPICS,
    ]
    .concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Guest {
    Hack,
    HackAsm,
    Cmm,
    Xvm,
    Lua,
}

/// What a guest program is given.
#[derive(clap::Args, Clone, Default)]
#[group(skip)]
pub struct Options {
    /// Keys for a Hack program to find pressed, one after another, as in 'ab{left}{enter}'
    #[arg(long, value_name = "TEXT")]
    keys: Option<String>,
    /// Arguments for a Lua program
    #[arg(last = true, value_name = "ARGUMENT")]
    arguments: Vec<String>,
}

impl Options {
    /// `None` stands for Scheme.
    pub fn refuse_if_idle(&self, guest: Option<Guest>) -> Outcome<()> {
        if self.keys.is_some() && !matches!(guest, Some(Guest::Hack | Guest::HackAsm)) {
            return Err(Fault::usage(
                "--keys cannot apply, since this is not a Hack program",
            ));
        }
        if !self.arguments.is_empty() && guest != Some(Guest::Lua) {
            return Err(Fault::usage(
                "arguments after `--` cannot apply, since this is not a Lua program",
            ));
        }
        Ok(())
    }
}

pub struct Translation {
    /// A bare controller, whose instructions have the places of the guest's lines.
    pub controller: Form,
    pub variables: Option<Rc<dyn Variables>>,
}

/// A line of a guest's text, without its comment or surrounding blanks.
#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    span: Span,
}

impl Line<'_> {
    fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Code::Syntax, message).at(self.span)
    }
}

/// The lines that are not blank once `code` has cut off their comments.
fn lines<'a>(
    file: FileId,
    text: &'a str,
    code: impl Fn(&'a str) -> &'a str,
) -> impl Iterator<Item = Line<'a>> {
    let mut offset = 0;
    text.split('\n').filter_map(move |whole| {
        let (text, start) = (
            code(whole).trim(),
            offset + whole.len() - whole.trim_start().len(),
        );
        offset += whole.len() + 1;
        (!text.is_empty()).then(|| Line {
            text,
            span: Span::new(file, start, start + text.len()),
        })
    })
}

impl Guest {
    /// By extension, or else by how the text begins. `None` means Scheme.
    pub fn recognise(input: &Input) -> Option<Guest> {
        let extension = Path::new(&input.name)
            .extension()
            .and_then(|extension| extension.to_str())
            .map(str::to_lowercase);
        match extension.as_deref() {
            _ if input.bytes.starts_with(b"\x1bLua") => Some(Guest::Lua),
            _ if input.is_folder() => Some(Guest::Hack),
            Some("vm" | "tst") => Some(Guest::Hack),
            _ if xvm::is_executable(input) => Some(Guest::Xvm),
            Some("hack") => Some(Guest::HackAsm),
            Some("asm") if hack::is_assembly(&input.text(), true) => Some(Guest::HackAsm),
            Some("cmm" | "asm") if !xvm::is_recognised(&input.text()) => Some(Guest::Cmm),
            Some("xasm") => Some(Guest::Xvm),
            Some("lua" | "luac") => Some(Guest::Lua),
            Some("scm" | "rkt" | "ss") => None,
            _ => {
                let text = input.text();
                let tests = [
                    (Guest::Hack, hack::is_recognised as fn(&str) -> bool),
                    (Guest::HackAsm, |text| hack::is_assembly(text, false)),
                    (Guest::Cmm, cmm::is_recognised),
                    (Guest::Xvm, xvm::is_recognised),
                ];
                tests
                    .into_iter()
                    .find(|(_, test)| test(&text))
                    .map(|(guest, _)| guest)
            }
        }
    }

    fn emit(self, store: &mut Store, input: &Input, options: &Options) -> Outcome<Emitter> {
        let (mut emitter, keys) = (Emitter::default(), options.keys.as_deref().unwrap_or(""));
        match self {
            Guest::Hack => hack::translate(store, input, Platform::Vm, keys, &mut emitter),
            Guest::HackAsm => hack::translate(store, input, Platform::Cpu, keys, &mut emitter),
            Guest::Cmm => cmm::translate(&mut store.sources, input, &mut emitter),
            Guest::Xvm => xvm::translate(&mut store.sources, input, &mut emitter),
            Guest::Lua => lua::translate(store, input, &options.arguments, &mut emitter),
        }?;
        emitter.finish(store)
    }

    /// A file that `regsim run` accepts, with each guest line as a comment.
    pub fn translate(self, store: &mut Store, input: &Input, options: &Options) -> Outcome<String> {
        Ok(self.emit(store, input, options)?.text(&store.sources))
    }

    pub fn to_hack_assembly(self, store: &mut Store, input: &Input) -> Outcome<String> {
        if self != Guest::Hack {
            return Err(Fault::usage(
                "only a Hack VM program can become Hack assembly",
            ));
        }
        let mut problems = Emitter::default();
        let text = hack::to_assembly(store, input, &mut problems)?;
        problems.finish(store).map(|_| text)
    }

    pub fn translation(
        self,
        store: &mut Store,
        input: &Input,
        options: &Options,
    ) -> Outcome<Translation> {
        let emitter = self.emit(store, input, options)?;
        Ok(Translation {
            controller: emitter.controller(&mut store.heap)?,
            variables: emitter.variables,
        })
    }
}
