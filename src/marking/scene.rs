//! A wrong answer, set up as it was when it was judged, so that single cases can be run again and again.

use std::rc::Rc;

use super::bench::Bench;
use super::claims::{self, Claim};
use super::compiled::Runtime;
use super::evidence::{Failure, Finding};
use super::examination::{Draw, Examination};
use super::language::{self, Examiner};
use super::programs::{self, Sample};
use super::spec::{Function, Kind, Spec};
use super::subject::Subject;
use super::verdict::Judgement;
use super::wiring::{self, Output, Source};
use super::{Scrutiny, allowance, checks, gather, in_a_case, requirements};
use crate::answer::Answer;
use crate::machine::Snapshot;
use crate::session::{Driver, Scope, Session, Wanted};
use crate::store::{Allowance, Outcome, Tier};
use crate::value::{MachineId, Symbol};

/// How the answer was run. It means something only in the session that ran it.
#[derive(Clone)]
pub enum Rig {
    Machine {
        driver: Driver,
        source: Source,
        output: Output,
        tells_operations: bool,
    },
    Language {
        subject: Subject,
        runtime: Option<Runtime>,
        unused: Vec<&'static str>,
        smallest_failure: Option<Sample>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Genre {
    Machine,
    Evaluator,
    Compiler,
    /// A simulator, or other procedures that a spec calls.
    Procedures,
}

/// The numbers are positions in the spec.
pub(super) enum Case {
    Result(usize),
    Required {
        requirement: usize,
        case: usize,
    },
    Sample {
        forms: Vec<String>,
        is_recursive: bool,
        expected: Option<String>,
    },
    Program(usize),
    Claim(Claim),
    Check(usize),
}

/// The places in which a machine may still be leaving its result. Each case that passes narrows them.
#[derive(Clone)]
pub struct Outputs(Vec<Output>);

pub struct Scene<'a> {
    pub answer: Answer<'a>,
    pub(super) spec: Spec,
    pub(super) rig: Option<Rig>,
    pub(super) cases: Vec<Case>,
    pub(super) has_own_simulator: bool,
    /// The state that each case begins from.
    pub fresh: Rc<Snapshot>,
    /// Other ways in which a machine may be meant to take its inputs, the likeliest first.
    other_sources: Vec<Source>,
    /// How many cases come before the fresh ones.
    usual_count: usize,
}

impl<'a> Scene<'a> {
    /// This changes the session for good. `None` if the answer cannot be run.
    pub fn open(
        session: &'a mut Session,
        examination: &Examination,
        part: usize,
        judgement: &Judgement,
    ) -> Outcome<Option<Scene<'a>>> {
        let mut answer = match &judgement.reading {
            Some(reading) => reading.load(session)?,
            None => Answer::at_prompt(session),
        };
        let mut spec = examination.spec(answer.session, part, Draw::Usual)?;
        let scope = Scope::muted()
            .gathering_warnings()
            .allowing(allowance(answer.session, &spec));
        let scrutiny = judgement.scrutiny.unwrap_or(Scrutiny::Alone);
        let finding = answer.within(scope, |answer| {
            gather(answer, &spec, &examination.overrides, scrutiny)
        })?;
        let Finding::Tested(evidence) = finding else {
            return Ok(None);
        };
        let mut cases = usual_cases(&spec, evidence.rig.as_ref());
        let usual_count = cases.len();
        if let Kind::Function(function) = &mut spec.kind
            && evidence.rig.is_some()
            && let Kind::Function(other) = examination.spec(answer.session, part, Draw::Fresh)?.kind
        {
            let first = function.cases.len();
            let known: rustc_hash::FxHashSet<_> = function
                .cases
                .iter()
                .map(|case| case.inputs.clone())
                .collect();
            function.cases.extend(
                other
                    .cases
                    .into_iter()
                    .filter(|case| !known.contains(&case.inputs)),
            );
            cases.extend((first..function.cases.len()).map(Case::Result));
        }
        if let Some(Rig::Language { unused, .. }) = &evidence.rig {
            cases.extend(
                programs::random(unused, Draw::Fresh)
                    .iter()
                    .map(Case::of_sample),
            );
        }
        let has_own_simulator = answer
            .session
            .complete(scope, |session| checks::uses_own_simulator(session, &spec))?;
        let other_sources = match (&evidence.rig, &spec.kind) {
            (Some(Rig::Machine { driver, source, .. }), Kind::Function(function))
                if examination.overrides.inputs.is_empty()
                    && function.input_registers.is_none() =>
            {
                wiring::alternatives(answer.session, *driver, &function.inputs, source)
            }
            _ => Vec::new(),
        };
        let fresh = Rc::new(Snapshot::take(answer.session));
        Ok(Some(Scene {
            answer,
            spec,
            rig: evidence.rig,
            cases,
            has_own_simulator,
            fresh,
            other_sources,
            usual_count,
        }))
    }

    /// Native code would count its work differently, and cannot have its procedures replaced.
    pub fn forgo_native_code(session: &mut Session) {
        let limits = &mut session.store_mut().budget.limits;
        limits.tier = limits.tier.min(Tier::Blocks);
    }

    pub fn genre(&self) -> Genre {
        self.spec.genre()
    }

    pub fn work_done(&self) -> u64 {
        self.answer.session.store().budget.work.total()
    }

    /// With the fresh ones, which come last.
    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    pub fn usual_case_count(&self) -> usize {
        self.usual_count
    }

    /// That of a machine or an evaluator.
    pub fn driver(&self) -> Option<Driver> {
        match self.rig.as_ref()? {
            Rig::Machine { driver, .. } => Some(*driver),
            Rig::Language {
                subject: Subject::Prompt { driver, .. } | Subject::Registers { driver, .. },
                ..
            } => Some(*driver),
            Rig::Language { .. } => None,
        }
    }

    /// The machine whose controller is the answer, if regsim's own simulator runs it.
    pub fn machine(&self) -> Option<MachineId> {
        self.driver().filter(|driver| !driver.is_own())?.machine()
    }

    pub fn result_register(&self) -> Option<Symbol> {
        match self.rig.as_ref()? {
            Rig::Machine {
                output: Output::Register(name),
                ..
            } => Some(*name),
            Rig::Machine { .. } => None,
            Rig::Language {
                subject: Subject::Prompt { value, .. },
                ..
            } => value.or(Some(Symbol::new(crate::book::VALUE))),
            Rig::Language {
                subject: Subject::Registers { value, .. },
                ..
            } => Some(*value),
            Rig::Language { .. } => Some(Symbol::new(crate::book::VALUE)),
        }
    }

    /// The operations that the spec allows, if it says.
    pub fn allowed_operations(&self) -> &[Symbol] {
        match &self.spec.kind {
            Kind::Function(Function {
                operations: Some(names),
                ..
            }) => names,
            _ => &[],
        }
    }

    pub fn known_output(&self) -> Outputs {
        match &self.rig {
            Some(Rig::Machine { output, .. }) => Outputs(vec![*output]),
            _ => Outputs(Vec::new()),
        }
    }

    /// Where a wrong machine leaves its result is a guess, which a change to it may overturn.
    pub fn any_output(&self) -> Outputs {
        let Outputs(mut outputs) = self.known_output();
        let is_fixed = matches!(&self.spec.kind, Kind::Function(function) if function.result_register.is_some());
        if let Some(Rig::Machine { driver, .. }) = self.rig.as_ref().filter(|_| !is_fixed) {
            let registers = driver
                .registers(self.answer.session)
                .into_iter()
                .map(Output::Register);
            let others: Vec<Output> = registers
                .chain([Output::Input(0), Output::Printed])
                .filter(|other| !outputs.contains(other))
                .collect();
            outputs.extend(others);
        }
        Outputs(outputs)
    }

    /// Gives a machine its inputs in another way, if one is left.
    pub fn rewire(&mut self) -> bool {
        match (&mut self.rig, self.other_sources.is_empty()) {
            (Some(Rig::Machine { source, .. }), false) => *source = self.other_sources.remove(0),
            _ => return false,
        }
        true
    }

    pub fn wirings_left(&self) -> usize {
        self.other_sources.len()
    }

    /// Several times the instructions that a right answer should need, and far fewer than a verdict allows.
    pub fn modest_steps(&self, case: usize) -> u64 {
        const FOR_RECURSION: u64 = 30_000;
        let for_text =
            |forms: &[String]| 300 + 15 * forms.iter().map(String::len).sum::<usize>() as u64;
        match &self.cases[case] {
            Case::Result(position) | Case::Required { case: position, .. } => {
                let rank = match &self.spec.kind {
                    Kind::Function(function) => function.cases[*position].rank as u64,
                    _ => 0,
                };
                (300 + 400 * rank.pow(2)).min(200_000)
            }
            Case::Sample {
                forms,
                is_recursive: false,
                ..
            } => for_text(forms),
            Case::Sample { .. } | Case::Program(_) => FOR_RECURSION,
            Case::Check(_) | Case::Claim(_) => 5000,
        }
    }

    pub fn is_hidden(&self, case: usize) -> bool {
        match (&self.cases[case], &self.spec.kind) {
            (
                Case::Result(position) | Case::Required { case: position, .. },
                Kind::Function(function),
            ) => function.cases[*position].is_hidden,
            _ => false,
        }
    }

    /// What a verdict allows a case.
    pub fn full_allowance(&self) -> Allowance {
        allowance(self.answer.session, &self.spec)
    }

    pub(super) fn bench<'b>(
        spec: &'b Spec,
        rig: &Option<Rig>,
        fresh: &'b Snapshot,
    ) -> Option<Bench<'b>> {
        let (
            Kind::Function(function),
            Some(Rig::Machine {
                driver,
                source,
                tells_operations,
                ..
            }),
        ) = (&spec.kind, rig)
        else {
            return None;
        };
        Some(Bench {
            function,
            driver: *driver,
            source: source.clone(),
            fresh,
            tells_operations: *tells_operations,
        })
    }

    /// How the case fails, if it does. The code that a compiler made for it stays until the next is tried.
    pub fn try_case(
        &mut self,
        position: usize,
        allowance: Allowance,
        outputs: &mut Outputs,
    ) -> Outcome<Option<Failure>> {
        let Scene {
            answer,
            spec,
            rig,
            cases,
            fresh,
            has_own_simulator,
            ..
        } = self;
        let case = &mut cases[position];
        if let Case::Sample {
            forms,
            expected: expected @ None,
            ..
        } = case
        {
            let scope = Scope::muted()
                .starting_from(fresh)
                .allowing(Allowance::UNLIMITED);
            *expected = Some(
                answer
                    .session
                    .complete(scope, |session| language::by_host(session, forms))?,
            );
        }
        let scope = Scope::muted().gathering_warnings().allowing(allowance);
        answer.session.complete(scope, |session| {
            if let Case::Check(check) = *case {
                return in_a_case(session, fresh, |session| {
                    checks::run(session, spec, &spec.checks[check], *has_own_simulator)
                });
            }
            if let Some(bench) = Scene::bench(spec, rig, fresh) {
                return try_machine(session, &bench, case, outputs);
            }
            let (
                Some(Rig::Language {
                    subject, runtime, ..
                }),
                Kind::Language(language),
            ) = (&*rig, &spec.kind)
            else {
                return Ok(None);
            };
            if let Subject::Compiler(compiler) = subject {
                compiler.forget_code(session)?;
            }
            let mut examiner = Examiner {
                session,
                subject: *subject,
                fresh,
                runtime: runtime.as_ref(),
                cases_right: 0,
            };
            match (&*case, *subject) {
                (
                    Case::Sample {
                        forms,
                        expected: Some(expected),
                        ..
                    },
                    _,
                ) => examiner.compare(forms, expected),
                (Case::Program(program), _) => examiner.try_program(&language.programs[*program]),
                (Case::Claim(claim), Subject::Compiler(compiler)) => {
                    in_a_case(session, fresh, |session| claim.failure(session, compiler))
                }
                _ => Ok(None),
            }
        })
    }
}

fn try_machine(
    session: &mut Session,
    bench: &Bench,
    case: &Case,
    outputs: &mut Outputs,
) -> Outcome<Option<Failure>> {
    let function = bench.function;
    let seen = match *case {
        Case::Result(position) => {
            let case = &function.cases[position];
            bench.run(session, case, Wanted::Answer, |session, ended| {
                let mut matching = Vec::new();
                for &output in &outputs.0 {
                    if bench.is_right(session, case, output, ended)? {
                        matching.push(output);
                    }
                }
                if matching.is_empty() {
                    return Ok(Some(Failure::saying("the result is wrong")));
                }
                outputs.0 = matching;
                Ok(None)
            })?
        }
        Case::Required { requirement, case } => {
            let case = &function.cases[case];
            bench.run(session, case, Wanted::AnswerAndFigures, |session, ended| {
                requirements::breach(
                    session,
                    bench,
                    outputs.0[0],
                    &function.requirements[requirement],
                    case,
                    ended,
                )
            })?
        }
        _ => Ok(None),
    };
    Ok(seen.unwrap_or_else(Some))
}

impl Case {
    fn of_sample(sample: &Sample) -> Case {
        Case::Sample {
            forms: sample.forms(),
            is_recursive: sample.is_recursive(),
            expected: None,
        }
    }
}

/// In the order of the marks, with hidden cases last, so that the first to fail is the one that the report shows.
fn usual_cases(spec: &Spec, rig: Option<&Rig>) -> Vec<Case> {
    let mut cases = Vec::new();
    match (&spec.kind, rig) {
        (Kind::Function(function), Some(_)) => {
            for is_hidden in [false, true] {
                let positions = (0..function.cases.len())
                    .filter(|&position| function.cases[position].is_hidden == is_hidden);
                cases.extend(positions.clone().map(Case::Result));
                for requirement in 0..function.requirements.len() {
                    cases.extend(
                        positions
                            .clone()
                            .map(|case| Case::Required { requirement, case }),
                    );
                }
            }
        }
        (
            Kind::Language(language),
            Some(Rig::Language {
                unused,
                smallest_failure,
                ..
            }),
        ) => {
            cases.extend(
                smallest_failure
                    .iter()
                    .chain(&programs::all(unused))
                    .map(Case::of_sample),
            );
            if language.is_compiler {
                cases.extend(claims::all(unused).into_iter().map(Case::Claim));
            }
            cases.extend((0..language.programs.len()).map(Case::Program));
        }
        _ => {}
    }
    cases.extend((0..spec.checks.len()).map(Case::Check));
    cases
}
