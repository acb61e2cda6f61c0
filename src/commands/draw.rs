//! `regsim draw`, and the REPL's command of that name.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Choice;
use super::output::{Delivered, OutputFile};
use crate::analysis::DataPaths;
use crate::book;
use crate::document::defined_name;
use crate::machine::Core;
use crate::picture::flow_chart::Chart;
use crate::picture::{boxes, dot, memory, schematic};
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Scope, Session, Wanted};
use crate::source::joined;
use crate::store::{Fault, Input, Outcome};
use crate::value::{MachineId, Symbol, Value};

#[derive(Args)]
pub struct Drawing {
    /// Which diagram [default: data-paths, or boxes with -e]
    #[arg(long, value_enum)]
    view: Option<View>,
    /// Draw the value of this Scheme expression, or of the variable that it defines, in place of a machine
    #[arg(short = 'e', value_name = "EXPR")]
    pub expressions: Vec<String>,
    /// [default: dot if OUT ends in .dot or .gv, else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to a file instead of standard output
    #[arg(short, long = "output", value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum View {
    DataPaths,
    Controller,
    /// The vectors of list memory, after a run
    Memory,
    /// The lists in the registers, after a run
    Boxes,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Svg,
    Dot,
}

fn memory_picture(core: &Core, id: MachineId, title: &str) -> Outcome<String> {
    let contents = |name: &str| {
        Some(
            core.contents(
                id,
                core.machines[id]
                    .controller()
                    .find_register(Symbol::new(name))?,
            ),
        )
    };
    let cells = |name| {
        Some(
            core.store
                .heap
                .as_vector(contents(name)?)?
                .iter()
                .take(memory::MOST_CELLS)
                .map(|&cell| core.store.abridged(cell))
                .collect(),
        )
    };
    let halves = book::MEMORY_HALVES.into_iter().filter_map(|names| {
        Some(memory::Half {
            names,
            cells: [cells(names[0])?, cells(names[1])?],
            pointers: Vec::new(),
        })
    });
    let mut halves: Vec<memory::Half> = halves.collect();
    let working = halves
        .first_mut()
        .ok_or_else(|| Fault::error("the machine has no vectors in `the-cars` and `the-cdrs`"))?;
    working
        .pointers
        .extend(book::MEMORY_POINTERS.into_iter().filter_map(|name| {
            Some((
                name.to_owned(),
                book::index_in(&core.store.abridged(contents(name)?))?,
            ))
        }));
    Ok(memory::svg(&halves, title))
}

fn boxes_picture(core: &Core, id: MachineId, title: &str) -> Outcome<String> {
    let controller = core.machines[id].controller();
    let roots: Vec<_> = controller
        .data_registers()
        .map(|register| {
            (
                controller.register_name(register).shown(),
                core.contents(id, register),
            )
        })
        .collect();
    boxes::svg(&core.store, &roots, title).ok_or_else(|| Fault::error("no register holds a list"))
}

impl Drawing {
    /// The expressions are evaluated in order, among whatever the session has.
    pub fn of_expressions(&self, session: &mut Session) -> Outcome<Delivered> {
        if matches!(self.view, Some(View::DataPaths | View::Controller))
            || matches!(self.format, Some(Format::Dot))
        {
            return Err(Fault::usage("-e draws only boxes or memory, as SVG"));
        }
        let text = session.holding([], |session| {
            let mut named: Vec<(String, Value)> = Vec::new();
            for text in &self.expressions {
                let forms = session.loader().read_program(&Input::typed("<-e>", text))?;
                forms.iter().for_each(|form| session.hold(form.value));
                for form in forms {
                    let defined = defined_name(&session.store().heap, form.value);
                    let name = defined.map_or_else(
                        || session.store().abridged(form.value),
                        |name| name.to_string(),
                    );
                    let mut value = session.complete(Scope::muted(), |session| {
                        session.evaluate(form, ModuleId::USER)
                    })?;
                    if defined.is_some() {
                        value = session.toolkit(ModuleId::USER).borrow(&name)?;
                    }
                    session.hold(value);
                    named.push((name, value));
                }
            }
            let roots: Vec<(&str, Value)> = named
                .iter()
                .map(|(name, value)| (&name[..], *value))
                .filter(|(_, value)| value.is_pair())
                .collect();
            let title = joined(roots.iter().map(|(name, _)| name), " and ");
            let picture = match self.view {
                Some(View::Memory) => memory::Half::holding(session.store(), &roots)?
                    .map(|half| memory::svg(&[half], &title)),
                _ => boxes::svg(session.store(), &roots, &title),
            };
            picture.ok_or_else(|| {
                Fault::error("no expression has a pair for its value, so there is nothing to draw")
            })
        })?;
        Delivered::to(
            OutputFile::named_by_user(self.output.as_deref()).as_ref(),
            &session.store().io,
            text,
        )
    }
    pub fn on_file(
        &self,
        session: &mut Session,
        input: &Input,
        choice: &Choice,
        settings: &[String],
    ) -> Outcome<Delivered> {
        let candidate = if matches!(self.view, Some(View::Memory | View::Boxes)) {
            let driver = choice.ready_to_run(session, input, settings)?;
            let trial = session.complete(Scope::muted(), |session| {
                driver.run(session, Wanted::Answer)
            })?;
            match trial.stopped {
                Some(stopped) if !stopped.is_normal_end() => return Err(stopped.into()),
                _ => driver.candidate,
            }
        } else if settings.is_empty() {
            session.core_mut().machines.accepts_unknown_operations = true;
            choice.inspect(session, input)?
        } else {
            return Err(Fault::usage(
                "--set cannot apply, since this view runs nothing",
            ));
        };
        self.draw(session, candidate, input.stem())
    }

    pub fn draw(
        &self,
        session: &mut Session,
        candidate: CandidateId,
        title: &str,
    ) -> Outcome<Delivered> {
        let id = session.build(candidate)?;
        let store = session.store();
        let controller = session.controller(id);
        let extension = self
            .output
            .as_ref()
            .and_then(|path| path.extension()?.to_str());
        let implied = if matches!(extension, Some("dot" | "gv")) {
            Format::Dot
        } else {
            Format::Svg
        };
        let text = match (
            self.view.unwrap_or(View::DataPaths),
            self.format.unwrap_or(implied),
        ) {
            (View::DataPaths, Format::Svg) => {
                schematic::diagram(&DataPaths::of(store, controller), title).svg
            }
            (View::DataPaths, Format::Dot) => {
                dot::data_paths(&DataPaths::of(store, controller), title)
            }
            (View::Controller, Format::Svg) => Chart::of(store, controller).svg(title),
            (View::Controller, Format::Dot) => {
                dot::controller(&Chart::of(store, controller), title)
            }
            (View::Memory, Format::Svg) => memory_picture(session.core(), id, title)?,
            (View::Boxes, Format::Svg) => boxes_picture(session.core(), id, title)?,
            (View::Memory | View::Boxes, Format::Dot) => {
                return Err(Fault::usage("this view has no DOT form"));
            }
        };
        Delivered::to(
            OutputFile::named_by_user(self.output.as_deref()).as_ref(),
            &store.io,
            text,
        )
    }
}
