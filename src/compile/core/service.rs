//! The primitives that work on plain data outside the heap: rare arithmetic, the printing and
//! reading of numbers, and all input and output.
//!
//! Input and output go through numbered channels. Channel 0 is standard input, 1 is standard
//! output and 2 is standard error; the services that open something give the others. A service
//! moves one character or one small chunk, and the library makes the lazy lists.

/// What a service takes. The machine evaluates all of a `Text` before the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Number,
    Char,
    Text,
    /// A list of one item, which is not evaluated: the text to follow the result, unless that is
    /// empty. It comes last, and saves the copy that `++` would make.
    Sequel,
    /// Any value, of which only the outermost part is evaluated. It is for the call log.
    Logged,
}

/// Declares each service once, with its name in the library and its parameters.
macro_rules! services {
    ($($(#[$doc:meta])* $service:ident = $name:literal ($($parameter:ident),*),)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Service {
            $($(#[$doc])* $service,)*
        }

        impl Service {
            /// The service that has this name in the library.
            pub fn named(name: &str) -> Option<Service> {
                match name {
                    $($name => Some(Service::$service),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Service::$service => $name,)*
                }
            }

            pub fn parameters(self) -> &'static [Parameter] {
                match self {
                    $(Service::$service => &[$(Parameter::$parameter),*],)*
                }
            }
        }
    };
}

services! {
    /// `num->num->num`: the operator `^`.
    Power = "power" (Number, Number),
    /// `num->num`
    Entier = "entier" (Number),
    /// `num->num`
    Exp = "exp" (Number),
    /// `num->num`
    Log = "log" (Number),
    /// `num->num`
    Log10 = "log10" (Number),
    /// `num->num`
    Sin = "sin" (Number),
    /// `num->num`
    Cos = "cos" (Number),
    /// `num->num`
    Arctan = "arctan" (Number),
    /// `num->[char]`
    ShowNum = "shownum" (Number),
    /// `num->[[char]]->[char]`
    ShowNumBefore = "shownum_before" (Number, Sequel),
    /// `num->[char]`
    ShowHex = "showhex" (Number),
    /// `num->[char]`
    ShowOct = "showoct" (Number),
    /// `num->num->[char]`: the number of decimal places, then the number.
    ShowFloat = "showfloat" (Number, Number),
    /// `num->num->[char]`: the number of decimal places, then the number.
    ShowScaled = "showscaled" (Number, Number),
    /// `[char]->num`
    NumVal = "numval" (Text),

    /// `[*]->()`: offers the item to other domains. It counts as an effect, so that no pass evaluates
    /// the item first.
    Spark = "spark" (Sequel),
    /// `[[*]]->()`: lets the spine of the item be evaluated some way ahead, as a speculation.
    LookAhead = "look_ahead" (Sequel),

    /// `[char]->*`: stops the program with a message.
    Error = "error" (Text),
    /// `num->*`: stops the program with a status, for `Exit`.
    Exit = "exit_with" (Number),

    /// `num->char->()`: writes a character to a channel, as text.
    WriteChar = "write_char" (Number, Char),
    /// `num->char->()`: writes a character to a channel, as one byte.
    WriteByte = "write_byte" (Number, Char),
    /// `[char]->num`: the channel of a file for `Tofile`, which is emptied unless it is open
    /// already. A file that cannot be opened gets a message, and a negative channel.
    OpenOutput = "open_output" (Text),
    /// `[char]->()`: `Appendfile`.
    OpenAppend = "open_append" (Text),
    /// `[char]->()`: `Closefile`.
    CloseOutput = "close_output" (Text),
    /// `[char]->()`: `System`, a shell command that shares the program's standard streams.
    RunCommand = "run_command" (Text),

    /// `[char]->num`: a new channel from a file. An error if the file cannot be read.
    OpenInput = "open_input" (Text),
    /// `num->[[char]]->[char]`: the next few characters of a channel, decoded as text; `[]` at
    /// its end.
    ReadText = "read_text" (Number, Sequel),
    /// `num->[[char]]->[char]`: the next few bytes of a channel; `[]` at its end.
    ReadBytes = "read_bytes" (Number, Sequel),

    /// `[char]->num`: starts a shell command for `system`. Returns the input channel `n` of its
    /// standard output; `n+1` is that of its standard error.
    StartCommand = "start_command" (Text),
    /// `num->num`: waits for the command that `start_command` gave, and returns its exit status.
    CommandStatus = "command_status" (Number),

    /// `num->num`, applied to 0: the number of items in `$*`.
    ArgumentCount = "argument_count" (Number),
    /// `num->[char]`: an item of `$*`, counted from 0.
    Argument = "argument" (Number),
    /// `[char]->[char]`
    GetEnv = "getenv" (Text),
    /// `[char]->[char]`
    FileMode = "filemode" (Text),
    /// `[char]->num`: `filestat f` is `((file_inode f, file_device f), file_time f)`.
    FileInode = "file_inode" (Text),
    /// `[char]->num`
    FileDevice = "file_device" (Text),
    /// `[char]->num`
    FileTime = "file_time" (Text),

    /// Logs a call, from its [context](crate::compile::instrument) and a list of the function's
    /// number and its arguments. Returns the number of the call.
    ProbeCall = "probe_call" (Logged, Logged),
    /// Logs, for the call with this number, a list of the number of a clause and the result.
    ProbeResult = "probe_result" (Number, Logged),
    /// Logs the context, and the number of the site, of what comes next and may fail.
    ProbeFailure = "probe_failure" (Logged, Number),
    /// Does nothing. Its site is the right-hand side that comes next.
    ProbeClause = "probe_clause" (),
}

impl Service {
    /// Whether it is a pure function from numbers to a number.
    pub fn is_mathematical(self) -> bool {
        use Service::*;
        matches!(self, Power | Entier | Exp | Log | Log10 | Sin | Cos | Arctan)
    }

    /// Whether it is for the machine's call log, and so is only in instrumented code.
    pub fn is_probe(self) -> bool {
        matches!(
            self,
            Service::ProbeCall
                | Service::ProbeResult
                | Service::ProbeFailure
                | Service::ProbeClause
        )
    }

    /// Whether it touches the world or stops the program, rather than computing a value.
    pub fn has_effect(self) -> bool {
        use Service::*;
        !self.is_mathematical()
            && !matches!(
                self,
                ShowNum | ShowNumBefore | ShowHex | ShowOct | ShowFloat | ShowScaled | NumVal
            )
    }
}
