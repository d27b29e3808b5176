//! `caulk lsp`, through its protocol. In a script of these tests, `‸` marks the cursor.

mod client;
mod neovim;
mod protocol;
mod queries;
mod rename;
mod typing;
