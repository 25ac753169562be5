import json
import struct
from datetime import datetime

import pytest

from warehouse.contracts import UserError

RECORDS = [
    {"car_id": 56195050, "uncoupled_at": "2024-03-01", "fault_code": 102, "odometer_km": 1.234},
    {"car_id": "60123452", "uncoupled_at": "2024-03-05", "fault_code": "150"},
]
ROWS = [[record.get(name) for name in RECORDS[0]] for record in RECORDS]
DOCUMENTS = {
    "bare": RECORDS,
    "wrapped": {"count": 2, "tags": ["a"], "errors": [], "result": {"items": RECORDS}},
    "attributes": {"features": [{"attributes": record} for record in RECORDS]},
    "named rows": {"columns": list(RECORDS[0]), "data": ROWS},
    "rows": [list(RECORDS[0]), *ROWS],
}


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("form", DOCUMENTS)
def test_a_json_array_is_read_wherever_it_lies(read, form, indent):
    log = read(json.dumps(DOCUMENTS[form], indent=indent).encode("utf-16"), "uncouplings")
    assert log.records.select("line", "car_id", "fault_code", "odometer_km").rows() == [
        (1, "56195050", "102", 1.234),
        (2, "60123452", "150", None),
    ]
    assert not log.warnings


def test_each_array_of_a_document_is_a_table(read):
    log = read(json.dumps({"links": [{"rel": "next"}], "log": RECORDS}), "uncouplings")
    assert (log.records.height, log.warned("(links)")) == (2, 1)


def dbase(fields, records, language=0):
    """By the layout that dBase III and Visual FoxPro share."""
    width = 1 + sum(size for *_, size in fields)
    head = struct.pack(
        "<4BIHH17xB2x", 3, 124, 3, 1, len(records), 33 + 32 * len(fields), width, language
    )
    descriptors = b"".join(struct.pack("<11sc4xB15x", *field) for field in fields)
    return head + descriptors + b"\r" + b"".join(records) + b"\x1a"


REGISTER = [(b"NOM_VAG", b"N", 10), (b"DATE_POST", b"D", 8), (b"BUILDER", b"C", 14)]


@pytest.mark.parametrize(("page", "language"), [("cp866", 0x65), ("cp1251", 0), ("cp1251", 0x65)])
def test_dbase_text_is_read_in_its_true_code_page_and_deleted_records_are_not(read, page, language):
    rows = ["*  5234567519910802Алтайвагон    ", "   5619505019980417Уралвагонзавод"]
    cars = read(dbase(REGISTER, [row.encode(page) for row in rows], language))
    assert cars.records.select("line", "car_id", "builder").rows() == [
        (2, "56195050", "Уралвагонзавод")
    ]
    assert str(cars["built_on"][0]) == "1998-04-17"


def test_foxpros_binary_fields(read):
    fields = [
        (b"NOM_VAG", b"I", 4),
        (b"DATNRP", b"T", 8),
        (b"NEIS1", b"C", 3),
        (b"ODOMETER", b"B", 8),
    ]
    # 2000-01-01 is Julian day 2,451,545.
    record = b" " + struct.pack("<3i3sd", 56195050, 2_451_545, 37_800_000, b"102", 120.125)
    log = read(dbase(fields, [record]), "uncouplings")
    assert log.records.select("car_id", "uncoupled_at", "odometer_km").rows() == [
        ("56195050", datetime(2000, 1, 1, 10, 30), 120.125)
    ]


@pytest.mark.parametrize(
    "whole", [json.dumps(RECORDS), dbase(REGISTER, [b" " * 33])], ids=["json", "dbase"]
)
def test_half_a_file_is_refused_whole(read, whole):
    with pytest.raises(UserError, match="damaged or unfinished"):
        read(whole[:-7], "uncouplings")
