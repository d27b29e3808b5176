//! A small editor, which holds texts and talks to the server about them.

use crate::support::{Folder, wait};
use lsp_server::{ErrorCode, Message, Notification, Request, Response, ResponseError};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Its name needs escapes in a URI.
const ROOT: &str = "my work é";
const ESCAPED_ROOT: &str = "my%20work%20%C3%A9";

pub struct Editor {
    pub folder: Folder,
    server: Child,
    messages: Receiver<Message>,
    /// By the name of the file.
    open: BTreeMap<String, String>,
    diagnostics: BTreeMap<String, Value>,
    /// The parameters that name the place of the latest `‸`.
    pub cursor: Value,
}

impl Editor {
    pub fn new() -> Editor {
        let folder = Folder::empty();
        std::fs::create_dir(folder.path(ROOT)).unwrap();
        let mut command = folder.caulk("lsp");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).unwrap())
                .try_for_each(|message| sender.send(message))
        });
        let (open, diagnostics) = Default::default();
        let mut editor = Editor { folder, server, messages, open, diagnostics, cursor: json!({}) };
        let symbols = json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}});
        let params = json!({"rootUri": editor.uri(""), "capabilities": {"textDocument": symbols}});
        editor.request("initialize", params).unwrap();
        editor
    }

    /// An editor that has `text` open as `main.m`.
    pub fn with(text: &str) -> Editor {
        let mut editor = Editor::new();
        editor.edit("main.m", text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path(ESCAPED_ROOT).display())
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).expect(uri).into()
    }

    pub fn save(&self, name: &str, text: &str) {
        self.folder.write(&format!("{ROOT}/{name}"), text);
    }

    pub fn text(&self, name: &str) -> String {
        self.open.get(name).cloned().unwrap_or_else(|| self.folder.read(&format!("{ROOT}/{name}")))
    }

    /// Opens or changes a document, and does not save it.
    pub fn edit(&mut self, name: &str, marked: &str) {
        let (uri, text) = (self.uri(name), marked.replace('‸', ""));
        if let Some((before, _)) = marked.split_once('‸') {
            let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
            let position = json!({"line": before.matches('\n').count(), "character": character});
            self.cursor = json!({"textDocument": {"uri": uri}, "position": position});
        }
        let (method, params) = match self.open.insert(name.into(), text.clone()) {
            None => ("didOpen", json!({"textDocument": {"uri": uri, "text": text}})),
            Some(_) => (
                "didChange",
                json!({"textDocument": {"uri": uri}, "contentChanges": [{"text": text}]}),
            ),
        };
        self.notify(&format!("textDocument/{method}"), params);
    }

    pub fn close(&mut self, name: &str) {
        self.open.remove(name);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// The result, or the message of the error. The server must meet no fault, and log nothing.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.into(), params).into());
        let is_fault = |error: &ResponseError| error.code == ErrorCode::InternalError as i32;
        loop {
            match self.messages.recv_timeout(Duration::from_secs(120)).unwrap() {
                Message::Response(Response { response_result, .. })
                    if !response_result.as_ref().is_err_and(is_fault) =>
                {
                    return response_result.map_err(|error| error.message);
                }
                Message::Notification(mut it) if it.method.ends_with("publishDiagnostics") => {
                    let name = self.name(it.params["uri"].as_str().unwrap());
                    self.diagnostics.insert(name, it.params["diagnostics"].take());
                }
                other => panic!("{other:?}, with {:?}", self.open),
            }
        }
    }

    /// Makes a request about the cursor, with `more` parameters.
    pub fn try_ask(&mut self, method: &str, more: Value) -> Result<Value, String> {
        let mut params = self.cursor.clone();
        params.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn ask(&mut self, method: &str) -> Value {
        let answer = self.try_ask(method, json!({}));
        answer.unwrap_or_else(|error| panic!("{method}: {error}, with {:?}", self.open))
    }

    /// Each diagnostic, as the text at fault and the first line of the message.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        // The server publishes before it answers.
        self.request("$/none", Value::Null).unwrap_err();
        let line = |it: &Value| {
            let (text, message) = (self.text(name), it["message"].as_str().unwrap());
            format!("{}: {}", &text[bytes(&text, &it["range"])], message.lines().next().unwrap())
        };
        self.diagnostics[name].as_array().unwrap().iter().map(line).collect()
    }

    /// A `Location`, as the file's name, the line from 1, and the text.
    pub fn place(&self, location: &Value) -> String {
        let name = self.name(location["uri"].as_str().unwrap());
        let line = location["range"]["start"]["line"].as_u64().unwrap() + 1;
        let text = self.text(&name);
        format!("{name}:{line} {}", &text[bytes(&text, &location["range"])])
    }

    /// Carries out a `WorkspaceEdit`.
    pub fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let name = self.name(uri);
            let mut text = self.text(&name);
            let mut edits: Vec<_> = (edits.as_array().unwrap().iter())
                .map(|edit| (bytes(&text, &edit["range"]), edit["newText"].as_str().unwrap()))
                .collect();
            edits.sort_by_key(|(range, _)| range.start);
            edits.into_iter().rev().for_each(|(range, new)| text.replace_range(range, new));
            self.edit(&name, &text);
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.server.stdin.take();
        wait(&mut self.server);
    }
}

fn bytes(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |position: &Value| {
        let [line, units] = ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        let before: Vec<_> = text[start..].encode_utf16().take(units).collect();
        start + String::from_utf16(&before).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}

/// The field `name` of each item of a list.
pub fn each(list: &Value, name: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[name].as_str().unwrap().into()).collect()
}
