//! Running a reader's simulator in step with regsim's, to find the first instruction on which they differ.

use rustc_hash::FxHashMap;

use super::Moment;
use crate::controller::{Action, Role};
use crate::machine;
use crate::marking::{Scene, Simulated};
use crate::repair::coverage::Coverage;
use crate::repair::suspicion::Weight;
use crate::repair::workpiece::Workpiece;
use crate::session::{Scope, Session};
use crate::source::counted;
use crate::store::{Allowance, Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{MachineId, Register, Symbol, Value};

const MOST_STEPS: usize = 1000;

/// Makes and starts a machine on the reader's simulator. Its `%look` notes an address and the registers.
const WATCHER: &str = "
(lambda (registers operations text names settings)
  (define machine #f)
  (define (look address)
    (%note-call '%look list (cons address (map (lambda (name) (get-register-contents machine name)) names))))
  (set! machine (new-machine registers (cons (list '%look look) operations) text))
  (for-each (lambda (setting) (set-register-contents! machine (car setting) (cdr setting))) settings)
  (start machine))";

/// The state before an instruction. A register that holds a label or nothing has no text.
struct State {
    address: usize,
    registers: Vec<Option<String>>,
}

fn states_on_built_in(
    session: &mut Session,
    id: MachineId,
    has_a_stack_for_each_register: bool,
) -> Outcome<Vec<State>> {
    let mut states = Vec::new();
    let mut stacks: FxHashMap<Register, Vec<Value>> = FxHashMap::default();
    session.core_mut().rewind(id);
    while states.len() < MOST_STEPS {
        let core = session.core();
        let text = |register| {
            Some(core.contents(id, register))
                .filter(|&value| value != Value::UNASSIGNED && !core.store.holds_a_label(value))
        };
        let registers = session
            .controller(id)
            .data_registers()
            .map(|register| Some(core.store.abridged_code(text(register)?)));
        states.push(State {
            address: core.cpu_of(id).pc,
            registers: registers.collect(),
        });
        let Some(action) = core
            .next_instruction(id)
            .map(|instruction| instruction.action.clone())
        else {
            break;
        };
        match action {
            Action::Save(register) => stacks
                .entry(register)
                .or_default()
                .push(core.contents(id, register)),
            Action::Perform(ref operation) if operation.effects.role == Role::EmptiesStack => {
                stacks.clear()
            }
            _ => {}
        }
        if Stopped::sift(machine::run(session, id, &mut 1, None))?.is_err() {
            break;
        }
        if let (Action::Restore(register), true) = (action, has_a_stack_for_each_register) {
            let Some(value) = stacks.entry(register).or_default().pop() else {
                break;
            };
            session.core_mut().set_contents(id, register, value)?;
        }
    }
    Ok(states)
}

/// Runs the instructions that are kept, with a look before each. Returns the states, and the error if there was one.
fn states_on_own(
    session: &mut Session,
    simulated: &Simulated,
    names: &[Symbol],
    is_kept: impl Fn(usize) -> bool,
) -> Outcome<(Vec<State>, Option<String>)> {
    let store = session.store_mut();
    let mut items = Vec::new();
    let mut address = 0;
    for item in store
        .list_argument(simulated.text)?
        .into_iter()
        .map(Some)
        .chain([None])
    {
        if item.is_some_and(Value::is_symbol) {
            items.extend(item);
            continue;
        }
        items.push(store.datum(&format!("(perform (op %look) (const {address}))")));
        items.extend(item.filter(|_| is_kept(address)));
        address += 1;
    }
    let watcher = Form::unplaced(store.datum(WATCHER));
    let heap = &mut store.heap;
    let settings: Vec<Value> = simulated
        .settings
        .iter()
        .map(|&(name, value)| heap.cons(name.into(), value))
        .collect();
    let names: Vec<Value> = names.iter().map(|&name| name.into()).collect();
    let arguments = [
        simulated.registers,
        simulated.operations,
        heap.list(&items),
        heap.list(&names),
        heap.list(&settings),
    ];
    let first = session.notebook.calls.len();
    let scope = Scope::new().allowing(Allowance {
        calls: Some(1_000_000),
        ..Allowance::of_steps(10 * MOST_STEPS as u64)
    });
    let finished = session.holding(arguments, |session| {
        session.within(scope, |session| {
            let watcher = session.evaluate(watcher, simulated.module)?;
            session.call(watcher, &arguments)
        })
    })?;
    let looks = session.notebook.calls.split_off(first);
    let state = |arguments: &[Value]| {
        let (address, values) = arguments.split_first()?;
        Some(State {
            address: address.to_count(),
            registers: values
                .iter()
                .map(|&value| Some(session.store().abridged_code(value)))
                .collect(),
        })
    };
    let error = match finished.result {
        Err(Stopped::Failed(fault)) => Some(fault.message().to_owned()),
        _ => None,
    };
    Ok((
        looks
            .iter()
            .filter_map(|look| state(&look.arguments))
            .collect(),
        error,
    ))
}

/// The address of the instruction, how many came before it in the run, and what it did.
fn first_difference(
    session: &mut Session,
    simulated: &Simulated,
    id: MachineId,
) -> Outcome<Option<(usize, Option<usize>, String)>> {
    let controller = session.controller(id);
    let names: Vec<Symbol> = controller
        .data_registers()
        .map(|register| controller.register_name(register))
        .collect();
    let count = controller.listing().count();
    let wanted = states_on_built_in(session, id, simulated.has_a_stack_for_each_register)?;
    let (found, error) = states_on_own(session, simulated, &names, |_| true)?;
    if let (true, Some(error)) = (found.is_empty(), &error) {
        // It could not be assembled, so the instructions are tried one at a time.
        let mut is_refused = |kept: Option<usize>| {
            Ok::<_, crate::store::Fault>(
                states_on_own(session, simulated, &names, |address| Some(address) == kept)?
                    .0
                    .is_empty(),
            )
        };
        if !is_refused(None)? {
            for address in 0..count {
                if is_refused(Some(address))? {
                    return Ok(Some((
                        address,
                        None,
                        format!("your assembler stops with an error: {error}"),
                    )));
                }
            }
        }
        return Ok(None);
    }
    for (step, pair) in wanted.windows(2).enumerate().take(found.len()) {
        let what = match (found.get(step + 1), &error) {
            (None, Some(error)) => format!("your simulator stops with an error: {error}"),
            (None, None) => "your simulator goes no further".to_owned(),
            (Some(found), _) if found.address != pair[1].address => {
                "your simulator goes on to another instruction than it should".to_owned()
            }
            (Some(found), _) => {
                let mut registers = names.iter().zip(&pair[1].registers).zip(&found.registers);
                match registers.find(|((_, wanted), found)| wanted.is_some() && wanted != found) {
                    Some(((name, Some(wanted)), Some(found))) => format!(
                        "your simulator leaves {found} in `{name}`, which should hold {wanted}"
                    ),
                    _ => continue,
                }
            }
        };
        return Ok(Some((pair[0].address, Some(step), what)));
    }
    Ok(None)
}

pub fn describe(
    scene: &mut Scene,
    workpiece: &Workpiece,
    case: usize,
    coverage: &Coverage,
    moment: &mut Moment,
) -> Outcome<()> {
    let Some(simulated) = scene
        .simulated(case)?
        .filter(|simulated| simulated.is_a_plain_run)
    else {
        return Ok(());
    };
    let scope = Scope::muted()
        .gathering_warnings()
        .allowing(scene.full_allowance());
    let finished = scene.answer.session.within(scope, |session| {
        let candidate = simulated.on_built_in(session)?.candidate;
        let id = session.build(candidate)?;
        Ok(first_difference(session, &simulated, id)?.map(|difference| (id, difference)))
    })?;
    let Ok(Some((id, (address, step, what)))) = finished.result else {
        return Ok(());
    };
    let session = &*scene.answer.session;
    let Some(instruction) = session.controller(id).instruction(address) else {
        return Ok(());
    };
    let text = session.store().abridged_code(instruction.text);
    let when = step.filter(|&step| step > 0).map_or(String::new(), |step| {
        format!(", after {}", counted(step, "other instruction"))
    });
    moment.account.push(format!("at {text}{when}, {what}"));
    // Section 5.2.3 names the procedure that makes each kind of instruction.
    let maker = Symbol::new(&format!("make-{}", instruction.action.keyword()));
    let sites = workpiece.sites.iter().zip(&coverage.reached);
    let last_run = sites
        .filter(|&(site, &time)| time > 0 && workpiece.definitions[site.definition].name == maker)
        .max_by_key(|(_, time)| **time);
    if let Some((site, _)) = last_run {
        let definition = workpiece.definitions[site.definition].span;
        moment.account.push(format!(
            "that instruction was made by your `{maker}`, at {}",
            session.store().sources.file_and_line(definition)
        ));
        moment.suspicions.add(
            site.span,
            Weight::ORIGIN,
            format!("`{maker}` made the first instruction that goes wrong, {text}"),
        );
        moment.procedure = Some(definition);
    }
    Ok(())
}
