//! Explaining errors in Scheme code: the place, the chain of calls, the name that was meant.

use super::calls::Position;
use super::op::{Op, split_return_word};
use super::primitive::arity_text;
use super::{Host, ModuleId, Primitive, Slot};
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic, Span, joined};
use crate::store::Work;
use crate::store::{Dialect, Fault, FaultKind, Limit, Store};
use crate::value::{Symbol, Value};

const CALLS_SHOWN: usize = 6;
/// Enough to get past the repeats of an ordinary recursion, and quick after a runaway one.
const FRAMES_EXAMINED: usize = 100_000;

#[derive(Clone, Copy)]
pub struct LibraryCall {
    /// The address of the call, and the frame that it gave up.
    pub at: Position,
    /// Tells that frame from a later one in the same place.
    pub return_word: Value,
}

impl Host {
    /// The addresses of the calls under way in one activation, innermost first.
    fn return_addresses(&self, at: Position) -> impl Iterator<Item = usize> {
        let outward = |at: &Position| {
            let (pc, base) = split_return_word(self.stack[at.frame]);
            Some(Position {
                pc,
                frame: at.frame.checked_sub(base)?,
            })
        };
        std::iter::successors(Some(at), move |at| {
            (at.pc != 0).then(|| outward(at)).flatten()
        })
        .take_while(|at| at.pc != 0)
        .flat_map(|at| {
            let is_replaced_by = |call: &LibraryCall| {
                call.at.frame == at.frame
                    && call.return_word == self.stack[at.frame]
                    && self.spans[at.pc - 1].is_none()
            };
            std::iter::once(at.pc - 1).chain(
                self.library_call
                    .filter(is_replaced_by)
                    .map(|call| call.at.pc),
            )
        })
    }

    /// Where the program called the foreign primitive that is running.
    pub fn call_site(&self) -> Option<Span> {
        self.return_addresses(self.caller)
            .find_map(|pc| self.spans[pc])
    }

    pub(super) fn with_call_chain(&self, store: &Store, mut fault: Fault, at: Position) -> Fault {
        fault.is_attributed = true;

        let mut calls: Vec<(usize, usize)> = Vec::new();
        let mut library = None;
        if fault.problems.is_empty() {
            return fault;
        }
        for pc in self.return_addresses(at).take(FRAMES_EXAMINED) {
            match calls.last_mut() {
                None if self.spans[pc].is_none() => {
                    library = store.names.procedure_at(pc).or(library)
                }
                _ if self.spans[pc].is_none() => {}
                Some((previous, repeats)) if *previous == pc => *repeats += 1,
                _ => calls.push((pc, 1)),
            }
        }
        let Some(&(innermost, _)) = calls.first() else {
            return fault;
        };
        let mut lines = Vec::new();
        let public_name = library
            .map(|name| Symbol::new(Dialect::of_name(name.name()).1.trim_start_matches('%')));
        // Which built-in was running when the calls ran out is chance, and differs with native code.
        let is_by_chance = fault.kind == FaultKind::Limit(Limit::Steps);
        if let Some(name) = public_name.filter(|&name| {
            !is_by_chance
                && fault.span().is_none()
                && self.globals.is_known(ModuleId::BUILT_IN, name)
        }) {
            lines.push(format!("in the built-in `{name}`"));
        }
        for &(pc, repeats) in calls.iter().take(CALLS_SHOWN) {
            let place =
                self.spans[pc].map_or(String::new(), |span| store.sources.locate(span).to_string());
            let times = match repeats {
                1 => String::new(),
                _ if repeats > FRAMES_EXAMINED / 2 => " (very many times)".to_owned(),
                _ => format!(" ({repeats} times)"),
            };
            match store.names.procedure_at(pc) {
                Some(name) => lines.push(format!("in `{name}` at {place}{times}")),
                None if calls.len() > 1 => lines.push(format!("from {place}{times}")),
                None => {}
            }
        }
        lines.extend((calls.len() > CALLS_SHOWN).then(|| "and more calls before those".to_owned()));
        fault = fault.at(self.spans[innermost]).amend(|problem| {
            let spans = calls
                .iter()
                .take(CALLS_SHOWN)
                .filter_map(|&(pc, _)| self.spans[pc]);
            let callers: Vec<Span> = spans.filter(|&span| Some(span) != problem.span).collect();
            callers.into_iter().fold(problem, |problem, span| {
                problem.related_to(span, "this call led to the error")
            })
        });
        if lines.is_empty() {
            fault
        } else {
            fault.amend(|problem| problem.note(lines.join("\n")))
        }
    }

    /// The global that the op uses, and where its name is written.
    pub(super) fn global_at(&self, store: &Store, pc: usize) -> Option<(Slot, Option<Span>)> {
        let mut op = self.code[pc];
        let slot = *op.global_mut()?;
        let (Some(call), Op::CallGlobal { .. } | Op::TailCallGlobal { .. }) = (self.spans[pc], op)
        else {
            return Some((slot, self.spans[pc]));
        };
        let (name, start) = (self.globals.name(slot).name(), call.start + 1);
        let written = store.sources.file(call.file).text.get(start as usize..);
        let is_written_first = written.is_some_and(|text| text.starts_with(name));
        Some((
            slot,
            Some(if is_written_first {
                Span {
                    start,
                    end: start + name.len() as u32,
                    ..call
                }
            } else {
                call
            }),
        ))
    }

    /// Points the op at the same name in another case, if there is one.
    pub(super) fn take_in_other_case(
        &mut self,
        store: &mut Store,
        pc: usize,
        slot: Slot,
        span: Option<Span>,
    ) -> bool {
        let globals = &mut self.globals;
        if globals.is_declared(slot) {
            return false;
        }
        let (name, module) = (globals.name(slot), globals.entries[slot.index()].module);
        let variables = globals
            .names(module)
            .filter(|&other| !globals.is_keyword(module, other));
        let Some(other) = name.in_other_case(variables) else {
            return false;
        };
        let mut op = self.code[pc];
        if let Some(used) = op.global_mut() {
            *used = globals.slot(module, other);
        }
        self.patch(pc, op);
        store.warn_of_case(name, other, span);
        true
    }

    pub(super) fn unbound(
        &self,
        store: &Store,
        slot: Slot,
        span: Option<Span>,
        advice: Option<&str>,
    ) -> Diagnostic {
        let name = self.globals.name(slot);
        let problem = Diagnostic::error(Code::Unbound, format!("unbound variable `{name}`"))
            .for_want_of(name.name());
        if self.globals.is_declared(slot) {
            return problem.note("its definition has not run yet");
        }
        let source = self.globals.entries[slot.index()].source;
        if let Some(topic) =
            source.and_then(|source| super::library::unsupported_topic(source.name()))
        {
            return Diagnostic::error(Code::Unsupported, format!("`{name}` is not supported"))
                .note(format!("regsim has no {topic}"));
        }
        if let Some(advice) = advice {
            return problem.help(advice);
        }
        let known = self
            .globals
            .names(self.globals.entries[slot.index()].module)
            .map(Symbol::name);
        store.budget.work.add(Work::OF_A_SUGGESTION);
        store.explain_unbound(problem.suggesting(span, closest(name.name(), known)))
    }

    #[cold]
    pub(super) fn wrong_count_for_closure(
        &self,
        store: &Store,
        entry: usize,
        arguments: &[Value],
    ) -> Fault {
        let (fewest, most) = match self.code[entry] {
            Op::EnterWithRest { required } => (required.into(), Primitive::ANY),
            Op::Enter { required, .. } => (required.into(), required.into()),
            _ => (0, 0),
        };
        count_mismatch(
            store,
            store.names.procedure(Value::bare_closure(entry)),
            fewest,
            most,
            arguments,
        )
    }
}

fn count_mismatch(
    store: &Store,
    name: Option<&str>,
    fewest: usize,
    most: usize,
    arguments: &[Value],
) -> Fault {
    let name = name.map_or("this procedure".to_owned(), |name| format!("`{name}`"));
    let mut message = format!(
        "{name} takes {}, but was given {}",
        arity_text(fewest, most),
        arguments.len()
    );
    if (1..=6).contains(&arguments.len()) {
        message += &format!(
            ": {}",
            joined(
                arguments.iter().map(|&argument| store.abridged(argument)),
                " "
            )
        );
    }
    Fault::error(message)
}

#[cold]
pub(super) fn wrong_count(store: &Store, primitive: &Primitive, arguments: &[Value]) -> Fault {
    count_mismatch(
        store,
        Some(primitive.public_name()),
        primitive.fewest,
        primitive.most,
        arguments,
    )
}

#[cold]
pub(super) fn not_a_procedure(store: &Store, callee: Value, arguments: &[Value]) -> Fault {
    let fault =
        Fault::error(format!("{} is not a procedure, so it cannot be called", store.abridged(callee))).amend(|problem| {
            let tag = store.heap.head(callee).map(|tag| tag.name());
            problem.maybe_help(matches!(tag, Some("procedure" | "compiled-procedure" | "primitive")).then(|| {
                "an evaluator's procedure is a list, which the host's `map`, `for-each` or `apply` cannot call: define `map` and its like in the evaluated language".to_owned()
            }))
        });
    if arguments.is_empty() {
        fault.help("is there an extra pair of parentheses?")
    } else {
        fault
    }
}
