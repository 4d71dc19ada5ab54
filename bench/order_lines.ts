// The benchmark's columns as an order system would fill them. data.ts draws each value on its own.
import { COLUMNS, type Layout } from "./data.ts";

type Row = Record<string, string | number>;

const DAY = 86_400_000;
const ORDERS_A_DAY = 400;
const DISCOUNTS = ["0.00", "0.00", "0.00", "0.00", "0.00", "0.05", "0.05", "0.10", "0.15", "0.20"];
const TAXES = ["0.19", "0.19", "0.07", "0.00"];

/**
 * Orders come by date and have four lines on average. The lines of an order share its customer,
 * store, dates, status and carrier. Some products sell more than others; each has its own price, tax
 * and grade, and each store its depot. One line in five has a remark.
 */
export function orderLines(): Layout {
  const [products, depots] = [new Map<number, Row>(), new Map<Row[string], Row[string]>()];
  let [order, orders]: [Row | undefined, number] = [undefined, 0];
  return {
    name: "order-lines.csv",
    line(values) {
      const drawn: Row = Object.fromEntries(COLUMNS.map(({ name }, i) => [name, values[i]]));
      // The values that are not used as they stand serve as independent random numbers.
      const cents = (name: string) => Math.round(100 * Number(drawn[name]));
      if (!order || cents("tax") < 25) {
        const ordered = Math.floor(orders++ / ORDERS_A_DAY);
        const shipped = ordered + 1 + Date.parse(String(drawn.shipped)) / DAY % 7;
        const paid = shipped + Date.parse(String(drawn.paid)) / DAY % 45;
        const { customer, store, status, carrier } = drawn;
        if (!depots.has(store)) depots.set(store, drawn.depot);
        const dates = { ordered: dateOf(ordered), shipped: dateOf(shipped), paid: dateOf(paid) };
        order = { customer, store, status, carrier, depot: depots.get(store)!, ...dates };
      }
      const product = Math.floor(Number(drawn.product) ** 2 / 10_000);
      if (!products.has(product)) {
        const price = (cents("price") % 50_000 / 100).toFixed(2);
        products.set(product, { product, price, tax: TAXES[product % 4], grade: drawn.grade });
      }
      const row: Row = {
        id: drawn.id,
        ...order,
        ...products.get(product),
        quantity: Math.ceil(Number(drawn.quantity) ** 2 / 200),
        discount: DISCOUNTS[cents("discount") % 10],
        remark: cents("discount") < 20 ? drawn.remark : "",
      };
      return COLUMNS.map(({ name }) => row[name]).join(",");
    },
  };
}

function dateOf(day: number): string {
  return new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10);
}
