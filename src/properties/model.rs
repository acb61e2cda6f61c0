//! Random controllers, and a model of the machine that shares no code with the simulator.

use dashu_int::IBig;
use proptest::prelude::*;

use super::{load_machine, new_session, seeded};
use crate::machine::{self};
use crate::source::joined;
use crate::store::Limits;

pub const REGISTERS: [&str; 4] = ["a", "b", "c", "back"];
const BACK: usize = 3;

#[derive(Clone, Debug)]
pub enum Operand {
    Register(usize),
    Number(i64),
}

/// Every instruction has a label, named after its position.
#[derive(Clone, Debug)]
pub enum Instruction {
    Copy(usize, Operand),
    Arithmetic(usize, &'static str, Operand, Operand),
    Test(&'static str, Operand, Operand),
    Branch(usize),
    Goto(usize),
    SetReturn(usize),
    Return,
    Save(usize),
    Restore(usize),
    /// Text that the model does not know.
    Other(&'static str),
}

fn operand() -> impl Strategy<Value = Operand> {
    // The large numbers are a step from overflowing into bignums.
    let number = prop_oneof![4 => -3..6i64, 1 => Just((1 << 62) - 2), 1 => Just(-(1 << 62))];
    prop_oneof![
        (0..BACK).prop_map(Operand::Register),
        number.prop_map(Operand::Number)
    ]
}

pub fn controller(others: &'static [&'static str]) -> impl Strategy<Value = Vec<Instruction>> {
    (4..24usize).prop_flat_map(move |length| {
        let pick = |choices: &'static [&'static str]| proptest::sample::select(choices);
        let any = prop_oneof![
            2 => (0..BACK, operand()).prop_map(|(target, source)| Instruction::Copy(target, source)),
            6 => (0..BACK, pick(&["+", "-", "+", "remainder"]), operand(), operand()).prop_map(|(to, name, a, b)| Instruction::Arithmetic(to, name, a, b)),
            1 => (0..BACK, operand(), -2..3i64).prop_map(|(to, a, b)| Instruction::Arithmetic(to, "*", a, Operand::Number(b))),
            4 => (pick(&["=", "<", ">", "<=", ">="]), operand(), operand()).prop_map(|(name, a, b)| Instruction::Test(name, a, b)),
            4 => (0..length).prop_map(Instruction::Branch),
            1 => (0..length).prop_map(Instruction::Goto),
            1 => (0..=length).prop_map(Instruction::SetReturn),
            1 => Just(Instruction::Return),
            3 => (0..=BACK).prop_map(Instruction::Save),
            1 => (0..=BACK).prop_map(Instruction::Restore),
            8 => (0..others.len().max(1)).prop_map(move |index| others.get(index).map_or(Instruction::Copy(2, Operand::Register(2)), |text| Instruction::Other(text))),
        ];
        // Ending on a loop makes code hot enough to get blocks.
        proptest::collection::vec(any, length - 1).prop_map(|body| [body, vec![Instruction::Goto(0)]].concat())
    })
}

pub const PREAMBLE: [&str; 4] = [
    "(assign a (const 1))",
    "(assign b (const 2))",
    "(assign c (const 3))",
    "(assign back (label l0))",
];

pub fn text(instructions: &[Instruction], more_preamble: &str) -> String {
    let operand = |operand: &Operand| match operand {
        Operand::Register(register) => format!("(reg {})", REGISTERS[*register]),
        Operand::Number(number) => format!("(const {number})"),
    };
    let line = |instruction: &Instruction| match instruction {
        Instruction::Copy(target, source) => {
            format!("(assign {} {})", REGISTERS[*target], operand(source))
        }
        Instruction::Arithmetic(target, name, a, b) => {
            format!(
                "(assign {} (op {name}) {} {})",
                REGISTERS[*target],
                operand(a),
                operand(b)
            )
        }
        Instruction::Test(name, a, b) => {
            format!("(test (op {name}) {} {})", operand(a), operand(b))
        }
        Instruction::Branch(target) => format!("(branch (label l{target}))"),
        Instruction::Goto(target) => format!("(goto (label l{target}))"),
        Instruction::SetReturn(target) => format!("(assign back (label l{target}))"),
        Instruction::Return => "(goto (reg back))".to_owned(),
        Instruction::Save(register) => format!("(save {})", REGISTERS[*register]),
        Instruction::Restore(register) => format!("(restore {})", REGISTERS[*register]),
        Instruction::Other(text) => (*text).to_owned(),
    };
    let lines = instructions
        .iter()
        .enumerate()
        .map(|(position, instruction)| format!(" l{position} {}", line(instruction)));
    format!(
        "(controller {} {more_preamble}\n{}\n l{})",
        PREAMBLE.join(" "),
        joined(lines, "\n"),
        instructions.len()
    )
}

#[derive(Clone)]
enum Contents {
    Number(IBig),
    Label(usize),
}

struct Model {
    registers: [Contents; 4],
    flag: bool,
    pc: usize,
    stack: Vec<Contents>,
    pushes: u64,
    deepest: u64,
}

impl Model {
    fn value(&self, operand: &Operand) -> Contents {
        match operand {
            Operand::Register(register) => self.registers[*register].clone(),
            Operand::Number(number) => Contents::Number((*number).into()),
        }
    }

    fn numbers(&self, a: &Operand, b: &Operand) -> Option<(IBig, IBig)> {
        if let (Contents::Number(a), Contents::Number(b)) = (self.value(a), self.value(b)) {
            Some((a, b))
        } else {
            None
        }
    }

    /// `None` is an error.
    fn step(&mut self, instruction: &Instruction) -> Option<()> {
        let mut next = self.pc + 1;
        match instruction {
            Instruction::Copy(target, source) => self.registers[*target] = self.value(source),
            Instruction::Arithmetic(target, name, a, b) => {
                self.registers[*target] = Contents::Number(match (*name, self.numbers(a, b)?) {
                    ("+", (a, b)) => a + b,
                    ("-", (a, b)) => a - b,
                    ("*", (a, b)) => a * b,
                    (_, (a, b)) => a % Some(b).filter(|b| !b.is_zero())?,
                });
            }
            Instruction::Test(name, a, b) => {
                let (a, b) = self.numbers(a, b)?;
                self.flag = (name.contains('=') && a == b)
                    || (name.contains('<') && a < b)
                    || (name.contains('>') && a > b);
            }
            Instruction::Branch(target) => next = if self.flag { *target } else { next },
            Instruction::Goto(target) => next = *target,
            Instruction::SetReturn(target) => self.registers[BACK] = Contents::Label(*target),
            Instruction::Return => {
                next = if let Contents::Label(target) = self.registers[BACK] {
                    target
                } else {
                    return None;
                }
            }
            Instruction::Save(register) => {
                self.stack.push(self.registers[*register].clone());
                (self.pushes, self.deepest) =
                    (self.pushes + 1, self.deepest.max(self.stack.len() as u64));
            }
            Instruction::Restore(register) => self.registers[*register] = self.stack.pop()?,
            Instruction::Other(_) => return None,
        }
        self.pc = next;
        Some(())
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_simulator_agrees_with_the_model(instructions in controller(&[]), steps in 0..3000u64) {
        let number = |number: i8| Contents::Number(number.into());
        let registers = [number(1), number(2), number(3), Contents::Label(0)];
        let mut model = Model { registers, flag: true, pc: 0, stack: Vec::new(), pushes: 0, deepest: 0 };
        let (mut executed, mut has_failed) = (0, false);
        while executed < steps && !has_failed && model.pc < instructions.len() {
            has_failed = model.step(&instructions[model.pc]).is_none();
            executed += u64::from(!has_failed);
        }

        let (mut session, _) = new_session(Limits::default());
        let id = load_machine(&mut session, &text(&instructions, "")).unwrap();
        let outcome = machine::run(&mut session, id, &mut (steps + PREAMBLE.len() as u64), None);
        let (cpu, statistics) = (session.core().cpu_of(id), session.core().cpu_of(id).statistics());
        prop_assert_eq!((outcome.is_err(), cpu.pc), (has_failed, model.pc + PREAMBLE.len()));
        prop_assert_eq!(statistics.instructions, executed + PREAMBLE.len() as u64);
        prop_assert_eq!((statistics.total_pushes, statistics.maximum_depth), (model.pushes, model.deepest));
        let expected = model.registers.iter().chain(&model.stack).map(|contents| match contents {
            Contents::Number(number) => number.to_string(),
            Contents::Label(target) => format!("#<label l{target}>"),
        });
        let registers = session.controller(id).data_registers().map(|register| cpu.get(id, register));
        let found = registers.chain(cpu.stack.entries().iter().copied()).map(|value| session.store().written(value).unwrap());
        prop_assert_eq!(found.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
    }
}
