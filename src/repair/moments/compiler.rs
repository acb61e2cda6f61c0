//! The code that a compiler made for the failing program, and the line that should have kept a register safe in it.

use super::Moment;
use super::machine::Run;
use crate::book;
use crate::controller::{Action, Controller};
use crate::marking::Scene;
use crate::repair::coverage::Watched;
use crate::repair::suspicion::Weight;
use crate::repair::trace::{Loss, Time};
use crate::repair::workpiece::Workpiece;
use crate::scheme::ModuleId;
use crate::session::{Join, Session};
use crate::source::Span;
use crate::store::Outcome;
use crate::value::{Heap, Symbol, Value};

/// Longer code is shown only near its marks.
const MOST_LINES: usize = 30;
const LINES_ROUND_A_MARK: usize = 4;

pub fn lost_operand(run: &Run) -> Option<Loss> {
    // Right code often sets these and has no use for them.
    let is_for_operands = |register| {
        ![book::VALUE, book::ENVIRONMENT, book::CONTINUE]
            .contains(&run.controller.register_name(register).name())
    };
    run.trace.unused_value(run.controller, is_for_operands)
}

pub fn listing(run: &Run, loss: Option<&Loss>, culprit: Option<Time>) -> Vec<String> {
    let mut marks: Vec<(Time, String)> = Vec::new();
    if let Some(loss) = loss {
        let name = run.controller.register_name(loss.register);
        marks.extend(
            loss.written
                .map(|time| (time, format!("`{name}` gets a value"))),
        );
        marks.extend(
            loss.call
                .map(|time| (time, format!("this call does not keep `{name}`"))),
        );
        marks.push((loss.overwritten, format!("`{name}` is overwritten")));
        marks.push((
            loss.read,
            format!("the earlier value of `{name}` is wanted here"),
        ));
    } else {
        let words = if run.trace.has_failed {
            "the error is here"
        } else {
            "the wrong value is made here"
        };
        marks.extend(culprit.map(|time| (time, words.to_owned())));
    }
    let address_of = |&(time, _): &(Time, String)| run.trace.steps[time].address;
    let code: Vec<_> = run
        .controller
        .listing()
        .filter(|&(address, _)| {
            run.controller.is_generated(address) || run.controller.address_count() < MOST_LINES
        })
        .collect();
    let is_shown = |address: usize| {
        code.len() <= MOST_LINES
            || marks
                .iter()
                .any(|mark| address_of(mark).abs_diff(address) <= LINES_ROUND_A_MARK)
    };
    let mut lines = Vec::new();
    for &(address, instruction) in &code {
        if !is_shown(address) {
            lines.extend(Some("    ...".to_owned()).filter(|gap| lines.last() != Some(gap)));
            continue;
        }
        lines.extend(
            run.controller
                .labels_at(address)
                .iter()
                .map(|label| format!("  {}", label.name)),
        );
        let mut line = format!(
            "    {}",
            run.session.store().abridged_code(instruction.text)
        );
        for (_, words) in marks.iter().filter(|mark| address_of(mark) == address) {
            line += &format!("  ; <- {words}");
        }
        lines.push(line);
    }
    if lines.len() > 1 {
        lines.insert(0, "the compiled code:".to_owned());
        return lines;
    }
    Vec::new()
}

/// What one call joined, with the addresses of each sequence in the code that ran.
struct Placed {
    site: usize,
    /// The registers that it was told to preserve, if it is a `preserving`.
    preserved: Option<Vec<Value>>,
    sequences: Vec<(Value, std::ops::Range<usize>)>,
}

fn is_added_later(heap: &Heap, statement: Value) -> bool {
    heap.head(statement)
        .is_none_or(|keyword| matches!(keyword.name(), "save" | "restore"))
}

fn selected(session: &mut Session, selector: &str, sequence: Value) -> Outcome<Vec<Value>> {
    let list =
        session.attempt(|session| session.toolkit(ModuleId::USER).call(selector, &[sequence]))?;
    Ok(list
        .and_then(|list| session.store().heap.items(list))
        .unwrap_or_default())
}

/// `code` has each instruction that ran, but for saves and restores, with its address.
fn placed(
    session: &mut Session,
    workpiece: &Workpiece,
    join: &Join,
    code: &[(usize, Value)],
    near: usize,
) -> Outcome<Option<Placed>> {
    let is_preserving =
        workpiece.sites[join.site].operator() == Some(Symbol::new(book::PRESERVING));
    let (registers, sequences) = join
        .arguments
        .split_at(usize::from(is_preserving).min(join.arguments.len()));
    let mut parts = Vec::new();
    for &sequence in sequences {
        let mut statements = selected(session, "statements", sequence)?;
        statements.retain(|&statement| !is_added_later(&session.store().heap, statement));
        parts.push(statements);
    }
    let whole = parts.concat();
    let matches = |window: &[(usize, Value)]| {
        (window[0].0..=window[window.len() - 1].0).contains(&near)
            && window
                .iter()
                .map(|&(_, text)| text)
                .eq(whole.iter().copied())
    };
    let Some(mut window) = code
        .windows(whole.len().max(1))
        .find(|window| matches(window))
    else {
        return Ok(None);
    };
    let mut placed = Placed {
        site: join.site,
        preserved: registers
            .first()
            .and_then(|&list| session.store().heap.items(list)),
        sequences: Vec::new(),
    };
    for (&sequence, part) in sequences
        .iter()
        .zip(&parts)
        .filter(|(_, part)| !part.is_empty())
    {
        placed
            .sequences
            .push((sequence, window[0].0..window[part.len() - 1].0 + 1));
        window = &window[part.len()..];
    }
    Ok(Some(placed))
}

impl Placed {
    /// The sequences that the two addresses are in, if it joined one to the other.
    fn parts(&self, earlier: usize, later: usize) -> Option<(Value, Value)> {
        let holding = |address| {
            self.sequences
                .iter()
                .position(|(_, addresses)| addresses.contains(&address))
        };
        let (first, second) = holding(earlier)
            .zip(holding(later))
            .filter(|(first, second)| first < second)?;
        Some((self.sequences[first].0, self.sequences[second].0))
    }
}

fn template(controller: &Controller, address: usize) -> Option<Span> {
    controller.instruction(address)?.span
}

pub fn blame(
    scene: &mut Scene,
    workpiece: &Workpiece,
    watched: &Watched,
    loss: &Loss,
    moment: &mut Moment,
) -> Outcome<()> {
    let session = &mut *scene.answer.session;
    let Some(id) = watched.trace.machine else {
        return Ok(());
    };
    let name = session.controller(id).register_name(loss.register);
    let address = |time: Time| watched.trace.steps[time].address;
    let spoiler = address(loss.call.unwrap_or(loss.overwritten));
    let reader = address(loss.read);
    let is_kept = |action: &Action| !matches!(action, Action::Save(_) | Action::Restore(_));
    let instructions = session
        .controller(id)
        .listing()
        .filter(|(_, instruction)| is_kept(&instruction.action));
    let code: Vec<(usize, Value)> = instructions
        .map(|(address, instruction)| (address, instruction.text))
        .collect();
    let mut blamed = Vec::new();
    let all_regs = workpiece
        .definitions
        .iter()
        .rfind(|definition| definition.name.name() == book::ALL_REGISTERS);
    let listed = session
        .toolkit(ModuleId::USER)
        .borrow(book::ALL_REGISTERS)?;
    let is_unlisted = loss.call.is_some()
        && session
            .store()
            .heap
            .items(listed)
            .is_some_and(|names| !names.contains(&name.into()));
    if is_unlisted {
        let words = format!(
            "`{name}` is not in `{}`, so nothing knows that a call may change it",
            book::ALL_REGISTERS
        );
        moment.account.push(words.clone());
        blamed.push((all_regs.map(|definition| definition.span), words));
    }
    for join in &watched.joins {
        let Some(join) = placed(session, workpiece, join, &code, spoiler)? else {
            continue;
        };
        let site = &workpiece.sites[join.site];
        let procedure = workpiece.definitions[site.definition].name;
        if let Some((first, second)) = join.parts(spoiler, reader) {
            let is_told = join
                .preserved
                .as_ref()
                .is_some_and(|names| names.contains(&name.into()));
            let controller_span =
                |session: &Session, address| template(session.controller(id), address);
            blamed.push(if !is_told {
                (Some(site.span), format!("`{procedure}` joins code that changes `{name}` to code that needs it, and does not preserve `{name}`"))
            } else if !selected(session, "registers-modified", first)?.contains(&name.into()) && !is_unlisted {
                (controller_span(session, spoiler), format!("this changes `{name}`, but its sequence does not say that it modifies it"))
            } else if !selected(session, "registers-needed", second)?.contains(&name.into()) {
                (controller_span(session, reader), format!("this reads `{name}`, but its sequence does not say that it needs it"))
            } else {
                (Some(site.span), format!("`{procedure}` preserves `{name}` here, which saves it only if the first code says that it modifies it"))
            });
        } else if loss
            .written
            .is_some_and(|written| join.parts(address(written), spoiler).is_some())
        {
            let words = format!(
                "`{procedure}` joins the code that sets `{name}` to code that overwrites it before it is used"
            );
            moment
                .suspicions
                .add(site.span, Weight::RESPONSIBLE.less(1), words);
        }
    }
    for (span, words) in blamed {
        moment.suspicions.add(span, Weight::RESPONSIBLE, words);
    }
    let words = format!("this instruction wants a value of `{name}` that has been overwritten");
    moment.suspicions.add(
        template(session.controller(id), reader),
        Weight::JUMP,
        words,
    );
    Ok(())
}
