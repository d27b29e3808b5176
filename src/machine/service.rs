//! Performs a [`Service`]. Arguments and results are plain data: the machine takes them out of
//! the heap and puts them back, so nothing here can upset the collector.

use super::number::{self, Interruptible, Number, NumberRef};
use super::world::{Request, Unit, World};
use crate::compile::core::{Arithmetic, Service};

#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    Number(NumberRef<'a>),
    Char(u32),
    Text(&'a [u32]),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Unit,
    Bool(bool),
    Number(Number),
    Text(Vec<u32>),
}

/// Why a program cannot go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The program's own error, such as `error` or division by zero.
    Program(String),
    /// The world's error, such as a missing file.
    System(String),
    /// Output could not be sent. It was buffered, so no expression in particular is to blame.
    Unwritten(String),
    Exit(u8),
    /// Nobody reads standard output any longer.
    ClosedPipe,
    Interrupted,
    /// The world's deadline passed while the program was waiting.
    TimedOut,
}

impl Datum {
    pub fn text(text: &str) -> Datum {
        let mut codes = Vec::with_capacity(text.len());
        codes.extend(text.chars().map(u32::from));
        Datum::Text(codes)
    }
}

#[inline]
pub fn arithmetic(
    operator: Arithmetic,
    a: NumberRef,
    b: NumberRef,
    world: &mut World,
) -> Result<Datum, Fault> {
    number::arithmetic(operator, a, b, &mut || world.poll()).map(Datum::Number)
}

pub fn perform(
    service: Service,
    arguments: &[Argument],
    world: &mut World,
) -> Result<Datum, Fault> {
    use Argument::{Char, Number as Num, Text};
    use NumberRef::Small;
    let shown = |text: String| Datum::text(&text);
    match (service, arguments) {
        (Service::Power, &[Num(a), Num(b)]) => {
            number::power(a, b, &mut || world.poll()).map(Datum::Number)
        }
        (Service::ShowNum | Service::ShowNumBefore, &[Num(NumberRef::Big(n))]) => {
            Interruptible::new(&mut || world.poll()).show_decimal(&n.to_ibig()).map(shown)
        }
        (_, &[Num(a)]) if let Some(function) = number::function(service) => {
            function(a).map(Datum::Number)
        }
        (Service::ShowNum | Service::ShowNumBefore, &[Num(a)]) => Ok(shown(number::shownum(a))),
        (Service::ShowHex, &[Num(a)]) => Ok(shown(number::showhex(a))),
        (Service::ShowOct, &[Num(a)]) => number::showoct(a).map(shown),
        (Service::ShowFloat, &[Num(places), Num(a)]) => number::showfloat(places, a).map(shown),
        (Service::ShowScaled, &[Num(places), Num(a)]) => number::showscaled(places, a).map(shown),
        (Service::NumVal, &[Text(text)]) => {
            number::numval(&string(text), &mut || world.poll()).map(Datum::Number)
        }

        (Service::Error, &[Text(message)]) => Err(Fault::Program(string(message))),
        (Service::Exit, &[Num(status)]) => Err(Fault::Exit(status.saturated("Exit")? as u8)),

        (Service::WriteChar, &[Num(Small(to)), Char(code)]) => {
            world.write_char(to, code).map(|()| Datum::Unit)
        }
        (Service::WriteByte, &[Num(Small(to)), Char(code)]) => {
            world.write_byte(to, code).map(|()| Datum::Unit)
        }
        (Service::ArgumentCount, _) => {
            Ok(Datum::Number(Number::Small(world.arguments().len() as i64)))
        }
        (Service::Argument, &[Num(Small(index))]) => {
            Ok(Datum::text(world.arguments().get(index as usize).map_or("", String::as_str)))
        }
        (_, &[Num(Small(channel))]) => world.ask(channel_request(service, channel)?),
        (_, &[Text(text)]) => world.ask(text_request(service, string(text))?),
        _ => Err(misused(service)),
    }
}

fn channel_request(service: Service, channel: i64) -> Result<Request, Fault> {
    Ok(match service {
        Service::ReadText => Request::Read(channel, Unit::Text),
        Service::ReadBytes => Request::Read(channel, Unit::Bytes),
        Service::CommandStatus => Request::CommandStatus(channel),
        _ => return Err(misused(service)),
    })
}

fn text_request(service: Service, text: String) -> Result<Request, Fault> {
    Ok(match service {
        Service::OpenInput => Request::OpenInput(text),
        Service::OpenOutput => Request::OpenOutput(text),
        Service::OpenAppend => Request::OpenAppend(text),
        Service::CloseOutput => Request::CloseOutput(text),
        Service::RunCommand => Request::RunCommand(text),
        Service::StartCommand => Request::StartCommand(text),
        Service::GetEnv => Request::GetEnv(text),
        Service::FileMode => Request::FileMode(text),
        Service::FileInode => Request::FileInode(text),
        Service::FileDevice => Request::FileDevice(text),
        Service::FileTime => Request::FileTime(text),
        _ => return Err(misused(service)),
    })
}

fn misused(service: Service) -> Fault {
    Fault::System(format!("the library called `{}` with the wrong arguments", service.name()))
}

/// Miranda's characters include the surrogates, which Rust's do not.
pub fn string(codes: &[u32]) -> String {
    codes.iter().map(|&code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
