from xml.etree import ElementTree

import numpy as np
import pytest

from assetrisk.render.charts import Rule, Series, Swing, bar_chart, line_chart, tornado

HOSTILE = '</svg><script>alert("&")</script>'


def texts(chart):
    return [each.text for each in ElementTree.fromstring(chart).iter("text")]


def bars(chart):
    return {each[0].text: each for each in ElementTree.fromstring(chart).iter("rect") if len(each)}


@pytest.mark.parametrize(
    "chart",
    [
        line_chart(HOSTILE, [Series(HOSTILE, [1, 2], [1, 2])], rules=[Rule(HOSTILE, y=1)], x_label=HOSTILE),
        bar_chart(HOSTILE, [HOSTILE], {HOSTILE: [1]}),
        tornado(HOSTILE, [Swing(HOSTILE, 1, 3)], 2),
    ],
    ids=["line", "bar", "tornado"],
)
def test_names_stay_text(chart):
    assert "<script" not in chart
    assert HOSTILE in texts(chart)


def test_ticks_are_round_and_years_are_whole():
    assert texts(line_chart("", [Series("", [2025, 2027], [130, 1870])]))[1:] == [
        *("0", "500", "1,000", "1,500", "2,000"),
        *("2025", "2026", "2027"),
    ]
    assert texts(line_chart("", [Series("", [0, 1], [0.002, 0.3])], log_y=True))[1:5] == ["0.001", "0.01", "0.1", "1"]


@pytest.mark.parametrize("values", [[], [0], [5, 5], [None, 1], [np.nan, np.inf], [-3, -1]])
@pytest.mark.parametrize("style", ["line", "step", "points"])
@pytest.mark.parametrize("log", [False, True])
def test_gaps_and_flat_lines_are_drawn(values, style, log):
    places = list(range(len(values)))
    chart = line_chart("Title", [Series("", places, values, style, low=values, high=values)], log_y=log)
    assert "nan" not in chart + bar_chart("Title", places, {"a": values}, stacked=log)


def test_a_stacked_bar_stands_on_the_one_below():
    drawn = bars(bar_chart("", ["x"], {"a": [1], "b": [3]}, stacked=True, height=200))
    lower, upper = drawn["a x: 1"], drawn["b x: 3"]
    assert (float(lower.get("height")), float(upper.get("height"))) == (50, 150)
    assert float(upper.get("y")) + 150 == float(lower.get("y"))


def test_a_tornado_puts_the_widest_swing_first():
    assert list(bars(tornado("", [Swing("a", 9, 11), Swing("b", 15, 2)], 10)))[:2] == ["b, low: 15", "b, high: 2"]
