//! What the bundled specs use to find an answer's interface by trying, where the book fixes no names.

use std::time::Duration;

use indexmap::IndexSet;

use super::SessionProcedure;
use super::noting::call_without_handlers;
use crate::scheme::ModuleId;
use crate::session::{Scope, Session, Starter};
use crate::store::{Allowance, Fault, Outcome, Stopped};
use crate::syntax::{Lexer, Token};
use crate::value::{Heap, Symbol, Value, sym};

/// The kind of the record with which a spec gives up.
pub const DOUBT: &str = "%doubt";
const MODULE: ModuleId = ModuleId::USER;
/// No more of what is printed is looked at, and no deeper.
const MOST_BYTES_READ: usize = 100_000;
const DEEPEST_LIST: usize = 40;

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("%experiment", 1, experiment),
    SessionProcedure::fixed("%output-of", 3, output_of),
    SessionProcedure::fixed("%data-in", 1, |session, args| {
        let text = session.core.store.string_argument(args[0])?;
        Ok(data_in(&mut session.core.store.heap, &text))
    }),
    SessionProcedure::fixed("%assume", 1, |session, args| {
        let sentence = session.core.store.string_argument(args[0])?;
        session.notebook.assumed.push(sentence);
        Ok(Value::TRUE)
    }),
    // Takes the reason's name, a message and a help. It ends the check with an unknown verdict.
    SessionProcedure::fixed("%cannot-tell", 3, |session, args| {
        let store = &mut session.core.store;
        let mut fault = Fault::error(store.string_argument(args[1])?);
        fault.raised = Some(store.heap.record(Symbol::new(DOUBT), args));
        Err(fault)
    }),
    // The answer's value for a name, or a starter's, or else #f.
    SessionProcedure::fixed("%answers-value", 1, |session, args| {
        let name = session.core.store.symbol_argument(args[0])?;
        let value = session.attempt(|session| session.toolkit(MODULE).borrow(name.name()))?;
        Ok(value.unwrap_or(Value::FALSE))
    }),
    SessionProcedure::fixed("%set-answers-value!", 2, |session, args| {
        let name = session.core.store.symbol_argument(args[0])?;
        session.toolkit(MODULE).bind(name.name(), args[1]);
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%answer-defines?", 1, |session, args| {
        let name = session.core.store.symbol_argument(args[0])?;
        let is_written = session
            .loader()
            .outline()
            .definitions
            .iter()
            .any(|definition| definition.name == name);
        Ok((is_written
            || session
                .definition(MODULE, name.name())
                .is_some_and(|defined| defined.origin.is_readers()))
        .into())
    }),
    SessionProcedure::fixed("%answers-definitions", 0, definitions),
    SessionProcedure::fixed("%answers-quoted-names", 0, quoted_names),
    // Those at the top level of the answer's own file.
    SessionProcedure::fixed("%answers-forms", 0, |session, _| {
        let loader = session.loader();
        let outline = loader.outline();
        let forms = outline
            .definitions
            .iter()
            .map(|definition| &definition.form)
            .chain(&outline.expressions);
        let own: Vec<Value> = forms
            .filter(|form| form.span.map(|span| span.file) == loader.main_file())
            .map(|form| form.value)
            .collect();
        Ok(session.core.store.heap.list(&own))
    }),
    // The latest first.
    SessionProcedure::fixed("%answers-machines", 0, |session, _| {
        let candidates = &session.candidates;
        let machines: Vec<Value> = candidates
            .ids()
            .rev()
            .filter_map(|id| candidates[id].made)
            .collect();
        Ok(session.core.store.heap.list(&machines))
    }),
];

/// Calls the procedure, and undoes all that it did. Gives a copy of its value, or #f if it did not end well.
fn experiment(session: &mut Session, args: &[Value]) -> Outcome {
    let noted = session.notebook.calls.len();
    session.notebook.has_experimented = true;
    let finished = session.within(Scope::experiment().gathering_warnings(), |session| {
        let value = call_without_handlers(session, args[0], &[])?;
        session.core.store.written(value)
    })?;
    // Their values are gone with the rest.
    session.notebook.calls.truncate(noted);
    match finished.result {
        Ok(text) => Ok(session.core.store.datum(&text)),
        Err(Stopped::OutOfTime(fault) | Stopped::OutOfWork(fault)) => Err(fault),
        Err(_) => Ok(Value::FALSE),
    }
}

/// Takes a procedure, what it is to find at the console, and how many calls it may make. Gives a pair: why it
/// stopped, or #f if it ended or wanted more input, and what it printed.
fn output_of(session: &mut Session, args: &[Value]) -> Outcome {
    let input = session.core.store.string_argument(args[1])?;
    let calls = session.core.store.count_argument(args[2])? as u64;
    let allowance = Allowance {
        instructions: Some(calls),
        calls: Some(calls),
        arithmetic: Some(calls),
        time: Some(Duration::from_secs(10)),
        calls_in_a_row: None,
    };
    let scope = Scope::muted()
        .reading(&input)
        .allowing(allowance)
        .in_module(MODULE);
    let finished = session.within(scope, |session| {
        call_without_handlers(session, args[0], &[])
    })?;
    let store = &mut session.core.store;
    let reason = match finished.result {
        Ok(_) | Err(Stopped::WantsInput | Stopped::Exited(_)) => None,
        Err(Stopped::OutOfTime(fault)) => return Err(fault),
        Err(Stopped::OutOfWork(_)) => Some("it did not stop within the limits".to_owned()),
        Err(Stopped::Failed(fault)) => Some(located(store, &fault)),
    };
    let reason = reason.map_or(Value::FALSE, |reason| store.heap.string(&reason));
    let printed = store
        .heap
        .string(&finished.printed[..finished.printed.floor_char_boundary(MOST_BYTES_READ)]);
    Ok(store.heap.cons(reason, printed))
}

fn located(store: &crate::store::Store, fault: &Fault) -> String {
    let place = fault.span().map_or(String::new(), |span| {
        format!(" at {}", store.sources.file_and_line(span))
    });
    format!("it stopped with an error{place}: {}", fault.message())
}

/// The words, whole numbers and lists in any text, whatever its layout and punctuation.
fn data_in(heap: &mut Heap, text: &str) -> Value {
    let mut open: Vec<Vec<Value>> = vec![Vec::new()];
    let close = |heap: &mut Heap, open: &mut Vec<Vec<Value>>| {
        let list = heap.list(&open.pop().unwrap_or_default());
        open.last_mut()
            .into_iter()
            .for_each(|outer| outer.push(list));
        list
    };
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let is_part = |letter: char| {
            if first.is_ascii_digit() {
                letter.is_ascii_digit()
            } else {
                letter.is_alphabetic() || letter == '-'
            }
        };
        let length = if first.is_alphanumeric() {
            rest.find(|letter| !is_part(letter)).unwrap_or(rest.len())
        } else {
            0
        };
        let (token, later) = rest.split_at(length.max(first.len_utf8()));
        match first {
            '(' | '[' | '{' if open.len() < DEEPEST_LIST => open.push(Vec::new()),
            ')' | ']' | '}' if open.len() > 1 => drop(close(heap, &mut open)),
            _ if first.is_alphanumeric() => {
                let word = || Value::named(&token.trim_end_matches('-').to_lowercase());
                let atom = token
                    .parse::<u32>()
                    .map_or_else(|_| word(), |number| Value::count(number as usize));
                open.last_mut().into_iter().for_each(|list| list.push(atom));
            }
            _ => {}
        }
        rest = later;
    }
    while open.len() > 1 {
        close(heap, &mut open);
    }
    close(heap, &mut open)
}

/// Pairs of a name and a value, for all that the reader has defined beyond the starters' names, the latest first.
fn definitions(session: &mut Session, _: &[Value]) -> Outcome {
    let globals = &session.core.host.globals;
    let written = session
        .loading
        .outline()
        .definitions
        .iter()
        .rev()
        .map(|definition| definition.name);
    let mut others: Vec<Symbol> = globals
        .defined_in(MODULE)
        .map(|slot| globals.name(slot))
        .collect();
    others.sort_by_key(|name| name.name());
    let names: IndexSet<Symbol> = written
        .chain(others)
        .filter(|&name| Starter::defining(name).is_none())
        .collect();
    let mut entries = Vec::new();
    for name in names {
        if let Some(defined) = session
            .definition(MODULE, name.name())
            .filter(|defined| defined.origin.is_readers())
        {
            entries.push(session.core.store.heap.cons(name.into(), defined.value));
        }
    }
    Ok(session.core.store.heap.list(&entries))
}

/// The names in the reader's files that may be messages: those that are quoted, or that begin a clause of a `case`.
fn quoted_names(session: &mut Session, _: &[Value]) -> Outcome {
    let sources = &session.core.store.sources;
    let mut names = IndexSet::new();
    for file in sources.files() {
        let text = &sources.file(file).text;
        // The spec is among the sources too.
        let is_loaded = session.loading.has_loaded(file) || sources.file(file).name == "<repl>";
        let mut openers = 0;
        let mut is_quoted = false;
        for (token, range) in Lexer::new(if is_loaded { text } else { "" }, 0) {
            if token == Token::Atom && (is_quoted || openers > 1) {
                names.insert(Value::named(&text[range]));
            }
            is_quoted = token == Token::Prefix(sym::QUOTE);
            openers = if matches!(token, Token::Open(_)) {
                openers + 1
            } else {
                0
            };
        }
    }
    Ok(session
        .core
        .store
        .heap
        .list(&names.into_iter().collect::<Vec<_>>()))
}
