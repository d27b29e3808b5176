{-# OPTIONS_GHC -feager-blackholing #-}
-- The twin of tests/parallel/totients.m.
import GHC.Conc (par, pseq)
import System.Environment (getArgs)

parmap :: (a -> Int) -> [a] -> [Int]
parmap f xs = foldr par () ys `pseq` ys where ys = [f x | x <- xs]

euclid :: Int -> Int -> Int
euclid a 0 = a
euclid a b = euclid b (a `rem` b)

totient :: Int -> Int
totient n = length [k | k <- [1..n], euclid n k == 1]

main :: IO ()
main = do size <- read . head <$> getArgs
          print (sum (parmap (\i -> sum (map totient [i, i + 64 .. size])) [1..64]))
