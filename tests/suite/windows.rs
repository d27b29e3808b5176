//! What is done in another way on Windows: commands, files, line ends, waiting and memory.

use crate::support::{CAULK, COLLECTORS, Folder, Outcome, wait};
use std::path::absolute;
use std::process::Stdio;

fn eval(folder: &Folder, expression: &str) -> String {
    Outcome::of(folder.caulk("eval").arg(expression), "").success().trim_end().into()
}

#[test]
fn a_command_reaches_cmd_as_it_was_written() {
    let folder = Folder::empty();
    folder.write("a b.txt", "one\r\ntwo\r\n");
    assert_eq!(eval(&folder, r#"system "type \"a b.txt\"""#), r#"("one\ntwo\n","",0)"#);
    assert_eq!(eval(&folder, r#"system "echo \"x\" y""#), r#"("\"x\" y\n","",0)"#);
    assert_eq!(eval(&folder, r#"system "exit 5""#), r#"("","",5)"#);
    let quoted_program = format!("\"{}\" eval \"1 + 2\"", absolute(CAULK).unwrap().display());
    assert_eq!(eval(&folder, &format!("system {quoted_program:?}")), r#"("3\n","",0)"#);
    let in_order = r#"[Stdout "a\n", System "echo b", Stdout "c"]"#;
    assert_eq!(eval(&folder, in_order), "a\nb\r\nc");
}

#[test]
fn crlf_is_read_as_a_newline_unless_it_is_kept() {
    let folder = Folder::with_script("main = show $-");
    let read = |line| Outcome::of(&mut folder.caulk(line), "a\r\nb\r\n");
    let converted = read("run main");
    assert_eq!((converted.success(), &*converted.stderr), (r#""a\nb\n""#, ""));
    assert_eq!(read("run --line-ends keep main").success(), r#""a\r\nb\r\n""#);
}

#[test]
fn files_have_modes_and_identities() {
    let folder = Folder::empty();
    ["a.txt", "b.BAT", "sub/c"].iter().for_each(|name| folder.write(name, ""));
    std::fs::hard_link(folder.path("a.txt"), folder.path("link")).unwrap();
    let modes = r#"map filemode ["a.txt", "b.BAT", "sub", "sub\\c", "none"]"#;
    assert_eq!(eval(&folder, modes), r#"["-rw-","-rwx","drwx","-rw-",""]"#);
    let same = r#"[fst (filestat "a.txt") = fst (filestat x) | x <- ["link", "b.BAT", "sub"]]"#;
    assert_eq!(eval(&folder, same), "[True,False,False]");
}

#[test]
fn the_devices_of_unix_can_be_named() {
    let folder = Folder::with_script(
        r#"main = [Tofile "/dev/null" "lost", Tofile "/dev/stdout" (read "/dev/null" ++ read "/dev/stdin")]"#,
    );
    let outcome = Outcome::of(&mut folder.caulk("run main"), "text");
    assert_eq!((outcome.success(), &*outcome.stderr), ("text", ""));
}

#[test]
fn a_directive_takes_either_separator_and_the_home_folder() {
    let folder = Folder::with_script(
        "%include \"lib\\a\"\r\n%include \"lib/b\"\r\n%include \"~/c\"\r\nmain = a + b + c\r\n",
    );
    for (name, text) in [("lib/a.m", "a = 1"), ("lib/b.m", "b = 2"), ("c.m", "c = 4")] {
        folder.write(name, text);
    }
    assert_eq!(folder.run("run main").success(), "7");
}

#[test]
fn wildcards_are_expanded_only_where_files_are_expected() {
    let folder = Folder::with_script("main = show (tl $*)");
    folder.write("wrong.m", "x = y");
    assert!(folder.run("check *.m").failure().contains("wrong.m:1:5"));
    assert_eq!(folder.run("run main *.m").success(), r#"["*.m"]"#);
}

#[test]
fn the_time_limit_ends_a_wait_for_a_silent_pipe() {
    let folder = Folder::with_script("main = $-");
    let mut command = folder.caulk("run --timeout 0.2 main");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(wait(&mut child).code(), Some(1));
    assert!(std::io::read_to_string(child.stderr.unwrap()).unwrap().contains("out of time"));
}

/// Memory that has not been committed cannot be touched, so each of these would be a crash.
#[test]
fn the_heap_and_the_stack_grow_and_shrink_and_grow() {
    let folder = Folder::with_script(
        "deep n = foldr (+) 0 (reverse [1..n])\n\
         idle n = #[x | x <- map show [1..n]; x = []]\n\
         main = [deep 1000000, idle 1000000, deep 1500000]",
    );
    for collector in COLLECTORS.iter().filter(|it| !it.contains("recursive")) {
        let run = folder.run(&format!("run -O0 {collector} main"));
        assert_eq!(run.success(), "[500000500000,0,1125000750000]", "{collector}");
    }
}
