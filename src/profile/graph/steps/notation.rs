//! A piece of graph as Miranda would write it. A thunk is its source, with the values that it holds
//! in place of its variables, so `n-1` with `n` = 3 is `3-1`.
//!
//! What is being evaluated, or lies too deep, is written as its address. So is a thunk that would
//! appear twice, since the two would look like separate work.

use super::image::Image;
use super::labels::{Callee, Labels};
use super::phrase::{binds_variables, enclosed};
use crate::compile::code::SafepointId;
use crate::compile::core::Family;
use crate::heap::{Immediate, Kind, Value, cache, inline_integer};
use crate::machine::number::{NumberRef, shownum};
use crate::profile::graph::copy::{LONGEST_TEXT, string};
use crate::profile::render::tokens;
use std::collections::BTreeSet;

/// How many cells deep it writes, and how many items of a list.
const DEPTH: usize = 3;
const MOST_ITEMS: usize = 10;
/// The longest operand that is written out, if it has an address.
const LONGEST_OPERAND: usize = 32;
/// The most indirections that are followed, since they may form a cycle.
const MOST_INDIRECTIONS: usize = 64;

#[derive(Clone, Copy)]
pub struct Notation<'a> {
    labels: &'a Labels<'a>,
    /// Reads a word of the heap.
    heap: &'a dyn Fn(usize) -> Option<u64>,
    depth: usize,
}

/// The number in a cell, if it is one.
pub fn numeral(image: &Image) -> Option<String> {
    match image.kind() {
        Kind::Float => Some(shownum(NumberRef::Float(f64::from_bits(image.fields[0].bits())))),
        Kind::Bignum => {
            let limbs: Vec<u64> = image.fields.iter().map(|it| it.bits()).collect();
            let digits = inline_integer(image.header, &limbs).map(|it| it.to_ibig().to_string());
            Some(match digits {
                Some(digits) if digits.len() <= 2 * LONGEST_TEXT => digits,
                Some(digits) => {
                    format!("{}… ({} digits)", &digits[..8], digits.trim_start_matches('-').len())
                }
                None => "a huge integer".into(),
            })
        }
        _ => None,
    }
}

impl<'a> Notation<'a> {
    pub fn new(labels: &'a Labels<'a>, heap: &'a dyn Fn(usize) -> Option<u64>) -> Notation<'a> {
        Notation { labels, heap, depth: DEPTH }
    }

    /// For the values that take no room in the heap.
    pub fn of_literals(labels: &'a Labels<'a>) -> Notation<'a> {
        Notation::new(labels, &|_| None)
    }

    fn image(self, value: Value) -> Option<Image> {
        match self.labels.target(value) {
            Some(address) => Image::read(address, self.heap),
            None if !value.is_pointer() => None,
            None => Image::read(value.address(), |it| self.labels.code().statics.word(it)),
        }
    }

    /// What `value` stands for, past indirections.
    pub fn followed(self, value: Value) -> Value {
        let next = |&value: &Value| {
            self.image(value).filter(|it| it.kind() == Kind::Indirection).map(|it| it.fields[0])
        };
        std::iter::successors(Some(value), next).take(MOST_INDIRECTIONS).last().unwrap_or(value)
    }

    fn address(self, value: Value) -> String {
        self.labels.target(value).map_or("…".into(), |it| format!("#{}", self.labels.number(it)))
    }

    pub fn value(self, value: Value) -> String {
        let value = self.followed(value);
        let image = match (value.immediate(), self.image(value)) {
            _ if value == cache::EMPTY => return "empty".into(),
            (Some(Immediate::Float(float)), _) => return shownum(NumberRef::Float(float)),
            (Some(immediate), _) => return self.labels.code().immediate(immediate),
            (None, Some(image)) => image,
            (None, None) => return self.address(value),
        };
        let inner = Notation { depth: self.depth.saturating_sub(1), ..self };
        let info = self.labels.code().info(image.header);
        let fields = self.labels.shown_fields(&image);
        match (image.kind(), &info.constructor) {
            _ if let Some(numeral) = numeral(&image) => numeral,
            _ if self.depth == 0 && !fields.is_empty() => self.address(value),
            (Kind::Constructor, Some(constructor)) => match constructor.family {
                Family::LIST => inner.list(value),
                Family::TUPLE => format!("({})", inner.each(fields, Notation::value).join(",")),
                _ => inner.call(&constructor.name, fields),
            },
            (Kind::Partial, _) => inner.call(&inner.operand(fields[0]), &fields[1..]),
            (Kind::Thunk, _) if self.labels.is_application(info) => inner.redex(info.entry, fields),
            (Kind::Thunk | Kind::Function, _) => {
                let names = self.labels.field_names(&image).into_iter().zip(fields.iter().copied());
                let variables: Vec<_> = names.filter_map(|(name, it)| Some((name?, it))).collect();
                inner.substituted(&self.labels.title(&image), &variables)
            }
            _ => self.address(value),
        }
    }

    /// `value`, in parentheses unless it is plainly one piece.
    pub fn operand(self, value: Value) -> String {
        let text = self.value(value);
        let is_long = text.chars().count() > LONGEST_OPERAND && self.labels.target(value).is_some();
        if is_long { self.address(value) } else { enclosed(&text) }
    }

    fn each(self, values: &[Value], write: fn(Self, Value) -> String) -> Vec<String> {
        let values: Vec<Value> = values.iter().map(|&it| self.followed(it)).collect();
        let is_shared = |value: Value| {
            !value.is_evaluated() && values.iter().filter(|&&it| it == value).count() > 1
        };
        values
            .iter()
            .map(|&it| if is_shared(it) { self.address(it) } else { write(self, it) })
            .collect()
    }

    pub fn call(self, function: &str, arguments: &[Value]) -> String {
        self.each(arguments, Notation::operand)
            .iter()
            .fold(function.into(), |call, it| call + " " + it)
    }

    /// A supercombinator with the frame that it is entered with.
    pub fn redex(self, entry: SafepointId, frame: &[Value]) -> String {
        let labels = self.labels;
        if let Some(name) = labels.function_name(entry) {
            return self.call(name, frame);
        }
        if let Some((callee, arguments)) = labels.application(entry, frame) {
            return match callee {
                Callee::Known(entry) => self.redex(entry, &arguments),
                Callee::Unknown(function) => self.call(&self.operand(function), &arguments),
            };
        }
        let source = labels.expression(entry).map(|it| labels.quote(it)).unwrap_or_default();
        let named = |(slot, &value)| Some((labels.slot_name(entry, slot)?, value));
        let variables: Vec<_> = frame.iter().enumerate().filter_map(named).collect();
        self.applied(entry, &self.substituted(&source, &variables), frame)
    }

    /// `text` applied to the parameters that have no name: those of a section or a composition, and
    /// the list that a comprehension walks.
    pub fn applied(self, entry: SafepointId, text: &str, frame: &[Value]) -> String {
        let is_unnamed = |&slot: &usize| self.labels.slot_name(entry, slot).is_none();
        let unnamed = self.labels.parameters(entry).filter(is_unnamed);
        match &unnamed.filter_map(|slot| frame.get(slot).copied()).collect::<Vec<_>>()[..] {
            [] => text.into(),
            lists if binds_variables(text) => self.call(&format!("{text} over"), lists),
            arguments => self.call(&enclosed(text), arguments),
        }
    }

    /// `source`, with the value of each of these variables in its place.
    pub fn substituted(self, source: &str, variables: &[(String, Value)]) -> String {
        let value_of =
            |token: &str| variables.iter().find(|(name, _)| name == token).map(|it| it.1);
        if binds_variables(source) {
            let is_named = |token: &&str| value_of(token).is_some();
            let names: BTreeSet<&str> = tokens(source).filter(is_named).collect();
            let binding = |name: &str| Some(format!(" {name}={}", self.operand(value_of(name)?)));
            let bindings: String = names.into_iter().filter_map(binding).collect();
            return format!("{source}{}{bindings}", if bindings.is_empty() { "" } else { " with" });
        }
        let values: Vec<Value> = tokens(source).filter_map(value_of).collect();
        let mut operands = self.each(&values, Notation::operand).into_iter();
        tokens(source)
            .map(|it| value_of(it).and_then(|_| operands.next()).unwrap_or(it.into()))
            .collect()
    }

    fn list(self, mut rest: Value) -> String {
        let (mut items, mut cells) = (Vec::new(), Vec::new());
        while items.len() <= LONGEST_TEXT
            && !cells.contains(&rest)
            && let Some(cell) = self.image(rest).filter(|it| it.kind() == Kind::Constructor)
        {
            cells.push(rest);
            items.push(self.followed(cell.fields[0]));
            rest = self.followed(cell.fields[1]);
        }
        let char_of = |item: &Value| {
            if let Some(Immediate::Char(code)) = item.immediate() { Some(code) } else { None }
        };
        let tail = || if rest.is_evaluated() { self.address(rest) } else { self.value(rest) };
        match items.iter().map(char_of).collect::<Option<Vec<_>>>() {
            Some(codes) if rest == Value::NIL || codes.len() > LONGEST_TEXT => string(&codes),
            Some(codes) if codes.len() > 1 => format!("{} ++ {}", string(&codes), tail()),
            _ if items.len() > MOST_ITEMS => {
                format!("[{},…]", self.each(&items[..MOST_ITEMS], Notation::value).join(","))
            }
            _ if rest == Value::NIL => {
                format!("[{}]", self.each(&items, Notation::value).join(","))
            }
            _ => format!("{} : {}", self.each(&items, Notation::operand).join(" : "), tail()),
        }
    }
}
