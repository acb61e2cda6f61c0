//! Working out where a machine takes its inputs and leaves its result, whatever its registers are called.

use std::cmp::Reverse;

use crate::analysis;
use crate::controller::{Action, Role};
use crate::session::{CandidateId, Driver, Session};
use crate::value::{MachineId, Register, Symbol, number_text};

#[derive(Clone, PartialEq)]
pub enum Source {
    /// One for each of the spec's inputs.
    Registers(Vec<Symbol>),
    Console,
    /// Only the operations that regsim supplied know the input.
    Operations,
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

impl Source {
    /// Whether the two differ only in their order, or in whether they use registers at all.
    pub fn is_like(&self, other: &Source) -> bool {
        match (self, other) {
            (Source::Registers(these), Source::Registers(those)) => {
                these.iter().all(|name| those.contains(name))
            }
            _ => true,
        }
    }
}

/// The registers that the controller reads before it sets them, the likeliest inputs first.
pub fn free_registers(session: &Session, id: MachineId) -> Vec<Register> {
    let controller = session.controller(id);
    let returns = controller.return_registers();
    let preset = session.core().preset_registers(id);
    let actions = || {
        controller
            .listing()
            .map(|(_, instruction)| &instruction.action)
    };
    let mut inputs = analysis::inputs(controller);
    inputs.retain(|register| !returns.contains(register));
    // One that the file has set may be a constant of the machine. One that is changed and never tested may be
    // a total that was not initialised.
    inputs.sort_by_key(|&register| {
        let is_changed = actions().any(|action| action.writes() == Some(register));
        let is_tested = actions().any(|action| {
            matches!(action, Action::Test(_)) && action.reads().any(|read| read == register)
        });
        (preset.contains(&register), is_changed && !is_tested)
    });
    inputs
}

/// The ways in which the machine may take the inputs, likeliest first.
pub fn sources(
    session: &Session,
    driver: Driver,
    wanted: &[Symbol],
    operations_know_input: bool,
) -> Vec<Source> {
    let mut likely = driver.registers(session);
    let mut named = Vec::new();
    let mut sources = Vec::new();
    if let Some(id) = driver.machine() {
        let controller = session.controller(id);
        if controller.has_operation(Role::Reads) {
            sources.push(Source::Console);
        }
        if controller.foreign_names().is_empty() {
            let mut inputs = free_registers(session, id);
            named = inputs
                .iter()
                .map(|&register| controller.register_name(register))
                .filter(|name| wanted.contains(name))
                .collect();
            if inputs.len() < wanted.len() && sources.is_empty() && operations_know_input {
                sources.push(Source::Operations);
            }
            // With too few, the others are tried too, so that the report can say which was never read.
            if inputs.len() < wanted.len() && sources.is_empty() {
                let returns = controller.return_registers();
                let mut others: Vec<_> = controller
                    .data_registers()
                    .filter(|other| !inputs.contains(other) && !returns.contains(other))
                    .collect();
                others.sort_by_key(|&other| !wanted.contains(&controller.register_name(other)));
                inputs.extend(others);
            }
            likely = inputs
                .into_iter()
                .map(|register| controller.register_name(register))
                .collect();
        }
    }
    let mut choices: Vec<Vec<Symbol>> = vec![Vec::new()];
    for input in wanted {
        // An input register that has the spec's own name keeps that role.
        let fits = |name: &Symbol| {
            if named.contains(input) {
                name == input
            } else {
                !named.contains(name)
            }
        };
        let longer = choices.iter().flat_map(|chosen| {
            likely
                .iter()
                .filter(|name| fits(name) && !chosen.contains(name))
                .map(move |&name| [chosen, &[name][..]].concat())
        });
        choices = longer.take(MOST_SOURCES * MOST_SOURCES).collect();
    }
    let least_likely = |chosen: &[Symbol]| {
        chosen
            .iter()
            .map(|name| likely.iter().position(|other| other == name))
            .max()
    };
    choices.sort_by_key(|chosen| (least_likely(chosen), chosen != wanted));
    sources.extend(
        choices
            .into_iter()
            .take(MOST_SOURCES)
            .map(Source::Registers),
    );
    sources
}

/// For a wrong machine, whose inputs are only guessed at. One that reads too few may lack a register altogether,
/// which is then added under the spec's name for it.
pub fn alternatives(
    session: &mut Session,
    driver: Driver,
    wanted: &[Symbol],
    tried: &Source,
) -> Vec<Source> {
    const MOST: usize = 2;
    let (Some(id), Source::Registers(_)) = (driver.machine(), tried) else {
        return Vec::new();
    };
    let controller = session.controller(id);
    let mut free: Vec<Symbol> = free_registers(session, id)
        .into_iter()
        .map(|register| controller.register_name(register))
        .collect();
    let absent = wanted
        .iter()
        .find(|&&name| controller.find_register(name).is_none());
    let mut others = Vec::new();
    if let Some(&name) =
        absent.filter(|_| controller.infers_registers && free.len() + 1 == wanted.len())
    {
        session.core_mut().machines[id]
            .controller_mut()
            .add_register(name);
        free.insert(
            wanted.iter().position(|&input| input == name).unwrap_or(0),
            name,
        );
        others.push(Source::Registers(free.clone()));
        free.reverse();
        others.push(Source::Registers(free));
    }
    others.extend(sources(session, driver, wanted, false));
    others.dedup();
    others.retain(|other| other != tried);
    others.truncate(MOST);
    others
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
