//! The start and end of a session, and messages that are wrong.

use crate::support::{Folder, Outcome};
use serde_json::{Value, json};

fn request(id: u32, method: &str, params: Value) -> String {
    json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}).to_string()
}

fn notification(method: &str, params: Value) -> String {
    json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string()
}

/// The exit status, and all that the server sent.
fn session(bodies: &[String]) -> (Option<i32>, Vec<Value>) {
    raw_session(&bodies.iter().map(|body| frame(body)).collect::<String>())
}

fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn raw_session(input: &str) -> (Option<i32>, Vec<Value>) {
    let outcome = Outcome::of(&mut Folder::empty().caulk("lsp --stdio"), input);
    assert_eq!(outcome.stderr, "");
    let body = |frame: &str| serde_json::from_str(frame.split_once("\r\n\r\n").unwrap().1).unwrap();
    (outcome.status, outcome.stdout.split("Content-Length").skip(1).map(body).collect())
}

#[test]
fn wrong_messages_get_errors_and_the_session_goes_on() {
    let document = json!({"uri": "untitled:one", "text": "x = 1"});
    let at =
        |line: i64| json!({"textDocument": document, "position": {"line": line, "character": 99}});
    let (status, sent) = session(&[
        request(1, "textDocument/hover", at(0)),
        request(2, "initialize", json!({})),
        request(3, "initialize", json!({})),
        "{\"id\": 4, ".into(),
        "[]".into(),
        r#"{"id": 4.5, "method": "shutdown"}"#.into(),
        request(5, "textDocument/formatting", json!({})),
        request(6, "textDocument/hover", json!("here")),
        request(7, "textDocument/hover", at(0)),
        notification("$/cancelRequest", json!({"id": 1})),
        notification("textDocument/didChange", json!({"textDocument": document})),
        notification("textDocument/didOpen", json!({"textDocument": document})),
        request(8, "textDocument/hover", at(-1)),
        request(9, "textDocument/hover", at(4_000_000_000)),
        request(10, "shutdown", Value::Null),
        request(11, "textDocument/hover", at(0)),
        notification("exit", Value::Null),
    ]);
    let summary = |it: &Value| match it["method"].as_str() {
        Some(method) => method.into(),
        None => format!("{} {}", it["id"], it["error"]["code"]),
    };
    assert_eq!(
        sent.iter().map(summary).collect::<Vec<String>>().join(", "),
        "1 -32002, 2 null, 3 -32600, null -32700, null -32600, 4.5 -32600, 5 -32601, 6 -32602, \
         7 -32803, window/logMessage, textDocument/publishDiagnostics, 8 -32602, 9 null, \
         10 null, 11 -32600"
    );
    assert_eq!(status, Some(0));
}

#[test]
fn a_wrong_header_costs_one_message() {
    let start = frame(&request(1, "initialize", json!({})));
    let endless = format!("Content-Length: {}\r\n\r\n", u64::MAX);
    for header in ["Content-Length: two", "Content-Type: text"] {
        let (_, sent) = raw_session(&format!("{header}\r\n\r\n{{}}{start}{endless}"));
        let ids: Vec<_> = sent.iter().map(|it| it["id"].as_u64()).collect();
        assert_eq!(ids, [None, Some(1), None]);
    }
}

#[test]
fn to_leave_without_shutting_down_is_a_failure() {
    let start = request(1, "initialize", json!({}));
    assert_eq!(session(&[start.clone(), notification("exit", Value::Null)]).0, Some(1));
    assert_eq!(session(&[start]).0, Some(1));
}

#[test]
fn a_change_may_have_a_range_and_an_outline_may_be_flat() {
    let document = json!({"uri": "untitled:one", "text": "s = \"😀\"\r\nf x = y where y = x"});
    let place = json!({"line": 0, "character": 8});
    let change = json!([{"range": {"start": place, "end": place}, "text": "; t = 1"}]);
    let (_, sent) = session(&[
        request(1, "initialize", json!({})),
        notification("textDocument/didOpen", json!({"textDocument": document})),
        notification(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": change}),
        ),
        request(2, "textDocument/documentSymbol", json!({"textDocument": document})),
    ]);
    let symbols = &sent.last().unwrap()["result"];
    assert_eq!(super::client::each(symbols, "name"), ["s", "t", "f", "y"]);
    assert_eq!(symbols[3]["containerName"], "f");
    assert_eq!(symbols[1]["location"]["range"]["start"]["character"], 10);
}
