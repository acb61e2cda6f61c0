//! Marking by calling an answer's own procedures, as for a simulator.

use super::evidence::{Evidence, Failure, Finding, Mark};
use super::spec::{Check, Spec};
use super::verdict::Because;
use super::{Scrutiny, calls, in_a_case};
use crate::answer::{Answer, OwnPiece, splice_inner_procedures};
use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::session::{Notebook, Scope, Session, Starter, Toolkit};
use crate::source::joined;
use crate::source::suggest::closest;
use crate::store::Outcome;
use crate::value::{Symbol, sym};

/// For a spec that has nothing but checks.
pub fn examine(answer: &mut Answer, spec: &Spec, scrutiny: Scrutiny) -> Outcome<Finding> {
    let is_of_a_simulator = spec.uses.contains(&sym::MAKE_MACHINE);
    let mut names = spec.uses.clone();
    if is_of_a_simulator {
        splice_inner_procedures(answer)?;
        names.extend(
            Starter::Simulator
                .names()
                .filter(|name| !spec.uses.contains(name)),
        );
    }
    if let Some(problem) = answer.broken_definition(|name| {
        names.contains(&name) || (is_of_a_simulator && crate::answer::is_inner(name))
    }) {
        return Ok(Finding::Broken(vec![problem]));
    }
    let own: Vec<OwnPiece> = names
        .iter()
        .filter_map(|&name| answer.own_procedure(name))
        .collect();
    let is_only_borrowed = own.is_empty()
        || (is_of_a_simulator && spec.is_bundled && !has_own_simulator(answer.session, spec)?);
    if is_only_borrowed && !names.is_empty() && scrutiny != Scrutiny::AsControl {
        return Ok(nothing_to_test(answer, &names, is_of_a_simulator));
    }
    // The exercise asks for these by name, and the book's simulator has none of them.
    let mut asked_for = spec
        .uses
        .iter()
        .filter(|&&name| Starter::defining(name).is_none())
        .peekable();
    if let Some(&&first) = asked_for
        .peek()
        .filter(|_| spec.is_bundled && scrutiny != Scrutiny::AsControl)
        && asked_for.all(|&name| own.iter().all(|piece| piece.name != name))
    {
        let help = "define it, with the name and the arguments that the exercise gives";
        return Ok(Finding::doubt(
            Because::UnknownInterface,
            format!("the file has no `{first}`"),
            help,
        ));
    }
    let mut evidence = Evidence {
        is_only_loaded: own.iter().all(|piece| !piece.is_in_file),
        ..Evidence::default()
    };
    run_all(answer.session, spec, &mut evidence)?;
    if is_of_a_simulator {
        evidence.facts.extend(own_parts(
            &own,
            Toolkit::parts_of(Starter::Simulator).count(),
        ));
    }
    Ok(evidence.into())
}

/// Says which parts were the reader's, unless most were.
pub fn own_parts(own: &[OwnPiece], of: usize) -> Option<String> {
    let names = joined(own.iter().map(|piece| piece.name), " ");
    (2 * own.len() < of).then(|| format!("these parts were yours: {names}"))
}

/// `names` are those that an answer might have defined.
pub fn nothing_to_test(answer: &mut Answer, names: &[Symbol], is_of_a_simulator: bool) -> Finding {
    let written: Vec<Symbol> = answer
        .outline
        .definitions
        .iter()
        .map(|definition| definition.name)
        .collect();
    let is_like = |own: Symbol, known: Symbol| {
        !names.contains(&own)
            && known.name().len() > 8
            && (own.name().contains(known.name()) || closest(own.name(), [known.name()]).is_some())
    };
    let near = written
        .iter()
        .find_map(|&own| Some((own, *names.iter().find(|&&known| is_like(own, known))?)));
    let what = if is_of_a_simulator {
        "any part of the simulator".to_owned()
    } else {
        format!("`{}`", names[0])
    };
    let because = if written.iter().any(|name| names.contains(name)) {
        Because::NothingOfYoursRan
    } else {
        Because::NoAnswer
    };
    let help = match near {
        Some((own, known)) => {
            format!("if `{own}` is meant to replace `{known}`, give it that name")
        }
        None if is_of_a_simulator => "`regsim new simulator` prints one to change".to_owned(),
        None => "define it under that name".to_owned(),
    };
    Finding::doubt(
        because,
        format!("the file has no version of its own of {what}"),
        help,
    )
}

/// Whether the machines that the answer makes are its own, and not the built-in simulator's in a wrapping.
fn has_own_simulator(session: &mut Session, spec: &Spec) -> Outcome<bool> {
    if session
        .toolkit(ModuleId::USER)
        .sign_of_own_simulator()
        .is_none()
    {
        return Ok(false);
    }
    let made = session.within(Scope::experiment(), |session| {
        spec.bind_uses(session)?;
        let first_new = session.candidates().next_id();
        let arguments =
            ["(a)", "()", "((assign a (const 1)))"].map(|text| session.store_mut().datum(text));
        session
            .toolkit(spec.module)
            .call("new-machine", &arguments)?;
        let candidates = session.candidates();
        Ok(candidates
            .since(first_new)
            .into_iter()
            .any(|id| candidates[id].made_by_program() && !candidates[id].is_on_own_simulator()))
    })?;
    Ok(!made.result.unwrap_or(false))
}

pub fn uses_own_simulator(session: &mut Session, spec: &Spec) -> Outcome<bool> {
    if spec.uses.contains(&sym::MAKE_MACHINE) {
        return has_own_simulator(session, spec);
    }
    Ok(session
        .toolkit(ModuleId::USER)
        .sign_of_own_simulator()
        .is_some())
}

pub fn run_all(session: &mut Session, spec: &Spec, evidence: &mut Evidence) -> Outcome<()> {
    if spec.checks.is_empty() {
        return Ok(());
    }
    let has_own = uses_own_simulator(session, spec)?;
    let fresh = Snapshot::take(session);
    let mut controller_shown = Vec::new();
    for check in &spec.checks {
        session.notebook = Notebook::default();
        let mut failure = in_a_case(session, &fresh, |session| {
            run(session, spec, check, has_own)
        })?;
        for sentence in std::mem::take(&mut session.notebook.assumed) {
            if !evidence.assumed.contains(&sentence) {
                evidence.assumed.push(sentence);
            }
        }
        if let Some(failure) = failure
            .as_mut()
            .filter(|_| !session.notebook.has_experimented)
        {
            failure.calls = in_a_case(session, &fresh, |session| {
                calls::made_by(session, spec, check, has_own)?;
                Ok(calls::in_words(session, &mut controller_shown))
            })?;
        }
        evidence
            .marks
            .push(Mark::new(&check.name, check.points, failure));
        evidence.cases += 1;
    }
    Ok(())
}

pub fn run(
    session: &mut Session,
    spec: &Spec,
    check: &Check,
    has_own_simulator: bool,
) -> Outcome<Option<Failure>> {
    let arguments = [has_own_simulator.into()];
    let outcome = spec.bind_uses(session).and_then(|()| match &check.gives {
        Some(expected) => {
            let value = session.call(check.condition.test, &arguments)?;
            Ok(Failure::unless_equal(session.store(), expected, value))
        }
        None => Ok(check
            .condition
            .breach(session, &arguments)?
            .map(Failure::saying)),
    });
    outcome.or_else(|fault| Failure::of_fault(session, fault).map(Some))
}
