//! What the workbench returns, as lines for a terminal.

use colored::Colorize;

use crate::debug::Hit;
use crate::source::{counted, joined, printable};
use crate::store::layout;
use crate::workbench::{
    Carried, CodeLine, Described, Evaluating, Explained, Frame, InstructionAt, Listed, Memory,
    Position, Profile, Reason, RegisterValue, Returns, Rewound, Screen, Source, StackView, Stop,
    StopPointView, Tally,
};

fn text_or_end(text: &Option<String>) -> &str {
    text.as_deref().unwrap_or("the end")
}

fn location(at: &InstructionAt) -> String {
    at.place
        .as_ref()
        .map_or(at.after_label.clone(), ToString::to_string)
}

fn located(at: &InstructionAt) -> String {
    format!("{}  {}", location(at), text_or_end(&at.text))
}

fn assignment(register: &RegisterValue) -> String {
    format!("{} = {}", register.name, register.value)
}

fn evaluating(work: &Evaluating) -> String {
    format!("evaluating {} in {}", work.expression, work.environment)
}

pub fn described(machine: &Described) -> String {
    const MOST_REGISTERS: usize = 20;
    let registers = joined(machine.registers.iter().take(MOST_REGISTERS), " ");
    format!(
        "machine {}: {}, registers {registers}",
        machine.title,
        counted(machine.instructions, "instruction")
    )
}

pub fn machines(machines: &[Listed]) -> Vec<String> {
    let line = |machine: &Listed| {
        let place = machine
            .place
            .as_ref()
            .map_or(String::new(), ToString::to_string);
        format!(
            "{} {}  {place}",
            if machine.is_current { '*' } else { ' ' },
            machine.title
        )
    };
    machines.iter().map(line).collect()
}

pub fn registers(registers: &[RegisterValue], position: &Position) -> Vec<String> {
    let pc = if position.next.text.is_some() {
        &position.next.after_label
    } else {
        "the end"
    };
    registers
        .iter()
        .map(assignment)
        .chain([format!("pc = {pc}")])
        .collect()
}

pub fn position(position: &Position) -> Vec<String> {
    let Some(text) = &position.next.text else {
        return vec![format!(
            "done after {}",
            counted(position.executed, "instruction")
        )];
    };
    let file = position
        .next
        .place
        .as_ref()
        .map_or(String::new(), |place| format!("{place}, "));
    let heading = format!(
        "{file}{}; {} executed",
        position.next.after_label, position.executed
    );
    let mut lines = vec![heading.dimmed().to_string()];
    lines.extend(position.source_line.iter().map(|line| format!("   {line}")));
    lines.push(format!("=> {}", text.bold()));
    lines
}

fn hit(hit: &Hit) -> String {
    printable(&match (&hit.change, &hit.condition_error) {
        (Some((old, new)), _) => {
            format!(
                "watchpoint {}: {} changed from {old} to {new}",
                hit.id, hit.spelling
            )
        }
        (_, Some(error)) => {
            format!(
                "breakpoint {}: {} (its condition failed: {error})",
                hit.id, hit.spelling
            )
        }
        _ => format!("breakpoint {}: {}", hit.id, hit.spelling),
    })
}

fn rewound(rewound: &Rewound) -> Vec<String> {
    let undone =
        |register| format!("this is before `{register}` was set by hand, so that is undone");
    let mut lines: Vec<String> = rewound.undone.iter().map(undone).collect();
    match rewound.stopped_at_beginning {
        Some(0) => lines.push("at the beginning of the run".to_owned()),
        Some(_) => lines.push("the recorded history begins here".to_owned()),
        None => {}
    }
    lines
}

pub fn stop(stop: &Stop, shows_layout: bool) -> Vec<String> {
    const STACK_ENTRIES_SHOWN: usize = 3;
    let mut lines = stop.rewound.as_ref().map_or(Vec::new(), rewound);
    lines.extend(stop.hit.as_ref().map(hit));
    let now = &stop.now;
    if shows_layout {
        lines.extend(screen(now, &stop.before));
        return lines;
    }
    lines.extend(position(&now.position));
    if let Some(variables) = &stop.variables {
        let shown = variables
            .iter()
            .map(|(name, value)| format!("    {name} = {value}"));
        lines.extend(shown.map(|line| crate::source::one_line(&line)));
        return lines;
    }
    for (old, new) in stop
        .before
        .iter()
        .zip(&now.registers)
        .filter(|(old, new)| old.value != new.value)
    {
        lines.push(format!(
            "    {}: {} -> {}",
            new.name,
            old.value,
            new.value.yellow()
        ));
    }
    if now.stack_depth > 0 {
        let top = joined(now.stack_top.iter().take(STACK_ENTRIES_SHOWN), ", ");
        let more = if now.stack_depth > STACK_ENTRIES_SHOWN {
            ", ..."
        } else {
            ""
        };
        lines.push(format!(
            "    stack ({} deep, top first): {top}{more}",
            now.stack_depth
        ));
    }
    lines.extend(
        now.evaluating
            .iter()
            .map(|work| format!("    {}", evaluating(work))),
    );
    lines
}

/// The code beside the registers and the stack. A register that differs from `before` gets a star.
pub fn screen(screen: &Screen, before: &[RegisterValue]) -> Vec<String> {
    const CODE_WIDTH: usize = 46;
    const STATE_WIDTH: usize = 31;
    let is_next = |line: &CodeLine| matches!(line, CodeLine::Instruction { is_next: true, .. });
    let here = screen.code.iter().position(is_next).unwrap_or(0);
    let first = here
        .saturating_sub(Screen::ROWS / 2)
        .min(screen.code.len().saturating_sub(Screen::ROWS));
    let code_line = |line: &CodeLine| match line {
        CodeLine::Label(name) => (*name).to_owned(),
        CodeLine::Instruction { text, is_next } => {
            format!(
                "{} {}",
                if *is_next { "=>" } else { "  " },
                text_or_end(text)
            )
        }
    };
    let code: Vec<String> = screen.code[first..]
        .iter()
        .take(Screen::ROWS)
        .map(code_line)
        .collect();

    let register_line = |now| {
        format!(
            "{}{}",
            if before.contains(now) { ' ' } else { '*' },
            assignment(now)
        )
    };
    let mut state: Vec<String> = screen.registers.iter().map(register_line).collect();
    state.extend([
        String::new(),
        format!(" stack, {} deep", screen.stack_depth),
    ]);
    let room = Screen::ROWS.saturating_sub(state.len()).max(3);
    for (index, entry) in screen.stack_top.iter().take(room).enumerate() {
        state.push(format!("{:>4}  {entry}", screen.stack_depth - index));
    }

    let cell = |column: &[String], row: usize, width| {
        column
            .get(row)
            .map_or(String::new(), |text| cut(text, width))
    };
    let rows: Vec<Vec<String>> = (0..code.len().max(state.len()))
        .map(|row| {
            vec![
                cell(&code, row, CODE_WIDTH),
                format!("|{}", cell(&state, row, STATE_WIDTH)),
            ]
        })
        .collect();
    let heading = format!(
        "-- {} executed; {} ",
        screen.position.executed, screen.position.next.after_label
    );
    let mut lines = vec![format!("{heading:-<79}").dimmed().to_string()];
    lines.extend(layout::columns(&rows, |_| false));
    lines.extend(screen.evaluating.iter().map(evaluating));
    lines
}

fn cut(text: &str, width: usize) -> String {
    if text.chars().count() <= width {
        text.to_owned()
    } else {
        text.chars().take(width - 1).chain(['…']).collect()
    }
}

pub fn new_stop_point(point: &StopPointView) -> String {
    match &point.at {
        Some(at) => format!("breakpoint {} at {}", point.number, located(at)),
        None => format!("watchpoint {} on {}", point.number, point.request),
    }
}

pub fn stop_points(points: &[StopPointView]) -> Vec<String> {
    if points.is_empty() {
        return vec!["no breakpoints or watchpoints".to_owned()];
    }
    let line = |point: &StopPointView| match &point.at {
        Some(at) => format!(
            "{}  break {}  at {}",
            point.number,
            printable(&point.request),
            located(at)
        ),
        None => format!("{}  watch {}", point.number, point.request),
    };
    points.iter().map(line).collect()
}

pub fn carried(carried: &Carried) -> String {
    printable(&match carried {
        Carried::Kept(point) => new_stop_point(point),
        Carried::DroppedBreakpoint { request, reason } => {
            format!("dropped `break {request}`: {reason}")
        }
        Carried::DroppedWatchpoint { request, reason } => {
            format!("dropped `watch {request}`: {reason}")
        }
        Carried::DroppedTrace { register, reason } => {
            format!("dropped `trace {register}`: {reason}")
        }
    })
}

pub fn source(source: &Source) -> Vec<String> {
    let mut lines = Vec::new();
    for line in &source.lines {
        lines.push(
            format!(
                "{} {:>4}  {}",
                line.marks,
                line.number,
                printable(&line.text)
            )
            .trim_end()
            .to_owned(),
        );
    }
    if !lines.is_empty() && !source.generated.is_empty() {
        lines.push(String::new());
    }
    lines.extend(source.generated.iter().cloned());
    lines
}

pub fn stack(stack: &StackView) -> Vec<String> {
    if stack.depth == 0 {
        return vec!["the stack is empty".to_owned()];
    }
    let mut rows = Vec::new();
    for (index, entry) in stack.entries.iter().enumerate() {
        let mut row = vec![(stack.depth - index).to_string(), entry.value.clone()];
        match &entry.saved {
            _ if let Some(name) = &entry.variable => {
                row.push(format!("the variable {}", crate::source::one_line(name)))
            }
            None if stack.is_grown_by_operations => {
                row.push("put there by an operation".to_owned())
            }
            Some((step, at)) => {
                row.push(text_or_end(&at.text).to_owned());
                row.push(format!("{}, {}, step {step}", location(at), at.after_label));
            }
            None => row.push("saved before this run".to_owned()),
        }
        rows.push(row);
    }
    let mut lines = layout::columns(&rows, |column| column == 0);
    if stack.depth > rows.len() {
        lines.push(format!(
            "... and {} more; `stack N` shows N",
            stack.depth - rows.len()
        ));
    }
    lines
}

pub fn returns(returns: &Returns) -> Vec<String> {
    let mut rows = vec![vec![
        format!("at {}", returns.here.after_label),
        location(&returns.here),
    ]];
    for link in &returns.chain {
        let relation = link
            .register
            .map_or("saved return to".to_owned(), |register| {
                format!("{register} holds")
            });
        let mut row = vec![format!("{relation} {}", link.label), location(&link.at)];
        if link.repeats > 1 {
            row.push(format!("{} times", link.repeats));
        }
        rows.push(row);
    }
    let mut lines = layout::columns(&rows, |_| false);
    if returns.omitted > 0 {
        lines.push(format!("... and {} more", returns.omitted));
    }
    lines.extend(returns.evaluating.iter().map(evaluating));
    lines
}

pub fn why(explained: &Explained) -> Vec<String> {
    let line = |reason: &Reason| match reason {
        Reason::Instruction { step, at, inputs } if inputs.is_empty() => {
            format!("  step {step}, {}", located(at))
        }
        Reason::Instruction { step, at, inputs } => {
            format!(
                "  step {step}, {}  with {}",
                located(at),
                joined(inputs.iter().map(assignment), ", ")
            )
        }
        Reason::HeldAtStart(register) => {
            format!("  `{register}` had that value when the run began")
        }
        Reason::SetByHand { step, register } => {
            format!("  `{register}` was set by hand after step {step}")
        }
        Reason::NeverSaved => "  no `save` in this run put it on the stack".to_owned(),
        Reason::FurtherBack => "  ... and so on, further back".to_owned(),
    };
    std::iter::once(assignment(&explained.register))
        .chain(explained.reasons.iter().map(line))
        .collect()
}

pub fn profile(profile: &Profile) -> Vec<String> {
    let by_label = profile
        .by_label
        .iter()
        .map(|(&label, &tally)| (label.to_owned(), tally));
    let by_instruction = profile
        .by_instruction
        .iter()
        .map(|(at, tally)| (located(at), *tally));
    let mut lines = vec![format!(
        "{}, {} pushes",
        counted(profile.total.executions, "instruction"),
        profile.total.pushes
    )];
    lines.extend(busiest_first("label", by_label.collect()));
    lines.extend(busiest_first("instruction", by_instruction.collect()));
    lines
}

fn busiest_first(heading: &str, mut entries: Vec<(String, Tally)>) -> Vec<String> {
    const ROWS_SHOWN: usize = 40;
    entries.sort_by_key(|(_, tally)| std::cmp::Reverse(tally.executions));
    let mut rows = vec![
        ["executions", "pushes", heading]
            .map(str::to_owned)
            .to_vec(),
    ];
    for (name, tally) in entries.iter().take(ROWS_SHOWN) {
        rows.push(vec![
            tally.executions.to_string(),
            tally.pushes.to_string(),
            name.clone(),
        ]);
    }
    let mut lines = vec![String::new()];
    lines.extend(layout::columns(&rows, |column| column < 2));
    if entries.len() > ROWS_SHOWN {
        lines.push(format!("... and {} more", entries.len() - ROWS_SHOWN));
    }
    lines
}

pub fn environment(frames: &[Frame]) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, frame) in (1..).zip(frames) {
        lines.push(if number == frames.len() {
            "global".to_owned()
        } else {
            format!("frame {number}")
        });
        lines.extend(
            frame
                .bindings
                .iter()
                .map(|(name, value)| format!("  {name} = {value}")),
        );
        if frame.primitives > 0 {
            lines.push(format!("  and {}", counted(frame.primitives, "primitive")));
        }
    }
    lines
}

/// As the table of section 5.3.
pub fn memory(memory: &Memory) -> Vec<String> {
    const COLUMNS: usize = 16;
    let mut tables = Vec::new();
    for first in (0..memory.size.min(Memory::CELLS_SHOWN)).step_by(COLUMNS) {
        let indexes = (first..memory.size.min(first + COLUMNS)).map(|index| index.to_string());
        let mut rows = vec![std::iter::once("index".to_owned()).chain(indexes).collect()];
        for (name, cells) in &memory.vectors {
            rows.push(
                std::iter::once(name)
                    .chain(cells.iter().skip(first).take(COLUMNS))
                    .cloned()
                    .collect(),
            );
        }
        tables.push(layout::columns(&rows, |column| column > 0).join("\n"));
    }
    if memory.size > Memory::CELLS_SHOWN {
        tables.push(format!(
            "... and {} more pairs",
            memory.size - Memory::CELLS_SHOWN
        ));
    }
    vec![tables.join("\n\n")]
}
