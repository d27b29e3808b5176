//! `readvals`: each line of input is an expression, which is built in the heap as a graph.
//!
//! Code is never freed, so a line normally has none of its own. Its graph is made of data, and of
//! thunks that apply a bounded set of compiled values. So a long input runs in constant space.

use super::number::Number;
use super::world::STANDARD_ERROR;
use super::{Cause, Host, Machine, Stop};
use crate::compile::code::{Code, Entry};
use crate::compile::core::{Constructor, Literal};
use crate::compile::generate;
use crate::compile::graph::{MAX_ARGUMENTS, Node};
use crate::compile::lift::Program;
use crate::heap::{Cell, Header, Value, bignum_header};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The compiler, as the machine sees it.
pub trait Reader {
    /// Reads `text` as a value of the type that has this number. An error is a message for the
    /// user.
    fn read(&mut self, type_number: u32, text: &str) -> Result<Line, String>;
}

pub struct Line {
    pub graph: Vec<Node>,
    /// Those that the graph is the first to name. They are numbered on from those of earlier lines.
    pub programs: Vec<Program>,
}

/// What has been added to the code for the sake of graphs.
#[derive(Default)]
pub(super) struct GraphCode {
    programs: Vec<Entry>,
    constructors: FxHashMap<Arc<Constructor>, Header>,
    /// The thunks that apply a function, by their number of arguments less one.
    applications: [Option<Header>; MAX_ARGUMENTS],
}

fn words_for(node: &Node) -> usize {
    match node {
        Node::Literal(Literal::String(codes)) => codes.len() * Code::CONS.size(),
        Node::Literal(Literal::Integer(integer)) => bignum_header(integer.into()).size(),
        Node::Literal(Literal::Float(_)) => Code::FLOAT.size(),
        Node::Literal(Literal::Char(_)) | Node::Compiled(_) => 0,
        Node::Construct(constructor) => 1 + constructor.arity,
        Node::List(length) => length * Code::CONS.size(),
        Node::Apply(count) => 2 + count,
    }
}

impl Machine {
    /// Returns a list of the next value on `channel`, or `[]` at its end.
    ///
    /// # Safety
    /// The machine must be suspended, and the caller must keep no pointer but in `temporary_roots`.
    pub(super) unsafe fn read_value(
        &mut self,
        type_number: u32,
        channel: i64,
        host: &mut Host,
    ) -> Result<Value, Stop> {
        let Some(Line { graph, programs }) = self.next_line(type_number, channel, host)? else {
            return Ok(Value::NIL);
        };
        for program in &programs {
            let generated = generate::generate(&self.code, program, false);
            let (code, entry) =
                generated.map_err(|error| self.failure(Cause::Program, error.message))?;
            self.code = Arc::new(code);
            self.graph_code.programs.push(entry);
        }
        let first_root = self.temporary_roots.len();
        for node in &graph {
            if let &Node::Compiled(number) = node {
                self.meter.check_soon();
                // SAFETY: the machine is suspended, and the earlier values are temporary roots.
                let value = unsafe { self.instantiate(self.graph_code.programs[number], 0, host)? };
                self.temporary_roots.push(value);
            }
        }
        let words = graph.iter().map(words_for).sum::<usize>() + Code::CONS.size();
        // SAFETY: the compiled values are roots while room is made, and nothing collects after
        // that.
        unsafe {
            self.make_room(words, host)?;
            let compiled = self.temporary_roots.split_off(first_root);
            let value = self.build_graph(graph, compiled);
            Ok(self.build_cons(value, Value::NIL))
        }
    }

    /// On a terminal a bad line is reported and skipped, so that it can be typed again.
    fn next_line(
        &self,
        type_number: u32,
        channel: i64,
        host: &mut Host,
    ) -> Result<Option<Line>, Stop> {
        let stop = |fault| self.fault(fault);
        while let Some(text) = host.world.read_value_text(channel).map_err(stop)? {
            match host.reader.read(type_number, &text) {
                Ok(line) => return Ok(Some(line)),
                Err(message) if host.world.is_terminal(channel).map_err(stop)? => {
                    for character in message.trim_end().chars().chain(['\n']) {
                        host.world.write_char(STANDARD_ERROR, character.into()).map_err(stop)?;
                    }
                }
                Err(message) => return Err(self.failure(Cause::Program, message)),
            }
        }
        Ok(None)
    }

    /// # Safety
    /// The allocation buffer must have room for the whole graph, and `compiled` must hold a live
    /// value for each `Node::Compiled` in turn.
    unsafe fn build_graph(&mut self, graph: Vec<Node>, compiled: Vec<Value>) -> Value {
        let (mut stack, mut compiled) = (Vec::new(), compiled.into_iter());
        for node in graph {
            // SAFETY: `words_for` counted this node's cells, and each is filled as it is allocated.
            let value = unsafe {
                match node {
                    Node::Literal(Literal::Integer(integer)) => self.build_number(integer.into()),
                    Node::Literal(Literal::Float(float)) => self.build_number(Number::Float(float)),
                    Node::Literal(Literal::Char(code)) => Value::char(code),
                    Node::Literal(Literal::String(codes)) => self.build_text(&codes, Value::NIL),
                    Node::Compiled(_) => compiled.next().expect("each has been instantiated"),
                    Node::List(length) => (stack.drain(stack.len() - length..))
                        .rfold(Value::NIL, |rest, item| self.build_cons(item, rest)),
                    Node::Construct(atom) if atom.arity == 0 => {
                        Value::atom(atom.family.first_atom + atom.rank)
                    }
                    Node::Construct(constructor) => {
                        let header = self.constructor_header(constructor);
                        self.build_from_stack(header, &mut stack).evaluated()
                    }
                    Node::Apply(count) => {
                        let header = self.application_header(count);
                        self.build_from_stack(header, &mut stack).lazy()
                    }
                }
            };
            stack.push(value);
        }
        stack[0]
    }

    /// # Safety
    /// The allocation buffer must have room for the cell, and the values must be live.
    unsafe fn build_from_stack(&mut self, header: Header, stack: &mut Vec<Value>) -> Cell {
        let fields = stack.drain(stack.len() - (header.size() - 1)..);
        // SAFETY: there is room for the cell, and a value for each of its fields.
        unsafe {
            let cell = self.heap.buffer.allocate(header);
            fields.enumerate().for_each(|(index, field)| cell.set_field(index, field));
            cell
        }
    }

    fn constructor_header(&mut self, constructor: Arc<Constructor>) -> Header {
        if let Some(&header) = self.graph_code.constructors.get(&constructor) {
            return header;
        }
        let header = self.extend_code(|code| generate::describe(code, &constructor));
        *self.graph_code.constructors.entry(constructor).or_insert(header)
    }

    fn application_header(&mut self, count: usize) -> Header {
        let known = self.graph_code.applications[count - 1];
        let header = known.unwrap_or_else(|| self.extend_code(|code| code.add_application(count)));
        *self.graph_code.applications[count - 1].insert(header)
    }

    fn extend_code(&mut self, add: impl FnOnce(&mut Code) -> Header) -> Header {
        let mut code = Code::clone(&self.code);
        let header = add(&mut code);
        self.code = Arc::new(self.code.extended_to(code).expect("the addition is well formed"));
        header
    }
}
