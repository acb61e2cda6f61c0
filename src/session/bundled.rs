//! The machines that come inside the binary.

use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic};
use crate::store::{Input, InputOrigin, Outcome};

pub struct Bundled {
    /// As in the source tree.
    pub path: &'static str,
    pub bytes: &'static [u8],
}

macro_rules! bundle {
    ($($file:literal)*) => {
        &[$(Bundled { path: concat!("machines/", $file), bytes: include_bytes!(concat!("../../machines/", $file)) }),*]
    };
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
    "eceval-no-tail.scm"
    "fibonacci.vm"
    "fibonacci.cmm"
    "fibonacci.xasm"
    "fibonacci.lua"
};

impl Bundled {
    pub fn name(&self) -> &'static str {
        self.path.trim_start_matches("machines/").trim_end_matches(".scm")
    }

    /// The first line of its header.
    pub fn summary(&self) -> String {
        let text = String::from_utf8_lossy(self.bytes);
        let comment = text.lines().next().filter(|line| line.starts_with([';', '/', '-']));
        let (stem, extension) = self.name().rsplit_once('.').unwrap_or_default();
        let headerless =
            || format!("As `{stem}`, for {}, whose text allows no comments.", extension.to_uppercase());
        comment.map_or_else(headerless, |line| line.trim_start_matches([';', '/', '-', ' ']).to_owned())
    }

    pub fn input(&self) -> Input {
        Input { name: self.path.to_owned(), bytes: self.bytes.into(), origin: InputOrigin::Bundled }
    }
}

pub fn find(name: &str) -> Option<&'static Bundled> {
    let name = if name == "append!" { "append-in-place" } else { name };
    MACHINES.iter().find(|machine| name == machine.name() || name == machine.path)
}

pub fn input(name: &str) -> Outcome<Input> {
    find(name).map(Bundled::input).ok_or_else(|| {
        let problem = Diagnostic::error(Code::File, format!("there is no bundled machine `{name}`"));
        problem.maybe_help(did_you_mean(name, MACHINES.iter().map(Bundled::name))).into()
    })
}
