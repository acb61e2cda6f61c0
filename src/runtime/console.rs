//! Input, output, the clock and random numbers: all that could make two runs differ.
//!
//! While a run is recorded, input and clock readings are kept, and output that has been shown once is
//! not shown again. Putting the `Cursor` back is then enough to replay it.

use std::io;
use std::time::{Instant, SystemTime};

use super::{Fault, FaultKind, Outcome};
use crate::source::{Diagnostic, SourceMap};
use crate::value::{Marker, Value};

pub enum Line {
    Text(String),
    End,
    Interrupted,
}

/// The outside world. By default there is no input and output goes nowhere.
pub trait Terminal {
    fn write(&mut self, _text: &str) -> io::Result<()> {
        Ok(())
    }

    fn write_error(&mut self, _text: &str) {}

    fn report(&mut self, _problem: &Diagnostic, _sources: &SourceMap) {}

    /// A line for the program, without its line end.
    fn read_line(&mut self) -> Line {
        Line::End
    }

    /// Called often during a run. Returns whether the user asked to stop.
    fn attend(&mut self, _instructions: u64) -> bool {
        false
    }

    /// Says what a long job is doing, for the progress line.
    fn set_task(&mut self, _task: String) {}

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct NoTerminal;

impl Terminal for NoTerminal {}

/// How far the program has got through everything.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub input: usize,
    pub input_line: usize,
    /// How many characters of that line have been read.
    pub input_column: usize,
    output: usize,
    clock: usize,
    random: u64,
    pub generated_symbols: u64,
    pub mid_line: bool,
    /// The ports that stand in for the console, or `#f`.
    pub output_port: Value,
    pub input_port: Value,
}

/// The most shown output that is kept for comparison. Anything older is taken to match.
const TRANSCRIPT_BYTES: usize = 4 << 20;

pub struct Console {
    pub terminal: Box<dyn Terminal>,
    pub cursor: Cursor,
    /// Lines that were read for the program.
    pub input: String,
    furthest_input: usize,
    clock_readings: Vec<f64>,
    transcript: Vec<u8>,
    transcript_start: usize,
    /// Whether a recorded run is executing, as opposed to something that the user typed.
    pub recording: bool,
    /// Whether that run has happened before, so that its writes to files must not happen again.
    pub replaying: bool,
    /// Output is dropped and input is at its end, for commands that only look at a file.
    pub muted: bool,
    /// Collects the program's output in place of the terminal.
    pub captured: Option<String>,
    /// Whether the program can tell the end of input, which otherwise ends it.
    pub expects_end_of_input: bool,
    terminal_mid_line: bool,
    started: Instant,
}

impl Console {
    pub fn new(terminal: Box<dyn Terminal>) -> Console {
        let random = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64);
        Console {
            terminal,
            cursor: Cursor {
                input: 0,
                input_line: 1,
                input_column: 0,
                output: 0,
                clock: 0,
                random,
                generated_symbols: 0,
                mid_line: false,
                output_port: Value::FALSE,
                input_port: Value::FALSE,
            },
            input: String::new(),
            furthest_input: 0,
            clock_readings: Vec::new(),
            transcript: Vec::new(),
            transcript_start: 0,
            recording: false,
            replaying: false,
            muted: false,
            captured: None,
            expects_end_of_input: false,
            terminal_mid_line: false,
            started: Instant::now(),
        }
    }

    /// Output of the program.
    pub fn write(&mut self, text: &str) -> Outcome<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.cursor.mid_line = !text.ends_with('\n');
        if self.muted || (self.recording && self.was_shown(text.as_bytes())) {
            return Ok(());
        }
        match &mut self.captured {
            Some(captured) => captured.push_str(text),
            None => self.emit(text)?,
        }
        Ok(())
    }

    fn was_shown(&mut self, text: &[u8]) -> bool {
        let start = self.cursor.output;
        self.cursor.output += text.len();
        let Some(offset) = start.checked_sub(self.transcript_start) else { return true };
        if self.transcript.get(offset..).is_some_and(|shown| shown.starts_with(text)) {
            return true;
        }
        self.transcript.resize(offset, 0);
        self.transcript.extend_from_slice(text);
        if self.transcript.len() > 2 * TRANSCRIPT_BYTES {
            self.transcript_start += self.transcript.drain(..TRANSCRIPT_BYTES).len();
        }
        false
    }

    fn emit(&mut self, text: &str) -> Outcome<()> {
        self.terminal_mid_line = !text.ends_with('\n');
        self.terminal.write(text).map_err(output_fault)
    }

    pub fn flush(&mut self) -> Outcome<()> {
        self.terminal.flush().map_err(output_fault)
    }

    /// Ends the line that the program left unfinished, if it did.
    pub fn fresh_line(&mut self) -> Outcome<()> {
        if self.terminal_mid_line { self.emit("\n") } else { Ok(()) }
    }

    /// A line of regsim's own, which is no part of the program's output.
    pub fn say(&mut self, line: impl AsRef<str>) -> Outcome<()> {
        if let Some(captured) = &mut self.captured {
            captured.extend([
                if captured.ends_with(|last| last != '\n') { "\n" } else { "" },
                line.as_ref(),
                "\n",
            ]);
            return Ok(());
        }
        self.fresh_line()?;
        self.emit(line.as_ref())?;
        self.emit("\n")
    }

    pub fn report(&mut self, problem: &Diagnostic, sources: &SourceMap) {
        self.terminal.report(problem, sources);
    }

    pub fn attend(&mut self, instructions: u64) -> Outcome<()> {
        if self.terminal.attend(instructions) { Err(Fault::interrupted()) } else { Ok(()) }
    }

    /// Adds a line to `input`. Returns whether there was one.
    pub fn fetch_line(&mut self) -> Outcome<bool> {
        match if self.muted { Line::End } else { self.terminal.read_line() } {
            Line::Text(line) => self.input.extend([&line, "\n"]),
            Line::End => return Ok(false),
            Line::Interrupted => return Err(Fault::interrupted()),
        }
        Ok(true)
    }

    pub fn consume_input_to(&mut self, position: usize, keep_for_replay: bool) {
        for letter in self.input[self.cursor.input..position].chars() {
            self.cursor.input_line += usize::from(letter == '\n');
            self.cursor.input_column = if letter == '\n' { 0 } else { self.cursor.input_column + 1 };
        }
        self.cursor.input = position;
        self.furthest_input = self.furthest_input.max(position);
        if !keep_for_replay && position > self.input.len() / 2 {
            self.input.drain(..position);
            (self.cursor.input, self.furthest_input) = (0, 0);
        }
    }

    /// Forgets the last recorded run, along with any of its future that was stepped back over.
    pub fn forget_recording(&mut self) {
        self.input.drain(..self.furthest_input);
        self.transcript.clear();
        self.clock_readings.clear();
        (self.furthest_input, self.transcript_start) = (0, 0);
        self.cursor = Cursor { input: 0, output: 0, clock: 0, ..self.cursor };
    }

    pub fn seconds(&mut self) -> f64 {
        let now = self.started.elapsed().as_secs_f64();
        if !self.recording {
            return now;
        }
        if self.cursor.clock == self.clock_readings.len() {
            self.clock_readings.push(now);
        }
        self.cursor.clock += 1;
        self.clock_readings[self.cursor.clock - 1]
    }

    /// SplitMix64, whose whole state is one word of the cursor.
    pub fn random_bits(&mut self) -> u64 {
        self.cursor.random = self.cursor.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.cursor.random;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    pub(super) fn bytes(&self) -> usize {
        self.input.len()
            + size_of_val(&self.clock_readings[..])
            + self.captured.as_ref().map_or(0, String::len)
    }

    pub(super) fn mark(&self, marker: &mut Marker) {
        marker.mark_all(&[self.cursor.output_port, self.cursor.input_port]);
    }
}

fn output_fault(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::BrokenPipe => FaultKind::OutputClosed.into(),
        _ => Fault::error(format!("cannot write the output: {error}")),
    }
}
