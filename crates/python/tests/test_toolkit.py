import itertools
import operator
import random
from xml.etree import ElementTree

import pytest

import mdmc

SIZES = [3, 2, 4]
ALL = list(itertools.product(*map(range, SIZES)))


@pytest.mark.parametrize("seed", range(10))
def test_sets_behave_as_pythons_own(seed):
    generator = random.Random(seed)
    forest = mdmc.Forest(SIZES)
    a, b = (set(generator.sample(ALL, generator.randrange(1, len(ALL)))) for _ in range(2))
    ours, theirs = forest.set_of(a), forest.set_of(b)
    for combine in operator.or_, operator.and_, operator.sub, operator.xor:
        assert list(combine(ours, theirs)) == sorted(combine(a, b))
    for compare in operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne:
        for left, right in (a, b), (a, a), (a & b, a):
            assert compare(forest.set_of(left), forest.set_of(right)) == compare(left, right)
    assert set(~ours) == set(ALL) - a
    assert [state in ours for state in [*ALL, "text"]] == [state in a for state in [*ALL, "text"]]
    assert (len(ours), ours[0], ours[-1]) == (len(a), min(a), max(a))
    assert ours.sample(generator) in a
    assert set(ours.exists([1])) == {(x, y, z) for x, _, z in a for y in range(2)}
    assert ours.forall([1]) == ours.fix({1: 0}) & ours.fix({1: 1})
    assert len({ours, forest.set_of(a)}) == 1


@pytest.mark.parametrize("seed", range(10))
def test_relations_behave_as_sets_of_pairs(seed):
    generator = random.Random(seed)
    forest = mdmc.Forest(SIZES)
    a, b = ({(generator.choice(ALL), generator.choice(ALL)) for _ in range(30)} for _ in range(2))
    ours, theirs = forest.relation_of(a), forest.relation_of(b)
    for combine in operator.or_, operator.and_, operator.sub:
        assert combine(ours, theirs) == forest.relation_of(combine(a, b))
    assert ours @ theirs == forest.relation_of((x, z) for x, y in a for middle, z in b if y == middle)
    assert set(ours.image(forest.set_of(ALL[:5]))) == {y for x, y in a if x in ALL[:5]}
    assert ours.preimage(forest.full()) == ours.sources(forest.full()) == ours.transpose().image(forest.full())
    assert ours.closure().image(forest.set_of(ALL[:1])) == ours.reachable(forest.set_of(ALL[:1]))


def test_eight_queens():
    forest = mdmc.Forest([8] * 8)
    apart = (
        forest.satisfying([i, j], lambda a, b, gap=j - i: abs(a - b) != gap)
        for i, j in itertools.combinations(range(8), 2)
    )
    assert (forest.all_different(range(8)) & forest.intersection_of(apart)).count() == 92


def test_machines_sums_and_costs():
    sparse = mdmc.Forest([2] * 100).accepted_by(0, lambda last, _level, bit: bit if last + bit < 2 else None)
    assert sparse.count() == 927372692193078999176
    with pytest.raises(OverflowError):
        len(sparse)

    dice = mdmc.Forest([6] * 3)
    ten = dice.linear({0: 1, 1: 1, 2: 1}, at_least=7, at_most=7)
    assert ten.weighted_count(lambda _level, _value: 1 / 6) == pytest.approx(0.125)
    assert ten.value_counts()[0][5] == 3
    squares = dice.additive(lambda _level, value: (value + 1) ** 2)
    assert squares.least(ten) == (34, (2, 2, 3))
    assert len(squares.at_most(34) & ten) == 3
    assert (squares + squares)((0, 0, 1)) == 12


def test_the_jugs():
    forest = mdmc.Forest([6, 4])
    steps = forest.moves([0], lambda _: (5,)) | forest.moves([1], lambda _: (0,))
    steps |= forest.moves([0, 1], lambda big, small: (max(0, big + small - 3), min(3, big + small)))
    start, goal = forest.set_of([(0, 0)]), forest.value_in(0, [4])
    assert steps.shortest_path(start, goal) == [(0, 0), (5, 0), (2, 3), (2, 0), (0, 2), (5, 2), (4, 3)]
    assert steps.distances(start).least(goal) == (6, (4, 3))
    assert steps.shortest_path(start, goal, within=~forest.value_in(0, [2])) is None


def test_errors_leave_the_forest_usable():
    forest = mdmc.Forest([3, 3])
    with pytest.raises(ZeroDivisionError):
        forest.satisfying([0, 1], lambda a, b: a / b)
    with pytest.raises(mdmc.InputError):
        forest.moves([0], lambda value: (value, value))
    with pytest.raises(mdmc.InputError):
        forest.set_of([(0, 7)])
    with pytest.raises(mdmc.InputError):
        forest.full() | mdmc.Forest([3, 3]).full()
    with pytest.raises(mdmc.LimitError):
        mdmc.Forest([24] * 24, memory=1 << 22).all_different(range(24))
    assert len(forest.full()) == 9


def test_a_callback_may_use_the_forest():
    forest = mdmc.Forest([3, 3])
    diagonal = forest.set_of((k, k) for k in range(3))
    assert forest.satisfying([0, 1], lambda *state: state in diagonal) == diagonal
    assert (
        forest.accepted_by((), lambda seen, _, v: (*seen, v) if not seen or (*seen, v) in diagonal else None)
        == diagonal
    )
    assert forest.moves([0, 1], lambda *state: state if state in diagonal else None).sources(forest.full()) == diagonal
    assert forest.additive(lambda _level, _value: len(diagonal))((0, 1)) == 6
    assert diagonal.weighted_count(lambda _level, _value: len(diagonal)) == 27


def test_saving_and_drawing(tmp_path):
    forest = mdmc.Forest([4] * 3)
    rising = forest.linear({0: -1, 1: 1}, at_least=1)
    rising.save(tmp_path / "rising.mdd")
    assert mdmc.Set.load(tmp_path / "rising.mdd", forest) == rising
    drawing = ElementTree.fromstring(rising._repr_svg_())
    assert {"1-3", "2-3", "0-3"} <= {element.text for element in drawing}
    assert mdmc.Forest([10] * 10).all_different(range(10))._repr_svg_() is None
