//! The slow path of each instruction, which the engines leave to the run-time system.
//!
//! It comes in two strengths. A *runtime call* needs no safepoint, so native code makes one without
//! leaving its registers, but it may not collect, use the stack or report an error. If it cannot
//! finish, the engine makes the instruction look like a call: its frame waits at the safepoint, the
//! operands are in a new frame, and the driver calls [`Machine::slow_path`].

use super::deep::{Skimmed, skim};
use super::number::{self, Number, NumberRef};
use super::service::{self, Argument, Datum, Fault};
use super::world::World;
use super::{Host, Machine, Stop};
use crate::compile::code::{Code, Control, Label, Op, Routine, Unary};
use crate::compile::core::{Arithmetic, Parameter, Service};
use crate::heap::{Header, Kind, Value, bignum_header, cache};

/// Work on an integer of more bytes than this takes far longer than a reduction.
const LONG_BIGNUM: usize = 4 << 10;

/// # Safety
/// `value` must be a live, evaluated number, and the result be dropped before the next collection.
#[inline]
pub(super) unsafe fn number_in<'a>(value: Value) -> NumberRef<'a> {
    // SAFETY: a number that is not immediate is a live cell of kind `Float` or `Bignum`.
    unsafe {
        match value {
            _ if value.is_integer() => NumberRef::Small(value.as_integer()),
            _ if value.is_float() => NumberRef::Float(value.as_float()),
            _ if value.cell().kind() == Kind::Float => NumberRef::Float(value.cell().float()),
            _ => NumberRef::Big(value.cell().bignum()),
        }
    }
}

/// # Safety
/// `list` must be a list of characters, all evaluated, and stay live while the iterator is used.
#[inline]
pub(super) unsafe fn codes_in(mut list: Value) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let cell = (list != Value::NIL).then(|| list.cell())?;
        // SAFETY: an evaluated list that is not `[]` is a cell with a head and a tail.
        unsafe {
            list = cell.field(1).followed();
            Some(cell.field(0).followed().as_symbol())
        }
    })
}

fn unary(operator: Unary, operand: NumberRef) -> Result<Datum, Fault> {
    match operator {
        Unary::Negate => Ok(Datum::Number(number::negate(operand))),
        Unary::SquareRoot => number::square_root(operand).map(Datum::Number),
        Unary::IsInteger => Ok(Datum::Bool(!matches!(operand, NumberRef::Float(_)))),
        Unary::Code | Unary::Decode => {
            operand.saturated("decode")?;
            let (last, given) = (char::MAX as u32, number::shownum(operand));
            Err(Fault::Program(format!(
                "`decode` needs a code from 0 to {last}, and was given {given}"
            )))
        }
    }
}

impl Machine {
    /// # Safety
    /// The machine must be suspended at the instruction, with its operands in the current frame.
    pub(super) unsafe fn slow_path(
        &mut self,
        label: Label,
        host: &mut Host,
    ) -> Result<Control, Stop> {
        // SAFETY: the engine put the operands in the first two slots. None is used after anything
        // that may collect, unless it has been a temporary root.
        unsafe {
            let operands @ [first, second] = [self.frame.get(0), self.frame.get(1)];
            let value = match self.code.ops[label as usize] {
                Op::Reserve { words, .. } => {
                    self.make_room(words as usize, host).map(|()| Value::UNIT)?
                }
                Op::Branch { .. } | Op::CompareFields => return self.compare(first, second),
                Op::Recall { header, .. } => {
                    self.temporary_roots.push(first);
                    self.make_room(header.size(), host)?;
                    let cache = self.temporary_roots.pop().unwrap_or(first);
                    self.fill(cache, header)
                }
                Op::Routine {
                    routine: Routine::Service(service @ (Service::Spark | Service::LookAhead)),
                    ..
                } => self.offer_first(service, first, host).map(|()| Value::UNIT)?,
                Op::ForceFields => return Ok(self.force(first)),
                Op::Fail { failure, safepoint } => {
                    return Err(self.mismatch(failure, self.code[safepoint].site));
                }
                Op::Routine { routine: Routine::ReadValue(type_number), .. } => {
                    self.read_value(type_number, first.as_integer(), host)?
                }
                Op::Routine { routine: Routine::OpenCut | Routine::CloseCut, .. }
                    if self.speculation.is_active() =>
                {
                    Value::UNIT
                }
                Op::Routine { routine: Routine::OpenCut, .. } => {
                    self.collector.open_cut(&mut self.heap);
                    Value::UNIT
                }
                Op::Routine { routine: Routine::CloseCut, .. } => {
                    self.collector.cut().map_or(Ok(()), |extent| self.collect(extent, host))?;
                    Value::UNIT
                }
                _ => {
                    if self.pending_result.is_none()
                        && let Some(value) = self.runtime_call(label, operands, host.world)
                    {
                        return Ok(Control::Return(value));
                    }
                    let result = self
                        .pending_result
                        .take()
                        .expect("a failed runtime call leaves its result");
                    let datum = result.map_err(|fault| self.fault(fault))?;
                    // A new bignum is not in the heap yet. Its operands are about as large, and
                    // keeping them lets the limit and the census see a loop on huge numbers.
                    let is_bignum = matches!(datum, Datum::Number(Number::Big(_)))
                        && matches!(self.code.ops[label as usize], Op::Arithmetic { .. });
                    let before = self.temporary_roots.len();
                    self.temporary_roots.push(self.sequel(label, operands));
                    self.temporary_roots.extend(operands.iter().filter(|_| is_bignum));
                    self.make_room(words_for(&datum), host)?;
                    let sequel = self.temporary_roots[before];
                    self.temporary_roots.truncate(before);
                    self.build(datum, sequel)
                }
            };
            Ok(Control::Return(value))
        }
    }

    /// Takes an instruction's slow path, unless that needs a collection, the stack or an error.
    /// What it has computed by then is kept for `slow_path`, so no effect happens twice.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    #[inline]
    pub(super) unsafe fn runtime_call(
        &mut self,
        label: Label,
        operands @ [first, second]: [Value; 2],
        world: &mut World,
    ) -> Option<Value> {
        // SAFETY: the operands are evaluated as the instruction needs, and nothing here collects.
        unsafe {
            if self.speculation.is_active() && !self.pay_to_speculate(label, operands)
                || self.is_denied_to_task(label, operands)
            {
                return None;
            }
            match self.code.ops[label as usize] {
                Op::Reserve { words, .. } => self.refill(words as usize).then_some(Value::UNIT),
                Op::Recall { header, .. } => {
                    self.find_room(header.size()).then(|| self.fill(first, header))
                }
                Op::Arithmetic { operator, .. } => self
                    .on_integers(operator, operands)
                    .or_else(|| self.compute(label, operands, world)),
                Op::Unary { operator: Unary::Negate, .. } => self
                    .on_integers(Arithmetic::Subtract, [Value::ZERO, first])
                    .or_else(|| self.compute(label, operands, world)),
                Op::Routine {
                    routine: Routine::Service(service @ (Service::Spark | Service::LookAhead)),
                    ..
                } => self.offer(service, first).then_some(Value::UNIT),
                Op::Branch { .. } => match skim(first, second) {
                    Skimmed::Decided(ordering) => Some(Value::small(ordering as i32)),
                    Skimmed::Open(..) | Skimmed::Functions(..) => None,
                },
                Op::Routine { routine: Routine::Service(Service::WriteChar), .. }
                    if second.as_symbol() < 0x80
                        && world.appendable() == Some(first.as_integer()) =>
                {
                    world.append(&[second.as_symbol() as u8]);
                    Some(Value::UNIT)
                }
                Op::Routine { routine: Routine::Service(service), .. } => self
                    .on_numerals(service, operands)
                    .or_else(|| self.on_plain_numbers(service, operands))
                    .or_else(|| self.compute(label, operands, world)),
                _ => self.compute(label, operands, world),
            }
        }
    }

    /// # Safety
    /// The operands must be the instruction's.
    #[inline(never)]
    unsafe fn compute(
        &mut self,
        label: Label,
        operands @ [first, second]: [Value; 2],
        world: &mut World,
    ) -> Option<Value> {
        // SAFETY: the operands are evaluated as the instruction needs, and room is found for the
        // result before it is built.
        unsafe {
            let result = match self.code.ops[label as usize] {
                Op::Arithmetic { operator, .. } => {
                    service::arithmetic(operator, self.operand(first), self.operand(second), world)
                }
                Op::Unary { operator, .. } => unary(operator, self.operand(first)),
                Op::Routine { routine: Routine::Service(probe), .. } if probe.is_probe() => {
                    return Some(self.call_log.probe(probe, operands));
                }
                Op::Routine { routine: Routine::Service(service), .. } => {
                    self.serve(service, operands, world)
                }
                _ => return None,
            };
            match result {
                Ok(datum) if self.find_room(words_for(&datum)) => {
                    Some(self.build(datum, self.sequel(label, operands)))
                }
                pending_result => {
                    self.pending_result = Some(pending_result);
                    None
                }
            }
        }
    }

    /// Gives an empty cache a thunk of its recipe.
    ///
    /// # Safety
    /// `cache` must be live, and the allocation buffer have room for `header`.
    unsafe fn fill(&mut self, cache: Value, header: Header) -> Value {
        // SAFETY: the caller has made room, and the thunk's one field is filled at once.
        unsafe {
            let thunk = self.heap.buffer.allocate(header);
            thunk.set_field(0, cache.cell().field(cache::RECIPE));
            self.heap.remembered.fill(cache.cell(), thunk.lazy(), self.meter.reductions());
        }
        Value::UNIT
    }

    /// The list that is to follow any text that the instruction makes.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    #[inline]
    unsafe fn sequel(&self, label: Label, [_, last]: [Value; 2]) -> Value {
        match self.code.ops[label as usize] {
            Op::Routine { routine: Routine::Service(service), .. }
                if service.parameters().last() == Some(&Parameter::Sequel) =>
            {
                // SAFETY: the library gives a list of one item for a sequel.
                unsafe { last.cell().field(0) }
            }
            _ => Value::NIL,
        }
    }

    /// # Safety
    /// `value` must be a live, evaluated number, and the result be dropped before the next
    /// collection.
    #[inline]
    unsafe fn operand<'a>(&mut self, value: Value) -> NumberRef<'a> {
        // SAFETY: the value is a live number.
        unsafe {
            if value.is_pointer() && value.cell().bytes() > LONG_BIGNUM {
                self.meter.check_soon();
            }
            number_in(value)
        }
    }

    /// # Safety
    /// The operands must be live, and evaluated as the service's parameters say.
    #[inline]
    unsafe fn serve(
        &mut self,
        service: Service,
        operands: [Value; 2],
        world: &mut World,
    ) -> Result<Datum, Fault> {
        let parameters = service.parameters();
        // SAFETY: each operand is read as the sort that its parameter declares. A service cannot
        // collect.
        unsafe {
            let text = if parameters == [Parameter::Text] {
                codes_in(operands[0]).collect()
            } else {
                Vec::new()
            };
            let mut arguments = [Argument::Text(&text); 2];
            let mut count = parameters.len();
            for (index, parameter) in parameters.iter().enumerate() {
                match parameter {
                    Parameter::Number => {
                        arguments[index] = Argument::Number(self.operand(operands[index]))
                    }
                    Parameter::Char => {
                        arguments[index] = Argument::Char(operands[index].as_symbol())
                    }
                    Parameter::Text | Parameter::Logged => {}
                    Parameter::Sequel => count -= 1,
                }
            }
            service::perform(service, &arguments[..count], world)
        }
    }

    /// # Safety
    /// The allocation buffer must have room for the datum.
    #[inline]
    unsafe fn build(&mut self, datum: Datum, sequel: Value) -> Value {
        match datum {
            Datum::Unit => Value::UNIT,
            Datum::Bool(truth) => Value::boolean(truth),
            Datum::Number(number) => {
                let digits = self.heap.bignums.bytes();
                // SAFETY: the buffer has room for the number's cell.
                let value = unsafe { self.build_number(number) };
                // Native code builds a float without coming here, and the engines must agree.
                if self.heap.bignums.bytes() != digits {
                    self.collector.end_buffer_if_due(&mut self.heap);
                }
                value
            }
            Datum::Text(codes) if codes.is_empty() => Value::NIL,
            // SAFETY: the buffer has room for a cell for each character.
            Datum::Text(codes) => unsafe { self.build_text(&codes, sequel) },
        }
    }

    /// # Safety
    /// The allocation buffer must have room for the number's cell.
    pub(super) unsafe fn build_number(&mut self, number: Number) -> Value {
        if let Some(value) = immediate_number(&number) {
            return value;
        }
        // SAFETY: the buffer has room, and each arm fills the cell's fields.
        unsafe {
            let cell = self.heap.buffer.allocate(header_for(&number));
            match number {
                Number::Float(float) => cell.set_field(0, Value::from_bits(float.to_bits())),
                Number::Small(small) => cell.set_field(0, Value::from_bits(small.unsigned_abs())),
                Number::Big(big) => self.collector.charge(self.heap.bignums.attach(cell, big)),
            }
            cell.evaluated()
        }
    }

    /// # Safety
    /// The allocation buffer must have room for a list cell for each character.
    pub(super) unsafe fn build_text(&mut self, codes: &[u32], rest: Value) -> Value {
        // SAFETY: the buffer has room for all the cells, so none of them is collected meanwhile.
        codes.iter().rfold(rest, |rest, &code| unsafe { self.build_cons(Value::char(code), rest) })
    }

    /// # Safety
    /// The allocation buffer must have room for a list cell.
    pub(super) unsafe fn build_cons(&mut self, head: Value, tail: Value) -> Value {
        // SAFETY: the buffer has room, and both fields are filled at once.
        unsafe {
            let cell = self.heap.buffer.allocate(Code::CONS);
            cell.set_field(0, head);
            cell.set_field(1, tail);
            cell.evaluated()
        }
    }
}

#[inline]
fn words_for(datum: &Datum) -> usize {
    match datum {
        Datum::Number(number) if immediate_number(number).is_none() => header_for(number).size(),
        Datum::Text(codes) => codes.len() * Code::CONS.size(),
        _ => 0,
    }
}

#[inline]
fn header_for(number: &Number) -> Header {
    number.as_ref().to_integer(&mut 0).map_or(Code::FLOAT, bignum_header)
}

#[inline]
pub(super) fn immediate_number(number: &Number) -> Option<Value> {
    match *number {
        Number::Small(integer) => Value::integer(integer),
        Number::Float(float) => Value::float(float),
        Number::Big(_) => None,
    }
}
