//! The machines that come inside the binary.

use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic};
use crate::store::{Input, InputOrigin, Outcome};

pub struct Bundled {
    /// As in the source tree.
    pub path: &'static str,
    bytes: &'static [u8],
}

macro_rules! bundle {
    ($($file:literal $(from $source:literal)?)*) => {
        &[$(Bundled { path: concat!("machines/", $file), bytes: bundle!(@bytes $($source)? $file) }),*]
    };
    (@bytes $file:literal $($named:literal)?) => {
        include_bytes!(concat!("../../machines/", $file))
    };
}

const NO_TAIL: &str = "machines/eceval-no-tail.scm";

/// The evaluator, with another `ev-sequence` in the place of its own.
fn without_tail_calls(evaluator: &str) -> String {
    const TITLE: &str = ";;; The explicit-control evaluator without tail recursion (exercise 5.28). Only ev-sequence differs.";
    let position = |text: &str| evaluator.find(text).expect("the evaluator has these parts");
    let header = &evaluator[position("\n")..position("(define eceval")];
    [
        TITLE,
        &header.replace(" eceval", " eceval-no-tail"),
        &evaluator[position("(define eceval")..position(" ev-sequence\n")],
        include_str!("../../machines/parts/sequence-without-tail-calls.scm"),
        &evaluator[position(" evaluator-end")..],
    ]
    .concat()
}

pub const MACHINES: &[Bundled] = bundle! {
    "gcd.scm"
    "gcd-subtraction.scm"
    "gcd-io.scm"
    "subroutine.scm"
    "factorial.scm"
    "factorial-iterative.scm"
    "fibonacci.scm"
    "sqrt.scm"
    "expt.scm"
    "expt-iterative.scm"
    "count-leaves.scm"
    "append.scm"
    "append-in-place.scm"
    "garbage-collector.scm"
    "eceval.scm"
    "eceval-no-tail.scm" from "eceval.scm"
    "fibonacci.vm"
    "fibonacci.cmm"
    "fibonacci.xasm"
    "fibonacci.lua"
};

impl Bundled {
    pub fn name(&self) -> &'static str {
        self.path
            .trim_start_matches("machines/")
            .trim_end_matches(".scm")
    }

    /// The first line of its header.
    pub fn summary(&self) -> String {
        let text = self.input().text();
        let comment = text
            .lines()
            .next()
            .filter(|line| line.starts_with([';', '/', '-']));
        let (stem, extension) = self.name().rsplit_once('.').unwrap_or_default();
        let headerless = || {
            format!(
                "As `{stem}`, for {}, whose text allows no comments.",
                extension.to_uppercase()
            )
        };
        comment.map_or_else(headerless, |line| {
            line.trim_start_matches([';', '/', '-', ' ']).to_owned()
        })
    }

    pub fn input(&self) -> Input {
        let bytes = if self.path == NO_TAIL {
            without_tail_calls(&String::from_utf8_lossy(self.bytes))
                .into_bytes()
                .into()
        } else {
            self.bytes.into()
        };
        Input {
            name: self.path.to_owned(),
            bytes,
            origin: InputOrigin::Bundled,
        }
    }
}

pub fn find(name: &str) -> Option<&'static Bundled> {
    let name = if name == "append!" {
        "append-in-place"
    } else {
        name
    };
    MACHINES
        .iter()
        .find(|machine| name == machine.name() || name == machine.path)
}

pub fn input(name: &str) -> Outcome<Input> {
    find(name).map(Bundled::input).ok_or_else(|| {
        let problem =
            Diagnostic::error(Code::File, format!("there is no bundled machine `{name}`"));
        problem
            .maybe_help(did_you_mean(name, MACHINES.iter().map(Bundled::name)))
            .into()
    })
}
