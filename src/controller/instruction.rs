//! An instruction after parsing, with its registers, labels and operation resolved.

use super::{Effects, Role};
use crate::source::{SourceMap, Span};
use crate::value::{Label, Register, Symbol, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Register),
    Constant(Value),
    Label(Label),
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub name: Symbol,
    pub procedure: Value,
    pub effects: Effects,
    pub operands: Box<[Operand]>,
}

#[derive(Clone, Debug)]
pub enum Source {
    Operand(Operand),
    Operation(Operation),
}

#[derive(Clone, Debug)]
pub enum Action {
    Assign(Register, Source),
    Test(Operation),
    Branch(Label),
    Goto(Operand),
    Save(Register),
    Restore(Register),
    Perform(Operation),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub action: Action,
    pub text: Value,
    pub span: Option<Span>,
    /// Whether what is written there has holes, which a program filled in.
    pub is_from_a_template: bool,
    /// One for each of `action.operands()`.
    pub operand_spans: Box<[Option<Span>]>,
}

impl Operand {
    pub fn constant(self) -> Option<Value> {
        if let Operand::Constant(value) = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn register(self) -> Option<Register> {
        if let Operand::Register(register) = self {
            Some(register)
        } else {
            None
        }
    }
}

impl Action {
    pub const KEYWORDS: [&str; 7] = crate::book::INSTRUCTIONS;

    pub fn keyword(&self) -> &'static str {
        match self {
            Action::Assign(..) => "assign",
            Action::Test(_) => "test",
            Action::Branch(_) => "branch",
            Action::Goto(_) => "goto",
            Action::Save(_) => "save",
            Action::Restore(_) => "restore",
            Action::Perform(_) => "perform",
        }
    }

    pub fn operation(&self) -> Option<&Operation> {
        match self {
            Action::Assign(_, Source::Operation(operation))
            | Action::Test(operation)
            | Action::Perform(operation) => Some(operation),
            _ => None,
        }
    }

    pub fn operands(&self) -> &[Operand] {
        match self {
            Action::Assign(_, Source::Operand(operand)) | Action::Goto(operand) => {
                std::slice::from_ref(operand)
            }
            _ => self
                .operation()
                .map_or(&[], |operation| &operation.operands),
        }
    }

    /// The register and the address, if this puts a label in a register.
    pub fn label_assignment(&self) -> Option<(Register, usize)> {
        match *self {
            Action::Assign(register, Source::Operand(Operand::Label(label))) => {
                Some((register, label.address))
            }
            _ => None,
        }
    }

    /// Where a procedure begins, if this makes a value out of a label, as compiled code does.
    pub fn procedure_entry(&self) -> Option<usize> {
        let Action::Assign(_, Source::Operation(operation)) = self else {
            return None;
        };
        let is_made_by_a_list = operation.effects.role == Role::MakesPairs;
        operation.operands.iter().find_map(|operand| match operand {
            Operand::Label(label) if operation.operands.len() > 1 && !is_made_by_a_list => {
                Some(label.address)
            }
            _ => None,
        })
    }

    pub fn jump_target(&self) -> Option<usize> {
        match self {
            Action::Goto(Operand::Label(label)) | Action::Branch(label) => Some(label.address),
            _ => None,
        }
    }

    pub fn reads(&self) -> impl Iterator<Item = Register> {
        let implicit = match *self {
            Action::Save(register) => Some(register),
            Action::Branch(_) => Some(Register::FLAG),
            _ => None,
        };
        self.operands()
            .iter()
            .filter_map(|operand| operand.register())
            .chain(implicit)
    }

    pub fn reads_from(&self, register: Register) -> bool {
        self.reads().any(|read| read == register)
    }

    pub fn writes(&self) -> Option<Register> {
        match *self {
            Action::Assign(register, _) | Action::Restore(register) => Some(register),
            Action::Test(_) => Some(Register::FLAG),
            _ => None,
        }
    }
}

impl Instruction {
    /// Where the register is named as an operand.
    pub fn span_of_operand(&self, register: Register) -> Option<Span> {
        let position = self
            .action
            .operands()
            .iter()
            .position(|operand| operand.register() == Some(register))?;
        self.operand_spans[position]
    }

    /// The line that the instruction was translated or compiled from, if it was not written as it is.
    pub fn line_behind(&self, sources: &SourceMap) -> Option<String> {
        let span = self.span?;
        let written = sources.file(span.file).text[span.start as usize..]
            .strip_prefix(['(', '['])
            .map(str::trim_start);
        let keyword = self.action.keyword();
        let is_itself = written
            .and_then(|text| text.get(..keyword.len()))
            .is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        (!is_itself).then(|| sources.line_as_comment(span))
    }
}
