//! The report as one page, which has no script and fetches nothing.

use super::bands::Chart;
use super::costs::{self, Costs};
use super::highlight::{self, Mark};
use super::plot::{Figure, Group};
use super::svg;
use super::{Panel, breakdowns, capitalised, escape, marked_up, notes};
use crate::profile::explain::Holder;
use crate::profile::{Producer, Report, figures};
use crate::source::{FileId, Sources, Span};
use std::collections::BTreeSet;

const STYLE: &str = include_str!("page.css");

/// What differs between the runs comes first: their live data, or else their costs.
pub fn html(title: &str, panels: &[Panel], costs: &[Costs]) -> String {
    let chart = Chart::of(panels);
    let mut residency = grid(&panels.iter().map(|it| chart.figure(it)).collect::<Vec<_>>());
    residency += &legend(chart.bands.iter().map(|&(band, report)| producer(&chart, report, band)));
    residency.extend(panels.iter().map(|panel| findings(&chart, panel)));
    let costs: String = costs::groups(costs).iter().map(group).collect();
    let mut body = if panels.len() == 1 && !costs.is_empty() {
        costs + "<h2>Live data, the same in every run</h2>\n" + &residency
    } else {
        residency + &costs
    };
    body += &listings(&chart, panels);
    let title = escape(title);
    let body = format!("<h1>Residency of <code>{title}</code></h1>\n{body}");
    document(&format!("Residency of {title}"), "", svg::STYLE, &body)
}

/// A whole page, in the common style and then its own. `title` is markup, and `allowed` is added to a
/// policy that lets it fetch nothing and run no script.
pub fn document(title: &str, allowed: &str, style: &str, body: &str) -> String {
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'{allowed}">
<title>{title}</title>
<style>
{STYLE}{style}</style>
{body}</html>
"#
    )
}

fn grid(figures: &[Figure]) -> String {
    let figure = |figure: &Figure| {
        let (caption, plot) = (escape(&figure.caption), figure.element(r#"width="100%""#));
        format!("<figure><figcaption>{caption}</figcaption>\n{plot}</figure>\n")
    };
    format!("<div class=\"panels\">\n{}</div>\n", figures.iter().map(figure).collect::<String>())
}

fn legend(keys: impl Iterator<Item = String>) -> String {
    let keys: String = keys.map(|key| format!("<li>{key}</li>\n")).collect();
    if keys.is_empty() { keys } else { format!("<ul class=\"legend\">\n{keys}</ul>\n") }
}

fn swatch(class: &str) -> String {
    let square = format!(r#"<rect class="{class}" width="12" height="12" rx="2"/>"#);
    format!(r#"<svg class="swatch" width="12" height="12">{square}</svg>"#)
}

fn group(Group { heading, legend: keys, figures }: &Group) -> String {
    let keys = legend(keys.iter().map(|(class, meaning)| swatch(class) + meaning));
    format!("<section>\n<h2>{heading}</h2>\n{keys}{}</section>\n", grid(figures))
}

fn sentence(text: &str) -> String {
    marked_up(text, "code")
}

fn anchor(file: FileId, line: usize) -> String {
    format!("f{}-{line}", file.0)
}

fn link(sources: &Sources, span: Span) -> String {
    let location = sources.location(span);
    let (anchor, place) = (anchor(span.file, location.line), escape(&location.to_string()));
    format!(r##"<a href="#{anchor}">{place}</a>"##)
}

fn producer(chart: &Chart, report: &Report, producer: &Producer) -> String {
    let (colour, phrase) = (chart.colour(producer), sentence(&producer.phrase()));
    let link = producer.span.map(|span| link(&report.sources, span)).unwrap_or_default();
    format!("{}{phrase} {link}", swatch(&colour))
}

fn findings(chart: &Chart, &Panel { name, report }: &Panel) -> String {
    let mut html = format!("<section>\n<h2>{}</h2>\n", escape(name.unwrap_or("At the peak")));
    html += &format!("<p class=\"verdict\">{}</p>\n", sentence(&report.headline()));
    html.extend(report.remarks().iter().map(|it| format!("<p>{}</p>\n", sentence(it))));
    html.extend(report.distinct_holders().map(|it| holder(report, it)));
    if report.is_notable() {
        html += "<table>\n<tr><th>Live at the peak<th class=\"figure\">Size<th class=\"figure\">Share\n";
        for it in report.main_producers() {
            let (size, share) = (figures::bytes(it.bytes), figures::share(it.bytes, report.peak));
            let what = producer(chart, report, it);
            html +=
                &format!("<tr><td>{what}<td class=\"figure\">{size}<td class=\"figure\">{share}\n");
        }
        html += "</table>\n";
    }
    for (title, line) in breakdowns(report) {
        html += &format!("<p class=\"note\">{title}: {}</p>\n", escape(&line));
    }
    html + "</section>\n"
}

fn holder(report: &Report, holder: &Holder) -> String {
    let sources = &report.sources;
    let mut html =
        format!("<div class=\"holder\">\n<p>{}.</p>\n", sentence(&capitalised(&holder.sentence)));
    for (label, mark) in holder.labels.iter().zip(marks(holder)) {
        let index = sources.location(label.span).line - 1;
        let line = line(sources, label.span.file, index, &[mark], "");
        let (link, message) = (link(sources, label.span), sentence(&label.message));
        html += &format!(
            "<div class=\"source\">{line}</div><p class=\"label\">{link}: {message}</p>\n"
        );
    }
    for note in notes(report, holder) {
        html += &format!("<p class=\"note\">{}</p>\n", sentence(&capitalised(&note)));
    }
    if let Some(hint) = &holder.hint {
        html += &format!("<p class=\"hint\">Hint: {}.</p>\n", sentence(hint));
    }
    html + "</div>\n"
}

fn marks(holder: &Holder) -> impl Iterator<Item = (Span, &'static str)> {
    let classes = std::iter::once("holds").chain(std::iter::repeat("related"));
    holder.labels.iter().map(|label| label.span).zip(classes)
}

/// The whole of each file that the page points into.
fn listings(chart: &Chart, panels: &[Panel]) -> String {
    let Some(sources) = panels.first().map(|panel| &panel.report.sources) else { return "".into() };
    let reports = || panels.iter().map(|panel| panel.report);
    let producers =
        reports().flat_map(Report::main_producers).chain(chart.bands.iter().map(|it| it.0));
    let mut all: Vec<_> = reports().flat_map(Report::main_holders).flat_map(marks).collect();
    all.extend(producers.filter_map(|producer| Some((producer.span?, "related"))));
    all.sort_by_key(|&(span, class)| (class != "holds", span.range().len()));
    let files: BTreeSet<FileId> = all.iter().map(|(span, _)| span.file).collect();
    files.into_iter().map(|id| listing(sources, id, &all)).collect()
}

/// The name and the text of a file.
pub fn listing(sources: &Sources, id: FileId, marks: &[(Span, &'static str)]) -> String {
    let file = sources.file(id);
    let path = escape(&file.path().display().to_string());
    let mut html = format!("<h2><code>{path}</code></h2>\n<div class=\"source\">\n");
    for index in 0..file.text().lines().count() {
        html += &line(sources, id, index, marks, &format!(" id=\"{}\"", anchor(id, index + 1)));
    }
    html + "</div>\n"
}

fn line(
    sources: &Sources,
    id: FileId,
    index: usize,
    marks: &[(Span, &'static str)],
    attributes: &str,
) -> String {
    let file = sources.file(id);
    let (range, text) = (file.line_range(index), file.text());
    let within = |offset: u32| (offset as usize).clamp(range.start, range.end) - range.start;
    let marks = marks.iter().filter(|(span, _)| span.file == id);
    let marks: Vec<Mark> =
        marks.map(|&(it, class)| (within(it.start)..within(it.end), class)).collect();
    let is_literate = text.starts_with('>') || file.path().to_string_lossy().ends_with(".lit.m");
    let text = &text[range];
    let code = highlight::line(text, is_literate && !text.starts_with('>'), &marks);
    format!(
        "<div class=\"line\" data-line=\"{}\"{attributes}><span>{code}</span></div>\n",
        index + 1
    )
}
