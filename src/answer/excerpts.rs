//! What can be checked in a few lines of a controller, without the rest of it.

use super::Answer;
use super::machines::unused_texts;
use super::splice::speaks_of_an_evaluator;
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Design, Scope};
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic};
use crate::store::{Outcome, Stopped};
use crate::value::Value;

impl Answer<'_> {
    /// Whether the problem is only a label or an operation that the rest of an evaluator may well have.
    pub fn is_left_to_the_rest(&mut self, candidate: CandidateId, problem: &Diagnostic) -> bool {
        let store = self.session.store();
        let Some(design) = self.session.candidates()[candidate].design(store) else {
            return false;
        };
        if !speaks_of_an_evaluator(&store.heap, design.text.value) {
            return false;
        }
        if problem.undefined.is_some() {
            return !self.is_slip(problem);
        }
        let label = problem.span.map_or("", |span| store.sources.text_at(span));
        let own = store
            .heap
            .items(design.text.value)
            .unwrap_or_default()
            .into_iter()
            .filter_map(Value::as_symbol);
        let is_misspelt = closest(label, own.map(|name| name.name()))
            .is_some_and(|near| strsim::osa_distance(near, label) == 1);
        problem.code == Code::UndefinedLabel && !is_misspelt
    }

    /// Those in the texts of which no machine is made.
    pub fn malformed_instructions(&mut self) -> Outcome<Vec<Diagnostic>> {
        let mut problems = Vec::new();
        for text in unused_texts(self, |_| true).iter().map(|text| text.items) {
            let assembled =
                self.session
                    .within(Scope::experiment().gathering_warnings(), |session| {
                        let variant = session.loader().add_variant(
                            Design {
                                text,
                                operations: Vec::new(),
                                module: ModuleId::USER,
                            },
                            None,
                        );
                        session.build(variant)
                    })?;
            problems.extend(
                assembled
                    .result
                    .err()
                    .into_iter()
                    .flat_map(Stopped::into_problems),
            );
        }
        problems.retain(|problem| problem.code == Code::BadInstruction);
        Ok(problems)
    }
}
