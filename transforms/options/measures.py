"""Settings for what is measured on cars: anything that wears or grows toward a limit."""

from typing import Annotated

from pydantic import AfterValidator, Field

from transforms.options.base import Section, Texts


class MeasureOptions(Section):
    component: str = Field(description="The component whose condition it shows.")
    limit: float = Field(
        description="The value at which the part is due. The side on which the readings lie "
        "shows whether they fall to it or rise to it."
    )
    unit: str = Field(default="", description="The readings' unit, such as `mm`, for showing them.")
    columns: Texts = Field(
        default=(),
        description='In a wide export, the headers of its positions, as `["axl*_flange"]`: `*` '
        "stands for any text and `?` for one character. Default: the measure's own name.",
    )


def _distinct_names(measures: dict[str, MeasureOptions]) -> dict[str, MeasureOptions]:
    # Files spell a measure in any case.
    taken = {""}
    for name in measures:
        if (folded := name.strip().lower()) in taken:
            raise ValueError(f'"{name}" is blank, or too like another name. Rename it')
        taken.add(folded)
    return measures


class MeasuresOptions(Section):
    measures: Annotated[dict[str, MeasureOptions], AfterValidator(_distinct_names)] = Field(
        default={},
        description="What the measurements measure, by the name in their `measure` column.",
    )
