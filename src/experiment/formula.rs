//! Finding an exact formula. Its coefficients are solved for on the first rows, in exact arithmetic, and
//! it is kept only if it then predicts every later row. Nothing approximate is ever returned.

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// A formula must predict at least this many rows that it was not fitted on.
const CONFIRMATIONS: usize = 2;
/// Base cases often break the pattern, so a few early rows may be left out.
const MOST_SKIPPED: usize = 6;
const HIGHEST_DEGREE: u32 = 6;
const HIGHEST_ORDER: usize = 5;
/// No figure that grows exponentially fits 64 bits beyond this.
const LARGEST_EXPONENT: i64 = 200;

pub struct Law {
    pub text: String,
    /// If so, `text` is an equation in `f`, and no closed form was found.
    pub is_recurrence: bool,
    /// The values of the variable between which it was checked.
    pub from: i64,
    pub to: i64,
}

/// `n^power`, times a growth.
#[derive(Clone, Copy)]
struct Term {
    power: u32,
    growth: Growth,
}

#[derive(Clone, Copy, PartialEq)]
enum Growth {
    None,
    Exponential(i8),
    Fibonacci { shift: i64 },
}

impl Term {
    fn at(self, n: i64) -> Option<IBig> {
        let exponent = |shift: i64| {
            if n <= LARGEST_EXPONENT {
                usize::try_from(n.saturating_add(shift)).ok()
            } else {
                None
            }
        };
        let growth = match self.growth {
            Growth::None => IBig::ONE,
            Growth::Exponential(-1) => IBig::from(1 - 2 * n.rem_euclid(2)),
            Growth::Exponential(base) => IBig::from(base).pow(exponent(0)?),
            Growth::Fibonacci { shift } => {
                (0..exponent(shift)?)
                    .fold((IBig::ZERO, IBig::ONE), |(this, next), _| {
                        (next.clone(), this + next)
                    })
                    .0
            }
        };
        Some(growth * IBig::from(n).pow(self.power as usize))
    }

    fn text(self, variable: &str) -> String {
        let power = match self.power {
            0 => None,
            1 => Some(variable.to_owned()),
            power => Some(format!("{variable}^{power}")),
        };
        let growth = match self.growth {
            Growth::None => None,
            Growth::Exponential(-1) => Some(format!("(-1)^{variable}")),
            Growth::Exponential(base) => Some(format!("{base}^{variable}")),
            Growth::Fibonacci { shift: 0 } => Some(format!("Fib({variable})")),
            Growth::Fibonacci { shift } => Some(format!("Fib({variable}{shift:+})")),
        };
        power
            .into_iter()
            .chain(growth)
            .collect::<Vec<_>>()
            .join("*")
    }
}

/// The shapes that a formula may have, simplest first.
fn shapes() -> Vec<Vec<Term>> {
    let up_to = |degree: u32, growth| {
        (0..=degree)
            .rev()
            .map(|power| Term { power, growth })
            .collect::<Vec<_>>()
    };
    let fibonacci = |degree, shift| up_to(degree, Growth::Fibonacci { shift });
    let mut growths: Vec<Vec<Term>> = [1, 0, 2, 3, -1].map(|shift| fibonacci(0, shift)).into();
    growths.extend((0..=1).map(|degree| [fibonacci(degree, 1), fibonacci(degree, 0)].concat()));
    for base in (2..=10).chain([-1]) {
        growths.extend((0..=2).map(|degree| up_to(degree, Growth::Exponential(base))));
        growths.extend((2..base.min(5)).map(|lower| {
            [
                up_to(0, Growth::Exponential(base)),
                up_to(0, Growth::Exponential(lower)),
            ]
            .concat()
        }));
    }
    let mut shapes: Vec<Vec<Term>> = (0..=HIGHEST_DEGREE)
        .map(|degree| up_to(degree, Growth::None))
        .collect();
    shapes.extend(growths.iter().flat_map(|growth| {
        (0..=2).map(|degree| [&growth[..], &up_to(degree, Growth::None)].concat())
    }));
    shapes.sort_by_key(Vec::len);
    shapes
}

/// Gauss-Jordan elimination. Each equation is its coefficients, then its right side.
fn solve(equations: Vec<Vec<IBig>>) -> Option<Vec<RBig>> {
    let mut rows: Vec<Vec<RBig>> = equations
        .into_iter()
        .map(|row| row.into_iter().map(RBig::from).collect())
        .collect();
    for column in 0..rows.len() {
        let pivot = (column..rows.len()).find(|&row| !rows[row][column].is_zero())?;
        rows.swap(column, pivot);
        let unit: Vec<RBig> = rows[column]
            .iter()
            .map(|cell| cell / &rows[column][column])
            .collect();
        for row in &mut rows {
            let factor = row[column].clone();
            row.iter_mut()
                .zip(&unit)
                .for_each(|(cell, part)| *cell -= &factor * part);
        }
        rows[column] = unit;
    }
    rows.into_iter().map(|mut row| row.pop()).collect()
}

/// Solves the first equations, and checks the solution against all the others.
fn fit(
    unknowns: usize,
    skipped: usize,
    mut equations: impl ExactSizeIterator<Item = Option<Vec<IBig>>>,
) -> Option<Vec<RBig>> {
    // The more rows are left out, the likelier a coincidence, so the more confirmation is needed.
    if equations.len() < unknowns + CONFIRMATIONS.max(skipped + 1) {
        return None;
    }
    let solution = solve(equations.by_ref().take(unknowns).collect::<Option<_>>()?)?;
    let holds = |equation: Vec<IBig>| {
        solution
            .iter()
            .zip(&equation)
            .fold(RBig::ZERO, |sum, (factor, cell)| sum + factor * cell)
            == equation[unknowns].clone().into()
    };
    equations
        .all(|equation| equation.is_some_and(holds))
        .then_some(solution)
}

fn sum_text(terms: impl Iterator<Item = String>, coefficients: &[RBig]) -> String {
    let denominator = coefficients.iter().fold(UBig::ONE, |common, factor| {
        &common * factor.denominator() / (&common).gcd(factor.denominator())
    });
    let mut text = String::new();
    for (term, factor) in terms
        .zip(coefficients)
        .filter(|(_, factor)| !factor.is_zero())
    {
        let factor = (factor * &denominator).into_parts().0;
        text += match (text.is_empty(), factor < IBig::ZERO) {
            (true, true) => "-",
            (true, false) => "",
            (false, true) => " - ",
            (false, false) => " + ",
        };
        text += &match factor.unsigned_abs() {
            size if term.is_empty() => size.to_string(),
            size if size.is_one() => term,
            size => format!("{size}*{term}"),
        };
    }
    match () {
        _ if text.is_empty() => "0".to_owned(),
        _ if denominator.is_one() => text,
        _ => format!("({text})/{denominator}"),
    }
}

fn closed_form(
    points: &[(i64, u64)],
    skipped: usize,
    shape: &[Term],
    variable: &str,
) -> Option<String> {
    let equations = points.iter().map(|&(n, figure)| {
        shape
            .iter()
            .map(|term| term.at(n))
            .chain([Some(figure.into())])
            .collect()
    });
    Some(sum_text(
        shape.iter().map(|term| term.text(variable)),
        &fit(shape.len(), skipped, equations)?,
    ))
}

fn recurrence(
    points: &[(i64, u64)],
    skipped: usize,
    order: usize,
    variable: &str,
) -> Option<String> {
    let step = points.get(1)?.0.checked_sub(points[0].0).filter(|&step| {
        points
            .windows(2)
            .all(|pair| pair[1].0.checked_sub(pair[0].0) == Some(step))
    })?;
    let equation = |window: &[(i64, u64)]| {
        Some(
            window[..order]
                .iter()
                .rev()
                .map(|point| point.1)
                .chain([1, window[order].1])
                .map(IBig::from)
                .collect(),
        )
    };
    let coefficients = fit(order + 1, skipped, points.windows(order + 1).map(equation))?;
    let terms = (1..=order as i128)
        .map(|back| format!("f({variable}-{})", back * i128::from(step)))
        .chain([String::new()]);
    coefficients
        .iter()
        .all(|factor| factor.denominator().is_one())
        .then(|| format!("f({variable}) = {}", sum_text(terms, &coefficients)))
}

pub fn find(mut points: Vec<(i64, u64)>, variable: &str) -> Option<Law> {
    points.sort_unstable();
    points.dedup();
    let shapes = shapes();
    let to = points.last()?.0;
    let tails =
        || (0..=MOST_SKIPPED.min(points.len() / 3)).map(|skipped| (skipped, &points[skipped..]));
    let closed = tails().find_map(|(skipped, tail)| {
        let text = shapes
            .iter()
            .find_map(|shape| closed_form(tail, skipped, shape, variable))?;
        Some(Law {
            text,
            is_recurrence: false,
            from: tail[0].0,
            to,
        })
    });
    closed.or_else(|| {
        tails().find_map(|(skipped, tail)| {
            (1..=HIGHEST_ORDER).find_map(|order| {
                Some(Law {
                    text: recurrence(tail, skipped, order, variable)?,
                    is_recurrence: true,
                    from: tail[order].0,
                    to,
                })
            })
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn law(
        range: std::ops::RangeInclusive<i64>,
        figure: impl Fn(i64) -> i64,
    ) -> Option<(String, i64)> {
        find(range.map(|n| (n, figure(n) as u64)).collect(), "n").map(|law| (law.text, law.from))
    }

    #[test]
    fn finds_closed_forms() {
        assert_eq!(
            law(1..=8, |n| n * (n + 1) / 2),
            Some(("(n^2 + n)/2".to_owned(), 1))
        );
        assert_eq!(
            law(0..=8, |n| 3 * (1 << n) - n - 2),
            Some(("3*2^n - n - 2".to_owned(), 0))
        );
        assert_eq!(
            law(0..=8, |n| if n == 0 { 7 } else { 5 * n + 3 }),
            Some(("5*n + 3".to_owned(), 1))
        );
    }

    #[test]
    fn falls_back_on_a_recurrence() {
        let tribonacci = |n| (0..n).fold([0, 0, 1], |[a, b, c], _| [b, c, a + b + c])[0];
        assert_eq!(
            law(1..=14, tribonacci),
            Some(("f(n) = f(n-1) + f(n-2) + f(n-3)".to_owned(), 4))
        );
    }

    #[test]
    fn needs_two_confirmations() {
        assert_eq!(law(1..=3, |n| 2 * n), None);
        assert_eq!(law(1..=4, |n| 2 * n), Some(("2*n".to_owned(), 1)));
    }

    #[test]
    fn collatz_gets_none() {
        let steps = |n| {
            std::iter::successors(Some(n), |&n| {
                (n > 1).then_some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 })
            })
            .count() as i64
        };
        assert!((3..=60).all(|last| law(1..=last, steps).is_none()));
    }
}
