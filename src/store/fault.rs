//! Why an evaluation or a run stopped early.

use crate::source::{Code, Diagnostic, Span};
use crate::value::{MachineId, Value};

pub type Outcome<T = Value> = Result<T, Fault>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Error,
    /// A command was given options or operands that it cannot take.
    Usage,
    Limit(Limit),
    Interrupted,
    /// The program called `exit`.
    Exit(u8),
    /// The program wants input and there is no more.
    EndOfInput,
    /// Whoever read the output has gone.
    OutputClosed,
    /// A continuation of an earlier top-level form has returned, which ends the present one.
    EndOfForm(Value),
    /// A continuation is on its way out through Rust frames.
    Jump {
        continuation: Value,
        value: Value,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Steps,
    Memory,
    /// The whole command's time.
    Time,
    /// The time that one piece of work may take, whatever its counts say.
    Backstop,
    /// One of the fixed limits, such as that on nesting.
    Size,
}

/// One word wide, so that results come back in registers.
#[derive(Debug)]
pub struct Fault(Box<Details>);

#[derive(Debug)]
pub struct Details {
    pub kind: FaultKind,
    pub problems: Vec<Diagnostic>,
    /// What a Scheme handler is given, if the program raised the error itself.
    pub raised: Option<Value>,
    /// Whether it is settled which procedure failed, so that no caller puts its own name on the message.
    pub is_attributed: bool,
    /// Whether only a wrong controller can cause it, so that no error handler may hide it.
    pub is_the_controllers: bool,
    /// The innermost machine whose run it has stopped.
    pub machine: Option<MachineId>,
}

impl Fault {
    #[cold]
    pub fn new(kind: FaultKind, problems: Vec<Diagnostic>) -> Fault {
        Fault(Box::new(Details {
            kind,
            problems,
            raised: None,
            is_attributed: false,
            is_the_controllers: false,
            machine: None,
        }))
    }

    #[cold]
    pub fn error(message: impl Into<String>) -> Fault {
        Diagnostic::error(Code::RunTime, message).into()
    }

    #[cold]
    pub fn unsupported(what: &str) -> Fault {
        Diagnostic::error(Code::Unsupported, format!("{what} is not supported")).into()
    }

    #[cold]
    pub fn usage(message: impl Into<String>) -> Fault {
        Fault::new(
            FaultKind::Usage,
            vec![Diagnostic::error(Code::Usage, message)],
        )
    }

    #[cold]
    pub fn limit(limit: Limit, message: impl Into<String>) -> Fault {
        Fault::new(
            FaultKind::Limit(limit),
            vec![Diagnostic::error(Code::Limit, message)],
        )
    }

    pub fn into_problems(self) -> Vec<Diagnostic> {
        self.0.problems
    }

    #[cold]
    pub fn interrupted() -> Fault {
        Fault::new(
            FaultKind::Interrupted,
            vec![Diagnostic::error(Code::RunTime, "interrupted")],
        )
    }

    /// Changes the first problem, if there is one.
    #[cold]
    pub fn amend(mut self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Fault {
        if !self.problems.is_empty() {
            let first = self.problems.remove(0);
            self.problems.insert(0, change(first));
        }
        self
    }

    pub fn of_the_controller(mut self) -> Fault {
        self.is_the_controllers = true;
        self
    }

    pub fn help(self, help: impl Into<String>) -> Fault {
        self.amend(|problem| problem.help(help))
    }

    /// Gives a place to each problem that has none.
    pub fn at(mut self, span: Option<Span>) -> Fault {
        for problem in &mut self.problems {
            problem.span = problem.span.or(span);
        }
        self
    }

    pub fn message(&self) -> &str {
        self.problems.first().map_or("", |problem| &problem.message)
    }

    pub fn span(&self) -> Option<Span> {
        self.problems.first()?.span
    }
}

impl From<Diagnostic> for Fault {
    fn from(problem: Diagnostic) -> Fault {
        vec![problem].into()
    }
}

impl From<Vec<Diagnostic>> for Fault {
    fn from(problems: Vec<Diagnostic>) -> Fault {
        Fault::new(FaultKind::Error, problems)
    }
}

impl From<FaultKind> for Fault {
    fn from(kind: FaultKind) -> Fault {
        Fault::new(kind, Vec::new())
    }
}

impl std::ops::Deref for Fault {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl std::ops::DerefMut for Fault {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}
