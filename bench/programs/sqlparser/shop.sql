-- Schema
CREATE TABLE customers (
    id INT PRIMARY KEY,
    name VARCHAR(80) NOT NULL,
    email TEXT UNIQUE,
    country CHAR(2) DEFAULT 'NL',
    joined DATE NOT NULL
);
CREATE TABLE orders (
    id BIGINT NOT NULL,
    customer_id INT REFERENCES customers (id),
    placed TIMESTAMP,
    total DECIMAL(12, 2) CHECK (total >= 0),
    paid BOOLEAN DEFAULT false,
    CONSTRAINT orders_key PRIMARY KEY (id)
);
CREATE INDEX orders_by_customer ON orders (customer_id, placed);
ALTER TABLE orders ADD COLUMN note TEXT;
CREATE VIEW unpaid AS SELECT id, customer_id, total FROM orders WHERE NOT paid;

-- A day's work
BEGIN TRANSACTION;
INSERT INTO customers (id, name, email, country, joined) VALUES
    (1, 'Ada Visser', 'ada@example.org', 'NL', '2019-04-01'),
    (2, 'Sean O''Neill', NULL, 'IE', '2020-11-17'),
    (3, 'Lucia Ferrari', 'lucia@example.com', 'IT', '2021-02-09');
INSERT INTO archive SELECT * FROM orders WHERE placed < DATE '2018-01-01';
UPDATE products SET price = price * 1.05, changed = now() WHERE category IN ('tea', 'coffee') AND stock > 0;
DELETE FROM baskets WHERE touched < now() - INTERVAL '30' DAY OR customer_id IS NULL;
COMMIT;
SELECT id, name, email FROM customers WHERE id = 42;
SELECT p.id, p.title, p.price FROM products p WHERE p.title LIKE '%green%' ORDER BY p.price DESC LIMIT 20 OFFSET 40;

/* Reports */
SELECT c.country, count(DISTINCT c.id) AS buyers, sum(l.quantity * l.price * (1 - l.discount)) AS revenue
FROM customers AS c
JOIN orders AS o ON o.customer_id = c.id
LEFT JOIN order_lines AS l ON l.order_id = o.id AND l.quantity > 0
WHERE o.placed BETWEEN '2022-01-01' AND '2022-12-31' AND c.email IS NOT NULL
GROUP BY c.country
HAVING count(*) >= 10
ORDER BY revenue DESC, c.country;

WITH monthly AS (
    SELECT customer_id, EXTRACT(MONTH FROM placed) AS period, sum(total) AS spent
    FROM orders
    GROUP BY customer_id, EXTRACT(MONTH FROM placed)
)
SELECT customer_id, period,
    rank() OVER (PARTITION BY period ORDER BY spent DESC) AS place,
    avg(spent) OVER (PARTITION BY customer_id ORDER BY period ROWS BETWEEN 2 PRECEDING AND CURRENT ROW) AS trend,
    CASE WHEN spent > 1000 THEN 'gold' WHEN spent > 250 THEN 'silver' ELSE 'plain' END AS tier
FROM monthly;

SELECT s.name, CAST(t.sold AS FLOAT) / coalesce(s.capacity, 1) AS "Load factor"
FROM suppliers s, (SELECT supplier_id, sum(quantity) AS sold FROM order_lines GROUP BY supplier_id) AS t
WHERE t.supplier_id = s.id
  AND NOT EXISTS (SELECT 1 FROM complaints k WHERE k.supplier_id = s.id AND k.state <> 'closed')
  AND s.rating > (SELECT avg(rating) FROM suppliers);

SELECT email FROM customers WHERE id NOT IN (SELECT customer_id FROM unpaid)
UNION ALL
SELECT lower(address) FROM subscribers INNER JOIN consents USING (subscriber_id);
DROP TABLE IF EXISTS baskets_old;
