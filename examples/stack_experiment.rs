//! Tabulates the stack use of the factorial and Fibonacci machines.
#![allow(clippy::disallowed_macros)]

use regsim::Machine;

fn main() -> Result<(), regsim::Error> {
    for name in ["factorial", "fibonacci"] {
        let mut machine = Machine::bundled(name)?;
        println!("{name}\n n  pushes  depth  val");
        for n in 1..=10 {
            machine.restart();
            machine.set("n", n)?;
            machine.run()?;
            let statistics = machine.statistics();
            println!(
                "{n:>2}  {:>6}  {:>5}  {}",
                statistics.total_pushes,
                statistics.maximum_depth,
                machine.get_text("val")?
            );
        }
    }
    Ok(())
}
