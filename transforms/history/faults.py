"""What an uncoupling's codes mean (rule 3)."""

import polars as pl

from transforms.history.checks import SCHEMA, counted
from transforms.options.history import HistoryOptions, expand_codes

NO_CODE = "0"
SCHEDULE_CODES = expand_codes(("570-575", 579))
"""A planned repair has fallen due."""
# Inspections falling due, derailments, heavy damage, and administrative and claim codes.
_OTHER_CODES_THAT_FAIL_NOTHING = expand_codes((100, 101, 160, "800-999"))


def understood_codes(options: HistoryOptions) -> list[str]:
    """Those that fail a component, and those known to fail none."""
    listed = [options.ignore_codes, *(component.codes for component in options.components.values())]
    named = [code for codes in listed for code in expand_codes(codes)]
    return [NO_CODE, *named, *SCHEDULE_CODES, *_OTHER_CODES_THAT_FAIL_NOTHING]


def find_faults(
    uncouplings: pl.DataFrame, options: HistoryOptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each code of an uncoupling and each component that owns it, with counts."""
    ignored = expand_codes(options.ignore_codes)
    owners = pl.DataFrame(
        [
            (code, name)
            for name, component in options.components.items()
            for code in expand_codes(component.codes)
            if code not in ignored
        ],
        schema={"fault_code": pl.String, "component": pl.Enum(sorted(options.components))},
        orient="row",
    )
    understood = pl.Enum(sorted(set(understood_codes(options))))
    dates = ("car", "uncoupled_at", "earliest_at", "latest_at", "exact")
    codes = pl.concat(
        uncouplings.select(*dates, detail=column).drop_nulls("detail")
        for column in ("fault_code", "fault_code_2", "fault_code_3")
    ).with_columns(fault_code=pl.col("detail").cast(understood, strict=False))
    unmapped = (
        codes["detail"]
        .filter(codes["fault_code"].is_null())
        .value_counts()
        .select(pl.lit("unmapped_fault_code").alias("check"), "detail", "count")
        .cast(SCHEMA)
    )
    no_other_code = pl.all_horizontal(pl.col("fault_code_2", "fault_code_3").is_null())
    checks = counted(
        uncouplings_without_code=uncouplings.filter(no_other_code, fault_code=NO_CODE).height,
        uncouplings_inexact=(~uncouplings["exact"]).sum(),
    )
    faults = codes.drop("detail").join(
        owners.cast({"fault_code": understood}), on="fault_code", maintain_order="left"
    )
    return faults.drop("fault_code"), pl.concat([checks, unmapped])
