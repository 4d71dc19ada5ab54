CREATE TABLE orders (
  id       INTEGER NOT NULL,
  customer VARCHAR(40),
  country  CHAR(2),
  ordered  DATE,
  quantity INTEGER,
  price    DECIMAL(8, 2)
);
