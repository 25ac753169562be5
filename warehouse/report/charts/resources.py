"""The share of parts that failed within their residual resource, by tenth."""

from collections.abc import Sequence

from warehouse.report.charts.grammar import BLUE, GREY, RED, Chart, Key, amount, coloured, layer
from warehouse.report.language import Language
from warehouse.report.material import Row


def promises_chart(words: Language, tenths: Sequence[Row]) -> Chart:
    allowed = 100 * (1 - tenths[0]["promised_share"])
    points = [
        {
            "tenth": row["tenth"],
            "failed": 100 * (1 - row["lasted_share"]),
            "colour": RED if row["missed"] else BLUE,
            "tip": words(
                "tenths.tip", row["followed"], share=words.percent(1 - row["lasted_share"])
            ),
        }
        for row in tenths
    ]
    highest = max(2.5 * allowed, *(1.1 * point["failed"] for point in points))
    x = amount(
        "tenth", words("tenths.x_axis"), domain=(0.5, 10.5), zero=False, values=[*range(1, 11)]
    )
    y = amount("failed", words("tenths.y_axis"), domain=(0, highest))
    promise = [{"tenth": end, "failed": allowed} for end in (0.5, 10.5)]
    return Chart(
        [
            layer(promise, "line", {"color": GREY, "strokeDash": [5, 4]}, x=x, y=y),
            layer(points, "circle", {"size": 55, "opacity": 1}, x=x, y=y, color=coloured()),
        ],
        [Key(words("tenths.seen"), BLUE, "dot"), Key(words("tenths.promised"), GREY, "dashed")],
        height=150,
    )
