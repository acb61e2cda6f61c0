//! `layout`: the code, the registers and the stack on one screen.

use colored::Colorize;

use super::{Operands, Repl};
use crate::store::{Outcome, layout};
use crate::value::{MachineId, Register};

const ROWS: usize = 17;
const CODE_WIDTH: usize = 46;
const STATE_WIDTH: usize = 31;

fn cut(text: &str, width: usize) -> String {
    if text.chars().count() <= width {
        text.to_owned()
    } else {
        text.chars().take(width - 1).chain(['…']).collect()
    }
}

impl Repl<'_> {
    pub(super) fn set_layout(&mut self, operands: Operands) -> Outcome<()> {
        self.shows_layout = match operands.words()[..] {
            ["on"] => true,
            ["off"] => false,
            _ => return Err(operands.misuse()),
        };
        match self.machine() {
            Ok(id) if self.shows_layout => self.show_layout(id, &self.register_texts(id)),
            _ => Ok(()),
        }
    }

    /// A register that differs from `before` gets a star.
    pub(super) fn show_layout(&mut self, id: MachineId, before: &[(Register, String)]) -> Outcome<()> {
        let core = self.session.core();
        let (controller, cpu) = (core.machines[id].controller(), core.cpu_of(id));
        let (mut code, mut here) = (Vec::new(), 0);
        for address in cpu.pc.saturating_sub(ROWS)..controller.address_count().min(cpu.pc + ROWS) {
            code.extend(controller.labels_at(address).iter().map(|label| label.name.to_string()));
            here = if address == cpu.pc { code.len() } else { here };
            code.push(format!(
                "{} {}",
                if address == cpu.pc { "=>" } else { "  " },
                self.instruction_text(id, address)
            ));
        }
        code.drain(..here.saturating_sub(ROWS / 2).min(code.len().saturating_sub(ROWS)));
        code.truncate(ROWS);

        let register = |now: (Register, String)| {
            format!(
                "{}{} = {}",
                if before.contains(&now) { ' ' } else { '*' },
                controller.register_name(now.0),
                now.1
            )
        };
        let mut state: Vec<String> = self.register_texts(id).into_iter().map(register).collect();
        let entries = cpu.stack.entries();
        state.extend([String::new(), format!(" stack, {} deep", entries.len())]);
        let shown = entries.iter().enumerate().rev().take(ROWS.saturating_sub(state.len()).max(3));
        state.extend(shown.map(|(index, &entry)| format!("{:>4}  {}", index + 1, self.legible(id, entry))));

        let cell = |column: &[String], row: usize, width| {
            column.get(row).map_or(String::new(), |text| cut(text, width))
        };
        let rows = (0..code.len().max(state.len()))
            .map(|row| vec![cell(&code, row, CODE_WIDTH), format!("|{}", cell(&state, row, STATE_WIDTH))]);
        let heading = format!("{:-<79}", format!("-- {} executed; {} ", cpu.clock, controller.place(cpu.pc)))
            .dimmed()
            .to_string();
        let lines = [heading].into_iter().chain(layout::columns(&rows.collect::<Vec<_>>(), |_| false));
        self.say_lines(lines.chain(self.current_expression(id)).collect::<Vec<_>>())
    }
}
