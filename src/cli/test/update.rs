//! `--update`: puts actual responses in place of expected ones. It works on the file's bytes, so
//! every other byte stays as it is, and new lines get the file's encoding and line ends.

use super::grade::ExampleResult;
use super::response::Response;
use super::transcript::{Example, Transcript};
use crate::cli::rewrite;
use crate::cli::status::CommandError;
use crate::source::{self, Encoding};
use std::{fs, io};

pub fn write(transcript: &Transcript, results: &[ExampleResult]) -> Result<(), CommandError> {
    let examples = transcript.examples.iter().zip(results);
    let edits: Vec<_> =
        examples.filter_map(|(it, result)| Some((it, result.replacement()?))).collect();
    if edits.is_empty() {
        return Ok(());
    }
    let update = || {
        // The target of a symbolic link is replaced, and not the link.
        let path = fs::canonicalize(transcript.path())?;
        if !path.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let bytes = fs::read(&path)?;
        if source::decode(&bytes).as_deref() != Some(transcript.text()) {
            return Err(io::Error::other("it changed while its examples were running"));
        }
        rewrite::replace(&path, &edited(&bytes, &edits))
    };
    update()
        .map_err(|error| CommandError::cannot(&format!("update {:?}", transcript.path()), &error))
}

/// `edits` are in the order of the file.
fn edited(bytes: &[u8], edits: &[(&Example, &Response)]) -> Vec<u8> {
    let encoding = Encoding::of(bytes);
    let lines = encoding.lines(bytes);
    let line_end = |index: usize| Some(&bytes[lines[index].end..lines.get(index + 1)?.start]);
    let (mut edited, mut copied) = (Vec::new(), 0);
    for (example, response) in edits {
        // The edit runs from the end of the example's text to the end of its response's, so it is
        // right even at the end of a file that has no final newline.
        let index = example.line - 1;
        edited.extend(&bytes[copied..lines[index].end]);
        copied = lines[index + example.written.len()].end;
        let newline =
            line_end(index).or(line_end(0)).map_or_else(|| encoding.encode("\n"), Vec::from);
        let is_encodable = |text: &str| encoding.can_encode(&format!("{}{text}", example.prefix));
        for line in response.write(&is_encodable) {
            edited.extend(&newline);
            edited.extend(encoding.encode(&format!("{}{line}", example.prefix)));
        }
    }
    edited.extend(&bytes[copied..]);
    edited
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::test::response::Message;
    use crate::cli::test::transcript::parse;
    use proptest::prelude::*;

    /// Lines made of all that means something in a transcript.
    fn lines(least: usize) -> impl Strategy<Value = Vec<String>> {
        const PIECES: &[&str] = &[
            " ",
            "\t",
            "\r",
            "\0",
            ">",
            ">>>",
            "|",
            "||",
            "\"",
            "'",
            "\\",
            "a",
            "é",
            "Ã©",
            "λ",
            "😀",
            "\u{a0}",
            "\u{feff}",
            "\u{1a}",
            "error:",
            "...",
            "<BLANKLINE>",
            "<QUOTED>",
        ];
        let line = prop::collection::vec(prop::sample::select(PIECES), 0..5);
        prop::collection::vec(line.prop_map(|pieces| pieces.concat()), least..4)
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]
        #[test]
        fn any_response_is_read_back_as_it_was_written(
            output in lines(0),
            message in prop::option::of(lines(1)),
            prefix in prop::sample::select(&["|| ", "||", "\t||  ", "> || ", "    ", " "][..]),
            encoding in prop::sample::select(
                &[Encoding::Utf8, Encoding::Utf16Le, Encoding::Utf16Be, Encoding::Windows1252][..]
            ),
            newline in prop::sample::select(&["\n", "\r\n", "\r"][..]),
        ) {
            let response = Response { output, error: message.map(Message::Lines) };
            let text = format!("|| café\n\n{prefix}>>> a\n{prefix}old\n{prefix}>>> b");
            let bytes = encoding.encode(&text.replace('\n', newline));
            let (examples, _) = parse(&text);
            let edits: Vec<_> = examples.iter().map(|example| (example, &response)).collect();
            let (examples, mistakes) = parse(&source::decode(&edited(&bytes, &edits)).unwrap());
            let read: Vec<_> = examples.iter().map(|example| &example.expected).collect();
            prop_assert!(mistakes.is_empty());
            prop_assert_eq!(read, [&response, &response]);
        }
    }
}
