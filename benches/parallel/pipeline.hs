{-# LANGUAGE BangPatterns #-}
-- The twin of tests/parallel/pipeline.m. Each stage is a thread, one chunk ahead of its reader.
import Control.Concurrent
import Control.Exception (evaluate)
import System.Environment (getArgs)
import System.IO.Unsafe (unsafeInterleaveIO)

spawn :: [Int] -> IO [Int]
spawn list = do
  box <- newEmptyMVar
  let produce xs = do let (chunk, rest) = splitAt 4096 xs
                      _ <- evaluate (sum chunk)
                      putMVar box chunk
                      produce rest
      consume = unsafeInterleaveIO ((++) <$> takeMVar box <*> consume)
  _ <- forkIO (produce list)
  consume

steps :: Int -> Int -> Int
steps !k 1 = k
steps k n | n `rem` 2 == 0 = steps (k+1) (n `quot` 2)
          | otherwise = steps (k+1) (3*n + 1)

main :: IO ()
main = do size <- read . head <$> getArgs
          first <- spawn [steps 0 n | n <- [1..]]
          second <- spawn [steps 0 (1000 * k + 1) | k <- first]
          print (sum (take size second))
