//! Choosing which of an answer's machines a spec of a function is about.

use super::bundled::specs_named;
use super::evidence::{Evidence, Finding};
use super::function::{Detail, Task};
use super::guide::{Guide, NEIGHBOURS};
use super::spec::{Function, Kind, Spec};
use super::verdict::Because;
use super::{Overrides, Scrutiny, operations, wiring};
use crate::answer::{Answer, Assumption, Entrant, entrants, with_constants_as_inputs};
use crate::book;
use crate::controller::{Action, Role, Source};
use crate::session::{CandidateId, Driver, Scope, Session, Wanted};
use crate::source::Code;
use crate::store::{Fault, FaultKind, Input, Outcome, Stopped};
use crate::value::{MachineId, Symbol};

struct Tried {
    entrant: Entrant,
    finding: Finding,
    is_attempt: bool,
}

impl Tried {
    fn evidence(&self) -> Option<&Evidence> {
        match &self.finding {
            Finding::Tested(evidence) => Some(evidence),
            _ => None,
        }
    }

    fn is_right(&self) -> bool {
        self.evidence().is_some_and(Evidence::is_right)
    }

    fn gives_right_result(&self) -> bool {
        self.evidence().is_some_and(Evidence::has_right_results)
    }
}

pub fn examine(
    answer: &mut Answer,
    function: &Function,
    guide: Guide,
    overrides: &Overrides,
    scrutiny: Scrutiny,
) -> Outcome<Finding> {
    let chosen = overrides.candidate(answer.session)?;
    let is_chosen = chosen.is_some();
    let mut all = Vec::new();
    let mut refusal = None;
    for mut entrant in entrants(answer, chosen, guide.assumed)? {
        let finding = match try_entrant(answer.session, &mut entrant, function, guide, overrides) {
            Ok(finding) => finding,
            // The options may name the registers of another machine.
            Err(fault) => {
                refusal = refusal.or(Some(Fault::from(Stopped::of(fault)?)));
                continue;
            }
        };
        let is_attempt = (guide.is_attempt)(&entrant.traits)
            && !matches!(finding, Finding::Doubtful(Because::NoAnswer, _));
        all.push(Tried {
            entrant,
            finding,
            is_attempt,
        });
    }
    if let Some(fault) = refusal.filter(|_| all.is_empty()) {
        return match fault.kind {
            FaultKind::Usage => Err(fault),
            _ => Ok(fault
                .into_problems()
                .pop()
                .map_or(Finding::Broken(Vec::new()), |problem| {
                    Finding::Doubtful(Because::UnknownInterface, problem)
                })),
        };
    }
    if all.is_empty() {
        return Ok(Finding::doubt(
            Because::NoAnswer,
            "no machine is defined",
            "`regsim new machine` prints one to start from",
        ));
    }
    for tried in all
        .iter_mut()
        .filter(|tried| !tried.is_right() && guide.is_of_the_book)
    {
        if let Some((message, help)) = other_work(answer.session, tried, guide, is_chosen)? {
            tried.finding = Finding::doubt(Because::NoAnswer, message, help);
            tried.is_attempt = false;
        }
    }
    let Some(chosen) = choose(all, guide, scrutiny) else {
        return Ok(Finding::doubt(
            Because::NoAnswer,
            "no machine in the file is an attempt at this part",
            "name the part to test a machine against it",
        ));
    };
    chosen
        .entrant
        .assumed
        .into_iter()
        .for_each(|assumption| answer.assume(assumption));
    Ok(chosen.finding)
}

/// What the machine is, with advice, if it is no attempt at the spec but something else from the book.
fn other_work(
    session: &mut Session,
    tried: &Tried,
    guide: Guide,
    is_chosen: bool,
) -> Outcome<Option<(String, &'static str)>> {
    const ADVICE: &str = "check the number of the exercise";
    let words = &tried.entrant.traits.words;
    if words.contains(book::EVAL_DISPATCH) && !is_chosen {
        return Ok(Some((
            "the machine in this file is an evaluator".to_owned(),
            ADVICE,
        )));
    }
    let Ok(candidate) = tried.entrant.runnable else {
        return Ok(None);
    };
    if let Some((question, message)) = guide.question
        && meets(session, candidate, &Input::bundled("question", question))?
    {
        return Ok(Some((
            message.to_owned(),
            "make your change in the controller, to have it checked",
        )));
    }
    let is_on_topic = guide
        .topic
        .is_some_and(|topic| words.iter().any(|word| word.contains(topic)));
    if !tried.gives_right_result() && !is_on_topic && !is_chosen {
        for neighbour in NEIGHBOURS.into_iter().flat_map(specs_named) {
            if meets(session, candidate, &neighbour)? {
                return Ok(Some((
                    format!(
                        "the machine in this file answers the spec `{}`",
                        neighbour.name
                    ),
                    ADVICE,
                )));
            }
        }
    }
    Ok(None)
}

fn choose(mut all: Vec<Tried>, guide: Guide, scrutiny: Scrutiny) -> Option<Tried> {
    let counts_against = |tried: &Tried| {
        guide.counts_every_attempt
            && tried.is_attempt
            && !tried.entrant.is_superseded
            && !tried.is_right()
            && !matches!(tried.finding, Finding::Doubtful(..))
    };
    let position = all
        .iter()
        .position(counts_against)
        .or_else(|| all.iter().rposition(Tried::is_right));
    if let Some(position) = position {
        return Some(all.swap_remove(position));
    }
    if scrutiny == Scrutiny::AsOnePart || all.iter().any(|tried| tried.is_attempt) {
        all.retain(|tried| tried.is_attempt);
    }
    // A machine that cannot be assembled is likelier to be the answer than one that does something else.
    all.into_iter().max_by_key(|tried| {
        let is_untested = tried.evidence().is_none();
        (
            !matches!(tried.finding, Finding::Doubtful(Because::NoAnswer, _)),
            !tried.entrant.is_superseded,
            tried.gives_right_result(),
            is_untested,
            tried.evidence().map(Evidence::merit),
        )
    })
}

/// Whether the machine is a right answer to another spec of a function.
fn meets(session: &mut Session, candidate: CandidateId, spec: &Input) -> Outcome<bool> {
    let Kind::Function(function) = Spec::read(session, spec)?.kind else {
        return Ok(false);
    };
    let task = Task {
        function: &function,
        overrides: &Overrides::default(),
        operations_know_input: false,
        detail: Detail::MarksOnly,
    };
    let driver = Driver::ready_on_built_in(session, candidate)?;
    Ok(task.mark(session, driver)?.is_right())
}

fn try_entrant(
    session: &mut Session,
    entrant: &mut Entrant,
    function: &Function,
    guide: Guide,
    overrides: &Overrides,
) -> Outcome<Finding> {
    let candidate = match &entrant.runnable {
        Ok(candidate) => *candidate,
        Err(problems)
            if entrant.is_excerpt
                && problems
                    .iter()
                    .all(|problem| problem.code == Code::UndefinedLabel) =>
        {
            return Ok(Finding::doubt(
                Because::NoAnswer,
                "these are only a few lines out of a machine",
                "give the whole controller",
            ));
        }
        Err(problems) => return Ok(Finding::Broken(problems.clone())),
    };
    let supplied: Vec<Symbol> = entrant.supplied_operations();
    let task = Task {
        function,
        overrides,
        operations_know_input: !supplied.is_empty(),
        detail: Detail::WithClues,
    };
    let has_twin = session.candidates()[candidate]
        .machine
        .is_some_and(|id| session.controller(id).foreign_names().is_empty());
    let driver = if guide.needs_plain_stack && has_twin {
        Driver::for_debugger(session, candidate)?.made_ready(session)?
    } else {
        Driver::ready_on_built_in(session, candidate)?
    };
    let mut evidence = task.mark(session, driver)?;
    if session.candidates()[candidate].is_on_own_simulator() && !driver.is_own() {
        entrant.assumed.push(Assumption::OnBuiltInSimulator);
        if !evidence.has_right_results() && is_right_on_own_simulator(session, candidate, task)? {
            let message = "the result is right on your simulator, but not on regsim's, which follows the book";
            return Ok(Finding::doubt(
                Because::Ambiguous,
                message,
                "`regsim test FILE --spec simulator` compares the two",
            ));
        }
    }
    if !evidence.has_right_results()
        && let Some(doubt) = doubt_of_names(session, driver, task, &evidence)?
    {
        return Ok(doubt);
    }
    let takes_too_few = |session: &Session| {
        let id = driver
            .machine()
            .filter(|&id| !session.controller(id).has_operation(Role::Reads))?;
        function
            .inputs
            .len()
            .checked_sub(wiring::free_registers(session, id).len())
            .filter(|&lacking| lacking > 0)
    };
    if let Some(lacking) =
        takes_too_few(session).filter(|_| guide.is_of_the_book && !evidence.has_right_results())
    {
        let variants = with_constants_as_inputs(session, candidate, lacking);
        let sets_all_inputs = lacking == function.inputs.len() && !variants.is_empty();
        for (variant, registers) in variants {
            let Ok(driver) = Stopped::sift(Driver::ready(session, variant))? else {
                continue;
            };
            let other = task.mark(session, driver)?;
            // Most cases must agree, or a constant that was meant as one could be taken for an input.
            if other.merit() > evidence.merit() && 2 * other.cases_right > other.cases {
                entrant
                    .assumed
                    .retain(|assumption| !matches!(assumption, Assumption::ConstantsAreInputs(_)));
                entrant
                    .assumed
                    .push(Assumption::ConstantsAreInputs(registers));
                evidence = Evidence {
                    debugger_settings: None,
                    ..other
                };
            }
        }
        let has_own_reader = driver.machine().is_some_and(|id| {
            session.controller(id).listing().any(|(_, instruction)| {
                matches!(&instruction.action, Action::Assign(_, Source::Operation(operation)) if operation.operands.is_empty())
            })
        });
        if !evidence.has_right_results() && has_own_reader {
            let message = "the machine gets its input from a procedure of yours, so regsim cannot give it another";
            return Ok(Finding::doubt(
                Because::UnknownInterface,
                message,
                "have it take its input from a register, or with (op read)",
            ));
        }
        if sets_all_inputs && !evidence.has_right_results() && prints_a_table(session, driver)? {
            let message = "the machine chooses its own inputs, so regsim cannot give it others";
            return Ok(Finding::doubt(
                Because::UnknownInterface,
                message,
                "have it take them from registers, or with (op read)",
            ));
        }
    }
    if 2 * evidence.cases_right < evidence.cases
        && function.takes_lists()
        && driver
            .machine()
            .is_some_and(|id| has_own_pairs(session, id))
    {
        let message =
            "the machine keeps pairs in a memory of its own, so regsim cannot give it a list";
        return Ok(Finding::doubt(
            Because::UnknownInterface,
            message,
            "use the operations car, cdr and cons, as the exercise allows",
        ));
    }
    if let (Some(allowed), Some(id)) = (&function.operations, driver.machine())
        && evidence.result_marks().iter().any(|mark| mark.is_won())
        && let Some(failure) = operations::first_unfair(session, id, allowed, &supplied)
    {
        evidence.marks = function.all_lost(&failure);
        evidence.facts.clear();
    }
    if entrant.written != Some(candidate) {
        evidence.debugger_settings = None;
    }
    Ok(Evidence {
        candidate: entrant.written,
        ..evidence
    }
    .into())
}

/// A register that has the name of an input keeps that role, but the reader may have meant the names otherwise.
fn doubt_of_names(
    session: &mut Session,
    driver: Driver,
    task: Task,
    evidence: &Evidence,
) -> Outcome<Option<Finding>> {
    let exchanged: Vec<String> = evidence
        .inputs
        .iter()
        .rev()
        .map(|(_, register)| register.clone())
        .collect();
    let is_by_name = evidence
        .inputs
        .iter()
        .any(|(input, register)| input == register);
    if exchanged.len() != 2
        || !is_by_name
        || task.function.input_registers.is_some()
        || !task.overrides.inputs.is_empty()
    {
        return Ok(None);
    }
    let overrides = Overrides {
        inputs: &exchanged,
        ..*task.overrides
    };
    let is_right = Task {
        overrides: &overrides,
        detail: Detail::MarksOnly,
        ..task
    }
    .mark(session, driver)?
    .has_right_results();
    let message = format!(
        "the result is right only if `{}` and `{}` change places",
        exchanged[1], exchanged[0]
    );
    Ok(is_right.then(|| {
        Finding::doubt(
            Because::Ambiguous,
            message,
            format!("if you meant that, add --in {}", exchanged.join(" ")),
        )
    }))
}

/// As in section 5.3.1, with vectors and typed pointers.
fn has_own_pairs(session: &Session, id: MachineId) -> bool {
    session.controller(id).operations().any(|operation| {
        let is_replaced = matches!(operation.name.name(), "car" | "cdr" | "pair?" | "null?")
            && operation.effects.role == Role::Unknown;
        is_replaced || operation.name.name() == "vector-ref"
    })
}

fn is_right_on_own_simulator(
    session: &mut Session,
    candidate: CandidateId,
    task: Task,
) -> Outcome<bool> {
    let driver = Driver::ready(session, candidate)?;
    Ok(driver.is_own()
        && Task {
            detail: Detail::MarksOnly,
            ..task
        }
        .mark(session, driver)?
        .has_right_results())
}

/// Whether the machine, left to itself, prints one result after another.
fn prints_a_table(session: &mut Session, driver: Driver) -> Outcome<bool> {
    const FEWEST_LINES: usize = 3;
    let finished = session.within(Scope::experiment(), |session| {
        driver.run(session, Wanted::Answer)
    })?;
    Ok(finished
        .printed
        .lines()
        .filter(|line| line.contains(|letter: char| letter.is_ascii_digit()))
        .count()
        >= FEWEST_LINES)
}
