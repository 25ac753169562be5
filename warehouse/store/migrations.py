"""The steps from each released format of the warehouse to the next."""

_TO_FORMAT_2 = r"""
ALTER TABLE uncouplings_versions ADD COLUMN record_id VARCHAR;
ALTER TABLE uncouplings_versions ADD COLUMN recorded_at TIMESTAMP;
ALTER TABLE uncouplings_versions ADD COLUMN reference VARCHAR;
ALTER TABLE uncouplings_versions ADD COLUMN other_cells UINTEGER;
ALTER TABLE repairs_versions ADD COLUMN record_id VARCHAR;
ALTER TABLE repairs_versions ADD COLUMN recorded_at TIMESTAMP;
ALTER TABLE repairs_versions ADD COLUMN reference VARCHAR;
ALTER TABLE repairs_versions ADD COLUMN other_cells UINTEGER;
ALTER TABLE mileage_versions ADD COLUMN run_since_repair_km DOUBLE;
ALTER TABLE cars_versions ADD COLUMN planned_repair_km DOUBLE;
ALTER TABLE parts_versions ADD COLUMN quantity_per_planned_repair DOUBLE;
CREATE TABLE measurements_versions (
    file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL,
    derived BOOLEAN NOT NULL, car_id VARCHAR, measured_at TIMESTAMP,
    measure VARCHAR, "value" DOUBLE, "position" VARCHAR, odometer_km DOUBLE,
    run_since_repair_km DOUBLE, record VARCHAR
);

-- A register may have held the norm as text. The text stays, under a name that is still free.
UPDATE cars_versions SET
    planned_repair_km = TRY_CAST(replace(regexp_replace(
        regexp_extract(other_columns, '[{,]"planned_repair_km":"([0-9][^"]*)"', 1),
        '[\s\p{Z}]|[.,]([0-9]{3})\b', '\1', 'g'
    ), ',', '.') AS DOUBLE),
    other_columns = regexp_replace(
        other_columns, '([{,]"planned_repair_km_*)":', '\1_":', 'g'
    )
WHERE contains(other_columns, '"planned_repair_km');

-- Files still in the inbox are read again, and so gain the new columns.
UPDATE files SET reading = '', other_columns = [
    regexp_replace(name, '^(planned_repair_km_*)$', '\1_') FOR name IN other_columns
];
"""

_TO_FORMAT_3 = """
ALTER TABLE measurements_versions ADD COLUMN layout UINTEGER;
ALTER TABLE measurements_versions ADD COLUMN "values" DOUBLE[];
CREATE TABLE wide_layouts (
    layout UINTEGER NOT NULL, measures VARCHAR[] NOT NULL, positions VARCHAR[] NOT NULL
);
"""

MIGRATIONS: tuple[str, ...] = (_TO_FORMAT_2, _TO_FORMAT_3)
"""SQL scripts in order: the first takes format 1 to format 2. A released one never changes."""
