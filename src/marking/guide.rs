//! What regsim knows of the book's exercises beyond their specs: how to tell an attempt, and what one may assume.

use super::programs::INNER_DEFINE;
use crate::answer::{Traits, assumed_for};
use crate::source::Diagnostic;

#[derive(Clone, Copy)]
pub struct Guide {
    /// Whether a machine's text shows that it is meant for this spec, whatever it really does.
    pub is_attempt: fn(&Traits) -> bool,
    /// A word that tells a wrong attempt from one of the book's own machines, when both behave alike.
    pub topic: Option<&'static str>,
    /// The forms and primitives that the exercise is not about, which the generated programs leave out.
    pub leaves_out: &'static [&'static str],
    /// Whether the exercise is about something else than `begin`, which an evaluator may then be without.
    pub may_lack_begin: bool,
    /// Whether the exercise asks for several machines, so that one that is right does not excuse another.
    pub counts_every_attempt: bool,
    /// If so, a machine may give itself its inputs to try itself out, and the book's other machines are no attempts.
    pub is_of_the_book: bool,
    /// Whether the machine is for the book's stack, even in a file whose simulator has another.
    pub needs_plain_stack: bool,
    pub has_a_stack_for_each_register: bool,
    /// The operations that the exercise says to assume, each with an expression for it.
    pub assumed: &'static [(&'static str, &'static str)],
    /// A spec that only the machine in the question meets, and what to say to a reader who still has that.
    pub question: Option<(&'static str, &'static str)>,
}

/// The variable in which the assumed operations find the case's first input.
pub const GIVEN: &str = "%given";

/// The book's own machines, which readers keep beside their answers.
pub const NEIGHBOURS: [&str; 3] = ["gcd", "factorial", "fibonacci"];

const LIST_OPERATIONS: &[(&str, &str)] = &[
    ("car", "car"),
    ("cdr", "cdr"),
    ("cons", "cons"),
    ("set-car!", "set-car!"),
    ("set-cdr!", "set-cdr!"),
    ("pair?", "pair?"),
    ("null?", "null?"),
    ("eq?", "eq?"),
    ("not-pair?", "(lambda (value) (not (pair? value)))"),
];

/// The text's `good-enough?` and `improve` take the guess alone, and readers add `x` on either side.
const NEWTONS_OPERATIONS: &[(&str, &str)] = &[
    (
        "good-enough?",
        "(lambda (one . other)
           (let ((guess (if (and (pair? other) (eqv? one %given)) (car other) one)))
             (< (abs (- (* guess guess) %given)) 0.001)))",
    ),
    (
        "improve",
        "(lambda (one . other)
           (let ((guess (if (and (pair? other) (eqv? one %given)) (car other) one)))
             (/ (+ guess (/ %given guess)) 2.0)))",
    ),
];

const FIGURE_5_12: &str = "
    (spec \"The machine of figure 5.12\"
      (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
      (inputs (n (range 0 8)))
      (result (fib n))
      (require \"is unchanged\" (and (= total-pushes (* 4 (- (fib (+ n 1)) 1))) (= crossed-restores 0))))";

const STILL_THE_QUESTION: &str =
    "this is still the machine of figure 5.12, so there is no change to test";

fn uses(traits: &Traits, names: &[&str]) -> bool {
    names.iter().any(|&name| traits.operations.contains(name))
}

fn multiplies(traits: &Traits) -> bool {
    uses(traits, &["*", "mul"])
}

/// Of two inputs, one is never changed.
fn has_a_base(traits: &Traits) -> bool {
    traits.inputs >= 2 && traits.has_fixed_input
}

fn is_like_a_power(traits: &Traits) -> bool {
    multiplies(traits) || has_a_base(traits)
}

fn walks_a_tree(traits: &Traits) -> bool {
    uses(traits, &["cdr"]) && !uses(traits, &["cons", "set-cdr!"])
}

impl Guide {
    /// For a spec of which nothing more is known, any machine is an attempt and the best one counts.
    pub const NONE: Guide = Guide {
        is_attempt: |_| true,
        topic: None,
        is_of_the_book: false,
        needs_plain_stack: false,
        has_a_stack_for_each_register: false,
        leaves_out: &[],
        may_lack_begin: false,
        counts_every_attempt: false,
        assumed: &[],
        question: None,
    };

    pub fn for_bundled(name: &str) -> Guide {
        let with = |is_attempt: fn(&Traits) -> bool| Guide {
            is_attempt,
            is_of_the_book: true,
            ..Guide::NONE
        };
        let of_lists = |is_attempt| Guide {
            assumed: LIST_OPERATIONS,
            ..with(is_attempt)
        };
        let of_powers = |is_attempt| Guide {
            topic: Some("expt"),
            ..with(is_attempt)
        };
        let without = |leaves_out| Guide {
            leaves_out,
            ..Guide::NONE
        };
        match name {
            "5.25" | "5.28" | "5.30a" | "5.30b" | "5.32" => Guide {
                may_lack_begin: true,
                ..without(&["cond", "let", "let*", "and", "or"])
            },
            "5.11c" => Guide {
                has_a_stack_for_each_register: true,
                ..with(|_| true)
            },
            "5.40" | "5.42" | "5.44" => without(&[INNER_DEFINE]),
            "5.47" => without(&[INNER_DEFINE, "+", "-", "*", "=", "<"]),
            "5.2" => with(|traits| multiplies(traits) && !traits.uses_stack),
            "5.14" => with(|traits| multiplies(traits) && traits.uses_stack),
            "5.4a" => of_powers(|traits| is_like_a_power(traits) && traits.uses_stack),
            "5.4b" => of_powers(|traits| is_like_a_power(traits) && !traits.uses_stack),
            "factorial" => with(multiplies),
            "expt" | "5.7" => Guide {
                counts_every_attempt: true,
                ..of_powers(has_a_base)
            },
            "sqrt" | "5.3" => Guide {
                counts_every_attempt: true,
                assumed: NEWTONS_OPERATIONS,
                ..with(|traits| {
                    traits.words.contains("branch")
                        && uses(traits, &["good-enough?", "improve", "/", "div", "average"])
                })
            },
            "5.6" | "5.11a" => Guide {
                needs_plain_stack: true,
                question: Some((FIGURE_5_12, STILL_THE_QUESTION)),
                ..with(|traits| {
                    traits.uses_stack
                        && !multiplies(traits)
                        && traits.words.contains("branch")
                        && uses(traits, &["+", "add"])
                        && uses(traits, &["-", "sub"])
                })
            },
            "count-leaves" => of_lists(walks_a_tree),
            "5.21a" => of_lists(|traits| walks_a_tree(traits) && !traits.adds_one),
            "5.21b" => of_lists(|traits| walks_a_tree(traits) && traits.adds_one),
            "append" | "5.22a" => {
                of_lists(|traits| uses(traits, &["cons"]) && !uses(traits, &["set-cdr!"]))
            }
            "append!" | "5.22b" => of_lists(|traits| uses(traits, &["set-cdr!"])),
            _ => with(|_| true),
        }
    }
}

/// Whether the problem is an operation that some exercise lets one use without defining it.
pub fn is_assumed_somewhere(problem: &Diagnostic) -> bool {
    [NEWTONS_OPERATIONS, LIST_OPERATIONS]
        .into_iter()
        .any(|assumed| assumed_for(problem, assumed).is_some())
}
