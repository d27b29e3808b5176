|| Running on every core, for a script that says `%include <parallel>`.

%export spawn parmap

|| `spawn x` is `x`, but another domain may start on it at once.
spawn :: *->*
spawn x = seq (spark [x]) x

|| `parmap f xs` is `map f xs`, but other domains work on a bounded number of items ahead.
parmap :: (*->**)->[*]->[**]
parmap f list
  = hand_out 0 (sparked list)
    where sparked [] = []
          sparked (x:xs) = seq (spark [y]) (y : sparked xs) where y = f x
          hand_out 0 ys = seq (look_ahead [ys]) (hand_out 32 ys)
          hand_out until_next_look [] = []
          hand_out until_next_look (y:ys) = y : hand_out (until_next_look - 1) ys

|| Each takes a list of one item, so that the item is not evaluated.
spark :: [*]->()
look_ahead :: [[*]]->()
