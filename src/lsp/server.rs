//! The conversation with the editor: its start and end, and which function answers what.

use super::protocol::{DocumentParams, Reply, error};
use super::transport::{incoming, send, send_json};
use super::workspace::Workspace;
use super::{completion, diagnostics, hover, navigation, outline, rename};
use crate::check::Options;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Uninitialised,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    workspace: Workspace,
    /// Whether the editor can show an outline as a tree.
    nests_symbols: bool,
}

/// Serves on standard input and output. Returns whether the editor asked to shut down before it
/// left.
pub fn serve(options: Options) -> io::Result<bool> {
    let workspace = Workspace::new(options);
    let mut server = Server { phase: Phase::Uninitialised, workspace, nests_symbols: false };
    let messages = incoming();
    let mut next = messages.recv().ok();
    while let Some(message) = next {
        match message {
            Ok(Message::Notification(it)) if it.method == "exit" => break,
            Ok(Message::Notification(notification)) => server.notice(notification)?,
            Ok(Message::Request(Request { id, method, params })) => {
                let response_result = guarded(|| server.answer(&method, params)).flatten();
                send(Response { id, response_result })?;
            }
            Ok(Message::Response(_)) => {}
            Err(response) => send_json(&response)?,
        }
        // While the typing is ahead of the server, only the latest text is worth checking.
        next = messages.try_recv().ok();
        if !matches!(&next, Some(Ok(Message::Notification(it))) if it.method.ends_with("/didChange"))
        {
            server.publish()?;
        }
        next = next.or_else(|| messages.recv().ok());
    }
    Ok(server.phase == Phase::ShutDown)
}

/// A notification has no answer, so what went wrong with one goes to the editor's log.
fn log(message: String) -> io::Result<()> {
    send(Notification::new("window/logMessage".into(), json!({"type": 1, "message": message})))
}

/// A fault in caulk costs the user one answer, and not the rest of the session.
fn guarded<T>(work: impl FnOnce() -> T) -> Reply<T> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|_| error(ErrorCode::InternalError, "caulk met a fault of its own"))
}

fn parse<T: DeserializeOwned>(params: Value) -> Reply<T> {
    serde_json::from_value(params).map_err(|it| error(ErrorCode::InvalidParams, it.to_string()))
}

impl Server {
    fn answer(&mut self, method: &str, params: Value) -> Reply {
        match (self.phase, method) {
            (Phase::Uninitialised, "initialize") => Ok(self.initialise(&params)),
            (Phase::Uninitialised, _) => {
                Err(error(ErrorCode::ServerNotInitialized, "`initialize` must come first"))
            }
            (Phase::ShutDown, _) => {
                Err(error(ErrorCode::InvalidRequest, "the server is shut down"))
            }
            (_, "initialize") => Err(error(ErrorCode::InvalidRequest, "the server has started")),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            _ => self.query(method, params),
        }
    }

    fn query(&self, method: &str, params: Value) -> Reply {
        let workspace = &self.workspace;
        match method.strip_prefix("textDocument/") {
            Some("codeAction") => diagnostics::quick_fixes(workspace, parse(params)?),
            Some("completion") => completion::complete(workspace, parse(params)?),
            Some("definition") => navigation::definition(workspace, parse(params)?),
            Some("documentHighlight") => navigation::highlights(workspace, parse(params)?),
            Some("documentSymbol") => {
                outline::outline(workspace, parse(params)?, self.nests_symbols)
            }
            Some("hover") => hover::hover(workspace, parse(params)?),
            Some("prepareRename") => rename::prepare(workspace, parse(params)?),
            Some("references") => navigation::references(workspace, parse(params)?),
            Some("rename") => rename::rename(workspace, parse(params)?),
            _ => Err(error(ErrorCode::MethodNotFound, format!("caulk does not offer `{method}`"))),
        }
    }

    fn initialise(&mut self, params: &Value) -> Value {
        self.phase = Phase::Serving;
        let symbols = &params["capabilities"]["textDocument"]["documentSymbol"];
        self.nests_symbols = symbols["hierarchicalDocumentSymbolSupport"] == true;
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        uris.filter_map(Value::as_str).for_each(|uri| self.workspace.add_root(uri));
        const WHOLE_TEXT: u8 = 1;
        json!({
            "serverInfo": {"name": "caulk", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT, "save": true},
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
                "completionProvider": {},
                "definitionProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": {"prepareProvider": true},
            },
        })
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        let update: fn(&mut Workspace, DocumentParams) -> Reply<()> = match method.as_str() {
            _ if self.phase != Phase::Serving => return Ok(()),
            "textDocument/didOpen" => Workspace::open,
            "textDocument/didChange" => Workspace::change,
            "textDocument/didClose" => Workspace::close,
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.files_changed();
                return Ok(());
            }
            _ => return Ok(()),
        };
        (parse(params).and_then(|params| update(&mut self.workspace, params)))
            .or_else(|error| log(format!("`{method}` was ignored: {}", error.message)))
    }

    fn publish(&mut self) -> io::Result<()> {
        for uri in self.workspace.take_stale() {
            match guarded(|| diagnostics::of(&self.workspace, &uri)).flatten() {
                Ok(it) => send(Notification::new("textDocument/publishDiagnostics".into(), it))?,
                Err(error) => log(format!("{uri} was not checked: {}", error.message))?,
            }
        }
        Ok(())
    }
}
