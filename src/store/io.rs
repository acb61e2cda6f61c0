//! The world as a program meets it: all that could make two runs differ.
//!
//! While a run is recorded, input, file reads and clock readings are kept, and output that has been shown once is
//! not shown again. Putting the `Cursor` back is then enough to replay it.

use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::files::{FilesRead, Journal};
use super::{Dice, Fault, FaultKind, Line, Outcome, Output, Store, Surroundings, Terminal, World};
use crate::value::{Marker, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timeline {
    /// No recorded run is executing, though the user's own Scheme may be.
    Unrecorded,
    Recording,
    /// The run has been here before, so nothing that it does may reach the world.
    Replaying,
}

/// How far the program has got through everything.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub input: usize,
    pub input_line: usize,
    /// How many characters of that line have been read.
    pub input_column: usize,
    output: usize,
    clock: usize,
    pub(super) file_requests: usize,
    random: Dice,
    pub generated_symbols: u64,
    /// How often the program has been given the end of input since it last tested for that.
    pub(super) untested_ends: u32,
    pub mid_line: bool,
    /// The ports that stand in for the console, or `#f`.
    pub output_port: Value,
    pub input_port: Value,
}

/// The most shown output that is kept for comparison. Anything older is taken to match.
const TRANSCRIPT_BYTES: usize = 4 << 20;

/// What `detach` has set aside.
pub struct Attachment {
    timeline: Timeline,
    input_length: usize,
    furthest_input: usize,
}

/// What `enter` has set aside. A field is `None` if it was left as it was.
pub(super) struct Console {
    muted_output: Option<Option<String>>,
    diverted_output: Option<Option<String>>,
    keeps_input: Option<bool>,
    has_given_input: bool,
}

const MOST_MUTED_BYTES: usize = 4 << 20;

pub struct Io {
    pub world: Rc<dyn World>,
    heartbeat: Arc<AtomicBool>,
    pub cursor: Cursor,
    /// Lines that were read for the program.
    pub input: String,
    furthest_input: usize,
    clock_readings: Vec<f64>,
    transcript: Vec<u8>,
    transcript_start: usize,
    pub(super) journal: Journal,
    pub(super) files_read: FilesRead,
    pub timeline: Timeline,
    /// Whether input that has been read is kept, because a run may be stepped back.
    keeps_input: bool,
    /// Present while the program is muted, with the first `MOST_MUTED_BYTES` of what it has printed.
    muted_output: Option<String>,
    /// Present while the program's output is collected in place of being shown.
    diverted_output: Option<String>,
    /// Whether the input is a text of regsim's, whose end always ends the program.
    pub(super) has_given_input: bool,
    /// Whether any of the program could tell the end of input.
    pub(super) expects_end_of_input: bool,
    pub(super) held_output: String,
    terminal_mid_line: bool,
}

impl Io {
    pub fn new(world: Rc<dyn World>) -> Io {
        Io {
            heartbeat: world.terminal().heartbeat(),
            cursor: Cursor {
                input: 0,
                input_line: 1,
                input_column: 0,
                output: 0,
                clock: 0,
                file_requests: 0,
                random: Dice(world.seed()),
                generated_symbols: 0,
                untested_ends: 0,
                mid_line: false,
                output_port: Value::FALSE,
                input_port: Value::FALSE,
            },
            input: String::new(),
            furthest_input: 0,
            clock_readings: Vec::new(),
            transcript: Vec::new(),
            transcript_start: 0,
            journal: Journal::default(),
            files_read: FilesRead::default(),
            timeline: Timeline::Unrecorded,
            keeps_input: false,
            muted_output: None,
            diverted_output: None,
            has_given_input: false,
            expects_end_of_input: false,
            held_output: String::new(),
            terminal_mid_line: false,
            world,
        }
    }

    pub fn terminal(&self) -> &dyn Terminal {
        self.world.terminal()
    }

    #[inline(always)]
    pub(super) fn has_beaten(&self) -> bool {
        self.heartbeat.load(Ordering::Relaxed)
    }

    pub(super) fn clear_heartbeat(&self) {
        self.heartbeat.store(false, Ordering::Relaxed);
    }

    pub(super) fn enter(&mut self, surroundings: Surroundings) -> Console {
        let outer = Console {
            muted_output: (surroundings.output == Output::Muted)
                .then(|| self.muted_output.replace(String::new())),
            diverted_output: (surroundings.output == Output::Diverted)
                .then(|| self.diverted_output.replace(String::new())),
            keeps_input: surroundings
                .keeps_input
                .then(|| std::mem::replace(&mut self.keeps_input, true)),
            has_given_input: self.has_given_input,
        };
        if let Some(text) = surroundings.input {
            self.has_given_input = true;
            self.cursor.input = self.input.len();
            self.input.extend([text, "\n"]);
        }
        outer
    }

    /// Returns the output that was kept back.
    pub(super) fn leave(&mut self, outer: Console) -> String {
        self.has_given_input = outer.has_given_input;
        self.keeps_input = outer.keeps_input.unwrap_or(self.keeps_input);
        let muted = outer
            .muted_output
            .and_then(|outer| std::mem::replace(&mut self.muted_output, outer));
        let diverted = outer
            .diverted_output
            .and_then(|outer| std::mem::replace(&mut self.diverted_output, outer));
        muted.or(diverted).unwrap_or_default()
    }

    /// Output is dropped, no file is written and input is at its end.
    pub fn is_muted(&self) -> bool {
        self.muted_output.is_some()
    }

    /// Makes this all that the program can read from now on. With `None` it reads from the console again.
    pub fn give_input(&mut self, text: Option<&str>) {
        self.has_given_input = text.is_some();
        self.input = text.map_or(String::new(), |text| format!("{text}\n"));
        self.cursor.input = 0;
        self.furthest_input = 0;
    }

    /// For a session whose runs may be stepped back.
    pub fn keep_input_always(&mut self) {
        self.keeps_input = true;
    }

    /// Notes that the program has a way to test for the end of its input.
    pub fn expect_end_of_input(&mut self) {
        self.expects_end_of_input = true;
    }

    /// Whether what happens now is hidden from the user, who has seen it before or never asked to.
    pub fn is_silent(&self) -> bool {
        self.is_muted() || self.timeline == Timeline::Replaying
    }

    /// Output of the program that is not its result.
    pub fn write_error(&self, text: &str) {
        if !self.is_silent() {
            self.terminal().write_error(text);
        }
    }

    /// Leaves the recorded run, for an experiment that is no part of it.
    pub fn detach(&mut self) -> Attachment {
        Attachment {
            timeline: std::mem::replace(&mut self.timeline, Timeline::Unrecorded),
            input_length: self.input.len(),
            furthest_input: self.furthest_input,
        }
    }

    /// Drops the input that was given since `detach`.
    pub fn attach(&mut self, earlier: Attachment) {
        self.timeline = earlier.timeline;
        self.input.truncate(earlier.input_length);
        self.furthest_input = earlier.furthest_input;
    }

    /// Goes back to an earlier point of the program's dealings with the world.
    pub fn rewind(&mut self, cursor: Cursor) {
        self.cursor = cursor;
        self.journal.begun_again.clear();
        self.held_output.clear();
    }

    /// Output of the program.
    pub fn write(&mut self, text: &str) -> Outcome<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.cursor.mid_line = !text.ends_with('\n');
        if self.cursor.untested_ends > 0 {
            return self.hold(text);
        }
        if let Some(muted) = &mut self.muted_output {
            if muted.len() < MOST_MUTED_BYTES {
                muted.push_str(text);
            }
            return Ok(());
        }
        if self.timeline != Timeline::Unrecorded && self.was_shown(text.as_bytes()) {
            return Ok(());
        }
        match &mut self.diverted_output {
            Some(diverted) => diverted.push_str(text),
            None => self.emit(text)?,
        }
        Ok(())
    }

    /// Output that need not be UTF-8. Only the terminal gets it exactly.
    pub fn write_bytes(&mut self, bytes: &[u8]) -> Outcome<()> {
        let text = String::from_utf8_lossy(bytes);
        if text.as_bytes() == bytes || self.is_muted() || self.diverted_output.is_some() {
            return self.write(&text);
        }
        self.cursor.mid_line = !bytes.ends_with(b"\n");
        if self.timeline != Timeline::Unrecorded && self.was_shown(bytes) {
            return Ok(());
        }
        self.terminal_mid_line = self.cursor.mid_line;
        self.terminal().write_bytes(bytes).map_err(output_fault)
    }

    fn was_shown(&mut self, text: &[u8]) -> bool {
        let start = self.cursor.output;
        self.cursor.output += text.len();
        let Some(offset) = start.checked_sub(self.transcript_start) else {
            return true;
        };
        if self
            .transcript
            .get(offset..)
            .is_some_and(|shown| shown.starts_with(text))
        {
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
        self.terminal().write(text).map_err(output_fault)
    }

    pub fn flush(&mut self) -> Outcome<()> {
        self.terminal().flush().map_err(output_fault)
    }

    /// Ends the line that the program left unfinished, if it did.
    pub fn fresh_line(&mut self) -> Outcome<()> {
        self.release_output()?;
        if self.terminal_mid_line {
            self.emit("\n")
        } else {
            Ok(())
        }
    }

    /// A line of regsim's own, which is no part of the program's output.
    pub fn say(&mut self, line: impl AsRef<str>) -> Outcome<()> {
        self.release_output()?;
        if let Some(diverted) = &mut self.diverted_output {
            if diverted.ends_with(|last| last != '\n') {
                diverted.push('\n');
            }
            diverted.extend([line.as_ref(), "\n"]);
            return Ok(());
        }
        self.fresh_line()?;
        self.emit(line.as_ref())?;
        self.emit("\n")
    }

    pub fn consume_input_to(&mut self, position: usize) {
        for letter in self.input[self.cursor.input..position].chars() {
            self.cursor.input_line += usize::from(letter == '\n');
            self.cursor.input_column = if letter == '\n' {
                0
            } else {
                self.cursor.input_column + 1
            };
        }
        self.cursor.input = position;
        self.furthest_input = self.furthest_input.max(position);
        if !self.keeps_input && position > self.input.len() / 2 {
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
        self.journal = Journal::default();
        self.cursor = Cursor {
            input: 0,
            output: 0,
            clock: 0,
            file_requests: 0,
            ..self.cursor
        };
    }

    pub fn seconds(&mut self) -> f64 {
        let now = self.world.elapsed().as_secs_f64();
        if self.timeline == Timeline::Unrecorded {
            return now;
        }
        if self.cursor.clock == self.clock_readings.len() {
            self.clock_readings.push(now);
        }
        self.cursor.clock += 1;
        self.clock_readings[self.cursor.clock - 1]
    }

    pub fn random_bits(&mut self) -> u64 {
        self.cursor.random.bits()
    }

    pub fn bytes(&self) -> usize {
        self.input.len()
            + self.journal.bytes
            + size_of_val(&self.clock_readings[..])
            + self.diverted_output.as_ref().map_or(0, String::len)
    }

    pub fn mark(&self, marker: &mut Marker) {
        marker.mark_all(&[self.cursor.output_port, self.cursor.input_port]);
    }
}

impl Store {
    /// Adds a line to the console's input. Returns whether there was one.
    pub fn fetch_line(&mut self) -> Outcome<bool> {
        if self.io.is_muted() || self.io.has_given_input {
            return Ok(false);
        }

        match self.io.terminal().read_line(self.time_left()) {
            Line::Text(line) => self.io.input.extend([&line, "\n"]),
            Line::End => return Ok(false),
            Line::Interrupted => return Err(Fault::interrupted()),
            Line::TimedOut => return Err(self.out_of_time()),
        }
        Ok(true)
    }
}

fn output_fault(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::BrokenPipe => FaultKind::OutputClosed.into(),
        _ => Fault::error(format!("cannot write the output: {error}")),
    }
}
