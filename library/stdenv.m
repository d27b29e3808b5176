|| The standard environment: the names that every script may use.
||
|| A name that is specified and not defined is a primitive of the machine. Whatever can stream
|| does so without help from the optimiser, which is why counters are passed through `seq`.
|| A function argument stays outside a local loop, so that inlining specialises the loop.
|| The comment above a name is what `?name` shows, and a test holds docs/library.md to it.

|| Combinators

|| `id x` is `x`.
id :: *->*
id x = x

|| `const x y` is `x`, whatever `y` may be.
const :: *->**->*
const x y = x

|| `converse f` is `f` with its two arguments swapped. So `converse (-) 1 5` is `4`.
converse :: (*->**->***)->**->*->***
converse f x y = f y x

|| The first part of a pair. So `fst (1,2)` is `1`.
fst :: (*,**)->*
fst (x,y) = x

|| The second part of a pair. So `snd (1,2)` is `2`.
snd :: (*,**)->**
snd (x,y) = y

|| `until p f x` is the first of `x`, `f x`, `f (f x)`, ... that passes the test `p`. So
|| `until (> 9) (* 2) 1` is `16`.
until :: (*->bool)->(*->*)->*->*
until done step start
  = loop start
    where loop x = x, if done x
                 = loop (step x), otherwise

|| Evaluation and failure

|| `seq x y` is `y`, after evaluating `x` to its outer constructor.
seq :: *->**->**

|| `force x` is `x`, after evaluating all of it. It holds the whole value.
force :: *->*
force x = seq (evaluate_fully x) x

|| Stops the program with a message.
error :: [char]->*

|| A value that stops the program if it is needed: `error "undefined"`.
undef :: *
undef = error "undefined"

|| Numbers

|| Whether a number is an integer, and not a float. So `integer 2.0` is `False`.
integer :: num->bool

|| The greatest integer that is not above a number. So `entier (-2.5)` is `-3`.
entier :: num->num

|| The square root, as a float.
sqrt :: num->num

|| `e` to the power of a number, as a float.
exp :: num->num

|| The logarithm to base `e`, as a float.
log :: num->num

|| The logarithm to base 10, as a float.
log10 :: num->num

|| The sine of an angle in radians.
sin :: num->num

|| The cosine of an angle in radians.
cos :: num->num

|| The angle in radians that has this tangent.
arctan :: num->num

|| The float nearest to the base of natural logarithms.
e :: num
e = 2.718281828459045

|| The float nearest to a circle's circumference over its diameter.
pi :: num
pi = 3.141592653589793

|| The greatest float.
hugenum :: num
hugenum = 1.7976931348623157e308

|| The least positive float.
tinynum :: num
tinynum = 5e-324

|| A number without its sign. So `abs (-3)` is `3`.
abs :: num->num
abs n = -n, if n < 0
      = n, otherwise

|| `neg n` is `-n`.
neg :: num->num
neg n = -n

|| `subtract m n` is `n-m`. It stands in for the section `(- m)`, which is a negative number.
subtract :: num->num->num
subtract amount n = n - amount

|| The sum of a list of numbers, added from the left. So `sum [1,2,3]` is `6`.
sum :: [num]->num
sum ns = foldl (+) 0 ns

|| The product of a list of numbers, multiplied from the left. So `product [2,3,4]` is `24`.
product :: [num]->num
product ns = foldl (*) 1 ns

|| The value of a numeral, which may have `-` before it and white space around it; `0` if there are
|| no digits. So `numval "-12"` is `-12`.
numval :: [char]->num

|| A number as `show` writes it, with 16 significant digits for a float.
shownum :: num->[char]

|| An integer or a float in hexadecimal. So `showhex 255` is `"0xff"`.
showhex :: num->[char]

|| An integer in octal. So `showoct 255` is `"0o377"`.
showoct :: num->[char]

|| `showfloat p n` writes `n` with `p` digits after the point. So `showfloat 2 pi` is `"3.14"`.
showfloat :: num->num->[char]

|| Like `showfloat`, but with a power of ten. So `showscaled 2 pi` is `"3.14e+00"`.
showscaled :: num->num->[char]

|| Order

|| The greater of two values, and the first on a tie.
max2 :: *->*->*
max2 x y = x, if x >= y
         = y, otherwise

|| The lesser of two values, and the first on a tie.
min2 :: *->*->*
min2 x y = x, if x <= y
         = y, otherwise

|| The greatest item of a list; an error for `[]`. For two values, use `max2`.
max :: [*]->*
max (x:xs) = foldl max2 x xs
max [] = error "max []: an empty list has no greatest item"

|| The least item of a list; an error for `[]`. For two values, use `min2`.
min :: [*]->*
min (x:xs) = foldl min2 x xs
min [] = error "min []: an empty list has no least item"

|| Two sorted lists as one, in which the first list wins a tie. So `merge [1,4] [2,3]` is
|| `[1,2,3,4]`.
merge :: [*]->[*]->[*]
merge [] ys = ys
merge (x:xs) ys = merge_into x xs ys

|| The items in ascending order. It is stable, is linear on a sorted list, and holds the list.
sort :: [*]->[*]
sort xs = merge_all (sorted_runs xs)

|| The parts of a list

|| The first item of a list; an error for `[]`. So `hd [1,2,3]` is `1`.
hd :: [*]->*
hd (x:xs) = x
hd [] = error "hd []: an empty list has no first item"

|| The last item of a list; an error for `[]`. So `last [1,2,3]` is `3`.
last :: [*]->*
last (x:xs) = loop x xs
              where loop latest [] = latest
                    loop latest (y:ys) = loop y ys
last [] = error "last []: an empty list has no last item"

|| All but the first item; an error for `[]`. So `tl [1,2,3]` is `[2,3]`.
tl :: [*]->[*]
tl (x:xs) = xs
tl [] = error "tl []: an empty list has no tail"

|| All but the last item; an error for `[]`. So `init [1,2,3]` is `[1,2]`.
init :: [*]->[*]
init (x:xs) = loop x xs
              where loop latest [] = []
                    loop latest (y:ys) = latest : loop y ys
init [] = error "init []: an empty list has no last item to remove"

|| `take n xs` is the first `n` items of `xs`, or all if there are fewer. So `take 2 [7,8,9]` is
|| `[7,8]`.
take :: num->[*]->[*]
take count list
  = loop (whole "take" count) list
    where loop n xs = [], if n <= 0
          loop n (x:xs) = x : loop (n-1) xs
          loop n [] = []

|| `drop n xs` is `xs` without its first `n` items. So `drop 2 [7,8,9]` is `[9]`.
drop :: num->[*]->[*]
drop count list
  = loop (whole "drop" count) list
    where loop n xs = xs, if n <= 0
          loop n (x:xs) = loop (n-1) xs
          loop n [] = []

|| The items before the first that fails a test. So `takewhile (< 3) [1,2,3,1]` is `[1,2]`.
takewhile :: (*->bool)->[*]->[*]
takewhile wanted list
  = loop list
    where loop (x:xs) = x : loop xs, if wanted x
          loop xs = []

|| The items from the first that fails a test. So `dropwhile (< 3) [1,2,3,1]` is `[3,1]`.
dropwhile :: (*->bool)->[*]->[*]
dropwhile unwanted list
  = loop list
    where loop (x:xs) = loop xs, if unwanted x
          loop xs = xs

|| The items that pass a test. So `filter (< 3) [1,2,3,1]` is `[1,2,1]`.
filter :: (*->bool)->[*]->[*]
filter wanted xs = [x | x <- xs; wanted x]

|| Making lists

|| An endless list of copies of a value, in one cell.
repeat :: *->[*]
repeat x = ring where ring = x : ring

|| `rep n x` is a list of `n` copies of `x`. So `rep 3 'a'` is `"aaa"`.
rep :: num->*->[*]
rep count x
  = loop (whole "rep" count)
    where loop n = [], if n <= 0
                 = x : loop (n-1), otherwise

|| `iterate f x` is the endless list `[x, f x, f (f x), ...]`.
iterate :: (*->*)->*->[*]
iterate step start = loop start where loop x = x : loop (step x)

|| The subscripts of a list, from 0. So `index "abc"` is `[0,1,2]`.
index :: [*]->[num]
index list
  = loop 0 list
    where loop n [] = []
          loop n (x:xs) = seq n (n : loop (n+1) xs)

|| Transforming lists

|| Applies a function to each item of a list. So `map (* 2) [1,2,3]` is `[2,4,6]`.
map :: (*->**)->[*]->[**]
map f xs = [f x | x <- xs]

|| Applies a function to corresponding items of two lists, until one ends. So
|| `map2 (+) [1,2] [10,20]` is `[11,22]`.
map2 :: (*->**->***)->[*]->[**]->[***]
map2 f left right
  = loop left right
    where loop (x:xs) (y:ys) = f x y : loop xs ys
          loop xs ys = []

|| Joins a list of lists end to end. So `concat [[1,2],[],[3]]` is `[1,2,3]`.
concat :: [[*]]->[*]
concat lists = [x | xs <- lists; x <- xs]

|| `postfix x xs` is `xs ++ [x]`.
postfix :: *->[*]->[*]
postfix x xs = xs ++ [x]

|| The items from last to first. It holds them all.
reverse :: [*]->[*]
reverse xs = reverse_onto xs []

|| The first of each value in a list, in `n log n` time. It holds the distinct items. So
|| `mkset [2,1,2]` is `[2,1]`.
mkset :: [*]->[*]
mkset list
  = loop No_items list
    where loop seen [] = []
          loop seen (x:xs) = loop seen xs, if set_has seen x
                           = x : loop (set_with seen x) xs, otherwise

|| The columns of a list of rows, each as far as the first row that has ended. It streams if whole
|| columns are used. So `transpose [[1,2],[3,4]]` is `[[1,3],[2,4]]`.
transpose :: [[*]]->[[*]]
transpose rows
  = columns (takewhile (~= []) rows)
    where columns [] = []
          columns full = [x | x:xs <- full] : transpose [xs | x:xs <- full]

|| The start value, then each step of `foldl`. So `scan (+) 0 [1,2,3]` is `[0,1,3,6]`.
scan :: (*->**->*)->*->[**]->[*]
scan f start list
  = start : loop start list
    where loop state [] = []
          loop state (x:xs) = next : loop next xs where next = f state x

|| Reducing lists

|| Combines the items of a list from the left: `foldl f r [a,b]` is `f (f r a) b`. It evaluates each
|| step as it goes. So `foldl (-) 10 [1,2]` is `7`.
foldl :: (*->**->*)->*->[**]->*
foldl f start list
  = loop start list
    where loop state [] = state
          loop state (x:xs) = seq next (loop next xs) where next = f state x

|| Combines the items of a list from the right: `foldr f r [a,b]` is `f a (f b r)`. It holds the
|| list on the stack if `f` needs its second argument. So `foldr (+) 0 [1,2,3]` is `6`.
foldr :: (*->**->**)->**->[*]->**
foldr f end list
  = loop list
    where loop [] = end
          loop (x:xs) = f x (loop xs)

|| Like `foldl`, but starts from the first item; an error for `[]`.
foldl1 :: (*->*->*)->[*]->*
foldl1 f (x:xs) = foldl f x xs
foldl1 f [] = error "foldl1 applied to []: it needs at least one item"

|| Like `foldr`, but starts from the last item; an error for `[]`.
foldr1 :: (*->*->*)->[*]->*
foldr1 f (x:xs) = loop x xs
                  where loop latest [] = latest
                        loop latest (y:ys) = f latest (loop y ys)
foldr1 f [] = error "foldr1 applied to []: it needs at least one item"

|| Whether all of a list are true. It stops at the first that is not. Between two conditions, write
|| `&`.
and :: [bool]->bool
and [] = True
and (truth:rest) = truth & and rest

|| Whether any of a list is true. It stops at the first that is. Between two conditions, write `\/`.
or :: [bool]->bool
or [] = False
or (truth:rest) = truth \/ or rest

|| `member xs x` is whether `x` is an item of `xs`. So `member "abc" 'b'` is `True`.
member :: [*]->*->bool
member [] wanted = False
member (x:xs) wanted = x = wanted \/ member xs wanted

|| The first item that equals the next. So `limit [3,2,2,1]` is `2`.
limit :: [*]->*
limit (x:y:rest) = x, if x = y
                 = limit (y:rest), otherwise
limit short = error "limit: the list ended before two neighbours were equal"

|| Lists side by side

|| `zip (xs,ys)` is `zip2 xs ys`.
zip :: ([*],[**])->[(*,**)]
zip (as,bs) = zip2 as bs

|| Pairs of corresponding items of two lists, until one ends. So `zip2 [1..] "ab"` is
|| `[(1,'a'),(2,'b')]`.
zip2 :: [*]->[**]->[(*,**)]
zip2 (a:as) (b:bs) = (a,b) : zip2 as bs
zip2 as bs = []

|| Like `zip2`, for three lists.
zip3 :: [*]->[**]->[***]->[(*,**,***)]
zip3 (a:as) (b:bs) (c:cs) = (a,b,c) : zip3 as bs cs
zip3 as bs cs = []

|| Like `zip2`, for four lists.
zip4 :: [*]->[**]->[***]->[****]->[(*,**,***,****)]
zip4 (a:as) (b:bs) (c:cs) (d:ds) = (a,b,c,d) : zip4 as bs cs ds
zip4 as bs cs ds = []

|| Like `zip2`, for five lists.
zip5 :: [*]->[**]->[***]->[****]->[*****]->[(*,**,***,****,*****)]
zip5 (a:as) (b:bs) (c:cs) (d:ds) (f:fs) = (a,b,c,d,f) : zip5 as bs cs ds fs
zip5 as bs cs ds fs = []

|| Like `zip2`, for six lists.
zip6 :: [*]->[**]->[***]->[****]->[*****]->[******]->[(*,**,***,****,*****,******)]
zip6 (a:as) (b:bs) (c:cs) (d:ds) (f:fs) (g:gs) = (a,b,c,d,f,g) : zip6 as bs cs ds fs gs
zip6 as bs cs ds fs gs = []

|| Characters and text

|| The Unicode code point of a character. So `code 'a'` is `97`.
code :: char->num

|| The character that has a Unicode code point. So `decode 97` is `'a'`.
decode :: num->char

|| Whether a character is an ASCII digit.
digit :: char->bool
digit c = '0' <= c & c <= '9'

|| Whether a character is an ASCII letter.
letter :: char->bool
letter c = 'a' <= c & c <= 'z' \/ 'A' <= c & c <= 'Z'

|| The lines of a text, without their newlines. Even a single line streams. So `lines "a\nb\n"` is
|| `["a","b"]`.
lines :: [char]->[[char]]
lines [] = []
lines ('\n':text) = [] : lines text
lines (c:text) = (c:line) : later where (line,later) = end_of_line text

|| Joins lines, with a newline after each. So `lay ["a","b"]` is `"a\nb\n"`.
lay :: [[char]]->[char]
lay [] = []
lay (line:later) = line ++ '\n' : lay later

|| Like `lay`, but numbers the lines.
layn :: [[char]]->[char]
layn list
  = loop 1 list
    where loop n [] = []
          loop n (line:later) = rjustify 4 (shownum n) ++ ") " ++ line ++ '\n' : loop (n+1) later

|| `spaces n` is a string of `n` spaces.
spaces :: num->[char]
spaces count = rep (whole "spaces" count) ' '

|| Pads a text on the right to a width, and never cuts it. So `ljustify 3 "a"` is `"a  "`.
ljustify :: num->[char]->[char]
ljustify width text
  = loop 0 text
    where loop used [] = spaces (width - used)
          loop used (c:cs) = seq used (c : loop (used+1) cs)

|| Pads a text on the left to a width, and never cuts it. It holds the text.
rjustify :: num->[char]->[char]
rjustify width text = spaces (width - #text) ++ text

|| Pads a text on both sides to a width, and never cuts it. It holds the text.
cjustify :: num->[char]->[char]
cjustify width text
  = spaces before ++ text ++ spaces (spare - before)
    where spare = width - #text
          before = spare div 2

|| The world outside

|| A request to the world outside. A list of them is performed, from first to last.
sys_message ::=
  Stdout [char]           || `Stdout text` writes to standard output.
  | Stderr [char]         || `Stderr text` writes to standard error.
  || `Tofile path text` writes to a file, which is emptied when it is opened and then stays open.
  | Tofile [char] [char]
  | Closefile [char]      || `Closefile path` closes a file, so that it can be read.
  | Appendfile [char]     || `Appendfile path` opens a file for `Tofile` without emptying it.
  | System [char]         || `System command` runs a shell command on the program's own streams.
  | Exit num              || `Exit status` stops the program.
  | Stdoutb [char]        || Like `Stdout`, with a byte for each character.
  | Tofileb [char] [char] || Like `Tofile`, with a byte for each character.
  | Appendfileb [char]    || Like `Appendfile`, for `Tofileb`.

|| The value of an environment variable, or `""` if it is not set.
getenv :: [char]->[char]

|| A file's kind and permissions, as `"drwx"` with `-` for what does not apply; `""` if there is no
|| such file.
filemode :: [char]->[char]

|| The text of the file at a path, however it was saved. A folder is empty, with a warning.
read :: [char]->[char]
read path = text_from (open_input path)

|| The bytes of the file at a path, with a character for each.
readb :: [char]->[char]
readb path = bytes_from (open_input path)

|| A file's `((inode,device),time)`; `((0,-1),0)` if there is no such file.
filestat :: [char]->((num,num),num)
filestat path = force ((file_inode path, file_device path), file_time path)

|| Runs a shell command, and returns its output, its error output and its status.
system :: [char]->([char],[char],num)
system command
  = seq child (text_from child, text_from (child+1), command_status child)
    where child = start_command command
