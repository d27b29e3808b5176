use super::simplify::Simplifier;
use super::{CallGraph, MAX_ROUNDS, call_graph, optimise};
use crate::compile::core::Program;
use crate::compile::space::{self, PartNames, protect};
use crate::compile::tests::{lowered, on_a_deep_stack, snapshots};

fn prepare(program: &mut Program) {
    protect(program);
    space::flatten(program, &mut PartNames::default());
    call_graph::prune(program);
}

fn simplify(program: &mut Program) {
    Simplifier::default().run(program);
    call_graph::prune(program);
}

fn specialise(program: &mut Program) {
    let (graph, _) = super::specialise(program, &mut Simplifier::default(), MAX_ROUNDS);
    super::tidy(program, &graph, &mut PartNames::default());
    call_graph::prune(program);
}

fn sink(program: &mut Program) {
    program
        .definitions
        .iter_mut()
        .for_each(|it| super::sink::sink(it.code_mut(), &program.variables));
}

fn strictness(program: &mut Program) {
    super::strictness::evaluate_early(program, &CallGraph::of(program));
}

fn results(program: &mut Program) {
    super::product_results::unbox_results(program, &CallGraph::of(program));
    simplify(program);
}

snapshots! { "optimise"
    simplify_inlines_and_folds: prepare => simplify ["main n = abs (n - 2 * 3) + id 1"]
    simplify_folds_powers_of_a_modest_size: prepare => simplify [
        "main n = (n mod 2^64, 10^9 + 7, 0^0, 2 ^ (-1), 3 ^ 10000)",
    ]
    simplify_known_constructor: prepare => simplify ["main a b = hd (tl [a, b])"]
    simplify_case_of_case: prepare => simplify [
        "main f a b c = f a + f b + f c + f 1 + f 2, if ~ (a < b & b < c)",
        "             = 0, otherwise",
    ]
    simplify_matches_each_value_once: prepare => simplify [
        "tree ::= Leaf | Node tree tree",
        "main Leaf t = t",
        "main t Leaf = t",
        "main (Node a b) (Node c d) = Node a d",
    ]
    specialise_for_a_function: prepare, simplify => specialise [
        "each f [] = []",
        "each f (x:xs) = f x : each f xs",
        "main n xs = each (* n) xs",
    ]
    specialise_for_a_tuple: prepare, simplify => specialise [
        "walk p [] = p",
        "walk p (x:xs) = walk (snd p, fst p + x) xs",
        "main xs = walk (0,1) xs",
    ]
    specialise_unrolls_a_small_count: prepare, simplify => specialise ["main xs = take 2 xs"]
    specialise_fuses_loops: prepare, simplify => specialise [
        "doubles n = n : doubles (2*n)",
        "main n = takewhile (< n) (doubles 1)",
    ]
    specialise_fuses_no_tree_recursion: prepare, simplify => specialise [
        "ruler 0 = []",
        "ruler n = ruler (n-1) ++ n : ruler (n-1)",
        "main n = ruler n ++ [0]",
    ]
    specialise_for_more_arguments: prepare, simplify => specialise [
        "count [] = unit 0",
        "count (x:xs) = count xs $bind unit . (+ x)",
        "unit x s = (x,s)",
        "bind m f s = f x t where (x,t) = m s",
        "main xs = count xs 0",
    ]
    sink_into_the_branch: prepare => sink [
        "main f n = (y,y), if n > 0",
        "         = (0,0), otherwise",
        "           where y = f n",
    ]
    strictness_in_the_callees_order: prepare => strictness [
        "later a b = b + a",
        "main f = later (f 1) (f 2)",
    ]
    strictness_ends_at_an_unknown_call: prepare => strictness [
        "after f a = f 0 + a",
        "main f = after f (f 1)",
    ]
    strictness_ends_at_an_error: prepare => strictness [
        "checked n a = error \"no\", if n < 0",
        "            = a, otherwise",
        "main f = checked (f 1) (f 2)",
    ]
    strictness_waits_for_earlier_operands: prepare => strictness [
        "main f = y, if f 1 < y",
        "       = 0, otherwise",
        "         where y = f 2",
    ]
    strictness_of_an_accumulator: prepare => strictness [
        "main total other [] = total",
        "main total other (x:xs) = main (total + x) (other * x) xs",
    ]
    strictness_forces_no_late_result: prepare => strictness [
        "zeros k [] = k",
        "zeros k (0:xs) = zeros (k + 1) xs",
        "zeros k (x:xs) = zeros k xs",
        "main (xs,final) f = zeros final xs + f 0",
    ]
    product_results_reach_the_end_of_a_loop: prepare, strictness, simplify => results [
        "both s k [] = (s,k)",
        "both s k (x:xs) = both (s+x) (k+1) xs",
        "main xs scale = s * scale div k where (s,k) = both 0 0 xs",
    ]
    product_results_reach_every_end_of_two_loops: prepare, strictness => results [
        "odd s k [] = (s,k)",
        "odd s k (x:xs) = odd s k xs, if x = 0",
        "               = even (s+x) k xs, otherwise",
        "even s k [] = (k,s)",
        "even s k (x:xs) = even s (k+x) xs",
        "main xs = s div k where (s,k) = odd 0 0 xs",
    ]
    sequence_needs_no_selector: prepare => optimise [
        "main x ((y,v):rest) = v, if x = y",
        "                    = main x rest, otherwise",
    ]
    consumers_stay_suspended: prepare => optimise [
        "mean xs = sum xs / #xs",
        "main n = mean [1..n]",
    ]
    consumers_that_were_arguments_are_suspended: prepare => optimise [
        "both f g xs = f xs + g xs",
        "main n = both sum (#) [1..n]",
    ]
    nothing_is_shared_that_was_not: prepare => optimise [
        "upto n = [1..n]",
        "main k = (upto 1000, upto k, upto k)",
    ]
}

fn optimised(source: &str) -> Program {
    let mut program = lowered(source);
    protect(&mut program);
    optimise(&mut program);
    program
}

#[test]
fn inlined_library_code_remembers_the_call_in_the_script() {
    let source = "main = f $*\nf xs = hd (tl xs)";
    let mut calls = Vec::new();
    for definition in optimised(source).definitions.iter().filter(|it| !it.site.in_library) {
        definition.body.walk(&mut |expr| {
            if let Some(site) = expr.site().filter(|it| ["hd", "tl"].contains(&&*it.definition)) {
                let call = site.in_user_code().expect("it was inlined");
                let text = &source[call.span.start as usize..call.span.end as usize];
                calls.push(format!("{} in {}: {text}", site.definition, call.definition));
            }
        });
    }
    calls.sort_unstable();
    calls.dedup();
    assert_eq!(calls, ["hd in f: hd (tl xs)", "tl in f: tl xs"]);
}

/// Each function calls the one before twice, so inlining them all would double at every step.
#[test]
fn code_grows_in_step_with_the_script() {
    on_a_deep_stack(|| {
        let size = |count: usize| {
            let step = |n| format!("f{n} g xs = f{0} g (map g (f{0} (g . g) xs))\n", n - 1);
            let steps: String = (1..=count).map(step).collect();
            let source = format!("f0 g = filter ((> 0) . g)\n{steps}main = f{count} neg [1..# $*]");
            optimised(&source).definitions.iter().map(|it| it.body.size()).sum::<usize>()
        };
        let [small, large] = [100, 200].map(size);
        assert!(large <= 5 * small / 2, "{small} nodes, then {large}");
    });
}
