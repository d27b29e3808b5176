//! The parts of the protocol's messages that the server reads, and its way of naming places.

use crate::source::{SourceFile, Span};
use lsp_server::{ErrorCode, ResponseError};
use serde::{Deserialize, Serialize};

pub type Reply<T = serde_json::Value> = Result<T, ResponseError>;

pub fn error(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

/// The error for a request that was understood, which an editor shows to its user.
pub fn refusal(message: impl Into<String>) -> ResponseError {
    error(ErrorCode::RequestFailed, message)
}

/// Both count from 0, and `character` counts UTF-16 code units. A tab is one.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

impl Position {
    fn of(file: &SourceFile, offset: u32) -> Position {
        let offset = file.text().floor_char_boundary(offset as usize);
        let line = file.line_index(offset);
        let before = &file.text()[file.line_range(line).start..offset];
        Position { line: line as u32, character: before.encode_utf16().count() as u32 }
    }

    /// A position beyond the end of its line, or of the file, stands for that end.
    pub fn offset(self, file: &SourceFile) -> usize {
        let line = file.line_range(self.line as usize);
        let mut units = 0;
        let beyond = file.text()[line.clone()].find(|character: char| {
            units += character.len_utf16();
            units > self.character as usize
        });
        beyond.map_or(line.end, |at| line.start + at)
    }
}

impl Range {
    pub fn of(file: &SourceFile, span: Span) -> Range {
        Range { start: Position::of(file, span.start), end: Position::of(file, span.end) }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TextEdit {
    pub range: Range,
    pub new_text: String,
}

#[derive(Deserialize)]
pub struct TextDocument {
    pub uri: String,
    pub version: Option<i64>,
    pub text: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentParams {
    pub text_document: TextDocument,
    #[serde(default)]
    pub content_changes: Vec<Change>,
}

/// Without a range, it replaces the whole text.
#[derive(Deserialize)]
pub struct Change {
    pub range: Option<Range>,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PositionParams {
    pub text_document: TextDocument,
    pub position: Position,
}

#[derive(Deserialize)]
pub struct ReferenceParams {
    #[serde(flatten)]
    pub at: PositionParams,
    pub context: Option<ReferenceContext>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ReferenceContext {
    pub include_declaration: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RenameParams {
    #[serde(flatten)]
    pub at: PositionParams,
    pub new_name: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CodeActionParams {
    pub text_document: TextDocument,
    pub range: Range,
    #[serde(default)]
    pub context: CodeActionContext,
}

#[derive(Default, Deserialize)]
pub struct CodeActionContext {
    pub only: Option<Vec<String>>,
}
