|| A pretty printer with groups and one line of lookahead, laying out a long array of small records.

doc ::= Nil | Text [char] | Line | Nest num doc | Cat doc doc | Group doc
mode ::= Flat | Broken

fits w rest = False, if w < 0
fits w [] = True
fits w ((i, m, Nil) : z) = fits w z
fits w ((i, m, Text s) : z) = fits (w - #s) z
fits w ((i, Flat, Line) : z) = fits (w - 1) z
fits w ((i, Broken, Line) : z) = True
fits w ((i, m, Nest j d) : z) = fits w ((i + j, m, d) : z)
fits w ((i, m, Cat a b) : z) = fits w ((i, m, a) : (i, m, b) : z)
fits w ((i, m, Group d) : z) = fits w ((i, m, d) : z)

layout w k [] = []
layout w k ((i, m, Nil) : z) = layout w k z
layout w k ((i, m, Text s) : z) = s ++ layout w (k + #s) z
layout w k ((i, Flat, Line) : z) = ' ' : layout w (k + 1) z
layout w k ((i, Broken, Line) : z) = '\n' : spaces i ++ layout w i z
layout w k ((i, m, Nest j d) : z) = layout w k ((i + j, m, d) : z)
layout w k ((i, m, Cat a b) : z) = layout w k ((i, m, a) : (i, m, b) : z)
layout w k ((i, m, Group d) : z) = layout w k flat,                 if fits (w - k) flat
                                 = layout w k ((i, Broken, d) : z), otherwise
                                   where flat = (i, Flat, d) : z

cat = foldr Cat Nil
commas [d] = d
commas (d:ds) = cat [d, Text ",", Line, commas ds]
bracket l r ds = Group (cat [Text l, Nest 2 (Cat Line (commas ds)), Line, Text r])

record i = bracket "{" "}" [Text ("id: " ++ show i), Text ("square: " ++ show (i * i))]

main = show (#layout 30 0 [(0, Broken, bracket "[" "]" (map record [1..n div 4]))]) ++ "\n"

n = numval ($*!1)

|| expect: `z` at line 22, no cause
