//! The machines that a program defines, and the choice among them.

use indexmap::IndexMap;

use super::Origin;
use crate::document::{BareController, Opening};
use crate::machine::Core;
use crate::scheme::ModuleId;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Span, joined};
use crate::store::{Fault, Outcome, Store};
use crate::syntax::Form;
use crate::value::{MachineId, Marker, Symbol, Value};

/// It stays the same when other candidates are forgotten, and later ones have greater ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CandidateId(u32);

impl CandidateId {
    /// For the prelude's procedures to carry about.
    pub(super) fn as_value(self) -> Value {
        Value::count(self.0 as usize)
    }

    pub(super) fn of_value(value: Value) -> Option<CandidateId> {
        u32::try_from(value.as_fixnum()?).ok().map(CandidateId)
    }
}

/// A bare controller, or a machine on the file's own simulator, is built only when a command needs it.
pub struct Candidate {
    pub origin: Origin,
    pub span: Option<Span>,
    /// On the built-in simulator, once it is built. For a machine on the program's own, this is its twin.
    pub machine: Option<MachineId>,
    /// The variable that it was defined as, even if that has since been given another value.
    pub variable: Option<Symbol>,
    /// What `make-machine` returned.
    pub(super) made: Option<Value>,
    pub(super) is_on_own_simulator: bool,
    /// Whether its twin stands in for the program's own simulator, as the user has been told.
    pub(super) runs_on_twin: bool,
    /// The last value that the program put in each register.
    pub(super) presets: IndexMap<Symbol, Value>,
    pub(super) recipe: Recipe,
    /// Those of the guest program that it was translated from.
    pub(super) variables: Option<std::rc::Rc<dyn crate::machine::Variables>>,
}

/// A call of `make-machine`.
#[derive(Clone)]
pub(super) struct Call {
    pub maker: Value,
    pub arguments: Vec<Value>,
    /// Where the rest of that simulator is looked for.
    pub module: ModuleId,
}

#[derive(Clone)]
pub(super) enum Recipe {
    Call(Call),
    Bare(BareController, ModuleId),
    Variant(Design),
    Unreadable(Diagnostic),
}

/// What a machine is made of, in a form that can be changed to make a variant.
#[derive(Clone)]
pub struct Design {
    /// A list of labels and instructions.
    pub text: Form,
    pub operations: Vec<(Symbol, Value)>,
    /// Where the operations that are not listed are looked for, and an evaluator's environment.
    pub module: ModuleId,
}

impl Candidate {
    /// Whether its operations are only those of a table that the program wrote.
    pub fn has_table(&self) -> bool {
        matches!(self.recipe, Recipe::Call(_))
    }

    /// Whether a call of `make-machine` returned it.
    pub fn made_by_program(&self) -> bool {
        self.made.is_some()
    }

    /// Whether regsim made it, of a text that the program never made a machine of.
    pub fn is_variant(&self) -> bool {
        matches!(self.recipe, Recipe::Variant(_))
    }

    /// Whether it was given an empty list of registers, as exercise 5.13 allows.
    pub fn lists_no_registers(&self, store: &Store) -> bool {
        let Recipe::Call(call) = &self.recipe else {
            return false;
        };
        call.declared_registers(store)
            .is_ok_and(|declared| declared.is_some_and(|names| names.is_empty()))
    }

    /// `None` if it cannot be read.
    pub fn design(&self, store: &Store) -> Option<Design> {
        match &self.recipe {
            Recipe::Call(call) => {
                let positions = call.positions(store).ok()?;
                let table = positions
                    .operations
                    .map_or(Value::NIL, |position| call.arguments[position]);
                let text = Form {
                    value: call.arguments[positions.text],
                    span: self.span,
                };
                Some(Design {
                    text,
                    operations: super::operation_table(store, table).ok()?,
                    module: call.module,
                })
            }
            Recipe::Bare(bare, module) => {
                let mut text = bare.text;
                if Opening::of_list(&store.heap, text.value) == Some(Opening::Controller) {
                    text.value = store.heap.cdr(text.value);
                }
                Some(Design {
                    text,
                    operations: Vec::new(),
                    module: *module,
                })
            }
            Recipe::Variant(design) => Some(design.clone()),
            Recipe::Unreadable(_) => None,
        }
    }
    /// Whether the program's own simulator made it.
    pub fn is_on_own_simulator(&self) -> bool {
        self.is_on_own_simulator
    }
}

#[derive(Default)]
pub struct Candidates {
    /// In the order in which they are numbered. The newest come last, unless `reload` has moved them.
    all: IndexMap<CandidateId, Candidate>,
    next: CandidateId,
}

impl std::ops::Index<CandidateId> for Candidates {
    type Output = Candidate;

    fn index(&self, id: CandidateId) -> &Candidate {
        &self.all[&id]
    }
}

impl std::ops::IndexMut<CandidateId> for Candidates {
    fn index_mut(&mut self, id: CandidateId) -> &mut Candidate {
        &mut self.all[&id]
    }
}

impl Candidates {
    pub(super) fn add(
        &mut self,
        origin: Origin,
        span: Option<Span>,
        recipe: Recipe,
    ) -> CandidateId {
        let id = self.next;
        self.next.0 += 1;
        let candidate = Candidate {
            origin,
            span,
            machine: None,
            variable: if let Recipe::Bare(bare, _) = recipe {
                bare.name
            } else {
                None
            },
            made: None,
            is_on_own_simulator: false,
            runs_on_twin: false,
            presets: IndexMap::new(),
            variables: None,
            recipe,
        };
        self.all.insert(id, candidate);
        id
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn contains(&self, id: CandidateId) -> bool {
        self.all.contains_key(&id)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = CandidateId> {
        self.all.keys().copied()
    }

    /// The id that the next candidate will get.
    pub fn next_id(&self) -> CandidateId {
        self.next
    }

    /// Those that were added since `next_id` gave this, oldest first.
    pub fn since(&self, first: CandidateId) -> Vec<CandidateId> {
        let mut newer: Vec<CandidateId> = self.ids().rev().take_while(|&id| id >= first).collect();
        newer.reverse();
        newer
    }

    pub fn forget_since(&mut self, first: CandidateId) {
        self.all.truncate(self.len() - self.since(first).len());
    }

    pub(super) fn forget(&mut self, id: CandidateId) {
        self.all.shift_remove(&id);
    }

    /// Forgets the old ones, and gives their numbers to the new.
    pub fn replace(&mut self, old: &[CandidateId], new: &[CandidateId]) {
        let first_place = old.iter().find_map(|id| self.all.get_index_of(id));
        self.all.retain(|id, _| !old.contains(id));
        for (place, id) in first_place.into_iter().flat_map(|first| first..).zip(new) {
            if let Some(present) = self.all.get_index_of(id) {
                self.all.move_index(present, place);
            }
        }
    }

    pub fn with_machine(&self, machine: MachineId) -> Option<CandidateId> {
        self.ids().rfind(|&id| self[id].machine == Some(machine))
    }

    /// The one for which `make-machine` returned this value.
    pub(super) fn made_as(&self, value: Value) -> Option<CandidateId> {
        self.ids().rfind(|&id| self[id].made == Some(value))
    }

    pub(super) fn on_own_simulator(&self, value: Value) -> Option<CandidateId> {
        self.made_as(value)
            .filter(|&id| self[id].is_on_own_simulator)
    }

    pub fn has_one_on_own_simulator(&self) -> bool {
        self.all
            .values()
            .any(|candidate| candidate.is_on_own_simulator)
    }

    /// As the user counts them, from 1.
    pub fn number(&self, id: CandidateId) -> usize {
        self.all.get_index_of(&id).map_or(0, |index| index + 1)
    }

    pub fn name(&self, core: &Core, id: CandidateId) -> Option<Symbol> {
        match &self[id].recipe {
            Recipe::Bare(bare, _) => bare.name,
            Recipe::Variant(_) => self[id].variable,
            _ => core.host.globals.holder_of(self[id].made?),
        }
    }

    /// Its number, and its name or else its line.
    pub fn title(&self, core: &Core, id: CandidateId) -> String {
        let number = self.number(id);
        match (self.name(core, id), self[id].span) {
            (Some(name), _) => format!("{number} ({name})"),
            (None, Some(span)) => format!("{number} (line {})", core.store.sources.line_of(span)),
            (None, None) => number.to_string(),
        }
    }

    pub fn titles(&self, core: &Core, except: Option<CandidateId>) -> String {
        const MOST_LISTED: usize = 30;
        let listed = self
            .ids()
            .filter(|&id| Some(id) != except)
            .take(MOST_LISTED);
        let more = if self.len() > MOST_LISTED + 1 {
            ", ..."
        } else {
            ""
        };
        joined(listed.map(|id| self.title(core, id)), ", ") + more
    }

    /// Picks by variable name or by number; with neither, the last one.
    pub fn choose(&self, core: &Core, wanted: Option<&str>) -> Outcome<CandidateId> {
        let Some(last) = self.ids().next_back() else {
            let help = "a machine is a (make-machine ...) call or a (controller ...) form; plain Scheme runs with `regsim eval`";
            let sources = &core.store.sources;
            let is_commented_out = |file| {
                let text = &sources.file(file).text;
                text.contains("(goto (label")
                    && (text.contains("#;")
                        || crate::document::words_of(text).all(|word| word != "goto"))
            };
            let hint = sources.files().any(is_commented_out).then(|| {
                "the file's instructions are inside a comment, so they are not read".to_owned()
            });
            return Err(Diagnostic::error(Code::File, "no machine is defined")
                .maybe_help(hint)
                .help(help)
                .into());
        };
        let Some(wanted) = wanted else {
            return Ok(last);
        };
        let is_named = |&id: &CandidateId| {
            self.name(core, id)
                .is_some_and(|name| name.name().eq_ignore_ascii_case(wanted))
        };
        let found = match wanted.parse::<usize>() {
            Ok(number) => number
                .checked_sub(1)
                .and_then(|index| self.ids().nth(index)),
            Err(_) => self.ids().rfind(is_named),
        };
        found.ok_or_else(|| {
            let names = self
                .ids()
                .filter_map(|id| self.name(core, id))
                .map(Symbol::name);
            let note = format!("the machines are {}", self.titles(core, None));
            Fault::usage(format!("there is no machine `{wanted}`"))
                .amend(|problem| problem.maybe_help(did_you_mean(wanted, names)).note(note))
        })
    }

    pub(super) fn mark(&self, marker: &mut Marker) {
        for candidate in self.all.values() {
            marker.mark_all(candidate.made.as_slice());
            candidate
                .presets
                .values()
                .for_each(|&value| marker.mark(value));
            match &candidate.recipe {
                Recipe::Call(call) => {
                    marker.mark(call.maker);
                    marker.mark_all(&call.arguments);
                }
                Recipe::Bare(bare, _) => {
                    marker.mark(bare.text.value);
                    bare.data_paths
                        .iter()
                        .for_each(|paths| marker.mark(paths.value));
                }
                Recipe::Variant(design) => {
                    marker.mark(design.text.value);
                    design
                        .operations
                        .iter()
                        .for_each(|&(_, procedure)| marker.mark(procedure));
                }
                Recipe::Unreadable(_) => {}
            }
        }
    }
}
