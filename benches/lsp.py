#!/usr/bin/env python3
"""Time the language server on a long script, from a change to its diagnostics or completions."""

import argparse
import json
import subprocess
import sys
import time
from statistics import median
from typing import IO, Any

LIMIT_MS = 100
URI = "untitled:long.m"
# The script is copies of this, each with a number for NN. No definition has a specification, so
# every type is inferred.
PART = """\
treeNN * ::= LeafNN | NodeNN (treeNN *) * (treeNN *)
insertNN x LeafNN = NodeNN LeafNN x LeafNN
insertNN x (NodeNN l y r)
  = NodeNN (insertNN x l) y r, if x < y
  = NodeNN l y (insertNN x r), otherwise
flattenNN t
  = walk t []
    where walk LeafNN rest = rest
          walk (NodeNN l x r) rest = walk l (x : walk r rest)
sortNN = flattenNN . foldr insertNN LeafNN
runsNN [] = []
runsNN (x:xs)
  = (x, 1 + #same) : runsNN others
    where (same, others) = (takewhile (= x) xs, dropwhile (= x) xs)
reportNN text
  = lay [rjustify 4 (shownum n) ++ " " ++ line | (line, n) <- counted; n > limit]
    where counted = runsNN (sortNN (lines text))
          limit = max (0 : map snd counted) div 2
|| The end of part NN.

"""
# A line for the middle of the script.
CASES = {
    "sound": "extra = 1",
    "type error": "extra = 1 + 'a'",
    "misspelt name": "extra = revrse [1]",
    "open bracket": "extra x = (x +",
    "no right side": "extra x =",
    "five errors": "; ".join(f"extra{n} x = take x (sort1 {n}) + #x" for n in range(5)),
}


class Server:
    def __init__(self, caulk: str) -> None:
        self.process = subprocess.Popen(
            [caulk, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self.process.stdin and self.process.stdout
        self.input: IO[bytes] = self.process.stdin
        self.output: IO[bytes] = self.process.stdout

    def exchange(self, **message: object) -> tuple[float, Any]:
        """Send a message. Return the milliseconds until the next one came, and that message."""
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        start = time.perf_counter()
        self.input.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.input.flush()
        length = int(self.output.readline().split(b":")[1])
        reply = self.output.read(len(b"\r\n") + length)
        return (time.perf_counter() - start) * 1000, json.loads(reply)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--caulk", default="target/release/caulk", metavar="PROGRAM")
    parser.add_argument("--lines", type=int, default=2000, metavar="N")
    parser.add_argument("--runs", type=int, default=21, metavar="N")
    args = parser.parse_args()
    parts = [PART.replace("NN", str(n)) for n in range(args.lines // PART.count("\n"))]
    above, below = "".join(parts[: len(parts) // 2]), "".join(parts[len(parts) // 2 :])

    server, document = Server(args.caulk), {"uri": URI}
    server.exchange(id=0, method="initialize", params={})
    server.exchange(method="textDocument/didOpen", params={"textDocument": document | {"text": ""}})
    print(f"{'median ms':16}{'diagnostics':>12}{'completion':>12}")
    slowest = 0.0
    for name, line in CASES.items():
        change = {"textDocument": document, "contentChanges": [{"text": f"{above}{line}\n{below}"}]}
        place = {"line": above.count("\n"), "character": len(line)}
        cursor = {"textDocument": document, "position": place}
        checks, completions = [], []
        for _ in range(args.runs):
            elapsed, reply = server.exchange(method="textDocument/didChange", params=change)
            if bool(reply["params"]["diagnostics"]) == (name == "sound"):
                sys.exit(f"{name}: wrong diagnostics: {reply}")
            checks.append(elapsed)
            elapsed, _ = server.exchange(id=0, method="textDocument/completion", params=cursor)
            completions.append(elapsed)
        print(f"{name:16}{median(checks):12.1f}{median(completions):12.1f}")
        slowest = max(slowest, median(checks))
    server.input.close()
    server.process.wait()
    return int(slowest > LIMIT_MS)


if __name__ == "__main__":
    sys.exit(main())
