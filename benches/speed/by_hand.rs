//! The machine of `baseline/fibonacci.scm` as a Rust loop on plain integers: the limit for any simulator.

use std::hint::black_box;
use std::time::Instant;

const FINISHED: i64 = 0;
const LEFT_KNOWN: i64 = 1;
const BOTH_KNOWN: i64 = 2;

/// The answer, total pushes and maximum depth.
fn fibonacci(mut k: i64) -> Option<(i64, u64, usize)> {
    let (mut stack, mut pushes, mut deepest, mut back) = (Vec::new(), 0, 0, FINISHED);
    let mut save_two = |stack: &mut Vec<i64>, values: [i64; 2]| {
        stack.extend(values);
        (pushes, deepest) = (pushes + 2, deepest.max(stack.len()));
    };
    loop {
        while k >= 2 {
            save_two(&mut stack, [back, k]);
            (back, k) = (LEFT_KNOWN, k - 1);
        }
        let mut answer = k;
        while back == BOTH_KNOWN {
            answer += stack.pop()?;
            back = stack.pop()?;
        }
        if back == FINISHED {
            return Some((answer, pushes, deepest));
        }
        (k, back) = (stack.pop()? - 2, stack.pop()?);
        save_two(&mut stack, [back, answer]);
        back = BOTH_KNOWN;
    }
}

pub fn seconds() -> f64 {
    let began = Instant::now();
    assert_eq!(fibonacci(black_box(30)), Some((832_040, 5_385_072, 58)));
    began.elapsed().as_secs_f64()
}
