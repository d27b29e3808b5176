//! What floats, and to where.

use super::share;
use crate::compile::tests::snapshots;

snapshots! { "share"
    a_number_is_a_thunk_and_a_list_is_a_cache: => share [
        "same [] = []",
        "same (x:xs) = x : same xs",
        "size [] = 0",
        "size (x:xs) = 1 + size xs",
        "main xs = [(x + size xs, same xs) | x <- xs]",
    ]
    closed_work_becomes_a_constant: => share [
        "from n = n : from (n+1)",
        "main n = (n, naturals) where naturals = from 0",
    ]
    a_partial_application_goes_to_the_staged_entry: => share [
        "size [] = 0",
        "size (x:xs) = 1 + size xs",
        "over (x:xs) n = n > size xs",
        "main = (over [1], over [2] 3)",
    ]
    a_recursive_call_stays_in_its_stage: => share [
        "size [] = 0",
        "size (x:xs) = 1 + size xs",
        "main xs i = i, if i >= size xs",
        "          = main xs (i+1), otherwise",
    ]
    a_knot_floats_whole: => share [
        "main y = (y, odds) where odds = 1 : evens",
        "                         evens = 0 : odds",
    ]
    a_cheap_function_is_cheap_under_another_name: => share [
        "same x = x",
        "run = same",
        "bind m f = go where go s = f (run m s)",
        "main = (bind same same, bind same)",
    ]
    a_stage_makes_only_the_caches_of_its_branch: => share [
        "w [] = 0",
        "w (x:xs) = 1 + w xs",
        "f [] ys n = (w ys + n, w (1:ys) + n, w (2:ys) + n), if n > 0",
        "f (x:xs) ys n = (w xs + n, w (x:ys) + n, w (3:xs) + n)",
        "main xs = f xs xs",
    ]
    a_function_that_is_called_once_keeps_its_work: => share [
        "size [] = 0",
        "size (x:xs) = 1 + size xs",
        "main xs = once 1 where once n = n + size xs",
    ]
}
