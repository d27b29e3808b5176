//! Stories as one page, which fetches nothing. They are JSON in it, and its script draws them. All
//! that came from the user's source reaches the document as text nodes, and never as markup.

use super::{Caption, Key, Node, Scene, Space, Story, Word};
use crate::profile::render::{self, escape};
use crate::source::{FileId, Sources};
use serde::Serialize;
use std::collections::BTreeMap;

const STYLE: &str = include_str!("steps.css");
const BODY: &str = include_str!("body.html");
/// Each comes after those that it imports.
const MODULES: [&str; 5] = [
    include_str!("story.js"),
    include_str!("layout.js"),
    include_str!("arrows.js"),
    include_str!("panel.js"),
    include_str!("player.js"),
];

#[derive(Serialize)]
struct Record<'a> {
    name: &'a str,
    summary: &'a str,
    first: u64,
    spaces: &'a [Space],
    steps: Vec<Changes<'a>>,
}

/// A scene, as what has changed since the one before. What has gone is null.
#[derive(Serialize)]
struct Changes<'a> {
    caption: &'a Caption,
    nodes: BTreeMap<Key, Option<&'a Node>>,
    words: BTreeMap<usize, Option<&'a Word>>,
}

fn changes<'a, K: Copy + Ord, V: PartialEq>(
    before: Option<&BTreeMap<K, V>>,
    now: &'a BTreeMap<K, V>,
) -> BTreeMap<K, Option<&'a V>> {
    let keys = before.into_iter().flat_map(BTreeMap::keys).chain(now.keys());
    keys.filter(|key| before.and_then(|it| it.get(key)) != now.get(key))
        .map(|key| (*key, now.get(key)))
        .collect()
}

fn record(story: &Story) -> Record<'_> {
    let befores = [None].into_iter().chain(story.scenes.iter().map(Some));
    let steps = befores.zip(&story.scenes).map(|(before, now): (Option<&Scene>, _)| Changes {
        caption: &now.caption,
        nodes: changes(before.map(|it| &it.nodes), &now.nodes),
        words: changes(before.map(|it| &it.words), &now.words),
    });
    let Story { name, summary, first, spaces, .. } = story;
    Record { name, summary, first: *first, spaces, steps: steps.collect() }
}

/// The stories side by side, above the text of `script`. `title` is what was run.
pub fn page(title: &str, stories: &[Story], script: Option<(&Sources, FileId)>) -> String {
    let records: Vec<Record> = stories.iter().map(record).collect();
    // With no `<` in it, nothing in the JSON can end its element.
    let json = serde_json::to_string(&records).unwrap_or_default().replace('<', "\\u003c");
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    let code: String = lines.filter(|line| !line.starts_with("import ")).collect();
    let listing =
        script.map(|(sources, file)| render::listing(sources, file, &[])).unwrap_or_default();
    let (before, after) = BODY.split_once("<!-- title -->").unwrap_or_default();
    let title = escape(title);
    let body = format!(
        "{before}{title}{after}<footer>\n{listing}</footer>\n\
         <script type=\"application/json\" id=\"stories\">{json}</script>\n\
         <script type=\"module\">\n{code}</script>\n"
    );
    render::document(&format!("Steps of {title}"), "; script-src 'unsafe-inline'", STYLE, &body)
}
