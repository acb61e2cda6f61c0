//! The machines in an answer, including those that are broken or were never built.

use indexmap::IndexSet;

use super::{Answer, Assumption};
use crate::controller::{Action, Operand, Resources, Role, Source, operation_names};
use crate::document::{ControllerText, Opening, words_of};
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Design, Scope, Session};
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{MachineId, Symbol, Value};

/// A machine that may be the answer.
pub struct Entrant {
    /// As the reader knows it. `None` if its text cannot be read.
    pub written: Option<CandidateId>,
    pub span: Option<Span>,
    /// What is run, which may be a variant, or else why nothing can be.
    pub runnable: Result<CandidateId, Vec<Diagnostic>>,
    pub traits: Traits,
    pub assumed: Vec<Assumption>,
    /// Whether a later machine has the same name, so that this one is only a draft.
    pub is_superseded: bool,
    /// Whether it is only a few lines out of a machine.
    pub is_excerpt: bool,
}

impl Entrant {
    pub fn supplied_operations(&self) -> Vec<Symbol> {
        let names = |assumption: &Assumption| match assumption {
            Assumption::Operations(names) => names.clone(),
            _ => Vec::new(),
        };
        self.assumed.iter().flat_map(names).collect()
    }
}

/// What a machine's text shows, even if it cannot be assembled.
#[derive(Default)]
pub struct Traits {
    /// The names of its operations, and of the built-ins that those stand for.
    pub operations: IndexSet<String>,
    pub uses_stack: bool,
    pub adds_one: bool,
    /// Every word in it, for telling apart machines that behave alike.
    pub words: IndexSet<String>,
    /// How many registers it reads before it sets them, or sets from `read`.
    pub inputs: usize,
    /// Whether it reads some register that it never sets.
    pub has_fixed_input: bool,
}

impl Traits {
    fn of_words(words: &[&str]) -> Traits {
        let mut traits = Traits {
            words: words.iter().map(|word| word.to_lowercase()).collect(),
            ..Traits::default()
        };
        let mut seen = IndexSet::new();
        let mut target = None;
        for (position, pair) in words.windows(2).enumerate() {
            let later = &words[position + 2..words.len().min(position + 6)];
            if Opening::of_word(pair[0]) == Some(Opening::Instruction) {
                seen.extend(target.take());
            }
            match *pair {
                ["op", name] => {
                    traits.inputs += usize::from(name == "read");
                    traits.adds_one |= matches!(name, "inc" | "1+" | "add1")
                        || (matches!(name, "+" | "add")
                            && later.windows(2).any(|operand| operand == ["const", "1"]));
                    traits.operations.insert(name.to_lowercase());
                }
                ["assign" | "restore", name] => target = Some(name),
                ["reg", name] if position > 0 && words[position - 1] != "goto" => {
                    traits.inputs += usize::from(seen.insert(name))
                }
                ["save", _] => traits.uses_stack = true,
                _ => {}
            }
        }
        let is_set = |name: &str| {
            words
                .windows(2)
                .any(|pair| matches!(pair[0], "assign" | "restore") && pair[1] == name)
        };
        traits.has_fixed_input = words
            .windows(2)
            .any(|pair| pair[0] == "reg" && !is_set(pair[1]));
        traits
    }

    fn of_text(text: &str) -> Traits {
        Traits::of_words(&words_of(text).collect::<Vec<_>>())
    }

    fn of_design(session: &Session, design: &Design) -> Traits {
        let store = session.store();
        let mut traits = Traits::of_text(&store.written(design.text.value).unwrap_or_default());
        let used = operation_names(&store.heap, design.text.value);
        for (_, procedure) in design
            .operations
            .iter()
            .filter(|(name, _)| used.contains(name))
        {
            traits
                .operations
                .extend(store.names.procedure(*procedure).map(str::to_owned));
        }
        traits
    }
}

/// The answer's own machines in order or, if it has none, those of the files that it loads.
/// `assumed` gives the Scheme expression for each operation that the exercise lets one assume.
pub fn entrants(
    answer: &mut Answer,
    chosen: Option<CandidateId>,
    assumed: &[(&str, &str)],
) -> Outcome<Vec<Entrant>> {
    let mut candidates = match chosen {
        Some(candidate) => vec![candidate],
        None => {
            adopt_unbuilt(answer);
            let all = answer.session.candidates();
            all.ids()
                .filter(|&id| all[id].origin.is_readers())
                .collect()
        }
    };
    let mut entrants = if chosen.is_none() {
        unreadable(answer)
    } else {
        Vec::new()
    };
    let is_own = |&id: &CandidateId| is_written_in_file(answer, id);
    if !entrants.is_empty() || candidates.iter().any(is_own) {
        candidates.retain(|id| chosen.is_some() || is_own(id));
    }
    // A procedure that is called many times makes the same machine each time.
    let mut texts = IndexSet::new();
    candidates.retain(|&id| {
        let design = answer.session.candidates()[id].design(answer.session.store());
        design.is_none_or(|design| texts.insert(design.text.value))
    });
    for (position, &candidate) in candidates.iter().enumerate() {
        let mut entrant = entrant(answer, candidate, assumed)?;
        let all = answer.session.candidates();
        let variable = all[candidate].variable;
        entrant.is_superseded = variable.is_some()
            && candidates[position + 1..]
                .iter()
                .any(|&later| all[later].variable == variable);
        entrants.push(entrant);
    }
    entrants.sort_by_key(|entrant| entrant.span);
    Ok(entrants)
}

/// The places of a candidate's instructions and labels.
pub(super) fn spans_of(session: &Session, candidate: CandidateId) -> Vec<Span> {
    let heap = &session.store().heap;
    let Some(design) = session.candidates()[candidate].design(session.store()) else {
        return Vec::new();
    };
    heap.pairs(design.text.value)
        .filter_map(|pair| heap.list_span(heap.car(pair)).or(heap.element_span(pair)))
        .collect()
}

pub(super) fn is_written_in_file(answer: &Answer, candidate: CandidateId) -> bool {
    answer.is_in_file(answer.session.candidates()[candidate].span)
        || spans_of(answer.session, candidate)
            .into_iter()
            .any(|span| answer.is_in_file(Some(span)))
}

/// The texts in the answer's own file that are no part of any candidate that counts.
pub(super) fn unused_texts(
    answer: &Answer,
    counts: impl Fn(CandidateId) -> bool,
) -> Vec<ControllerText> {
    let candidates = answer.session.candidates().ids().filter(|&id| counts(id));
    let used: Vec<Span> = candidates
        .flat_map(|id| spans_of(answer.session, id))
        .collect();
    let is_unused = |text: &ControllerText| {
        let place = text.items.span;
        answer.is_in_file(place)
            && place.is_some_and(|whole| used.iter().all(|&span| !whole.contains(span)))
    };
    answer
        .outline
        .texts
        .iter()
        .copied()
        .filter(is_unused)
        .collect()
}

pub(super) fn adopt_unbuilt(answer: &mut Answer) {
    for text in unused_texts(answer, |_| true) {
        if text.is_whole(&answer.session.store().heap) {
            answer
                .session
                .loader()
                .add_written_controller(text, &answer.outline);
        }
    }
}

/// The forms of the answer that hold instructions and cannot be read.
pub(super) fn unreadable(answer: &Answer) -> Vec<Entrant> {
    let candidates = answer.session.candidates();
    let mut entrants = Vec::new();
    for damage in &answer.outline.damage {
        let is_candidate = candidates
            .ids()
            .any(|id| candidates[id].span == Some(damage.span));
        let traits = Traits::of_text(answer.session.store().sources.text_at(damage.span));
        if damage.problem.code == Code::Read
            && answer.is_in_file(Some(damage.span))
            && !is_candidate
            && !traits.operations.is_empty()
        {
            entrants.push(Entrant {
                written: None,
                span: Some(damage.span),
                runnable: Err(vec![damage.problem.clone()]),
                traits,
                assumed: Vec::new(),
                is_superseded: false,
                is_excerpt: false,
            });
        }
    }
    entrants
}

/// The assumed operations for which the file has a procedure of another number of arguments, as the Scheme
/// version of the same function may.
fn misfits(session: &Session, id: MachineId, assumed: &[(&str, &str)]) -> Vec<Diagnostic> {
    let operations = session
        .controller(id)
        .operations()
        .filter(|operation| operation.effects.role == Role::Unknown);
    let misfits = operations.filter(|operation| {
        !session
            .core()
            .host
            .accepts(operation.procedure, operation.operands.len())
    });
    let problems = misfits.map(|operation| {
        Diagnostic::error(
            Code::UndefinedOperation,
            format!("`{}` takes other arguments", operation.name),
        )
        .for_want_of(operation.name.name())
    });
    problems
        .filter(|problem| assumed_for(problem, assumed).is_some())
        .collect()
}

/// The name that is wanted, with the expression for it. Not everyone ends a predicate's name with `?`.
pub fn assumed_for<'a>(
    problem: &Diagnostic,
    assumed: &[(&str, &'a str)],
) -> Option<(&'static str, &'a str)> {
    let name = problem.undefined?;
    let mut entries = assumed.iter();
    entries
        .find(|(known, _)| known.trim_end_matches('?') == name.trim_end_matches('?'))
        .map(|&(_, expression)| (name, expression))
}

fn entrant(
    answer: &mut Answer,
    candidate: CandidateId,
    assumed: &[(&str, &str)],
) -> Outcome<Entrant> {
    let session = &*answer.session;
    let span = session.candidates()[candidate].span;
    let design = session.candidates()[candidate].design(session.store());
    let traits = match &design {
        Some(design) => Traits::of_design(session, design),
        None => Traits::of_text(span.map_or("", |span| session.store().sources.text_at(span))),
    };
    let is_headed = span.is_some_and(|span| {
        Opening::of_text(session.store().sources.text_at(span)) == Some(Opening::Controller)
    });
    let is_part = design.as_ref().is_some_and(|design| {
        !ControllerText {
            items: design.text,
            name: None,
            is_headed,
        }
        .is_whole(&session.store().heap)
    });
    let is_excerpt = is_part && !session.candidates()[candidate].has_table();
    let mut entrant = Entrant {
        written: Some(candidate),
        span,
        runnable: Ok(candidate),
        traits,
        assumed: Vec::new(),
        is_superseded: false,
        is_excerpt,
    };
    if session.candidates()[candidate].is_variant() {
        entrant.assumed.push(Assumption::NeverBuilt);
        if let Some(problem) = answer
            .damage_around(span)
            .filter(|problem| assumed_for(problem, assumed).is_none())
        {
            return Ok(Entrant {
                runnable: Err(vec![problem]),
                ..entrant
            });
        }
    }
    let session = &mut *answer.session;
    let mut problems = match Stopped::sift(session.build(candidate))? {
        Ok(id) if !session.candidates()[candidate].has_table() => misfits(session, id, assumed),
        Err(stopped) if !session.candidates()[candidate].is_on_own_simulator() => {
            stopped.into_problems()
        }
        _ => Vec::new(),
    };
    if problems.is_empty() {
        return Ok(entrant);
    }
    let is_misfit = session.candidates()[candidate].machine.is_some();
    let is_assumed = |problem: &Diagnostic| assumed_for(problem, assumed);
    let wanted: IndexSet<(&str, &str)> = problems.iter().filter_map(is_assumed).collect();
    let lists_no_registers = session.candidates()[candidate].lists_no_registers(session.store());
    let is_excused = |problem: &Diagnostic| {
        is_assumed(problem).is_some()
            || (lists_no_registers && problem.code == Code::UndefinedRegister)
    };
    let excused = problems
        .extract_if(.., |problem| is_excused(problem))
        .count();
    let Some(design) = design.filter(|_| problems.is_empty() && excused > 0) else {
        return Ok(Entrant {
            runnable: Err(problems),
            ..entrant
        });
    };
    let variant = session.loader().add_variant(design, Some(candidate));
    for &(name, expression) in &wanted {
        // The reader's own definition comes first, though their table leaves it out.
        if is_misfit
            || !session
                .definition(ModuleId::USER, name)
                .is_some_and(|defined| defined.origin.is_readers())
        {
            let form = Form::unplaced(session.store_mut().datum(expression));
            let procedure = session.complete(Scope::muted(), |session| {
                session.evaluate(form, ModuleId::USER)
            })?;
            session
                .loader()
                .add_operation(variant, Symbol::new(name), procedure);
        }
    }
    if !wanted.is_empty() {
        entrant.assumed.push(Assumption::Operations(
            wanted.iter().map(|(name, _)| Symbol::new(name)).collect(),
        ));
    }
    if lists_no_registers {
        entrant.assumed.push(Assumption::RegistersInferred);
    }
    entrant.runnable = Stopped::sift(session.build(variant))?
        .map(|_| variant)
        .map_err(Stopped::into_problems);
    Ok(entrant)
}

/// Variants without some of the instructions that put a constant in a register before the first jump or test,
/// each with those registers. They stop on printing the stack's figures, where a machine that measures itself
/// would go round for its next input.
pub fn with_constants_as_inputs(
    session: &mut Session,
    candidate: CandidateId,
    count: usize,
) -> Vec<(CandidateId, Vec<Symbol>)> {
    const MOST_CONSTANTS: usize = 5;
    let entry = &session.candidates()[candidate];
    let (Some(design), Some(id)) = (entry.design(session.store()), entry.machine) else {
        return Vec::new();
    };
    let controller = session.controller(id);
    let opening = controller.listing().take_while(|(_, instruction)| {
        matches!(instruction.action, Action::Assign(..) | Action::Perform(_))
    });
    let constants: Vec<(Value, Symbol)> = opening
        .filter_map(|(_, instruction)| match instruction.action {
            Action::Assign(register, Source::Operand(Operand::Constant(_))) => {
                Some((instruction.text, controller.register_name(register)))
            }
            _ => None,
        })
        .take(MOST_CONSTANTS)
        .collect();
    let prints_figures = |action: &Action| {
        action.operation().is_some_and(|operation| {
            operation.effects.role != Role::Unknown && operation.effects.reads == Resources::STACK
        })
    };
    let report = controller
        .listing()
        .find(|(_, instruction)| prints_figures(&instruction.action))
        .map(|(_, instruction)| instruction.text);
    let mut variants = Vec::new();
    for choice in
        (1..1usize << constants.len()).filter(|choice| choice.count_ones() as usize == count)
    {
        let chosen: Vec<_> = constants
            .iter()
            .enumerate()
            .filter(|(bit, _)| choice >> bit & 1 == 1)
            .map(|(_, &constant)| constant)
            .collect();
        let [stop, end] = ["(goto (label end-of-one-run))", "end-of-one-run"]
            .map(|text| Form::unplaced(session.store_mut().datum(text)));
        let heap = &mut session.store_mut().heap;
        let mut items = design.text.items(heap).unwrap_or_default();
        items.retain(|item| chosen.iter().all(|&(text, _)| text != item.value));
        items
            .iter_mut()
            .filter(|item| Some(item.value) == report)
            .for_each(|item| *item = stop);
        items.push(end);
        let text = Form::list(heap, &items);
        let variant = session.loader().add_variant(
            Design {
                text,
                ..design.clone()
            },
            Some(candidate),
        );
        variants.push((variant, chosen.into_iter().map(|(_, name)| name).collect()));
    }
    variants
}
