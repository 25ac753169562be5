-- A warehouse of format 1. Never edit this: a change of format needs a migration.

CREATE TABLE cars_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, car_id VARCHAR USING COMPRESSION Uncompressed, built_on DATE, car_type VARCHAR, model VARCHAR, builder VARCHAR, observed_from DATE, retired_on DATE, last_depot_repair_on DATE, last_overhaul_on DATE, next_planned_repair_on DATE, planned_retirement_on DATE, daily_km DOUBLE, "precision" VARCHAR, other_columns VARCHAR, record VARCHAR);
INSERT INTO cars_versions VALUES (1, 0, NULL, 2, false, 'A', '2010-01-01', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'exact', '{"region":"north"}', NULL);
INSERT INTO cars_versions VALUES (1, 1, NULL, 3, false, 'B', '2012-01-01', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'exact', '{"region":"south"}', NULL);

CREATE TABLE counts(file UINTEGER NOT NULL, "source" VARCHAR NOT NULL, accepted BIGINT NOT NULL, rejected BIGINT NOT NULL);
INSERT INTO counts VALUES (1, 'cars', 2, 0);
INSERT INTO counts VALUES (2, 'uncouplings', 1, 0);
INSERT INTO counts VALUES (3, 'uncouplings', 1, 1);
INSERT INTO counts VALUES (4, 'repairs', 1, 0);
INSERT INTO counts VALUES (5, 'repairs', 1, 0);

CREATE TABLE depots_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, depot_code VARCHAR, "name" VARCHAR, station_code VARCHAR, crews BIGINT, yard_places BIGINT, record VARCHAR);

CREATE TABLE files(file UINTEGER NOT NULL, "source" VARCHAR NOT NULL, "name" VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, bytes BIGINT NOT NULL, reading VARCHAR NOT NULL, status VARCHAR NOT NULL, loaded_at TIMESTAMP NOT NULL, other_columns VARCHAR[] NOT NULL);
INSERT INTO files VALUES (1, 'cars', 'inbox/cars/register.csv', '2c8e5d4b3e105f216e7c90ce60e87bdfa194d4e959fddfbb1b6bd404208b1f34', 61, 'f6477790f082b026', 'loaded', '2025-01-01 00:00:00', ['region']);
INSERT INTO files VALUES (2, 'uncouplings', 'inbox/uncouplings/1.csv', '5ecf2e5b7b4eaf26f9690795d74a316feb176b6344c9444336b2a5e1265ec6dd', 54, 'cd7690da8844bdb6', 'loaded', '2025-01-01 00:00:00', []);
INSERT INTO files VALUES (3, 'uncouplings', 'inbox/uncouplings/2.csv', '91915247e5ffc4f09649c2ffed7aefef3446bc6b1c5c88fabec9b205eab69723', 60, 'cd7690da8844bdb6', 'loaded', '2025-01-01 00:00:00', []);
INSERT INTO files VALUES (4, 'repairs', 'inbox/repairs/1.csv', '01a4b72e7f074cc224d6a88f28396c891c0656e04f33b226f49f5b0b25bf84c0', 72, '5ae91c6a0992b6f7', 'loaded', '2025-01-01 00:00:00', []);
INSERT INTO files VALUES (5, 'repairs', 'inbox/repairs/2.csv', '9837c4072f936dfdeb46b03320a40beeea8020b93cf829d1d15b4c2351763404', 88, '5ae91c6a0992b6f7', 'loaded', '2025-01-01 00:00:00', []);

CREATE TABLE format("version" INTEGER NOT NULL);
INSERT INTO format VALUES (1);

CREATE TABLE links_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, from_station_code VARCHAR, to_station_code VARCHAR, length_km DOUBLE, record VARCHAR);

CREATE TABLE mileage_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, car_id VARCHAR USING COMPRESSION Uncompressed, read_on DATE, odometer_km DOUBLE, record VARCHAR);

CREATE TABLE notes(file UINTEGER NOT NULL, "source" VARCHAR NOT NULL, kind VARCHAR NOT NULL, detail VARCHAR NOT NULL, count BIGINT NOT NULL);

CREATE TABLE parts_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, part_code VARCHAR, component VARCHAR, "name" VARCHAR, quantity_per_failure DOUBLE, lead_time_days DOUBLE, unit_cost DOUBLE, stock_on_hand DOUBLE, record VARCHAR);

CREATE TABLE rejected(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, "source" VARCHAR NOT NULL, reason VARCHAR NOT NULL, record VARCHAR);
INSERT INTO rejected VALUES (3, 0, NULL, 3, 'uncouplings', 'uncoupled_at is not a date', 'B,never,102');

CREATE TABLE repairs_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, car_id VARCHAR USING COMPRESSION Uncompressed, repair_kind VARCHAR, started_at TIMESTAMP, released_at TIMESTAMP, depot_code VARCHAR, labour_hours DOUBLE, "cost" DOUBLE, "precision" VARCHAR, record VARCHAR);
INSERT INTO repairs_versions VALUES (4, 0, NULL, 2, false, 'A', 'current_2', '2020-03-02 08:00:00', NULL, NULL, NULL, NULL, 'exact', NULL);
INSERT INTO repairs_versions VALUES (5, 0, NULL, 2, false, 'A', 'current_2', '2020-03-02 08:00:00', '2020-03-04 12:00:00', NULL, NULL, NULL, 'exact', NULL);

CREATE TABLE states_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, car_id VARCHAR USING COMPRESSION Uncompressed, state VARCHAR, started_at TIMESTAMP, ended_at TIMESTAMP, record VARCHAR);

CREATE TABLE stations_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, station_code VARCHAR, "name" VARCHAR, latitude DOUBLE, longitude DOUBLE, candidate BOOLEAN, record VARCHAR);

CREATE TABLE uncouplings_versions(file UINTEGER NOT NULL, arrival UINTEGER NOT NULL, part VARCHAR, line BIGINT NOT NULL, derived BOOLEAN NOT NULL, car_id VARCHAR USING COMPRESSION Uncompressed, uncoupled_at TIMESTAMP, fault_code VARCHAR, fault_code_2 VARCHAR, fault_code_3 VARCHAR, station_code VARCHAR, odometer_km DOUBLE, "precision" VARCHAR, record VARCHAR);
INSERT INTO uncouplings_versions VALUES (2, 0, NULL, 2, false, 'A', '2020-03-01 10:00:00', '150', NULL, NULL, NULL, NULL, 'exact', NULL);
INSERT INTO uncouplings_versions VALUES (3, 0, NULL, 2, false, 'Z', '2020-04-01 00:00:00', '102', NULL, NULL, NULL, NULL, 'exact', 'Z,2020-04-01,102');
