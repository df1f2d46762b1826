CREATE TABLE "user" ("Key" text PRIMARY KEY, "select" integer, "owner" text, "created_at" date, "2nd ""név""" text);
CREATE TABLE sales (id integer PRIMARY KEY, last_order_id integer);
CREATE TABLE sales_order (
    region text, number integer,
    "BuyerID" text REFERENCES "user", "PayerID" text REFERENCES "user",
    sales_id integer REFERENCES sales,
    PRIMARY KEY (region, number)
);
CREATE TABLE parcel (
    id integer PRIMARY KEY, order_number integer, order_region text, next_id integer REFERENCES parcel,
    FOREIGN KEY (order_number, order_region) REFERENCES sales_order (number, region)
);
CREATE TABLE contact (name text NOT NULL UNIQUE);
CREATE TABLE "no
key" (line text);
CREATE VIEW big_parcel AS SELECT id, order_region FROM parcel;
CREATE VIEW regions AS SELECT DISTINCT region FROM sales_order;

INSERT INTO "user" VALUES ('ann', 1, 'me', '2030-01-01', 'x'), ('bob', 2, NULL, NULL, NULL);
INSERT INTO sales_order VALUES ('north', 1, 'ann', 'bob', NULL), ('south', 1, 'bob', 'bob', NULL);
INSERT INTO parcel VALUES (1, 1, 'south', 1);
INSERT INTO contact VALUES ('Ann');
