//! Ctrl-C, and the heartbeat that makes long work look for it.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant};

use crate::commands::Status;

const BEAT: Duration = Duration::from_millis(50);
/// How long the worker has to stop by itself, and report properly.
const GRACE: Duration = Duration::from_millis(1500);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static HEARTBEAT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Set if the process may be ended by force, with its time limit if it has one.
static WATCHED: OnceLock<Option<TimeLimit>> = OnceLock::new();

#[derive(Clone, Copy)]
pub enum TimeLimit {
    Wall(Duration),
    Processor(Duration),
}

pub fn heartbeat() -> Arc<AtomicBool> {
    Arc::clone(&HEARTBEAT)
}

pub fn take_interrupt() -> bool {
    INTERRUPTED.load(Ordering::Relaxed) && INTERRUPTED.swap(false, Ordering::Relaxed)
}

pub fn watch(max_time: Option<TimeLimit>) {
    WATCHED.get_or_init(|| max_time);
}

pub fn start() {
    // Without a handler Ctrl-C simply ends the process, which is a fair fallback.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(Status::INTERRUPTED.0.into());
        }
    });
    // Without the thread, Ctrl-C and the clock are still seen at each ordinary safe point.
    let _ = std::thread::Builder::new().stack_size(64 << 10).spawn(beat);
}

fn beat() {
    let began = Instant::now();
    let mut unanswered_since = None;
    loop {
        std::thread::sleep(BEAT);
        HEARTBEAT.store(true, Ordering::Relaxed);
        let Some(max_time) = WATCHED.get() else {
            continue;
        };
        if !INTERRUPTED.load(Ordering::Relaxed) {
            unanswered_since = None;
        } else if unanswered_since.get_or_insert_with(Instant::now).elapsed() > GRACE {
            end("interrupted", Status::INTERRUPTED);
        }
        let is_overdue = |limit| match limit {
            TimeLimit::Wall(most) => began.elapsed() > most + GRACE,
            TimeLimit::Processor(most) => crate::store::processor_time() > most + GRACE,
        };
        if max_time.is_some_and(is_overdue) {
            end("time limit reached", Status::LIMIT);
        }
    }
}

fn end(reason: &str, status: Status) {
    let _ = writeln!(io::stderr(), "error: {reason}");
    std::process::exit(status.0.into());
}
