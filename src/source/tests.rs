//! Files as people save them, and diagnostics that stay readable whatever they point into.

use super::*;

const SCRIPT: &str = "café = \"naïve €\"\nx = 1\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_gives_the_same_text() {
    let marked = format!("\u{feff}{SCRIPT}");
    let saved = [
        SCRIPT.into(),
        SCRIPT.replace('\n', "\r\n").into_bytes(),
        SCRIPT.replace('\n', "\r").into_bytes(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes),
        utf16(SCRIPT, u16::to_le_bytes),
        utf16(SCRIPT, u16::to_be_bytes),
        b"caf\xe9 = \"na\xefve \x80\"\nx = 1\n".to_vec(),
    ];
    for bytes in saved {
        assert_eq!(decode(&bytes).as_deref(), Some(SCRIPT), "{bytes:?}");
    }
}

#[test]
fn a_line_in_another_encoding_leaves_the_rest_alone() {
    assert_eq!(decode(b"|| caf\xe9\nx = '\xc3\xa9'\n").as_deref(), Some("|| café\nx = 'é'\n"));
}

#[test]
fn binary_files_are_not_text() {
    assert_eq!(decode(b"PK\x03\x04\x14\0\x06\0\x08word/document.xml"), None);
    assert_eq!(decode(b"\xff\xfex\0\0\xd8"), None);
    assert_eq!(decode(b"").as_deref(), Some(""));
}

#[test]
fn each_unreadable_file_has_its_own_message() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("picture.m"), b"GIF89a\x01\0").unwrap();
    std::fs::write(folder.path().join("rich.m"), r"{\rtf1\ansi x = 1}").unwrap();
    std::fs::create_dir(folder.path().join("folder.m")).unwrap();
    let message = |name| {
        let error = Sources::default().load(&folder.path().join(name)).unwrap_err();
        Diagnostic::from(error).message
    };
    assert!(message("absent.m").starts_with("there is no file"));
    assert!(message("folder.m").ends_with("is a folder, not a script"));
    assert!(message("picture.m").ends_with("is not plain text"));
    assert!(message("rich.m").ends_with("is not plain text"));
}

#[test]
fn places_count_characters_from_one() {
    let mut sources = Sources::default();
    let file = sources.add("a.m", "é\r\nλx = 1");
    assert_eq!(sources.location(Span::new(file, 5..6)).to_string(), "a.m:2:2");
    assert_eq!(sources.end_location(Span::new(file, 5..10)).to_string(), "a.m:2:7");
}

fn render(text: &str, range: std::ops::Range<usize>) -> String {
    let mut sources = Sources::default();
    let file = sources.add("a.m", text);
    Diagnostic::error("wrong").primary(Span::new(file, range), "here").render(&sources, false)
}

#[test]
fn a_long_line_is_cut_down_to_the_label() {
    let text = format!("\nx = [{}oops{}]\n", "1,".repeat(100_000), ",2".repeat(100_000));
    let rendered = render(&text, 200_006..200_010);
    assert!(rendered.contains("a.m:2:200006"), "{rendered}");
    let shown = format!(
        "2 │ …{}oops{}…\n  │ {}^^^^ here",
        "1,".repeat(15),
        ",2".repeat(15),
        " ".repeat(31)
    );
    assert!(rendered.contains(&shown), "{rendered}");
    assert!(render(&text, 5..text.len() - 1).len() < 500);
}

#[test]
fn a_label_over_many_lines_shows_only_its_ends() {
    let text = format!("{}\n", "x".repeat(1000)).repeat(1000);
    let rendered = render(&text, 0..text.len() - 1);
    assert!(rendered.contains("1000 │") && rendered.len() < 2000, "{rendered}");
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    assert!(render("x = \u{1b}[2J\u{202e}", 4..5).contains("x = ␛[2J\u{fffd}\n"));
}

#[test]
fn any_span_can_be_rendered() {
    let text = "é\t\u{c}x\n\ny";
    for start in 0..text.len() + 2 {
        for end in 0..text.len() + 2 {
            assert!(render(text, start..end).contains("here"), "{start}..{end}");
        }
    }
}

/// Applies the first fix that `check` offers, again and again, until it offers none.
pub fn follow_fixes(mut sources: Sources, check: impl Fn(&Sources) -> Vec<Diagnostic>) -> Sources {
    for _ in 0..20 {
        let Some(fix) = check(&sources).into_iter().flat_map(|it| it.fixes).next() else {
            return sources;
        };
        sources = sources.edited(&fix.edits);
    }
    panic!("the fixes go round in a circle, at\n{}", sources.file(FileId(0)).text());
}
