//! Values and calls as Miranda would write them, with marks for what is not known.
//!
//! | mark | stands for what |
//! |---|---|
//! | `_` | was never evaluated |
//! | `?` | was being evaluated when the run stopped |
//! | `…` | there is no room for |

use crate::compile::core::Site;
use crate::machine::Term;
use crate::source::{Sources, Span};
use crate::syntax;

/// The most characters of source that are quoted for a function or an equation.
const LONGEST_QUOTATION: usize = 48;

/// The places that a value can stand in, and so the forms that it can have without parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Operator,
    Application,
    Atom,
}

/// `name` applied to `arguments`.
pub fn call(name: &str, arguments: &[Term], sources: &Sources) -> String {
    let arguments = arguments.iter().map(|it| format!(" {}", at(Precedence::Atom, it, sources)));
    name.to_owned() + &arguments.collect::<String>()
}

pub fn value(term: &Term, sources: &Sources) -> String {
    at(Precedence::Operator, term, sources)
}

/// The source at `span`, on one line and without its comments.
pub fn quotation(span: Span, sources: &Sources) -> String {
    let file = sources.file(span.file);
    let mut lines: Vec<&str> = sources.text(span).lines().collect();
    if lines.len() > 1 {
        if syntax::is_literate(file.path(), file.text()) {
            lines[1..].iter_mut().for_each(|it| *it = it.strip_prefix('>').unwrap_or_default());
        }
        lines.iter_mut().for_each(|line| *line = syntax::without_comment(line).trim());
        lines.retain(|line| !line.is_empty());
    }
    let mut text = lines.join(" ").replace('\t', " ");
    if let Some((end, _)) = text.char_indices().nth(LONGEST_QUOTATION) {
        text.replace_range(end.., "…");
    }
    text
}

fn at(place: Precedence, term: &Term, sources: &Sources) -> String {
    use Precedence::{Application, Atom, Operator};
    let applied = |name: &str, arguments: &[Term]| {
        (call(name, arguments, sources), if arguments.is_empty() { Atom } else { Application })
    };
    let (text, form) = match term {
        Term::Unevaluated => ("_".into(), Atom),
        Term::Unfinished => ("?".into(), Atom),
        Term::Elided => ("…".into(), Atom),
        Term::Number(it) => (it.clone(), if it.starts_with('-') { Application } else { Atom }),
        Term::Char(code) => (format!("'{}'", escaped(*code, '\'')), Atom),
        Term::Tuple(parts) => (format!("({})", separated(parts, ",", Operator, sources)), Atom),
        Term::List(items, rest) => list(items, rest.as_deref(), sources),
        Term::Constructor(name, fields) => applied(name, fields),
        Term::Function(site, arguments) => applied(&function(site.as_ref(), sources), arguments),
    };
    if form < place { format!("({text})") } else { text }
}

fn separated(terms: &[Term], separator: &str, place: Precedence, sources: &Sources) -> String {
    terms.iter().map(|term| at(place, term, sources)).collect::<Vec<_>>().join(separator)
}

fn list(items: &[Term], rest: Option<&Term>, sources: &Sources) -> (String, Precedence) {
    use Precedence::{Application, Atom, Operator};
    let letter =
        |it: &Term| if let Term::Char(code) = it { Some(escaped(*code, '"')) } else { None };
    let string = items.iter().map(letter).collect::<Option<String>>().filter(|it| !it.is_empty());
    let joined = |separator, place| separated(items, separator, place, sources);
    match (string, rest) {
        (_, Some(rest)) if items.is_empty() => (value(rest, sources), Atom),
        (Some(string), None) => (format!("\"{string}\""), Atom),
        (Some(string), Some(Term::Elided)) => (format!("\"{string}…\""), Atom),
        (Some(string), Some(rest)) => (format!("\"{string}\"++{}", value(rest, sources)), Operator),
        (None, None) => (format!("[{}]", joined(",", Operator)), Atom),
        (None, Some(Term::Elided)) => (format!("[{},…]", joined(",", Operator)), Atom),
        (None, Some(rest)) => {
            (format!("{}:{}", joined(":", Application), value(rest, sources)), Operator)
        }
    }
}

/// A function goes by its name, or by the script's expression that made it.
fn function(site: Option<&Site>, sources: &Sources) -> String {
    let made_by = site.map(|site| (site, quotation(site.span, sources)));
    match made_by.filter(|(site, text)| !site.in_library || **text == *site.definition) {
        None => "<function>".into(),
        Some((site, text)) if site.in_library => match &*text {
            "append" => "(++)".into(),
            "difference" => "(--)".into(),
            "length" => "(#)".into(),
            _ => text,
        },
        Some((_, text)) if is_atomic(&text) => text,
        Some((_, text)) => format!("({text})"),
    }
}

/// Whether `text` is a name, or is all in one pair of parentheses.
fn is_atomic(text: &str) -> bool {
    let mut depth = 0;
    let closes_first = |it| {
        depth += i32::from(it == '(') - i32::from(it == ')');
        depth == 0
    };
    text.chars().all(|it| it.is_alphanumeric() || "_'".contains(it))
        || text.starts_with('(') && text.find(closes_first) == Some(text.len() - 1)
}

/// A character as it is written between two of `quote`.
fn escaped(code: u32, quote: char) -> String {
    match char::from_u32(code) {
        Some('\n') => "\\n".into(),
        Some('\t') => "\\t".into(),
        Some('\r') => "\\r".into(),
        Some(it) if it == quote || it == '\\' => format!("\\{it}"),
        Some(it) if it.is_control() => format!("\\{code:03}"),
        Some(it) => it.into(),
        None => format!("\\x{code:04x}"),
    }
}
