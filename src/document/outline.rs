//! The definitions, controller texts and operations that are written in documents, however deeply.

use super::machine_text::is_controller_text;
use super::{Damage, Document, Opening, Piece};
use crate::source::suggest::closest;
use crate::syntax::Form;
use crate::value::{Heap, Marker, Symbol, Value, sym};

#[derive(Clone, Default)]
pub struct Outline {
    /// Those at the top level, in order.
    pub definitions: Vec<WrittenDefinition>,
    /// The other forms at the top level.
    pub expressions: Vec<Form>,
    pub texts: Vec<ControllerText>,
    /// Whatever looks like an entry of an operation table: a name, and the expression for its procedure.
    pub operations: Vec<(Symbol, Form)>,
    pub damage: Vec<Damage>,
}

#[derive(Clone, Copy)]
pub struct WrittenDefinition {
    pub name: Symbol,
    pub form: Form,
}

/// A list of labels and instructions, whether or not a machine is ever made of it.
#[derive(Clone, Copy)]
pub struct ControllerText {
    pub items: Form,
    /// Whether it began with the word `controller`.
    pub is_headed: bool,
    /// What the top-level form that it stands in defines.
    pub name: Option<Symbol>,
}

pub fn defined_name(heap: &Heap, form: Value) -> Option<Symbol> {
    if heap.head(form).map(Symbol::lower_case) != Some(sym::DEFINE) {
        return None;
    }
    let target = heap.try_car(heap.cdr(form))?;
    target.as_symbol().or_else(|| heap.head(target))
}

/// For a definition of a procedure with a fixed number of parameters.
pub fn parameter_count(heap: &Heap, definition: Value) -> Option<usize> {
    heap.items(heap.try_car(heap.try_cdr(definition)?)?)?
        .len()
        .checked_sub(1)
}

/// Takes `(list 'NAME EXPRESSION)`, `(cons 'NAME EXPRESSION)` or `(NAME ,EXPRESSION)` apart.
fn operation_entry(heap: &Heap, items: &[Form]) -> Option<(Symbol, Form)> {
    let marked = |form: Form, mark: Symbol| match form.items(heap).as_deref() {
        Some(&[first, datum]) if first.value == mark.into() => Some(datum),
        _ => None,
    };
    match *items {
        [maker, name, procedure] if matches!(maker.value.as_symbol()?.name(), "list" | "cons") => {
            Some((marked(name, sym::QUOTE)?.value.as_symbol()?, procedure))
        }
        [name, procedure] => Some((name.value.as_symbol()?, marked(procedure, sym::UNQUOTE)?)),
        _ => None,
    }
}

/// A compiler's template has holes, which no finished controller has.
fn is_template(heap: &Heap, text: Value) -> bool {
    let is_hole =
        |part: Value| matches!(heap.head(part), Some(sym::UNQUOTE | sym::UNQUOTE_SPLICING));
    heap.pairs(text).map(|pair| heap.car(pair)).any(|item| {
        let mut parts = heap.pairs(item).map(|pair| heap.car(pair));
        heap.head(item) == Some(sym::UNQUOTE)
            || parts
                .any(|part| is_hole(part) || heap.pairs(part).any(|pair| is_hole(heap.car(pair))))
    })
}

impl Outline {
    /// The operation that a list of these items is a table's entry for.
    pub fn operation_named_in(heap: &Heap, items: &[Form]) -> Option<Symbol> {
        operation_entry(heap, items).map(|(name, _)| name)
    }

    pub fn add(&mut self, heap: &Heap, document: &Document) {
        for piece in &document.pieces {
            match piece {
                Piece::Code(form) | Piece::Fenced(form) => self.add_form(heap, *form),
                Piece::Controller(bare) => self.add_text(heap, bare.text, bare.name),
                Piece::Fragment(text) => self.add_text(heap, *text, None),
                Piece::Broken(problem, span) => {
                    self.damage.extend(span.map(|span| Damage {
                        span,
                        name: None,
                        problem: problem.clone(),
                    }));
                }
                Piece::Unreadable(damage) => self.damage.push(damage.clone()),
            }
        }
    }

    fn add_text(&mut self, heap: &Heap, mut items: Form, name: Option<Symbol>) {
        let is_headed = Opening::of_list(heap, items.value) == Some(Opening::Controller);
        if is_headed {
            items.value = heap.cdr(items.value);
        }
        self.texts.push(ControllerText {
            items,
            is_headed,
            name,
        });
    }

    fn add_form(&mut self, heap: &Heap, whole: Form) {
        let name = defined_name(heap, whole.value);
        self.definitions
            .extend(name.map(|name| WrittenDefinition { name, form: whole }));
        self.expressions
            .extend(Some(whole).filter(|_| name.is_none()));
        let mut pending = vec![whole];
        while let Some(form) = pending.pop() {
            if is_controller_text(heap, form.value) {
                if !is_template(heap, form.value) {
                    self.add_text(heap, form, name);
                }
            } else if let Some(items) = form.items(heap) {
                self.operations.extend(operation_entry(heap, &items));
                pending.extend(items.into_iter().rev().filter(|item| item.value.is_pair()));
            }
        }
    }

    pub fn mark(&self, marker: &mut Marker) {
        self.definitions
            .iter()
            .for_each(|definition| marker.mark(definition.form.value));
        self.expressions
            .iter()
            .for_each(|expression| marker.mark(expression.value));
        self.texts
            .iter()
            .for_each(|text| marker.mark(text.items.value));
        self.operations
            .iter()
            .for_each(|(_, procedure)| marker.mark(procedure.value));
    }
}

impl ControllerText {
    /// Its first word, if that is nearly `controller`.
    pub fn misspelt_heading(&self, heap: &Heap) -> Option<Symbol> {
        heap.head(self.items.value)
            .filter(|head| !self.is_headed && closest(head.name(), ["controller"]).is_some())
    }
    /// Whether it could be a whole machine: it says so, or it has labels and defines most of those that it names.
    pub fn is_whole(&self, heap: &Heap) -> bool {
        let items = heap.items(self.items.value).unwrap_or_default();
        let parts = items
            .iter()
            .flat_map(|&item| heap.pairs(item).map(|pair| heap.car(pair)));
        let is_label = |&part: &Value| heap.head(part).is_some_and(|head| head.name() == "label");
        let mut named: Vec<Symbol> = parts
            .filter(is_label)
            .filter_map(|part| heap.head(heap.cdr(part)))
            .collect();
        named.sort_by_key(|name| name.name());
        named.dedup();
        let undefined = named
            .iter()
            .filter(|&&name| !items.contains(&name.into()))
            .count();
        self.is_headed
            || self.misspelt_heading(heap).is_some()
            || (!named.is_empty() && 3 * undefined <= named.len())
    }
}
