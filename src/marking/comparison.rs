//! The spec that `--against` and `--vary` make, in which the program's own definitions are visible.

use super::domain::Domain;
use super::examination::Draw;
use super::parse::Parser;
use super::spec::{Case, Function, Group, Kind, Spec};
use crate::experiment::Variation;
use crate::scheme::ModuleId;
use crate::session::{Scope, Session, Setting};
use crate::store::{Fault, Outcome};
use crate::value::{Symbol, number_text};

/// With no tolerance given, an inexact expected value is taken to be an approximation.
const TOLERANCE_FOR_APPROXIMATIONS: f64 = 0.01;

pub struct Comparison<'a> {
    pub expression: &'a str,
    /// Each is `REGISTER=RANGE`.
    pub variations: &'a [String],
    pub tolerance: Option<f64>,
}

impl Comparison<'_> {
    fn inputs(&self, session: &mut Session, draw: Draw) -> Outcome<Vec<(Symbol, Domain)>> {
        let mut inputs = Vec::new();
        for (position, text) in self.variations.iter().enumerate() {
            let Variation { variable, values } = text
                .parse()
                .map_err(|reason| Fault::usage(format!("cannot read `--vary {text}`: {reason}")))?;
            let mut domain = Domain::new(draw, position);
            if !matches!(&values[..], [name] if domain.add_named(name)) {
                for value in values {
                    let mut setting =
                        Setting::parse_arguments(session, &[format!("{variable}={value}")])?;
                    let value = setting.remove(0).value(session);
                    domain.add([session.store().written(value)?]);
                }
            }
            inputs.push((Symbol::new(&variable), domain));
        }
        Ok(inputs)
    }

    pub(super) fn spec(&self, session: &mut Session, draw: Draw) -> Outcome<Spec> {
        let (inputs, domains): (Vec<Symbol>, Vec<Domain>) =
            self.inputs(session, draw)?.into_iter().unzip();
        let file = session
            .store_mut()
            .sources
            .add("<--against>", self.expression);
        let [form] = session.store_mut().read_forms(file, 0)?[..] else {
            return Err(Fault::usage("--against takes one expression"));
        };
        let cases = session.holding([form.value], |session| {
            session.complete(Scope::experiment(), |session| {
                Parser {
                    session,
                    module: ModuleId::USER,
                    draw,
                }
                .cases(&inputs, &domains, &[], form)
            })
        })?;
        let is_inexact = |case: &Case| {
            number_text::parse(&case.expected, 10).is_some_and(|number| !number.is_exact())
        };
        let tolerance = self.tolerance.or(cases
            .iter()
            .any(is_inexact)
            .then_some(TOLERANCE_FOR_APPROXIMATIONS));
        let function = Function {
            input_registers: Some(inputs.clone()),
            result_register: None,
            must_have_registers: false,
            inputs,
            groups: vec![Group::of_all(&cases, 1.0)],
            has_groups: false,
            cases,
            tolerance,
            requirements: Vec::new(),
            operations: None,
        };
        Ok(Spec {
            name: self.expression.to_owned(),
            title: format!("The same as {}", self.expression),
            file: None,
            is_bundled: false,
            kind: Kind::Function(function),
            checks: Vec::new(),
            max_steps: None,
            module: ModuleId::USER,
            uses: Vec::new(),
        })
    }
}
