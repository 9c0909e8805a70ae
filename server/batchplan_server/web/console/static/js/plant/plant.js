// A problem, indexed for the views. In the console a period is its position `t` in the horizon.

import { quantity } from "../format.js";

const byId = (list = []) => new Map(list.map((entry) => [entry.id, entry]));

export class Plant {
  constructor(problem) {
    this.problem = problem;
    this.periods = problem.horizon.map((period) => period.id);
    this.positions = new Map(this.periods.map((id, t) => [id, t]));
    this.items = byId(problem.items);
    this.materials = byId(problem.materials);
    this.reactors = byId(problem.reactors);
    this.tanks = byId(problem.tanks);
    this.processes = byId(problem.processes);
  }

  money = (value) => quantity(value, this.problem.currency);

  quantityOf(item, value) {
    return quantity(value, this.items.get(item)?.unit);
  }
}

export const problemName = (name) => name || "Unnamed plant";

/** A test of texts against what was typed into a search box, whatever the case and accents. */
export function searchFor(query) {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(query.trim());
  return (...texts) => !wanted || texts.some((text) => text && plain(text).includes(wanted));
}
