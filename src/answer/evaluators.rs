//! The evaluators that an answer may mean: a whole one, or a few lines put into another.

use super::machines::{adopt_unbuilt, is_written_in_file, unreadable};
use super::splice::{
    Precedence, fragments_of_an_evaluator, speaks_of_an_evaluator, splice, starter_evaluator,
};
use super::{Answer, Assumption};
use crate::book;
use crate::controller::{Action, Role, Source, operation_names};
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Design, Evaluator, Scope, Session};
use crate::source::{Code, Diagnostic};
use crate::store::{Allowance, Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value};

const MODULE: ModuleId = ModuleId::USER;

/// An evaluator that may be the answer.
pub struct Contender {
    /// What is run, or else why nothing can be.
    pub runnable: Result<CandidateId, Vec<Diagnostic>>,
    pub assumed: Vec<Assumption>,
    /// Whether any of it is in the answer's own file.
    pub is_in_file: bool,
    /// If not, it is a small machine that counts only if it proves able to evaluate.
    pub is_surely_an_evaluator: bool,
    /// Whether it is the starter, with nothing changed.
    pub is_untouched: bool,
    /// Whether the loop that reads and prints is not the reader's.
    pub has_borrowed_driver: bool,
}

impl Contender {
    fn of(runnable: Result<CandidateId, Vec<Diagnostic>>) -> Contender {
        Contender {
            runnable,
            assumed: Vec::new(),
            is_in_file: true,
            is_surely_an_evaluator: true,
            is_untouched: false,
            has_borrowed_driver: false,
        }
    }
}

/// Whether a text is long enough, and makes enough choices, to be all of an evaluator.
fn is_whole_evaluator(heap: &Heap, text: Form) -> bool {
    const FEWEST_INSTRUCTIONS: usize = 90;
    const FEWEST_TESTS: usize = 10;
    let keywords: Vec<Symbol> = heap
        .pairs(text.value)
        .filter_map(|pair| heap.head(heap.car(pair)))
        .collect();
    keywords.len() >= FEWEST_INSTRUCTIONS
        && keywords
            .iter()
            .filter(|keyword| keyword.name() == "test")
            .count()
            >= FEWEST_TESTS
}

fn design_of(answer: &Answer, candidate: CandidateId) -> Option<Design> {
    answer.session.candidates()[candidate].design(answer.session.store())
}

/// In the order in which they are worth trying.
pub fn contenders(answer: &mut Answer, chosen: Option<CandidateId>) -> Outcome<Vec<Contender>> {
    if let Some(candidate) = chosen {
        return Ok(vec![whole(answer, candidate)?]);
    }
    let mut fragments = fragments_of_an_evaluator(answer);
    adopt_unbuilt(answer);
    let all = answer.session.candidates();
    let readers: Vec<CandidateId> = all
        .ids()
        .filter(|&id| all[id].origin.is_readers())
        .collect();
    let is_whole = |&id: &CandidateId| {
        design_of(answer, id)
            .is_some_and(|design| is_whole_evaluator(&answer.session.store().heap, design.text))
    };
    let (wholes, small): (Vec<CandidateId>, Vec<CandidateId>) =
        readers.into_iter().partition(is_whole);
    let (own, loaded): (Vec<CandidateId>, Vec<CandidateId>) = wholes
        .into_iter()
        .partition(|&id| is_written_in_file(answer, id));
    let mut contenders = Vec::new();
    if let Some(&last) = own.last() {
        let built: Vec<CandidateId> = own
            .iter()
            .copied()
            .filter(|&id| answer.session.candidates()[id].made_by_program())
            .collect();
        let candidate = Evaluator::among(answer.session, &built, MODULE)
            .filter(|_| built.contains(&last))
            .unwrap_or(last);
        contenders.push(whole(answer, candidate)?);
        if answer.session.candidates()[candidate].has_table() {
            // No other reading excuses a machine that the program could not make.
            if contenders[0].runnable.is_err() {
                return Ok(contenders);
            }
            fragments.retain(|&text| !is_whole_evaluator(&answer.session.store().heap, text));
        }
    } else if let Some(broken) = unreadable(answer)
        .into_iter()
        .find(|entrant| entrant.traits.uses_stack || fragments.is_empty())
    {
        return Ok(vec![Contender::of(broken.runnable)]);
    }
    for &candidate in &small {
        // A call of `make-machine` may hold only the lines that are new.
        if answer.session.candidates()[candidate].has_table()
            && is_written_in_file(answer, candidate)
            && Stopped::sift(answer.session.build(candidate))?.is_err()
        {
            let text = design_of(answer, candidate).map(|design| design.text);
            fragments.extend(
                text.filter(|&text| {
                    speaks_of_an_evaluator(&answer.session.store().heap, text.value)
                }),
            );
        }
    }
    if !fragments.is_empty()
        && !own.last().is_some_and(|&last| {
            answer
                .damage_around(answer.session.candidates()[last].span)
                .is_some()
        })
    {
        let made = own
            .iter()
            .chain(&loaded)
            .copied()
            .filter(|&id| answer.session.candidates()[id].made_by_program());
        let base = made.max();
        contenders.extend(spliced(answer, base, &fragments)?);
    }
    if contenders.is_empty() {
        let usual = Evaluator::among(answer.session, &loaded, MODULE).or(loaded.last().copied());
        for candidate in usual
            .into_iter()
            .chain(small.into_iter().rev().filter(|_| usual.is_none()))
        {
            let contender = Contender {
                is_surely_an_evaluator: usual.is_some(),
                ..whole(answer, candidate)?
            };
            let is_like_one = design_of(answer, candidate).is_some_and(|design| {
                speaks_of_an_evaluator(&answer.session.store().heap, design.text.value)
            });
            if contender.is_surely_an_evaluator
                || contender.runnable.is_ok()
                || (is_like_one && answer.session.candidates()[candidate].has_table())
            {
                contenders.push(contender);
            }
        }
    }
    Ok(contenders)
}

fn whole(answer: &mut Answer, candidate: CandidateId) -> Outcome<Contender> {
    let entry = &answer.session.candidates()[candidate];
    let has_table = entry.has_table();
    let is_on_own_simulator = entry.is_on_own_simulator();
    let damage = answer
        .damage_around(entry.span)
        .filter(|_| entry.is_variant());
    let mut contender = Contender::of(Ok(candidate));
    contender.is_in_file = is_written_in_file(answer, candidate);
    let design = design_of(answer, candidate);
    let starter = starter_evaluator(answer.session).text;
    let is_starters = design.as_ref().is_some_and(|design| {
        answer
            .session
            .store()
            .heap
            .equal(design.text.value, starter.value)
    });
    let names: Vec<Symbol> = answer
        .outline
        .definitions
        .iter()
        .map(|definition| definition.name)
        .collect();
    contender.is_untouched = is_starters
        && answer.file.is_some()
        && names
            .into_iter()
            .all(|name| answer.own_procedure(name).is_none());
    contender.runnable = match (damage, design) {
        (Some(problem), _) => Err(vec![problem]),
        (None, Some(design))
            if !has_table && Stopped::sift(answer.session.build(candidate))?.is_err() =>
        {
            assembled(answer, design, Some(candidate), &mut contender.assumed)?
        }
        _ => match Stopped::sift(answer.session.build(candidate))? {
            Err(_) if is_on_own_simulator => Ok(candidate),
            // The reader's simulator may give every machine an operation that prints.
            Err(stopped) => match lacks_only_messages(answer, candidate, &stopped)
                .then(|| design_of(answer, candidate))
                .flatten()
            {
                Some(design) => assembled(answer, design, Some(candidate), &mut contender.assumed)?,
                None => Err(stopped.into_problems()),
            },
            _ => Ok(candidate),
        },
    };
    Ok(contender)
}

/// Whether the text performs this operation with no operands.
fn is_message(session: &mut Session, text: Form, name: &str) -> bool {
    let store = session.store_mut();
    let bare = store.datum(&format!("(perform (op {name}))"));
    store
        .heap
        .pairs(text.value)
        .any(|pair| store.heap.equal(store.heap.car(pair), bare))
}

fn lacks_only_messages(answer: &mut Answer, candidate: CandidateId, stopped: &Stopped) -> bool {
    let (Stopped::Failed(fault), Some(design)) = (stopped, design_of(answer, candidate)) else {
        return false;
    };
    answer
        .session
        .toolkit(MODULE)
        .sign_of_own_simulator()
        .is_some()
        && fault.problems.iter().all(|problem| {
            problem
                .undefined
                .is_some_and(|name| is_message(answer.session, design.text, name))
        })
}

fn spliced(
    answer: &mut Answer,
    base: Option<CandidateId>,
    fragments: &[Form],
) -> Outcome<Vec<Contender>> {
    let own_base = base.and_then(|base| design_of(answer, base));
    let into_starter = own_base.is_none();
    let mut design = own_base.unwrap_or_else(|| starter_evaluator(answer.session));
    // What the answer defines again replaces what the table of an earlier file holds.
    design.operations.retain(|&(name, _)| {
        !answer
            .outline
            .definitions
            .iter()
            .any(|definition| definition.name == name && answer.is_in_file(definition.form.span))
    });
    let mut contenders = Vec::new();
    for precedence in [Precedence::Last, Precedence::First] {
        let result = splice(
            answer.session.store_mut(),
            design.text,
            fragments,
            precedence,
        );
        answer.session.hold(result.text.value);
        if !result.is_changed {
            break;
        }
        let mut assumed = vec![Assumption::Spliced { into_starter }];
        assumed.extend(result.assumed);
        let runnable = assembled(
            answer,
            Design {
                text: result.text,
                ..design.clone()
            },
            None,
            &mut assumed,
        )?;
        contenders.push(Contender {
            assumed,
            has_borrowed_driver: !result.has_driver,
            ..Contender::of(runnable)
        });
        if !result.has_drafts {
            break;
        }
    }
    Ok(contenders)
}

/// Builds a text that has no table of its own. An unknown operation that is given nothing can only be a message.
fn assembled(
    answer: &mut Answer,
    design: Design,
    like: Option<CandidateId>,
    assumed: &mut Vec<Assumption>,
) -> Outcome<Result<CandidateId, Vec<Diagnostic>>> {
    let text = design.text;
    let variant = answer.session.loader().add_variant(design, like);
    answer
        .session
        .loader()
        .add_written_operations(variant, &answer.outline);
    let Err(stopped) = Stopped::sift(answer.session.build(variant))? else {
        return Ok(Ok(variant));
    };
    let nothing = answer.session.toolkit(ModuleId::BUILT_IN).borrow("void")?;
    for name in stopped
        .into_problems()
        .iter()
        .filter(|problem| problem.code == Code::UndefinedOperation)
        .filter_map(|problem| problem.undefined)
    {
        if is_message(answer.session, text, name) {
            answer
                .session
                .loader()
                .add_operation(variant, Symbol::new(name), nothing);
            assumed.push(Assumption::PrintingLeftOut(Symbol::new(name)));
        }
    }
    Ok(Stopped::sift(answer.session.build(variant))?
        .map(|_| variant)
        .map_err(Stopped::into_problems))
}

/// A variant that reads at the console, of an evaluator that gets its expressions from a procedure of its own.
pub fn reading_programs(
    answer: &mut Answer,
    candidate: CandidateId,
) -> Outcome<Option<(CandidateId, Assumption)>> {
    let (Some(mut design), Some(id)) = (
        design_of(answer, candidate),
        answer.session.candidates()[candidate].machine,
    ) else {
        return Ok(None);
    };
    let controller = answer.session.controller(id);
    let inputs = controller
        .listing()
        .find_map(|(_, instruction)| match &instruction.action {
            Action::Assign(register, Source::Operation(operation))
                if operation.operands.is_empty()
                    && operation.effects.role == Role::Unknown
                    && controller.register_name(*register).name() == book::EXPRESSION =>
            {
                Some(operation.name)
            }
            _ => None,
        });
    let Some(name) = inputs else { return Ok(None) };
    design.operations.retain(|&(other, _)| other != name);
    design.operations.push((
        name,
        answer.session.toolkit(ModuleId::BUILT_IN).borrow("read")?,
    ));
    let variant = answer.session.loader().add_variant(design, Some(candidate));
    Ok(Stopped::sift(answer.session.build(variant))?
        .ok()
        .map(|_| (variant, Assumption::ReadReplaced(name))))
}

/// A variant with the starter's prompt, of an evaluator that has none.
pub fn with_driver(
    answer: &mut Answer,
    candidate: CandidateId,
) -> Outcome<Option<(CandidateId, Assumption)>> {
    let Some(design) = design_of(answer, candidate) else {
        return Ok(None);
    };
    let heap = &answer.session.store().heap;
    if !is_whole_evaluator(heap, design.text)
        || operation_names(heap, design.text.value).contains(&Symbol::new("read"))
    {
        return Ok(None);
    }
    let starter = starter_evaluator(answer.session).text;
    let result = splice(
        answer.session.store_mut(),
        starter,
        &[design.text],
        Precedence::Last,
    );
    let variant = answer.session.loader().add_variant(
        Design {
            text: result.text,
            ..design
        },
        Some(candidate),
    );
    let is_built =
        result.replaces_dispatch && Stopped::sift(answer.session.build(variant))?.is_ok();
    Ok(is_built.then_some((variant, Assumption::DriverAdded)))
}

/// The starter's evaluator as exercise 5.47 leaves it, with `compapp` set.
pub fn starter_for_compiled_code(
    session: &mut Session,
    operations: Vec<(Symbol, Value)>,
    module: ModuleId,
) -> CandidateId {
    let mut text = starter_evaluator(session).text;
    let store = session.store_mut();
    let opening = store.datum(&format!(
        "(assign {} (label {}))",
        book::COMPOUND_APPLY_REGISTER,
        book::COMPOUND_APPLY
    ));
    text.value = store.heap.cons(opening, text.value);
    session.loader().add_variant(
        Design {
            text,
            operations,
            module,
        },
        None,
    )
}

/// Where the environment is kept for a program in which `the-global-environment` is a procedure that makes one.
const MADE_ENVIRONMENT: &str = "%made-environment";

/// The environment that programs are run in.
pub fn global_environment(session: &mut Session, module: ModuleId) -> Outcome {
    match session.definition(module, MADE_ENVIRONMENT) {
        Some(made) => Ok(made.value),
        None => session.toolkit(module).borrow(book::GLOBAL_ENVIRONMENT),
    }
}

/// Whether the answer's own file has any lines of an evaluator.
pub fn has_lines_of_an_evaluator(answer: &Answer) -> bool {
    !fragments_of_an_evaluator(answer).is_empty()
}

/// Makes the global environment, for a program that leaves that until its driver starts.
pub fn make_environment(answer: &mut Answer) -> Outcome<()> {
    let definition = |name: &str| answer.session.definition(MODULE, name);
    let makes_one = |value: Value| {
        answer.session.core().host.accepts(value, 0)
            && !answer.session.core().host.accepts(value, 1)
    };
    let maker = match definition(book::GLOBAL_ENVIRONMENT) {
        Some(defined) if makes_one(defined.value) => book::GLOBAL_ENVIRONMENT,
        _ => "setup-environment",
    };
    let is_made = maker != book::GLOBAL_ENVIRONMENT
        && match definition(book::GLOBAL_ENVIRONMENT) {
            Some(environment) if environment.origin.is_readers() => {
                environment.value != Value::NIL
                    && environment.value.is_true()
                    && !environment.value.is_symbol()
            }
            _ => !definition("setup-environment").is_some_and(|maker| maker.origin.is_readers()),
        };
    if is_made {
        return Ok(());
    }
    let scope = Scope::muted().allowing(Allowance::of_steps(1000));
    let made = answer
        .session
        .within(scope, |session| session.toolkit(MODULE).call(maker, &[]))?;
    if let Ok(environment) = made.result {
        let name = if maker == book::GLOBAL_ENVIRONMENT {
            MADE_ENVIRONMENT
        } else {
            book::GLOBAL_ENVIRONMENT
        };
        answer.session.toolkit(MODULE).bind(name, environment);
        answer.assume(Assumption::EnvironmentMade(maker));
    }
    Ok(())
}
