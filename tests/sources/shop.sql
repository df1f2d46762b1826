CREATE TABLE employee (employee_id integer PRIMARY KEY, name text NOT NULL, born date);
CREATE TABLE customer (
    customer_id integer PRIMARY KEY,
    name varchar(40) NOT NULL UNIQUE,
    company text,
    advisor_id integer REFERENCES employee
);
CREATE TABLE invoice (
    invoice_id integer PRIMARY KEY,
    customer_id integer NOT NULL REFERENCES customer,
    issued timestamp,
    status text NOT NULL DEFAULT 'DRAFT',
    total numeric(10, 2) CHECK (total >= 0),
    margin numeric(10, 2)
);
CREATE INDEX invoice_customer ON invoice (customer_id);
CREATE TABLE invoice_line (
    invoice_id integer NOT NULL REFERENCES invoice,
    code text NOT NULL,
    quantity integer,
    PRIMARY KEY (invoice_id, code)
);

INSERT INTO employee VALUES (1, 'Ada', '1980-01-31'), (2, 'Ben', '1990-06-15');
INSERT INTO customer VALUES (1, 'Ann', 'acme', 1), (2, 'Bob', 'acme', 2), (3, 'Cyd', 'other', NULL);
INSERT INTO invoice VALUES
    (1, 1, '2030-01-31 23:30:00', 'SENT', 10.25, 1.5),
    (2, 2, '2030-02-01 08:00:00', 'SENT', 20.75, 2.5),
    (9, 1, '2030-07-01 12:00:00.123456', 'DRAFT', 0.15, 3.5),
    (10, 1, NULL, 'SENT', 100.05, 4.5),
    (11, 3, '2030-03-01 00:00:00', 'SENT', 7.35, 5.5);
INSERT INTO invoice_line VALUES (1, 'a~b', 1), (1, '100%', 2), (2, 'a~b', 3), (10, 'z', 4);
