//! Random functions, run on the processor and worked out in Rust. Each keeps more values live than
//! there are registers, through calls, joins and a loop that permutes them.

use super::assemble;
use super::ir::{Condition, Operation, Relation, Ssa, Width};
use crate::compile::core::Comparison;
use crate::native::builder::Builder;
use crate::native::pages::Pages;
use proptest::prelude::*;
use std::ops::Range;

const WORDS: usize = 18;
const FLOATS: usize = 20;
const ROUNDS: i64 = 3;
const CONTEXT: usize = 0x1234_5678_9abc;

/// An operation, and the numbers that choose its result and its operands.
type Step = (u8, usize, usize, usize, i64);

/// The two ways to carry out the steps.
trait Machine {
    type Word: Copy;

    fn constant(&self, word: i64) -> Self::Word;
    fn operate(&mut self, operation: Operation, left: Self::Word, right: Self::Word) -> Self::Word;
    /// The first of `choices` if the relation holds, and otherwise the second.
    fn choose(
        &mut self,
        relation: Relation,
        operands: [Self::Word; 2],
        choices: [Self::Word; 2],
    ) -> Self::Word;
    /// Zero on an overflow.
    fn checked(&mut self, operation: Operation, operands: [Self::Word; 2]) -> Self::Word;
}

extern "C" fn mix(left: i64, right: i64, context: usize) -> i64 {
    (left as f64).sqrt() as i64 ^ right.rotate_left(7) ^ context as i64
}

fn float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

struct Reference;

impl Machine for Reference {
    type Word = i64;

    fn constant(&self, word: i64) -> i64 {
        word
    }

    fn operate(&mut self, operation: Operation, a: i64, b: i64) -> i64 {
        use Operation::*;
        let bits = |result: f64| result.to_bits() as i64;
        match operation {
            Add => a.wrapping_add(b),
            Subtract => a.wrapping_sub(b),
            Multiply => a.wrapping_mul(b),
            MultiplyHigh => ((u128::from(a as u64) * u128::from(b as u64)) >> 64) as i64,
            Quotient { signed: true } => a / b,
            Remainder { signed: true } => a % b,
            Quotient { .. } => (a as u64 / b as u64) as i64,
            Remainder { .. } => (a as u64 % b as u64) as i64,
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            ShiftLeft => a << b,
            ShiftRight => a >> b,
            ShiftLowHalfRight => (a as u32 >> b).into(),
            RotateLeft => a.rotate_left(b as u32),
            Ordering => a.cmp(&b) as i64,
            FloatAdd => bits(float(a) + float(b)),
            FloatSubtract => bits(float(a) - float(b)),
            FloatMultiply => bits(float(a) * float(b)),
            FloatDivide => bits(float(a) / float(b)),
            SquareRoot => bits(float(a).sqrt()),
            IntegerToFloat => bits(a as f64),
            FloatFromBits | BitsOfFloat => a,
            Call { .. } => mix(a, b, CONTEXT),
            _ => unreachable!("no step does it"),
        }
    }

    fn choose(&mut self, relation: Relation, [a, b]: [i64; 2], choices: [i64; 2]) -> i64 {
        let holds = match relation {
            Relation::Signed(comparison) => comparison.holds(a.cmp(&b)),
            Relation::Unsigned(comparison) => comparison.holds((a as u64).cmp(&(b as u64))),
            Relation::Float(comparison) => {
                comparison.holds(float(a).partial_cmp(&float(b)).unwrap())
            }
            _ => a & b != 0,
        };
        choices[usize::from(!holds)]
    }

    fn checked(&mut self, operation: Operation, [a, b]: [i64; 2]) -> i64 {
        let result = match operation {
            Operation::CheckedAdd => a.checked_add(b),
            Operation::CheckedSubtract => a.checked_sub(b),
            _ => a.checked_mul(b),
        };
        result.unwrap_or(0)
    }
}

impl Builder {
    /// Goes on with `taken` from here, or `other` from the block that `fork` is given.
    fn join(
        &mut self,
        other: Ssa,
        fork: impl FnOnce(&mut Builder, super::ir::Block) -> Ssa,
    ) -> Ssa {
        let (otherwise, joined) = (self.block(), self.block());
        let taken = fork(self, otherwise);
        self.jump(joined, &[taken]);
        self.switch_to(otherwise);
        if otherwise.0 % 2 == 0 {
            self.go_cold();
        }
        // A call here leaves most values somewhere other than where the join expects them.
        if otherwise.0 % 3 == 0 {
            self.call(mix as *const (), [other; 2]);
        }
        self.jump(joined, &[other]);
        self.switch_to(joined);
        self.parameter(joined)
    }
}

impl Machine for Builder {
    type Word = Ssa;

    fn constant(&self, word: i64) -> Ssa {
        Ssa::Constant(word)
    }

    fn operate(&mut self, operation: Operation, left: Ssa, right: Ssa) -> Ssa {
        match operation {
            Operation::Call { .. } => self.call_with(mix as *const (), [left, right], CONTEXT),
            _ => self.binary(operation, left, right),
        }
    }

    fn choose(&mut self, relation: Relation, [a, b]: [Ssa; 2], [first, second]: [Ssa; 2]) -> Ssa {
        self.join(second, |out, otherwise| {
            let condition: Condition = out.relate(relation, a, b);
            out.continue_if(condition, otherwise, &[]);
            first
        })
    }

    fn checked(&mut self, operation: Operation, operands: [Ssa; 2]) -> Ssa {
        self.join(Ssa::Constant(0), |out, overflow| {
            Builder::checked(out, operation, operands, overflow)
        })
    }
}

/// One round. The floats stay finite, and the values end up in other places.
fn round<M: Machine>(
    machine: &mut M,
    steps: &[Step],
    words: &mut [M::Word],
    floats: &mut [M::Word],
) {
    use Comparison::*;
    use Operation::*;
    for &(choice, to, left, right, constant) in steps {
        let (a, x, y) = (words[left % WORDS], floats[left % FLOATS], floats[right % FLOATS]);
        let b = if right % 4 == 0 { machine.constant(constant) } else { words[right % WORDS] };
        let y =
            if right % 7 == 0 { machine.constant((constant as f64).to_bits() as i64) } else { y };
        let (a, b) = if left % 5 == 0 { (b, a) } else { (a, b) };
        let pick = |count: usize| to / WORDS % count;
        let comparison = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual][pick(6)];
        let mut with = |operation, left, right: i64| {
            let right = machine.constant(right);
            machine.operate(operation, left, right)
        };
        words[to % WORDS] = match choice % 10 {
            0 if pick(4) == 3 => with(ShiftLowHalfRight, a, constant & 31),
            0 => with([ShiftLeft, ShiftRight, RotateLeft][pick(4)], a, constant & 63),
            1 => {
                let even = with(ShiftLeft, b, 2);
                let divisor = with(Or, even, 2);
                let signed = pick(4) < 2;
                machine.operate([Quotient { signed }, Remainder { signed }][pick(2)], a, divisor)
            }
            2 => {
                let exponent = with(And, a, (1 << 52) - 1);
                let bits = with(Or, exponent, 1023 << 52);
                let (near_one, whole) = (with(FloatFromBits, bits, 0), with(IntegerToFloat, b, 0));
                let root = with(SquareRoot, near_one, 0);
                floats[left % FLOATS] =
                    machine.operate([FloatMultiply, FloatDivide][pick(2)], whole, root);
                a
            }
            3 => {
                let result = machine.operate([FloatAdd, FloatSubtract][pick(2)], x, y);
                floats[to % FLOATS] = result;
                machine.operate(BitsOfFloat, result, a)
            }
            4 => machine.choose(Relation::Float(comparison), [x, y], [a, b]),
            5 => {
                let relations = [
                    Relation::Signed(comparison),
                    Relation::Unsigned(comparison),
                    Relation::Intersects,
                ];
                machine.choose(relations[right % 3], [a, b], [words[to % WORDS], a])
            }
            6 => machine.checked([CheckedAdd, CheckedSubtract, CheckedMultiply][pick(3)], [a, b]),
            _ => {
                let call = Call { address: 0, context: 0 };
                machine.operate(
                    [Add, Subtract, Multiply, MultiplyHigh, And, Or, Xor, Ordering, call][pick(9)],
                    a,
                    b,
                )
            }
        };
    }
    words.rotate_left(steps.len() % 3);
    floats.rotate_left(steps.len() % 4);
}

/// Calls a foreign function. Of its table only these words exist, and all but the first are spill
/// slots.
fn call(out: Builder, words: Range<u32>, arguments: [i64; 2]) -> i64 {
    let code = assemble(&out.finish(), words.start + 1..words.end).unwrap();
    let mut table = vec![0usize; words.len()];
    let mut pages = Pages::default();
    let address = pages.add(&code).unwrap();
    // SAFETY: it was built as a function of this type, and uses only those words of the table and
    // the memory that its arguments lead to.
    unsafe {
        let function: extern "C" fn(*mut usize, i64, i64) -> i64 =
            std::mem::transmute(std::ptr::with_exposed_provenance::<u8>(address));
        function(table.as_mut_ptr().wrapping_sub(words.start as usize), arguments[0], arguments[1])
    }
}

/// Runs the rounds on the words of `memory`, and then the floats. The code finds the memory at
/// `offset` from the address that it is given, and its part of the table at `first_word`.
fn run_natively(steps: &[Step], memory: &mut [i64], offset: i32, first_word: u32) {
    let (mut out, [place, rounds]) = Builder::foreign();
    let offset_of = |index: usize| offset + 8 * index as i32;
    let mut values = vec![rounds];
    for index in 0..WORDS + FLOATS {
        let word = out.load_at(Width::Word, place, offset_of(index));
        values.push(if index < WORDS { word } else { out.unary(Operation::FloatFromBits, word) });
    }
    let head = out.block();
    out.jump(head, &values);
    out.switch_to(head);
    let left = out.parameter(head);
    let mut words: Vec<Ssa> = (0..WORDS).map(|_| out.parameter(head)).collect();
    let mut floats: Vec<Ssa> = (0..FLOATS).map(|_| out.float_parameter(head)).collect();
    round(&mut out, steps, &mut words, &mut floats);
    let (left, values) = (out.add(left, -1), [words, floats].concat());
    let is_done = out.equals(left, 0);
    out.continue_if(is_done, head, &[&[left], &values[..]].concat());
    for (index, &value) in values.iter().enumerate() {
        out.store_at(Width::Word, value, place, offset_of(index));
    }
    let low_bytes = out.load_at(Width::Short, place, offset);
    out.store_at(Width::Byte, low_bytes, place, offset_of(values.len()));
    out.store(low_bytes, Ssa::Table, first_word as i32);
    let first = first_word / 2;
    let stored = out.unary(Operation::LookUp { first }, Ssa::Constant((first_word - first).into()));
    let doubled = out.binary(Operation::Add, stored, Ssa::TableWord(first_word));
    out.return_to_rust(doubled);

    let place = memory.as_mut_ptr().expose_provenance() as i64 - i64::from(offset);
    let result = call(out, first_word..first_word + 4096, [place, ROUNDS]);
    assert_eq!(result, 2 * (memory[0] & 0xffff));
}

/// Numbers of every size, and the patterns of bits that an instruction may be able to hold.
fn word() -> impl Strategy<Value = i64> {
    let number = || (any::<i64>(), 0..64).prop_map(|(bits, shift)| bits >> shift);
    prop_oneof![
        4 => number(),
        1 => (number(), 0..64).prop_map(|(bits, shift)| bits << shift),
        1 => (0..64u32).prop_map(|bit| 1i64 << bit),
        1 => (0..64u32, 0..64u32).prop_map(|(zeros, turn)| (-1i64 << zeros).rotate_left(turn)),
        1 => any::<u8>().prop_map(|byte| i64::from_le_bytes([byte; 8])),
        1 => -1..=1i64,
    ]
}

#[test]
fn a_branch_reaches_across_a_long_function() {
    for length in [1, 1500, 5000, 300_000] {
        let (mut out, arguments) = Builder::foreign();
        let head = out.block();
        out.jump(head, &arguments);
        out.switch_to(head);
        let [left, mut total] = [(); 2].map(|()| out.parameter(head));
        let even_part = out.and(left, 6);
        let conditions =
            [out.test(left, 1), out.equals(even_part, 0), out.compare(Comparison::Less, left, 4)];
        for (condition, addend) in conditions.into_iter().zip([1, 10, 100]) {
            let skipped = out.block();
            out.continue_if(condition, skipped, &[total]);
            let sum = (0..length).fold(total, |sum, _| out.add(sum, addend));
            out.jump(skipped, &[sum]);
            out.switch_to(skipped);
            total = out.parameter(skipped);
        }
        let left = out.add(left, -1);
        let is_done = out.equals(left, 0);
        out.continue_if(is_done, head, &[left, total]);
        out.return_to_rust(total);
        // Of the numbers from 9 down to 1, the conditions hold of five, three and three.
        assert_eq!(call(out, 0..1, [9, 0]), length * 335);
    }
}

proptest! {
    #[test]
    fn the_processor_computes_what_rust_does(
        steps in prop::collection::vec((any::<u8>(), 0..5000usize, 0..5000usize, 0..5000usize, word()), 0..80),
        mut words in prop::collection::vec(word(), WORDS),
        offset in (any::<i32>(), 1..32).prop_map(|(bits, shift)| bits >> shift),
        first_word in (any::<u32>(), 5..32).prop_map(|(bits, shift)| bits >> shift),
    ) {
        let mut floats: Vec<i64> = (0..FLOATS).map(|index| (index as f64 / 7.0).to_bits() as i64).collect();
        let mut memory = [&words[..], &floats, &[0]].concat();
        run_natively(&steps, &mut memory, offset, first_word);
        (0..ROUNDS).for_each(|_| round(&mut Reference, &steps, &mut words, &mut floats));
        prop_assert_eq!(memory, [&words[..], &floats, &[words[0] & 0xff]].concat());
    }
}
