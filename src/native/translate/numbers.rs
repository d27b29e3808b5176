//! The instructions on numbers. Each has a path for small integers and one for floats, where it
//! has met them.

use super::{Fork, Translator};
use crate::compile::code::{Label, Op, Operand, Slot, SlowPath, Unary};
use crate::compile::core::{Arithmetic, Comparison};
use crate::heap::Value;
use crate::native::backend::ir::{Operation, Relation, Ssa};
use crate::native::feedback::Fact;
use crate::native::state::{Sort, SymbolicValue};

/// What an instruction's operands have been found to be.
#[derive(Clone, Copy)]
enum Operands {
    /// Small integers, or else symbols.
    Words,
    Floats([Ssa; 2]),
}

impl Translator<'_> {
    /// Translates `compute` for each sort of operands that the instruction has met. It is given
    /// the fork to the slow path.
    fn by_sort(
        &mut self,
        label: Label,
        operands: [Operand; 2],
        slow: SlowPath,
        compute: impl Fn(&mut Self, Operands, &mut Fork),
    ) {
        let seen = self.seen(label);
        let known = operands.map(|operand| self.read(operand));
        let mut slow_path = self.fork();
        let is_branch = matches!(self.code.ops[label as usize], Op::Branch { .. });
        // The path for floats must never be given two integers.
        let integers =
            seen.has(Fact::Integers) || seen.has(Fact::LeftInteger) && seen.has(Fact::RightInteger);
        let floats = seen.has(Fact::LeftFloat) || seen.has(Fact::RightFloat);
        let paths = [
            (Sort::Integer, integers),
            (Sort::Symbol, is_branch && seen.has(Fact::Symbols)),
            (Sort::Float, floats),
        ];
        let mut remains = true;
        for (sort, _) in paths.into_iter().filter(|path| path.1) {
            let mut other = self.fork();
            if sort == Sort::Float {
                if let Some(floats) = self.as_floats(label, operands, slow, &mut other) {
                    compute(self, Operands::Floats(floats), &mut slow_path);
                }
            } else if operands.iter().all(|&operand| self.require_sort(operand, sort, &mut other)) {
                compute(self, Operands::Words, &mut slow_path);
            }
            remains = self.follow(other);
            if !remains {
                break;
            }
        }
        if remains && seen.has_been_slow() && self.feedback.is_observed() {
            // Immediates of a new sort still take the side exit: the slow path could be an
            // escape.
            for operand in known {
                let word = operand.to_word(&mut self.out);
                let is_immediate = self.out.test(word, Value::IMMEDIATE_MASK);
                self.require(is_immediate, &mut slow_path);
            }
            self.side_exit(label);
        } else if remains {
            self.divert(&mut slow_path);
        }
        if self.follow(slow_path) {
            if seen.has_been_slow() {
                self.slow_path(label, slow, &operands)
            } else {
                self.side_exit(label)
            }
        }
    }

    fn floats_of(
        &mut self,
        found: Operands,
        operands: [Operand; 2],
        slow_path: &mut Fork,
    ) -> [Ssa; 2] {
        match found {
            Operands::Floats(floats) => floats,
            Operands::Words => operands.map(|operand| {
                let integer = self.read(operand);
                self.float_in(integer, Sort::Integer, slow_path)
            }),
        }
    }

    pub(super) fn arithmetic(
        &mut self,
        label: Label,
        operator: Arithmetic,
        to: Slot,
        operands: [Operand; 2],
        slow: SlowPath,
    ) {
        self.by_sort(label, operands, slow, |this, found, slow_path| {
            if matches!(found, Operands::Words) && operator != Arithmetic::Divide {
                let [left, right] = operands.map(|operand| this.read(operand));
                let result = this.on_integers(operator, left, right, slow_path);
                return this.yields(label, to, SymbolicValue::word(result, Sort::Integer));
            }
            let [left, right] = this.floats_of(found, operands, slow_path);
            let float = match operator {
                Arithmetic::Add => this.out.binary(Operation::FloatAdd, left, right),
                Arithmetic::Subtract => this.out.binary(Operation::FloatSubtract, left, right),
                Arithmetic::Multiply => this.out.binary(Operation::FloatMultiply, left, right),
                Arithmetic::Divide => this.out.binary(Operation::FloatDivide, left, right),
                Arithmetic::Quotient | Arithmetic::Remainder => return this.divert(slow_path),
            };
            this.yields_float((label, to, slow), float, operator == Arithmetic::Divide, slow_path);
        });
    }

    pub(super) fn unary(
        &mut self,
        label: Label,
        operator: Unary,
        to: Slot,
        operand: Operand,
        slow: SlowPath,
    ) {
        if operator == Unary::Code {
            let character = self.word(operand);
            let doubled = self.out.shift_right(character, Value::SYMBOL_SHIFT - 1);
            let code = self.out.add(doubled, 1);
            return self.yields(label, to, SymbolicValue::word(code, Sort::Integer));
        }
        self.by_sort(label, [operand; 2], slow, |this, found, slow_path| {
            let result = match (operator, found) {
                (Unary::IsInteger, _) => {
                    SymbolicValue::constant(Value::boolean(matches!(found, Operands::Words)))
                }
                (Unary::Negate, Operands::Words) => {
                    let (zero, integer) =
                        (SymbolicValue::constant(Value::ZERO), this.read(operand));
                    SymbolicValue::word(
                        this.on_integers(Arithmetic::Subtract, zero, integer, slow_path),
                        Sort::Integer,
                    )
                }
                (Unary::Negate, Operands::Floats([float, _])) => {
                    let bits = this.out.unary(Operation::BitsOfFloat, float);
                    let flipped = this.out.binary(Operation::Xor, bits, Ssa::Constant(i64::MIN));
                    let negated = this.out.unary(Operation::FloatFromBits, flipped);
                    return this.yields_float((label, to, slow), negated, false, slow_path);
                }
                (Unary::SquareRoot, _) => {
                    let [float, _] = this.floats_of(found, [operand; 2], slow_path);
                    let root = this.out.unary(Operation::SquareRoot, float);
                    return this.yields_float((label, to, slow), root, true, slow_path);
                }
                (_, Operands::Words) => this.decode(operand, slow_path),
                (_, Operands::Floats(_)) => return this.divert(slow_path),
            };
            this.yields(label, to, result);
        });
    }

    fn decode(&mut self, code: Operand, slow: &mut Fork) -> SymbolicValue {
        let (word, last) = (self.word(code), Value::small(char::MAX as i32));
        let is_code = self.out.is_below(word, last.bits() + 1);
        self.require(is_code, slow);
        let shifted = self.out.shift_left(word, Value::SYMBOL_SHIFT - 1);
        SymbolicValue::word(
            self.out.add(shifted, Value::CHAR_TAG as i64 - (1 << (Value::SYMBOL_SHIFT - 1))),
            Sort::Symbol,
        )
    }

    pub(super) fn branch(
        &mut self,
        label: Label,
        comparison: Comparison,
        operands: [Operand; 2],
        targets: [Label; 2],
        slow: SlowPath,
    ) {
        // An escape must be taken just when the interpreter would take it.
        if self.seen(label).has(Fact::Structures)
            && let SlowPath::Runtime(safepoint) = slow
        {
            let mut undecided = self.fork();
            self.compare_structures(label, operands, safepoint, &mut undecided);
            self.follow(undecided);
        }
        self.by_sort(label, operands, slow, |this, found, _| {
            let Operands::Floats([left, right]) = found else {
                return this.compare_words(comparison, operands, targets);
            };

            let holds = this.out.relate(Relation::Float(comparison), left, right);
            this.choose(holds, targets);
        });
    }
}
