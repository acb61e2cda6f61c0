//! Values as text. The printer keeps its own stack, labels cycles, and can abridge.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::containers::{Containers, cycle_targets};
use super::{Dialect, Effort, Fault, Outcome, Store};
use crate::value::{
    Heap, Kind, Number, Object, Record, Sameness, Table, TableKind, Transparency, Value,
    number_text, sym,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Display,
    Write,
    /// Racket's `print`: an expression that would make the value.
    Expression,
    /// Within the quotation mark of an `Expression`.
    Quoted,
}

#[derive(Clone, Copy)]
struct Abridgement {
    depth: usize,
    items: usize,
    bytes: usize,
}

enum Task<'a> {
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
    /// The later elements of a vector or a record, each to follow a space.
    Items {
        items: &'a [Value],
        depth: usize,
        notation: Notation,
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
    tasks: Vec<Task<'a>>,
    text: String,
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

    /// As `written`, unless that would take more than this many bytes.
    pub fn written_within(&self, value: Value, bytes: usize) -> Option<String> {
        self.print_whole(Dialect::Standard, value, Notation::Write, bytes)
            .ok()
    }

    pub fn print_as(&self, dialect: Dialect, value: Value, notation: Notation) -> Outcome<String> {
        // Shared structure can print exponentially longer than it is.
        self.print_whole(dialect, value, notation, self.budget.limits.max_memory / 4)
    }

    fn print_whole(
        &self,
        dialect: Dialect,
        value: Value,
        notation: Notation,
        bytes: usize,
    ) -> Outcome<String> {
        let most = Abridgement {
            depth: usize::MAX,
            items: usize::MAX,
            bytes,
        };
        let text = Printer::new(self, dialect, most, cycle_targets(self, dialect, value)?)
            .run(value, notation)?;
        if text.len() > most.bytes {
            Err(self.too_large())
        } else {
            Ok(text)
        }
    }

    pub fn number_text(&self, number: Number, radix: u8, dialect: Dialect) -> Outcome<String> {
        self.compute_large(Effort::of_conversion(number.bits()), move || {
            number_text::format(&number, radix, dialect.habits().floats)
        })
    }

    /// Short enough for a message, however large or cyclic the value is.
    pub fn abridged(&self, value: Value) -> String {
        self.abridged_to(
            value,
            Abridgement {
                depth: 4,
                items: 12,
                bytes: 100,
            },
        )
    }

    /// For an instruction, which should be whole unless it holds a huge constant.
    pub fn abridged_code(&self, value: Value) -> String {
        self.abridged_to(
            value,
            Abridgement {
                depth: 8,
                items: 24,
                bytes: 240,
            },
        )
    }

    /// For the message of a program's own error, as its Scheme would print it.
    pub fn abridged_irritant(&self, value: Value, notation: Notation) -> String {
        self.abridged_as(
            self.dialect,
            value,
            notation,
            Abridgement {
                depth: 256,
                items: 256,
                bytes: 1000,
            },
        )
    }

    fn abridged_to(&self, value: Value, most: Abridgement) -> String {
        self.abridged_as(Dialect::Standard, value, Notation::Write, most)
    }

    fn abridged_as(
        &self,
        dialect: Dialect,
        value: Value,
        notation: Notation,
        most: Abridgement,
    ) -> String {
        let printer = Printer::new(self, dialect, most, FxHashMap::default());
        // Only long work can fail, and an abridgement is short.
        let mut text = printer.run(value, notation).unwrap_or_default();
        if text.len() > most.bytes {
            text.truncate(text.floor_char_boundary(most.bytes));
            text.push_str("...");
        }
        text
    }
}

/// The mark that stands for `quote` or its kin, and what it quotes.
pub(super) fn abbreviation(heap: &Heap, value: Value) -> Option<(&'static str, Value)> {
    let mark = match heap.head(value)? {
        sym::QUOTE => "'",
        sym::QUASIQUOTE => "`",
        sym::UNQUOTE => ",",
        sym::UNQUOTE_SPLICING => ",@",
        _ => return None,
    };
    let (quoted, rest) = heap.split(heap.cdr(value))?;
    (rest == Value::NIL).then_some((mark, quoted))
}

fn set_constructor(set: &Table) -> &'static str {
    match (set.kind, set.sameness) {
        (kind, Sameness::Equal) => kind.name(),
        (TableKind::MutableSet, _) => "mutable-seteq",
        _ => "seteq",
    }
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
                Task::Items {
                    items,
                    depth,
                    notation,
                } => {
                    if let [value, items @ ..] = items {
                        self.put(' ');
                        self.tasks.push(Task::Items {
                            items,
                            depth,
                            notation,
                        });
                        self.tasks.push(Task::Value {
                            value: *value,
                            depth,
                            notation,
                        });
                    }
                }
                Task::Value {
                    value,
                    depth,
                    notation,
                } => self.value(value, depth, notation),
                Task::Rest {
                    rest,
                    shown,
                    depth,
                    notation,
                    closer,
                } => self.rest(rest, shown, depth, notation, closer),
            }
        }
        self.fault.map_or(Ok(self.text), Err)
    }

    fn put(&mut self, text: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
    }

    fn value(&mut self, value: Value, depth: usize, mut notation: Notation) {
        let heap: &'a Heap = &self.store.heap;
        let containers = Containers {
            heap,
            dialect: self.dialect,
        };
        match self.cycle_labels.get_mut(&value) {
            Some(&mut Some(number)) => return self.put(format_args!("#{number}#")),
            Some(unprinted) => {
                let number = *unprinted.insert(self.labels_printed);
                self.labels_printed += 1;
                self.put(format_args!("#{number}="));
            }
            None => {}
        }
        if containers.includes(value) && depth >= self.most.depth {
            return self.put("(...)");
        }
        let depth = depth + 1;
        if notation == Notation::Expression {
            if self.store.needs_constructor(value) {
                return self.constructor(value, depth);
            }
            if containers.includes(value) || value.is_symbol() || value == Value::NIL {
                self.put('\'');
            }
            notation = Notation::Quoted;
        }
        if notation == Notation::Quoted
            && let Some((mark, quoted)) = abbreviation(heap, value)
        {
            self.put(mark);
            return self.tasks.push(Task::Value {
                value: quoted,
                depth,
                notation,
            });
        }
        match value.kind() {
            Kind::Pair | Kind::MutablePair => {
                let (opener, closer) = if self.is_braced(value) {
                    ('{', '}')
                } else {
                    ('(', ')')
                };
                self.put(opener);
                self.tasks.push(Task::Rest {
                    rest: value,
                    shown: 0,
                    depth,
                    notation,
                    closer,
                });
            }
            Kind::Cell => {
                self.put("#&");
                self.tasks.push(Task::Value {
                    value: heap.car(value),
                    depth,
                    notation,
                });
            }
            Kind::Fixnum(number) => self.put(number),
            _ if let Some(items) = heap.as_vector(value) => {
                self.sequence("#(", items, depth, notation)
            }
            _ if let Some(number) = heap.as_number(value) => self.number(&number),
            _ if let Some((record, transparency)) = containers.open_record(value) => {
                self.record(record, transparency, depth, notation)
            }
            _ if let Some((table, entries)) =
                heap.as_table(value).zip(containers.entries(value)) =>
            {
                self.table(table, &entries, depth, notation)
            }
            _ => self.store.put_atom(
                &mut self.text,
                self.dialect,
                value,
                notation != Notation::Display,
                self.most.bytes,
            ),
        }
    }

    fn is_braced(&self, pair: Value) -> bool {
        self.dialect == Dialect::Racket && self.store.is_mutable_pair(pair)
    }

    fn constructor(&mut self, value: Value, depth: usize) {
        let heap: &'a Heap = &self.store.heap;
        let notation = Notation::Expression;
        let (name, parts) = match (heap.object(value), heap.items(value)) {
            (Some(Object::Record(record)), _) => {
                return self.headed("(", record.kind.name(), &record.fields, depth, notation);
            }
            (Some(Object::Vector(items)), _) => {
                return self.headed("(", "vector", items, depth, notation);
            }
            (Some(Object::Table(table)), _) if table.kind.is_set() => (
                set_constructor(table),
                table.entries().map(|(member, _)| member).collect(),
            ),
            (Some(Object::Table(table)), _) => (
                "hash",
                table
                    .entries()
                    .flat_map(|(key, value)| [key, value])
                    .collect(),
            ),
            _ if value.kind() == Kind::Cell => ("box", vec![heap.car(value)]),
            _ if self.is_braced(value) => ("mcons", vec![heap.car(value), heap.cdr(value)]),
            (_, Some(items)) => ("list", items),
            _ => ("cons", vec![heap.car(value), heap.cdr(value)]),
        };
        self.put(format_args!("({name}"));
        self.tasks
            .push(Task::Text(if parts.len() > self.most.items {
                " ...)"
            } else {
                ")"
            }));
        for &value in parts.iter().take(self.most.items).rev() {
            self.tasks.extend([
                Task::Value {
                    value,
                    depth,
                    notation,
                },
                Task::Text(" "),
            ]);
        }
    }

    fn headed(
        &mut self,
        opener: &str,
        name: &str,
        items: &'a [Value],
        depth: usize,
        notation: Notation,
    ) {
        let space = if items.is_empty() { "" } else { " " };
        self.sequence(&format!("{opener}{name}{space}"), items, depth, notation);
    }

    fn record(
        &mut self,
        record: &'a Record,
        transparency: Transparency,
        depth: usize,
        notation: Notation,
    ) {
        let name = record.kind.name();
        if self.dialect != Dialect::Guile {
            let opener = if transparency == Transparency::Prefab {
                "#s("
            } else {
                "#(struct:"
            };
            return self.headed(opener, name, &record.fields, depth, notation);
        }
        self.put(format_args!("#<{name}"));
        self.tasks.push(Task::Text(">"));
        let names = self
            .store
            .heap
            .record_type(record.kind)
            .map_or(&[][..], |known| &known.fields);
        for (field, &value) in names.iter().zip(&record.fields).rev() {
            let value = Task::Value {
                value,
                depth,
                notation: Notation::Write,
            };
            self.tasks.extend([
                value,
                Task::Text(": "),
                Task::Text(field.name()),
                Task::Text(" "),
            ]);
        }
    }

    fn table(
        &mut self,
        table: &Table,
        entries: &[(Value, Value)],
        depth: usize,
        notation: Notation,
    ) {
        if table.kind.is_set() {
            self.put(format_args!("#<{}:", set_constructor(table)));
            self.tasks.push(Task::Text(">"));
            for &(value, _) in entries.iter().rev() {
                self.tasks.extend([
                    Task::Value {
                        value,
                        depth,
                        notation,
                    },
                    Task::Text(" "),
                ]);
            }
            return;
        }
        self.put(if table.sameness == Sameness::Equal {
            "#hash("
        } else {
            "#hasheq("
        });
        self.tasks.push(Task::Text(")"));
        for (position, &(key, value)) in entries.iter().enumerate().rev() {
            let [key, value] = [key, value].map(|value| Task::Value {
                value,
                depth,
                notation,
            });
            let opener = if position == 0 { "(" } else { " (" };
            self.tasks.extend([
                Task::Text(")"),
                value,
                Task::Text(" . "),
                key,
                Task::Text(opener),
            ]);
        }
    }

    fn sequence(&mut self, opener: &str, items: &'a [Value], depth: usize, notation: Notation) {
        self.put(opener);
        self.tasks
            .push(Task::Text(if items.len() > self.most.items {
                " ...)"
            } else {
                ")"
            }));
        if let [value, items @ ..] = &items[..items.len().min(self.most.items)] {
            self.tasks.push(Task::Items {
                items,
                depth,
                notation,
            });
            self.tasks.push(Task::Value {
                value: *value,
                depth,
                notation,
            });
        }
    }

    fn rest(&mut self, rest: Value, shown: usize, depth: usize, notation: Notation, closer: char) {
        let heap = &self.store.heap;
        let goes_on = matches!(rest.kind(), Kind::Pair | Kind::MutablePair)
            && self.is_braced(rest) == (closer == '}');
        if rest == Value::NIL || rest == Value::GUILE_NIL {
            self.put(closer);
        } else if shown >= self.most.items {
            self.put(format_args!(" ...{closer}"));
        } else if goes_on && (shown == 0 || !self.cycle_labels.contains_key(&rest)) {
            self.put(if shown == 0 { "" } else { " " });
            self.tasks.push(Task::Rest {
                rest: heap.cdr(rest),
                shown: shown + 1,
                depth,
                notation,
                closer,
            });
            self.tasks.push(Task::Value {
                value: heap.car(rest),
                depth,
                notation,
            });
        } else {
            self.put(" . ");
            self.tasks.push(Task::Rest {
                rest: Value::NIL,
                shown,
                depth,
                notation,
                closer,
            });
            self.tasks.push(Task::Value {
                value: rest,
                depth,
                notation,
            });
        }
    }

    fn number(&mut self, number: &Number) {
        let digits = (number.bits() as f64 * std::f64::consts::LOG10_2) as usize;
        if digits > self.most.bytes {
            return self.put(format_args!("#<number of about {digits} digits>"));
        }
        if digits <= LONG_TEXT {
            return self.put(number_text::format(
                number,
                10,
                self.dialect.habits().floats,
            ));
        }
        match self.store.number_text(number.clone(), 10, self.dialect) {
            Ok(text) => self.put(text),
            Err(fault) => self.fault = Some(fault),
        }
    }
}

impl Store {
    /// Whether the value is a label, or data with one inside.
    pub fn holds_a_label(&self, value: Value) -> bool {
        let containers = Containers {
            heap: &self.heap,
            dialect: Dialect::Standard,
        };
        let mut pending = vec![value];
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if part.as_label().is_some() {
                return true;
            }
            if containers.includes(part) && seen.insert(part) {
                containers.for_each_part(part, |child| pending.push(child));
            }
        }
        false
    }

    pub fn is_mutable_pair(&self, value: Value) -> bool {
        value.kind() == Kind::MutablePair || (value.is_pair() && self.has_r5rs_pairs)
    }

    /// Whether Racket prints the value as calls, since no quotation would make it.
    pub(super) fn needs_constructor(&self, value: Value) -> bool {
        const PARTS_EXAMINED: usize = 100_000;
        let containers = Containers {
            heap: &self.heap,
            dialect: self.dialect,
        };
        let is_unquotable = |part| {
            self.is_mutable_pair(part)
                || containers.includes(part)
                    && self
                        .heap
                        .as_table(part)
                        .is_some_and(|table| table.kind.is_set())
                || matches!(
                    containers.open_record(part),
                    Some((_, Transparency::Transparent))
                )
        };
        containers.any_part(value, PARTS_EXAMINED, is_unquotable) == Some(true)
    }

    pub(super) fn is_cyclic(&self, value: Value) -> Outcome<bool> {
        Ok(!cycle_targets(self, self.dialect, value)?.is_empty())
    }

    /// The value on one line, if that takes no more than `width` characters.
    pub(super) fn print_within(
        &self,
        value: Value,
        notation: Notation,
        width: usize,
    ) -> Outcome<Option<String>> {
        let most = Abridgement {
            depth: usize::MAX,
            items: usize::MAX,
            bytes: 4 * width,
        };
        let text =
            Printer::new(self, self.dialect, most, FxHashMap::default()).run(value, notation)?;
        Ok((text.chars().count() <= width).then_some(text))
    }

    /// How the dialect's own prompt would show a value.
    pub fn echo_notation(&self) -> Notation {
        if self.dialect == Dialect::Racket {
            Notation::Expression
        } else {
            Notation::Write
        }
    }

    pub fn say_value(&mut self, returned: Value) -> Outcome<()> {
        self.results(returned)
            .into_iter()
            .try_for_each(|value| self.io.say(self.written(value)?))
    }
}
