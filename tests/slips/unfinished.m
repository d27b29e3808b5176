f [] =
f (x:xs) = x
main = f [1]

|| The message shows line 1 and matches: nothing|no right.hand|unfinished|empty
---- as the hint says
f [] = 0
f (x:xs) = x
main = f [1]
