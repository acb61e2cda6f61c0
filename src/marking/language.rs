//! Marking an evaluator or a compiler, by comparing the values that it gives programs with the host's.

use super::programs::{self, DERIVED_FORMS, PRIMITIVES, Sample};
use super::spec::{Language, Program};
use super::subject::{MARKER, Subject};
use super::{Failure, Mark, Overrides, Verdict, claims, describe, in_a_case};
use crate::controller::Action;
use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::session::{Scope, Session};
use crate::source::{counted, joined};
use crate::store::{Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

/// Shrinking stops after this many tries, or at the third that does not end.
const MOST_SHRINKS: usize = 400;
const MOST_RUNAWAYS: usize = 3;

/// The value of the last form, in a module where nothing else is defined.
pub fn by_host(session: &mut Session, forms: &[String]) -> Outcome<String> {
    let module = session.core_mut().host.globals.add_module();
    let mut value = Value::UNSPECIFIED;
    for form in forms {
        let form = Form::unplaced(session.store_mut().datum(form));
        value = session.evaluate(form, module)?;
    }
    Ok(session.store().abridged_code(value))
}

struct Examiner<'a> {
    session: &'a mut Session,
    subject: Subject,
    fresh: Snapshot,
}

pub fn mark(session: &mut Session, language: &Language, overrides: &Overrides) -> Outcome<Verdict> {
    let subject = if language.is_compiler {
        Subject::compiler(session)
    } else {
        Subject::evaluator(session, overrides)
    }?;
    let fresh = Snapshot::take(session);
    let mut examiner = Examiner {
        session,
        subject,
        fresh,
    };
    let mut verdict = Verdict {
        candidate: subject.candidate(),
        ..Verdict::default()
    };

    // If a bare constant goes wrong, there is no point in asking what else it has.
    let mut failure = examiner.compare(&[MARKER.to_owned()], MARKER)?;
    if failure.is_none() {
        let lacking = examiner.lacking()?;
        let samples = programs::all(&lacking);
        verdict.cases = samples.len();
        verdict.tried = format!(
            "{}, with calls as operators, operands, predicates and steps",
            counted(samples.len(), "program")
        );
        failure = examiner.first_failure(&samples)?;
        if failure.is_none() && language.is_compiler {
            failure = in_a_case(examiner.session, &examiner.fresh, |session| {
                claims::first_false(session, &lacking)
            })?;
        }
        if failure.is_none() {
            verdict.facts = examiner.facts(&lacking)?;
        }
    }
    if failure.is_some()
        && let Some(Ok(id)) = subject
            .candidate()
            .map(|candidate| examiner.session.build(candidate))
    {
        examiner.session.core_mut().restore(&examiner.fresh);
        verdict.clues = examiner.session.inspector().warnings_in_brief(id);
        verdict.debugger_settings = Some(Vec::new());
    }
    verdict.marks.push(Mark {
        name: Language::MARK.to_owned(),
        points: language.points,
        failure,
    });
    for program in &language.programs {
        let failure = examiner.try_program(program)?;
        verdict.marks.push(Mark {
            name: program.name.clone(),
            points: program.points,
            failure,
        });
        verdict.cases += 1;
    }
    examiner.session.core_mut().restore(&examiner.fresh);
    Ok(verdict)
}

fn naming(forms: &[String]) -> Vec<(String, String)> {
    vec![("program".to_owned(), forms.join(" "))]
}

impl Examiner<'_> {
    fn compare(&mut self, forms: &[String], expected: &str) -> Outcome<Option<Failure>> {
        let failure = match self
            .subject
            .answer(self.session, &self.fresh, forms, expected)?
        {
            Ok(got) if got == expected => return Ok(None),
            Ok(got) => Failure::of_value(expected, got),
            Err(reason) => Failure {
                expected: Some(expected.to_owned()),
                ..Failure::saying(reason)
            },
        };
        Ok(Some(failure.with_inputs(naming(forms))))
    }

    fn try_sample(&mut self, sample: &Sample) -> Outcome<Option<Failure>> {
        let forms = sample.forms();
        let expected = in_a_case(self.session, &self.fresh, |session| {
            by_host(session, &forms)
        })?;
        self.compare(&forms, &expected)
    }

    fn gives_marker(&mut self, forms: &str) -> Outcome<bool> {
        let forms: Vec<String> = forms
            .replace("MARKER", MARKER)
            .lines()
            .map(str::to_owned)
            .collect();
        Ok(self.compare(&forms, MARKER)?.is_none())
    }

    /// The primitives and derived forms that the answer does not have.
    fn lacking(&mut self) -> Outcome<Vec<&'static str>> {
        let mut lacking = Vec::new();
        for name in PRIMITIVES {
            if !self.gives_marker(&format!("(if {name} MARKER 0)"))? {
                lacking.push(name);
            }
        }
        for (name, usage) in DERIVED_FORMS {
            if !self.gives_marker(usage)? && !self.tests_for(usage)? {
                lacking.push(name);
            }
        }
        Ok(lacking)
    }

    /// Whether the evaluator has a test that tells this form from a call. If so, it means to have the form.
    fn tests_for(&mut self, usage: &str) -> Outcome<bool> {
        let Some(Ok(id)) = self
            .subject
            .candidate()
            .map(|candidate| self.session.build(candidate))
        else {
            return Ok(false);
        };
        let mut tests: Vec<Value> = Vec::new();
        for (_, instruction) in self.session.controller(id).listing() {
            if let Action::Test(test) = &instruction.action
                && test.operands.len() == 1
            {
                tests.push(test.procedure);
            }
        }
        let call = format!(
            "(some-procedure {}",
            usage.split_once(' ').map_or(")", |(_, rest)| rest)
        );
        in_a_case(self.session, &self.fresh, |session| {
            for test in tests {
                let mut holds = |text: &str| {
                    let form = session.store_mut().datum(text);
                    session
                        .attempt(|session| session.call(test, &[form]))
                        .map(|value| value.map(Value::is_true))
                };
                if holds(usage)? == Some(true) && holds(&call)? == Some(false) {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// The first failure, made as small as it can be.
    fn first_failure(&mut self, samples: &[Sample]) -> Outcome<Option<Failure>> {
        for sample in samples {
            if let Some(failure) = self.try_sample(sample)? {
                return self.shrink(sample, failure).map(Some);
            }
        }
        Ok(None)
    }

    fn shrink(&mut self, sample: &Sample, mut failure: Failure) -> Outcome<Failure> {
        let mut untried = sample.simpler().into_iter();
        let mut runaways = 0;
        for _ in 0..MOST_SHRINKS {
            let Some(simpler) = untried.next() else { break };
            if let Some(smaller) = self.try_sample(&simpler)? {
                runaways += usize::from(smaller.message == super::RUNAWAY);
                (failure, untried) = (smaller, simpler.simpler().into_iter());
            }
            if runaways == MOST_RUNAWAYS {
                break;
            }
        }
        Ok(failure)
    }

    fn facts(&mut self, lacking: &[&str]) -> Outcome<Vec<String>> {
        let mut facts = Vec::new();
        let forms = DERIVED_FORMS.map(|(name, _)| name);
        for (kind, names) in [("derived forms", &forms[..]), ("primitives", &PRIMITIVES)] {
            let absent = joined(names.iter().filter(|name| lacking.contains(name)), " ");
            if !absent.is_empty() {
                facts.push(format!(
                    "it lacks these {kind}, so no program used them: {absent}"
                ));
            }
        }
        if self.gives_marker("((lambda (x) MARKER) (no-such-procedure))")? {
            facts.push("it is lazy: an operand that is not used is not evaluated".to_owned());
        } else {
            for (operands, order) in [
                ("(set! last 0) (set! last MARKER)", "left to right"),
                ("(set! last MARKER) (set! last 0)", "right to left"),
            ] {
                if self.gives_marker(&format!(
                    "(define last 1)\n((lambda (p q) last) {operands})"
                ))? {
                    facts.push(format!("it evaluates operands from {order}"));
                }
            }
        }
        if let [Some(short), Some(long)] =
            [self.depth_of_tail_calls(5)?, self.depth_of_tail_calls(15)?]
        {
            facts.push(
                if long > short {
                    "a tail call takes stack"
                } else {
                    "a tail call takes no stack"
                }
                .to_owned(),
            );
        }
        Ok(facts)
    }

    fn depth_of_tail_calls(&mut self, count: usize) -> Outcome<Option<u64>> {
        let mut forms = vec!["(define (f0) 0)".to_owned()];
        forms.extend((1..=count).map(|next| format!("(define (f{next}) (f{}))", next - 1)));
        forms.push(format!("(f{count})"));
        let subject = self.subject;
        let inside = Stopped::sift(in_a_case(self.session, &self.fresh, |session| {
            subject.inside(session, &forms)
        }))?;
        Ok(inside.ok().map(|inside| inside.figures.maximum_depth))
    }

    fn try_program(&mut self, program: &Program) -> Outcome<Option<Failure>> {
        let expected = program.gives.as_deref().unwrap_or_default();
        let subject = self.subject;
        if !program.then_interpreted.is_empty() {
            let failure = match in_a_case(self.session, &self.fresh, |session| {
                compile_then_interpret(session, program)
            }) {
                Ok(got) if got == expected => return Ok(None),
                Ok(got) => Failure::of_value(expected, got),
                Err(fault) => Failure::saying(describe(self.session, fault)?),
            };
            return Ok(Some(failure.with_inputs(naming(
                &[&program.forms[..], &program.then_interpreted].concat(),
            ))));
        }
        let failure = self.compare(&program.forms, expected)?;
        let (None, Some(holds)) = (&failure, program.holds) else {
            return Ok(failure);
        };
        let values = in_a_case(self.session, &self.fresh, |session| {
            subject.register_values(session, &program.forms)
        });
        let outcome = values.and_then(|values| {
            self.session.holding([values], |session| {
                in_a_case(session, &self.fresh, |session| {
                    let inside = subject.inside(session, &program.forms)?;
                    let [pushes, depth] = [inside.figures.total_pushes, inside.figures.maximum_depth];
                    let arguments = [Value::count(pushes as usize), Value::count(depth as usize), inside.statements, values];
                    let is_met = session.call(holds, &arguments)?.is_true();
                    Ok((!is_met).then(|| format!("the value is right, but this does not hold; it made {pushes} pushes to a depth of {depth}")))
                })
            })
        });
        let reason = outcome.or_else(|fault| describe(self.session, fault).map(Some))?;
        Ok(reason.map(|reason| Failure::saying(reason).with_inputs(naming(&program.forms))))
    }
}

/// Uses the file's `compile-and-go`, and then types at the prompt that it leads to.
fn compile_then_interpret(session: &mut Session, program: &Program) -> Outcome<String> {
    let store = session.store_mut();
    let compiled = store.datum(&format!("(begin {})", program.forms.join(" ")));
    let typed = program.then_interpreted.join("\n");
    let ending = session.within(Scope::new().reading(&typed), |session| {
        session
            .toolkit(ModuleId::USER)
            .call("compile-and-go", &[compiled])
    })?;
    match ending.result {
        Err(stopped) if !matches!(stopped, Stopped::WantsInput) => Err(stopped.into()),
        _ => {
            let evaluator = crate::session::Evaluator::of_program(session, ModuleId::USER)?;
            let value = evaluator.driver.read(session, Symbol::new("val"))?;
            Ok(session.store().abridged_code(value))
        }
    }
}
