//! A session in headless Neovim, if that is installed, set up by the lines that the manual gives.

use crate::support::{CAULK, Folder, Outcome, has_tool, project};
use std::path::Path;

#[test]
fn neovim_is_served() {
    if !has_tool("nvim", "--version") {
        return;
    }
    let manual = std::fs::read_to_string(project("docs/editors.md")).unwrap();
    let settings = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    let folder = Folder::empty();
    folder.write("init.lua", settings);
    folder.write("my work/shapes.m", "|| Doubles.\r\ntwice x = y\r\n          where y = 2 * x\r\n");
    folder.write("my work/main.m", "%include \"shapes\"\nmain =\t(\"😀\", twcie 1)\n");
    let own = Path::new(CAULK).parent().unwrap().display();
    let mut neovim = folder.command("nvim");
    neovim.env("PATH", format!("{own}:{}", std::env::var("PATH").unwrap()));
    for kind in ["CONFIG", "CACHE", "DATA", "STATE"] {
        neovim.env_remove(format!("XDG_{kind}_HOME"));
    }
    neovim.args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "my work/main.m", "-S"]);
    let outcome = Outcome::of(neovim.arg(project("tests/suite/lsp/neovim.lua")), "");
    assert_eq!(
        outcome.success().lines().collect::<Vec<_>>(),
        [
            "error at twcie",
            "fix: did you mean `twice`?",
            "hover: ```miranda twice :: num->num ``` Doubles.",
            "completion: twice",
            "references: 2",
            "definition: shapes.m:2",
            "outline: twice",
        ],
        "{}",
        outcome.stderr
    );
    assert_eq!(
        folder.read("my work/shapes.m"),
        "|| Doubles.\r\ndoubled x = y\r\n            where y = 2 * x\r\n"
    );
    assert_eq!(folder.read("my work/main.m"), "%include \"shapes\"\nmain =\t(\"😀\", doubled 1)\n");
}
