//! What a program can ask of the world, and how each request is answered.

use super::command::Command;
use super::input::InputFile;
use super::output::Sink;
use super::{
    Channel, Fault, NO_CHANNEL, STANDARD_ERROR, STANDARD_INPUT, STANDARD_OUTPUT, Unit, World,
    describe_error,
};
use crate::machine::number::Number;
use crate::machine::service::Datum;
use crate::platform::{self, Access, Block};
use std::fs::{self, File, Metadata};
use std::io::ErrorKind;
use std::process::Stdio;
use std::time::UNIX_EPOCH;

/// Most are described at the [`Service`](crate::compile::core::Service) that makes them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    Read(Channel, Unit),
    IsTerminal(Channel),
    OpenInput(String),
    OpenOutput(String),
    OpenAppend(String),
    CloseOutput(String),
    RunCommand(String),
    StartCommand(String),
    CommandStatus(Channel),
    GetEnv(String),
    FileMode(String),
    FileInode(String),
    FileDevice(String),
    FileTime(String),
}

impl Request {
    /// The verb and object with which `--no-system` refuses the request, if it does.
    fn system_access(&self) -> Option<(&'static str, &str)> {
        use Request::*;
        match self {
            Read(..) | IsTerminal(_) | CloseOutput(_) | CommandStatus(_) => None,
            OpenInput(path) => Some(("read", path)),
            OpenOutput(path) | OpenAppend(path) => Some(("write to", path)),
            RunCommand(line) | StartCommand(line) => Some(("run", line)),
            GetEnv(name) => Some(("look up", name)),
            FileMode(path) | FileInode(path) | FileDevice(path) | FileTime(path) => {
                Some(("look at", path))
            }
        }
    }
}

impl World<'_> {
    pub fn ask(&mut self, request: Request) -> Result<Datum, Fault> {
        self.appendable = None;
        if !self.system_allowed
            && let Some((verb, object)) = request.system_access()
        {
            return Err(Fault::System(format!("cannot {verb} {object:?} under --no-system")));
        }
        if let Request::Read(STANDARD_INPUT, unit) = request
            && !self.claim_input(unit)?
        {
            return Ok(Datum::Text(Vec::new()));
        }
        if let Some((datum, printed)) =
            self.journal.as_mut().and_then(|journal| journal.next_answer(&request))
        {
            printed.into_iter().try_for_each(|block| self.print(block, &mut Vec::new()))?;
            return Ok(datum);
        }
        if let Some(seal) = &self.seal {
            return Err(seal.refuse(&request));
        }
        let mut printed = Vec::new();
        let answer = self.answer(&request, &mut printed);
        self.prologue.record(&request, &answer);
        let datum = answer?;
        if let Some(journal) = &mut self.journal {
            journal.record(request, &datum, printed);
        }
        Ok(datum)
    }

    fn answer(&mut self, request: &Request, printed: &mut Vec<Block>) -> Result<Datum, Fault> {
        let integer = |n: i64| Datum::Number(Number::Small(n));
        Ok(match request {
            &Request::Read(channel, unit) => Datum::Text(self.read(channel, unit, printed)?),
            Request::IsTerminal(STANDARD_INPUT) => Datum::Bool(self.input.is_terminal()),
            Request::IsTerminal(channel) => {
                Datum::Bool(self.open.inputs.get(channel).is_some_and(|it| it.input.is_terminal()))
            }
            Request::OpenInput(path) => integer(self.open_input(path, printed)?),
            Request::OpenOutput(path) => integer(self.open_output(path, false, printed)?),
            Request::OpenAppend(path) => {
                self.open_output(path, true, printed).and(Ok(Datum::Unit))?
            }
            Request::CloseOutput(path) => self.close_output(path).and(Ok(Datum::Unit))?,
            Request::RunCommand(line) => self.run_command(line, printed).and(Ok(Datum::Unit))?,
            Request::StartCommand(line) => integer(self.start_command(line)?),
            Request::CommandStatus(channel) => {
                self.flush()?;
                let command = self.open.commands.get_mut(channel);
                integer(command.map_or(Ok(-1), |command| command.wait(self.deadline))?.into())
            }
            Request::GetEnv(name) => {
                Datum::text(&std::env::var_os(name).unwrap_or_default().to_string_lossy())
            }
            Request::FileMode(path) => {
                Datum::text(&self.metadata(path)?.map_or(String::new(), |it| mode(path, &it)))
            }
            Request::FileInode(path) => {
                Datum::Number(self.identity(path)?.map_or(0, |(inode, _)| i128::from(inode)).into())
            }
            Request::FileDevice(path) => {
                let device = self.identity(path)?.map_or(-1, |(_, device)| i128::from(device));
                Datum::Number(device.into())
            }
            Request::FileTime(path) => {
                integer(self.metadata(path)?.and_then(modified).unwrap_or(0))
            }
        })
    }

    /// Returns whether this run may read standard input in `unit`s. As in `mira`, the first way
    /// that is used gets all of it.
    fn claim_input(&mut self, unit: Unit) -> Result<bool, Fault> {
        let notation = |unit| match unit {
            Unit::Text => "$-",
            Unit::Bytes => "$:-",
            Unit::Line => "$+",
        };
        match *self.input_unit.get_or_insert(unit) {
            first if first == unit => Ok(true),
            first if first == Unit::Line || unit == Unit::Line => {
                let (first, second) = (notation(first), notation(unit));
                let message = format!("`{first}` has standard input, so `{second}` is empty");
                self.warn(&message, &mut Vec::new()).and(Ok(false))
            }
            first => Err(Fault::Program(format!(
                "standard input cannot be read as both `{}` and `{}`",
                notation(first),
                notation(unit)
            ))),
        }
    }

    pub(super) fn read(
        &mut self,
        channel: Channel,
        unit: Unit,
        printed: &mut Vec<Block>,
    ) -> Result<Vec<u32>, Fault> {
        loop {
            if let Some(codes) = self.take(channel, unit, printed)? {
                if codes.is_empty() {
                    self.open.inputs.remove(&channel);
                    // A terminal can be read again after Ctrl-D.
                    self.open.unread_input.ended &= channel != STANDARD_INPUT;
                }
                return Ok(codes);
            }
            // What has been written may be the question that this input answers.
            self.poll()?;
            let (open, deadline) = (&mut self.open, self.deadline);
            if let Some(file) = open.inputs.get_mut(&channel) {
                file.input.fill(&mut file.unread, &file.name, deadline)?;
            } else if let Some(command) = open.commands.get_mut(&(channel & !1)) {
                command.fill(deadline)?;
            } else {
                self.input.fill(&mut open.unread_input, "standard input", deadline)?;
            }
        }
    }

    /// Takes the next unit from the channel's buffer, if it is there.
    fn take(
        &mut self,
        channel: Channel,
        unit: Unit,
        printed: &mut Vec<Block>,
    ) -> Result<Option<Vec<u32>>, Fault> {
        let (buffer, name) = if channel == STANDARD_INPUT {
            (&mut self.open.unread_input, "standard input")
        } else if let Some(file) = self.open.inputs.get_mut(&channel) {
            (&mut file.unread, &*file.name)
        } else if let Some(command) = self.open.commands.get_mut(&(channel & !1)) {
            (&mut command.unread[channel as usize & 1], "a command's output")
        } else {
            return Ok(Some(Vec::new()));
        };
        let codes = buffer.take(unit, self.text_options, name)?;
        // A replayed run decodes nothing, and must write the same as the recorded one.
        self.writes_latin1 |= buffer.decoder.has_found_latin1() && self.journal.is_none();
        if let Some(line_end) = buffer.kept_line_end.take()
            && self.text_options.line_ends.is_none()
            && !std::mem::replace(&mut self.open.has_warned_of_line_ends, true)
        {
            let message = format!(
                "{name} has {line_end} line ends, so the program sees a '\\r' after each line: \
                 `--line-ends lf` converts them, and `--line-ends keep` hides this warning"
            );
            self.warn(&message, printed)?;
        }
        Ok(codes)
    }

    fn open_input(&mut self, path: &str, printed: &mut Vec<Block>) -> Result<Channel, Fault> {
        self.flush()?;
        // As in `mira`, the program goes on.
        if fs::metadata(path).is_ok_and(|it| it.is_dir()) {
            let message = format!("{path:?} is a folder, and is read as empty");
            return self.warn(&message, printed).and(Ok(NO_CHANNEL));
        }
        let channel = self.open.new_channel();
        self.open
            .inputs
            .insert(channel, InputFile::open(path, self.open.inputs.len(), self.deadline)?);
        Ok(channel)
    }

    fn open_output(
        &mut self,
        path: &str,
        append: bool,
        printed: &mut Vec<Block>,
    ) -> Result<Channel, Fault> {
        if let Some(&channel) = self.open.output_channels.get(path) {
            return Ok(channel);
        }
        // If the standard streams are captured, `Tofile "/dev/stdout"` must be captured too.
        let streams = [
            ("/dev/stdout", &self.output, STANDARD_OUTPUT),
            ("/dev/stderr", &self.errors, STANDARD_ERROR),
        ];
        if let Some((_, sink, channel)) = streams.into_iter().find(|stream| stream.0 == path)
            && (self.journal.is_some() || !sink.is_file())
        {
            return Ok(channel);
        }
        let mut options = File::options();
        options.create(true).write(true).append(append).truncate(!append);
        let opened = match platform::open_nonblocking(path.as_ref(), &options) {
            // What has been written may be what the reader of this FIFO is waiting for.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                self.flush()?;
                self.deadline.open(path.as_ref(), &options)?
            }
            opened => opened,
        };
        match opened {
            Ok(file) => {
                let channel = self.open.new_channel();
                self.open.outputs.insert(channel, Sink::of_file(path, file));
                self.open.output_channels.insert(path.into(), channel);
                Ok(channel)
            }
            // As in `mira`, an unwritable file is only a warning.
            Err(error) => {
                let message = describe_error(&format!("write to {path:?}"), &error);
                self.warn(&message, printed).and(Ok(NO_CHANNEL))
            }
        }
    }

    fn close_output(&mut self, path: &str) -> Result<(), Fault> {
        // The file may be another name for a standard stream, whose earlier output comes first.
        self.output.flush(self.deadline)?;
        let channel = self.open.output_channels.remove(path);
        let file = channel.and_then(|channel| self.open.outputs.remove(&channel));
        file.map_or(Ok(()), |mut file| file.flush(self.deadline))
    }

    fn run_command(&mut self, line: &str, printed: &mut Vec<Block>) -> Result<(), Fault> {
        self.flush()?;
        let recorded = self.journal.is_some();
        let outputs = [&self.output, &self.errors].map(|sink| sink.share().filter(|_| !recorded));
        let mut command = Command::start(line, self.input.share(), outputs)
            .map_err(|error| Fault::System(describe_error(&format!("run {line:?}"), &error)))?;
        while let Some(block) = command.next_block(self.deadline)? {
            self.print(block, printed)?;
            self.flush()?;
        }
        command.wait(self.deadline).map(drop)
    }

    fn start_command(&mut self, line: &str) -> Result<Channel, Fault> {
        self.flush()?;
        let open = &mut self.open;
        open.running.retain(|it| open.commands.get_mut(it).is_some_and(|it| !it.reap()));
        let command = Command::start(line, Stdio::null(), [None, None]).unwrap_or_else(|error| {
            Command::failed(&describe_error(&format!("run {line:?}"), &error))
        });
        let channel = open.new_channel();
        open.commands.insert(channel, command);
        open.running.push(channel);
        Ok(channel)
    }

    fn warn(&mut self, message: &str, printed: &mut Vec<Block>) -> Result<(), Fault> {
        self.print((1, format!("warning: {message}\n").into_bytes()), printed)
    }

    /// Writes to a standard stream on a request's behalf, and notes it for a recording.
    fn print(&mut self, block: Block, printed: &mut Vec<Block>) -> Result<(), Fault> {
        self.put_all([STANDARD_OUTPUT, STANDARD_ERROR][block.0], &block.1)?;
        printed.extend(self.journal.is_some().then_some(block));
        Ok(())
    }

    fn identity(&mut self, path: &str) -> Result<Option<(u64, u64)>, Fault> {
        self.flush().map(|()| platform::inode_and_device(path))
    }

    fn metadata(&mut self, path: &str) -> Result<Option<Metadata>, Fault> {
        self.flush().map(|()| fs::metadata(path).ok())
    }
}

fn mode(path: &str, metadata: &Metadata) -> String {
    let permits = |access| platform::permits(path, access);
    [metadata.is_dir(), permits(Access::Read), permits(Access::Write), permits(Access::Execute)]
        .into_iter()
        .zip("drwx".chars())
        .map(|(holds, letter)| if holds { letter } else { '-' })
        .collect()
}

fn modified(metadata: Metadata) -> Option<i64> {
    metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs().try_into().ok()
}
