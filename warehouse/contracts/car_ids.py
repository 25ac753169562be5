"""When two spellings of an id are one car. The reader and the warehouse share these rules."""

import polars as pl

_MAY_BE_RESPELT = r"^(?:[0№#]|[Nn][^0-9]{0,3}[0-9]|[0-9]+[^0-9])"
_LABEL = r"(?i)^(?:№|#|nr?\.?|no\.?|n°) ?(\d)"
# A UIC number is painted with its regime and its keeper's marking among the digits.
_UIC_MARKINGS = r"\b(?:RIV|RIC|TEN|PPW|[A-Z]{1,3}-[A-Za-z]{2,5})\b"
_GROUPED = r"^[0-9]+(?:[ .‐‑‒–—−-]+[0-9]+)*$"
_SPACED = r"^[0-9 ]+(?:[‐‑‒–—−-] ?[0-9])?$"
_YEAR_AND_SERIAL = r"^(?:19|20)\d\d[.-]\d{4}$"
_MARKED = r"^[A-Z]{2,4} [1-9][0-9]*$"
_LOOK_ALIKES = dict(zip("АВСЕНКМОРТХ", "ABCEHKMOPTX", strict=True))


def standard_numbers(ids: pl.Series) -> pl.Series:
    """Car numbers of 8 or 12 digits, however spaced or padded, as bare digits. Other ids stay.

    Each id is judged alone, so it reads the same in every file. Hyphens and dots may be part of a
    fleet's own ids, so they go only where the check digit holds.
    """
    written, digits, bare = pl.col("written"), pl.col("digits"), pl.col("bare")
    long = ids.filter(ids.str.len_bytes() > 8)
    distinct = long.filter(long.str.contains(_MAY_BE_RESPELT)).to_frame("written")
    if distinct.is_empty():
        return ids
    unlabelled = written.str.replace(_LABEL, "$1")
    significant = digits.str.strip_chars_start("0")
    width = pl.when(significant.str.len_bytes() > 8).then(12).otherwise(8)
    is_full = (significant.str.len_bytes() == width) | (digits.str.len_bytes() == width)
    lost_one = significant.str.len_bytes() == width - 1
    has_markings = bare != unlabelled
    checked = _passes_luhn(significant.str.zfill(12)) & ~written.str.contains(_YEAR_AND_SERIAL)
    numbers = (
        distinct.unique()
        .with_columns(bare=unlabelled.str.replace_all(_UIC_MARKINGS, "").str.strip_chars())
        .filter(bare.str.contains(_GROUPED))
        .with_columns(digits=bare.str.replace_all(r"\D", ""))
        .filter(
            digits.str.len_bytes() >= width,
            significant.str.len_bytes() <= width,
            ~has_markings | (width == 12),
            is_full & bare.str.contains(_SPACED) | (is_full | lost_one) & checked,
        )
        .select(written, number=significant.str.zfill(width))
    )
    return ids.replace(numbers["written"], numbers["number"]) if numbers.height else ids


def _passes_luhn(twelve_digits: pl.Expr) -> pl.Expr:
    digits = [twelve_digits.str.slice(at, 1).cast(pl.Int32) for at in range(12)]
    doubled = [2 * digit % 10 + digit // 5 for digit in digits[::2]]
    return pl.sum_horizontal(*doubled, *digits[1::2]) % 10 == 0


def with_marks(marks: pl.Series, numbers: pl.Series) -> pl.Series:
    """`TTX 12345` from an owner's reporting mark and a number, which is padded at whim."""
    mark, number = pl.lit(marks).str.to_uppercase(), pl.lit(numbers)
    unpadded = number.str.strip_prefix(mark).str.replace(r"^[ -]*0*(\d)", "$1")
    joined = pl.coalesce(mark + " " + unpadded, number)
    return pl.select(joined.alias(numbers.name)).to_series()


def likeness(ids: pl.Expr) -> pl.Expr:
    """What near twins share: an id without its case, separators, padding and choice of alphabet."""
    letters = ids.str.to_uppercase().str.replace_many(_LOOK_ALIKES)
    return letters.str.replace_all(r"[\W_]", "").str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")


def registered_as(strays: pl.Series, register: pl.Series) -> pl.DataFrame:
    """Each `stray`, an id that the register lacks, with the one `car_id` that it must mean.

    That is a number of 8 or 12 digits, or a reporting mark and number, in another spelling; or a
    number with its mark on one side alone, where only one owner has that number.
    """
    stray, car_id = pl.col("stray"), pl.col("car_id")
    strays_alike = strays.unique().to_frame("stray").with_columns(key=likeness(stray))
    cars = register.to_frame("car_id").with_columns(key=likeness(car_id))

    def either(pattern: str) -> pl.Expr:
        return stray.str.contains(pattern) | car_id.str.contains(pattern)

    def by_number(ids: pl.DataFrame, marked: pl.Expr) -> pl.DataFrame:
        owned = ids.filter(marked.str.contains(_MARKED))
        return owned.with_columns(key=pl.col("key").str.replace(r"^\D+", ""))

    sole = pl.col("key").is_unique()
    pairs = [
        strays_alike.join(cars.filter(sole), on="key").filter(
            either(rf"^(?:\d{{8}}|\d{{12}})$|{_MARKED}|^[A-Z]{{3}}X[ -]?\d+$")
        ),
        strays_alike.join(by_number(cars, car_id).filter(sole), on="key").join(
            cars, on="key", how="anti"
        ),
    ]
    if not register.str.contains(r"^\p{L}").any():
        pairs.append(by_number(strays_alike, stray).filter(sole).join(cars.filter(sole), on="key"))
    return pl.concat(pairs).select(stray, car_id).sort(stray)


def respelt(ids: pl.Series, register: pl.Series) -> pl.Series:
    """The ids as the register spells them."""
    ids = standard_numbers(ids)
    strays = ids.filter(~ids.is_in(register.implode()))
    if strays.is_empty():
        return ids
    tied = registered_as(strays, register)
    return ids.replace(tied["stray"], tied["car_id"]) if tied.height else ids


def near_twins(ids: pl.Series) -> list[list[str]]:
    """The groups of these distinct ids that are alike, and differ in more than case."""
    if ids.str.contains(r"^[1-9][0-9]*$").all():
        return []
    car_id = pl.col("car_id")
    alike = ids.to_frame("car_id").with_columns(key=likeness(car_id))
    groups = alike.filter(pl.col("key").is_duplicated()).sort(car_id).group_by("key")
    twins = groups.agg(car_id, spellings=car_id.str.to_lowercase().n_unique())
    return sorted(twins.filter(pl.col("spellings") > 1)["car_id"].to_list())


def twins_warning(twins: list[list[str]]) -> str:
    example = " and ".join(f'"{car_id[:40]}"' for car_id in twins[0][:3])
    return (
        f"Ids that are nearly the same count as different cars, such as {example}. "
        "If they are one car, spell them alike in the files."
    )
