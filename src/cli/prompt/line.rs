//! What a line typed at the prompt asks for.

use crate::syntax;

#[derive(Debug, PartialEq, Eq)]
pub enum Line<'a> {
    Blank,
    /// `exp`
    Evaluate(&'a str),
    /// `exp ::`
    TypeOf(&'a str),
    /// `exp &> files` and `exp &>> files`
    Redirect {
        expression: &'a str,
        files: &'a str,
        append: bool,
    },
    /// `?`
    ListNames,
    /// `?names`
    Describe(&'a str),
    /// `??name`
    OpenDefinition(&'a str),
    /// `!command`
    Shell(&'a str),
    /// `/name argument`
    Command {
        name: &'a str,
        argument: &'a str,
    },
}

impl Line<'_> {
    pub fn read(line: &str) -> Line<'_> {
        let text = line.trim();
        if syntax::is_blank(text) {
            Line::Blank
        } else if text == "?" {
            Line::ListNames
        } else if let Some(name) = text.strip_prefix("??") {
            Line::OpenDefinition(name.trim())
        } else if let Some(names) = text.strip_prefix('?') {
            Line::Describe(names.trim())
        } else if let Some(command) = text.strip_prefix('!') {
            Line::Shell(command)
        } else if let Some(command) = text.strip_prefix('/') {
            let (name, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
            Line::Command { name, argument: argument.trim() }
        } else {
            expression(line.trim_end())
        }
    }
}

fn expression(text: &str) -> Line<'_> {
    let mut code = text;
    for at in outside_literals(text) {
        let (before, rest) = text.split_at(at);
        if rest.starts_with("||") {
            code = before;
            break;
        } else if let Some(rest) = rest.strip_prefix("&>") {
            let files = rest.strip_prefix('>').unwrap_or(rest).trim();
            return Line::Redirect { expression: before, files, append: rest.starts_with('>') };
        }
    }
    code.trim_end().strip_suffix("::").map_or(Line::Evaluate(text), Line::TypeOf)
}

pub fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '\'')
}

/// The offsets of the characters that are in no string or character literal.
pub fn outside_literals(text: &str) -> impl Iterator<Item = usize> {
    let (mut quote, mut escaped, mut in_name) = (None, false, false);
    text.char_indices().filter_map(move |(at, character)| {
        match quote {
            Some(_) if escaped || character == '\\' => escaped = !escaped,
            Some(open) => quote = (character != open).then_some(open),
            None if character == '"' || character == '\'' && !in_name => {
                (quote, in_name) = (Some(character), false);
            }
            None => {
                in_name = character.is_ascii_alphabetic() || in_name && is_in_name(character);
                return Some(at);
            }
        }
        None
    })
}

/// The text before the first `=` or `==` that is outside brackets.
pub fn left_side(text: &str) -> Option<&str> {
    let mut depth = 0;
    let at = outside_literals(text).find(|&at| {
        depth += i32::from(text[at..].starts_with(['(', '[']))
            - i32::from(text[at..].starts_with([')', ']']));
        depth == 0 && text[at..].starts_with(['=', '<', '>', '~', '|'])
    })?;
    text[at..].starts_with('=').then(|| &text[..at])
}

/// Whether `text` has the form of a specification, a declaration of a type, or a directive.
pub fn is_declaration(text: &str) -> bool {
    let words = syntax::words(text);
    let is_subject =
        |word: &&String| word.starts_with(|it: char| it.is_alphabetic() || "*,".contains(it));
    let subjects = words.iter().take_while(is_subject).count();
    match words.get(subjects).map(String::as_str) {
        _ if text.trim_start().starts_with('%')
            || words.first().is_some_and(|it| it == "abstype") =>
        {
            true
        }
        Some("::" | "::=") => subjects > 0,
        Some("==") => words[1.min(subjects)..subjects].iter().any(|word| word.starts_with('*')),
        _ => false,
    }
}

/// `text` with spaces in place of the `let` that it starts with, so that its columns stay.
pub fn after_let(text: &str) -> Option<String> {
    let words = syntax::words(text);
    (words.first()? == "let" && !words.iter().any(|word| word == "in"))
        .then(|| text.replacen("let", "   ", 1))
}

/// Whether `line` is more of `definition`. No expression starts with `=`, `where` or `|`. Any other
/// line must be indented, and follow a `where` or a definition that `may_be_incomplete`.
pub fn continues(definition: &str, line: &str, may_be_incomplete: bool) -> bool {
    let Some(first) = definition.lines().find(|it| !syntax::is_blank(it)) else { return false };
    let opens_block = |word: &String| word == "where" || word == "with";
    match syntax::words(line).first().map(String::as_str) {
        None => false,
        Some("=" | "where" | "with" | "|") => true,
        Some(_) => {
            indentation(line) > indentation(first)
                && (may_be_incomplete || syntax::words(definition).iter().any(opens_block))
        }
    }
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// `text` without the spaces that all its lines of code start with.
pub fn unindented(text: &str) -> String {
    let spaces = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let shared = text.lines().filter(|line| !syntax::is_blank(line)).map(spaces).min();
    // Tabs would reach other columns.
    let shared = shared.filter(|_| !text.contains('\t')).unwrap_or(0);
    text.lines().map(|line| format!("{}\n", &line[shared.min(spaces(line))..])).collect()
}

/// The words of `text`, as they were written. A blank in quotes or after a backslash divides none.
pub fn words(text: &str) -> Vec<&str> {
    let (mut quoted, mut escaped) = (false, false);
    let divides = |character: char| {
        let protected = quoted || escaped;
        quoted ^= character == '"';
        escaped = character == '\\';
        character.is_whitespace() && !protected
    };
    text.split(divides).filter(|word| !word.is_empty()).collect()
}

/// `text` with each `mark` replaced by its meaning, unless a backslash stands before it.
pub fn expand(text: &str, marks: &[(char, &str)]) -> String {
    let meaning = |character| marks.iter().find(|mark| mark.0 == character).map(|mark| mark.1);
    let mut expanded = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|&next| character == '\\' && meaning(next).is_some());
        match (escaped, meaning(character)) {
            (Some(mark), _) => expanded.push(mark),
            (None, Some(meaning)) => expanded.push_str(meaning),
            (None, None) => expanded.push(character),
        }
    }
    expanded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_count_only_outside_literals_and_comments() {
        assert_eq!(Line::read("map ::\n"), Line::TypeOf("map "));
        assert_eq!(Line::read("f' '\"':: || why"), Line::TypeOf("f' '\"'"));
        for text in [r#""a &> b""#, r#""\" &> b""#, "1 || &> b", "1 || ::", r#"['"'] ++ "&>""#] {
            assert_eq!(Line::read(text), Line::Evaluate(text));
        }
        let redirect = Line::Redirect { expression: r"x' '\'' ", files: "a b", append: true };
        assert_eq!(Line::read(r"x' '\'' &>> a b"), redirect);
    }

    #[test]
    fn commands_are_known_by_their_first_character() {
        assert_eq!(Line::read(" /f  a b \r\n"), Line::Command { name: "f", argument: "a b" });
        assert_eq!(Line::read("?? map"), Line::OpenDefinition("map"));
        assert_eq!(Line::read("?a b"), Line::Describe("a b"));
        assert_eq!(Line::read("!!"), Line::Shell("!"));
        assert_eq!(Line::read("  || note"), Line::Blank);
    }

    #[test]
    fn definitions_are_told_from_comparisons() {
        assert_eq!(left_side("f (a:x) '=' = a = x"), Some("f (a:x) '=' "));
        assert!(
            ["x <= 3", "f \"=\"", "f (1 = 2)", "1 || ="].iter().all(|it| left_side(it).is_none())
        );
        assert!(
            ["f, g :: num", "t * ::= A", "t * == [*]", "%include \"a\""]
                .into_iter()
                .all(is_declaration)
        );
        assert!(!["x == 3", "(1 :: num)", "f x = 1"].into_iter().any(is_declaration));
    }

    #[test]
    fn quotes_and_backslashes_keep_a_word_whole() {
        assert_eq!(words(r#" a  "b c" d\ e "#), ["a", r#""b c""#, r"d\ e"]);
    }

    #[test]
    fn a_backslash_protects_a_mark_and_nothing_else() {
        assert_eq!(expand(r"wc % \% \n", &[('%', "a.m")]), r"wc a.m % \n");
    }
}
