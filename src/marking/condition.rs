//! What a spec requires of a run's figures, and saying how a run fell short of it.

use crate::session::Session;
use crate::source::joined;
use crate::store::Outcome;
use crate::value::{Symbol, Value};

/// The variables that count something, each with what a reader would call it.
const FIGURES: [(&str, &str); 6] = [
    ("total-pushes", "the number of pushes"),
    ("maximum-depth", "the greatest depth of the stack"),
    ("instructions", "the number of instructions executed"),
    ("pairs-made", "the number of pairs made"),
    (
        "crossed-restores",
        "the number of values restored to another register",
    ),
    (
        "largest-addend",
        "the most that is added to a count at once",
    ),
];

/// All its procedures take the variables as arguments.
pub struct Condition {
    pub variables: Vec<Symbol>,
    pub test: Value,
    pub text: String,
    /// The positions of the variables that it speaks of.
    pub mentioned: Vec<usize>,
    pub bounds: Vec<Bound>,
    /// Gives the spec's own words for a failure.
    pub reason: Option<Value>,
}

/// Two neighbouring operands of a comparison within the condition, of which one is a variable.
pub struct Bound {
    pub variable: Symbol,
    pub relation: Relation,
    /// Gives a list: whether the comparison holds, the variable's value, and the other operand's.
    pub procedure: Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    pub fn named(name: &str) -> Option<Relation> {
        Some(match name {
            "=" | "equal?" | "eqv?" | "eq?" => Relation::Equal,
            "<" => Relation::Less,
            "<=" => Relation::AtMost,
            ">" => Relation::Greater,
            ">=" => Relation::AtLeast,
            _ => return None,
        })
    }

    pub fn reversed(self) -> Relation {
        match self {
            Relation::Equal => Relation::Equal,
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::Greater => Relation::Less,
            Relation::AtLeast => Relation::AtMost,
        }
    }

    fn words(self) -> &'static str {
        match self {
            Relation::Equal => "",
            Relation::Less => "less than ",
            Relation::AtMost => "at most ",
            Relation::Greater => "more than ",
            Relation::AtLeast => "at least ",
        }
    }
}

pub fn figure_named(variable: Symbol) -> Option<&'static str> {
    FIGURES
        .iter()
        .find(|(name, _)| *name == variable.name())
        .map(|&(_, words)| words)
}

impl Condition {
    pub fn speaks_of(&self, variable: &str) -> bool {
        self.mentioned
            .iter()
            .any(|&position| self.variables[position].name() == variable)
    }

    /// Why it does not hold, if it does not.
    pub fn breach(&self, session: &mut Session, arguments: &[Value]) -> Outcome<Option<String>> {
        session.holding(arguments.iter().copied(), |session| {
            if session.call(self.test, arguments)?.is_true() {
                return Ok(None);
            }
            self.explanation(session, arguments).map(Some)
        })
    }

    fn explanation(&self, session: &mut Session, arguments: &[Value]) -> Outcome<String> {
        if let Some(reason) = self.reason {
            let words = session.call(reason, arguments)?;
            let store = session.store();
            return Ok(store
                .heap
                .as_string(words)
                .unwrap_or_else(|| store.abridged(words)));
        }
        for bound in &self.bounds {
            // An operand may make sense only where an earlier test has let it be reached.
            let compared = session.attempt(|session| session.call(bound.procedure, arguments))?;
            let store = session.store();
            if let Some(&[Value::FALSE, found, limit]) =
                compared.and_then(|list| store.heap.items(list)).as_deref()
            {
                let subject = figure_named(bound.variable)
                    .map_or(format!("`{}`", bound.variable), str::to_owned);
                return Ok(format!(
                    "{subject} is {}, but must be {}{}",
                    store.abridged_code(found),
                    bound.relation.words(),
                    store.abridged_code(limit)
                ));
            }
        }
        let value_of = |&position: &usize| {
            format!(
                "{} is {}",
                self.variables[position],
                session.store().abridged_code(arguments[position])
            )
        };
        Ok(match &self.mentioned[..] {
            [] => format!("{} is false", self.text),
            [only] if self.text == self.variables[*only].name() => value_of(only),
            mentioned => format!(
                "{} is false, where {}",
                self.text,
                joined(mentioned.iter().map(value_of), " and ")
            ),
        })
    }
}
