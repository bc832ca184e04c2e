#!/usr/bin/env python3
"""Runs the example `circuit` and a peer on each AIGER file of a folder, and prints a Markdown table.

The peer is a command that takes the file as its last argument, and prints the lines `nodes: N` and `seconds: S`. Its seconds
are taken at its word, so that they can leave out an interpreter's start. Ours are the processor time of the whole process.
Peak memory is that of the whole process for both. The ratio is the peer's time over ours.
"""

import argparse
import gzip
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import HERE, TARGET, Command, measure


@dataclass
class Answer:
    seconds: float
    megabytes: float
    nodes: int


def answer(command: Command, timeout: float) -> Answer | None:
    run = measure(command, timeout)
    lines = dict(re.findall(r"^(\w+): (\S+)$", run.output, re.MULTILINE))
    if run.status or "nodes" not in lines:
        print(run.output[-500:], end="", file=sys.stderr)
        return None
    return Answer(float(lines.get("seconds", run.processor_seconds)), run.megabytes, int(lines["nodes"]))


def cells(found: Answer | None) -> str:
    return f"{found.seconds:.3f} | {found.megabytes:.0f} | {found.nodes:,}" if found else "no answer | |"


def unpacked(file: Path, scratch: Path) -> Path:
    if file.suffix != ".gz":
        return file
    plain = scratch / file.stem
    plain.write_bytes(gzip.decompress(file.read_bytes()))
    return plain


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peer", help="the peer's command, as one argument")
    parser.add_argument("folder", type=Path, help="a folder with .aig or .aig.gz files")
    parser.add_argument("--example", type=Path, help="the program to run, instead of building it")
    parser.add_argument("--timeout", type=float, default=600, help="seconds for each run")
    options = parser.parse_args()
    files = sorted([*options.folder.glob("*.aig"), *options.folder.glob("*.aig.gz")])
    if not files:
        parser.error(f"there is no .aig or .aig.gz file in {options.folder}")
    if not options.example:
        build = ["cargo", "build", "--release", "-p", "md-core", "--no-default-features", "--example", "circuit"]
        subprocess.run(build, cwd=HERE, check=True)
        options.example = TARGET / "release" / "examples" / "circuit"

    print("| circuit | peer: seconds | MB | nodes | md-core: seconds | MB | nodes | ratio |")
    print("| --- |" + " ---: |" * 7)
    ratios = []
    unanswered = 0
    with tempfile.TemporaryDirectory() as scratch:
        for file in files:
            plain = unpacked(file, Path(scratch))
            theirs = answer([*shlex.split(options.peer), plain], options.timeout)
            ours = answer([options.example, plain], options.timeout)
            unanswered += ours is None
            ratio = ""
            if theirs and ours and theirs.seconds and ours.seconds:
                ratios.append(theirs.seconds / ours.seconds)
                ratio = f"{ratios[-1]:.1f}"
            print(f"| {plain.stem} | {cells(theirs)} | {cells(ours)} | {ratio} |", flush=True)
    if ratios:
        print(f"\nGeometric mean {statistics.geometric_mean(ratios):.1f}, least {min(ratios):.1f}.")
    return 1 if unanswered else 0


if __name__ == "__main__":
    sys.exit(main())
