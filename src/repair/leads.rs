//! All that can be learnt of one draft of an answer.

use std::rc::Rc;

use super::coverage::{self, Coverage};
use super::edits::{self, Odds};
use super::moments;
use super::search::{Baseline, Found, Search};
use super::suspicion::{Suspicions, Weight};
use super::workpiece::Workpiece;
use crate::document::words_of;
use crate::marking::{Cause, Judgement, Scene, Verdict};
use crate::source::{Code, Diagnostic, FileId, SourceMap, Span};
use crate::store::Outcome;
use crate::syntax::{Lexer, Token};
use crate::value::sym;

#[derive(Default)]
pub struct Leads {
    /// Where all the spans are.
    pub sources: Rc<SourceMap>,
    pub suspicions: Suspicions,
    pub account: Vec<String>,
    pub found: Found,
}

impl Leads {
    /// What the judgement itself says.
    pub fn of_problems(judgement: &Judgement) -> Leads {
        let mut leads = Leads {
            sources: Rc::clone(&judgement.sources),
            ..Leads::default()
        };
        for problem in &judgement.faults {
            if judgement.verdict == Verdict::Slip {
                leads.add_slip(problem);
            } else {
                // The line of a template does not show the instruction that it made.
                leads.account.extend(
                    problem
                        .notes
                        .iter()
                        .take(usize::from(problem.code.is_assembly()))
                        .cloned(),
                );
                let message = format!("the failing case stops here: {}", problem.message);
                leads.add_error(problem, &message);
            }
        }
        if judgement.verdict == Verdict::Slip
            && let Some((span, message)) = edits::slips::table_entries(judgement)
        {
            leads.suspicions.add(span, Weight::MEND, message);
        }
        for (rank, warning) in judgement.evidence.warnings.iter().enumerate() {
            leads
                .suspicions
                .add(warning.span, Weight::WARNING.less(rank), &warning.message);
        }
        leads
    }

    fn add_slip(&mut self, problem: &Diagnostic) {
        if problem.code != Code::Read {
            self.add_error(problem, &problem.message);
        }
        let is_on_its_line = |span| {
            problem
                .span
                .is_some_and(|own| self.sources.line_of(own) == self.sources.line_of(span))
        };
        for mend in problem
            .related
            .iter()
            .filter(|mend| problem.code == Code::Read && !is_on_its_line(mend.span))
        {
            self.suspicions.add(mend.span, Weight::MEND, &mend.message);
        }
        self.suspicions
            .add(problem.span, Weight::SLIP, &problem.message);
    }

    fn add_error(&mut self, problem: &Diagnostic, message: &str) {
        // A line that signals an error on purpose has only noticed the fault.
        let is_deliberate = problem
            .span
            .is_some_and(|span| words_of(self.sources.text_at(span)).next() == Some("error"));
        let weight = if is_deliberate {
            Weight::ORIGIN
        } else {
            Weight::ERROR
        };
        self.suspicions.add(problem.span, weight, message);
        if let Some(span) = problem.span.filter(|_| is_deliberate) {
            self.add_misspelt_names(span.file, &problem.message);
        }
        for (rank, caller) in problem.related.iter().enumerate() {
            self.suspicions.add(
                caller.span,
                Weight::CALLER.less(rank / 2),
                format!("this call led to the error: {}", problem.message),
            );
        }
    }

    /// A dispatch that refuses a message may have a case for it, which is spelt differently.
    fn add_misspelt_names(&mut self, file: FileId, message: &str) {
        const SHORTEST: usize = 6;
        let text = Rc::clone(&self.sources.file(file).text);
        let Some(refused) = words_of(message)
            .last()
            .filter(|word| word.len() >= SHORTEST)
        else {
            return;
        };
        let mut is_quoted = false;
        for (token, range) in Lexer::new(&text, 0) {
            let word = &text[range.clone()];
            if is_quoted && matches!(strsim::osa_distance(word, refused), 1 | 2) {
                let message = format!("`{word}` is nearly `{refused}`, which was refused");
                self.suspicions.add(
                    Span::new(file, range.start, range.end),
                    Weight::ERROR,
                    message,
                );
            }
            is_quoted = token == Token::Prefix(sym::QUOTE);
        }
    }

    /// Watches the smallest failing case, and searches for a change that mends it.
    pub fn of_scene(
        scene: &mut Scene,
        judgement: &Judgement,
        work: u64,
        tries_pairs: bool,
    ) -> Outcome<Leads> {
        /// In a small machine, many changes mend one case equally well, so each is tried with a second.
        const WORK_FOR_PAIRS: u64 = 30_000_000;
        let mut until = scene.work_done() + work;
        let workpiece = Workpiece::of(scene, judgement);
        let mut leads = Leads::default();
        let mut is_first = true;
        while let Some(mut baseline) = Baseline::of(scene)? {
            let (coverage, watched) =
                coverage::measure(scene, &workpiece, &mut baseline, work / 10)?;
            let mut moment = moments::of(scene, &workpiece, &baseline, &coverage, &watched)?;
            let error = match &baseline.failure.cause {
                Cause::Error(problem) => Some(problem.clone()),
                _ => None,
            };
            let odds = Odds::new(
                scene,
                judgement,
                &workpiece,
                &coverage,
                &moment,
                error.as_ref(),
            );
            let changes = edits::all(scene, &workpiece, &odds, &watched.trace, error.as_ref())?;
            if is_first {
                leads.account = std::mem::take(&mut moment.account);
                leads.suspicions = moment.suspicions;
                leads.add_covered(&workpiece, &coverage, &odds);
                if scene.is_hidden(baseline.failing) {
                    leads.account.clear();
                    leads
                        .suspicions
                        .reword("a hidden case that fails runs this");
                }
            }
            let share =
                until.saturating_sub(scene.work_done()) / (1 + scene.wirings_left().min(1) as u64);
            let mut search = Search {
                workpiece: &workpiece,
                baseline,
                obstacles: Vec::new(),
            };
            let mut found = search.run(scene, &changes, share)?;
            if std::mem::take(&mut is_first) && tries_pairs && !found.partial.is_empty() {
                // The second fault may be in code that the smallest failing case never reaches.
                let anywhere =
                    edits::all(scene, &workpiece, &odds.evened_out(), &watched.trace, None)?;
                let before = scene.work_done();
                found.complete = search
                    .run(
                        scene,
                        &edits::pairs(&found.partial, &anywhere),
                        WORK_FOR_PAIRS,
                    )?
                    .complete;
                until += scene.work_done() - before;
            }
            if leads.found.helpful.is_empty() || !found.complete.is_empty() {
                leads.found = found;
            }
            if !leads.found.complete.is_empty() || scene.work_done() >= until || !scene.rewire() {
                break;
            }
        }
        for (rank, helpful) in leads
            .found
            .helpful
            .iter()
            .filter(|helpful| !helpful.spoils_a_case)
            .enumerate()
        {
            leads.suspicions.add(
                helpful.change.places[0],
                Weight::HELPS.less(rank),
                "a change here makes the smallest failing case pass, though not every case",
            );
        }
        leads.sources = scene.answer.session.store().sources.clone().into();
        Ok(leads)
    }

    fn add_covered(&mut self, workpiece: &Workpiece, coverage: &Coverage, odds: &Odds) {
        const MOST: usize = 8;
        let items = workpiece
            .controller
            .iter()
            .flat_map(|(_, items)| items)
            .filter(|item| !item.value.is_symbol());
        let instructions = items
            .zip(&odds.by_address)
            .filter_map(|(item, &odds)| Some((item.span?, odds, 0)));
        let sites = workpiece
            .sites
            .iter()
            .zip(&odds.by_site)
            .zip(&coverage.reached)
            .map(|((site, &odds), &time)| (site.span, odds, time));
        let mut all: Vec<_> = instructions
            .chain(sites)
            .filter(|&(_, odds, _)| odds > 0.0)
            .collect();
        all.sort_by(|one, other| other.1.total_cmp(&one.1).then(other.2.cmp(&one.2)));
        for (span, ..) in all.into_iter().take(MOST) {
            self.suspicions.add(
                span,
                Weight::COVERED,
                "the smallest failing case runs this, and few of the passing cases do",
            );
        }
    }
}
