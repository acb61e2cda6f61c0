//! Finding out how a reader's compiler is called, and whether it is theirs.

use indexmap::IndexSet;

use super::checks::own_parts;
use super::compiled::{Compiler, Frames, Runtime};
use super::evidence::{Cause, Evidence, Finding};
use super::spec::Language;
use super::subject::{MARKER, Subject};
use super::verdict::Because;
use super::{Scrutiny, in_a_case, language};
use crate::answer::{
    Answer, Assumption, OwnPiece, adapt_compiler, frames_to_try, lend_earlier_exercises,
    make_environment,
};
use crate::controller::operation_names;
use crate::document::symbols_in;
use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::session::{Scope, Session, Starter, Toolkit};
use crate::source::Diagnostic;
use crate::store::{Allowance, Outcome, Stopped};
use crate::value::Symbol;

const MODULE: ModuleId = ModuleId::USER;

pub fn examine(answer: &mut Answer, language: &Language, scrutiny: Scrutiny) -> Outcome<Finding> {
    let parts: Vec<Symbol> = Toolkit::parts_of(Starter::Compiler).collect();
    if let Some(problem) = answer.broken_definition(|name| parts.contains(&name)) {
        return Ok(Finding::Broken(vec![problem]));
    }
    let mut own = own_pieces(answer, &parts);
    // An exercise may be answered in a syntax procedure, which shows when the answer does what the starter does not.
    if own.is_empty() && !language.programs.is_empty() {
        let reached = names_reached(answer, &["compile"]).into_iter();
        own.extend(
            reached
                .filter_map(|name| answer.own_procedure(name))
                .map(|piece| OwnPiece {
                    is_in_file: false,
                    ..piece
                }),
        );
    }
    lend_earlier_exercises(answer)?;
    if let Some(name) = adapt_compiler(answer)? {
        own.push(OwnPiece {
            name,
            is_in_file: true,
        });
    }
    if own.is_empty() && scrutiny != Scrutiny::AsControl {
        let has_copies = answer
            .outline
            .definitions
            .iter()
            .any(|definition| parts.contains(&definition.name));
        let because = if has_copies {
            Because::NothingOfYoursRan
        } else {
            Because::NoAnswer
        };
        let help = "if a `compile` in another file calls your procedures, name that file first; `regsim new compiler` prints one";
        return Ok(Finding::doubt(
            because,
            "the file has no `compile` of its own, nor any part of the book's compiler",
            help,
        ));
    }
    make_environment(answer)?;
    let mut runtimes = vec![Runtime::readers(answer.session)];
    runtimes.extend(Runtime::regsims(answer.session)?);
    let initials = frames_to_try(answer);
    let mut best: Option<(Evidence, Compiler)> = None;
    for runtime in &runtimes {
        let machine = runtime.machine(answer.session)?;
        let compiler = convention(
            answer.session,
            Compiler {
                frames: None,
                module: runtime.module,
                machine,
            },
            &initials,
        )?;
        if let Some(doubt) = foreign_interface(answer.session, compiler)? {
            return Ok(doubt);
        }
        let evidence = language::mark(
            answer.session,
            language,
            Subject::Compiler(compiler),
            Some(runtime),
        )?;
        if best
            .as_ref()
            .is_none_or(|(other, _)| evidence.merit() > other.merit())
        {
            best = Some((evidence, compiler));
        }
        if best.as_ref().is_some_and(|(best, _)| best.is_right()) {
            break;
        }
    }
    let (mut evidence, compiler) = best.expect("there is always the reader's runtime");
    if let Some(Cause::Error(problem)) = evidence.first_failure().map(|failure| &failure.cause)
        && is_of_another_environment(answer, compiler, problem)?
    {
        let help = "regsim gave it the book's environments, so name the file that has yours first: regsim test OTHER-FILE FILE ...";
        return Ok(Finding::Doubtful(
            Because::UnknownInterface,
            problem.clone().help(help),
        ));
    }
    if let Some(frames) = compiler.frames {
        answer.assume(Assumption::CompileTimeEnvironment(frames.initial));
    }
    if compiler.module != MODULE {
        answer.assume(Assumption::RegsimsRuntime);
    }
    evidence.is_only_loaded = own.iter().all(|piece| !piece.is_in_file);
    evidence.facts.extend(own_parts(&own, parts.len()));
    Ok(evidence.into())
}

/// The answer's compiler, with the runtime on which its code does best. `None` if it has no part of one.
pub fn for_use(answer: &mut Answer) -> Outcome<Option<(Compiler, Runtime)>> {
    let parts: Vec<Symbol> = Toolkit::parts_of(Starter::Compiler).collect();
    if let Some(problem) = answer.broken_definition(|name| parts.contains(&name)) {
        return Err(problem.into());
    }
    lend_earlier_exercises(answer)?;
    let has_parts = answer
        .session
        .toolkit(MODULE)
        .changed_part(Starter::Compiler)
        .is_some();
    if adapt_compiler(answer)?.is_none() && !has_parts {
        return Ok(None);
    }
    make_environment(answer)?;
    let mut runtimes = vec![Runtime::readers(answer.session)];
    runtimes.extend(Runtime::regsims(answer.session)?);
    let initials = frames_to_try(answer);
    let probe = [format!("((lambda (x) (+ x 0)) {MARKER})")];
    let scope = Scope::muted()
        .gathering_warnings()
        .allowing(Allowance::of_steps(10_000));
    answer.session.complete(scope, |session| {
        let mut first = None;
        for runtime in runtimes {
            let machine = runtime.machine(session)?;
            let compiler = convention(
                session,
                Compiler {
                    frames: None,
                    module: runtime.module,
                    machine,
                },
                &initials,
            )?;
            let fresh = Snapshot::take(session);
            let works = Subject::Compiler(compiler)
                .try_forms(session, &fresh, &probe, MARKER)?
                .is_none();
            session.core_mut().restore(&fresh);
            if works {
                return Ok(Some((compiler, runtime)));
            }
            first.get_or_insert((compiler, runtime));
        }
        Ok(first)
    })
}

/// Whether the error is in the reader's way of following a lexical address, in an environment that is not theirs.
fn is_of_another_environment(
    answer: &mut Answer,
    compiler: Compiler,
    problem: &Diagnostic,
) -> Outcome<bool> {
    let operations = answer.session.within(Scope::experiment(), |session| {
        let statements = compiler.statements(session, "(lambda (x) (set! x x))")?;
        Ok(operation_names(&session.store().heap, statements))
    })?;
    let names: Vec<&str> = operations
        .result
        .unwrap_or_default()
        .iter()
        .map(|name| name.name())
        .collect();
    let reached = names_reached(answer, &names);
    let has_own_frames = answer
        .session
        .definition(compiler.module, "extend-environment")
        .is_some_and(|defined| defined.origin.is_readers());
    let mut definitions = answer
        .outline
        .definitions
        .iter()
        .filter(|definition| reached.contains(&definition.name));
    Ok(!has_own_frames
        && definitions.any(|definition| {
            definition
                .form
                .span
                .zip(problem.span)
                .is_some_and(|(whole, span)| whole.contains(span))
        })
        && !answer.is_in_file(problem.span)
        && problem.undefined.is_none())
}

/// The reader's versions of the book's procedures, and of those only the ones that `compile` can come to call.
fn own_pieces(answer: &mut Answer, parts: &[Symbol]) -> Vec<OwnPiece> {
    let reached = names_reached(answer, &["compile", "statements"]);
    parts
        .iter()
        .filter(|name| reached.contains(*name))
        .filter_map(|&name| answer.own_procedure(name))
        .collect()
}

/// These names, those in their definitions, and so on.
fn names_reached(answer: &mut Answer, first: &[&str]) -> IndexSet<Symbol> {
    let mut reached: IndexSet<Symbol> = first.iter().map(|name| Symbol::new(name)).collect();
    let mut followed = 0;
    while let Some(&name) = reached.get_index(followed) {
        let written = answer
            .outline
            .definitions
            .iter()
            .filter(|definition| definition.name == name);
        let mut forms: Vec<_> = written.map(|definition| definition.form).collect();
        forms.extend(
            answer
                .session
                .toolkit(MODULE)
                .definition_in_starter(name)
                .map(|(_, form)| form),
        );
        reached.extend(
            forms
                .iter()
                .flat_map(|form| symbols_in(&answer.session.store().heap, form.value)),
        );
        followed += 1;
    }
    reached
}

/// Tries each compile-time environment in each place.
fn convention(
    session: &mut Session,
    plain: Compiler,
    initials: &[&'static str],
) -> Outcome<Compiler> {
    let compile = session.toolkit(MODULE).borrow("compile")?;
    if !session.core().host.requires(compile, 4) {
        return Ok(plain);
    }
    let probes = [
        vec![MARKER.to_owned()],
        vec![format!("((lambda (x) x) {MARKER})")],
        vec![format!("(define x {MARKER})"), "x".to_owned()],
    ];
    let fresh = Snapshot::take(session);
    let mut best = (plain, None);
    for (position, initial) in initials
        .iter()
        .flat_map(|&initial| [3, 1, 2, 0].map(|position| (position, initial)))
    {
        let compiler = Compiler {
            frames: Some(Frames { position, initial }),
            ..plain
        };
        let mut passed = 0;
        for probe in &probes {
            passed += usize::from(
                Subject::Compiler(compiler)
                    .try_forms(session, &fresh, probe, MARKER)?
                    .is_none(),
            );
        }
        if Some(passed) > best.1 {
            best = (compiler, Some(passed));
        }
        if passed == probes.len() {
            break;
        }
    }
    session.core_mut().restore(&fresh);
    Ok(best.0)
}

/// Why no spec can run this compiler, if none can.
fn foreign_interface(session: &mut Session, compiler: Compiler) -> Outcome<Option<Finding>> {
    let compile = session.toolkit(MODULE).borrow("compile")?;
    if ![3, 4]
        .into_iter()
        .any(|count| session.core().host.accepts(compile, count))
    {
        let help = "regsim calls it with an expression, a target, a linkage and perhaps a compile-time environment";
        return Ok(Some(Finding::doubt(
            Because::UnknownInterface,
            "your `compile` takes other arguments than the book's",
            help,
        )));
    }
    let fresh = Snapshot::take(session);
    let writes_text = Stopped::sift(in_a_case(session, &fresh, |session| {
        let statements = compiler.statements(session, MARKER)?;
        let heap = &session.store().heap;
        Ok(heap
            .as_string(heap.try_car(statements).unwrap_or(statements))
            .is_some())
    }))?;
    session.core_mut().restore(&fresh);
    let message =
        "this compiler writes text, as in exercise 5.52, and not a machine's instructions";
    Ok(writes_text
        .unwrap_or(false)
        .then(|| Finding::doubt(Because::UnknownInterface, message, "no spec can run that")))
}
