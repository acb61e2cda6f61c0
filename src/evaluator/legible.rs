//! An evaluator's environments and procedures as people think of them, not as the lists that they are.

use rustc_hash::FxHashMap;

use crate::book;
use crate::controller::{Action, Controller};
use crate::machine::Core;
use crate::source::joined;
use crate::store::Store;
use crate::value::{MachineId, Register, Symbol, Value, sym};

const FRAMES_SHOWN: usize = 4;
const ITEMS_SHOWN: usize = 6;
const DEEPEST: usize = 3;

/// Where an evaluator keeps its work.
#[derive(Clone, Copy)]
pub struct Registers {
    pub expression: Register,
    pub environment: Register,
}

impl Registers {
    /// The book's names are the evaluator's interface, which compiled code relies on too.
    pub fn of(controller: &Controller) -> Option<Registers> {
        let find = |name: &str| controller.find_register(Symbol::new(name));
        if !book::is_evaluator(|name| find(name).is_some()) {
            return None;
        }
        Some(Registers {
            expression: find(book::EXPRESSION)?,
            environment: find(book::ENVIRONMENT)?,
        })
    }

    /// Where each expression begins: the test of it that most jumps lead to.
    pub fn dispatch(self, controller: &Controller) -> Option<usize> {
        let mut jumps: FxHashMap<usize, usize> = FxHashMap::default();
        for target in controller
            .listing()
            .filter_map(|(_, instruction)| instruction.action.jump_target())
        {
            if controller.action(target).is_some_and(|action| {
                matches!(action, Action::Test(_)) && action.reads_from(self.expression)
            }) {
                *jumps.entry(target).or_default() += 1;
            }
        }
        jumps
            .into_iter()
            .max_by_key(|&(address, count)| (count, std::cmp::Reverse(address)))
            .map(|(address, _)| address)
    }
}

/// Shows the values of one machine. Unless that is an evaluator, they are merely abridged.
pub struct Legible<'a> {
    store: &'a Store,
    /// An environment is known by its ending in this frame.
    global_frame: Option<Value>,
}

pub type Frame = Vec<(Value, Value)>;

impl<'a> Legible<'a> {
    pub fn of(core: &'a Core, id: MachineId) -> Legible<'a> {
        let heap = &core.store.heap;
        let environment = core.machines[id]
            .controller()
            .find_register(Symbol::new(book::ENVIRONMENT))
            .map(|register| core.contents(id, register));
        let global_frame = environment
            .and_then(|environment| heap.pairs(environment).last())
            .map(|last| heap.car(last));
        let legible = Legible {
            store: &core.store,
            global_frame,
        };
        Legible {
            global_frame: global_frame.filter(|&frame| legible.bindings(frame).is_some()),
            ..legible
        }
    }

    fn bindings(&self, frame: Value) -> Option<Frame> {
        let (names, values) = self.store.heap.split(frame)?;
        let names = self.store.heap.items(names)?;
        let values = self.store.heap.items(values)?;
        (names.len() == values.len() && names.iter().all(|name| name.is_symbol()))
            .then(|| names.into_iter().zip(values).collect())
    }

    /// Innermost first, if the value is an environment.
    pub fn frames(&self, value: Value) -> Option<Vec<Frame>> {
        self.global_frame?;
        let frames = self
            .store
            .heap
            .items(value)
            .filter(|frames| frames.last().copied() == self.global_frame)?;
        frames
            .into_iter()
            .map(|frame| self.bindings(frame))
            .collect()
    }

    pub fn text(&self, value: Value) -> String {
        self.described(value, 0)
            .unwrap_or_else(|| self.store.abridged(value))
    }

    /// `None` if there is nothing of the evaluator's in it.
    fn described(&self, value: Value, depth: usize) -> Option<String> {
        self.global_frame?;
        if depth > DEEPEST {
            return None;
        }
        let text = |value| {
            self.described(value, depth + 1)
                .unwrap_or_else(|| self.store.abridged(value))
        };
        let few = |texts: Vec<String>, count: usize, separator| {
            joined(
                texts
                    .into_iter()
                    .chain((count > ITEMS_SHOWN).then(|| "...".to_owned())),
                separator,
            )
        };
        if let Some(frames) = self.frames(value) {
            let local = &frames[..frames.len() - 1];
            let frame = |frame: &Frame| {
                let bindings = frame
                    .iter()
                    .take(ITEMS_SHOWN)
                    .map(|&(name, value)| format!("{} = {}", text(name), text(value)));
                format!("{{{}}}", few(bindings.collect(), frame.len(), ", "))
            };
            let more = (local.len() > FRAMES_SHOWN).then(|| "...".to_owned());
            return Some(joined(
                local
                    .iter()
                    .take(FRAMES_SHOWN)
                    .map(frame)
                    .chain(more)
                    .chain(["global".to_owned()]),
                " -> ",
            ));
        }
        let items = self.store.heap.items(value)?;
        let name_in = |environment| {
            Some(
                self.frames(environment)?
                    .concat()
                    .into_iter()
                    .find(|binding| binding.1 == value)
                    .map_or(String::new(), |(name, _)| format!(" {}", text(name))),
            )
        };
        match (self.store.heap.head(value), &items[..]) {
            (Some(sym::PROCEDURE), &[_, parameters, _, environment]) => Some(format!(
                "#<procedure{} {}>",
                name_in(environment)?,
                self.store.abridged(parameters)
            )),
            (Some(sym::COMPILED_PROCEDURE), &[_, _, environment]) => {
                Some(format!("#<compiled-procedure{}>", name_in(environment)?))
            }
            (Some(sym::PRIMITIVE), &[_, procedure]) => Some(format!(
                "#<primitive {}>",
                self.store.names.procedure(procedure)?
            )),
            _ => {
                let shown: Vec<(Value, Option<String>)> = items
                    .iter()
                    .take(ITEMS_SHOWN)
                    .map(|&item| (item, self.described(item, depth + 1)))
                    .collect();
                shown
                    .iter()
                    .find(|(_, description)| description.is_some())?;
                let texts = shown.into_iter().map(|(item, description)| {
                    description.unwrap_or_else(|| self.store.abridged(item))
                });
                Some(format!("({})", few(texts.collect(), items.len(), " ")))
            }
        }
    }
}
