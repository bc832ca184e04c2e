import doctest
import json
import math
import os
import pickle
import re
import signal
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import mdmc

QUEUE = Path(__file__).parents[1] / "examples" / "queue.sm"
# Its steps never settle, so a bound of 1e10 takes hours.
ENDLESS = "dtmc module ring x : [0..9999]; [] true -> (x'=mod(x+1, 10000)); endmodule"
ENDLESS_PROPERTY = "P=? [ F=10000000000 x<5000 ]"


def queue(size=5, load="1/2", **options):
    return mdmc.load(QUEUE, constants={"N": size, "load": load}, **options)


def shares(size, load):
    weights = [Fraction(load) ** n for n in range(size + 1)]
    return [weight / sum(weights) for weight in weights]


def test_a_number_has_bounds_that_hold():
    study = queue(30, 0.9)
    mean = study.check("R=? [ S ]")
    assert (study.states, study.variables, study.is_discrete) == (31, ["n"], False)
    assert mean.lower <= sum(n * share for n, share in enumerate(shares(30, "0.9"))) <= mean.upper
    assert mean.status == "ok" and float(mean) == mean.value
    assert str(mean.lower) in mean._repr_html_()


def test_counts_and_truths_keep_their_types():
    bits = "".join(f"module m{k} b{k} : bool; [] true -> 1 : (b{k}'=!b{k}); endmodule " for k in range(100))
    study = mdmc.loads("ctmc " + bits)
    assert study.states == 2**100
    assert study.check("filter(count, b0)").value == 2**99
    assert study.check("E [ F b0 ]").value is True
    assert not study.check("b0")
    with pytest.raises(mdmc.LimitError):
        study.table()


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), Fraction(1, 10), "1/10"])
def test_constants_are_exact(tenth):
    assert queue(np.int64(3), tenth).check("10*load = 1").value is True


def test_an_undecided_result_is_no_truth():
    # The rates are no fractions, so nothing can decide this tie.
    study = mdmc.loads("ctmc module m x : [0..2]; [] x=0 -> log(3, 2) : (x'=1) + 2*log(3, 2) : (x'=2); endmodule")
    result = study.check("P>=1/3 [ F x=1 ]")
    assert (result.status, result.value) == ("undecided", None)
    with pytest.raises(ValueError):
        bool(result)


def test_tables_and_matrices_agree():
    study = queue()
    lengths = study.table()["n"]
    expected = np.array([[{1: 0.5, -1: 1.0}.get(to - n, 0.0) for to in lengths] for n in lengths])
    assert np.array_equal(study.matrix().toarray(), expected)

    vector = np.arange(6.0)
    assert np.allclose(study.operator() @ vector, expected @ vector)
    assert np.allclose(study.operator().T @ (1j * vector), 1j * vector @ expected)

    later = pd.DataFrame(study.distribution(2.0))
    true = expm(2.0 * (expected - np.diag(expected.sum(axis=1))))[lengths == 0][0]
    assert ((later["lower"] - 1e-14 <= true) & (true <= later["upper"] + 1e-14)).all()
    assert np.allclose(study.distribution()["probability"], [float(shares(5, "1/2")[n]) for n in lengths])

    ruin = study.values("P=? [ n>0 U n=N ]")
    assert np.allclose(ruin["value"], (2.0 ** ruin["n"] - 1) / 31)


def test_a_variable_does_not_lose_its_column():
    table = mdmc.loads("ctmc module m lower : bool; [] true -> 1 : (lower'=!lower); endmodule").distribution()
    assert table["lower_"].dtype == bool and (table["lower"] < 0.5).all()


def test_a_sweep_is_a_table():
    properties = ['"full": P=? [ F<=T n=N ]', "S=? [ n=0 ]"]
    rows = pd.DataFrame(mdmc.sweep(QUEUE, properties, {"N": range(1, 3), "load": 2, "T": np.array([0.5, 1.0])}))
    assert list(rows["states"]) == [2, 2, 3, 3]
    assert np.allclose(rows[rows["N"] == 1]["full"], [1 - math.exp(-1), 1 - math.exp(-2)])
    assert np.allclose(rows["S=? [ n=0 ]"], [1 / 3, 1 / 3, 1 / 7, 1 / 7])
    assert set(rows["full status"]) == {"ok"}


def test_files_of_properties(tmp_path):
    path = tmp_path / "queue.csl"
    path.write_text('"often": P=? [ G F n=0 ];\n"idle": S=? [ n=0 ];\n"full": E [ F n=N ];')
    assert [result.name for result in queue().check_file(path, select=["full", "idle"])] == ["full", "idle"]
    assert list(mdmc.sweep(QUEUE, path, {"N": [1], "load": 1}, select="idle")["idle"]) == [pytest.approx(0.5)]

    automaton = {"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": []}
    stuck = {"op": "filter", "fun": "∀", "values": {"op": "deadlock"}, "states": True}
    model = {"jani-version": 1, "type": "dtmc", "automata": [automaton], "system": {"elements": [{"automaton": "a"}]}}
    study = mdmc.loads(json.dumps(model | {"properties": [{"name": "stuck", "expression": stuck}]}))
    assert [(result.name, result.value) for result in study.check_file()] == [("stuck", True)]


def test_errors_have_their_place():
    with pytest.raises(mdmc.InputError) as caught:
        mdmc.loads("ctmc\nmodule m\n  x : [0..oops];\nendmodule")
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert (error.file, error.line, error.column) == ("model", 3, 11)
        assert str(error) == "model:3:11: unknown name oops"
    with pytest.raises(mdmc.InputError, match="cannot read"):
        mdmc.load("no such file.sm")
    with pytest.raises(mdmc.InputError, match="one property"):
        queue().check("true; true")


def test_a_timeout_leaves_the_study_usable():
    study = mdmc.loads(ENDLESS, timeout=2)
    with pytest.raises(mdmc.LimitError, match="time"):
        study.check(ENDLESS_PROPERTY)
    assert study.check("P=? [ F=3 x=3 ]").value == 1


def test_a_long_call_lets_threads_run_shows_progress_and_stops_on_a_signal():
    is_stepping = threading.Event()
    study = mdmc.loads(ENDLESS, progress=lambda progress: progress.unit == "steps" and is_stepping.set())

    def interrupt():
        is_stepping.wait(60)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            study.check(ENDLESS_PROPERTY)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert is_stepping.is_set()
    assert study.check("P=? [ F=3 x=3 ]").value == 1


def test_the_manual_runs(monkeypatch):
    manual = (Path(__file__).parents[3] / "docs" / "python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert blocks
    monkeypatch.chdir(QUEUE.parent)
    exec("\n".join(blocks), {})
    assert doctest.testmod(mdmc) == (0, 5)


def test_exact_results_are_fractions():
    study = queue(exact=True)
    found = study.check("S=? [ n=0 ]")
    assert found.exact == Fraction(32, 63)
    assert found.lower <= Fraction(32, 63) <= found.upper
    assert str(found) == "S=? [ n=0 ]: 32/63 (exact)"
    assert pickle.loads(pickle.dumps(found)).exact == Fraction(32, 63)
    assert queue().check("S=? [ n=0 ]").exact is None
    assert queue().check("S>=32/63 [ n=0 ]").value is True
    with pytest.raises(mdmc.InputError, match="time bound"):
        study.check("P=? [ F<=1 n=1 ]")
    table = mdmc.sweep(QUEUE, '"idle": S=? [ n=0 ]', {"N": [1, 2], "load": 0.5}, exact=True)
    assert list(table["idle exact"]) == [Fraction(2, 3), Fraction(4, 7)]


def test_a_fraction_of_many_digits_can_be_shown():
    found = queue(size=3000, load="1/100", exact=True).check("S=? [ n=0 ]")
    assert found.exact == Fraction(99 * 100**3000, 100**3001 - 1)
    assert "0.99" in str(found) + repr(found) + found._repr_html_()


def test_a_result_that_was_pickled_without_a_fraction_opens():
    stored = (
        b"ccopy_reg\n_reconstructor\n(cmdmc.result\nResult\nc__builtin__\nobject\nNtR"
        b"(dVname\nNsVproperty\nVp\nsVvalue\nF0.5\nsVlower\nF0.25\nsVupper\nF0.75\nsVstatus\nVok\nsb."
    )
    assert pickle.loads(stored) == mdmc.Result(None, "p", 0.5, 0.25, 0.75, "ok")


def test_reading_meets_the_limits() -> None:
    with pytest.raises(mdmc.LimitError, match="memory limit"):
        mdmc.loads("ctmc module m " + "[] true -> true;" * 20_000 + " endmodule", memory=4_000_000)
    study = mdmc.loads("ctmc module m x : bool; endmodule", memory=4_000_000)
    with pytest.raises(mdmc.LimitError, match="memory limit"):
        study.check("x" + " | x" * 100_000)
    assert study.check("x").value is False
