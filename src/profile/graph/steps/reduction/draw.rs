//! The picture of a machine that has stopped between two steps.

use super::{Activation, Snapshot, narrate};
use crate::heap::{Kind, Value};
use crate::machine::Next;
use crate::profile::figures;
use crate::profile::graph::steps::image::RootImage;
use crate::profile::graph::steps::labels::Labels;
use crate::profile::graph::steps::notation::Notation;
use crate::profile::graph::steps::{Arrow, Key, Node, Scene, Slot, State, Word};
use std::collections::BTreeMap;

/// `words` has all that earlier scenes have drawn of the heap, and gains what this one does.
pub(super) fn scene(
    labels: &Labels,
    before: Option<&Snapshot>,
    now: &Snapshot,
    words: &mut BTreeMap<usize, Word>,
) -> Scene {
    let updated = before.map(|it| now.updated(it)).unwrap_or_default();
    let key = |address| Key::Cell(labels.number(address));
    let is_new = |address| before.is_some() && !words.contains_key(&labels.number(address));
    // Garbage stays in the graph only to show what this step did to it.
    let is_drawn = |address: &usize| {
        let was_live = before.is_some_and(|it| it.live.contains(address));
        now.live.contains(address)
            || now.garbage.contains(address) && (was_live || is_new(*address))
    };
    let slot = |value: Value| match labels.target(value) {
        Some(address) => Slot {
            text: format!("#{}", labels.number(address)),
            arrow: is_drawn(&address).then_some((key(address), Arrow::Plain)),
            ..Slot::default()
        },
        None => Slot { text: Notation::of_literals(labels).value(value), ..Slot::default() },
    };
    let mut scene = Scene::default();
    for (&address, image) in now.cells.iter().filter(|(address, _)| is_drawn(address)) {
        let state = match image.kind() {
            _ if updated.contains(&address) => State::Updated,
            _ if now.garbage.contains(&address) => State::Garbage,
            Kind::BlackHole => State::Entered,
            _ if is_new(address) => State::New,
            _ => State::Plain,
        };
        let node = Node { state, ..labels.node(labels.number(address), image, slot) };
        scene.words.extend(labels.words(key(address), image, &node));
        scene.nodes.insert(key(address), node);
    }

    let mut roots = vec![Node {
        kind: "root".into(),
        title: "the result".into(),
        slots: vec![slot(now.root)],
        ..Node::default()
    }];
    if now.older_frames > 0 {
        let title = figures::counted(now.older_frames as u64, "older frame");
        roots.push(Node { kind: "stack".into(), title, ..Node::default() });
    }
    for (index, (image, activation)) in now.frames.iter().enumerate().rev() {
        let mut node = frame(labels, image, activation, slot);
        let above = index.checked_sub(1).map(|it| &now.frames[it].0);
        if let Some((cell, name, uses)) =
            above.and_then(|it| narrate::awaited(labels, now, activation, it))
        {
            let arrow = slot(cell).arrow.map(|(key, _)| (key, Arrow::Waiting));
            let waiting = Slot { name: Some(name.unwrap_or("needs".into())), arrow, ..slot(cell) };
            node.slots.splice(0..0, vec![waiting; uses.clamp(1, 3)]);
        } else if let (0, Next::Return(value)) = (index, now.next)
            && activation.is_shown
        {
            node.slots.insert(0, Slot { name: Some("gets".into()), current: true, ..slot(value) });
        }
        roots.push(Node { current: index == 0 && activation.is_shown, ..node });
    }
    let roots = roots.into_iter().map(|node| Node { state: State::Root, ..node });
    scene.nodes.extend((0..).map(Key::Root).zip(roots));

    let is_garbage = |word: &Word| now.garbage.iter().any(|&it| word.cell == Some(key(it)));
    for word in words.values_mut().filter(|it| it.state != State::Garbage) {
        word.state = if is_garbage(word) { State::Garbage } else { State::Plain };
    }
    words.append(&mut scene.words);
    scene.words = words.clone();
    // An update is shown for one step, even if nothing points at the cell any more.
    words.values_mut().filter(|it| is_garbage(it)).for_each(|it| it.state = State::Garbage);
    scene
}

fn frame(
    labels: &Labels,
    image: &RootImage,
    activation: &Activation,
    slot: impl Fn(Value) -> Slot,
) -> Node {
    let node = labels.root(image, slot);
    match narrate::expression(labels, activation).filter(|_| activation.is_shown) {
        Some(span) => Node { title: labels.quote(span), ..node },
        None => node,
    }
}
