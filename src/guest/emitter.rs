//! The controller text that every translator builds.

use std::fmt::Display;
use std::rc::Rc;

use crate::machine::Variables;
use crate::source::{Diagnostic, SourceMap, Span};
use crate::store::{Outcome, Store};
use crate::syntax::{Form, Reader};
use crate::value::{Heap, Value, sym};

#[derive(Default)]
pub struct Emitter {
    /// Labels and instructions, each with the guest line that it came from.
    statements: Vec<(String, Option<Span>)>,
    /// What is rarely run, until `put_asides`. The two lists change places while it is emitted.
    asides: Vec<(String, Option<Span>)>,
    pub is_in_aside: bool,
    pub place: Option<Span>,
    labels_made: usize,
    problems: Vec<Diagnostic>,
    /// How many statements `address` has gone through, and how many instructions were among them.
    counted: (usize, usize),
    pub variables: Option<Rc<dyn Variables>>,
}

pub fn reg(name: &str) -> String {
    format!("(reg {name})")
}

pub fn constant(datum: impl Display) -> String {
    format!("(const {datum})")
}

/// A string literal that holds exactly this text, whatever is in it.
pub fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        ' '..='~' => letter.to_string(),
        _ => format!("\\x{:x};", letter as u32),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

fn application(operation: &str, operands: &[&str]) -> String {
    operands
        .iter()
        .fold(format!("(op {operation})"), |text, operand| {
            text + " " + operand
        })
}

impl Emitter {
    /// A label, or an instruction as text. Names from the guest must have been checked to be plain ones.
    pub fn put(&mut self, statement: impl Into<String>) {
        self.statements.push((statement.into(), self.place));
    }

    /// What follows, up to `end_aside`, goes out of line under this label. It must end in a `goto`.
    pub fn begin_aside(&mut self, label: &str) {
        std::mem::swap(&mut self.statements, &mut self.asides);
        self.is_in_aside = true;
        self.put(label);
    }

    pub fn end_aside(&mut self) {
        self.is_in_aside = false;
        std::mem::swap(&mut self.statements, &mut self.asides);
    }

    /// Control must not fall to here.
    pub fn put_asides(&mut self) {
        self.statements.append(&mut self.asides);
    }

    /// That of the next instruction that is not in an aside.
    pub fn address(&mut self) -> usize {
        let (statements, instructions) = self.counted;
        let in_line = if self.is_in_aside {
            &self.asides
        } else {
            &self.statements
        };
        let later = in_line[statements..].iter();
        let address = instructions + later.filter(|(text, _)| text.starts_with('(')).count();
        self.counted = (in_line.len(), address);
        address
    }

    pub fn declare(&mut self, variables: impl Variables + 'static) {
        self.variables = Some(Rc::new(variables));
    }

    pub fn fresh_label(&mut self, purpose: &str) -> String {
        self.labels_made += 1;
        format!("{purpose}-{}", self.labels_made)
    }

    pub fn copy(&mut self, register: &str, operand: &str) {
        self.put(format!("(assign {register} {operand})"));
    }

    pub fn assign(&mut self, register: &str, operation: &str, operands: &[&str]) {
        self.copy(register, &application(operation, operands));
    }

    pub fn perform(&mut self, operation: &str, operands: &[&str]) {
        self.put(format!("(perform {})", application(operation, operands)));
    }

    pub fn branch(&mut self, label: &str, operation: &str, operands: &[&str]) {
        self.put(format!("(test {})", application(operation, operands)));
        self.put(format!("(branch (label {label}))"));
    }

    pub fn goto(&mut self, label: &str) {
        self.put(format!("(goto (label {label}))"));
    }

    pub fn save(&mut self, registers: &[&str]) {
        registers
            .iter()
            .for_each(|register| self.put(format!("(save {register})")));
    }

    /// Takes the registers in the order in which they were saved.
    pub fn restore(&mut self, registers: &[&str]) {
        registers
            .iter()
            .rev()
            .for_each(|register| self.put(format!("(restore {register})")));
    }

    pub fn return_to(&mut self, label: &str) {
        self.copy("continue", &format!("(label {label})"));
    }

    pub fn go_back(&mut self) {
        self.put("(goto (reg continue))");
    }

    /// An error for when this point is reached.
    pub fn fail(&mut self, message: &str) {
        self.perform("error", &[&constant(quoted(message))]);
    }

    /// An error or a warning about the guest's text. Translation goes on, so as to find them all.
    pub fn refuse(&mut self, problem: Diagnostic) {
        self.problems.push(problem);
    }

    /// Gives the warnings, unless there are errors.
    pub fn finish(mut self, store: &mut Store) -> Outcome<Emitter> {
        self.problems.sort_by_key(|problem| problem.span);
        if self.problems.iter().any(Diagnostic::is_error) {
            return Err(self.problems.into());
        }
        std::mem::take(&mut self.problems)
            .into_iter()
            .for_each(|warning| store.warn(warning));
        Ok(self)
    }

    pub fn text(&self, sources: &SourceMap) -> String {
        let (mut text, mut commented) = ("(hide-registers)\n\n(controller".to_owned(), None);
        for (statement, place) in &self.statements {
            if let Some(span) = place.filter(|&span| commented.replace(span) != Some(span)) {
                text += &format!("\n  {}", sources.line_as_comment(span));
            }
            text.extend([
                if statement.starts_with('(') {
                    "\n  "
                } else {
                    "\n "
                },
                statement,
            ]);
        }
        text + ")"
    }

    pub fn controller(&self, heap: &mut Heap) -> Outcome<Form> {
        let mut list = Value::NIL;
        for (statement, place) in self.statements.iter().rev() {
            let read = Reader::new(statement, None)
                .read(heap)
                .map_err(|error| error.diagnostic(None).at(*place))?;
            list = heap.cons(read.map_or(Value::NIL, |form| form.value), list);
            place
                .iter()
                .for_each(|&span| heap.set_places(list, span, None));
        }
        Ok(Form {
            value: heap.cons(sym::CONTROLLER.into(), list),
            span: self.statements.iter().find_map(|statement| statement.1),
        })
    }
}
