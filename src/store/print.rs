//! Values as text. The printer keeps its own stack, labels cycles, and can abridge.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Dialect, Effort, Fault, Outcome, Store};
use crate::source::escaped;
use crate::syntax::{character_name, is_delimiter};
use crate::value::number_text::{self, FloatStyle};
use crate::value::{Heap, Kind, Number, Object, Part, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Display,
    Write,
    /// Racket's `print`: an expression that would make the value.
    Expression,
}

#[derive(Clone, Copy)]
struct Abridgement {
    depth: usize,
    items: usize,
    bytes: usize,
}

enum Task {
    Value {
        value: Value,
        depth: usize,
        notation: Notation,
    },
    /// What follows the first `shown` elements of a list.
    Rest {
        rest: Value,
        shown: usize,
        depth: usize,
        notation: Notation,
        closer: char,
    },
    Text(&'static str),
}

/// Printing more bytes than this takes long enough to look for Ctrl-C on the way.
const LONG_TEXT: usize = 4096;

struct Printer<'a> {
    fault: Option<Fault>,
    store: &'a Store,
    dialect: Dialect,
    most: Abridgement,
    /// The values that cycles lead back to, with their numbers once printed.
    cycle_labels: FxHashMap<Value, Option<usize>>,
    labels_printed: usize,
    tasks: Vec<Task>,
    text: String,
}

impl Dialect {
    pub fn float_style(self) -> FloatStyle {
        match self {
            Dialect::Mit => FloatStyle::Mit,
            Dialect::Sicp | Dialect::Racket => FloatStyle::Racket,
            Dialect::Guile => FloatStyle::Guile,
            Dialect::Standard => FloatStyle::Standard,
        }
    }
}

impl Store {
    /// The whole value, as the program's own Scheme would print it.
    pub fn print(&self, value: Value, notation: Notation) -> Outcome<String> {
        self.print_as(self.dialect, value, notation)
    }

    /// The whole value, for a report of regsim's own.
    pub fn written(&self, value: Value) -> Outcome<String> {
        self.print_as(Dialect::Standard, value, Notation::Write)
    }

    fn print_as(&self, dialect: Dialect, value: Value, notation: Notation) -> Outcome<String> {
        // Shared structure can print exponentially longer than it is.
        let most =
            Abridgement { depth: usize::MAX, items: usize::MAX, bytes: self.budget.limits.max_memory / 4 };
        let text = Printer::new(self, dialect, most, cycle_targets(self, value)?).run(value, notation)?;
        if text.len() > most.bytes { Err(self.too_large()) } else { Ok(text) }
    }

    pub fn number_text(&self, number: Number, radix: u8, dialect: Dialect) -> Outcome<String> {
        self.exert(Effort::of_conversion(number.bits()), move || {
            number_text::format(&number, radix, dialect.float_style())
        })
    }

    /// Short enough for a message, however large or cyclic the value is.
    pub fn abridged(&self, value: Value) -> String {
        self.abridged_to(value, Abridgement { depth: 4, items: 12, bytes: 100 })
    }

    /// For an instruction, which should be whole unless it holds a huge constant.
    pub fn abridged_code(&self, value: Value) -> String {
        self.abridged_to(value, Abridgement { depth: 8, items: 24, bytes: 240 })
    }

    fn abridged_to(&self, value: Value, most: Abridgement) -> String {
        let printer = Printer::new(self, Dialect::Standard, most, FxHashMap::default());
        // Only long work can fail, and an abridgement is short.
        let mut text = printer.run(value, Notation::Write).unwrap_or_default();
        if text.len() > most.bytes {
            text.truncate(text.floor_char_boundary(most.bytes));
            text.push_str("...");
        }
        text
    }
}

fn push_children(heap: &Heap, value: Value, mut push: impl FnMut(Value)) {
    match value.kind() {
        Kind::Pair | Kind::MutablePair | Kind::Cell => {
            [heap.cdr(value), heap.car(value)].into_iter().for_each(push)
        }
        _ => heap.as_vector(value).into_iter().flatten().rev().for_each(|&item| push(item)),
    }
}

fn is_container(heap: &Heap, value: Value) -> bool {
    matches!(value.kind(), Kind::Pair | Kind::MutablePair | Kind::Cell) || heap.as_vector(value).is_some()
}

/// Whether `wanted` holds for some part of the value. `None` if it is too large to tell, or cyclic.
fn any_part(heap: &Heap, value: Value, most: usize, wanted: impl Fn(Value) -> bool) -> Option<bool> {
    let (mut pending, mut seen) = (vec![value], 0);
    while let Some(part) = pending.pop() {
        if wanted(part) {
            return Some(true);
        }
        push_children(heap, part, |child| {
            seen += 1;
            pending.extend(Some(child).filter(|&child| is_container(heap, child)));
        });
        if seen > most {
            return None;
        }
    }
    Some(false)
}

fn cycle_targets(store: &Store, value: Value) -> Outcome<FxHashMap<Value, Option<usize>>> {
    let (heap, mut targets) = (&store.heap, FxHashMap::default());
    // A walk that ends proves that there is no cycle, and needs no memory of where it has been.
    if !is_container(heap, value) || any_part(heap, value, 2 * heap.longest_list(), |_| false).is_some() {
        return Ok(targets);
    }
    let (mut entered, mut left) = (FxHashSet::default(), FxHashSet::default());
    let mut pending = vec![(value, false)];
    while let Some((part, is_leaving)) = pending.pop() {
        store.attend_if_due()?;
        if is_leaving {
            left.insert(part);
        } else if entered.insert(part) {
            pending.push((part, true));
            push_children(heap, part, |child| {
                pending.extend(is_container(heap, child).then_some((child, false)))
            });
        } else if !left.contains(&part) {
            targets.insert(part, None);
        }
    }
    Ok(targets)
}

impl<'a> Printer<'a> {
    fn new(
        store: &'a Store,
        dialect: Dialect,
        most: Abridgement,
        cycle_labels: FxHashMap<Value, Option<usize>>,
    ) -> Self {
        Printer {
            fault: None,
            store,
            dialect,
            most,
            cycle_labels,
            labels_printed: 0,
            tasks: Vec::new(),
            text: String::new(),
        }
    }

    fn run(mut self, value: Value, notation: Notation) -> Outcome<String> {
        self.value(value, 0, notation);
        while self.text.len() <= self.most.bytes
            && self.fault.is_none()
            && let Some(task) = self.tasks.pop()
        {
            if self.text.len() > LONG_TEXT {
                self.store.attend_if_due()?;
            }
            match task {
                Task::Text(text) => self.text.push_str(text),
                Task::Value { value, depth, notation } => self.value(value, depth, notation),
                Task::Rest { rest, shown, depth, notation, closer } => {
                    self.rest(rest, shown, depth, notation, closer)
                }
            }
        }
        self.fault.map_or(Ok(self.text), Err)
    }

    fn put(&mut self, text: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
    }

    fn value(&mut self, value: Value, depth: usize, mut notation: Notation) {
        let heap = &self.store.heap;
        match self.cycle_labels.get_mut(&value) {
            Some(&mut Some(number)) => return self.put(format_args!("#{number}#")),
            Some(unprinted) => {
                let number = *unprinted.insert(self.labels_printed);
                self.labels_printed += 1;
                self.put(format_args!("#{number}="));
            }
            None => {}
        }
        if is_container(heap, value) && depth >= self.most.depth {
            return self.put("(...)");
        }
        let depth = depth + 1;
        if notation == Notation::Expression {
            if any_part(heap, value, 1000, |part| part.kind() == Kind::MutablePair) == Some(true)
                && heap.as_vector(value).is_none()
            {
                return self.constructor(value, depth);
            }
            if is_container(heap, value) || value.is_symbol() || value == Value::NIL {
                self.put('\'');
            }
            notation = Notation::Write;
        }
        match (value.kind(), heap.as_vector(value)) {
            (Kind::MutablePair, _) if self.dialect == Dialect::Racket => {
                self.put('{');
                self.tasks.push(Task::Rest { rest: value, shown: 0, depth, notation, closer: '}' });
            }
            (Kind::Pair | Kind::MutablePair, _) => {
                self.put('(');
                self.tasks.push(Task::Rest { rest: value, shown: 0, depth, notation, closer: ')' });
            }
            (Kind::Cell, _) => {
                self.put("#&");
                self.tasks.push(Task::Value { value: heap.car(value), depth, notation });
            }
            (_, Some(items)) => self.sequence("#(", items, depth, notation),
            _ => self.atom(value, notation),
        }
    }

    fn constructor(&mut self, value: Value, depth: usize) {
        let heap = &self.store.heap;
        let halves = [heap.car(value), heap.cdr(value)];
        match (value.kind(), heap.items(value)) {
            (Kind::MutablePair, _) => self.sequence("(mcons ", &halves, depth, Notation::Expression),
            (Kind::Cell, _) => self.sequence("(box ", &halves[..1], depth, Notation::Expression),
            (_, Some(items)) => self.sequence("(list ", &items, depth, Notation::Expression),
            _ => self.sequence("(cons ", &halves, depth, Notation::Expression),
        }
    }

    fn sequence(&mut self, opener: &str, items: &[Value], depth: usize, notation: Notation) {
        self.put(opener);
        self.tasks.push(Task::Text(if items.len() > self.most.items { " ...)" } else { ")" }));
        for (position, &value) in items.iter().enumerate().take(self.most.items).rev() {
            self.tasks.push(Task::Value { value, depth, notation });
            self.tasks.extend((position > 0).then_some(Task::Text(" ")));
        }
    }

    fn rest(&mut self, rest: Value, shown: usize, depth: usize, notation: Notation, closer: char) {
        let heap = &self.store.heap;
        let goes_on = match rest.kind() {
            Kind::Pair => closer == ')',
            Kind::MutablePair => closer == '}' || self.dialect != Dialect::Racket,
            _ => false,
        };
        if rest == Value::NIL {
            self.put(closer);
        } else if shown >= self.most.items {
            self.put(format_args!(" ...{closer}"));
        } else if goes_on && (shown == 0 || !self.cycle_labels.contains_key(&rest)) {
            self.put(if shown == 0 { "" } else { " " });
            self.tasks.push(Task::Rest { rest: heap.cdr(rest), shown: shown + 1, depth, notation, closer });
            self.tasks.push(Task::Value { value: heap.car(rest), depth, notation });
        } else {
            self.put(" . ");
            self.tasks.push(Task::Rest { rest: Value::NIL, shown, depth, notation, closer });
            self.tasks.push(Task::Value { value: rest, depth, notation });
        }
    }

    fn atom(&mut self, value: Value, notation: Notation) {
        let (store, is_written) = (self.store, notation != Notation::Display);
        match value.kind() {
            Kind::Fixnum(number) => self.put(number),
            Kind::Symbol(symbol) => {
                let name = symbol.name();
                let needs_bars = || {
                    name.is_empty() || name.contains(is_delimiter) || number_text::parse(name, 10).is_some()
                };
                if is_written && name.contains(char::is_control) {
                    self.put(symbol)
                } else if is_written && needs_bars() {
                    self.put(format_args!("|{name}|"))
                } else {
                    self.put(name)
                }
            }
            Kind::Character(character) if !is_written => self.put(character),
            Kind::Character(character) => match character_name(character) {
                Some(name) => self.put(format_args!("#\\{name}")),
                None if character.is_control() => self.put(format_args!("#\\x{:x}", character as u32)),
                None => self.put(format_args!("#\\{character}")),
            },
            Kind::Label(label) => self.put(format_args!("#<label {}>", store.names.label(label))),
            Kind::Primitive(_) | Kind::Closure => self.procedure(value),
            Kind::Special => self.put(match (value, self.dialect) {
                (Value::TRUE, _) => "#t",
                (Value::FALSE, _) => "#f",
                (Value::NIL, _) => "()",
                (Value::EOF, Dialect::Mit) => "#[eof]",
                (Value::EOF, _) => "#<eof>",
                (Value::DEFAULT, _) => "#!default",
                (_, Dialect::Mit) => "#!unspecific",
                (_, Dialect::Sicp | Dialect::Racket) => "#<void>",
                _ => "#<unspecified>",
            }),
            _ => match (store.heap.as_number(value), store.heap.object(value)) {
                (Some(number), _) => self.number(&number),
                (_, Some(object)) => self.object(object, is_written),
                _ => {}
            },
        }
    }

    fn number(&mut self, number: &Number) {
        let digits = (number.bits() as f64 * std::f64::consts::LOG10_2) as usize;
        if digits > self.most.bytes {
            return self.put(format_args!("#<number of about {digits} digits>"));
        }
        if digits <= LONG_TEXT {
            return self.put(number_text::format(number, 10, self.dialect.float_style()));
        }
        match self.store.number_text(number.clone(), 10, self.dialect) {
            Ok(text) => self.put(text),
            Err(fault) => self.fault = Some(fault),
        }
    }

    fn procedure(&mut self, procedure: Value) {
        match (self.store.names.procedure(procedure), self.dialect) {
            (Some(name), Dialect::Sicp | Dialect::Racket) => self.put(format_args!("#<procedure:{name}>")),
            (Some(name), _) => self.put(format_args!("#<procedure {name}>")),
            (None, _) => self.put("#<procedure>"),
        }
    }

    fn object(&mut self, object: &Object, is_written: bool) {
        match object {
            Object::String(characters) if is_written => self.quoted(characters),
            Object::String(characters) => self.text.extend(characters),
            Object::Record(record) => {
                self.put(format_args!("#<{}>", record.kind.shown().trim_matches(['<', '>'])))
            }
            Object::Table(_) => self.put("#<hash-table>"),
            Object::Port(_) => self.put("#<port>"),
            Object::Continuation(_) => self.put("#<continuation>"),
            Object::Part(_, Part::Machine) => self.put("#<machine>"),
            Object::Part(_, Part::Stack) => self.put("#<stack>"),
            Object::Part(_, Part::Register(_, name)) => self.put(format_args!("#<register {name}>")),
            _ => self.put("#<procedure>"),
        }
    }

    fn quoted(&mut self, characters: &[char]) {
        self.put('"');
        for &character in characters.iter().take(self.most.bytes) {
            match character {
                '"' | '\\' => self.put(format_args!("\\{character}")),
                _ if character.is_control() => self.put(escaped(character)),
                _ => self.text.push(character),
            }
        }
        self.put('"');
    }
}

impl Store {
    /// How the dialect's own prompt would show a value.
    pub fn echo_notation(&self) -> Notation {
        if self.dialect == Dialect::Racket { Notation::Expression } else { Notation::Write }
    }

    pub fn say_value(&mut self, returned: Value) -> Outcome<()> {
        self.results(returned).into_iter().try_for_each(|value| self.io.say(self.written(value)?))
    }
}
