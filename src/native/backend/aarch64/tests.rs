//! What running the code would not show: that short forms are chosen and conventions are kept.
//! These tests run on any processor. Each word is what GNU `as` makes of the text beside it.

use super::encode::logical_immediate;
use super::*;
use crate::native::backend::ir::Ssa;
use Location::{Constant, Table};
use Operation::*;

const X1: Register = Register(1);
const X2: Register = Register(2);
const D17: Register = Register(FIRST_FLOAT + 1);

fn assemble(emit: impl FnOnce(&mut Assembler)) -> Vec<u32> {
    let mut out = Assembler::new(Buffer::new(1));
    emit(&mut out);
    out.finish().as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect()
}

#[track_caller]
fn assert_listing(words: &[u32], listing: &[&str]) {
    let found: Vec<String> = words.iter().map(|word| format!("{word:08x}")).collect();
    let expected: Vec<&str> = listing.iter().map(|line| &line[..8]).collect();
    assert_eq!(found, expected, "{listing:?}");
}

#[track_caller]
fn check(emit: impl FnOnce(&mut Assembler), listing: &[&str]) {
    assert_listing(&assemble(emit), listing);
}

#[test]
fn a_constant_takes_the_fewest_moves() {
    check(|out| out.constant(X1, 0), &["d2800001 movz x1, #0"]);
    check(|out| out.constant(X1, -2), &["92800021 movn x1, #1"]);
    check(
        |out| out.constant(X1, 0x7f00_0000_1234),
        &["d2824681 movz x1, #0x1234", "f2cfe001 movk x1, #0x7f00, lsl #32"],
    );
    check(
        |out| out.constant(X1, -0x1234_5679),
        &["928acf01 movn x1, #0x5678", "f2bdb961 movk x1, #0xedcb, lsl #16"],
    );
    check(
        |out| out.constant(X1, 0x5555_5555_5555_5555),
        &["b200f3e1 orr x1, xzr, #0x5555555555555555"],
    );
}

#[test]
fn an_operand_is_an_immediate_if_it_fits() {
    check(|out| out.instruction(Add, X1, X2, Constant(-1)), &["d1000441 sub x1, x2, #1"]);
    check(
        |out| out.instruction(CheckedAdd, X1, X2, Constant(0x5000)),
        &["b1401441 adds x1, x2, #5, lsl #12"],
    );
    check(
        |out| out.instruction(Subtract, X1, X2, Constant(0x1001)),
        &["d2820030 movz x16, #0x1001", "cb100041 sub x1, x2, x16"],
    );
    check(|out| out.instruction(And, X1, X2, Constant(-8)), &["927df041 and x1, x2, #-8"]);
    check(
        |out| out.instruction(Xor, X1, X2, Constant(5)),
        &["d28000b0 movz x16, #5", "ca100041 eor x1, x2, x16"],
    );
    check(
        |out| out.instruction(FloatAdd, D17, D17, Table(2)),
        &["fd400b90 ldr d16, [x28, #16]", "1e702a31 fadd d17, d17, d16"],
    );
}

#[test]
fn an_offset_is_split_if_it_does_not_fit() {
    check(
        |out| out.instruction(Load { width: Width::Word, offset: 6 }, X1, X2, Constant(0)),
        &["f8406041 ldur x1, [x2, #6]"],
    );
    check(
        |out| out.instruction(Load { width: Width::Word, offset: 32760 }, X1, X2, Constant(0)),
        &["f97ffc41 ldr x1, [x2, #32760]"],
    );
    check(
        |out| out.instruction(Store { width: Width::Byte, offset: -257 }, X1, X2, Constant(0)),
        &["d1040451 sub x17, x2, #257", "3900023f strb wzr, [x17]"],
    );
    check(
        |out| out.instruction(LookUp { first: 1 << 18 }, X1, X2, Constant(0)),
        &["91480391 add x17, x28, #0x200, lsl #12", "f8627a21 ldr x1, [x17, x2, lsl #3]"],
    );
    check(
        |out| out.jump_to(Table((1 << 18) + 3)),
        &[
            "91480391 add x17, x28, #0x200, lsl #12",
            "f9400e30 ldr x16, [x17, #24]",
            "d61f0200 br x16",
        ],
    );
    check(
        |out| out.jump_to(Table(1 << 21)),
        &[
            "d2a02011 movz x17, #0x100, lsl #16",
            "8b110391 add x17, x28, x17",
            "f9400230 ldr x16, [x17]",
            "d61f0200 br x16",
        ],
    );
}

#[test]
fn the_frame_has_a_record_and_keeps_the_stack_aligned() {
    check(
        |out| out.prologue(),
        &[
            "a9ba7bfd stp x29, x30, [sp, #-96]!",
            "910003fd mov x29, sp",
            "a90153f3 stp x19, x20, [sp, #16]",
            "a9025bf5 stp x21, x22, [sp, #32]",
            "a90363f7 stp x23, x24, [sp, #48]",
            "a9046bf9 stp x25, x26, [sp, #64]",
            "a90573fb stp x27, x28, [sp, #80]",
            "aa0003fc mov x28, x0",
        ],
    );
}

#[test]
fn a_branch_is_relaxed_only_if_it_is_far() {
    let branch_over = |instructions: usize, relation: Relation, constant: i64| {
        let mut words = assemble(|out| {
            let operands = [Ssa::Table; 2];
            let condition = Condition { relation, operands, is_negated: false };
            out.branch(condition, X1, Constant(constant), 0);
            (0..instructions).for_each(|_| out.emit(0));
            out.buffer().bind(0);
        });
        words.retain(|&word| word != 0);
        words
    };
    let equal = Relation::Signed(Comparison::Equal);
    assert_listing(
        &branch_over(2, Relation::Intersects, 1 << 40),
        &["b7400061 tbnz x1, #40, .+12"],
    );
    assert_listing(
        &branch_over(8191, Relation::Intersects, 1),
        &["36000041 tbz w1, #0, .+8", "14002000 b .+32768"],
    );
    assert_listing(&branch_over(8191, equal, 0), &["b4040001 cbz x1, .+32768"]);
    assert_listing(
        &branch_over(262_143, equal, 0),
        &["b5000041 cbnz x1, .+8", "14040000 b .+1048576"],
    );
    assert_listing(
        &branch_over(262_143, equal, -3),
        &["b1000c3f cmn x1, #3", "54000041 b.ne .+8", "14040000 b .+1048576"],
    );
}

#[test]
fn every_mask_that_has_an_encoding_gets_it() {
    for (size, size_bits) in [(2, 0x3c), (4, 0x38), (8, 0x30), (16, 0x20), (32, 0), (64, 0x1000)] {
        for (ones, rotation) in (1..size).flat_map(|ones| (0..size).map(move |turn| (ones, turn))) {
            let mask =
                (0..64).filter(|bit| (bit + rotation) % size < ones).map(|bit| 1 << bit).sum();
            assert_eq!(logical_immediate(mask), Some(size_bits | rotation << 6 | (ones - 1)));
        }
    }
    assert_eq!([0, !0, 0b101, 0x0001_0001].map(logical_immediate), [None; 4]);
}

#[test]
fn no_reserved_register_is_allocated() {
    let platform = Register(18);
    let (scratch, table) = (Assembler::SCRATCH, Assembler::TABLE);
    for reserved in [scratch, OPERAND, ADDRESS, platform, table, FRAME_POINTER, LINK, ZERO] {
        assert!(!WORDS.contains(&reserved));
    }
    for register in WORDS {
        assert_ne!(CALLER_SAVED.contains(&register), CALLEE_SAVED.contains(&register));
    }
}
