//! What the bundled specs hold a reader's predictions against. Each figure comes from a run or from the compiler.

use super::SessionProcedure;
use crate::compiler::{self, Addressing, Linkage, Listing, Side};
use crate::controller::Action;
use crate::experiment::Formula;
use crate::machine::{self, Stop};
use crate::session::{Driver, Evaluator, Scope, Session, bundled, compiled};
use crate::store::{Fault, Outcome};
use crate::syntax::Form;
use crate::value::{MachineId, Symbol, Value};

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("%interpreted-figures", 2, |session, args| {
        on_evaluator(session, args, false)
    }),
    SessionProcedure::fixed("%compiled-figures", 2, |session, args| {
        on_evaluator(session, args, true)
    }),
    // Takes a bundled machine's name and values for its `n`. Gives the pushes and the depth for each.
    SessionProcedure::fixed("%machine-figures", 2, |session, args| {
        let inputs = session.core.store.list_argument(args[1])?;
        undone(session, |session| {
            let id = bundled_machine(session, args[0])?;
            let run = |&input: &Value| {
                begin(session, id, input)?;
                machine::run_to_end(session, id)?;
                Ok(figures(session, id))
            };
            inputs.iter().map(run).collect()
        })
    }),
    SessionProcedure::fixed("%deepest-stacks", 2, deepest_stacks),
    SessionProcedure::fixed("%compiled-code", 1, |session, args| {
        let store = &mut session.core.store;
        let statements = compiler::compile(
            store,
            &[Form::unplaced(args[0])],
            Linkage::Next,
            Addressing::ByName,
        )?;
        Ok(store.heap.list(&statements))
    }),
    SessionProcedure::fixed("%first-difference", 2, first_difference),
    SessionProcedure::fixed("%formulas-in-answer", 1, formulas_in_answer),
];

/// The work gives the texts of data, which outlast it.
fn undone(
    session: &mut Session,
    work: impl FnOnce(&mut Session) -> Outcome<Vec<String>>,
) -> Outcome {
    let mut own = session.sibling();
    let texts =
        own.complete(Scope::muted(), work)
            .map_err(|fault| match fault.problems.first() {
                // Its places are in the other session.
                Some(problem) => Fault::new(
                    fault.kind,
                    vec![crate::source::Diagnostic::error(
                        problem.code,
                        &problem.message,
                    )],
                ),
                None => fault,
            })?;
    Ok(session.core.store.datum(&format!("({})", texts.join(" "))))
}

fn figures(session: &Session, id: MachineId) -> String {
    let statistics = session.core.cpu_of(id).graded();
    format!("({} {})", statistics.total_pushes, statistics.maximum_depth)
}

/// Takes a definition and some calls of it. Gives the pushes and the depth for each call.
fn on_evaluator(session: &mut Session, args: &[Value], is_compiled: bool) -> Outcome {
    let store = &session.core.store;
    let definition = store.written(args[0])?;
    let calls = store
        .list_argument(args[1])?
        .into_iter()
        .map(|call| store.written(call))
        .collect::<Outcome<Vec<_>>>()?;
    undone(session, |session| {
        let evaluator = Evaluator::bundled(session)?;
        let id = session.build(evaluator.driver.candidate)?;
        let definition = session.core.store.datum(&definition);
        if is_compiled {
            let code = compiled(
                &mut session.core.store,
                &[Form::unplaced(definition)],
                Addressing::ByName,
            )?;
            evaluator.run_code(session, code)?;
        } else {
            evaluator.interpret(session, definition)?;
        }
        let measure = |call: &String| {
            let call = session.core.store.datum(call);
            evaluator.interpret(session, call)?;
            Ok(figures(session, id))
        };
        calls.iter().map(measure).collect()
    })
}

fn bundled_machine(session: &mut Session, name: Value) -> Outcome<MachineId> {
    let name = name
        .as_symbol()
        .ok_or_else(|| Fault::error("expected the name of a bundled machine"))?;
    session.loader().load_apart(&bundled::input(name.name())?)?;
    let candidate = session.choose(None)?;
    Driver::ready(session, candidate)?.mirrored(session)
}

fn begin(session: &mut Session, id: MachineId, input: Value) -> Outcome<()> {
    // Only a small whole number means the same in both sessions.
    input
        .as_fixnum()
        .ok_or_else(|| Fault::error("expected a whole number"))?;
    let register = session.core.register(id, Symbol::new("n"))?;
    session.core.set_contents(id, register, input)?;
    session.core.with_cpu(id, |cpu| cpu.reset_statistics());
    session.core.rewind(id);
    Ok(())
}

/// Takes a bundled machine's name and its `n`. Gives the stack, top first, each time that it has reached a base
/// case: when it first jumps through a register after a `save`.
fn deepest_stacks(session: &mut Session, args: &[Value]) -> Outcome {
    undone(session, |session| {
        let id = bundled_machine(session, args[0])?;
        begin(session, id, args[1])?;
        let mut stacks = Vec::new();
        let mut has_saved = false;
        while let Some(instruction) = session.core.next_instruction(id) {
            has_saved |= matches!(instruction.action, Action::Save(_));
            if matches!(instruction.action, Action::Goto(through) if through.register().is_some())
                && std::mem::take(&mut has_saved)
            {
                let store = &session.core.store;
                let entry = |&value: &Value| {
                    store
                        .abridged(value)
                        .trim_start_matches("#<label ")
                        .trim_end_matches('>')
                        .to_owned()
                };
                let entries: Vec<String> = session
                    .core
                    .cpu_of(id)
                    .stack
                    .entries()
                    .iter()
                    .rev()
                    .map(entry)
                    .collect();
                stacks.push(format!("({})", entries.join(" ")));
            }
            if machine::run(session, id, &mut 1, None)? == Stop::Done {
                break;
            }
        }
        Ok(stacks)
    })
}

/// Takes the statements that are wanted and those that were made. Gives #f if only their labels' numbers differ.
fn first_difference(session: &mut Session, args: &[Value]) -> Outcome {
    let store = &mut session.core.store;
    let wanted = Listing::of(store, &store.list_argument(args[0])?)?;
    let made = Listing::of(store, &store.list_argument(args[1])?)?;
    let Some(position) = wanted
        .beside(&made)
        .iter()
        .position(|&(side, _)| side != Side::Both)
    else {
        return Ok(Value::FALSE);
    };
    let [wanted, made] =
        [&wanted, &made].map(|listing| listing.0.get(position).map_or("nothing", String::as_str));
    Ok(store.heap.string(&format!(
        "line {} of its code is {made}, where the target has {wanted}",
        position + 1
    )))
}

/// Takes values for `n`. Gives an entry for each formula in the answer's file, comments and all: the number of its
/// line, that line in lower case, the formula as it is written, and its values.
fn formulas_in_answer(session: &mut Session, args: &[Value]) -> Outcome {
    const MOST_FORMULAS: usize = 5000;
    const LONGEST_LINE: usize = 400;
    let Some(file) = session.loader().main_file() else {
        return Ok(Value::NIL);
    };
    let store = &mut session.core.store;
    let inputs: Vec<i64> = store
        .list_argument(args[0])?
        .into_iter()
        .filter_map(Value::as_fixnum)
        .collect();
    let text = store.sources.file(file).text.clone();
    let lines = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| line.len() <= LONGEST_LINE);
    let found = lines.flat_map(|(line, number)| {
        Formula::all_in(line, "n")
            .into_iter()
            .map(move |formula| (line, number, formula))
    });
    let mut entries = Vec::new();
    for (line, number, formula) in found.take(MOST_FORMULAS) {
        let Some(values) = inputs
            .iter()
            .map(|&n| Some(formula.at(n)?.to_string()))
            .collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let entry = [
            Value::count(number),
            store.heap.string(&line.to_lowercase()),
            store.heap.string(&formula.text),
            store.datum(&format!("({})", values.join(" "))),
        ];
        entries.push(store.heap.list(&entry));
    }
    Ok(store.heap.list(&entries))
}
