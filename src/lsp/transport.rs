//! Messages on standard input and output.
//!
//! `lsp_server`'s own reader ends the session at a malformed message. This one answers it with an
//! error, and finds the start of the next.

use super::protocol::error;
use lsp_server::{ErrorCode, Message};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};

/// A message, or the response to one that is malformed. `Response` could not hold its id.
pub type Incoming = Result<Message, Value>;

/// Reads on a thread of its own, so that the server can tell whether a message is waiting.
pub fn incoming() -> Receiver<Incoming> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut stdin = io::stdin().lock();
        std::iter::from_fn(|| read_body(&mut stdin))
            .try_for_each(|it| sender.send(decode(&it)).ok())
    });
    receiver
}

/// Headers that give no length have an empty body, and their real one is passed over as the start
/// of the next header.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = 0;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|read| *read > 0)?;
        match String::from_utf8_lossy(&line).to_lowercase().rsplit_once("content-length:") {
            Some((_, digits)) => length = digits.trim().parse().unwrap_or(0),
            None if line.trim_ascii().is_empty() => break,
            None => {}
        }
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(body)
}

fn decode(body: &[u8]) -> Incoming {
    let response = |id: &Value, error| json!({"jsonrpc": "2.0", "id": id, "error": error});
    let value: Value = serde_json::from_slice(body)
        .map_err(|cause| response(&Value::Null, error(ErrorCode::ParseError, cause.to_string())))?;
    // A request whose id is of the wrong kind would pass for a notification.
    let is_misread =
        |it: &Message| matches!(it, Message::Notification(_)) && !value["id"].is_null();
    Message::deserialize(&value).ok().filter(|it| !is_misread(it)).ok_or_else(|| {
        response(&value["id"], error(ErrorCode::InvalidRequest, "this is not a JSON-RPC message"))
    })
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

pub fn send_json(message: &Value) -> io::Result<()> {
    let (body, mut stdout) = (message.to_string(), io::stdout().lock());
    write!(stdout, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    stdout.flush()
}
