"""Expressions are printed with the brackets that they need, and no others."""

import pytest

from dulac.language import expressions as ex
from dulac.language.printing import as_text

A, B = ex.variable("a"), ex.variable("b")
SAME = ex.iff(ex.less(0, A), ex.less(0, B))


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (A * B * A, "a*b*a"),
        (0 * A * B, "0*a*b"),
        (A / 2 - 2 * B, "1/2*a - 2*b"),
        (-A, "-a"),
        (ex.make("real_power", (ex.ZERO, A)), "0^a"),
        (ex.make("real_power", (ex.ONE / 2, A)), "(1/2)^a"),
        (ex.TRUE, "true"),
        (ex.both(SAME, ex.less(A, B)), "(0 < a iff 0 < b) and a < b"),
    ],
)
def test_the_text_of_an_expression(expr, text):
    assert as_text(expr) == text


def test_only_text_past_the_limit_is_cut():
    assert [as_text(A + B, limit) for limit in (5, 4)] == ["a + b", "a + …"]
