// A problem, indexed for the views. In the console a period is its position `t` in the horizon.

import { inCurrency, quantity } from "../format.js";
import { shortNames } from "../short-names.js";
import { at } from "./series.js";

export const by = (field, list = []) => new Map(list.map((entry) => [entry[field], entry]));

export class Plant {
  constructor(problem) {
    this.problem = problem;
    this.periods = problem.horizon.map((period) => period.id);
    this.shortPeriods = shortNames(this.periods, 12);
    this.positions = new Map(this.periods.map((id, t) => [id, t]));
    this.items = by("id", problem.items);
    this.materials = by("id", problem.materials);
    this.reactors = by("id", problem.reactors);
    this.tanks = by("id", problem.tanks);
    this.processes = by("id", problem.processes);
    this.orders = by("id", problem.orders);
    this.ordered = orderedByItem(this);
  }

  money = (value) => inCurrency(value, this.problem.currency);

  quantityOf(item, value) {
    return quantity(value, this.items.get(item)?.unit);
  }

  /** An item's demand as a series. Its orders consume the forecast. */
  demand(item) {
    const [forecast, ordered] = [this.items.get(item).demand, this.ordered.get(item)];
    return this.periods.map((_, t) => Math.max(at(forecast, t), at(ordered, t)));
  }
}

/** A series for each item that has orders. A time is due in the first period that ends after it. */
function orderedByItem({ problem, orders, periods, positions }) {
  const ends = problem.horizon.map((period) => Date.parse(period.end_time));
  const ordered = new Map();
  for (const { item, period, due_time, quantity = 0 } of orders.values()) {
    const time = Date.parse(due_time);
    const t = period ? positions.get(period) : ends.findIndex((end) => end > time);
    if (!ordered.has(item)) ordered.set(item, Array(periods.length).fill(0));
    if (t >= 0) ordered.get(item)[t] += quantity;
  }
  return ordered;
}

export const problemName = (name) => name || "Unnamed plant";

/** A test of whether some entry's id or name has what was typed, whatever the case and accents. */
export function searchFor(query) {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(query.trim());
  const has = (text = "") => plain(text).includes(wanted);
  return (...entries) => !wanted || entries.some(({ id, name }) => has(id) || has(name));
}
