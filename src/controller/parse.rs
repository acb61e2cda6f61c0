//! The syntax of instructions, and what to say about the usual mistakes in it.

use indexmap::IndexMap;

use super::{Action, Controller, Effects, Instruction, Operand, Operation, Source, quoting};
use crate::source::suggest::closest;
use crate::source::{Code, Diagnostic, Span};
use crate::store::{Outcome, Store, Work};
use crate::syntax::Form;
use crate::value::{Label, Register, Symbol, Value};
use rustc_hash::FxHashSet;

/// Looking for a near name takes time in proportion to the controller, so only early errors get one.
const ERRORS_WITH_SUGGESTIONS: usize = 25;

/// Where the parser finds what an operation's name stands for.
pub trait ResolveOperation {
    /// The entry in the machine's table.
    fn listed(&self, name: Symbol) -> Option<Value>;

    /// What the name means to a controller that may go beyond its table.
    fn ambient(&self, name: Symbol) -> Option<Value>;

    /// Every name that would be found, for suggestions.
    fn names(&self) -> Vec<Symbol>;

    /// Whether `ambient` would find a procedure, were the text to use it as an operation.
    fn is_in_library(&self, name: Symbol) -> bool;

    /// Whether every call of the procedure ends in `error`.
    fn always_fails(&self, store: &Store, procedure: Value) -> bool;

    /// What carries out any other instruction, if a reader's simulator has accepted the text.
    fn delegate(&self) -> Option<Value>;

    /// Adds how to supply an operation that was not found.
    fn explain_missing(&self, store: &Store, problem: Diagnostic, name: Symbol) -> Diagnostic;
}

impl Action {
    /// How the instruction with this keyword is written.
    pub fn shape(keyword: &str) -> Option<String> {
        Some(match keyword {
            "assign" => {
                "(assign REGISTER SOURCE) or (assign REGISTER (op NAME) OPERAND ...)".to_owned()
            }
            "test" | "perform" => format!("({keyword} (op NAME) OPERAND ...)"),
            "branch" => "(branch (label NAME))".to_owned(),
            "goto" => "(goto (label NAME)) or (goto (reg NAME))".to_owned(),
            "save" | "restore" => {
                format!("({keyword} REGISTER), one instruction for each register")
            }
            _ => return None,
        })
    }
}

/// A method that returns `None` has recorded why. Callers go on, so as to find every problem.
pub struct Parser<'a> {
    pub store: &'a mut Store,
    pub controller: &'a mut Controller,
    pub operations: &'a dyn ResolveOperation,
    pub labels: &'a IndexMap<Symbol, Label>,
    pub nearest_label: Option<Symbol>,
    problems: Vec<Diagnostic>,
    has_bare_target: bool,
}

impl<'a> Parser<'a> {
    pub fn new(
        store: &'a mut Store,
        controller: &'a mut Controller,
        operations: &'a dyn ResolveOperation,
        labels: &'a IndexMap<Symbol, Label>,
    ) -> Parser<'a> {
        Parser {
            store,
            controller,
            operations,
            labels,
            nearest_label: None,
            problems: Vec::new(),
            has_bare_target: false,
        }
    }

    pub fn finish(mut self) -> Outcome<()> {
        // A missing operation is one mistake, however often it is used.
        let mut missing = FxHashSet::default();
        self.problems.retain(|problem| {
            problem.code != Code::UndefinedOperation || missing.insert(problem.message.clone())
        });
        if self.problems.is_empty() {
            Ok(())
        } else {
            Err(self.problems.into())
        }
    }

    /// `fallback` is the place for text that was computed, and so has none of its own.
    pub fn instruction(&mut self, form: Form, fallback: Option<Span>) -> Option<Instruction> {
        let first_problem = self.problems.len();
        let action = self.action(form);
        if let Some(delegate) = self.operations.delegate()
            && action.is_none()
            && !self.is_target_slip(form)
            && self.problems[first_problem..]
                .iter()
                .any(|problem| problem.code != Code::UndefinedLabel)
        {
            self.problems.truncate(first_problem);
            return Some(self.controller.foreign_instruction(
                &self.store.heap,
                form,
                self.labels,
                delegate,
            ));
        }
        for problem in self
            .problems
            .iter_mut()
            .take(ERRORS_WITH_SUGGESTIONS)
            .skip(first_problem)
        {
            if let Some(help) = problem
                .span
                .and_then(|span| quoting::advice(&self.store.sources, span))
            {
                problem.helps = vec![help];
            }
        }
        let is_template = form
            .span
            .is_some_and(|span| self.store.sources.text_at(span).contains(','));
        if (form.span.is_none() || is_template) && self.problems.len() > first_problem {
            let place = self
                .nearest_label
                .map_or("before any label".to_owned(), |label| {
                    format!("after the label `{label}`")
                });
            let note = format!("in the computed instruction {}, {place}", self.show(form));
            for problem in &mut self.problems[first_problem..] {
                problem.notes.insert(0, note.clone());
                problem.span = problem.span.or(fallback);
                problem.fix.clear();
            }
        }
        let action = action?;
        self.has_bare_target |= matches!(action, Action::Assign(..));
        // The operands are always the last parts of an instruction.
        let parts = form.items(&self.store.heap)?;
        let operand_spans = parts[parts.len() - action.operands().len()..]
            .iter()
            .map(|part| part.span)
            .collect();
        Some(Instruction {
            action,
            text: form.value,
            span: form.span,
            operand_spans,
            is_from_a_template: is_template,
        })
    }

    /// Whether an `assign` has `(reg x)` for its target, where an earlier one has shown that targets are bare.
    fn is_target_slip(&self, form: Form) -> bool {
        let is_wrapped = matches!(self.tagged(form), Some(("assign", parts)) if parts.first().is_some_and(|&target| self.keyword(target) == Some("reg")));
        is_wrapped && self.has_bare_target
    }

    pub fn show(&self, form: Form) -> String {
        self.store.abridged_code(form.value)
    }

    fn report<T>(&mut self, form: Form, problem: Diagnostic) -> Option<T> {
        self.problems.push(problem.at(form.span));
        None
    }

    fn refuse<T>(
        &mut self,
        form: Form,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.report(
            form,
            Diagnostic::error(Code::BadInstruction, message).help(help),
        )
    }

    fn wants_suggestions(&self) -> bool {
        self.problems.len() < ERRORS_WITH_SUGGESTIONS
    }

    /// The first word of a list, in lower case, and the other elements.
    pub fn tagged(&self, form: Form) -> Option<(&'static str, Vec<Form>)> {
        let keyword = self.store.heap.head(form.value)?.lower_case().name();
        Some((keyword, form.items(&self.store.heap)?.split_off(1)))
    }

    pub fn keyword(&self, form: Form) -> Option<&'static str> {
        Some(self.store.heap.head(form.value)?.lower_case().name())
    }

    fn action(&mut self, form: Form) -> Option<Action> {
        let Some((keyword, parts)) = self.tagged(form) else {
            let help = match self.store.heap.try_car(form.value) {
                Some(inner) if inner.is_pair() => "remove the extra pair of parentheses",
                _ => "a label is a name, and an instruction is a list such as (save a)",
            };
            return self.refuse(
                form,
                format!("{} is neither a label nor an instruction", self.show(form)),
                help,
            );
        };
        let is_instruction = |part: &&Form| {
            self.keyword(**part)
                .is_some_and(|inner| Action::KEYWORDS.contains(&inner))
        };
        if keyword == "branch" && parts.first().as_ref().is_some_and(is_instruction) {
            let message = "a `branch` has no body: it jumps to a label when the test is true";
            return self.refuse(
                form,
                message,
                "write (branch (label NAME)), and put these instructions after that label",
            );
        }
        if Action::KEYWORDS.contains(&keyword)
            && let Some(&swallowed) = parts.iter().find(is_instruction)
        {
            let message = format!("this `{keyword}` has another instruction inside it");
            return self.refuse(
                form,
                message,
                format!("a `)` is probably missing before {}", self.show(swallowed)),
            );
        }
        match (keyword, &parts[..]) {
            ("assign", [target, source @ ..]) if !source.is_empty() => {
                let register = self.register_name(*target, "assign", " ...");
                let source = self.source(*target, source);
                Some(Action::Assign(register?, source?))
            }
            ("test", [_, ..]) => self.required_operation(keyword, &parts).map(Action::Test),
            ("perform", [_, ..]) => self
                .required_operation(keyword, &parts)
                .map(Action::Perform),
            ("save", &[register]) => self.register_name(register, keyword, "").map(Action::Save),
            ("restore", &[register]) => self
                .register_name(register, keyword, "")
                .map(Action::Restore),
            ("goto", &[destination]) => self.destination(keyword, destination).map(Action::Goto),
            ("branch", &[destination]) => match self.destination(keyword, destination)? {
                Operand::Label(label) => Some(Action::Branch(label)),
                _ => self.refuse(
                    destination,
                    "`branch` goes only to a label",
                    "branch to a label that has a `goto` after it",
                ),
            },
            _ => self.malformed(form, keyword, &parts),
        }
    }

    fn malformed(&mut self, form: Form, keyword: &str, parts: &[Form]) -> Option<Action> {
        if let Some(shape) = Action::shape(keyword) {
            return self.refuse(
                form,
                format!("malformed `{keyword}` instruction"),
                format!("write {shape}"),
            );
        }
        let head = Form::car_of(&self.store.heap, form.value, form.span);
        let help = match (keyword, parts, closest(keyword, Action::KEYWORDS)) {
            ("label", &[name], _) => {
                format!(
                    "a label stands alone, without parentheses: {}",
                    self.show(name)
                )
            }
            ("controller", ..) => {
                "the controller is the list itself: remove this level of parentheses".to_owned()
            }
            ("unquote" | "unquote-splicing", ..) => {
                "a comma works only after a backquote (`), not after a quote (')".to_owned()
            }
            (_, _, Some(meant)) => {
                let problem = Diagnostic::error(
                    Code::BadInstruction,
                    format!("unknown instruction `{}`", self.show(head)),
                );
                return self.report(head, problem.suggesting(head.span, Some(meant)));
            }
            (_, [], _) if keyword.contains("<-") => {
                "a button needs a (data-paths ...) form before the controller".to_owned()
            }
            (_, [], _) => format!("if this is a label, write it without parentheses: {keyword}"),
            _ => format!("the instructions are {}", Action::KEYWORDS.join(", ")),
        };
        self.refuse(
            head,
            format!("unknown instruction `{}`", self.show(head)),
            help,
        )
    }

    fn register_name(&mut self, form: Form, keyword: &str, more: &str) -> Option<Register> {
        if let Some(name) = form.value.as_symbol() {
            return self.register(name, form);
        }
        let name = match self.tagged(form) {
            Some(("reg" | "quote", parts))
                if parts.len() == 1
                    && parts[0]
                        .value
                        .as_symbol()
                        .is_some_and(|name| self.may_be_register(name)) =>
            {
                self.show(parts[0])
            }
            _ => "REGISTER".to_owned(),
        };
        let message = format!(
            "`{keyword}` takes the bare name of a register, not {}",
            self.show(form)
        );
        self.refuse(form, message, format!("write ({keyword} {name}{more})"))
    }

    fn register(&mut self, name: Symbol, form: Form) -> Option<Register> {
        let wants_suggestions = self.wants_suggestions();
        let machine = &mut *self.controller;
        if let Some(register) = machine.find_register(name) {
            return Some(register);
        }
        if machine.infers_registers || self.operations.delegate().is_some() {
            return Some(machine.add_register(name));
        }
        if wants_suggestions
            && let Some(other) = name.in_other_case(machine.registers.iter().copied())
        {
            self.store.warn_of_case(name, other, form.span);
            return self.register(other, form);
        }
        let problem = match wants_suggestions {
            true => machine.no_such_register(name, form.span).help(format!(
                "if `{name}` is a new register, add it to the register list"
            )),
            false => Diagnostic::error(
                Code::UndefinedRegister,
                format!("the machine has no register `{name}`"),
            ),
        };
        self.report(form, problem)
    }

    fn label(&mut self, name: Symbol, form: Form) -> Option<Label> {
        if let Some(&label) = self.labels.get(&name) {
            return Some(label);
        }
        let mut problem =
            Diagnostic::error(Code::UndefinedLabel, format!("undefined label `{name}`"));
        let lower = Some(name.lower_case()).filter(|lower| self.labels.contains_key(lower));
        if let Some(other) = lower.or_else(|| {
            self.wants_suggestions()
                .then(|| name.in_other_case(self.labels.keys().copied()))?
        }) {
            self.store.warn_of_case(name, other, form.span);
            return self.label(other, form);
        }
        if self.controller.find_register(name).is_some() {
            problem = problem.help(format!("`{name}` is a register: write (reg {name})"));
        } else if self.wants_suggestions() {
            problem = match closest(name.name(), self.labels.keys().map(|label| label.name())) {
                None => problem.help(format!(
                    "put `{name}` on its own at the place that it names"
                )),
                near => problem.suggesting(form.span, near),
            };
        }
        self.report(form, problem)
    }

    fn destination(&mut self, keyword: &str, form: Form) -> Option<Operand> {
        if let Some(("label" | "reg", parts)) = self.tagged(form)
            && matches!(parts[..], [name] if name.value.is_symbol())
        {
            return self.operand(form);
        }
        let help = self.destination_help(keyword, form);
        self.refuse(
            form,
            format!(
                "`{keyword}` needs (label ...) or (reg ...), not {}",
                self.show(form)
            ),
            help,
        )
    }

    fn source(&mut self, target: Form, parts: &[Form]) -> Option<Source> {
        if self.keyword(parts[0]) == Some("op") {
            return self.operation(parts).map(Source::Operation);
        }
        if let Some(call) = self.as_operation(parts) {
            let message = "an operation is written as (op NAME) followed by its operands";
            return self.refuse(
                parts[0],
                message,
                format!("write (assign {} {call})", self.show(target)),
            );
        }
        let operand = self.operand(parts[0])?;
        if let Some(&extra) = parts.get(1) {
            return self.refuse(
                extra,
                "`assign` takes only one source",
                "to combine values, put (op NAME) before them",
            );
        }

        Some(Source::Operand(operand))
    }

    fn required_operation(&mut self, keyword: &str, parts: &[Form]) -> Option<Operation> {
        if self.keyword(parts[0]) == Some("op") {
            return self.operation(parts);
        }
        let call = self
            .as_operation(parts)
            .unwrap_or_else(|| "(op NAME) OPERAND ...".to_owned());
        self.refuse(
            parts[0],
            format!("`{keyword}` needs an operation, written (op NAME)"),
            format!("write ({keyword} {call})"),
        )
    }

    fn operand(&mut self, form: Form) -> Option<Operand> {
        let (keyword, parts) = self.tagged(form).unwrap_or_default();
        match (keyword, &parts[..]) {
            ("const" | "constant", &[constant]) => return Some(Operand::Constant(constant.value)),
            ("reg", &[name]) if let Some(symbol) = name.value.as_symbol() => {
                return self.register(symbol, name).map(Operand::Register);
            }
            ("label", &[name]) if let Some(symbol) = name.value.as_symbol() => {
                return self.label(symbol, name).map(Operand::Label);
            }
            _ => {}
        }
        let help = self.operand_help(form);
        self.refuse(
            form,
            format!(
                "an operand is (reg ...), (const ...) or (label ...), not {}",
                self.show(form)
            ),
            help,
        )
    }

    fn operation(&mut self, parts: &[Form]) -> Option<Operation> {
        let named = match self.tagged(parts[0]).unwrap_or_default().1[..] {
            [name] if let Some(symbol) = name.value.as_symbol() => self
                .procedure(symbol, name)
                .map(|procedure| (symbol, procedure)),
            ref inside => {
                let (message, help) = self.operator_advice(inside);
                self.refuse(parts[0], message, help)
            }
        };
        let operands: Vec<Option<Operand>> = parts[1..]
            .iter()
            .map(|&operand| self.operand(operand))
            .collect();
        let ((name, procedure), operands) =
            (named?, operands.into_iter().collect::<Option<Box<[_]>>>()?);
        let mut effects = Effects::of(self.store, procedure);
        if self.operations.always_fails(self.store, procedure) {
            effects.role = super::Role::NeverReturns;
        }
        Some(Operation {
            name,
            procedure,
            effects,
            operands,
        })
    }

    fn procedure(&mut self, name: Symbol, form: Form) -> Option<Value> {
        let listed = self.operations.listed(name);
        if let Some(procedure) = listed.or_else(|| self.operations.ambient(name)) {
            if self.store.is_procedure(procedure) {
                return Some(procedure);
            }
            let message = format!(
                "the operation `{name}` is {}, which is not a procedure",
                self.store.abridged(procedure)
            );
            let help = listed.map(|_| {
                format!("build the table with `list`, not with a quote: (list (list '{name} PROCEDURE) ...)")
            });
            let problem = Diagnostic::error(Code::UndefinedOperation, message).maybe_help(help);
            // Without a table, the variable was only regsim's guess at what the operation is.
            return self.report(
                form,
                if listed.is_some() {
                    problem
                } else {
                    problem.for_want_of(name.name())
                },
            );
        }
        let mut problem = Diagnostic::error(
            Code::UndefinedOperation,
            format!("unknown operation `{name}`"),
        )
        .for_want_of(name.name());
        if self.wants_suggestions() {
            let known = self.operations.names();
            if let Some(other) = name.in_other_case(known.iter().copied())
                && self
                    .operations
                    .listed(other)
                    .or_else(|| self.operations.ambient(other))
                    .is_some()
            {
                self.store.warn_of_case(name, other, form.span);
                return self.procedure(other, form);
            }
            self.store.budget.work.add(Work::OF_A_SUGGESTION);
            problem = problem.suggesting(
                form.span,
                closest(name.name(), known.into_iter().map(Symbol::name)),
            );
        }
        let problem = self.operations.explain_missing(self.store, problem, name);
        self.report(form, problem)
    }
}
