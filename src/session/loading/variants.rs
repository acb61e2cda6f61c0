//! Candidates that regsim makes itself, of text that the program has written.

use super::Loader;

use crate::controller::operation_names;
use crate::document::{ControllerText, Outline};
use crate::scheme::ModuleId;
use crate::session::candidates::Recipe;
use crate::session::{CandidateId, Design, Scope};
use crate::source::{Code, Diagnostic};

use crate::store::Allowance;
use crate::syntax::Form;
use crate::value::{Symbol, Value};

impl Loader<'_> {
    /// It takes the place, the name and the settings of the candidate that it is like.
    pub fn add_variant(&mut self, design: Design, like: Option<CandidateId>) -> CandidateId {
        let candidates = &mut self.session.candidates;
        let span = like.map_or(design.text.span, |like| candidates[like].span);
        let id = candidates.add(
            self.session.origins.of_span(span),
            span,
            Recipe::Variant(design),
        );
        if let Some(like) = like {
            candidates[id].variable = candidates[like].variable;
            candidates[id].presets = candidates[like].presets.clone();
        }
        id
    }

    /// Makes a candidate of a text that the program never gave to `make-machine`.
    pub fn add_written_controller(
        &mut self,
        text: ControllerText,
        outline: &Outline,
    ) -> CandidateId {
        let store = &mut self.session.core.store;
        let mut items = text.items;
        if let Some(head) = text.misspelt_heading(&store.heap) {
            let span = Form::car_of(&store.heap, items.value, items.span).span;
            let problem = Diagnostic::warning(
                Code::Unbound,
                format!("this controller begins with `{head}`"),
            );
            store.warn(problem.at(span).suggesting(span, Some("controller")));
            items.value = store.heap.cdr(items.value);
        }
        let design = Design {
            text: items,
            operations: Vec::new(),
            module: ModuleId::USER,
        };
        let id = self.add_variant(design, None);
        self.session.candidates[id].variable = text.name;
        self.add_written_operations(id, outline);
        id
    }

    /// Gives a variant the operations that it lacks and that some table in the program's text has.
    pub fn add_written_operations(&mut self, variant: CandidateId, outline: &Outline) {
        let Recipe::Variant(design) = self.session.candidates[variant].recipe.clone() else {
            return;
        };
        let position = design.text.span;
        for name in operation_names(&self.session.core.store.heap, design.text.value) {
            let mut entries = outline
                .operations
                .iter()
                .filter(|(other, _)| *other == name)
                .map(|(_, form)| *form);
            // A table stands before its controller.
            let nearest = entries
                .clone()
                .rfind(|form| form.span < position)
                .or(entries.next());
            let is_listed = design.operations.iter().any(|&(other, _)| other == name);
            let Some(form) = nearest.filter(|_| !is_listed) else {
                continue;
            };
            let scope = Scope::muted().allowing(Allowance::of_steps(1000));
            if let Ok(procedure) = self
                .session
                .complete(scope, |session| session.evaluate(form, design.module))
                && self.stands_alone(procedure, design.module)
            {
                self.add_operation(variant, name, procedure);
            }
        }
    }

    /// An entry that was written inside a procedure may speak of that procedure's variables.
    fn stands_alone(&self, procedure: Value, module: ModuleId) -> bool {
        let core = &self.session.core;
        let globals = &core.host.globals;
        let is_bound =
            |slot| globals.contents(slot).is_some() || globals.is_known(module, globals.name(slot));
        globals.holder_of(procedure).is_some()
            || core
                .host
                .survey(&core.store, procedure)
                .globals
                .into_iter()
                .all(is_bound)
    }

    /// For a variant that is not yet built.
    pub fn add_operation(&mut self, variant: CandidateId, name: Symbol, procedure: Value) {
        if let Recipe::Variant(design) = &mut self.session.candidates[variant].recipe
            && self.session.core.store.is_procedure(procedure)
        {
            design.operations.push((name, procedure));
        }
    }
}
