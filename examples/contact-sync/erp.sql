-- The other system: its own table, and what it needs to remember for the sync.
CREATE TABLE IF NOT EXISTS customers (
    code TEXT PRIMARY KEY,
    first_name TEXT,
    last_name TEXT,
    email TEXT,
    varco_id TEXT UNIQUE,
    varco_version INTEGER NOT NULL DEFAULT 0,
    is_edited INTEGER NOT NULL DEFAULT 1
);
CREATE TABLE IF NOT EXISTS deleted_customers (varco_id TEXT PRIMARY KEY);
CREATE TABLE IF NOT EXISTS feed (id INTEGER PRIMARY KEY, cursor TEXT NOT NULL);

CREATE TRIGGER IF NOT EXISTS customer_edited AFTER UPDATE OF first_name, last_name, email ON customers
BEGIN
    UPDATE customers SET is_edited = 1 WHERE code = new.code;
END;
CREATE TRIGGER IF NOT EXISTS customer_deleted AFTER DELETE ON customers WHEN old.varco_id IS NOT NULL
BEGIN
    INSERT OR IGNORE INTO deleted_customers VALUES (old.varco_id);
END;
