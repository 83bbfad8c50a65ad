"""The threshold and the bounds that `width expect` prints, against docs/width.md's formulas."""
from fractions import Fraction

import pytest

FIELDS = ("drift_threshold", "rounds_bound", "near_width", "near_rounds_bound")


def fall(u, d, k):
    return u * (1 - max(0, 1 - Fraction(d, u)) ** k) - k


def bound(u, d, k, goal):
    terms = (1 / float(fall(max(j, goal + 1), d, k)) for j in range(k + 1, u + 1))
    return sum(terms) if u > goal else 0


@pytest.mark.parametrize("u, d, k", [(1000, 2, 100), (30000, 3, 7), (9, 5, 1), (5, 5, 3),
                                     (3, 2, 40)])
def test_expect_prints_the_threshold_and_the_bounds(lab, u, d, k):
    home = lab.home("unused")
    threshold = max(width for width in range(1, 2 * k) if fall(width, d, k) <= 0)
    near = 3 * k // 2
    expected = pytest.approx(
        [threshold, bound(u, d, k, threshold), near, bound(u, d, k, near)], rel=1e-4)
    words = ("width", "expect", "-u", u, "-d", d, "-k", k)
    model = home.json(*words)
    assert [model[name] for name in FIELDS] == expected
    lines = dict(line.split() for line in home.call(*words).stdout.split("\n\n")[0].splitlines())
    assert [float(lines[name]) for name in FIELDS] == expected


@pytest.mark.parametrize("k", [1, 4])
def test_one_parent_has_no_bound(lab, k):
    model = lab.home("unused").json("width", "expect", "-u", 10, "-d", 1, "-k", k)
    assert [model[name] for name in FIELDS] == [None] * 4
