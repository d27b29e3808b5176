//! The verifier against broken code: real code from the compiler, damaged in one place.

use super::Verified;
use crate::compile::code::{Code, ConstantId, Move, Op, Operand, SafepointId, SlowPath, SrtId};
use crate::compile::{generate, lift, space, tests::lowered};
use crate::heap::{Header, Kind, Value};

const SCRIPT: &str = "
tree ::= Leaf | One num | Two tree tree
size Leaf = 0
size (One n) = n
size (Two l r) = size l + size r
ring n = xs where xs = n : ys
                  ys = n + 1 : xs
twice f x = 1 + f (f x)
table = map One (take 3 (ring 1))
main = twice (+ size (foldr Two Leaf table)) (hd (ring 1)), if table < []
     = 0, otherwise
";

fn sound() -> Code {
    let mut core = lowered(SCRIPT);
    space::protect(&mut core);
    let program = lift::lift(core);
    Code::clone(&generate::generate(&Verified::default(), &program, true).unwrap().0)
}

#[track_caller]
fn assert_refused(fault: &str, damage: impl FnOnce(&mut Code)) {
    let mut code = sound();
    damage(&mut code);
    let found = Verified::default().extended_to(code).err().unwrap_or_default();
    assert!(found.contains(fault), "expected `{fault}`, found `{found}`");
}

/// The first compiled instruction that matches a pattern is changed by an expression.
macro_rules! damage {
    ($pattern:pat $(if $guard:expr)? => $change:expr) => {
        |code: &mut Code| {
            for op in &mut code.ops[Code::default().ops.len()..] {
                match op {
                    $pattern $(if $guard)? => return $change,
                    _ => {}
                }
            }
            panic!("the code has no such instruction");
        }
    };
}

/// The safepoint of the first call across which the frame keeps something.
fn waiting_call(code: &Code) -> SafepointId {
    let calls = code.ops.iter().filter(|op| matches!(op, Op::Call { .. }));
    calls.filter_map(Op::safepoint).find(|&id| !code[id].stack_map.is_empty()).unwrap()
}

#[test]
fn what_the_compiler_makes_is_accepted() {
    let verified = Verified::default().extended_to(sound()).unwrap();
    assert!(verified.ops.len() > Code::default().ops.len());
}

#[test]
fn control_stays_within_a_supercombinator() {
    assert_refused("go forward", damage!(Op::Match { otherwise, .. } => *otherwise = 0));
    assert_refused("go forward", damage!(Op::Match { otherwise, .. } => *otherwise = u32::MAX));
    assert_refused("too few targets", damage!(Op::Switch { targets, .. } => *targets = [].into()));
    assert_refused("only built-in", damage!(op @ Op::Return { .. } => *op = Op::Halt));
    assert_refused("off the end", |code| {
        *code.ops.last_mut().unwrap() = Op::Load { to: 0, value: Value::NIL }
    });
    assert_refused("no supercombinator", |code| code.ops.push(Op::Halt));
    for wrong in [SafepointId::UPDATE, SafepointId(u32::MAX)] {
        assert_refused("starts there", damage!(Op::TailCall { entry, .. } => *entry = wrong));
    }
}

#[test]
fn a_slot_is_set_before_it_is_read_and_evaluated_before_it_is_used() {
    assert_refused("hold nothing", damage!(Op::Return { value } => *value = Operand::slot(40)));
    assert_refused("hold nothing", damage!(Op::Call { moves, .. } => *moves = [].into()));
    assert_refused("too large", damage!(Op::Build { to, .. } => *to = u32::MAX));
    let skip = Op::Jump { target: 0, moves: [].into() };
    assert_refused("unevaluated", |code| {
        let start = Code::default().ops.len();
        let is_use = |pair: &[Op]| matches!(pair, [Op::Evaluate { .. }, Op::Match { .. }]);
        let label = start + code.ops[start..].windows(2).position(is_use).unwrap();
        code.ops[label] = skip;
        code.ops[label].for_each_target(|target| *target = label as u32 + 1);
    });
    assert_refused("the callee assumes not", |code| {
        let thunks = code.info_tables.iter().filter(|info| info.header.kind() == Kind::Thunk);
        let compiled: Vec<_> = thunks.map(|info| info.entry).collect();
        let suspended = code.functions.iter_mut().filter(|it| compiled.contains(&it.entry));
        suspended.filter(|it| &*it.name == "twice").for_each(|it| it.evaluated.fill(true));
    });
}

#[test]
fn a_stack_map_is_exact() {
    assert_refused("hold nothing", |code| {
        let call = waiting_call(code);
        code[call].stack_map = [].into();
    });
    assert_refused("stack map lists", |code| {
        let call = waiting_call(code);
        code[call].stack_map[0].slot = 40;
    });
    assert_refused("stack map lists", |code| {
        let call = waiting_call(code);
        code[call].stack_map = [code[call].stack_map[0]; 2].into();
    });
    let halt = SafepointId::HALT;
    assert_refused("not this", damage!(Op::Evaluate { safepoint, .. } => *safepoint = halt));
    assert_refused(
        "another slot",
        damage!(Op::Arithmetic { to, slow: SlowPath::Runtime(_), .. } => *to += 1),
    );
}

#[test]
fn a_cell_is_built_whole_in_reserved_room() {
    assert_refused("not reserved", damage!(Op::Reserve { words, .. } => *words = 1));
    assert_refused("all its fields", damage!(Op::Build { fields, .. } => *fields = [].into()));
    assert_refused("not that of its cell", damage!(Op::Address { offset, .. } => *offset += 1));
    assert_refused(
        "not that of its cell",
        damage!(Op::Address { evaluated, .. } => *evaluated ^= true),
    );
    let forged = Header::new(Kind::Thunk, 2, 0, 1);
    assert_refused("info table", damage!(Op::Build { header, .. } => *header = forged));
    assert_refused("does not fit", |code| {
        let mut thunks = code.info_tables.iter_mut().filter(|it| it.header.kind() == Kind::Thunk);
        thunks.find(|it| it.header.size() > 3).unwrap().entry = SafepointId::FORCE;
    });
}

#[test]
fn no_pointer_or_index_is_forged() {
    let from = Operand::value(Value::from_bits(0x1000 | Value::EVALUATED_TAG));
    assert_refused("nor static", damage!(Op::Return { value } => *value = from));
    assert_refused(
        "nor static",
        damage!(Op::TailCall { moves, .. } => *moves = [Move { to: 0, from }].into()),
    );
    let missing = ConstantId(1000);
    assert_refused(
        "no such constant",
        damage!(Op::Constant { constant, .. } => *constant = missing),
    );
    assert_refused("no such constant", |code| code.programs[0].root = missing);
    assert_refused("leads nowhere", |code| code.constants[0].need = SrtId(u32::MAX));
}

#[test]
fn running_code_cannot_be_changed() {
    assert_refused("has been changed", |code| code.ops[0] = Op::ForceFields);
    let running = Verified::default().extended_to(sound()).unwrap();
    let without_statics = Code { statics: Default::default(), ..Code::clone(&running) };
    assert!(running.extended_to(without_statics).is_err());
    assert!(running.extended_to(Code::clone(&running)).is_ok());
}
