//! The answers to `?`, `?name` and `/find`.

use crate::api::{APPENDIX, Named};
use crate::{Script, library};
use std::collections::BTreeMap;
use std::path::Path;

const WIDTH: usize = 79;

/// Every word that an expression may use.
pub fn vocabulary(script: &Script) -> Vec<String> {
    let words = library::WORDS.iter().map(|word| word.text).filter(|word| is_alphabetic(word));
    script.names().chain(words).map(str::to_owned).collect()
}

fn is_alphabetic(word: &str) -> bool {
    word.starts_with(char::is_alphabetic)
}

/// The names in scope under the files that define them, from the library to the current script.
pub fn listing(script: &Script) -> String {
    let own = script.files().next();
    let mut files: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for named in script.names().filter_map(|name| script.lookup(name)) {
        let order = (!named.in_library, Some(&*named.place.file) == own, file_of(&named));
        files.entry(order).or_default().push(named.name);
    }
    let mut text = String::new();
    for ((.., file), mut names) in files {
        names.sort_unstable();
        text += &format!("{file}\n{}", filled(&names, WIDTH));
    }
    text
}

fn filled(words: &[String], width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + word.len() < width) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.clone()),
        }
    }
    lines.join("\n") + "\n"
}

/// A line about `name`, if it means anything, and then what it does.
pub fn description(script: &Script, name: &str) -> Option<String> {
    // An operator may be asked about as a function, and a function as an operator.
    let name = name.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(name);
    let name = name.strip_prefix('$').filter(|it| is_alphabetic(it)).unwrap_or(name);
    let named = script.lookup(name);
    let mut lines = vec![named.as_ref().map(describe).or_else(|| describe_word(name))?];
    let description = script.description(name).unwrap_or_default();
    let comment = if named.is_some_and(|named| !named.in_library) {
        description
    } else {
        filled(&outside_quotes(&description.replace('\n', " ")), WIDTH - "|| ".len())
    };
    lines.extend(comment.lines().map(|line| format!("|| {line}").trim_end().into()));
    Some(lines.join("\n"))
}

/// The words of `text`, where all between two backquotes is one word.
fn outside_quotes(text: &str) -> Vec<String> {
    let mut quoted = false;
    let divides = |character| {
        quoted ^= character == '`';
        character == ' ' && !quoted
    };
    text.split(divides).map(Into::into).collect()
}

fn describe_word(name: &str) -> Option<String> {
    let is_value = |type_| type_ == "type" || name.starts_with(char::is_uppercase);
    let type_ = library::word(name)?.type_;
    let kind = match is_alphabetic(name) && !type_.is_some_and(is_value) {
        true => "a reserved word",
        false => "part of the language",
    };
    Some(match type_ {
        Some(type_) if is_alphabetic(name) || name.starts_with('$') => {
            format!("{name} :: {type_} ||{kind}")
        }
        Some(type_) => format!("({name}) :: {type_} ||{kind}"),
        None => format!("{name} ||{kind}"),
    })
}

/// A line about each name in scope that was defined as `original`, whatever its alias.
pub fn found(script: &Script, original: &str) -> Vec<String> {
    let all = script.names().filter_map(|name| script.lookup(name));
    let mut lines: Vec<_> =
        all.filter(|it| it.original == original).map(|it| describe(&it)).collect();
    lines.sort_unstable();
    lines
}

fn describe(named: &Named) -> String {
    let how = if named.is_defined { "defined" } else { "specified, but not defined," };
    if named.place.file == Path::new(APPENDIX) {
        return format!("{} ||{how} at the prompt", named.signature);
    }
    let mut line = format!("{} ||{how} in {}", named.signature, file_of(named));
    if !named.in_library {
        line += &format!(" at line {}", named.place.line);
    }
    if named.original != named.name {
        line += &format!(" (as \"{}\")", named.original);
    }
    line
}

/// As `%include` would name it.
fn file_of(named: &Named) -> String {
    let file = named.place.file.display();
    if named.in_library || named.place.file == Path::new(APPENDIX) {
        file.to_string()
    } else {
        format!("\"{file}\"")
    }
}
