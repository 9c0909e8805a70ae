// Customer orders and when each is complete: the late ones first, and the rest as they fall due.

import { amount, count, percentAtLeast } from "../format.js";
import { Empty } from "../parts/notices.js";
import { SteadyTable } from "../parts/steady-table.js";
import { Named, numberColumn, shortPeriod } from "../parts/table.js";
import { Mark, Totals } from "../parts/totals.js";
import { isLate, ORDER_STATES, statusOf } from "../plant/orders.js";
import { sum } from "../plant/series.js";
import { html, useMemo, useState } from "../ui.js";

const columns = (plant) => [
  { title: "Order and customer", cell: Named },
  { title: "Item", cell: ({ item }) => Named({ id: item }) },
  numberColumn("Quantity", ({ item, quantity }) => plant.quantityOf(item, quantity)),
  { title: "Due", cell: ({ due_period }) => shortPeriod(plant, due_period) },
  { title: "Confirmed", cell: (order) => confirmation(plant, order) },
  numberColumn("Cost of waiting", ({ cost }) => (cost ? plant.money(cost) : "–")),
];

function confirmation(plant, order) {
  const title =
    order.state === "late"
      ? `Late: ${plant.shortPeriods.get(order.confirmed_period)}`
      : statusOf(order);
  return Mark({ type: order.state, title });
}

function sorted({ orders, plant }) {
  const due = ({ t = plant.periods.length }) => t;
  return orders.toSorted((a, b) => isLate(b) - isLate(a) || b.cost - a.cost || due(a) - due(b));
}

function totalsOf({ orders, plant }) {
  const due = orders.filter(({ state }) => state !== "beyond").length;
  return Object.entries(ORDER_STATES).map(([type, title]) => {
    const costs = orders.filter(({ state }) => state === type).map(({ cost }) => cost);
    const total = { type, title, count: costs.length };
    if (type === "beyond") return { ...total, note: "not planned" };
    if (type !== "timely") return { ...total, note: `cost ${plant.money(sum(costs))}` };
    const overdue = orders.filter((order) => order.state === type && order.overdue).length;
    const lines = `${amount(costs.length)} of ${count(due, "line")}`;
    const note = overdue ? `${lines}, ${amount(overdue)} overdue` : lines;
    return { ...total, figure: percentAtLeast(costs.length / due), note };
  });
}

export function OrdersView({ plan, matches, selection, onSelect }) {
  const { plant } = plan;
  const orders = useMemo(() => sorted(plan), [plan]);
  const totals = useMemo(() => totalsOf(plan), [plan]);
  const [only, setOnly] = useState(null);
  return html`
    <${Totals} totals=${totals} only=${only} onPick=${setOnly} />
    <${SteadyTable}
      label="Orders"
      columns=${columns(plant)}
      rows=${orders}
      filter=${(row) => (!only || row.state === only) && matches(row, plant.items.get(row.item))}
      keyOf=${({ id }) => id}
      onPick=${onSelect}
      isPicked=${({ id }) => selection?.kind === "order" && selection.id === id}
    >
      <${Empty} title="No order matches" />
    <//>
  `;
}
