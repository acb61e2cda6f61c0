//! What the starters have that an answer may lack. They are right, so their lines are worth trying.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::starter_evaluator;
use crate::controller::{Action, Controller, Operand};
use crate::marking::{Genre, Scene};
use crate::repair::sites::MOST_NESTING;
use crate::repair::workpiece::Workpiece;
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::joined;
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value};

/// The starters' versions of the reader's definitions, by name.
pub struct Starters(pub FxHashMap<Symbol, Form>);

impl Starters {
    /// The forms last only until the next collection.
    pub fn of(scene: &mut Scene, workpiece: &Workpiece) -> Starters {
        let mut toolkit = scene.answer.session.toolkit(ModuleId::USER);
        let names = workpiece
            .definitions
            .iter()
            .map(|definition| definition.name);
        Starters(
            names
                .filter_map(|name| Some((name, toolkit.definition_in_starter(name)?.1)))
                .collect(),
        )
    }
}

/// The form and every list within it, outermost first.
pub fn lists_in(heap: &Heap, form: Form) -> Vec<Form> {
    let mut lists = Vec::new();
    let mut pending = vec![(form, 0)];
    while let Some((form, depth)) = pending.pop() {
        if let Some(items) = form
            .items(heap)
            .filter(|items| !items.is_empty() && depth < MOST_NESTING)
        {
            lists.push(form);
            pending.extend(items.into_iter().rev().map(|item| (item, depth + 1)));
        }
    }
    lists
}

/// The text of whatever a starter has too, or a definition that a later one of the reader's replaces.
pub fn copied_code(scene: &mut Scene, workpiece: &Workpiece) -> FxHashSet<String> {
    let mut forms: Vec<Form> = Starters::of(scene, workpiece).0.into_values().collect();
    let definitions = &workpiece.definitions;
    for (position, definition) in definitions.iter().enumerate() {
        if definitions[position + 1..]
            .iter()
            .any(|later| later.name == definition.name && later.span.file != definition.span.file)
        {
            forms.push(definition.form);
        }
    }
    if scene.genre() == Genre::Evaluator {
        forms.push(starter_evaluator(scene.answer.session).text);
    }
    let store = scene.answer.session.store();
    forms
        .into_iter()
        .flat_map(|form| lists_in(&store.heap, form))
        .filter_map(|list| store.written(list.value).ok())
        .collect()
}

/// An instruction of the starter's evaluator that has an operation.
pub struct Donor {
    pub operation: Symbol,
    pub is_test: bool,
    pub text: String,
}

/// With the reader's names for the registers, which are found from how the same operations use them.
pub fn of_the_evaluator(session: &mut Session, id: crate::value::MachineId) -> Vec<Donor> {
    let text = starter_evaluator(session).text;
    let store = session.store();
    let heap = &store.heap;
    let instructions: Vec<Vec<Value>> = heap
        .pairs(text.value)
        .filter_map(|pair| heap.items(heap.car(pair)))
        .collect();
    let named_by = |part: Value, keyword: &str| {
        heap.head(part)
            .filter(|head| head.name() == keyword)
            .and_then(|_| heap.head(heap.cdr(part)))
    };
    let operation_of = |parts: &[Value]| parts.iter().find_map(|&part| named_by(part, "op"));
    let register_in = |part: Value| part.as_symbol().or(named_by(part, "reg"));
    let mut votes: IndexMap<(Symbol, Symbol), usize> = IndexMap::new();
    for parts in &instructions {
        let registers: Vec<Symbol> = parts[1..]
            .iter()
            .filter_map(|&part| register_in(part))
            .collect();
        for own in operation_of(parts)
            .into_iter()
            .flat_map(|name| uses_of(session.controller(id), name))
            .filter(|own| own.len() == registers.len())
        {
            registers
                .iter()
                .zip(own)
                .for_each(|(&starters, own)| *votes.entry((starters, own)).or_default() += 1);
        }
    }
    let renamed = |name: Symbol| {
        let choices = votes.iter().filter(|((starters, _), _)| *starters == name);
        choices
            .max_by_key(|(_, count)| **count)
            .map_or(name, |(&(_, own), _)| own)
    };
    let written = |part: Value| match register_in(part).map(renamed) {
        Some(name) if part.is_symbol() => name.to_string(),
        Some(name) => format!("(reg {name})"),
        None => store.abridged_code(part),
    };
    let mut seen = IndexSet::new();
    let donor = |parts: &Vec<Value>| {
        let keyword = parts[0].as_symbol()?;
        let text = format!(
            "({keyword} {})",
            joined(parts[1..].iter().map(|&part| written(part)), " ")
        );
        Some(Donor {
            operation: operation_of(parts)?,
            is_test: keyword.name() == "test",
            text,
        })
    };
    instructions
        .iter()
        .filter_map(donor)
        .filter(|donor| seen.insert(donor.text.clone()))
        .collect()
}

/// The registers of each instruction that has this operation, in the order in which they are written.
fn uses_of(controller: &Controller, operation: Symbol) -> Vec<Vec<Symbol>> {
    let actions = controller
        .listing()
        .map(|(_, instruction)| &instruction.action);
    let registers = |action: &Action| {
        let target = action
            .writes()
            .filter(|_| matches!(action, Action::Assign(..)));
        let operands = action
            .operands()
            .iter()
            .copied()
            .filter_map(Operand::register);
        target
            .into_iter()
            .chain(operands)
            .map(|register| controller.register_name(register))
            .collect()
    };
    actions
        .filter(|action| {
            action
                .operation()
                .is_some_and(|used| used.name == operation)
        })
        .map(registers)
        .collect()
}
