//! The process's standard streams: buffering, colour, the progress line and Ctrl-C.

use std::cell::RefCell;
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use super::pulse::{self, TimeLimit, take_interrupt};
use super::{Console, LineSource};
use crate::source::decode::{MAX_FILE_BYTES, decode, read_bounded};
use crate::source::{Problem, printable};
use crate::store::{Line, Terminal};

const BUFFER_BYTES: usize = 1 << 16;
const REFRESH: Duration = Duration::from_millis(100);
const PROGRESS_AFTER: Duration = Duration::from_secs(2);
const CLEAR_LINE: &str = "\r\x1b[K";

#[derive(Clone)]
pub struct ProcessTerminal(Rc<RefCell<Streams>>);

struct Streams {
    buffer: Vec<u8>,
    /// The output since the last line end, if it is going to a terminal.
    open_line: String,
    /// A failure that was met where it could not be returned.
    write_error: Option<io::Error>,
    output_is_terminal: bool,
    errors_are_terminal: bool,
    busy_since: Instant,
    refreshed: Instant,
    shows_progress: bool,
    task: String,
    lines: Option<Receiver<String>>,
    line_source: Option<LineSource>,
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Lines are read by another thread, so that waiting for one can be interrupted.
fn spawn_reader() -> Receiver<String> {
    let (sender, receiver) = sync_channel(256);
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        let mut line = Vec::new();
        while input
            .by_ref()
            .take(MAX_FILE_BYTES)
            .read_until(b'\n', &mut line)
            .is_ok_and(|count| count > 0)
            && sender
                .send(decode(&line).text.trim_end_matches('\n').to_owned())
                .is_ok()
        {
            line.clear();
        }
    });
    receiver
}

impl ProcessTerminal {
    pub fn new() -> ProcessTerminal {
        pulse::start();
        colored::control::set_override(wants_colour(&io::stdout()));
        ProcessTerminal(Rc::new(RefCell::new(Streams {
            buffer: Vec::new(),
            open_line: String::new(),
            write_error: None,
            output_is_terminal: io::stdout().is_terminal(),
            errors_are_terminal: io::stderr().is_terminal(),
            busy_since: Instant::now(),
            refreshed: Instant::now(),
            shows_progress: false,
            task: String::new(),
            lines: None,
            line_source: None,
        })))
    }

    /// Ends the process if it is stuck where it cannot see Ctrl-C or the clock, as in opening a pipe.
    pub fn end_if_unresponsive(&self, max_time: Option<TimeLimit>) {
        pulse::watch(max_time);
    }
}

impl Console for ProcessTerminal {
    fn is_interactive(&self) -> bool {
        io::stdin().is_terminal()
    }

    fn share_input(&self, source: LineSource) {
        self.0.borrow_mut().line_source = Some(source);
    }

    fn begin_work(&self) {
        take_interrupt();
        let streams = &mut self.0.borrow_mut();
        (streams.busy_since, streams.task) = (Instant::now(), String::new());
    }

    fn plain_line(&self, timeout: Option<Duration>) -> Line {
        let streams = &mut *self.0.borrow_mut();
        if let Ok(line) = streams.lines.get_or_insert_with(spawn_reader).try_recv() {
            return Line::Text(line);
        }
        streams.drain();
        let began = Instant::now();
        loop {
            match streams
                .lines
                .get_or_insert_with(spawn_reader)
                .recv_timeout(REFRESH)
            {
                Ok(line) => return Line::Text(line),
                Err(RecvTimeoutError::Disconnected) => return Line::End,
                Err(RecvTimeoutError::Timeout) if take_interrupt() => return Line::Interrupted,
                Err(RecvTimeoutError::Timeout)
                    if timeout.is_some_and(|most| began.elapsed() >= most) =>
                {
                    return Line::TimedOut;
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

impl Streams {
    fn hide_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = io::stderr().write_all(CLEAR_LINE.as_bytes());
        }
    }

    fn drain(&mut self) {
        self.hide_progress();
        let mut out = io::stdout().lock();
        if let Err(error) = out.write_all(&self.buffer).and_then(|()| out.flush()) {
            self.write_error = Some(error);
        }
        self.buffer.clear();
    }

    fn result(&mut self) -> io::Result<()> {
        self.write_error.take().map_or(Ok(()), Err)
    }
}

impl Terminal for ProcessTerminal {
    fn write(&self, text: &str) -> io::Result<()> {
        let streams = &mut *self.0.borrow_mut();
        streams.buffer.extend_from_slice(text.as_bytes());
        if streams.output_is_terminal {
            let last_line = text.rsplit('\n').next().unwrap_or(text);
            if last_line.len() < text.len() || streams.open_line.len() > BUFFER_BYTES {
                streams.open_line.clear();
            }
            streams.open_line.push_str(last_line);
        }
        if streams.buffer.len() >= BUFFER_BYTES {
            streams.drain();
        }
        streams.result()
    }

    fn write_bytes(&self, bytes: &[u8]) -> io::Result<()> {
        self.0.borrow_mut().buffer.extend_from_slice(bytes);
        self.write("")
    }

    fn write_error(&self, text: &str) {
        let streams = &mut *self.0.borrow_mut();
        streams.drain();
        let _ = io::stderr().write_all(text.as_bytes());
    }

    fn report(&self, problem: &Problem) {
        let line_end = if self.0.borrow().open_line.is_empty() {
            ""
        } else {
            "\n"
        };
        self.write_error(&format!(
            "{line_end}{}\n",
            problem.render(wants_colour(&io::stderr()))
        ));
    }

    fn note(&self, note: &str) {
        self.write_error(&format!("note: {}\n", printable(note)));
    }

    fn read_to_end(&self) -> io::Result<Vec<u8>> {
        read_bounded(io::stdin())
    }

    fn heartbeat(&self) -> Arc<AtomicBool> {
        pulse::heartbeat()
    }

    fn read_line(&self, timeout: Option<Duration>) -> Line {
        let shared = self.0.borrow_mut().line_source.take();
        let line = match shared {
            Some(mut source) => {
                self.0.borrow_mut().drain();
                let open_line = std::mem::take(&mut self.0.borrow_mut().open_line);
                let line = source(&open_line);
                self.share_input(source);
                line
            }
            None => self.plain_line(timeout),
        };
        self.0.borrow_mut().busy_since = Instant::now();
        line
    }

    fn attend(&self, instructions: u64) -> bool {
        let streams = &mut *self.0.borrow_mut();
        let now = Instant::now();
        if now - streams.refreshed >= REFRESH {
            streams.refreshed = now;
            streams.drain();
            let busy = now - streams.busy_since;
            if streams.errors_are_terminal && busy >= PROGRESS_AFTER && streams.open_line.is_empty()
            {
                let count = if instructions > 0 {
                    format!(", {} million instructions", instructions / 1_000_000)
                } else {
                    String::new()
                };
                let _ = write!(
                    io::stderr(),
                    "{CLEAR_LINE}running{}: {} s{count} (Ctrl-C stops)",
                    streams.task,
                    busy.as_secs()
                );
                streams.shows_progress = true;
            }
        }
        take_interrupt()
    }

    fn set_task(&self, task: String) {
        self.0.borrow_mut().task = format!(" {}", crate::source::one_line(&task));
    }

    fn flush(&self) -> io::Result<()> {
        let streams = &mut *self.0.borrow_mut();
        streams.drain();
        streams.result()
    }
}
