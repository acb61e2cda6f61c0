//! How likely each instruction and each expression is to hold the fault, before any change is tried.

use rustc_hash::FxHashSet;

use super::donors;
use crate::marking::{Genre, Judgement, Scene};
use crate::repair::coverage::Coverage;
use crate::repair::moments::Moment;
use crate::repair::workpiece::Workpiece;
use crate::source::{Diagnostic, Span};
use crate::value::Symbol;

/// Code that the book also has is this much less likely to be wrong than the reader's own.
const OF_COPIED_CODE: f64 = 0.25;
/// Beside a controller, its operations are seldom at fault.
const OF_AN_OPERATION: f64 = 0.2;
const NEAR_A_SIGN: f64 = 4.0;

pub struct Odds {
    pub by_address: Vec<f64>,
    pub by_site: Vec<f64>,
    pub lost: Option<Symbol>,
}

impl Odds {
    /// Every instruction is as likely as any other.
    pub fn evened_out(&self) -> Odds {
        Odds {
            by_address: vec![1.0; self.by_address.len()],
            by_site: vec![0.0; self.by_site.len()],
            lost: None,
        }
    }
    pub fn new(
        scene: &mut Scene,
        judgement: &Judgement,
        workpiece: &Workpiece,
        coverage: &Coverage,
        moment: &Moment,
        error: Option<&Diagnostic>,
    ) -> Odds {
        let genre = scene.genre();
        let copied: FxHashSet<String> = donors::copied_code(scene, workpiece);
        let store = scene.answer.session.store();
        let mut signs: Vec<Span> = moment
            .suspicions
            .iter()
            .map(|suspicion| suspicion.span)
            .collect();
        // The judgement's session numbered the files in another order.
        let moved = |span: Span| {
            let name = &judgement.sources.file(span.file).name;
            let file = store
                .sources
                .files()
                .filter(|&file| store.sources.file(file).name == *name)
                .last()?;
            Some(Span { file, ..span })
        };
        let warnings = judgement.evidence.warnings.iter();
        signs.extend(warnings.filter_map(|warning| moved(warning.span?)));
        signs.extend(error.and_then(|problem| problem.span));
        signs.extend(
            error
                .iter()
                .flat_map(|error| &error.related)
                .map(|caller| caller.span),
        );
        let weigh = |likeness: f64, span: Span, text: String| {
            let is_near = |sign: &Span| {
                let distance = store
                    .sources
                    .line_of(*sign)
                    .abs_diff(store.sources.line_of(span));
                sign.file == span.file && (distance <= 2 || span.contains(*sign))
            };
            let nearness = if signs.iter().any(is_near) {
                NEAR_A_SIGN
            } else {
                1.0
            };
            let novelty = if copied.contains(&text) {
                OF_COPIED_CODE
            } else {
                1.0
            };
            // Coverage tells blocks apart well, but must not rule any out.
            (likeness * likeness + 0.05) * nearness * novelty * workpiece.share_of(span)
        };
        let items = workpiece
            .controller
            .iter()
            .flat_map(|(_, items)| items)
            .filter(|item| !item.value.is_symbol());
        let by_address = items
            .zip(&coverage.by_address)
            .map(|(item, &likeness)| match item.span {
                Some(span) if likeness > 0.0 => {
                    weigh(likeness, span, store.abridged_code(item.value))
                }
                _ => 0.0,
            });
        let by_site = workpiece
            .sites
            .iter()
            .zip(&coverage.by_site)
            .map(|(site, &likeness)| {
                if likeness == 0.0 {
                    return 0.0;
                }
                let factor = match genre {
                    Genre::Machine | Genre::Evaluator => OF_AN_OPERATION,
                    _ if moment
                        .procedure
                        .is_some_and(|procedure| procedure.contains(site.span)) =>
                    {
                        NEAR_A_SIGN
                    }
                    _ => 1.0,
                };
                factor
                    * weigh(
                        likeness,
                        site.span,
                        store.written(site.form.value).unwrap_or_default(),
                    )
            });
        Odds {
            by_address: by_address.collect(),
            by_site: by_site.collect(),
            lost: moment.lost,
        }
    }
}
