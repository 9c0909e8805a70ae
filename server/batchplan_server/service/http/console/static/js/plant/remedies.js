// The problem as a diagnosis suggests it, with each step in its list of changes.

import { TINY } from "../format.js";
import { make, words } from "./change-list.js";
import { quantityWords } from "./changes.js";
import { rowEdit, seriesEdit } from "./edits.js";
import { sum } from "./series.js";

// The list and the series that each kind of remedy adds to. New storage needs a new file.
const ADDS_TO = {
  REMEDY_KIND_REACTOR_HOURS: ["reactors", "hours", "Hours"],
  REMEDY_KIND_MATERIAL_SUPPLY: ["materials", "supply", "Supply"],
  REMEDY_KIND_TANK_CAPACITY: ["tanks", "capacity", "Capacity"],
};

export const canApply = (remedy) => remedy.kind in ADDS_TO || Boolean(remedy.cleaning_rules);

function addition(problem, kind, { id, period, amount }) {
  const [list, field, title] = ADDS_TO[kind];
  const place = { list, id, field, periods: [period] };
  const edit = seriesEdit(problem, place, (value) => Math.max(0, value + amount));
  return {
    words: words`${title} of ${id} in ${period}: ${edit.before} → ${edit.after}`,
    edits: [edit],
  };
}

function permission(problem, rule) {
  const { from_family = "any family", to_family = "any family", reactor = "any reactor" } = rule;
  return {
    words: words`Change from ${from_family} to ${to_family} allowed on ${reactor}`,
    edits: [rowEdit(problem, "cleaning_rules", rule, rule)],
  };
}

export function withRemedy(plant, { kind, additions = [], cleaning_rules = [] }) {
  const problem = structuredClone(plant.problem);
  if (kind in ADDS_TO) for (const more of additions) make(problem, addition(problem, kind, more));
  for (const rule of cleaning_rules) make(problem, permission(problem, rule));
  return problem;
}

function orderCut(problem, cut) {
  const order = problem.orders.find(({ id }) => id === cut.order);
  const quantity = order.quantity - cut.quantity;
  // An order for nothing would count as on time.
  return rowEdit(problem, "orders", order, quantity < TINY ? undefined : { ...order, quantity });
}

function dropping(problem, plant, { item: id, period, quantity, orders: cuts = [] }) {
  const t = plant.positions.get(period);
  const backlog = plant.items.get(id).initial_backlog ?? 0;
  const unordered = Math.max(0, quantity - sum(cuts.map((cut) => cut.quantity)));
  const offBacklog = t === 0 ? Math.min(unordered, backlog) : 0;
  const left = Math.max(0, plant.demand(id)[t] + offBacklog - quantity);
  const item = { list: "items", id };
  const edits = [
    seriesEdit(problem, { ...item, field: "demand", periods: [period] }, () => left),
    ...cuts.map((cut) => orderCut(problem, cut)),
  ];
  if (offBacklog) {
    edits.push({ ...item, field: "initial_backlog", before: backlog, after: backlog - offBacklog });
  }
  const orders = cuts.flatMap(
    (cut) => words`, ${quantityWords(plant, id, cut.quantity)} of it from order ${cut.order}`,
  );
  const dropped = quantityWords(plant, id, quantity);
  return { words: words`Demand for ${id} in ${period}: ${dropped} dropped${orders}`, edits };
}

export function withoutShortages(plant, shortages) {
  const problem = structuredClone(plant.problem);
  for (const shortage of shortages) make(problem, dropping(problem, plant, shortage));
  return problem;
}
