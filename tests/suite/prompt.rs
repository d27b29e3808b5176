//! The prompt, with its input from a pipe.

use crate::support::{Folder, Outcome, snapshot};

const SCRIPT: &str = "\
%include \"shapes\" size/area
fac 0 = 1
fac n = n * fac (n-1)
";

fn with_script() -> Folder {
    let folder = Folder::with_script(SCRIPT);
    folder.write("shapes.m", "shape ::= Square num\narea (Square n) = n*n\n");
    folder
}

fn converse(folder: &Folder, line: &str, input: &str) -> Outcome {
    Outcome::of(folder.caulk(line).env("SHELL", "/bin/sh").env_remove("VISUAL"), input)
}

#[test]
fn a_pipe_gets_values_and_nothing_else() {
    let input = "fac 5\r\n\n|| note\n$$ + 1\n$$ * $$\n\"a\\n\"\n[Stdout \"b\"]\n$*\n[Exit 3]\n1";
    for line in ["main", "repl main.m"] {
        let outcome = converse(&with_script(), line, input);
        assert_eq!((outcome.success(), &*outcome.stderr), ("120\n121\n14641\na\n\nb\n[]\n1\n", ""));
    }
}

#[test]
fn questions_are_answered() {
    let input = "fac ::\n[] ::\n?fac Square shape size map True where\n/find area\n??id\n/f\n";
    let outcome = converse(&with_script(), "main", input);
    snapshot("commands", "prompt_questions", &format!("{input}\n{}", outcome.success()));
    let listing = converse(&with_script(), "main", "?").stdout;
    assert!(listing.starts_with("<stdenv>\nAppendfile "), "{listing}");
    assert!(listing.ends_with("\"shapes.m\"\nSquare shape size\n\"main.m\"\nfac\n"), "{listing}");
}

#[test]
fn a_name_is_explained_by_its_comment() {
    let folder = Folder::with_script("|| Twice a number.\n||   double 2\ndouble n = 2 * n\n");
    let input = "?double $double foldr ++ (#) div num $- || %include Exit\n";
    let outcome = converse(&folder, "main", input);
    snapshot("commands", "prompt_descriptions", &format!("{input}\n{}", outcome.success()));
}

#[test]
fn mistakes_are_explained_and_the_session_goes_on() {
    let input = "$$\nfca 1\nfac 3 = x\n:q\n/cuont\n/q now\n?nope\n!!\n1 &>\n/cd nowhere\nfac 3\n";
    let outcome = converse(&with_script(), "main", input);
    assert_eq!(outcome.success(), "6\n");
    snapshot("commands", "prompt_mistakes", &format!("{input}\n{}", outcome.stderr));
}

#[test]
fn an_error_or_a_full_heap_ends_the_expression_and_nothing_else() {
    let folder = Folder::with_script("xs = [1..300000]\nheld = #xs + hd xs\n");
    let outcome =
        converse(&folder, "main", "[1, hd []]\n/heap 2M\nheld\n/heap 200M\n/heap 100\nheld\n");
    assert_eq!(outcome.success(), "[1,\n300001\n");
    assert_eq!(outcome.stderr.matches("error:").count(), 2, "{}", outcome.stderr);
}

#[test]
fn an_expression_reads_on_in_the_same_input() {
    let outcome = converse(&Folder::empty(), "", "hd (lines $-)\nnot Miranda\nsum $+\n1\n2\n");
    assert_eq!((outcome.success(), &*outcome.stderr), ("not Miranda\n3\n", ""));
}

#[test]
fn values_are_sent_to_files() {
    let folder = with_script();
    let outcome =
        converse(&folder, "main", "1 &> out\nfac 3 &> out\n$$+1 &>> out\nhd [] &> %.log\n");
    assert_eq!((outcome.success(), &*outcome.stderr), ("", ""));
    assert_eq!(folder.read("out"), "6\n7\n");
    assert!(folder.read("main.m.log").contains("error"));
}

#[test]
fn a_second_file_takes_the_errors() {
    let folder = Folder::empty();
    let both = r#"[Stdout "a", Stderr "b", Stdout "c"]"#;
    let input = format!(
        "{both} &> out err\n[1, hd []] &>> out err\n{both} &> same ./same\n\
         1 &> \"a b\" c\\ d\n2 &> out err more\n"
    );
    let outcome = converse(&folder, "", &input);
    assert_eq!(folder.read("out"), "ac\n[1,\n");
    assert!(folder.read("err").starts_with("berror: hd []"), "{}", folder.read("err"));
    assert_eq!(folder.read("same"), "abc\n");
    assert_eq!([folder.read("a b"), folder.read("c d")], ["1\n", ""]);
    snapshot("commands", "prompt_too_many_files", &format!("{input}\n{}", outcome.stderr));
}

#[test]
fn a_question_of_type_sets_the_last_expression() {
    let outcome = converse(&Folder::empty(), "", "1\nhd ::\n$$ [2] ::\nnope ::\n$$ + 1\n");
    assert_eq!(outcome.success(), "1\n[*]->*\nnum\n3\n");
}

#[test]
fn the_last_expression_is_read_again_in_each_new_script() {
    let folder = Folder::with_script("n = 1");
    folder.write("other.m", "n = 5");
    let input = "n\n$$ + 1\n/f %\n$$\n/f other\n$$ * 2\n/f absent\n$$\n/f main\n$$\n";
    let outcome = converse(&folder, "main", input);
    assert_eq!(outcome.success(), "1\n2\n2\n12\n4\n");
    snapshot("commands", "prompt_last_expression", &format!("{input}\n{}", outcome.stderr));
}

#[test]
fn a_faulty_definition_is_left_out_of_its_abstract_type() {
    let folder = Folder::with_script(
        "abstype t with z :: t; f, size :: t->num\nt == num\nz = 1\nf x = x ++ \"a\"\n\
         size x = x\nuser = f z\n",
    );
    let outcome = converse(&folder, "main", "f z\nsize z\n/f\n");
    assert_eq!(outcome.success(), "1\nmain.m (loaded without f, user)\n");
    assert!(outcome.stderr.contains("so `f` is left out"), "{}", outcome.stderr);
}

#[test]
fn a_script_is_loaded_again_when_any_of_its_files_changes() {
    let write = |file, text| format!("[Tofile \"{file}\" \"{text}\"]\nn\n");
    let steps = [("script.m", r#"%include \"part\""#), ("part.m", "n = 1"), ("part.m", "n = 2")];
    let input = steps.map(|(file, text)| write(file, text)).concat();
    let outcome = converse(&Folder::empty(), "", &input);
    assert_eq!(outcome.success(), "\n\n1\n\n2\n");
    assert_eq!(outcome.stderr.matches("no file `part.m`").count(), 1, "{}", outcome.stderr);
    assert!(outcome.stderr.contains("script.m has errors"));
}

#[test]
fn what_is_sound_in_a_script_with_errors_can_be_tried() {
    let folder = Folder::with_script(
        "%include \"part\"\n\
         good, typo :: num\ngood = fine + 1\ntypo = nope\nagain = nope\n\
         wrong 0 = 1\nwrong n = local where local = n + 'a'\n\
         (user, other) = (wrong 0, 2)\nfar = other\nimported = broken\n",
    );
    folder.write("part.m", "fine = 1\nbroken = 1 + []\n");
    let outcome = converse(&folder, "main", "good\nwrong 0\n/f\n!echo 'new = 3' >> %\nnew\n");
    let summary = "main.m (loaded without again, far, imported, other, typo, user and 2 more)";
    assert_eq!(outcome.success(), format!("2\n{summary}\n3\n"));
    assert!(outcome.stderr.contains("so `wrong` is left out"), "{}", outcome.stderr);

    for hopeless in ["good = 1\nbad = (", "good = 1\nt ::= A nope"] {
        let outcome = converse(&Folder::with_script(hopeless), "main", "good\n/f\n");
        assert_eq!(outcome.success(), "main.m (not loaded, as it has errors)\n");
    }
}

#[test]
fn switches_hold_until_they_are_turned_off() {
    let input = "/count\n1\n/nocount\n/gc\n2\n/nogc\n3\n/nohush\n/quit\n4\n";
    let outcome = converse(&Folder::empty(), "", input);
    let starts: Vec<_> =
        outcome.success().lines().map(|it| it.split(' ').next().unwrap()).collect();
    assert_eq!(starts, ["1", "||reductions", "2", "||gc:", "3", "Miranda"]);
    let settings = converse(&Folder::empty(), "-count --collector copying", "/s").stdout;
    assert!(settings.contains("count           on\n") && settings.contains("copying"));
}

#[cfg(unix)]
#[test]
fn the_shell_the_editor_and_the_folder_follow_the_current_script() {
    let folder = with_script();
    folder.write("sub dir/main.m", "fac n = 0\n");
    let input = "!echo % \\%\n!!\n/editor echo\n??size\n/e\n/e other\n/f sub dir/main\n!wc -l < %\n\
                 /f ~/main\nfac 3\n/f main\n/cd sub dir\nfac 3\n";
    let outcome = converse(&folder, "main", input);
    let lines: Vec<_> = outcome.success().lines().map(str::trim).collect();
    assert_eq!(lines, ["main.m %", "main.m %", "+2 shapes.m", "main.m", "other.m", "1", "6", "0"]);
    assert_eq!(converse(&folder, "main", "/editor").success(), "echo\n");
}
