"""What each receiver has been told, so that news is sent once, and again only if it failed."""

from datetime import date

from pydantic import BaseModel, ValidationError

from flows.home import Home
from warehouse.disk import replacing


class Told(BaseModel):
    problems: dict[str, str] = {}
    """Those still standing, each by its gist."""
    alerts: dict[str, date] = {}
    """The last date on which each was raised."""
    summary: date | None = None


class Deliveries(BaseModel):
    url_variable: str | None = None
    """As last read, for the night on which the settings cannot be."""
    told: dict[str, Told] = {}
    fault: str = ""


def read_deliveries(home: Home) -> Deliveries:
    try:
        return Deliveries.model_validate_json((home.work / "notified.json").read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return Deliveries()


def write_deliveries(home: Home, deliveries: Deliveries) -> None:
    with replacing(home.work / "notified.json") as draft:
        draft.write_text(deliveries.model_dump_json(), encoding="utf-8")
