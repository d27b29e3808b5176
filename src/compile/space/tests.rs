use super::arity::raise_all;
use super::halves::pair_halves;
use super::lambda_lift::lift_lambdas;
use super::selectors::expose_selectors;
use super::{PartNames, UnknownCalls, protect};
use crate::compile::core::Program;
use crate::compile::tests::snapshots;

fn flatten(program: &mut Program) {
    super::flatten(program, &mut PartNames::default());
}

fn split(program: &mut Program) {
    super::make_workers(program, &mut PartNames::default());
}

fn float(program: &mut Program) {
    super::float_selections(program, &PartNames::default());
}

fn consumers(program: &mut Program) {
    super::float_consumers(program, &mut PartNames::default(), UnknownCalls::AreBrief);
}

snapshots! { "space"
    lambda_lifting_passes_what_is_captured: => lift_lambdas [
        "main a b c = even where even [] = a",
        "                        even (x:xs) = odd xs",
        "                        odd [] = b",
        "                        odd (x:xs) = even xs",
    ]
    arity_of_a_partial_application: => raise_all ["main x = const x"]
    arity_loses_no_sharing: lift_lambdas => raise_all ["main f n = (+ f n)"]
    arity_of_a_constant: lift_lambdas => raise_all ["main = (+ neg 1)"]
    selectors_however_written: lift_lambdas => expose_selectors [
        "record ::= R num (num,num)",
        "inner (R a b) = b",
        "main r = [(fst . inner) r, last r] where last = snd . inner",
    ]
    halves_of_a_suspended_list: lift_lambdas => pair_halves [
        "main f x = (x : hd r) : tl r where r = f x",
    ]
    flatten_names_no_path: => flatten ["main p = [(a, y) | (x,y) <- [p]] where (a,b) = p"]
    flatten_calls_a_named_composition: lift_lambdas => flatten [
        "main f p = [size p] where size = f 1 . snd",
    ]
    flatten_parts_of_a_constant: lift_lambdas, expose_selectors => flatten [
        "pair = (neg 1, neg 2)",
        "main n = n + snd pair",
    ]
    worker_takes_only_the_parts_used: flatten => split [
        "finish unused (a,(b,c)) = b + 1",
        "main p q = [finish q p]",
    ]
    float_out_of_a_thunk: flatten => float ["main (a,b) = [a + 1, neg b]"]
    float_out_of_a_frame: flatten => float ["main f (a,b) = f a + b"]
    consumers_float_out_of_a_frame: lift_lambdas, flatten => consumers [
        "from n = n : from (n + 1)",
        "size [] = 0",
        "size (x:xs) = 1 + size xs",
        "ratio xs = size xs / hd xs",
        "main n = ratio (from n)",
    ]
    consumers_float_from_under_a_guard: lift_lambdas, flatten => consumers [
        "from n = n : from (n + 1)",
        "main n = [1 + hd xs], if or (map2 (<) xs ys)",
        "       = [], otherwise",
        "         where xs = from n",
        "               ys = from 0",
    ]
    consumers_stay_where_floating_is_futile: lift_lambdas, flatten => consumers [
        "from n = n : from (n + 1)",
        "size [] = 0",
        "size (x:xs) = 1 + size xs",
        "short xs = size xs + hd xs",
        "returned xs = xs, if size xs > 0",
        "            = tl xs, otherwise",
        "looping (x:xs) = size xs + looping xs",
        "main n = (short [n,n], returned (from n), looping (from n))",
    ]
    all_passes_on_a_local_function: => protect [
        "main b = copy (fst b)",
        "         where copy [] = snd b",
        "               copy (y:ys) = y : copy ys",
    ]
}
