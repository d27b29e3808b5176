//! A report in each of its forms.

mod bands;
mod costs;
mod highlight;
mod html;
mod plot;
mod snapshot;
mod svg;
mod terminal;

pub use costs::Costs;
pub(super) use highlight::tokens;
pub use html::html;
pub(super) use html::{document, listing};
pub use snapshot::snapshot;
pub use svg::svg;
pub use terminal::terminal;

use super::explain::Holder;
use super::{Report, figures};

/// One of the runs on a page or a chart. A run that is alone needs no name.
#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub name: Option<&'a str>,
    pub report: &'a Report,
}

/// Text that markup will take for text, in an element or an attribute.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\t' | '\n' => escaped.push(c),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A holder's sentence as the start of a paragraph.
pub(super) fn capitalised(sentence: &str) -> String {
    let mut chars = sentence.chars();
    chars.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(chars).collect()
}

/// What there is to say of a holder besides its labels and its hint.
fn notes(report: &Report, holder: &Holder) -> Vec<String> {
    let partners = holder.partners.iter().map(|it| it.phrase(1) + &report.at(it.span));
    let partners = partners.map(|partner| format!("{partner} must let go of it too"));
    holder.path.iter().map(|path| format!("path: {path}")).chain(partners).collect()
}

/// The larger of some totals at the peak, in a line.
fn shares(report: &Report, totals: &[(String, u64)]) -> String {
    let large = totals.iter().take(6).filter(|(_, bytes)| bytes * 100 >= report.peak);
    let share =
        |(name, bytes): &(String, u64)| format!("{name} {}", figures::share(*bytes, report.peak));
    large.map(share).collect::<Vec<_>>().join(", ")
}

/// The census at the peak in other ways than by producer, each with its title.
fn breakdowns(report: &Report) -> impl Iterator<Item = (&'static str, String)> {
    let all = [("By constructor", &report.constructors), ("By kind", &report.kinds)];
    let lines = all.into_iter().map(|(title, totals)| (title, shares(report, totals)));
    lines.filter(|(_, line)| report.is_notable() && !line.is_empty())
}

/// A sentence as markup, with what it has in backquotes put in a `tag`.
fn marked_up(sentence: &str, tag: &str) -> String {
    let piece = |(index, text): (usize, &str)| match index % 2 {
        0 => escape(text),
        _ => format!("<{tag}>{}</{tag}>", escape(text)),
    };
    sentence.split('`').enumerate().map(piece).collect()
}
