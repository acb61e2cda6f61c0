//! Marking an evaluator or a compiler, by comparing the values that it gives programs with the host's.

use super::compiled::{Compiler, Runtime};
use super::evidence::{Cause, Evidence, Failure, Mark};
use super::programs::{self, DERIVED_FORMS, INNER_DEFINE, PRIMITIVES, Sample};
use super::scene::Rig;
use super::spec::{Language, Program};
use super::subject::{MARKER, Subject};
use super::{claims, in_a_case};
use crate::answer::starter_for_compiled_code;
use crate::controller::{Action, operation_names};
use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::session::{Driver, Evaluator, Scope, Session};
use crate::source::{Code, counted, joined};
use crate::store::{Outcome, Stopped};
use crate::syntax::Form;
use crate::value::{Symbol, Value};

/// Shrinking stops after this many tries, or at the third that does not end.
const MOST_SHRINKS: usize = 400;
const MOST_RUNAWAYS: usize = 3;
/// The variable in which a `holds` of regsim's finds the arguments of each call of `compile`.
pub const COMPILE_CALLS: &str = "%compile-calls";

/// The value of the last form, in a module where nothing else is defined.
pub fn by_host(session: &mut Session, forms: &[String]) -> Outcome<String> {
    let module = session.core_mut().host.globals.add_module();
    let mut value = Value::UNSPECIFIED;
    for form in forms {
        let form = Form::unplaced(session.store_mut().datum(form));
        value = session.evaluate(form, module)?;
    }
    session.store().written(value)
}

pub struct Examiner<'a> {
    /// That of a compiler.
    pub runtime: Option<&'a Runtime>,
    pub cases_right: usize,
    pub session: &'a mut Session,
    pub subject: Subject,
    pub fresh: &'a Snapshot,
}

pub fn mark(
    session: &mut Session,
    language: &Language,
    subject: Subject,
    runtime: Option<&Runtime>,
) -> Outcome<Evidence> {
    let fresh = &Snapshot::take(session);
    let mut examiner = Examiner {
        session,
        subject,
        fresh,
        runtime,
        cases_right: 0,
    };
    let mut evidence = Evidence::default();

    // If a bare constant goes wrong, there is no point in asking what else it has.
    let mut failure = examiner.compare(&[MARKER.to_owned()], MARKER)?;
    let mut smallest_failure = failure.as_ref().map(|_| Sample::Written(MARKER));
    let mut unused = Vec::new();
    if failure.is_some() {
        // What it has cannot be asked, so a repair is held only to what every answer has.
        unused.extend(DERIVED_FORMS.map(|(name, _)| name));
        unused.extend(language.guide.leaves_out);
    } else {
        let lacking = examiner.lacking()?;
        unused = [&lacking[..], language.guide.leaves_out].concat();
        let with_begin = "(begin 1 MARKER)";
        if language.guide.may_lack_begin
            && !examiner.gives_marker(with_begin)?
            && !examiner.tests_for(with_begin)?
        {
            unused.push("begin");
        }
        let samples = programs::all(&unused);
        evidence.cases = samples.len();
        evidence.tried = format!(
            "{}, with calls as operators, operands, predicates and steps",
            counted(samples.len(), "program")
        );
        (smallest_failure, failure) = examiner.first_failure(&samples)?.unzip();
        evidence.cases_right = examiner.cases_right;
        if let (None, Subject::Compiler(compiler)) = (&failure, subject) {
            failure = in_a_case(examiner.session, fresh, |session| {
                claims::first_false(session, compiler, &unused)
            })?;
        }
        if failure.is_none() {
            evidence.facts = examiner.facts(&lacking)?;
        }
    }
    examiner.session.core_mut().restore(fresh);
    evidence.rig = Some(Rig::Language {
        subject,
        runtime: runtime.cloned(),
        unused,
        smallest_failure,
    });
    evidence
        .marks
        .push(Mark::new(Language::MARK, language.points, failure));
    for program in &language.programs {
        let failure = examiner
            .try_program(program)?
            .map(|failure| examiner.excused(program, failure))
            .transpose()?;
        evidence
            .marks
            .push(Mark::new(&program.name, program.points, failure));
        evidence.cases += 1;
    }
    examiner.session.core_mut().restore(fresh);
    Ok(evidence)
}

fn naming(forms: &[String]) -> Vec<(String, String)> {
    vec![("program".to_owned(), forms.join(" "))]
}

impl Examiner<'_> {
    pub fn compare(&mut self, forms: &[String], expected: &str) -> Outcome<Option<Failure>> {
        let failure = self
            .subject
            .try_forms(self.session, self.fresh, forms, expected)?;
        Ok(failure.map(|failure| failure.with_inputs(naming(forms))))
    }

    /// A program says nothing of an evaluator that lacks one of its primitives.
    fn excused(&mut self, program: &Program, failure: Failure) -> Outcome<Failure> {
        if !matches!(&failure.cause, Cause::Error(problem) if problem.undefined.is_none() && matches!(problem.code, Code::Unbound | Code::RunTime))
            || !self.gives_marker("(if 1 MARKER 0)")?
        {
            return Ok(failure);
        }
        for name in PRIMITIVES.into_iter().chain(["/"]) {
            let is_used = program
                .forms
                .iter()
                .any(|form| programs::words(form).any(|word| word == name));
            if is_used
                && self.runtime.is_none()
                && !self.gives_marker(&format!("(if {name} MARKER 0)"))?
            {
                return Ok(Failure {
                    cause: Cause::LacksPrimitive(Symbol::new(name)),
                    ..failure
                });
            }
        }
        Ok(failure)
    }

    /// Whether the compiler addresses variables by position, and yet leaves definitions in bodies, as it does
    /// between exercises 5.42 and 5.43.
    fn awaits_scanning_out(&mut self) -> Outcome<bool> {
        let Subject::Compiler(compiler) = self.subject else {
            return Ok(false);
        };
        let operations = Stopped::sift(in_a_case(self.session, self.fresh, |session| {
            let statements = compiler.statements(session, "(lambda (x) (define y x) 0)")?;
            Ok(operation_names(&session.store().heap, statements))
        }))?;
        let uses = |name: &str| {
            operations
                .as_ref()
                .is_ok_and(|names| names.contains(&Symbol::new(name)))
        };
        Ok(uses("define-variable!") && !uses("lookup-variable-value"))
    }

    fn try_sample(&mut self, sample: &Sample) -> Outcome<Option<Failure>> {
        let forms = sample.forms();
        let expected = in_a_case(self.session, self.fresh, |session| by_host(session, &forms))?;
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
        if self.awaits_scanning_out()? {
            lacking.push(INNER_DEFINE);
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
        in_a_case(self.session, self.fresh, |session| {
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
    fn first_failure(&mut self, samples: &[Sample]) -> Outcome<Option<(Sample, Failure)>> {
        for sample in samples {
            if let Some(failure) = self.try_sample(sample)? {
                return self.shrink(sample, failure).map(Some);
            }
            self.cases_right += 1;
        }
        Ok(None)
    }

    fn shrink(&mut self, sample: &Sample, mut failure: Failure) -> Outcome<(Sample, Failure)> {
        let mut smallest = sample.clone();
        let mut untried = sample.simpler().into_iter();
        let mut runaways = 0;
        for _ in 0..MOST_SHRINKS {
            let Some(simpler) = untried.next() else { break };
            if let Some(smaller) = self.try_sample(&simpler)? {
                runaways += usize::from(smaller.is_endless());
                failure = smaller;
                untried = simpler.simpler().into_iter();
                smallest = simpler;
            }
            if runaways == MOST_RUNAWAYS {
                break;
            }
        }
        Ok((smallest, failure))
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
        if lacking.contains(&INNER_DEFINE) {
            facts.push(
                "definitions inside bodies need exercise 5.43, so no program had any".to_owned(),
            );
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
        let inside = Stopped::sift(in_a_case(self.session, self.fresh, |session| {
            subject.inside(session, &forms)
        }))?;
        Ok(inside.ok().map(|inside| inside.figures.maximum_depth))
    }

    pub fn try_program(&mut self, program: &Program) -> Outcome<Option<Failure>> {
        let expected = program.gives.as_deref().unwrap_or_default();
        let subject = self.subject;
        if let (Subject::Compiler(compiler), Some(runtime), [_, ..]) =
            (subject, self.runtime, &program.then_interpreted[..])
        {
            let failure = self.then_interpreted(program, |session| {
                go_on_starter(session, compiler, runtime, program)
            })?;
            // The reader's own evaluator may have another way in for compiled code.
            if failure.is_some()
                && self
                    .session
                    .definition(ModuleId::USER, "compile-and-go")
                    .is_some_and(|go| go.origin.is_readers())
            {
                return Ok(self
                    .then_interpreted(program, |session| go_on_own(session, program))?
                    .and(failure));
            }
            return Ok(failure);
        }
        let failure = self.compare(&program.forms, expected)?;
        let (None, Some(holds)) = (&failure, &program.holds) else {
            return Ok(failure);
        };
        let values = in_a_case(self.session, self.fresh, |session| {
            subject.register_values(session, &program.forms)
        });
        let outcome = values.and_then(|values| {
            self.session.holding([values], |session| {
                in_a_case(session, self.fresh, |session| {
                    let inside = subject.inside(session, &program.forms)?;
                    let [pushes, depth] =
                        [inside.figures.total_pushes, inside.figures.maximum_depth];
                    let calls = match subject {
                        Subject::Compiler(compiler) if holds.speaks_of(COMPILE_CALLS) => {
                            compiler.calls_made(session, &program.forms)?
                        }
                        _ => Value::NIL,
                    };
                    let arguments = [
                        Value::wide_count(pushes),
                        Value::wide_count(depth),
                        inside.statements,
                        values,
                        calls,
                    ];
                    let breach = holds.breach(session, &arguments)?;
                    Ok(breach.map(|reason| {
                        Failure::of_the_method(format!("the value is right, but {reason}"))
                    }))
                })
            })
        });
        let failure = outcome.or_else(|fault| Failure::of_fault(self.session, fault).map(Some))?;
        Ok(failure.map(|failure| failure.with_inputs(naming(&program.forms))))
    }

    /// `go` runs the compiled forms, which leads to a prompt where the others are typed.
    fn then_interpreted(
        &mut self,
        program: &Program,
        go: impl FnOnce(&mut Session) -> Outcome<Evaluator>,
    ) -> Outcome<Option<Failure>> {
        let expected = program.gives.as_deref().unwrap_or_default();
        let typed = program.then_interpreted.join("\n");
        let outcome = in_a_case(self.session, self.fresh, |session| {
            session.complete(Scope::experiment().reading(&typed), |session| {
                let value = go(session)?
                    .driver
                    .read(session, Symbol::new(crate::book::VALUE))?;
                Ok(Failure::unless_equal(session.store(), expected, value))
            })
        });
        let failure = outcome.or_else(|fault| Failure::of_fault(self.session, fault).map(Some))?;
        Ok(failure.map(|failure| {
            failure.with_inputs(naming(
                &[&program.forms[..], &program.then_interpreted].concat(),
            ))
        }))
    }
}

fn until_input_ends(outcome: Outcome) -> Outcome<()> {
    match Stopped::sift(outcome)? {
        Ok(_) | Err(Stopped::WantsInput) => Ok(()),
        Err(stopped) => Err(stopped.into()),
    }
}

pub fn as_one_form(forms: &[String]) -> String {
    match forms {
        [only] => only.clone(),
        forms => format!("(begin {})", forms.join(" ")),
    }
}

fn go_on_starter(
    session: &mut Session,
    compiler: Compiler,
    runtime: &Runtime,
    program: &Program,
) -> Outcome<Evaluator> {
    let candidate =
        starter_for_compiled_code(session, runtime.operations_at_a_prompt(), runtime.module);
    let evaluator = Evaluator {
        driver: Driver::of(session, candidate)?,
        module: runtime.module,
    };
    let code = Form::unplaced(compiler.statements(session, &as_one_form(&program.forms))?);
    until_input_ends(session.in_module(runtime.module, |session| evaluator.go(session, code)))?;
    Ok(evaluator)
}

fn go_on_own(session: &mut Session, program: &Program) -> Outcome<Evaluator> {
    let form = session.store_mut().datum(&as_one_form(&program.forms));
    until_input_ends(
        session
            .toolkit(ModuleId::USER)
            .call("compile-and-go", &[form]),
    )?;
    Evaluator::of_program(session, ModuleId::USER)
}
