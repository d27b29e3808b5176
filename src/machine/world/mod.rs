//! All that a running program can see and touch: its arguments, the standard streams, files, the
//! environment and commands.
//!
//! A world outlives a machine, so unread input survives an error at the prompt. Everything but
//! writing is a [`Request`], so that a [`Recording`] can keep the answers and replay them.

#![forbid(unsafe_code)]

mod buffer;
mod command;
mod deadline;
mod decode;
mod input;
mod output;
mod recording;
mod request;
#[cfg(all(test, unix))]
mod tests;
mod values;

pub use buffer::{LineEnds, TextOptions, Unit};
pub use deadline::{Deadline, POLL_INTERVAL};
pub use input::Input;
pub use output::{Output, print_message};
pub use recording::Recording;
pub use request::Request;

use super::service::{Fault, string};
use buffer::InputBuffer;
use command::Command;
use input::InputFile;
use output::Sink;
use recording::{Journal, Prologue, Seal};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::io;
use std::time::Instant;

/// The number by which the library knows a stream.
type Channel = i64;

const STANDARD_INPUT: Channel = 0;
pub const STANDARD_OUTPUT: Channel = 1;
pub const STANDARD_ERROR: Channel = 2;
/// The channel of a file that could not be opened.
const NO_CHANNEL: Channel = -1;

pub struct World<'io> {
    arguments: Vec<String>,
    input: Input<'io>,
    output: Sink<'io>,
    errors: Sink<'io>,
    system_allowed: bool,
    text_options: TextOptions,
    /// Set once a run has read Latin-1 in a Latin-1 locale, so that a copy has the same bytes.
    writes_latin1: bool,
    deadline: Deadline,
    /// How this run reads standard input, which it may do in one way only.
    input_unit: Option<Unit>,
    open: OpenStreams,
    journal: Option<Journal>,
    prologue: Prologue,
    seal: Option<Seal>,
    appendable: Option<Channel>,
}

/// What the program has open, and has yet to read.
#[derive(Default)]
struct OpenStreams {
    unread_input: InputBuffer,
    inputs: FxHashMap<Channel, InputFile>,
    outputs: BTreeMap<Channel, Sink<'static>>,
    output_channels: FxHashMap<String, Channel>,
    commands: FxHashMap<Channel, Command>,
    /// The commands that may still be running.
    running: Vec<Channel>,
    channels_opened: Channel,
    has_warned_of_line_ends: bool,
}

impl OpenStreams {
    /// Returns an unused even channel. The odd one after it is for a command's standard error.
    fn new_channel(&mut self) -> Channel {
        self.channels_opened += 1;
        STANDARD_ERROR + 2 * self.channels_opened
    }
}

impl<'io> World<'io> {
    /// `arguments` is `$*`, which starts with the name of the script.
    pub fn new(
        arguments: Vec<String>,
        input: Input<'io>,
        output: Output<'io>,
        errors: Output<'io>,
    ) -> Self {
        World {
            arguments,
            input,
            output: Sink::new("standard output".into(), output),
            errors: Sink::new("standard error".into(), errors),
            system_allowed: true,
            text_options: TextOptions::default(),
            writes_latin1: false,
            deadline: Deadline::default(),
            input_unit: None,
            open: OpenStreams::default(),
            journal: None,
            prologue: Prologue::default(),
            seal: None,
            appendable: None,
        }
    }

    /// The world of the process's own standard streams.
    pub fn of_process(arguments: Vec<String>) -> Self {
        World::new(arguments, Input::standard(), Output::standard(), Output::standard_error())
    }

    /// Does `work` while standard output is thrown away.
    pub fn muted<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.diverted(Output::writer(io::sink()), work)
    }

    /// Does `work` while standard output goes to `output`.
    pub fn diverted<T>(&mut self, output: Output<'io>, work: impl FnOnce(&mut Self) -> T) -> T {
        let output =
            std::mem::replace(&mut self.output, Sink::new("standard output".into(), output));
        self.appendable = None;
        let result = work(self);
        self.appendable = None;
        self.output = output;
        result
    }

    /// Without the system, any use of a file, the environment or a command is an error.
    pub fn allow_system(&mut self, allowed: bool) {
        self.system_allowed = allowed;
    }

    pub fn set_text_options(&mut self, options: TextOptions) {
        self.text_options = options;
    }

    /// Waiting for a stream or a command past the deadline is [`Fault::TimedOut`].
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = Deadline(deadline);
    }

    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// The next line of standard input with its newline, for a prompt that shares the stream with
    /// the programs that it runs. It is empty at the end.
    pub fn read_line(&mut self) -> Result<String, Fault> {
        self.read(STANDARD_INPUT, Unit::Line, &mut Vec::new()).map(|line| string(&line))
    }

    /// Adds to standard input what a line editor has taken from it, and perhaps its end.
    pub fn type_ahead(&mut self, bytes: &[u8], has_ended: bool) {
        self.open.unread_input.receive(bytes);
        self.open.unread_input.ended = has_ended;
    }

    /// The bytes of standard input that have arrived and are unread, and whether its end has too.
    pub fn waiting_input(&self) -> (&[u8], bool) {
        (self.open.unread_input.waiting(), self.open.unread_input.ended)
    }

    /// Returns whether a standard stream's output ends without a newline, and clears that flag,
    /// since the caller is about to write one.
    pub fn take_mid_line(&mut self, channel: Channel) -> bool {
        let sink = if channel == STANDARD_OUTPUT { &mut self.output } else { &mut self.errors };
        std::mem::take(&mut sink.mid_line)
    }

    #[inline]
    pub fn write_char(&mut self, channel: Channel, code: u32) -> Result<(), Fault> {
        if code < 0x80 { self.put(channel, code as u8) } else { self.encode(channel, code) }
    }

    /// The channel, if any, to which a write needs only an [`append`](Self::append): nothing has to
    /// be flushed first. It stays so until the world is next used.
    #[inline]
    pub fn appendable(&self) -> Option<Channel> {
        self.appendable
    }

    /// Adds bytes to the buffer of the appendable channel.
    pub fn append(&mut self, bytes: &[u8]) {
        let is_filling = match self.appendable {
            Some(STANDARD_OUTPUT) => self.output.append(bytes),
            Some(STANDARD_ERROR) => self.errors.append(bytes),
            file => file
                .and_then(|it| self.open.outputs.get_mut(&it))
                .expect("a channel is appendable")
                .append(bytes),
        };
        if !is_filling {
            self.appendable = None;
        }
    }

    fn encode(&mut self, channel: Channel, code: u32) -> Result<(), Fault> {
        if self.writes_latin1
            && let Ok(byte) = u8::try_from(code)
        {
            return self.put(channel, byte);
        }
        let character = char::from_u32(code).ok_or_else(|| {
            Fault::Program(format!("'\\x{code:x}' is a surrogate, which UTF-8 cannot encode"))
        })?;
        self.put_all(channel, character.encode_utf8(&mut [0; 4]).as_bytes())
    }

    pub fn write_byte(&mut self, channel: Channel, code: u32) -> Result<(), Fault> {
        let byte = u8::try_from(code).map_err(|_| {
            Fault::Program(format!("binary output takes codes up to 255, and was given {code}"))
        })?;
        self.put(channel, byte)
    }

    #[inline]
    fn put(&mut self, channel: Channel, byte: u8) -> Result<(), Fault> {
        if self.appendable == Some(channel) {
            self.append(&[byte]);
            return Ok(());
        }
        self.put_slow_path(channel, byte)
    }

    fn put_slow_path(&mut self, channel: Channel, byte: u8) -> Result<(), Fault> {
        let deadline = self.deadline;
        self.appendable = None;
        // At most one standard stream has anything buffered, so the two stay in order.
        let (sink, other) = match channel {
            STANDARD_OUTPUT => (&mut self.output, &mut self.errors),
            STANDARD_ERROR => (&mut self.errors, &mut self.output),
            _ if self.journal.as_mut().is_some_and(|it| it.repeats_write(channel)) => return Ok(()),
            _ => {
                let file = self.open.outputs.get_mut(&channel);
                let Some(file) = file else { return Ok(()) };
                file.push(byte, deadline)?;
                // A journal must see each write to a file.
                self.appendable = self.journal.is_none().then_some(channel);
                return Ok(());
            }
        };
        other.flush(deadline)?;
        sink.push(byte, deadline).inspect(|()| self.appendable = Some(channel))
    }

    fn put_all(&mut self, channel: Channel, bytes: &[u8]) -> Result<(), Fault> {
        bytes.iter().try_for_each(|&byte| self.put(channel, byte))
    }

    /// Flushes every stream, even if some fail. A closed pipe ends a run silently, so any other
    /// error is returned in preference to it.
    pub fn flush(&mut self) -> Result<(), Fault> {
        self.appendable = None;
        let deadline = self.deadline;
        let standard = [self.output.flush(deadline), self.errors.flush(deadline)];
        let files = self.open.outputs.values_mut().map(|file| file.flush(deadline));
        let faults = standard.into_iter().chain(files).filter_map(Result::err);
        faults.min_by_key(|fault| *fault == Fault::ClosedPipe).map_or(Ok(()), Err)
    }

    /// Comes before work that may take long: flushes, and checks for Ctrl-C and the deadline.
    pub fn poll(&mut self) -> Result<(), Fault> {
        self.flush().and_then(|()| self.deadline.check())
    }

    /// Ends a run, however it went: flushes, and closes its files and commands.
    pub fn finish(&mut self) -> Result<(), Fault> {
        let flushed = self.flush();
        self.input_unit = None;
        self.writes_latin1 = false;
        self.deadline = Deadline::default();
        // A recording keeps its files and commands open: its next run may read further.
        if self.journal.is_none() {
            let unread_input = std::mem::take(&mut self.open.unread_input);
            self.open = OpenStreams { unread_input, ..OpenStreams::default() };
        }
        flushed
    }
}

/// Says what could not be done, and the system's reason without its error number.
pub fn describe_error(doing: &str, error: &io::Error) -> String {
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default().trim_end_matches('.');
    let mut letters = reason.chars();
    let first = letters.next().map(|letter| letter.to_ascii_lowercase());
    format!("cannot {doing}: {}", first.into_iter().chain(letters).collect::<String>())
}
