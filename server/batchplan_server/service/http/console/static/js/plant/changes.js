// The changes that a what-if can make. A change is { type, id, t, value }; a tank's has `until`,
// and a firm run's may have `quantity`.

import { tidy } from "../format.js";
import { words } from "./change-list.js";
import { seriesEdit } from "./edits.js";
import { at, sum } from "./series.js";

const withUnit = (value, unit) => (unit ? words`${value} ${unit}` : [value]);

export const quantityWords = (plant, item, value) => withUnit(value, plant.items.get(item).unit);

const setting =
  (list, field) =>
  (plant, { id, t, until = t, value }) => {
    const place = { list, id, field, periods: plant.periods.slice(t, until + 1) };
    return seriesEdit(plant.problem, place, () => value);
  };

/** What is firm of a run already. A commitment without a quantity has full batches. */
function committed(plant, { id, t }) {
  const { commitments = [] } = plant.problem;
  const { batch_size } = plant.processes.get(id);
  const own = commitments.filter((c) => c.process === id && c.period === plant.periods[t]);
  return {
    batches: sum(own.map((c) => c.batches ?? 0)),
    quantity: sum(own.map((c) => c.quantity ?? (c.batches ?? 0) * batch_size)),
  };
}

/** The least and most that a firm run's batches can yield, if they need not be full. */
function quantityRange(plant, change) {
  const { batch_size, min_batch_size } = plant.processes.get(change.id);
  if (!min_batch_size) return null;
  const firm = committed(plant, change);
  const more = Math.max(0, change.value - firm.batches);
  return [min_batch_size, batch_size].map((size) => tidy(firm.quantity + more * size));
}

export const CHANGES = {
  demand: {
    title: "Change a demand",
    subject: "Item",
    among: (plant) => plant.items,
    valueTitle: (plant, { id }) => (plant.ordered.has(id) ? "New forecast" : "New demand"),
    note(plant, { id, t }) {
      const ordered = at(plant.ordered.get(id), t);
      return ordered > 0 && `Demand is at least the ${plant.quantityOf(id, ordered)} ordered.`;
    },
    current: (plant, { id, t }) => at(plant.items.get(id).demand, t),
    edit: setting("items", "demand"),
    describe({ id, value }, when, was, plant) {
      const what = plant.ordered.has(id) ? "Forecast" : "Demand";
      return words`${what} for ${id} in ${when}: ${was} → ${value}`;
    },
  },
  hours: {
    title: "Change a reactor's hours",
    subject: "Reactor",
    among: (plant) => plant.reactors,
    valueTitle: () => "New hours",
    current: (plant, { id, t }) => at(plant.reactors.get(id).hours, t),
    edit: setting("reactors", "hours"),
    describe: ({ id, value }, when, was) => words`${id} in ${when}: ${was} h → ${value} h`,
  },
  outage: {
    title: "Take a tank out",
    subject: "Tank",
    among: (plant) => plant.tanks,
    current: () => 0,
    edit: setting("tanks", "capacity"),
    describe: ({ id }, when) => words`${id} out of service in ${when}`,
  },
  firm: {
    title: "Firm up a run",
    subject: "Process",
    among: (plant) => plant.processes,
    valueTitle: () => "Batches",
    current: (plant, { id, t }, plan) => plan?.run(id, t)?.batches ?? 0,
    least: (plant, place) => committed(plant, place).batches,
    quantityRange,
    whole: (plant, { id }) => !plant.processes.get(id).continuous,
    edit(plant, { id, t, value, quantity }) {
      // Commitments add up, and those already there keep their ids.
      const firm = committed(plant, { id, t });
      const more = { batches: value - firm.batches };
      if (quantity && more.batches) more.quantity = tidy(quantity - firm.quantity);
      const after = { process: id, period: plant.periods[t], ...more, exact: true };
      return { list: "commitments", after };
    },
    describe({ id, value, quantity }, when, _, plant) {
      const { item } = plant.processes.get(id);
      const yields = quantity ? words`, ${quantityWords(plant, item, quantity)}` : [];
      return words`${id} firm in ${when}: exactly ${value} ${value === 1 ? "batch" : "batches"}${yields}`;
    },
  },
};

/** The change as change-list.js has it. */
export function spelledOut(plant, change) {
  const { type, t, until = t } = change;
  const { describe, current, edit } = CHANGES[type];
  const when = until > t ? `${plant.periods[t]} to ${plant.periods[until]}` : plant.periods[t];
  return {
    words: describe(change, when, current(plant, change), plant),
    edits: [edit(plant, change)],
  };
}

/** The list with one more change, which replaces an earlier one of the same place and periods. */
export function withChange(changes, change) {
  const same = (other) => ["type", "id", "t", "until"].every((key) => other[key] === change[key]);
  return [...changes.filter((other) => !same(other)), change];
}

/** It empties the baseline, for the caller to fill. */
export function changePenalty({ currency, change_cost = 0, baseline = [] }, cost) {
  const runs = baseline.map(({ process, period, batches }) => ({ process, period, batches }));
  return {
    words: words`${withUnit(cost, currency)} per changed batch`,
    edits: [
      { field: "change_cost", before: change_cost, after: cost },
      { field: "baseline", before: runs, after: [] },
    ],
  };
}
