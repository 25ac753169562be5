import re

from transforms.capacity import SITE_TABLES
from transforms.catalogue import TABLES

BETWEEN_0_AND_1 = re.compile(
    r"(probability|share|availability|survival|[pq]_value)(_lower|_upper)?$"
)


def test_every_probability_and_share_has_the_unit_share():
    shares = [
        (table.name, column)
        for table in (*TABLES.values(), *SITE_TABLES)
        for column in table.columns
        if BETWEEN_0_AND_1.search(column.name)
    ]
    assert shares
    assert [(table, column.name) for table, column in shares if column.unit != "share"] == []
