//! A formula as people write it: `32*n - 16`, `35n + 29` or `56 Fib(n+1) - 40`.

use dashu_int::IBig;
use dashu_ratio::RBig;

/// No formula is longer, which also bounds how deeply it nests.
const LONGEST: usize = 200;
const LARGEST_EXPONENT: usize = 1000;
const MOST_BITS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Formula {
    pub text: String,
    root: Node,
}

#[derive(Clone, Debug)]
enum Node {
    Number(IBig),
    Variable,
    Fibonacci(Box<Node>),
    Operation(Operator, Box<[Node; 2]>),
}

#[derive(Clone, Copy, Debug)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Raise,
}

/// Each method takes the text that is left, and gives what it found with the text after that.
struct Parser<'a> {
    variable: &'a str,
}

type Parsed<'t> = Option<(Node, &'t str)>;

fn operation(operator: Operator, left: Node, right: Node) -> Node {
    Node::Operation(operator, Box::new([left, right]))
}

fn after_sign<'t>(text: &'t str, signs: &[char]) -> Option<&'t str> {
    text.trim_start().strip_prefix(signs)
}

impl Parser<'_> {
    fn sum<'t>(&self, text: &'t str) -> Parsed<'t> {
        let (mut sum, mut rest) = self.product(text)?;
        loop {
            let added = after_sign(rest, &['+']).map(|later| (Operator::Add, later));
            let signed =
                added.or(after_sign(rest, &['-', '−']).map(|later| (Operator::Subtract, later)));
            let Some((operator, (term, later))) =
                signed.and_then(|(operator, later)| Some((operator, self.product(later)?)))
            else {
                return Some((sum, rest));
            };
            sum = operation(operator, sum, term);
            rest = later;
        }
    }

    fn product<'t>(&self, text: &'t str) -> Parsed<'t> {
        if let Some(later) = after_sign(text, &['-', '−']) {
            let (positive, rest) = self.product(later)?;
            return Some((
                operation(Operator::Subtract, Node::Number(IBig::ZERO), positive),
                rest,
            ));
        }
        let (mut product, mut rest) = self.power(text)?;
        loop {
            // A number may stand before a factor with no sign between them, but not before another number.
            let is_implied = matches!(product, Node::Number(_))
                && !rest
                    .trim_start()
                    .starts_with(|letter: char| letter.is_ascii_digit());
            let times = after_sign(rest, &['*', '×', '·']).or(is_implied.then_some(rest));
            let divided = after_sign(rest, &['/']).map(|later| (Operator::Divide, later));
            let signed = divided.or(times.map(|later| (Operator::Multiply, later)));
            let Some((operator, (factor, later))) =
                signed.and_then(|(operator, later)| Some((operator, self.power(later)?)))
            else {
                return Some((product, rest));
            };
            product = operation(operator, product, factor);
            rest = later;
        }
    }

    fn power<'t>(&self, text: &'t str) -> Parsed<'t> {
        let (base, rest) = self.operand(text)?;
        Some(
            match after_sign(rest, &['^']).and_then(|later| self.power(later)) {
                Some((exponent, later)) => (operation(Operator::Raise, base, exponent), later),
                None => (base, rest),
            },
        )
    }

    fn in_parentheses<'t>(&self, text: &'t str) -> Parsed<'t> {
        let (inside, rest) = self.sum(after_sign(text, &['('])?)?;
        Some((inside, after_sign(rest, &[')'])?))
    }

    fn operand<'t>(&self, text: &'t str) -> Parsed<'t> {
        let text = text.trim_start();
        let split = |is_part: fn(char) -> bool| {
            text.split_at(text.find(|letter| !is_part(letter)).unwrap_or(text.len()))
        };
        let (digits, rest) = split(|letter| letter.is_ascii_digit());
        if let Ok(number) = digits.parse() {
            return Some((Node::Number(number), rest));
        }
        if let Some(rest) = text
            .strip_prefix(self.variable)
            .filter(|rest| !rest.starts_with(|letter: char| letter.is_ascii_alphanumeric()))
        {
            return Some((Node::Variable, rest));
        }
        match split(|letter| letter.is_ascii_alphabetic()) {
            (word, rest) if word.eq_ignore_ascii_case("fib") => self
                .in_parentheses(rest)
                .map(|(inside, rest)| (Node::Fibonacci(Box::new(inside)), rest)),
            _ => self.in_parentheses(text),
        }
    }
}

impl Node {
    fn at(&self, n: i64) -> Option<RBig> {
        let small = |number: RBig| {
            let whole = number
                .denominator()
                .is_one()
                .then(|| usize::try_from(number.numerator()).ok())?;
            whole.filter(|&whole| whole <= LARGEST_EXPONENT)
        };
        Some(match self {
            Node::Number(number) => number.clone().into(),
            Node::Variable => n.into(),
            Node::Fibonacci(index) => {
                let steps = 0..small(index.at(n)?)?;
                steps
                    .fold((IBig::ZERO, IBig::ONE), |(this, next), _| {
                        (next.clone(), this + next)
                    })
                    .0
                    .into()
            }
            Node::Operation(operator, operands) => {
                let left = operands[0].at(n)?;
                let right = operands[1].at(n)?;
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide if right.is_zero() => return None,
                    Operator::Divide => left / right,
                    Operator::Raise => {
                        let exponent = small(right).filter(|exponent| {
                            exponent * 4 * left.to_string().len() <= MOST_BITS
                        })?;
                        (0..exponent).fold(RBig::ONE, |power, _| power * &left)
                    }
                }
            }
        })
    }
}

impl Formula {
    /// The longest formula that the text begins with, and the text after it.
    fn at_start_of<'t>(text: &'t str, variable: &str) -> Option<(Formula, &'t str)> {
        let window = &text[..text.floor_char_boundary(LONGEST)];
        let (root, rest) = Parser { variable }.sum(window)?;
        let (written, rest) = text.split_at(window.len() - rest.len());
        Some((
            Formula {
                text: written.trim().to_owned(),
                root,
            },
            rest,
        ))
    }

    /// `None` unless the whole text is one formula.
    pub fn parse(text: &str, variable: &str) -> Option<Formula> {
        Formula::at_start_of(text, variable)
            .filter(|(_, rest)| rest.trim().is_empty())
            .map(|(formula, _)| formula)
    }

    /// Every formula in a line of prose.
    pub fn all_in(mut line: &str, variable: &str) -> Vec<Formula> {
        let mut formulas = Vec::new();
        while let Some(first) = line.chars().next() {
            if let Some((formula, rest)) = Formula::at_start_of(line, variable)
                .filter(|_| first.is_alphanumeric() || first == '(')
            {
                formulas.push(formula);
                line = rest;
            } else if first.is_ascii_alphanumeric() {
                line = line.trim_start_matches(|letter: char| letter.is_ascii_alphanumeric());
            } else {
                line = &line[first.len_utf8()..];
            }
        }
        formulas
    }

    /// `None` where it divides by zero, or has an exponent that is not a small whole number.
    pub fn at(&self, n: i64) -> Option<RBig> {
        self.root.at(n)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_read_as_people_write_them() {
        for (text, at_five) in [
            ("32*n-16", 144),
            ("35n + 29", 204),
            ("56 Fib(n+1) + -40", 408),
            ("(n^2 + n)/2", 15),
            ("3(n - 1) + 2", 14),
            ("2*(-1)^n", -2),
        ] {
            assert_eq!(
                Formula::parse(text, "n").unwrap().at(5),
                Some(at_five.into()),
                "{text}"
            );
        }
        assert!(Formula::parse("2 nouns", "n").is_none() && Formula::parse("2*k", "n").is_none());
        assert_eq!(Formula::parse("9^9^9^9", "n").unwrap().at(1), None);
        let found = Formula::all_in("; then 5n + 3 | 32n - 16 in all", "n");
        assert_eq!(
            found
                .iter()
                .map(|formula| &formula.text[..])
                .collect::<Vec<_>>(),
            ["5n + 3", "32n - 16"]
        );
    }
}
