//! A parsed controller, as plain data. The assembler, the checks and the pictures all start from it.

pub mod buttons;
mod calls;
mod effects;
mod foreign;
mod generated;
mod instruction;
mod labels;
mod parse;
mod quoting;
mod rewrite;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

pub use calls::Call;
pub use effects::{Effects, Resources, Role};
pub use instruction::{Action, Instruction, Operand, Operation, Source};
pub use parse::ResolveOperation;

use crate::source::suggest::{closest, did_you_mean};
use crate::source::{Code, Diagnostic, SourceMap, Span, joined};
use crate::store::Outcome;
use crate::value::{Heap, MachineId, Register, Symbol, Value, sym};

#[derive(Clone, Copy, Debug)]
pub struct LabelDefinition {
    pub name: Symbol,
    pub address: usize,
    pub span: Option<Span>,
}

/// Text is only ever appended, so an address stays valid. Each text ends with an address that has no
/// instruction, where a run stops.
#[derive(Clone)]
pub struct Controller {
    /// Whose labels its labels are.
    pub machine: MachineId,
    /// `pc` and `flag`, then the others in the order of their declaration or first use.
    pub registers: IndexSet<Symbol>,
    /// Whether any other name that the text uses as a register becomes one.
    pub infers_registers: bool,
    instructions: Vec<Option<Instruction>>,
    text_starts: Vec<usize>,
    /// Where the texts begin that a compiler or a translator has made.
    generated_texts: Vec<usize>,
    /// In order of address.
    pub labels: Vec<LabelDefinition>,
    /// Where a run begins.
    pub entry: usize,
    /// Where the machine was made, which stands in for the place of computed text.
    pub origin: Option<Span>,
    /// Whether `restore` pops whatever is on top. A reader's simulator may have other ideas.
    pub has_plain_stack: bool,
    /// What parsing warned of.
    pub warnings: Vec<Diagnostic>,
}

impl Controller {
    pub fn new(machine: MachineId, registers: Vec<Symbol>, infers_registers: bool) -> Controller {
        Controller {
            machine,
            registers: [sym::PC, sym::FLAG].into_iter().chain(registers).collect(),
            infers_registers,
            instructions: Vec::new(),
            text_starts: Vec::new(),
            generated_texts: Vec::new(),
            labels: Vec::new(),
            entry: 0,
            origin: None,
            has_plain_stack: true,
            warnings: Vec::new(),
        }
    }

    pub fn register_name(&self, register: Register) -> Symbol {
        self.registers[register.index()]
    }

    /// Every register but `pc` and `flag`.
    pub fn data_registers(&self) -> impl Iterator<Item = Register> + use<> {
        (Register::FLAG.0 + 1..self.registers.len() as u32).map(Register)
    }

    pub fn find_register(&self, name: Symbol) -> Option<Register> {
        self.registers
            .get_index_of(&name)
            .map(|index| Register(index as u32))
    }

    pub fn add_register(&mut self, name: Symbol) -> Register {
        Register(self.registers.insert_full(name).0 as u32)
    }

    pub fn no_such_register(&self, name: Symbol, span: Option<Span>) -> Diagnostic {
        const MOST_LISTED: usize = 20;
        let names = || {
            self.data_registers()
                .map(|register| self.register_name(register).shown())
        };
        let listing = match names().count() {
            0 => "it has only `pc` and `flag`".to_owned(),
            count if count > MOST_LISTED => {
                format!(
                    "its registers are {} ...",
                    joined(names().take(MOST_LISTED), " ")
                )
            }
            _ => format!("its registers are {}", joined(names(), " ")),
        };
        Diagnostic::error(
            Code::UndefinedRegister,
            format!("the machine has no register `{name}`"),
        )
        .note(listing)
        .suggesting(span, closest(name.name(), names()))
    }

    pub fn address_count(&self) -> usize {
        self.instructions.len()
    }

    pub fn instruction(&self, address: usize) -> Option<&Instruction> {
        self.instructions.get(address)?.as_ref()
    }

    /// Every instruction with its address.
    pub fn listing(&self) -> impl Iterator<Item = (usize, &Instruction)> {
        self.instructions
            .iter()
            .enumerate()
            .filter_map(|(address, slot)| Some((address, slot.as_ref()?)))
    }

    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.listing()
            .filter_map(|(_, instruction)| instruction.action.operation())
    }

    pub fn has_operation(&self, role: Role) -> bool {
        self.operations()
            .any(|operation| operation.effects.role == role)
    }

    /// The address and the length of each run of instructions that are not among `visited`.
    pub fn stretches_outside(
        &self,
        visited: &FxHashSet<usize>,
    ) -> impl Iterator<Item = (usize, usize)> {
        let is_outside = move |address: usize| {
            self.instruction(address).is_some() && !visited.contains(&address)
        };
        (0..self.address_count())
            .filter(move |&address| {
                is_outside(address) && !address.checked_sub(1).is_some_and(is_outside)
            })
            .map(move |start| {
                (
                    start,
                    (start..).take_while(|&later| is_outside(later)).count(),
                )
            })
    }

    pub fn labels_at(&self, address: usize) -> &[LabelDefinition] {
        let from = self.labels.partition_point(|label| label.address < address);
        &self.labels[from..self
            .labels
            .partition_point(|label| label.address <= address)]
    }

    /// Where the assembled text that holds the address begins.
    fn text_start(&self, address: usize) -> usize {
        self.text_starts[..self.text_starts.partition_point(|&start| start <= address)]
            .last()
            .copied()
            .unwrap_or(0)
    }

    /// The last label at or before the address, within the same assembled text.
    pub fn nearest_label(&self, address: usize) -> Option<&LabelDefinition> {
        let earlier = &self.labels[..self
            .labels
            .partition_point(|label| label.address <= address)];
        earlier
            .last()
            .filter(|label| label.address >= self.text_start(address))
    }

    /// As `break` takes it: a label, and which instruction after it, counting from 1.
    pub fn place(&self, address: usize) -> String {
        match self.nearest_label(address) {
            Some(label) => format!(
                "instruction {} after `{}`",
                address - label.address + 1,
                label.name
            ),
            None => format!(
                "instruction {} from the start",
                address - self.text_start(address) + 1
            ),
        }
    }

    pub fn action(&self, address: usize) -> Option<&Action> {
        self.instruction(address)
            .map(|instruction| &instruction.action)
    }

    /// Where control may go next, unless that is through a register.
    pub fn successors(&self, address: usize) -> impl Iterator<Item = usize> + use<> {
        let action = self.action(address);
        let stops = |action: &Action| {
            matches!(action, Action::Goto(_))
                || action
                    .operation()
                    .is_some_and(|operation| operation.effects.role == Role::NeverReturns)
        };
        action
            .filter(|action| !stops(action))
            .map(|_| address + 1)
            .into_iter()
            .chain(action.and_then(Action::jump_target))
    }

    /// The file and line of an instruction, or its place if those would not single it out.
    pub fn location(&self, sources: &SourceMap, address: usize) -> String {
        match self
            .instruction(address)
            .and_then(|instruction| instruction.span)
        {
            Some(span) if !self.is_generated(address) => sources.file_and_line(span),
            _ => self.place(address),
        }
    }

    /// The registers that are given a label and jumped through, as `continue` is.
    pub fn return_registers(&self) -> Vec<Register> {
        let mut given_labels = IndexSet::new();
        let mut jumped_through = IndexSet::new();
        for (_, instruction) in self.listing() {
            if let Some((register, _)) = instruction.action.label_assignment() {
                given_labels.insert(register);
            } else if let Action::Goto(Operand::Register(register)) = instruction.action {
                jumped_through.insert(register);
            }
        }
        given_labels.sort();
        given_labels
            .intersection(&jumped_through)
            .copied()
            .collect()
    }

    /// The address of the `offset`th instruction after the label, counting from 1.
    pub fn address_after_label(&self, name: Symbol, offset: usize) -> Outcome<usize> {
        let Some(label) = self.labels.iter().find(|label| label.name == name) else {
            let near = did_you_mean(
                name.name(),
                self.labels.iter().map(|label| label.name.name()),
            );
            return Err(Diagnostic::error(
                Code::UndefinedLabel,
                format!("the machine has no label `{name}`"),
            )
            .maybe_help(near)
            .into());
        };
        let available = (label.address..)
            .take_while(|&address| self.instruction(address).is_some())
            .count();
        if offset == 0 || offset > available.max(1) {
            let message = format!(
                "there is no instruction {offset} after `{name}`: they count from 1, and there are {available}"
            );
            return Err(Diagnostic::error(Code::RunTime, message).into());
        }
        Ok(label.address + offset - 1)
    }
}

/// The operations that controller text names, found without parsing it.
pub fn operation_names(heap: &Heap, text: Value) -> IndexSet<Symbol> {
    let keyword = Symbol::new("op");
    let parts = heap
        .pairs(text)
        .flat_map(|pair| heap.pairs(heap.car(pair)).take(3))
        .map(|pair| heap.car(pair));
    parts
        .filter(|&part| heap.head(part) == Some(keyword))
        .filter_map(|part| heap.head(heap.cdr(part)))
        .collect()
}
