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


def seconds(command: list[str], runs: int) -> float:
    """The median wall time of a command whose output is checked."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        times.append(time.perf_counter() - start)
        if done.stdout.strip() != "idle":
            raise SystemExit(f"{command} printed {done.stdout[:80]!r} and {done.stderr[:200]!r}")
    return median(times)


def answers(command: list[str], home: str) -> list[float]:
    """How long the prompt takes over each of several expressions, the first with its start."""
    times, pipe, environment = [], subprocess.PIPE, {**os.environ, "HOME": home}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as prompt:
        assert prompt.stdin and prompt.stdout
        for n in range(1 + FURTHER):
            start = time.perf_counter()
            print(f'pick (numval "0" * {n})', file=prompt.stdin, flush=True)
            answer = next(line for line in prompt.stdout if line.strip())
            times.append(time.perf_counter() - start)
            if answer.strip() != "idle":
                raise SystemExit(f"{command} printed {answer[:80]!r}")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("caulk", help="the binary")
    parser.add_argument("--runs", type=int, default=5, metavar="N")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        large = str(large_script.write(Path(folder)))
        small = Path(folder, "small.m")
        small.write_text('main = "idle"\n')
        run = [args.caulk, "run"]
        first, *further = answers([args.caulk, large], folder)
        figures = {
            "one line": seconds([*run, str(small)], args.runs),
            "12,000 lines": seconds([*run, large, "0"], args.runs),
            "12,000 lines, at -O0": seconds([*run, "-O0", large, "0"], args.runs),
            "the first expression": first,
            "a further expression": median(further),
        }
    for name, figure in figures.items():
        print(f"{name:22}{1000 * figure:8.1f} ms")


if __name__ == "__main__":
    main()
