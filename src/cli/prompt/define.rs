//! Defining at the prompt: which lines do, and `/let`, `/forget` and `/check`.

use super::current::State;
use super::definitions::{self, Definitions};
use super::input::Typed;
use super::{Prompt, line};
use crate::api::{APPENDIX, Draft};
use crate::cli::console;
use crate::cli::status::CommandError;
use crate::syntax::items::{Equation, Item, Kind};
use crate::{Error, Options, library, source, syntax};

type Done = Result<(), CommandError>;

/// The definition on the line before, accepted or not, which the next line may continue.
pub struct Latest {
    text: String,
    /// The definitions as they were without it.
    before: Definitions,
    is_accepted: bool,
    /// The function that the line before that had an equation for.
    unfinished: Option<String>,
}

impl Prompt {
    /// Evaluates a line, unless it is a definition and cannot be a comparison. `latest` is the
    /// definition on the line before, and `comment` the comments right above.
    pub(super) fn evaluate_or_define(
        &mut self,
        text: &str,
        comment: &str,
        latest: Option<Latest>,
    ) -> Done {
        if let Some(latest) = &latest
            && line::continues(&latest.text, text, !latest.is_accepted)
        {
            let text = format!("{}\n{text}", latest.text);
            return self.define(text, latest.before.clone(), latest.unfinished.clone());
        }
        let unfinished = latest.and_then(|latest| self.function_of(&latest.text));
        let left = line::left_side(text);
        let head = left.and_then(|left| self.items(&format!("{left} = 0"))?.pop());
        let definitions = self.current.definitions.clone();
        if head.as_ref().is_some_and(|head| self.is_awaited(head, &unfinished)) {
            return self.define(comment.to_owned() + text, definitions, unfinished);
        }
        let mut error = match self.current.environment.compile(text) {
            Ok(program) => {
                return self.evaluate(&program).and_then(|()| self.remark_on_comparison(head));
            }
            Err(error) => error,
        };
        if let Some(rest) = line::after_let(text) {
            return self.define(comment.to_owned() + &rest, definitions, unfinished);
        }
        let is_equation = left.is_some_and(|left| match text[left.len()..].starts_with("==") {
            true => self.has_new_name(left) && self.items(text).is_some(),
            false => head.is_some() && self.has_new_name(left) || self.is_faulty_equation(left),
        });
        if is_equation || line::is_declaration(text) {
            return self.define(comment.to_owned() + text, definitions, unfinished);
        }
        if let (Some(_), Error::Refused(errors)) = (self.own_function(&head), &mut error)
            && let Some(last) = errors.last_mut()
        {
            last.add_hint("this is a comparison; to define, put /let before it".into());
        }
        Err(self.explained(error, text))
    }

    /// Whether a comparison with this left side could only fail, for want of an equation: as
    /// `fib 1 = 1` would after `fib 0 = 0`, or `k = 1` after `k :: num`.
    fn is_awaited(&self, head: &Item, unfinished: &Option<String>) -> bool {
        let is_only_specified =
            |name| self.current.script().lookup(name).is_some_and(|it| !it.is_defined);
        match &head.names[..] {
            [name] if matches!(head.kind, Kind::Equation(_)) => {
                is_only_specified(name)
                    || self.current.definitions.lacks(head, Some(name) == unfinished.as_ref())
            }
            _ => false,
        }
    }

    /// The name and the left side of `head`, if it would be an equation for one of the user's names.
    fn own_function<'a>(&self, head: &'a Option<Item>) -> Option<(&'a str, &'a Equation)> {
        let Item { kind: Kind::Equation(equation), names, .. } = head.as_ref()? else {
            return None;
        };
        let named = self.current.script().lookup(&names[0])?;
        (!named.in_library).then_some((&names[0], equation))
    }

    /// Whether some name in `left` means nothing, and not just because the script has errors.
    fn has_new_name(&self, left: &str) -> bool {
        let is_new = |word: &String| {
            word.trim_start_matches('$').starts_with(|first: char| first.is_ascii_lowercase())
                && library::word(word).is_none()
                && self.current.script().lookup(word.trim_start_matches('$')).is_none()
                && self.current.explanation(word).is_none()
        };
        syntax::words(left).iter().any(is_new)
    }

    /// Whether `left` is like `len x:xs`, no left side but the start of a new function.
    fn is_faulty_equation(&self, left: &str) -> bool {
        let words = syntax::words(left);
        matches!(&words[..], [name, rest @ ..]
            if self.has_new_name(name) && rest.iter().any(|it| it == "_" || self.has_new_name(it)))
    }

    /// `x = 4` answers `False` to someone who has just defined `x = 3`.
    fn remark_on_comparison(&self, head: Option<Item>) -> Done {
        match self.own_function(&head) {
            Some((name, left)) if self.current.definitions.has(name) && !left.is_one_call() => {
                self.remark(&format!("That was a comparison; to define `{name}` again, use /let"))
            }
            _ => Ok(()),
        }
    }

    /// `/let DEFINITION`, or `/let` and then lines up to a blank one.
    pub(super) fn let_(&mut self, whole_line: &str, comment: &str, latest: Option<Latest>) -> Done {
        let first = line::after_let(&whole_line.replacen('/', " ", 1)).unwrap_or_default();
        let definitions = self.current.definitions.clone();
        if !first.trim().is_empty() {
            let unfinished = latest.and_then(|latest| self.function_of(&latest.text));
            return self.define(comment.to_owned() + &first, definitions, unfinished);
        }
        self.remark("Type the definitions, and then a blank line")?;
        let mut text = comment.to_owned();
        loop {
            match self.read_with_prompt(&format!("{:>1$}", "| ", self.prompt_text().len()))? {
                Typed::Line(line) if !line.trim().is_empty() => text += &line,
                Typed::Line(_) | Typed::End => break,
                Typed::Cancel | Typed::Interrupt => return Ok(()),
            }
        }
        let text = line::unindented(&text);
        let items = self.parsed(&text)?;
        let mut definitions = definitions;
        definitions.replace(&items);
        self.adopt(definitions, &items)
    }

    /// Adds `text` to `definitions`, with any lines of it that have arrived already.
    fn define(
        &mut self,
        mut text: String,
        before: Definitions,
        unfinished: Option<String>,
    ) -> Done {
        while let Some(next) = self.next_line_if(|next| line::continues(&text, next, true)) {
            text = format!("{text}\n{}", next.trim_end());
        }
        let mut definitions = before.clone();
        // The lines under a `/let` may be lined up with it or without it.
        let parsed = self.parsed(&line::unindented(&text));
        let parsed = parsed.or_else(|error| {
            self.items(text.trim_start())
                .filter(|it| !it.is_empty() && text.starts_with(' '))
                .ok_or(error)
        });
        let outcome = parsed.and_then(|items| {
            match &items[..] {
                [item] => {
                    let is_complete = |name: &String| self.current.script().is_exhaustive(name);
                    let name = item.names.first();
                    // A continuation replaces its own first lines, which must not count.
                    let is_same = self.current.definitions.text() == before.text();
                    definitions.add(
                        item,
                        is_same && name.is_some_and(is_complete),
                        name == unfinished.as_ref(),
                    );
                }
                several => definitions.replace(several),
            }
            self.adopt(definitions, &items)
        });
        self.latest = Some(Latest { text, before, is_accepted: outcome.is_ok(), unfinished });
        outcome
    }

    fn items(&self, text: &str) -> Option<Vec<Item>> {
        Draft::of_text(APPENDIX.as_ref(), text).items(&self.current.options)
    }

    fn function_of(&self, text: &str) -> Option<String> {
        self.items(text)?.pop()?.names.pop()
    }

    /// The declarations in `text`, or its errors of syntax.
    fn parsed(&self, text: &str) -> Result<Vec<Item>, CommandError> {
        match self.items(text) {
            Some(items) if items.is_empty() => {
                Err(CommandError::usage("there is nothing to define"))
            }
            Some(_) if syntax::is_literate(APPENDIX.as_ref(), text) => {
                Err(CommandError::usage("a definition at the prompt has no `>` before it"))
            }
            Some(items) => Ok(items),
            None => {
                let draft = Draft::empty().with_appendix(text);
                Err(draft
                    .check(&self.current.options)
                    .err()
                    .unwrap_or(Error::Refused(Vec::new()))
                    .into())
            }
        }
    }

    /// Puts `definitions` in force, unless the `new` ones among them bring errors.
    fn adopt(&mut self, definitions: Definitions, new: &[Item]) -> Done {
        let names = definitions::names(new);
        let was_defined = |name: &&&str| self.current.definitions.has(name);
        let earlier = names.iter().find(was_defined);
        let script = self.current.script_items();
        let replaced: Vec<String> = definitions
            .clashes(&script)
            .into_iter()
            .filter(|name| !was_defined(&name))
            .map(Into::into)
            .collect();
        let warnings = self.current.redefine(definitions).map_err(|mut errors| {
            // Only an error that points at two places can be a clash with the earlier equations.
            if let (Some(name), Some(last)) = (earlier, errors.last_mut())
                && last.hints().is_empty()
                && last.labels().len() > 1
            {
                last.add_hint(format!("to define `{name}` afresh, first type /forget {name}"));
            }
            Error::Refused(errors)
        })?;
        // The definition that a specification waits for is probably on the next line.
        if new.iter().any(|item| item.kind != Kind::Specification) {
            console::show(&warnings);
        }
        for name in replaced {
            let warning =
                source::Diagnostic::warning(format!("this replaces the script's `{name}`"));
            console::show_without_source(warning.hint(format!("/forget {name} brings that back")));
        }
        for named in names.iter().filter_map(|name| self.current.script().lookup(name)) {
            match self.current.definitions.equations(&named.name).count() {
                0 | 1 => self.remark(&named.signature)?,
                many => self.remark(&format!("{} ||{many} equations", named.signature))?,
            }
        }
        Ok(())
    }

    /// `/forget NAMES`, or all of them.
    pub(super) fn forget(&mut self, names: &str) -> Done {
        let mut kept = self.current.definitions.clone();
        for name in names.split_whitespace() {
            if !self.current.definitions.has(name) {
                return Err(CommandError::usage(format!("`{name}` was not defined at the prompt")));
            }
            kept.forget(name);
        }
        let kept = if names.is_empty() { Definitions::default() } else { kept };
        self.current.redefine(kept).map(drop).map_err(|errors| {
            console::show(&errors);
            CommandError::usage_with_hint(
                "nothing is forgotten, since it is still needed",
                "name the definitions that use it too",
            )
        })
    }

    /// `/check`
    pub(super) fn check(&mut self, _: &str) -> Done {
        let options = Options { missing_cases: true, ..self.current.options.clone() };
        if let State::Refused(error) = &self.current.state {
            return Err(error.clone().into());
        }
        match self.current.whole().check(&options)?.warnings() {
            [] => self.remark("No errors or warnings"),
            warnings => {
                console::show(warnings);
                Ok(())
            }
        }
    }
}
