"""Faulty records of the kinds that real exports hold.

They are added to the true records and replace none, so a reader that sets them aside is left with
exactly the simulated fleet.
"""

from wagonlife.demo.calendar import LAST_DAY

Row = dict[str, str | None]


def bad_rows(car_id: str) -> dict[str, list[Row]]:
    """The rows to add to each source, as text by column. Each has one fault."""
    year = LAST_DAY.year
    uncoupling: Row = {
        "car_id": car_id,
        "uncoupled_at": f"{year}-03-14 09:30:00",
        "fault_code": "102",
    }
    repair: Row = {
        "car_id": car_id,
        "repair_kind": "current_2",
        "started_at": f"{year}-06-10 08:00:00",
    }
    return {
        "cars": [{"car_id": "40000002", "built_on": "2001-05-01", "retired_on": "1999-05-01"}],
        "uncouplings": [
            uncoupling | {"uncoupled_at": f"{year}-02-30 11:05:00"},
            uncoupling | {"uncoupled_at": None},
            uncoupling | {"car_id": None},
        ],
        "repairs": [
            repair | {"released_at": f"{year}-06-01 17:00:00"},
            repair | {"repair_kind": "repainting"},
        ],
        "mileage": [{"car_id": car_id, "read_on": f"{year}-07-01", "odometer_km": "broken"}],
    }
