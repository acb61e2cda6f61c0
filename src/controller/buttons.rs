//! The notation of section 5.1.1, in which a controller pushes the buttons of separate data paths.
//! It is rewritten into ordinary instructions before assembly.

use indexmap::IndexMap;

use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic};
use crate::store::{Outcome, Store};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

#[derive(Default)]
struct DataPaths {
    registers: Vec<Symbol>,
    /// Each button's register and source.
    buttons: IndexMap<Symbol, (Symbol, Form)>,
    /// Each operation's inputs.
    operations: IndexMap<Symbol, Vec<Form>>,
}

struct Rewriter<'a> {
    store: &'a mut Store,
    paths: DataPaths,
}

/// Whether any instruction of the controller needs data paths to have a meaning.
pub fn is_used_by(store: &Store, controller: Value) -> bool {
    let heap = &store.heap;
    heap.pairs(controller)
        .any(|pair| match heap.items(heap.car(pair)).as_deref() {
            Some([button]) => button.is_symbol(),
            Some([keyword, operation]) => *keyword == Value::named("test") && operation.is_symbol(),
            _ => false,
        })
}

/// Returns the declared registers and the controller in the usual notation.
pub fn rewrite(
    store: &mut Store,
    data_paths: Form,
    controller: Form,
) -> Outcome<(Vec<Symbol>, Form)> {
    let mut rewriter = Rewriter {
        store,
        paths: DataPaths::default(),
    };
    rewriter.read_data_paths(data_paths)?;
    let mut text = Value::NIL;
    let mut problems = Vec::new();
    for item in rewriter.items(controller)?.into_iter().rev() {
        match rewriter.instruction(item) {
            Ok(instruction) => text = rewriter.store.heap.cons(instruction, text),
            Err(mut fault) => problems.append(&mut fault.problems),
        }
        if problems.is_empty()
            && let Some(span) = item.span
        {
            rewriter.store.heap.set_places(text, span, None);
        }
    }
    problems.reverse();
    problems.dedup();
    if problems.is_empty() {
        Ok((
            rewriter.paths.registers,
            Form {
                value: text,
                ..controller
            },
        ))
    } else {
        Err(problems.into())
    }
}

impl Rewriter<'_> {
    fn malformed(&self, form: Form, wanted: &str) -> Diagnostic {
        let message = format!(
            "expected {wanted} in the data paths, but found {}",
            self.store.abridged(form.value)
        );
        Diagnostic::error(Code::BadInstruction, message).at(form.span)
    }

    fn items(&self, form: Form) -> Outcome<Vec<Form>> {
        Ok(form
            .items(&self.store.heap)
            .ok_or_else(|| self.malformed(form, "a list"))?)
    }

    /// What follows `key` in those elements of the list that begin with it.
    fn field(&self, list: Form, key: &str) -> Outcome<Vec<Form>> {
        let mut contents = Vec::new();
        for item in self
            .items(list)?
            .into_iter()
            .filter(|item| self.store.heap.head(item.value) == Some(Symbol::new(key)))
        {
            contents.extend(self.items(item)?.split_off(1));
        }
        Ok(contents)
    }

    fn name_of(&self, entry: Form) -> Outcome<Symbol> {
        let name = self
            .field(entry, "name")?
            .first()
            .and_then(|name| name.value.as_symbol());
        Ok(name.ok_or_else(|| self.malformed(entry, "((name NAME) ...)"))?)
    }

    fn read_data_paths(&mut self, form: Form) -> Outcome<()> {
        for entry in self.field(form, "registers")? {
            let register = self.name_of(entry)?;
            self.paths.registers.push(register);
            for button in self.field(entry, "buttons")? {
                let source = self
                    .field(button, "source")?
                    .pop()
                    .ok_or_else(|| self.malformed(button, "((name NAME) (source ...))"))?;
                self.paths
                    .buttons
                    .insert(self.name_of(button)?, (register, source));
            }
        }
        for entry in self.field(form, "operations")? {
            self.paths
                .operations
                .insert(self.name_of(entry)?, self.field(entry, "inputs")?);
        }
        Ok(())
    }

    fn instruction(&mut self, item: Form) -> Outcome {
        let parts = match item.items(&self.store.heap).as_deref() {
            Some(&[button]) if let Some(name) = button.value.as_symbol() => {
                let Some(&(register, source)) = self.paths.buttons.get(&name) else {
                    return Err(unknown("button", name, button, self.paths.buttons.keys()).into());
                };
                [
                    vec![Value::named("assign"), register.into()],
                    self.source(source, true)?,
                ]
                .concat()
            }
            Some(&[keyword, operation])
                if operation.value.is_symbol()
                    && ["test", "perform"]
                        .map(Value::named)
                        .contains(&keyword.value) =>
            {
                [vec![keyword.value], self.application(operation)?].concat()
            }
            _ => return Ok(item.value),
        };
        Ok(self.store.heap.list(&parts))
    }

    fn source(&mut self, form: Form, may_be_operation: bool) -> Outcome<Vec<Value>> {
        let items = self.items(form)?;
        let keyword = match (
            self.store.heap.head(form.value).map(Symbol::name),
            &items[..],
        ) {
            (Some("register" | "reg"), [_, _]) => "reg",
            (Some("constant" | "const"), [_, _]) => "const",
            (Some("label"), [_, _]) => "label",
            (Some("operation" | "op"), &[_, name]) if may_be_operation => {
                return self.application(name);
            }
            _ => {
                return Err(self
                    .malformed(
                        form,
                        "(register NAME), (constant VALUE) or, as a source, (operation NAME)",
                    )
                    .into());
            }
        };
        Ok(vec![
            self.store
                .heap
                .list(&[Value::named(keyword), items[1].value]),
        ])
    }

    fn application(&mut self, form: Form) -> Outcome<Vec<Value>> {
        let name = form
            .value
            .as_symbol()
            .ok_or_else(|| self.malformed(form, "the name of an operation"))?;
        let inputs = self
            .paths
            .operations
            .get(&name)
            .ok_or_else(|| unknown("operation", name, form, self.paths.operations.keys()))?
            .clone();
        let mut parts = vec![self.store.heap.list(&[Value::named("op"), name.into()])];
        for input in inputs {
            parts.extend(self.source(input, false)?);
        }
        Ok(parts)
    }
}

fn unknown<'a>(
    kind: &str,
    name: Symbol,
    form: Form,
    known: impl Iterator<Item = &'a Symbol>,
) -> Diagnostic {
    Diagnostic::error(
        Code::BadInstruction,
        format!("the data paths have no {kind} `{name}`"),
    )
    .at(form.span)
    .maybe_help(did_you_mean(name.name(), known.map(|name| name.name())))
}
