//! Writing to a port.

use std::path::Path;

use super::{Fault, FileError, Outcome, Store, WriteMode};
use crate::value::{Object, Port, Value};

impl Fault {
    pub fn of_closed_port() -> Fault {
        Fault::error("the port is closed")
    }

    pub fn of_file(path: &Path, error: &FileError) -> Fault {
        Fault::error(format!("cannot use the file `{}`: {error}", path.display()))
    }
}

impl Store {
    /// `#f` stands for the console.
    pub fn port_argument(&self, value: Value) -> Outcome<&Port> {
        match self.heap.object(value) {
            Some(Object::Port(port)) => Ok(port),
            _ if value == Value::FALSE => Ok(&Port::Console),
            _ => Err(self.expected("a port", value)),
        }
    }

    /// Writes to the current output port.
    pub fn write_output(&mut self, text: &str) -> Outcome {
        self.write_to(None, text)
    }

    pub fn write_to(&mut self, given: Option<Value>, text: &str) -> Outcome {
        let target = given.unwrap_or(self.io.cursor.output_port);
        match self.port_argument(target)? {
            Port::Console => self.io.write(text)?,
            Port::Errors => self.io.write_error(text),
            Port::ClosedOutput { .. } => return Err(Fault::of_closed_port()),
            Port::Input { .. } | Port::ClosedInput => {
                return Err(self.expected("an output port", target));
            }
            // Writing through means that a port which is never closed loses nothing.
            Port::Output {
                file: Some(path), ..
            } => {
                let path = path.clone();
                let written = self.io.write_file(&path, WriteMode::Append, text);
                written.map_err(|error| Fault::of_file(&path, &error))?;
            }
            Port::Output { file: None, .. } => {
                if let Some(Object::Port(port)) = self.heap.object_mut(target)
                    && let Port::Output {
                        text: collected, ..
                    } = &mut **port
                {
                    collected.push_str(text);
                }
                self.heap.charge(text.len());
            }
        }
        Ok(Value::UNSPECIFIED)
    }
}
