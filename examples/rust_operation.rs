//! Adds an operation written in Rust, and watches it step by step.
#![allow(clippy::disallowed_macros)]

use regsim::{Machine, Status, lexpr};

fn collatz(operands: &[lexpr::Value]) -> Result<lexpr::Value, String> {
    let number = operands
        .first()
        .and_then(lexpr::Value::as_u64)
        .ok_or("collatz needs a positive integer")?;
    let next = if number % 2 == 0 {
        Some(number / 2)
    } else {
        number
            .checked_mul(3)
            .and_then(|triple| triple.checked_add(1))
    };
    Ok(next.ok_or("the number has outgrown 64 bits")?.into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let controller = lexpr::from_str(
        "(again (assign n (op collatz) (reg n)) (test (op >) (reg n) (const 1)) (branch (label again)))",
    )?;
    let mut machine = Machine::builder()
        .operation("collatz", collatz)
        .build(&controller)?;
    machine.set("n", 6)?;
    while machine.run_for(3)? == Status::Paused {
        println!("n = {}", machine.get("n")?);
    }
    println!("n = {}, and the machine is done", machine.get("n")?);
    Ok(())
}
