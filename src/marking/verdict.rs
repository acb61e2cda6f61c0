//! What regsim says of an answer. It is plain data, which outlasts the session that ran the answer.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::Scrutiny;
use super::evidence::Evidence;
use super::scene::Genre;
use crate::answer::Reading;
use crate::source::{Diagnostic, FileId, Problem, SourceMap, Span};
use crate::value::Symbol;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Right,
    /// There is a counterexample.
    Wrong,
    /// A slip of the reader's keeps it from running, which is wrong too.
    Slip,
    Unknown(Because),
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Because {
    NoAnswer,
    NothingOfYoursRan,
    /// A file, or a definition that may be in one.
    MissingFile,
    Ambiguous,
    UnknownInterface,
    OutOfTime,
}

/// The verdict on an exercise, or on one part of it.
#[derive(Clone)]
pub struct Judgement {
    pub spec: String,
    pub title: String,
    pub verdict: Verdict,
    /// The slip, or why the verdict is unknown.
    pub problems: Vec<Problem>,
    /// It has no marks unless the verdict is right or wrong.
    pub evidence: Evidence,
    /// The name and the worth of each mark that the spec has.
    pub worths: Vec<(String, f64)>,
    pub machine: Option<TestedMachine>,
    pub assumed: Vec<String>,
    /// What was wrong, with the spans that the problems had when the answer was loaded.
    pub faults: Vec<Diagnostic>,
    /// The texts that those spans are in.
    pub sources: Rc<SourceMap>,
    /// Those of them that the reader wrote.
    pub own_files: Vec<FileId>,
    /// The machine or the definition that was tested.
    pub subject: Option<Span>,
    pub genre: Genre,
    /// How the answer was loaded. There is none at the prompt.
    pub reading: Option<Reading>,
    pub(super) scrutiny: Option<Scrutiny>,
    /// Whether loading the answer's file is all that it takes to see what was tested.
    pub is_of_the_file_alone: bool,
    /// A name that another of the reader's files may define.
    pub(super) wanted: Option<Symbol>,
    /// Whether a draft that is right for another such part is no attempt at this one.
    pub(super) shares_drafts: bool,
}

#[derive(Clone)]
pub struct TestedMachine {
    pub number: usize,
    pub title: String,
    pub is_one_of_several: bool,
}

/// The judgement of each part. An exercise without parts has one.
pub struct Ruling {
    pub parts: Vec<Judgement>,
}

impl Ruling {
    pub fn without_a_file(spec: &str, problems: Vec<Problem>) -> Ruling {
        let judgement = Judgement {
            spec: spec.to_owned(),
            title: spec.to_owned(),
            verdict: Verdict::Unknown(Because::MissingFile),
            problems,
            evidence: Evidence::default(),
            worths: Vec::new(),
            machine: None,
            assumed: Vec::new(),
            faults: Vec::new(),
            sources: Rc::default(),
            own_files: Vec::new(),
            subject: None,
            genre: Genre::Machine,
            reading: None,
            scrutiny: None,
            is_of_the_file_alone: true,
            wanted: None,
            shares_drafts: false,
        };
        Ruling {
            parts: vec![judgement],
        }
    }
}

impl Because {
    pub fn is_of_an_attempt(self) -> bool {
        !matches!(self, Because::NoAnswer | Because::NothingOfYoursRan)
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Right => "right",
            Verdict::Wrong | Verdict::Slip => "wrong",
            Verdict::Unknown(_) => "unknown",
        }
    }

    pub fn is_wrong(self) -> bool {
        matches!(self, Verdict::Wrong | Verdict::Slip)
    }

    pub fn is_attempted(self) -> bool {
        self.because().is_none_or(Because::is_of_an_attempt)
    }

    pub fn because(self) -> Option<Because> {
        match self {
            Verdict::Unknown(because) => Some(because),
            _ => None,
        }
    }
}

impl Serialize for Verdict {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
