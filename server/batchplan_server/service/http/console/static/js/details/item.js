// One item in one period, with the reasons for what is disposed of, early, late or lost.

import { TINY } from "../format.js";
import { Listing, Named, numberColumn } from "../parts/table.js";
import { isLate, ORDER_STATES } from "../plant/orders.js";
import { at, sum } from "../plant/series.js";
import { html } from "../ui.js";
import { Facts, Heading, linkTo, Propose, Runs } from "./pieces.js";
import { Why } from "./why.js";

const openingStock = ({ initial_stock = 0, initial_lots = [] }, flow, t) =>
  t > 0 ? at(flow.stock, t - 1) : initial_stock + sum(initial_lots.map((lot) => lot.quantity ?? 0));

export function ItemDetails({ plan, id, t, period, explanation, onSelect, onPropose }) {
  const { plant } = plan;
  const item = plant.items.get(id);
  const flow = plan.flow(id);
  const always = (series) => plant.quantityOf(id, at(series, t));
  const ifAny = (series) => at(series, t) > TINY && always(series);
  const orders = plan.ordersFor(id);
  const { used, unused } = plan.reactorsFor(id);
  const toReactor = (reactor) => linkTo(onSelect, { kind: "reactor", id: reactor, t });
  const toReactors = (reactors) => reactors.length > 0 && reactors.map(({ id }) => toReactor(id));
  const reactorsOf = (run) => Object.keys(plant.processes.get(run.process).reactor_hours ?? {});
  const facts = {
    Forecast: orders.length > 0 && always(item.demand),
    Ordered: orders.length > 0 && always(plant.ordered.get(id)),
    Demand: always(plant.demand(id)),
    "Opening stock": plant.quantityOf(id, openingStock(item, flow, t)),
    Produced: always(flow.arrivals),
    "Used in plant": ifAny(flow.consumed),
    Delivered: ifAny(flow.delivered),
    Late: ifAny(flow.backlog),
    Lost: ifAny(flow.lost),
    Disposed: ifAny(flow.disposed),
    "Closing stock": always(flow.stock),
    "Safety stock": ifAny(item.safety_stock),
    "Final stock": t === plant.periods.length - 1 && ifAny([item.final_stock ?? 0]),
    "Made on": toReactors(used),
    "Could be made on": toReactors(unused),
  };
  const pick = ({ disposals = [], timings = [] }) =>
    [...disposals, ...timings].filter((entry) => entry.item === id && entry.period === period);
  return html`
    <${Heading} kind="Item" period=${period} id=${id} name=${item.name} />
    <${Why}
      explanation=${explanation}
      pick=${pick}
      otherwise="Nothing is early, late, lost or disposed of here."
    />
    <${Facts} facts=${facts} />
    <${Propose} onPropose=${onPropose} change=${{ type: "demand", id, t }}>
      Change this ${orders.length ? "forecast" : "demand"}…
    <//>
    <${Runs}
      plan=${plan}
      title="Runs that arrive"
      runs=${plan.runs.filter((run) => run.item === id && run.arrival_period === period)}
      before=${[{ title: "Reactor", cell: (run) => reactorsOf(run).join(", ") || "–" }]}
      after=${numberColumn("Quantity", (run) => plant.quantityOf(id, run.quantity))}
      onSelect=${onSelect}
    />
    <${Orders} plant=${plant} orders=${orders} t=${t} onSelect=${onSelect} />
  `;
}

/** All of the item's orders: those that are due or waiting in the period first. */
function Orders({ plant, orders, t, onSelect }) {
  const end = plant.periods.length;
  const isCurrent = (order) =>
    order.t <= t && t <= (plant.positions.get(order.confirmed_period) ?? end);
  const due = (order) => [
    order.due_period ?? "Later",
    isLate(order) && html`<small>${ORDER_STATES[order.state]}</small>`,
  ];
  const columns = [
    { title: "Order", cell: Named },
    { title: "Due", cell: due },
    numberColumn("Quantity", ({ item, quantity }) => plant.quantityOf(item, quantity)),
  ];
  return html`
    <${Listing}
      label="Its orders"
      columns=${columns}
      rows=${orders.toSorted((a, b) => isCurrent(b) - isCurrent(a) || (a.t ?? end) - (b.t ?? end))}
      keyOf=${({ id }) => id}
      onPick=${onSelect}
      step=${10}
    />
  `;
}
