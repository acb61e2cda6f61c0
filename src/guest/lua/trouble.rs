//! Errors, and Lua's wording of them.
//!
//! An instruction that may fail has a *site*: a list of its position, as `file:line: `, and of what its
//! operands are, as `local 'x'`. The site of a call from a built-in is the empty list.

use super::values::{readable, type_name};
use crate::machine::Core;
use crate::store::Fault;
use crate::value::Value;

pub type Lua<T = Value> = Result<T, Trouble>;

/// It marks where a message names its operand. No Lua string can hold it.
pub const OPERAND: char = '\u{100}';

pub struct Trouble(pub Box<Cause>);

pub enum Cause {
    /// Of an operator, and of which operand. Within a built-in it gets no position.
    Operation(String, Option<usize>),
    /// It gets the position of the call this many levels up.
    Message(String, usize),
    Argument {
        position: usize,
        complaint: String,
        function: &'static str,
    },
    Thrown(Value),
    /// A limit, or something that regsim lacks. No program may catch it.
    Fatal(Fault),
    /// Not an error: a built-in has stopped with this request. It never leaves the library.
    Waiting(Value),
}

impl From<Cause> for Trouble {
    fn from(cause: Cause) -> Trouble {
        Trouble(Box::new(cause))
    }
}

impl From<Fault> for Trouble {
    fn from(fault: Fault) -> Trouble {
        Cause::Fatal(fault).into()
    }
}

/// A fault whose message needs no operation's name before it.
pub fn fault(message: &str) -> Fault {
    let mut fault = Fault::error(readable(message));
    fault.is_attributed = true;
    fault
}

pub fn complaint(message: impl Into<String>) -> Trouble {
    Cause::Message(message.into(), 1).into()
}

pub fn failure(message: impl Into<String>) -> Trouble {
    Cause::Operation(message.into(), None).into()
}

pub fn unsupported(what: &str) -> Trouble {
    fault(&format!("{what} is not supported")).into()
}

pub fn attempt(core: &Core, action: &str, value: Value, operand: Option<usize>) -> Trouble {
    Cause::Operation(
        format!(
            "attempt to {action} a {} value{OPERAND}",
            type_name(core, value)
        ),
        operand,
    )
    .into()
}

pub fn position_of(core: &Core, site: Value) -> String {
    part_of(core, site, 0).unwrap_or_default()
}

fn part_of(core: &Core, site: Value, index: usize) -> Option<String> {
    let heap = &core.store.heap;
    heap.as_string(heap.car(heap.pairs(site).nth(index)?))
        .filter(|text| !text.is_empty())
}

/// The sites of the calls that are under way, innermost first. Each frame begins with a label and then its site.
pub fn callers_sites(core: &Core) -> impl Iterator<Item = Value> {
    core.cpu
        .stack
        .entries()
        .windows(2)
        .rev()
        .filter(|pair| pair[0].as_label().is_some())
        .map(|pair| pair[1])
}

fn site_at_level(core: &Core, site: Value, level: usize) -> Value {
    [site]
        .into_iter()
        .chain(callers_sites(core))
        .nth(level - 1)
        .unwrap_or(Value::NIL)
}

impl Trouble {
    /// The error object.
    pub fn at(self, core: &mut Core, site: Value) -> Result<Value, Fault> {
        let (level, message) = match *self.0 {
            Cause::Fatal(fault) => return Err(fault),
            Cause::Waiting(_) => return Err(fault("a built-in's request was not carried out")),
            Cause::Thrown(value) => return Ok(value),
            Cause::Message(message, level) => (level, message),
            Cause::Operation(message, operand) => {
                let name = operand.and_then(|operand| part_of(core, site, 1 + operand));
                (
                    1,
                    message.replace(
                        OPERAND,
                        &name.map_or(String::new(), |name| format!(" ({name})")),
                    ),
                )
            }
            Cause::Argument {
                position,
                complaint,
                function,
            } => {
                let callee = part_of(core, site, 1).unwrap_or_default();
                let name = callee.split('\'').nth(1).unwrap_or(function);
                match position - usize::from(callee.starts_with("method ")) {
                    0 => (1, format!("calling '{name}' on bad self ({complaint})")),
                    position => (
                        1,
                        format!("bad argument #{position} to '{name}' ({complaint})"),
                    ),
                }
            }
        };
        let position = if level == 0 {
            String::new()
        } else {
            position_of(core, site_at_level(core, site, level))
        };
        Ok(core.store.heap.string(&(position + &message)))
    }
}
