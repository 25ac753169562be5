"""The list of files that the user has withdrawn. They are known by content, whatever their name."""

from collections.abc import Iterable

from pydantic import BaseModel, TypeAdapter, ValidationError

from flows.home import Home
from warehouse.contracts import UserError
from warehouse.disk import replacing


class Withdrawal(BaseModel, frozen=True):
    source: str
    name: str
    sha256: str

    @property
    def content(self) -> tuple[str, str]:
        return self.source, self.sha256


_LIST = TypeAdapter(list[Withdrawal])


def read_withdrawals(home: Home) -> list[Withdrawal]:
    try:
        return _LIST.validate_json(home.withdrawn.read_bytes())
    except FileNotFoundError:
        return []
    except ValidationError:
        raise UserError(
            f"{home.withdrawn} is not a list of withdrawn files. Restore it, or delete it and "
            "withdraw them again."
        ) from None


def write_withdrawals(home: Home, withdrawals: Iterable[Withdrawal]) -> None:
    with replacing(home.withdrawn) as draft:
        draft.write_bytes(_LIST.dump_json(list(withdrawals), indent=2) + b"\n")
