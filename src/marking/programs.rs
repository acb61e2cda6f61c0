//! The programs that an evaluator or a compiler is tried on.
//!
//! Most are made from shapes with holes. Every shape gives a value made of numbers, symbols and pairs, and
//! every hole can see the local variables `a` and `b`, so any filling is a sound program and so is any
//! part of one. No operand has an effect that another can see, or that laziness would delay.

use super::examination::Draw;
use crate::store::Dice;

/// Calling this changes every register that a call can. Where a register was not saved, that shows.
const CALLEE: &str = "(define (id x) 0 ((lambda (p q) p) x 0))";

/// A program may use only the names that the answer was found to have.
pub const PRIMITIVES: [&str; 9] = ["cons", "car", "cdr", "null?", "+", "-", "*", "=", "<"];

/// Each derived form, and a use of it whose value is `MARKER`.
pub const DERIVED_FORMS: [(&str, &str); 5] = [
    ("cond", "(cond (1 MARKER))"),
    ("let", "(let ((v MARKER)) v)"),
    ("let*", "(let* ((v MARKER)) v)"),
    ("and", "(and 1 MARKER)"),
    ("or", "(or MARKER 1)"),
];

/// Stands among the names that are lacking for a definition inside a body.
pub const INNER_DEFINE: &str = "inner-define";

const LEAVES: [&str; 4] = ["a", "b", "7", "'s"];

/// An underscore is a hole. The first is the call that the others are filled with.
const SHAPES: &[&str] = &[
    "(id _)",
    "(cons _ _)",
    "((lambda (p q) p) _ _)",
    "((lambda (p q) q) _ _)",
    "((lambda (p q r) (cons p (cons q r))) _ _ _)",
    "((lambda (p q r) q) _ _ _)",
    "((id id) _)",
    "((id cons) _ _)",
    "((id (lambda () _)))",
    "((if _ id 0) _)",
    "((begin _ id) _)",
    "(((lambda (p) (lambda (q) (cons p q))) _) _)",
    "(if _ _ 0)",
    "(if (id '#f) 0 _)",
    "(if (begin _ '#f) 0 _)",
    "(begin _ _)",
    "(begin _ _ _)",
    "((lambda () _ _))",
    "((lambda (v) (set! v _) v) 0)",
    "((lambda (v) (set! v _) (cons v _)) 0)",
    "((lambda (v) ((lambda () (set! v _))) v) 0)",
    "((lambda () (define v _) v))",
    "((lambda (v) (define (f) _) (begin (f) v)) _)",
    "((lambda (v) (id (lambda () 0)) (if v _ 0)) _)",
    "((lambda (v) ((lambda () (define v _) 0)) v) _)",
    "((lambda () ((lambda () (define v _))) _))",
    "(car (cons _ _))",
    "(cond (_ _) (else 0))",
    "(cond ((id '#f) 0) (_ _ _) (else 0))",
    "(cond ((id '#f) 0) (else _ _))",
    "(cond (else _))",
    "(begin (cond ((id '#f) 0)) _)",
    "(let ((p _) (q _)) p q)",
    "(let ((a _) (b _)) _)",
    "(let* ((p _) (q (cons p _))) q)",
    "(and _ _)",
    "(if (and _ (id '#f)) 0 _)",
    "(or (id '#f) _ 0)",
];

/// One form to a line. These try what the shapes do not: constants, global variables and recursion.
const WRITTEN: &[&str] = &[
    "41",
    "'word",
    "'(1 (2) . 3)",
    "\"text\"",
    "(if 1 2 3)",
    "(if '#f 2 3)",
    "(if '() 2 3)",
    "(begin 1 2 3)",
    "(define x 5)\nx",
    "(define x 5)\n(set! x 6)\nx",
    "(define x 5)\n(define x 6)\nx",
    "((lambda () 4))",
    "((lambda (x) x) 4)",
    "(cons 1 2)",
    "(- 9 2)",
    "(define (f) 4)\n(f)",
    "(define (f x y) y)\n(define z (f 1 2))\nz",
    "(define x 1)\n(define (f x) (set! x 2) x)\n(f 5)\nx",
    "(define x 1)\n(define (f y) y)\n(set! x (f 2))\nx",
    "(define x 1)\n(define (f) x)\n((lambda (x) (f)) 2)",
    "(define (f x) (if x (set! x 2)) 3)\n(f '#f)",
    "(define (make n) (lambda () (set! n (cons 0 n)) n))\n(define c (make 1))\n(c)\n(c)",
    "(define (twice f) (lambda (x) (f (f x))))\n((twice (lambda (x) (cons 0 x))) 1)",
    "(define (join x y) (if (null? x) y (cons (car x) (join (cdr x) y))))\n(join '(1 2 3) '(4))",
    "(define (f x) (define (e? l) (if (null? l) 'even (o? (cdr l)))) (define (o? l) (if (null? l) 'odd (e? (cdr l)))) (e? x))\n(f '(1 2 3))",
    "(define (f x) (+ (g x) x))\n(define (g y) (* y y))\n(f 3)",
    "(define (f x) (- x (g 2)))\n(define (g y) (* y (+ y 1)))\n(f 30)",
    "(- (* 2 (+ 3 4)) (+ (* 5 6) (- 9 7)))",
    "(define (fact n) (if (= n 1) 1 (* (fact (- n 1)) n)))\n(fact 6)",
    "(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))\n(fib 7)",
];

#[derive(Clone, PartialEq)]
pub struct Tree {
    text: &'static str,
    /// One for each hole.
    parts: Vec<Tree>,
}

#[derive(Clone)]
pub enum Sample {
    Written(&'static str),
    Made(Tree),
}

impl Tree {
    fn leaf(position: usize) -> Tree {
        Tree {
            text: LEAVES[position % LEAVES.len()],
            parts: Vec::new(),
        }
    }

    fn filled(shape: &'static str, part: impl FnMut(usize) -> Tree) -> Tree {
        Tree {
            text: shape,
            parts: (0..shape.matches('_').count()).map(part).collect(),
        }
    }

    fn random(dice: &mut Dice, shapes: &[&'static str], depth: usize) -> Tree {
        if depth == 0 || dice.below(6) == 0 {
            return Tree::leaf(dice.below(LEAVES.len()));
        }
        let shape = if dice.below(4) == 0 {
            SHAPES[0]
        } else {
            shapes[dice.below(shapes.len())]
        };
        Tree::filled(shape, |_| Tree::random(dice, shapes, depth - 1))
    }

    pub fn expression(&self) -> String {
        let mut parts = self.parts.iter().map(Tree::expression);
        self.text
            .split('_')
            .map(|piece| piece.to_owned() + &parts.next().unwrap_or_default())
            .collect()
    }

    /// The trees that are one step simpler, the simplest first.
    fn simpler(&self) -> Vec<Tree> {
        let mut simpler = self.parts.clone();
        if !self.parts.is_empty() {
            simpler.extend([Tree::leaf(0), Tree::leaf(2)]);
        }
        for (position, part) in self.parts.iter().enumerate() {
            for replacement in part.simpler() {
                let mut tree = self.clone();
                tree.parts[position] = replacement;
                simpler.push(tree);
            }
        }
        simpler
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(['(', ')', ' ', '\n'])
}

impl Sample {
    pub fn forms(&self) -> Vec<String> {
        let expression = match self {
            Sample::Written(text) => return text.lines().map(str::to_owned).collect(),
            Sample::Made(tree) => tree.expression(),
        };
        let mentions = |name: &str| words(&expression).any(|word| word == name);
        let whole = if mentions("a") || mentions("b") {
            format!("((lambda (a b) {expression}) 1 2)")
        } else {
            expression.clone()
        };
        mentions("id")
            .then(|| CALLEE.to_owned())
            .into_iter()
            .chain([whole])
            .collect()
    }

    /// Whether its run may be much longer than its text.
    pub fn is_recursive(&self) -> bool {
        const LONGEST_PLAIN_TEXT: usize = 70;
        matches!(self, Sample::Written(text) if text.len() > LONGEST_PLAIN_TEXT && text.contains("(if "))
    }

    pub fn simpler(&self) -> Vec<Sample> {
        match self {
            Sample::Written(_) => Vec::new(),
            Sample::Made(tree) => tree.simpler().into_iter().map(Sample::Made).collect(),
        }
    }
}

/// Each shape with a call in no hole, in each one hole, and in all of them.
pub fn single_shapes(lacking: &[&str]) -> Vec<Tree> {
    let mut trees = Vec::new();
    for shape in usable(SHAPES, lacking) {
        let holes = shape.matches('_').count();
        let mut patterns: Vec<Vec<bool>> = vec![vec![false; holes]];
        patterns.extend((0..holes).map(|called| (0..holes).map(|hole| hole == called).collect()));
        patterns.extend((holes > 1).then(|| vec![true; holes]));
        for calls in patterns {
            let part = |hole: usize| {
                if calls[hole] {
                    Tree::filled(SHAPES[0], |_| Tree::leaf(hole))
                } else {
                    Tree::leaf(hole)
                }
            };
            trees.push(Tree::filled(shape, part));
        }
    }
    trees
}

fn usable(texts: &[&'static str], lacking: &[&str]) -> Vec<&'static str> {
    texts
        .iter()
        .copied()
        .filter(|text| !words(text).any(|word| lacking.contains(&word)))
        .filter(|text| !(lacking.contains(&INNER_DEFINE) && text.contains(" (define ")))
        .collect()
}

pub fn random(lacking: &[&str], draw: Draw) -> Vec<Sample> {
    const COUNT: usize = 60;
    let shapes = usable(SHAPES, lacking);
    let mut dice = Dice(draw.seed());
    (0..COUNT)
        .map(|_| Sample::Made(Tree::random(&mut dice, &shapes, 3)))
        .collect()
}

/// From the simplest up, and the same every time.
pub fn all(lacking: &[&str]) -> Vec<Sample> {
    let singles = single_shapes(lacking);
    // As a middle operand, a shape is not in tail position, and the operands on both sides need `env`.
    let context = if lacking.contains(&"cons") {
        SHAPES[5]
    } else {
        SHAPES[4]
    };
    let inside = |tree: &Tree| {
        Tree::filled(context, |hole| {
            if hole == 1 {
                tree.clone()
            } else {
                Tree::leaf(hole / 2)
            }
        })
    };
    let within: Vec<Tree> = singles.iter().map(inside).collect();
    let made = singles
        .into_iter()
        .chain(within)
        .map(Sample::Made)
        .chain(random(lacking, Draw::Usual));
    usable(WRITTEN, lacking)
        .into_iter()
        .map(Sample::Written)
        .chain(made)
        .collect()
}
