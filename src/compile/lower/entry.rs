//! The entry: the constant whose evaluation runs the program. For `main :: num` it is
//! `print (shownum main)`.

use super::{Combinator, Item, Lowering};
use crate::check::tree::ExprKind;
use crate::check::{Expression, Type, ValueId};
use crate::compile::core::{Expr, Mismatch, Site};
use crate::source::Span;

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// Prints a string as it is, runs a list of messages, and shows anything else.
    Print(&'a Expression),
    /// Returns the plain value, as for a line that `readvals` has read.
    Value(&'a Expression),
    /// Returns one of the values that graphs are made of.
    Combinator(&'a Combinator),
    /// Reaches every definition outside the library.
    Everything,
    /// The entry is the expression itself, which must not be a function.
    Bare(&'a Expression),
}

impl<'a> Lowering<'a> {
    pub(super) fn entry(&mut self, goal: Goal<'a>) -> (Expr, Site) {
        let earlier = self.history.len();
        match goal {
            Goal::Print(expression) => {
                let (value, site) = self.prompt_expression(expression, earlier);
                (self.print(value, &expression.type_, &site), site)
            }
            Goal::Bare(expression) => self.prompt_expression(expression, earlier),
            Goal::Value(_) | Goal::Combinator(_) => {
                (Expr::Global(self.global(Item::Result)), self.reader_site())
            }
            Goal::Everything => {
                let site = self.begin("<script>".into(), Span::default(), true);
                let values = self.script.values.iter().zip(0..);
                let own = values.filter(|(value, _)| !value.in_library);
                let own = own.map(|(_, id)| Expr::Global(self.global(Item::Value(ValueId(id)))));
                let own = own.collect();
                let nil = self.nil(&site);
                (self.list(own, nil, &site), site)
            }
        }
    }

    pub(super) fn result(&mut self, goal: Goal<'a>) -> (Expr, Site) {
        match goal {
            Goal::Value(expression) => self.prompt_expression(expression, self.history.len()),
            Goal::Combinator(combinator) => self.combinator(combinator),
            _ => unreachable!("no other goal has a separate result"),
        }
    }

    /// Starts on code that `readvals` adds. It counts as the library's, so an error in it is
    /// reported at the user's expression that was waiting.
    pub(super) fn reader_site(&mut self) -> Site {
        let span = self.script.value(super::library_value(self.script, "read_values")).span;
        self.begin("<expression>".into(), span, true)
    }

    /// An expression that came after `earlier` others.
    pub(super) fn prompt_expression(
        &mut self,
        expression: &'a Expression,
        earlier: usize,
    ) -> (Expr, Site) {
        let rhs = &expression.body.code;
        let whole = &rhs.alternatives[0].value;
        let name = match whole.kind {
            // `main` is run by an expression that stands where it is defined.
            ExprKind::Value(id) if self.script.value(id).span == whole.span => {
                self.script.value(id).name.clone()
            }
            _ => "<expression>".into(),
        };
        let site = self.begin(name, whole.span, false);
        self.enter(&expression.body);
        self.scope.earlier = earlier;
        let missing = Expr::Fail { failure: Mismatch::MissingCase, site: site.clone() };
        (self.right_hand_side(rhs, &missing), site)
    }

    fn print(&mut self, value: Expr, type_: &Type, site: &Site) -> Expr {
        if self.script.is_message_list(type_) {
            return self.call_library("run_messages", vec![value], site);
        }
        let text = if *type_ == Type::string() { value } else { self.show(type_, value, site) };
        self.call_library("print", vec![text], site)
    }
}
