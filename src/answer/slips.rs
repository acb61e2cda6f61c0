//! Telling the reader's own slips from what may only be kept in another file.

use super::machines::spans_of;
use super::{Answer, Assumption};
use crate::document::symbols_in;
use crate::scheme::ModuleId;
use crate::session::Starter;
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value, sym};

/// Whether some procedure or `let` within the form has a variable of this name.
fn binds(heap: &Heap, form: Value, name: Symbol) -> bool {
    let mut pending = vec![form];
    while let Some(list) = pending.pop() {
        let items = heap.items(list).unwrap_or_default();
        if let (Some(keyword), Some(&header)) = (heap.head(list), items.get(1)) {
            let variables: Vec<Value> = match keyword.name() {
                _ if keyword == sym::LAMBDA => heap.items(header).unwrap_or_default(),
                _ if keyword == sym::DEFINE => heap
                    .pairs(header)
                    .skip(1)
                    .map(|pair| heap.car(pair))
                    .collect(),
                "let" | "let*" => heap
                    .pairs(header)
                    .filter_map(|pair| heap.try_car(heap.car(pair)))
                    .collect(),
                _ => Vec::new(),
            };
            if variables.contains(&name.into()) {
                return true;
            }
        }
        pending.extend(items.into_iter().filter(|item| item.is_pair()));
    }
    false
}

impl Answer<'_> {
    /// A name may be unbound only because its definition is broken, which is then the thing to report.
    pub fn root_cause(&self, problem: &Diagnostic) -> Diagnostic {
        let mut cause = problem;
        for _ in 0..self.outline.damage.len() {
            let mut damage = self.outline.damage.iter();
            match damage.rfind(|damage| {
                damage
                    .name
                    .is_some_and(|name| cause.undefined == Some(name.name()))
            }) {
                Some(damage) => cause = &damage.problem,
                None => break,
            }
        }
        cause.clone()
    }

    /// Why the form that this place is in could not be run, if it could not.
    pub fn damage_around(&self, span: Option<Span>) -> Option<Diagnostic> {
        let damage = self
            .outline
            .damage
            .iter()
            .find(|damage| span.is_some_and(|span| damage.span.contains(span)))?;
        Some(self.root_cause(&damage.problem))
    }

    /// What is wrong with a definition of one of these names, unless a sound one follows it.
    pub fn broken_definition(&self, is_wanted: impl Fn(Symbol) -> bool) -> Option<Diagnostic> {
        self.outline.damage.iter().find_map(|damage| {
            let name = damage.name.filter(|&name| is_wanted(name))?;
            let mut definitions = self
                .outline
                .definitions
                .iter()
                .filter(|definition| definition.name == name);
            let is_mended = definitions.any(|definition| {
                definition.form.span.is_some_and(|span| {
                    span > damage.span && self.damage_around(Some(span)).is_none()
                })
            });
            (!is_mended).then(|| self.root_cause(&damage.problem))
        })
    }

    /// Whether the problem is an operation that the table of a call of `make-machine` does not list.
    pub fn is_left_out_of_table(&self, problem: &Diagnostic) -> bool {
        let candidates = self.session.candidates();
        let holds_it = |id| {
            spans_of(self.session, id)
                .into_iter()
                .any(|whole| problem.span.is_some_and(|span| whole.contains(span)))
        };
        problem.code == Code::UndefinedOperation
            && self.session.store().missing_files.is_empty()
            && !self
                .assumed
                .iter()
                .any(|assumption| matches!(assumption, Assumption::Spliced { .. }))
            && candidates
                .ids()
                .any(|id| candidates[id].has_table() && holds_it(id))
    }

    /// Whether the problem is a label that lines put into another evaluator may find in the reader's own.
    pub fn is_label_of_another_file(&self, problem: &Diagnostic) -> bool {
        let store = self.session.store();
        let label = problem.span.map_or("", |span| store.sources.text_at(span));
        let texts = self
            .outline
            .texts
            .iter()
            .flat_map(|text| store.heap.items(text.items.value).unwrap_or_default());
        let own = texts.filter_map(Value::as_symbol).map(|name| name.name());
        let starters = Starter::Evaluator
            .text()
            .lines()
            .map(str::trim)
            .filter(|line| !line.contains(['(', ';', ' ']));
        problem.code == Code::UndefinedLabel
            && self
                .assumed
                .contains(&Assumption::Spliced { into_starter: true })
            && own
                .chain(starters)
                .all(|other| strsim::osa_distance(other, label) > 2)
    }

    /// Whether one of the starter's dispatch procedures has refused a message, which an earlier exercise may add.
    pub fn is_message_unknown_to_starter(&self, problem: &Diagnostic) -> bool {
        let call = problem
            .span
            .map_or("", |span| self.session.store().sources.text_at(span));
        let words: Vec<&str> = crate::document::words_of(call).collect();
        self.session.origin_of(problem.span) == crate::session::Origin::Starter(Starter::Simulator)
            && words == ["error", "message"]
    }

    /// The reader's versions of the starters' procedures that take a different number of arguments.
    pub fn reshaped_procedures(&mut self) -> Vec<Symbol> {
        let mut names = Vec::new();
        for definition in self.outline.definitions.clone() {
            let Some((_, original)) = self
                .session
                .toolkit(ModuleId::USER)
                .definition_in_starter(definition.name)
            else {
                continue;
            };
            let heap = &self.session.store().heap;
            let count = |form: Value| crate::document::parameter_count(heap, form);
            if count(definition.form.value)
                .zip(count(original.value))
                .is_some_and(|(own, other)| own != other)
            {
                names.push(definition.name);
            }
        }
        names
    }

    /// Whether the name that has no definition was surely not meant to have one in another file.
    pub fn is_slip(&mut self, problem: &Diagnostic) -> bool {
        let Some(name) = problem.undefined.map(Symbol::new) else {
            return false;
        };
        let span = problem.span;
        let is_around = |form: &Form| {
            form.span
                .zip(span)
                .is_some_and(|(whole, span)| whole.contains(span))
        };
        let around = self
            .outline
            .definitions
            .iter()
            .map(|definition| definition.form)
            .rfind(is_around);
        let original = around
            .and_then(|form| crate::document::defined_name(&self.session.store().heap, form.value));
        let original = original.and_then(|name| {
            self.session
                .toolkit(ModuleId::USER)
                .definition_in_starter(name)
        });
        let store = self.session.store();
        let heap = &store.heap;
        let mut forms = self
            .outline
            .definitions
            .iter()
            .map(|definition| definition.form)
            .chain(original.map(|(_, form)| form));
        if forms.any(|form| binds(heap, form.value, name)) {
            return true;
        }
        let mut known: Vec<Symbol> = around.map_or(Vec::new(), |form| symbols_in(heap, form.value));
        known.retain(|&other| around.is_some_and(|form| binds(heap, form.value, other)));
        known.extend(
            self.outline
                .definitions
                .iter()
                .map(|definition| definition.name),
        );
        if store.missing_files.is_empty() {
            let globals = &self.session.core().host.globals;
            let could_be_meant = |&other: &Symbol| {
                problem.code != Code::UndefinedOperation
                    || !globals.is_keyword(ModuleId::USER, other)
            };
            known.extend(globals.names(ModuleId::USER).filter(could_be_meant));
            known.extend(
                [Starter::Simulator, Starter::Compiler]
                    .into_iter()
                    .flat_map(Starter::names),
            );
        }
        // A longer name may differ from another in a few letters on purpose.
        let is_near = |near: &str| {
            strsim::osa_distance(near, name.name()) <= 1 + usize::from(near.len() > 10)
                && near.ends_with('?') == name.name().ends_with('?')
        };
        closest(
            name.name(),
            known
                .iter()
                .filter(|&&other| other != name)
                .map(|other| other.name()),
        )
        .is_some_and(is_near)
    }
}
