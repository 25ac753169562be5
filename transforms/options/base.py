"""What every group of settings has in common."""

from pydantic import AfterValidator, BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable settings that refuse unknown keys. A field's description is its documentation."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _without_repeats(values: tuple[object, ...]) -> tuple[object, ...]:
    return tuple(dict.fromkeys(values))


Distinct = AfterValidator(_without_repeats)
