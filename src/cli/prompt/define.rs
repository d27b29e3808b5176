//! Defining at the prompt: which lines do, and `/let`, `/forget` and `/check`.

use super::current::State;
use super::definitions::{self, Definitions};
use super::input::Typed;
use super::{Prompt, line};
use crate::api::{APPENDIX, Draft};
use crate::cli::console;
use crate::cli::status::CommandError;
use crate::syntax::items::{Item, Kind};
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
        let is_unfinished = head.as_ref().is_some_and(|it| it.names.first() == unfinished.as_ref());
        let definitions = self.current.definitions.clone();
        // After `fib 0 = 0`, `fib 1 = 1` could only be a comparison that fails.
        if !head.as_ref().is_some_and(|head| definitions.lacks(head, is_unfinished)) {
            match self.current.environment.compile(text) {
                Ok(program) => {
                    self.evaluate(&program)?;
                    return self.remark_on_comparison(head);
                }
                Err(_) if let Some(rest) = line::after_let(text) => {
                    return self.define(comment.to_owned() + &rest, definitions, unfinished);
                }
                Err(_) if line::is_declaration(text) => {}
                Err(_) if head.is_some() && left.is_some_and(|left| self.has_new_name(left)) => {}
                Err(_) if self.is_faulty_equation(left) => {}
                Err(mut error) => {
                    if let (Some(_), Error::Refused(errors)) = (&head, &mut error)
                        && let (Some(last), None) =
                            (errors.last_mut(), self.current.explanation(text))
                    {
                        last.add_hint("this is a comparison; to define, put /let before it".into());
                    }
                    return Err(self.explained(error, text));
                }
            }
        }
        self.define(comment.to_owned() + text, definitions, unfinished)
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
    fn is_faulty_equation(&self, left: Option<&str>) -> bool {
        let words = left.map(syntax::words).unwrap_or_default();
        matches!(&words[..], [name, rest @ ..]
            if self.has_new_name(name) && rest.iter().any(|it| it == "_" || self.has_new_name(it)))
    }

    /// `x = 4` answers `False` to someone who has just defined `x = 3`.
    fn remark_on_comparison(&self, head: Option<Item>) -> Done {
        match head.filter(|it| matches!(&it.kind, Kind::Equation(it) if it.arity == 0)) {
            Some(constant) if self.current.definitions.has(&constant.names[0]) => {
                let name = &constant.names[0];
                self.remark(&format!("That was a comparison; /let {name} = ... defines it again"))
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
            if let (Some(name), Some(last)) = (earlier, errors.last_mut())
                && last.hints().is_empty()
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
