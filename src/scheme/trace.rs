//! Explaining errors in Scheme code: the place, the chain of calls, the name that was meant.

use std::rc::Rc;

use super::calls::Position;
use super::op::{Op, split_return_word};
use super::primitive::arity_text;
use super::{Host, ModuleId, Primitive, Slot};
use crate::controller::Action;
use crate::runtime::Runtime;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Span, joined};
use crate::store::{Fault, Outcome};
use crate::value::{Symbol, Value};

const CALLS_SHOWN: usize = 6;
/// Enough to get past the repeats of an ordinary recursion, and quick after a runaway one.
const FRAMES_EXAMINED: usize = 100_000;

impl Host {
    /// The addresses of the calls under way in one activation, innermost first.
    fn return_addresses(&self, at: Position) -> impl Iterator<Item = usize> {
        let outward = |at: &Position| {
            let (pc, base) = split_return_word(self.stack[at.frame]);
            Some(Position { pc, frame: at.frame.checked_sub(base)? })
        };
        std::iter::successors(Some(at), move |at| (at.pc != 0).then(|| outward(at)).flatten())
            .map_while(|at| at.pc.checked_sub(1))
    }

    /// Where the program called the reentrant primitive that is running.
    pub fn call_site(&self) -> Option<Span> {
        self.return_addresses(self.caller).find_map(|pc| self.spans[pc])
    }
}

impl Runtime {
    pub(super) fn with_call_chain(&self, mut fault: Fault, at: Position) -> Fault {
        fault.is_attributed = true;
        let host = &self.host;
        let mut calls: Vec<(usize, usize)> = Vec::new();
        let mut library = None;
        for pc in host.return_addresses(at).take_while(|_| !fault.problems.is_empty()).take(FRAMES_EXAMINED) {
            match calls.last_mut() {
                None if host.spans[pc].is_none() => library = self.store.names.procedure_at(pc).or(library),
                _ if host.spans[pc].is_none() => {}
                Some((previous, repeats)) if *previous == pc => *repeats += 1,
                _ => calls.push((pc, 1)),
            }
        }
        let Some(&(innermost, _)) = calls.first() else { return fault };
        let mut lines = Vec::new();
        let public_name = library.map(|name| Symbol::new(name.name().trim_start_matches('%')));
        if let Some(name) = public_name
            .filter(|&name| fault.span().is_none() && host.globals.value(ModuleId::BUILT_IN, name).is_some())
        {
            lines.push(format!("in the built-in `{name}`"));
        }
        for &(pc, repeats) in calls.iter().take(CALLS_SHOWN) {
            let place =
                host.spans[pc].map_or(String::new(), |span| self.store.sources.locate(span).to_string());
            let times = match repeats {
                1 => String::new(),
                _ if repeats > FRAMES_EXAMINED / 2 => " (very many times)".to_owned(),
                _ => format!(" ({repeats} times)"),
            };
            match self.store.names.procedure_at(pc) {
                Some(name) => lines.push(format!("in `{name}` at {place}{times}")),
                None if calls.len() > 1 => lines.push(format!("from {place}{times}")),
                None => {}
            }
        }
        lines.extend((calls.len() > CALLS_SHOWN).then(|| "and more calls before those".to_owned()));
        fault = fault.at(host.spans[innermost]);
        if lines.is_empty() { fault } else { fault.amend(|problem| problem.note(lines.join("\n"))) }
    }

    /// The op before `at` met an unbound global. Points it at the same name in another case and backs
    /// up to run it again, or explains why not.
    pub(super) fn retry_in_other_case(&mut self, at: &mut Position) -> Outcome<()> {
        at.pc -= 1;
        let (mut op, mut span) = (self.host.code[at.pc], self.host.spans[at.pc]);
        let is_call = matches!(op, Op::CallGlobal { .. } | Op::TailCallGlobal { .. });
        let Some(slot) = op.global_mut() else { return Err(Fault::error("a variable has no value")) };
        let globals = &mut self.host.globals;
        let (name, module) = (globals.name(*slot), globals.entries[slot.index()].module);
        if let Some(call) = span.filter(|_| is_call) {
            let written = self.store.sources.file(call.file).text.get(call.start as usize + 1..);
            let name_span =
                Span { start: call.start + 1, end: call.start + 1 + name.name().len() as u32, ..call };
            span = Some(if written.is_some_and(|text| text.starts_with(name.name())) {
                name_span
            } else {
                call
            });
        }
        let variables = globals.names(module).filter(|&other| globals.value(module, other).is_some());
        let Some(other) = name.in_other_case(variables).filter(|_| !globals.is_declared(*slot)) else {
            at.pc += 1;
            return Err(self.unbound(name, *slot).at(span).into());
        };
        *slot = globals.slot(module, other);
        Rc::make_mut(&mut self.host.code)[at.pc] = op;
        self.store.warn_of_case(name, other, span);
        Ok(())
    }

    fn unbound(&self, name: Symbol, slot: Slot) -> Diagnostic {
        let globals = &self.host.globals;
        let problem = Diagnostic::error(Code::Unbound, format!("unbound variable `{name}`"));
        if globals.is_declared(slot) {
            return problem.note("its definition has not run yet");
        }
        if Action::KEYWORDS.into_iter().chain(["op", "reg", "label"]).any(|word| word == name.name()) {
            return problem
                .help("instructions are data: put a quote before the controller, as in '((assign ...) ...)");
        }
        let known = globals.names(globals.entries[slot.index()].module).map(Symbol::name);
        self.store.explain_unbound(problem.maybe_help(did_you_mean(name.name(), known)))
    }

    fn count_mismatch(&self, name: Option<&str>, fewest: usize, most: usize, arguments: &[Value]) -> Fault {
        let name = name.map_or("this procedure".to_owned(), |name| format!("`{name}`"));
        let mut message =
            format!("{name} takes {}, but was given {}", arity_text(fewest, most), arguments.len());
        if (1..=6).contains(&arguments.len()) {
            message += &format!(
                ": {}",
                joined(arguments.iter().map(|&argument| self.store.abridged(argument)), " ")
            );
        }
        Fault::error(message)
    }

    #[cold]
    pub(super) fn wrong_count(&self, primitive: &Primitive, arguments: &[Value]) -> Fault {
        self.count_mismatch(Some(primitive.name), primitive.fewest, primitive.most, arguments)
    }

    #[cold]
    pub(super) fn wrong_count_for_closure(&self, entry: usize, arguments: &[Value]) -> Fault {
        let (fewest, most) = match self.host.code[entry] {
            Op::EnterWithRest { required } => (required.into(), Primitive::ANY),
            Op::Enter { required } => (required.into(), required.into()),
            _ => (0, 0),
        };
        self.count_mismatch(self.store.names.procedure_at(entry).map(Symbol::name), fewest, most, arguments)
    }

    #[cold]
    pub(super) fn not_a_procedure(&self, callee: Value, arguments: &[Value]) -> Fault {
        let fault = Fault::error(format!(
            "{} is not a procedure, so it cannot be called",
            self.store.abridged(callee)
        ));
        if arguments.is_empty() { fault.help("is there an extra pair of parentheses?") } else { fault }
    }
}
