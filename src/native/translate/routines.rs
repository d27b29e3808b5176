//! The routines that are too common to wait for a runtime call: the mathematical functions, which
//! are called directly, and writing a character, which is inline.

use super::{Fork, Translator};
use crate::compile::code::{Label, Operand, Routine, Slot, SlowPath};
use crate::compile::core::Service;
use crate::heap::Value;

use crate::native::state::{Sort, SymbolicValue};

impl Translator<'_> {
    pub(super) fn routine(
        &mut self,
        label: Label,
        routine: Routine,
        to: Slot,
        arguments: [Operand; 2],
        slow: SlowPath,
    ) {
        let mut slow_path = self.fork();
        let result = match routine.service() {
            Some(Service::WriteChar) => Some(self.write(arguments, 0x80, &mut slow_path)),
            Some(Service::WriteByte) => Some(self.write(arguments, 0x100, &mut slow_path)),
            service => service.and_then(|it| self.mathematical(it, arguments, &mut slow_path)),
        };
        if let Some(result) = result {
            self.yields(label, to, result);
            self.follow(slow_path);
            if !self.seen(label).has_been_slow() {
                return self.side_exit(label);
            }
            self.out.go_cold();
        }
        self.slow_path(label, slow, &arguments);
    }

    fn mathematical(
        &mut self,
        service: Service,
        arguments: [Operand; 2],
        slow_path: &mut Fork,
    ) -> Option<SymbolicValue> {
        let function = (self.linkage.mathematical)(service)?;
        let operands = arguments.map(|operand| self.word(operand));
        let result = self.out.call(function as *const (), operands);
        let has_failed = self.out.equals(result, 0);
        self.require(!has_failed, slow_path);
        Some(SymbolicValue::word(result, Sort::Evaluated))
    }

    /// Writes a character whose code is below `limit`, and so is one byte.
    fn write(
        &mut self,
        arguments: [Operand; 2],
        limit: u32,
        slow_path: &mut Fork,
    ) -> SymbolicValue {
        let [channel, character] = arguments.map(|operand| self.word(operand));
        let is_byte = self.out.is_below(character, Value::char(limit).bits());
        self.require(is_byte, slow_path);
        let (byte, otherwise) =
            (self.out.shift_right(character, Value::SYMBOL_SHIFT), self.block_of(slow_path));
        self.linkage.write_byte(&mut self.out, channel, byte, otherwise);
        SymbolicValue::constant(Value::UNIT)
    }
}
