//! The first moment at which the smallest failing case goes wrong, for each kind of answer.

mod compiler;
mod machine;
mod simulator;

use super::coverage::{Coverage, Watched};
use super::search::Baseline;
use super::suspicion::Suspicions;
use super::workpiece::Workpiece;
use crate::marking::{Cause, Genre, Scene};
use crate::source::Span;
use crate::store::Outcome;
use crate::value::Symbol;

#[derive(Default)]
pub struct Moment {
    pub account: Vec<String>,
    pub suspicions: Suspicions,
    /// The register whose value was overwritten while it was still wanted.
    pub lost: Option<Symbol>,
    /// The definition that made the instruction which a simulator got wrong.
    pub procedure: Option<Span>,
}

pub fn of(
    scene: &mut Scene,
    workpiece: &Workpiece,
    baseline: &Baseline,
    coverage: &Coverage,
    watched: &Watched,
) -> Outcome<Moment> {
    let mut moment = Moment::default();
    let genre = scene.genre();
    if genre == Genre::Procedures {
        simulator::describe(scene, workpiece, baseline.failing, coverage, &mut moment)?;
        return Ok(moment);
    }
    // Code that could not be assembled never ran, so the trace is of something earlier.
    let is_unassembled =
        matches!(&baseline.failure.cause, Cause::Error(problem) if problem.code.is_assembly());
    let is_of_the_value = !baseline.failure.is_of_the_method && !is_unassembled;
    let Some(id) = watched.trace.machine.filter(|_| is_of_the_value) else {
        return Ok(moment);
    };
    let session = &*scene.answer.session;
    let controller = session.controller(id);
    let result = scene
        .result_register()
        .and_then(|name| controller.find_register(name));
    let run = machine::Run {
        session,
        controller,
        trace: &watched.trace,
        result,
        workpiece,
    };
    let mut losses = watched
        .trace
        .losses_in_calls(controller, result)
        .into_iter();
    // A machine's subroutine may hand back what it likes, as a passing case then shows.
    let loss = losses.find(|loss| {
        genre != Genre::Machine
            || !coverage
                .harmless_reads
                .contains(&(watched.trace.steps[loss.read].address, loss.register))
    });
    let loss = loss.or_else(|| compiler::lost_operand(&run).filter(|_| genre == Genre::Compiler));
    moment.lost = loss
        .as_ref()
        .map(|loss| controller.register_name(loss.register));
    if let Some(loss) = &loss {
        run.describe_loss(loss, &mut moment);
    }
    let culprit = run.describe_ending(baseline.failure.is_endless(), loss.is_none(), &mut moment);
    if genre == Genre::Compiler {
        moment
            .account
            .extend(compiler::listing(&run, loss.as_ref(), culprit));
        if let Some(loss) = &loss {
            compiler::blame(scene, workpiece, watched, loss, &mut moment)?;
        }
    }
    Ok(moment)
}
