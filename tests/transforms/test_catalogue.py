import re

from transforms.capacity import SITE_TABLES
from transforms.catalogue import SIDE_BY_SIDE, SUBJECTS, TABLES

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


def test_every_subject_is_built_once():
    assert sorted(subject for stage in SIDE_BY_SIDE for subject in stage) == sorted(SUBJECTS)
