//! A formula that the user states for a figure, held against the rows of an experiment.

use dashu_ratio::RBig;

use super::{Figure, Formula, Series, Variation};
use crate::store::{Fault, Outcome};

pub struct Expectation {
    figure: Figure,
    formula: Formula,
}

impl Expectation {
    /// Reads `total-pushes=32*n-16`.
    pub fn parse(text: &str, variation: &Variation) -> Outcome<Expectation> {
        let variable = &variation.variable;
        let unreadable = |help: String| Fault::usage(format!("cannot read `{text}`")).help(help);
        let (figure, formula) = text
            .split_once('=')
            .and_then(|(name, formula)| Some((Figure::named(name)?, formula)))
            .ok_or_else(|| {
                unreadable("begin with total-pushes=, maximum-depth= or instructions=".to_owned())
            })?;
        let formula = Formula::parse(formula, variable)
            .ok_or_else(|| unreadable(format!("a formula may have whole numbers, `{variable}`, + - * / ^, parentheses and Fib(...)")))?;
        if variation
            .values
            .iter()
            .any(|value| value.parse::<i64>().is_err())
        {
            return Err(Fault::usage(format!(
                "--expect cannot apply, since `{variable}` takes values that are not whole numbers"
            )));
        }
        Ok(Expectation { figure, formula })
    }

    /// Tells of the first row in which it does not hold.
    pub fn breach(&self, series: &Series, variation: &Variation) -> Option<String> {
        variation.values.iter().enumerate().find_map(|(row, value)| {
            let stated = self.formula.at(value.parse().ok()?);
            let at = format!("{} = {value}", variation.variable);
            match series.figure(row, self.figure) {
                Some(measured) if stated == Some(RBig::from(measured)) => None,
                Some(measured) => {
                    let stated = stated.map_or("no value".to_owned(), |number| number.to_string());
                    Some(format!("{self} is first wrong at {at}: it gives {stated}, but the figure is {measured}"))
                }
                None => Some(format!("{self} could not be checked at {at}, which has no such figure")),
            }
        })
    }
}

impl std::fmt::Display for Expectation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} = {}", self.figure.title(), self.formula.text)
    }
}
