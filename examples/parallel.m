|| The longest flight of the Collatz sequence from each block of starting points, on every core.
|| Try `caulk run --stats parallel.m 3000000`, and then again with `--domains 1`.

%include <parallel>

flight :: num->num
flight n = steps 0 n
           where steps k 1 = k
                 steps k m = steps (k+1) (m div 2),   if m mod 2 = 0
                           = steps (k+1) (3 * m + 1), otherwise

|| The length of the longest flight from up to `limit`, and where it starts.
longest :: num->(num,num)
longest limit = max (parmap block [1, 10001 .. limit])
                where block first = max [(flight n, n) | n <- [first .. min2 limit (first + 9999)]]

main = show (longest size) ++ "\n"

size = numval ($*!1), if # $* > 1
     = 100000,        otherwise

|| >>> longest 30
|| (111,27)
