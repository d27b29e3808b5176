//! The definitions that were typed at the prompt, and what a new one does to them.
//!
//! They are checked as if they stood at the end of the script, so `/save` changes no meaning.

use crate::syntax::items::{Equation, Item, Kind};

#[derive(Clone, Default)]
pub struct Definitions(Vec<Item>);

impl Definitions {
    pub fn text(&self) -> String {
        self.0.iter().map(|item| &*item.text).collect()
    }

    /// The text of the declarations of `name`.
    pub fn text_of(&self, name: &str) -> String {
        self.0.iter().filter(|item| declares(item, name)).map(|item| &*item.text).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|item| declares(item, name))
    }

    /// Every name, once, in the order of the text.
    pub fn names(&self) -> Vec<&str> {
        names(&self.0)
    }

    /// The names that both these and the `script` define.
    pub fn clashes(&self, script: &[Item]) -> Vec<&str> {
        let clashes = |ours: &&Item| script.iter().any(|theirs| are_rivals(ours, theirs));
        names(self.0.iter().filter(clashes))
    }

    /// Removes every declaration of `name`.
    pub fn forget(&mut self, name: &str) {
        self.0.retain(|item| !declares(item, name));
    }

    /// Removes what an edit has put into the script, whose declarations were `old` and are `new`.
    /// The later text wins. Returns the names.
    pub fn yield_to(&mut self, old: &[Item], new: &[Item]) -> Vec<String> {
        let is_edited = |item: &&Item| old.iter().all(|it| it.text.trim() != item.text.trim());
        let edited: Vec<_> = new.iter().filter(is_edited).collect();
        let lost: Vec<_> =
            self.0.extract_if(.., |ours| edited.iter().any(|it| are_rivals(ours, it))).collect();
        names(&lost).into_iter().map(Into::into).collect()
    }

    /// Adds whole definitions, each in place of any earlier one of its names.
    pub fn replace(&mut self, items: &[Item]) {
        self.0.retain(|old| !items.iter().any(|new| are_rivals(old, new)));
        self.0.extend_from_slice(items);
    }

    /// Adds one equation to the function `name`, where it will be reached. If the function
    /// `is_complete`, only an equation for the same or fewer calls can amend it, and any other starts
    /// it afresh. If it `is_unfinished`, equations with guards are kept before their equals.
    pub fn add(&mut self, item: &Item, is_complete: bool, is_unfinished: bool) {
        let (Kind::Equation(new), [name]) = (&item.kind, &item.names[..]) else {
            return self.replace(std::slice::from_ref(item));
        };
        let stays = |old: &Equation| old.is_conditional && (is_unfinished || !new.subsumes(old));
        let hides = self.equations(name).find(|(_, old)| old.subsumes(new) && !stays(old));
        let last = self.equations(name).last().filter(|(_, old)| old.arity == new.arity);
        // The guards of the last equation, or of any that has just been typed, leave cases open.
        let is_open = !is_complete
            || last.is_some_and(|(_, old)| old.is_conditional)
            || is_unfinished && self.equations(name).any(|(_, old)| old.is_conditional);
        match (hides, last) {
            (Some((at, old)), _) if new.subsumes(old) => self.0[at] = item.clone(),
            (Some((at, _)), _) => self.0.insert(at, item.clone()),
            (None, Some((at, _))) if is_open => self.0.insert(at + 1, item.clone()),
            (None, _) => self.replace(std::slice::from_ref(item)),
        }
    }

    /// Whether `item` is an equation for a case that one of these functions has left out. Its guards
    /// leave cases out too, while it `is_unfinished`.
    pub fn lacks(&self, item: &Item, is_unfinished: bool) -> bool {
        let Kind::Equation(new) = &item.kind else { return false };
        let mut equations = self.equations(&item.names[0]).map(|(_, old)| old).peekable();
        equations.peek().is_some_and(|first| first.arity == new.arity && new.arity > 0)
            && !equations.any(|old| old.subsumes(new) && !(old.is_conditional && is_unfinished))
    }

    pub fn equations<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (usize, &'a Equation)> {
        self.0.iter().enumerate().filter_map(move |(at, item)| match &item.kind {
            Kind::Equation(equation) if declares(item, name) => Some((at, equation)),
            _ => None,
        })
    }
}

fn declares(item: &Item, name: &str) -> bool {
    item.names.iter().any(|it| it == name)
}

/// Whether both define a name, or both specify one, or both include a file.
fn are_rivals(first: &Item, second: &Item) -> bool {
    let role = |item: &Item| (item.kind == Kind::Specification, item.kind == Kind::Directive);
    role(first) == role(second) && first.names.iter().any(|name| declares(second, name))
}

pub fn names<'a>(items: impl IntoIterator<Item = &'a Item>) -> Vec<&'a str> {
    let mut names = Vec::new();
    for name in items.into_iter().flat_map(|item| &item.names) {
        names.extend((!names.contains(&&**name)).then_some(&**name));
    }
    names
}
