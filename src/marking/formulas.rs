//! How a right machine's use of the stack grows.

use super::bench::Bench;
use super::spec::Case;
use crate::experiment::{Figure, find_law};
use crate::session::{Session, Wanted};
use crate::store::Outcome;

/// The stack's figures as one input varies, with the others as in a case from the middle.
pub fn of(session: &mut Session, bench: &Bench) -> Outcome<Vec<String>> {
    const MOST_POINTS: usize = 14;
    let cases: Vec<&Case> = bench.function.visible_cases().collect();
    let Some(&middle) = cases.get(cases.len() / 2) else {
        return Ok(Vec::new());
    };
    let mut has_pushed = false;
    for (position, (name, _)) in bench.named_inputs(middle).into_iter().enumerate() {
        let is_in_line = |case: &&Case| {
            (0..case.inputs.len())
                .all(|other| other == position || case.inputs[other] == middle.inputs[other])
        };
        let mut points = Vec::new();
        for case in cases.iter().copied().filter(is_in_line).take(MOST_POINTS) {
            if let Ok(Some(figures)) =
                bench.run(session, case, Wanted::AnswerAndFigures, |_, ended| {
                    Ok(ended.trial.graded)
                })?
            {
                has_pushed |= figures.total_pushes > 0;
                points.extend(
                    case.inputs[position]
                        .parse::<i64>()
                        .ok()
                        .map(|number| (number, figures)),
                );
            } else {
                return Ok(Vec::new());
            }
        }
        let formula = |figure: Figure| {
            let law = find_law(
                points
                    .iter()
                    .filter_map(|&(number, figures)| Some((number, figure.of(figures.into())?)))
                    .collect(),
                &name,
            )?;
            Some(format!(
                "{}: {} (checked for {name} = {}..{})",
                figure.title(),
                law.text,
                law.from,
                law.to
            ))
        };
        if points
            .iter()
            .any(|(_, figures)| figures.total_pushes != points[0].1.total_pushes)
        {
            return Ok([Figure::TotalPushes, Figure::MaximumDepth]
                .into_iter()
                .filter_map(formula)
                .collect());
        }
    }
    Ok(if has_pushed {
        Vec::new()
    } else {
        vec!["total pushes: 0, so it uses no stack".to_owned()]
    })
}
