-- Recursive queries, JSON and triggers: little of what programs/sqlite/work.sql does.
-- The driver's own statements need these three.
CREATE TABLE customers(id INTEGER PRIMARY KEY, credit INTEGER);
CREATE TABLE products(id INTEGER PRIMARY KEY, price INTEGER);
CREATE TABLE orders(customer INTEGER, product INTEGER);

CREATE TABLE edges(source INTEGER, target INTEGER, length REAL, PRIMARY KEY(source, target)) WITHOUT ROWID;
CREATE TABLE degrees(node INTEGER PRIMARY KEY, degree INTEGER);
CREATE TRIGGER counted AFTER INSERT ON edges BEGIN
  INSERT INTO degrees VALUES (new.source, 1) ON CONFLICT(node) DO UPDATE SET degree = degree + 1;
END;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 40000)
INSERT OR IGNORE INTO edges SELECT roll(9000), roll(9000), roll(1000) / 7.0 FROM n;

WITH RECURSIVE reached(node) AS (SELECT 1 UNION SELECT target FROM edges JOIN reached ON source = node)
SELECT count(*) FROM reached;
SELECT count(*) FROM edges a JOIN edges b ON b.source = a.target WHERE a.length + b.length < 40;
SELECT sum(value) FROM (SELECT json_group_array(target) AS list FROM edges GROUP BY source), json_each(list);
SELECT max(degree), printf('%.2f', avg(degree)) FROM degrees;
