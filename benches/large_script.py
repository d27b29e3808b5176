#!/usr/bin/env python3
"""Write a script of about 12,000 lines into a folder, for timing the compiler.

FOLDER/main.m includes many copies of the benchmarks. All are reachable from `main`, but with the
argument 0 it runs none and prints "idle". At the prompt, `pick (numval "0")` does the same.
"""

import argparse
from pathlib import Path

LINES = 12_000


def write(folder: Path) -> Path:
    """Write the script's files, and return the path of the one that includes the others."""
    folder.mkdir(parents=True, exist_ok=True)
    texts = [path.read_text() for path in sorted(Path(__file__).parent.glob("*.m"))]
    # Every part's `main` must be a string, and not a list of messages.
    programs = [text for text in texts if "Tofile" not in text]
    names: list[str] = []
    lines = 0
    while lines < LINES:
        text = programs[len(names) % len(programs)]
        names.append(f"part{len(names)}")
        (folder / f"{names[-1]}.m").write_text(f"%export main\n{text}")
        lines += text.count("\n")
    includes = "".join(f'%include "{name}" {name}/main\n' for name in names)
    pick = f'pick k = ("idle\\n" : [{", ".join(names)}]) ! k'
    script = folder / "main.m"
    script.write_text(f"{includes}\n{pick}\n\nmain = pick (numval (last $*))\n")
    return script


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    write(parser.parse_args().folder)
