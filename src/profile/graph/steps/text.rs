//! An evaluation as text: each step, and the cells that it made or changed.

use super::{Key, Node, Scene, State, Story};

impl Story {
    pub fn text(&self) -> String {
        let (mut text, mut before) = (String::new(), &Scene::default());
        for (number, scene) in (self.first..).zip(&self.scenes) {
            let caption = &scene.caption;
            let mut lines = Vec::from_iter(caption.redex.clone());
            lines.extend(
                caption.source.iter().map(|it| format!("{}: {}", it.place, it.parts.concat())),
            );
            lines.push(caption.sentence.clone());
            let changed = |(key, node): (&Key, &Node)| {
                let is_news = |was: &Node| was.kind != node.kind && node.state != State::Entered;
                line(node).filter(|_| before.nodes.get(key).is_none_or(is_news))
            };
            lines.extend(scene.nodes.iter().filter_map(changed));
            text += &format!("{number:>3}  {}\n\n", lines.join("\n     "));
            before = scene;
        }
        text + &self.summary + "\n"
    }
}

/// None for a root.
fn line(node: &Node) -> Option<String> {
    let mut line = format!("  #{:<3} {}", node.address?, node.kind);
    if node.kind != "INDIR" && !node.title.is_empty() {
        line += &format!(" {}", super::code(&node.title));
    }
    for slot in &node.slots {
        let name = slot.name.as_ref().map(|name| format!("{name}=")).unwrap_or_default();
        line += &format!(" {name}{}", slot.text);
    }
    Some(line)
}
