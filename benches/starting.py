#!/usr/bin/env python3
"""Time how long caulk takes to start a script, and to answer a further expression at the prompt."""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

import large_script

FURTHER = 20


def seconds(command: list[str], typed: str, expected: str, home: str, runs: int) -> float:
    """The median wall time of a command whose output is checked."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        done = subprocess.run(
            command, input=typed, capture_output=True, text=True, env={**os.environ, "HOME": home}
        )
        times.append(time.perf_counter() - start)
        if done.stdout.split() != expected.split():
            raise SystemExit(f"{command} printed {done.stdout[:80]!r} and {done.stderr[:200]!r}")
    return median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("caulk", help="the binary")
    parser.add_argument("--runs", type=int, default=5, metavar="N")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        large = str(large_script.write(Path(folder)))
        small = Path(folder, "small.m")
        small.write_text('main = "idle"\n')

        def timed(arguments: list[str], typed: str = "", answers: int = 1) -> float:
            return seconds([args.caulk, *arguments], typed, "idle " * answers, folder, args.runs)

        lines = [f'pick (numval "0" * {n})\n' for n in range(1 + FURTHER)]
        first = timed([large], lines[0])
        figures = {
            "one line": timed(["run", str(small)]),
            "12,000 lines": timed(["run", large, "0"]),
            "12,000 lines, at -O0": timed(["run", "-O0", large, "0"]),
            "the first expression": first,
            "a further expression": (timed([large], "".join(lines), len(lines)) - first) / FURTHER,
        }
    for name, figure in figures.items():
        print(f"{name:22}{1000 * figure:8.1f} ms")


if __name__ == "__main__":
    main()
