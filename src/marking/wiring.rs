//! Working out where a machine takes its inputs and leaves its result, whatever its registers are called.

use std::cmp::Reverse;

use crate::analysis;
use crate::controller::{Action, Role};
use crate::session::{CandidateId, Driver, Session};
use crate::store::Outcome;
use crate::value::{Symbol, number_text};

#[derive(Clone, PartialEq)]
pub enum Source {
    /// One for each of the spec's inputs.
    Registers(Vec<Symbol>),
    Console,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Register(Symbol),
    /// The very list that was given as this input, which the run has changed.
    Input(usize),
    Printed,
}

/// Trying every order of every choice of registers has to stop somewhere.
const MOST_SOURCES: usize = 24;

/// The ways in which the machine may take the inputs, likeliest first.
pub fn sources(session: &mut Session, driver: Driver, wanted: &[Symbol]) -> Outcome<Vec<Source>> {
    let count = wanted.len();
    let mut likely = driver.registers(session);
    let mut sources = Vec::new();
    if let Some(id) = driver.machine() {
        let controller = session.controller(id);
        if controller.has_operation(Role::Reads) {
            sources.push(Source::Console);
        }
        if controller.foreign_names().is_empty() {
            let mut inputs = analysis::inputs(controller);
            let returns = controller.return_registers();
            // A register that the file has set is likelier than any other to be a constant of the machine.
            let preset = session.core().preset_registers(id);
            inputs.retain(|register| !returns.contains(register));
            inputs.sort_by_key(|register| preset.contains(register));
            // With too few, the others are tried too, so that the report can say which was never read.
            if inputs.len() < count && sources.is_empty() {
                let others: Vec<_> = controller
                    .data_registers()
                    .filter(|other| !inputs.contains(other) && !returns.contains(other))
                    .collect();
                inputs.extend(others);
            }
            likely = inputs
                .into_iter()
                .map(|register| controller.register_name(register))
                .collect();
        }
    }
    let mut choices: Vec<Vec<Symbol>> = vec![Vec::new()];
    for _ in 0..count {
        let longer = choices.iter().flat_map(|chosen| {
            likely
                .iter()
                .filter(|name| !chosen.contains(name))
                .map(move |&name| [chosen, &[name][..]].concat())
        });
        choices = longer.take(MOST_SOURCES * MOST_SOURCES).collect();
    }
    // Names only decide between orders of the same registers, which a symmetric function leaves open.
    choices.sort_by_key(|chosen| {
        (
            chosen
                .iter()
                .map(|name| likely.iter().position(|other| other == name))
                .max(),
            chosen != wanted,
        )
    });
    sources.extend(
        choices
            .into_iter()
            .take(MOST_SOURCES)
            .map(Source::Registers),
    );
    Ok(sources)
}

pub fn matches(expected: &str, got: &str, tolerance: Option<f64>) -> bool {
    if expected == got {
        return true;
    }
    match (
        number_text::parse(expected, 10),
        number_text::parse(got, 10),
        tolerance,
    ) {
        (Some(expected), Some(got), Some(tolerance)) => {
            (expected.to_float() - got.to_float()).abs() <= tolerance
        }
        (Some(expected), Some(got), None) if !(expected.is_exact() && got.is_exact()) => {
            // Two ways of computing a float differ in the last places.
            (expected.to_float() - got.to_float()).abs() <= 1e-9 * expected.to_float().abs()
        }
        _ => false,
    }
}

/// How like the expected values a wrong output is. The greatest is taken to be the one that was meant.
pub fn likeness(
    session: &mut Session,
    candidate: CandidateId,
    output: Output,
    pairs: &[(&str, &str)],
    matched: usize,
) -> impl Ord + use<> {
    let mut is_written = false;
    let mut is_tested = false;
    if let (Output::Register(name), Ok(id)) = (output, session.build(candidate)) {
        let controller = session.controller(id);
        let register = controller.find_register(name);
        for action in controller
            .listing()
            .map(|(_, instruction)| &instruction.action)
        {
            is_written |= action.writes() == register;
            is_tested |= matches!(action, Action::Test(_))
                && action.reads().any(|read| Some(read) == register);
        }
    }
    let size =
        |text: &str| number_text::parse(text, 10).map(|number| number.to_float().abs().ln_1p());
    let is_same_kind = |&(expected, got): &(&str, &str)| {
        size(expected).is_some() == size(got).is_some()
            && expected.starts_with('(') == got.starts_with('(')
    };
    let distance = |&(expected, got): &(&str, &str)| match (size(expected), size(got)) {
        (Some(expected), Some(got)) => (expected - got).abs(),
        _ => expected.len().abs_diff(got.len()) as f64,
    };
    let is_mostly_right = 2 * matched > pairs.len();
    let total_distance = (100.0 * pairs.iter().map(distance).sum::<f64>()) as u64;
    (
        is_mostly_right,
        pairs.iter().any(is_same_kind),
        is_written,
        !is_tested,
        Reverse(total_distance),
    )
}
