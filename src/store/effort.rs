//! Arithmetic on numbers so large that one operation takes noticeable time.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::{Fault, Limit, Outcome, Store};

/// An estimate of the work in an operation, in steps on machine words.
#[derive(Clone, Copy)]
pub struct Effort(u64);

fn words(bits: usize) -> u64 {
    bits as u64 / 64 + 1
}

impl Effort {
    /// About a twentieth of a second.
    const NOTICEABLE: u64 = 50_000_000;

    pub fn of_sum(left_bits: usize, right_bits: usize) -> Effort {
        Effort(words(left_bits.max(right_bits)))
    }

    /// Long multiplication, until the faster methods take over.
    pub fn of_product(left_bits: usize, right_bits: usize) -> Effort {
        Effort(words(left_bits.max(right_bits)) * words(left_bits.min(right_bits)).min(400))
    }

    pub fn of_quotient(left_bits: usize, right_bits: usize) -> Effort {
        Effort(words(left_bits.max(right_bits)) * words(left_bits.min(right_bits)).min(2000))
    }

    /// Also that of any arithmetic on exact ratios, which are kept in lowest terms.
    pub fn of_gcd(left_bits: usize, right_bits: usize) -> Effort {
        Effort(words(left_bits) * words(right_bits))
    }

    /// Between a number and its digits.
    pub fn of_conversion(bits: usize) -> Effort {
        Effort(words(bits) * words(bits).min(8000))
    }
}

impl Store {
    /// Does the job, and counts it against the step limit. A long one cannot be interrupted, so it gets
    /// a thread of its own, which Ctrl-C and the time limit abandon.
    #[inline]
    pub fn compute_large<T: Send + 'static>(
        &self,
        effort: Effort,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Outcome<T> {
        if !self.budget.spend_arithmetic(effort.0) {
            return Err(too_much_arithmetic());
        }
        // A web page has no threads, and abandons the whole worker instead.
        if effort.0 < Effort::NOTICEABLE || cfg!(target_family = "wasm") {
            Ok(job())
        } else {
            self.wait_for(job)
        }
    }

    #[cold]
    fn wait_for<T: Send + 'static>(&self, job: impl FnOnce() -> T + Send + 'static) -> Outcome<T> {
        let (sender, receiver) = channel();
        let failed = || {
            Fault::limit(
                Limit::Memory,
                "there is no room to compute with a number this large",
            )
        };
        std::thread::Builder::new()
            .spawn(move || drop(sender.send(job())))
            .map_err(|_| failed())?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => self.attend()?,
                Err(RecvTimeoutError::Disconnected) => return Err(failed()),
            }
        }
    }
}

#[cold]
fn too_much_arithmetic() -> Fault {
    Fault::limit(
        Limit::Steps,
        "step limit reached: arithmetic on very large numbers has used it up",
    )
    .help("look for numbers that grow without end, or raise --max-steps")
}
