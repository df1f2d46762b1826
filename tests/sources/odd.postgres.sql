CREATE SCHEMA "Back Office";
CREATE TYPE mood AS ENUM ('sad', 'fine');
CREATE TYPE rating AS ENUM ('PG-13', 'R');
CREATE TYPE pair AS (a integer, b text);
CREATE DOMAIN small AS numeric(6, 2) CHECK (VALUE >= 0);
CREATE DOMAIN smaller AS small;
CREATE TABLE odd (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    mood mood, rating rating, price smaller, tags text[], code char(5), huge numeric, ratio real,
    big bigint, doubled bigint GENERATED ALWAYS AS (big / 2) STORED, spot point, pair pair,
    span interval, photo bytea, extra jsonb, token uuid, cash money, until timestamptz, day date
);
INSERT INTO odd (mood, rating, price, tags, code, huge, ratio, big, spot, pair, span, photo, extra, until, day) VALUES
    ('fine', 'PG-13', 1.5, '{a,"b c"}', 'ab', 1234567890123456789012345678901234567890.5, 0.1,
        9007199254740993, '(1,2)', (1, 'x'), '1 day', '\x00', '{"a": [1]}', 'infinity', '2030-01-01'),
    (NULL, NULL, NULL, NULL, NULL, 1234567890123456789012345678901234567890.6, NULL,
        NULL, NULL, NULL, NULL, NULL, NULL, '2030-01-01 10:00+02', NULL);
CREATE TABLE "Back Office"."user" (code char(4) PRIMARY KEY, odd_id bigint REFERENCES odd);
INSERT INTO "Back Office"."user" VALUES ('ab', 1);
CREATE TABLE reading (at timestamp, sensor uuid, PRIMARY KEY (at, sensor)) PARTITION BY RANGE (at);
CREATE TABLE reading_2030 PARTITION OF reading FOR VALUES FROM ('2030-01-01') TO ('2031-01-01');
INSERT INTO reading VALUES ('2030-05-01 10:00:00.5', '00000000-0000-0000-0000-000000000001');
CREATE MATERIALIZED VIEW tally AS SELECT mood, count(*) AS amount FROM odd GROUP BY 1;
CREATE UNIQUE INDEX ON tally (mood);
