|| Each equation has work of its own to share, and guards on the last argument fall through.
shape ::= Dot | Line num | Box num num | Group [shape]

cost n = #[d | d <- [1..n]; n mod d = 0]

score n s x = cost n,                    if x mod 7 = 0
score n (Line a) x = cost (n+a) + x,     if x mod 2 = 0
                   = cost (n-a) - x,     if x mod 3 = 0
score n (Box 0 b) x = cost (n+b) * x
score n (Box a b) x = cost (n+a*b) + x,  if x > a
score n (Group (s:ss)) x = score (n+1) s x + #ss
score n s x = cost (n+2) + cost (n+3) + x

shapes = [Dot, Line 3, Box 0 2, Box 50 4, Group [], Group [Line 1, Dot]]

main = show (seq (score undef undef) 0, [sum (map (score n s) [1..n]) | s <- shapes]) ++ "\n"
       where n = numval ($*!1)
