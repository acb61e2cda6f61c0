//! Builds a machine from a `lexpr::Value`, runs it and reads a register.
#![allow(clippy::disallowed_macros)]

use regsim::{Machine, lexpr};

const SUM: &str = "(
    (assign total (const 0))
  again
    (test (op null?) (reg items))
    (branch (label done))
    (assign item (op car) (reg items))
    (assign total (op +) (reg total) (reg item))
    (assign items (op cdr) (reg items))
    (goto (label again))
  done)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let controller: lexpr::Value = lexpr::from_str(SUM)?;
    let mut machine = Machine::builder()
        .registers(["items", "item", "total"])
        .build(&controller)?;
    machine.set("items", lexpr::Value::list([1, 2, 3, 4]))?;
    machine.run()?;
    println!(
        "total = {} after {} instructions",
        machine.get("total")?,
        machine.statistics().instructions
    );
    Ok(())
}
