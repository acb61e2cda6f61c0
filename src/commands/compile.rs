//! `regsim compile`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::compiler::{Addressing, Linkage, Listing, Save, Side, saves_in};
use crate::marking::ChosenCompiler;
use crate::session::Session;
use crate::store::{Input, Outcome};
use crate::value::Value;

#[derive(clap::Args, Default)]
#[group(skip)]
pub struct Compile {
    /// A Scheme program, or `-` for standard input
    #[arg(required_unless_present = "expression", conflicts_with = "expression")]
    pub program: Option<PathBuf>,
    /// Compile this expression in place of a file
    #[arg(short, value_name = "EXPR")]
    pub expression: Option<String>,
    /// Load the code into the evaluator, run it, and enter the evaluator's loop
    #[arg(long, conflicts_with_all = ["explain", "against", "against_compiler"])]
    pub run: bool,
    /// Find local variables by lexical address
    #[arg(long, conflicts_with = "compiler")]
    pub lexical: bool,
    /// Use the compiler in this file, which may hold only the parts that you have changed
    #[arg(long, value_name = "FILE")]
    pub compiler: Option<PathBuf>,
    /// Set the code beside the expressions that it came from, and give the reason for each save
    #[arg(long, conflicts_with_all = ["against", "against_compiler"])]
    pub explain: bool,
    /// Show how the code differs from this listing, or from the code of this other program
    #[arg(long, value_name = "LISTING", conflicts_with = "against_compiler")]
    pub against: Option<PathBuf>,
    /// Show how the code differs from what the compiler in this file makes
    #[arg(long, value_name = "FILE")]
    pub against_compiler: Option<PathBuf>,
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Compiled {
    /// The code was run, and there is nothing more to show.
    Ran,
    Code(Listing),
    Explained {
        code: Listing,
        sources: Vec<Option<String>>,
        saves: Vec<Save>,
    },
    Compared {
        names: [String; 2],
        lines: Vec<(Side, String)>,
    },
}

impl Compile {
    /// Whether any Scheme of the user's is loaded.
    pub fn has_a_compiler(&self) -> bool {
        self.compiler.is_some() || self.against_compiler.is_some()
    }

    fn input(&self, session: &mut Session) -> Outcome<Input> {
        match &self.program {
            Some(path) => session.loader().find_input(path),
            None => Ok(Input::typed(
                "<-e>",
                self.expression.as_deref().unwrap_or_default(),
            )),
        }
    }

    pub fn compile(&self, session: &mut Session) -> Outcome<Compiled> {
        let addressing = if self.lexical {
            Addressing::Lexical
        } else {
            Addressing::ByName
        };
        let compiler = match &self.compiler {
            Some(path) => load(session, path)?,
            None => ChosenCompiler::Regsims(addressing),
        };
        let input = self.input(session)?;
        if self.run {
            let evaluator = compiler.evaluator(session)?;
            let program = session.loader().read_program(&input)?;
            let code = compiler.returning(session, &program)?;
            return session
                .in_module(evaluator.module, |session| evaluator.go(session, code))
                .map(|_| Compiled::Ran);
        }
        let statements = statements(session, &compiler, &input)?;
        let code = Listing::of(session.store(), &statements)?;
        if self.explain {
            let store = session.store();
            let source = |&statement: &Value| {
                Some(
                    store
                        .sources
                        .text_at(store.heap.list_span(statement)?)
                        .to_owned(),
                )
            };
            let sources = statements.iter().map(source).collect();
            return Ok(Compiled::Explained {
                code,
                sources,
                saves: saves_in(&store.heap, &statements),
            });
        }
        let (names, other) = if let Some(path) = &self.against {
            let other = session.loader().find_input(path)?;
            (
                [input.name, other.name.clone()],
                listing_in(session, &compiler, &other)?,
            )
        } else if let Some(path) = &self.against_compiler {
            let first = self
                .compiler
                .as_ref()
                .map_or("regsim's compiler".to_owned(), |path| {
                    path.display().to_string()
                });
            (
                [first, path.display().to_string()],
                super::apart(session, |session| by_other_compiler(session, path, &input))?,
            )
        } else {
            return Ok(Compiled::Code(code));
        };
        let lines = code
            .beside(&other)
            .into_iter()
            .map(|(side, line)| (side, line.to_owned()))
            .collect();
        Ok(Compiled::Compared { names, lines })
    }
}

fn load(session: &mut Session, path: &Path) -> Outcome<ChosenCompiler> {
    let input = session.loader().find_input(path)?;
    ChosenCompiler::load(session, &input)
}

fn statements(
    session: &mut Session,
    compiler: &ChosenCompiler,
    input: &Input,
) -> Outcome<Vec<Value>> {
    let program = session.loader().read_program(input)?;
    compiler.statements(session, &program, Linkage::Next)
}

fn by_other_compiler(session: &mut Session, path: &Path, input: &Input) -> Outcome<Listing> {
    let compiler = load(session, path)?;
    let statements = statements(session, &compiler, input)?;
    Listing::of(session.store(), &statements)
}

/// A file with no instructions in it is a program, and is compiled.
fn listing_in(session: &mut Session, compiler: &ChosenCompiler, input: &Input) -> Outcome<Listing> {
    let forms = session.loader().read_program(input)?;
    let data: Vec<Value> = forms.iter().map(|form| form.value).collect();
    match Listing::found_in(session.store(), &data)? {
        Some(listing) => Ok(listing),
        None => {
            let statements = compiler.statements(session, &forms, Linkage::Next)?;
            Listing::of(session.store(), &statements)
        }
    }
}
