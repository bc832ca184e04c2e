"""How soon a queue overflows, and how long it is in the long run. Writes a plot to the file that is given."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mdmc

MODEL = Path(__file__).with_name("queue.sm")


def main(output: str) -> None:
    study = mdmc.load(MODEL, constants={"N": 30, "load": 0.9})
    print(f"{study.states} states; {study.check('R=? [ S ]')}")

    overflow = '"overflow": P=? [ F<=T n=N ]'
    risks = pd.DataFrame(mdmc.sweep(MODEL, overflow, {"N": 30, "load": [0.8, 0.9, 1.0], "T": np.linspace(0, 2000, 41)}))
    lengths = pd.DataFrame(study.distribution())

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    for load, rows in risks.groupby("load"):
        left.plot(rows["T"], rows["overflow"], label=f"load {load}")
    left.set(xlabel="time", ylabel="chance of an overflow so far")
    left.legend()
    right.bar(lengths["n"], lengths["probability"])
    right.set(xlabel="customers", ylabel="long-run share at load 0.9")
    figure.savefig(output)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "queue.png")
