//! regsim's compiler or a reader's, for the commands that show or measure compiled code.

use rustc_hash::FxHashMap;

use super::compiled::{Compiler, Runtime};
use super::{calls, compilers};
use crate::answer::{Reading, global_environment, starter_for_compiled_code};
use crate::book;
use crate::compiler::{self, Addressing, Linkage, OPENING};
use crate::scheme::ModuleId;
use crate::session::{CandidateId, Design, Driver, Evaluator, Notebook, Scope, Session};
use crate::store::{Fault, Input, Outcome};
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

const MODULE: ModuleId = ModuleId::USER;

#[derive(Clone)]
pub enum ChosenCompiler {
    Regsims(Addressing),
    Readers {
        compiler: Compiler,
        runtime: Runtime,
    },
}

impl ChosenCompiler {
    /// Loads the file as `test` would, so it may hold only the parts that the reader has changed.
    pub fn load(session: &mut Session, input: &Input) -> Outcome<ChosenCompiler> {
        let first_new = session.candidates().next_id();
        let mut answer = Reading::of(vec![input.clone()]).load(session)?;
        let ready = compilers::for_use(&mut answer)?;
        session.candidates_mut().forget_since(first_new);
        let (compiler, runtime) = ready.ok_or_else(|| {
            Fault::error(format!(
                "`{}` has no `compile`, nor any part of the book's compiler",
                input.name
            ))
            .help("`regsim new compiler` prints one to change")
        })?;
        // Nothing else keeps them, now that the file's machines are forgotten.
        runtime
            .operations
            .iter()
            .for_each(|&(_, procedure)| session.hold(procedure));
        Ok(ChosenCompiler::Readers { compiler, runtime })
    }

    /// Each instruction has the place of the expression that it came from.
    pub fn statements(
        &self,
        session: &mut Session,
        program: &[Form],
        linkage: Linkage,
    ) -> Outcome<Vec<Value>> {
        let compiler = match self {
            ChosenCompiler::Regsims(addressing) => {
                return compiler::compile(session.store_mut(), program, linkage, *addressing);
            }
            ChosenCompiler::Readers { compiler, .. } => compiler,
        };
        let whole = match program {
            [] => return Err(Fault::error("the program is empty")),
            [only] => *only,
            [first, ..] => {
                let forms = [&[Form::unplaced(sym::BEGIN.into())], program].concat();
                Form {
                    span: first.span,
                    ..Form::list(&mut session.store_mut().heap, &forms)
                }
            }
        };
        let linkage = if linkage == Linkage::Return {
            "return"
        } else {
            "next"
        };
        session.holding([whole.value], |session| {
            let compile = session.toolkit(MODULE).borrow("compile")?;
            session.hold(compile);
            let noting = calls::noting(session, Value::named("compile"), compile)?;
            session.notebook = Notebook::default();
            session.toolkit(MODULE).bind("compile", noting);
            let made = session.complete(Scope::muted(), |session| {
                compiler.compile_datum(session, whole.value, book::VALUE, linkage)
            });
            session.toolkit(MODULE).bind("compile", compile);
            let sequence = made?;
            session.hold(sequence);
            let statements = statements_of(session, sequence)?;
            statements
                .iter()
                .for_each(|&statement| session.hold(statement));
            placed(session, whole, statements)
        })
    }

    /// A machine that runs the program's code in the global environment.
    pub fn machine_for(&self, session: &mut Session, input: &Input) -> Outcome<CandidateId> {
        let program = session.loader().read_program(input)?;
        let (mut operations, module) = match self {
            ChosenCompiler::Regsims(_) => (Vec::new(), MODULE),
            ChosenCompiler::Readers { runtime, .. } => (runtime.operations.clone(), runtime.module),
        };
        session.holding(program.iter().map(|form| form.value), |session| {
            let maker = Form::unplaced(
                session
                    .store_mut()
                    .datum("(lambda (environment) (lambda () environment))"),
            );
            let maker = session.evaluate(maker, ModuleId::BUILT_IN)?;
            let environment = global_environment(session, module)?;
            let getter = session.call(maker, &[environment])?;
            session.hold(getter);
            let name = Symbol::new("get-global-environment");
            operations.retain(|&(other, _)| other != name);
            operations.push((name, getter));
            let mut statements = self.statements(session, &program, Linkage::Next)?;
            let store = session.store_mut();
            statements.insert(0, store.datum(OPENING));
            let text = Form {
                value: store.heap.list(&statements),
                span: program.first().and_then(|form| form.span),
            };
            let candidate = session.loader().add_variant(
                Design {
                    text,
                    operations,
                    module,
                },
                None,
            );
            Ok(candidate)
        })
    }

    /// One that can call this compiler's procedures.
    pub fn evaluator(&self, session: &mut Session) -> Outcome<Evaluator> {
        let ChosenCompiler::Readers { runtime, .. } = self else {
            return Evaluator::bundled(session);
        };
        let candidate =
            starter_for_compiled_code(session, runtime.operations_at_a_prompt(), runtime.module);
        Ok(Evaluator {
            driver: Driver::of(session, candidate)?,
            module: runtime.module,
        })
    }

    /// The program's code as controller text, ending with a return.
    pub fn returning(&self, session: &mut Session, program: &[Form]) -> Outcome<Form> {
        let statements = self.statements(session, program, Linkage::Return)?;
        Ok(Form {
            value: session.store_mut().heap.list(&statements),
            span: program.first().and_then(|form| form.span),
        })
    }
}

fn statements_of(session: &mut Session, sequence: Value) -> Outcome<Vec<Value>> {
    let list = session.toolkit(MODULE).call("statements", &[sequence])?;
    session.store().list_argument(list)
}

/// Copies of the statements, each with the place of the innermost expression whose code it was part of.
fn placed(session: &mut Session, whole: Form, statements: Vec<Value>) -> Outcome<Vec<Value>> {
    // A quoted instruction may stand in many places, so a part's code is found by one that stands in only one.
    let mut positions: FxHashMap<Value, Option<usize>> = FxHashMap::default();
    for (position, &statement) in statements.iter().enumerate() {
        positions
            .entry(statement)
            .and_modify(|known| *known = None)
            .or_insert(Some(position));
    }
    let mut sources = vec![whole; statements.len()];
    // The outer calls were noted first.
    for call in 0..session.notebook.calls.len() {
        let call = &session.notebook.calls[call];
        let (Some(&expression), Some(sequence)) = (call.arguments.first(), call.result) else {
            continue;
        };
        let part = statements_of(session, sequence)?;
        let start = part
            .iter()
            .enumerate()
            .find_map(|(offset, statement)| (*positions.get(statement)?)?.checked_sub(offset));
        let Some(start) = start.filter(|&start| statements[start..].starts_with(&part)) else {
            continue;
        };
        let heap = &session.store().heap;
        let among_parts = || {
            sources[start]
                .items(heap)?
                .into_iter()
                .find(|item| item.value == expression)?
                .span
        };
        let span = heap
            .list_span(expression)
            .or_else(among_parts)
            .or(sources[start].span);
        sources[start..start + part.len()].fill(Form {
            value: expression,
            span,
        });
    }
    session.notebook = Notebook::default();
    let heap = &mut session.store_mut().heap;
    let copy = |(statement, source): (Value, Form)| match (heap.split(statement), source.span) {
        (Some((keyword, rest)), Some(span)) => {
            let copy = heap.cons(keyword, rest);
            heap.set_places(copy, span, Some(span));
            copy
        }
        _ => statement,
    };
    Ok(statements.into_iter().zip(sources).map(copy).collect())
}
