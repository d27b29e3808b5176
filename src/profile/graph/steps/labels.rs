//! What is written on the box for a cell or a frame, and on its words in the heap.

use super::image::{Image, Origin, RootImage};
use super::phrase::{composed_last, enclosed};
use super::{Key, Node, Slot, SourceLine, State, Word};
use crate::compile::code::{Code, InfoTable, Op, Program, SafepointId};
use crate::compile::core::Site;
use crate::heap::{Header, Kind, Value, WORD};
use crate::profile::heap::Class;
use crate::profile::naming::{Namer, kind_noun};
use crate::profile::outline::written_name;
use crate::source::Span;
use crate::trace::quotation;
use std::collections::BTreeMap;
use std::ops::Range;

/// The most words that are drawn of one cell.
const MOST_WORDS: usize = 12;

pub enum Callee {
    Known(SafepointId),
    Unknown(Value),
}

/// Whether it is the site of the code that every selector of one field shares.
pub fn is_selector_code(site: &Site) -> bool {
    site.definition.starts_with("SEL ")
}

#[derive(Clone)]
pub struct Labels<'a> {
    pub namer: Namer<'a>,
    /// The addresses of the heap. A cell elsewhere is part of the code.
    pub heap: Range<usize>,
    /// Whether the program prints its expression, and so has a cell for doing that.
    pub prints: bool,
}

impl<'a> Labels<'a> {
    pub fn code(&self) -> &'a Code {
        self.namer.code
    }

    /// The number that an address of the heap is shown as.
    pub fn number(&self, address: usize) -> usize {
        (address - self.heap.start) / WORD
    }

    /// The address of the cell of the heap that `value` points at, if it does.
    pub fn target(&self, value: Value) -> Option<usize> {
        Some(value.address()).filter(|address| value.is_pointer() && self.heap.contains(address))
    }

    pub fn quote(&self, span: Span) -> String {
        quotation(span, self.namer.sources).replace(char::is_control, " ")
    }

    pub fn site(&self, safepoint: SafepointId) -> Option<&'a Site> {
        self.code().site(self.code()[safepoint].site)
    }

    /// The name of a supercombinator, if it is a function that has one.
    pub fn function_name(&self, entry: SafepointId) -> Option<&'a str> {
        let Some(site) = self.site(entry) else { return Some(self.code().function_name(entry)) };
        let text = self.namer.sources.text(site.span);
        let is_name = text.chars().all(|c| c.is_alphanumeric() || "_'".contains(c));
        (*text == *site.definition || is_selector_code(site) || site.in_library && is_name)
            .then_some(&site.definition)
    }

    /// Whether the cells are a named function with its arguments, and have no code of their own.
    pub fn is_call(&self, info: &InfoTable) -> bool {
        let span = |site| self.code().site(site).map(|site| site.span);
        span(self.code()[info.entry].site) != span(info.site)
    }

    /// Whether the cells are a function with its arguments, whichever function it is.
    pub fn is_application(&self, info: &InfoTable) -> bool {
        let frame = vec![Value::NIL; self.code()[info.entry].frame as usize];
        self.is_call(info) || self.application(info.entry, &frame).is_some()
    }

    /// The function and the arguments, if the code is a thunk's and only applies the one to the others.
    pub fn application(&self, entry: SafepointId, frame: &[Value]) -> Option<(Callee, Vec<Value>)> {
        let source = self.expression(entry).filter(|_| self.parameters(entry).is_empty())?;
        let ops = &self.code().ops[self.code()[entry].resume as usize..];
        let (callee, count, moves) =
            match ops.iter().find(|op| !matches!(op, Op::Evaluate { .. }))? {
                Op::TailApply { function, count, moves } => {
                    (Callee::Unknown(*frame.get(*function as usize)?), *count as usize, moves)
                }
                // Any other source reads better than the call, which may be of a hidden function.
                Op::TailCall { entry, moves } if composed_last(&self.quote(source)).is_some() => {
                    (Callee::Known(*entry), self.code()[*entry].frame as usize, moves)
                }
                _ => return None,
            };
        let mut slots: BTreeMap<_, _> = (0..).zip(frame.iter().copied()).collect();
        for each in moves {
            let value = each.from.as_slot().map_or_else(Some, |it| slots.get(&it).copied());
            slots.insert(each.to, value?);
        }
        Some((callee, slots.into_values().take(count).collect()))
    }

    /// The info table of the closures that a supercombinator is the code of.
    fn closure(&self, entry: SafepointId) -> Option<&'a InfoTable> {
        self.code().info_tables.iter().find(|it| it.entry == entry && !self.is_call(it))
    }

    /// The slots of a supercombinator's own parameters. The rest hold what was captured.
    pub fn parameters(&self, entry: SafepointId) -> Range<usize> {
        let frame = self.code()[entry].frame as usize;
        let calls_it =
            |op: &Op| matches!(op, Op::TailCall { entry: callee, .. } if *callee == entry);
        let is_wrapper = |it: &&InfoTable| {
            it.header.kind() == Kind::Function
                && calls_it(&self.code().ops[self.code()[it.entry].resume as usize])
        };
        match self.closure(entry).map(|it| it.header) {
            Some(header) if header.kind() == Kind::Function => 0..header.tag(),
            Some(_) => 0..0,
            // A function that was lifted out of its closure takes what it captured first.
            None => {
                let wrapper = self.code().info_tables.iter().find(is_wrapper);
                wrapper.map_or(0, |it| frame.saturating_sub(it.header.tag()))..frame
            }
        }
    }

    /// The source of a supercombinator that has no name.
    pub fn expression(&self, entry: SafepointId) -> Option<Span> {
        let closure = self.closure(entry).and_then(|info| self.span(info.header));
        closure
            .or(self.site(entry).map(|it| it.span))
            .filter(|_| self.function_name(entry).is_none())
    }

    pub fn slot_name(&self, entry: SafepointId, slot: usize) -> Option<String> {
        let local = self.code()[entry].stack_map.iter().find(|it| it.slot as usize == slot)?;
        self.code().name(local.name).map(ToString::to_string)
    }

    /// The expression that a thunk, a selector or a function stands for.
    pub fn span(&self, header: Header) -> Option<Span> {
        let own = self.namer.allocation_site(Class::of(header, Class::NO_INFO_TABLE));
        let site = self.code().site(self.code().info(header).site);
        own.map(|it| it.span).or(site.map(|it| it.span))
    }

    /// The variable that each field of a thunk or a function holds, where that is known.
    pub fn field_names(&self, image: &Image) -> Vec<Option<String>> {
        let (info, count) = (self.code().info(image.header), self.shown_fields(image).len());
        let frame = self.code()[info.entry].frame as usize;
        match image.kind() {
            Kind::Thunk if self.is_call(info) => {
                let text = self.span(image.header).map(|span| self.quote(span)).unwrap_or_default();
                let arguments: Vec<_> = text.split(' ').skip(1).map(|it| Some(it.into())).collect();
                let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_' ".contains(c));
                if is_plain && arguments.len() == count { arguments } else { vec![None; count] }
            }
            Kind::Thunk | Kind::Function => {
                (frame - count..frame).map(|slot| self.slot_name(info.entry, slot)).collect()
            }
            Kind::Cache => vec![Some("recipe".into()), Some("value".into())],
            _ => vec![None; count],
        }
    }

    /// The values that a cell holds. A closure that holds none still has a field.
    pub fn shown_fields<'i>(&self, image: &'i Image) -> &'i [Value] {
        let arity = self.code()[self.code().info(image.header).entry].frame as usize;
        match image.kind() {
            Kind::Thunk | Kind::Function if arity == image.header.tag() => &[],
            _ => image.held(),
        }
    }

    /// What sort of cell it is, as a sentence would say it.
    pub fn noun(&self, image: &Image) -> String {
        match image.kind() {
            Kind::Constructor => self.namer.noun(Class::of(image.header, Class::NO_INFO_TABLE)),
            kind => kind_noun(kind).into(),
        }
    }

    /// The constructor, the number, or the source of the expression.
    pub fn title(&self, image: &Image) -> String {
        let info = self.code().info(image.header);
        let site = self.code().site(info.site);
        match (&info.constructor, self.span(image.header)) {
            _ if let Some(numeral) = super::notation::numeral(image) => numeral,
            (Some(constructor), _) => constructor.name.to_string(),
            (None, Some(span)) if self.is_printer(image.header) => {
                format!("print {}", self.quote(span))
            }
            (None, Some(span)) => match self.code().name(info.name) {
                // The source of a selector that comes of a pattern is the whole pattern.
                Some(name)
                    if self.quote(span).starts_with(['(', '['])
                        && info.header.kind() == Kind::Selector =>
                {
                    name.to_string()
                }
                _ if site.is_some_and(|it| it.in_library)
                    && self.is_call(info)
                    && info.header.kind() == Kind::Thunk =>
                {
                    format!("{} …", self.function_name(info.entry).unwrap_or_default())
                }
                // `(f . g) x` suspends `g x`, which has no source of its own.
                _ if info.header.kind() == Kind::Thunk
                    && let Some(function) = composed_last(&self.quote(span))
                    && self.is_application(info) =>
                {
                    format!("{} …", enclosed(function))
                }
                _ => self.quote(span),
            },
            (None, None) => String::new(),
        }
    }

    fn is_printer(&self, header: Header) -> bool {
        let is_root =
            |it: &Program| self.code()[it.root].header.info_index() == header.info_index();
        self.prints && self.code().programs.first().is_some_and(is_root)
    }

    /// The short form of its kind, for its header.
    fn tag(&self, image: &Image) -> String {
        match (image.kind(), &self.code().info(image.header).constructor) {
            (Kind::Constructor, Some(constructor)) => constructor.name.to_string(),
            (Kind::Selector, _) => format!("SEL {}", image.header.tag()),
            (Kind::Indirection, _) => "INDIR".into(),
            (Kind::BlackHole, _) => "BHOLE".into(),
            (Kind::Function, _) => "fun".into(),
            (Kind::Partial, _) => "PAP".into(),
            (Kind::Bignum, _) => "big".into(),
            (kind, _) => kind_noun(kind).into(),
        }
    }

    /// The box for a cell, with what `slot` makes of each value in it.
    pub fn node(&self, address: usize, image: &Image, slot: impl Fn(Value) -> Slot) -> Node {
        let site = self.code().site(self.code().info(image.header).site);
        let kind = match (image.kind(), site) {
            (Kind::Selector | Kind::Indirection, _) => self.tag(image),
            (Kind::Thunk | Kind::Function, Some(site)) if site.in_library => {
                format!("{} in {}", self.noun(image), site.definition)
            }
            _ => self.noun(image).replace('`', ""),
        };
        let fields = self.shown_fields(image).iter().zip(self.field_names(image));
        let slots = fields.map(|(&value, name)| Slot { name, ..slot(value) }).collect();
        Node { address: Some(address), kind, title: self.title(image), slots, ..Node::default() }
    }

    /// The words of the cell that `node` is the box for, by their addresses.
    pub fn words(
        &self,
        key: Key,
        image: &Image,
        node: &Node,
    ) -> impl Iterator<Item = (usize, Word)> {
        let field = |index| node.slots.get(index).map_or("·".into(), |it: &Slot| it.text.clone());
        let texts = [self.tag(image)].into_iter().chain((0..image.fields.len()).map(field));
        let word = move |(index, text)| {
            let word = Word { text, state: node.state, cell: Some(key), first: index == 0 };
            (node.address.unwrap_or_default() + index, word)
        };
        texts.take(MOST_WORDS).enumerate().map(word)
    }

    /// The box for a root, with what `slot` makes of each value in it.
    pub fn root(&self, root: &RootImage, slot: impl Fn(Value) -> Slot) -> Node {
        let code = self.code();
        let (kind, title) = match root.origin {
            Origin::Call(name) => ("the call's".into(), name.into()),
            Origin::Held => ("root".into(), "the machine's own".into()),
            Origin::Constant(constant) => {
                let name = match code.constant_name(constant) {
                    _ if self.is_printer(code[constant].header) => "the program",
                    name if name.starts_with('<') => "of the expression",
                    name => written_name(name).unwrap_or(name),
                };
                ("constant".into(), name.into())
            }
            Origin::Frame(safepoint, _) => match self.site(safepoint) {
                Some(site) if site.definition.starts_with('<') => {
                    ("frame".into(), self.quote(site.span))
                }
                Some(site) if site.in_library => {
                    ("frame in the library".into(), site.definition.to_string())
                }
                Some(site) => (format!("frame of {}", site.definition), self.quote(site.span)),
                None => ("frame".into(), code.function_name(safepoint).into()),
            },
        };
        let slot =
            |&(name, value)| Slot { name: code.name(name).map(ToString::to_string), ..slot(value) };
        let mut slots: Vec<Slot> = root.values.iter().map(slot).collect();
        if let Some(last) = slots.last_mut().filter(|_| root.updates) {
            last.name = Some("update".into());
        }
        Node { kind, title, slots, state: State::Root, ..Node::default() }
    }

    /// The line that `span` starts on.
    pub fn source_line(&self, span: Span) -> SourceLine {
        let (file, location) =
            (self.namer.sources.file(span.file), self.namer.sources.location(span));
        let line = file.line_range(location.line - 1);
        let [start, end] =
            [span.start, span.end].map(|it| (it as usize).clamp(line.start, line.end));
        let part = |range: Range<usize>| file.text()[range].replace(char::is_control, " ");
        let path = location.path.display().to_string();
        SourceLine {
            place: if path == "<expression>" {
                "--eval".into()
            } else {
                format!("{path}:{}", location.line)
            },
            parts: [
                part(line.start..start).trim_start().into(),
                part(start..end),
                part(end..line.end),
            ],
        }
    }
}
