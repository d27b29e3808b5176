-- The twin of tests/parallel/queens.m.
import GHC.Conc (par, pseq)
import System.Environment (getArgs)

parmap :: (a -> Int) -> [a] -> [Int]
parmap f xs = foldr par () ys `pseq` ys where ys = map f xs

safe :: Int -> [Int] -> Bool
safe q board = and [q /= c && abs (q - c) /= d | (d, c) <- zip [1..] board]

count :: Int -> [Int] -> Int
count n board | length board == n = 1
              | length board < 2 = sum (parmap (count n) boards)
              | otherwise = sum (map (count n) boards)
              where boards = [q : board | q <- [1..n], safe q board]

main :: IO ()
main = getArgs >>= \(n:_) -> print (count (read n) [])
