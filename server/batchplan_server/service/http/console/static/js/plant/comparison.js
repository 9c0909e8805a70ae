// A CompareResponse as lists of rows, each with its largest difference first.
// Every row has `before` and `after`.

import { TINY } from "../format.js";
import { COSTS, MONEY_PARTS } from "./costs.js";

const SERVICE = { delivered: "Delivered", backlog: "Late", lost: "Lost" };

const sizeOf = ({ before = 0, after = 0 }) => Math.abs(after - before);
const largestFirst = (rows, size) => rows.toSorted((a, b) => size(b) - size(a));
const differing = (rows) =>
  largestFirst(
    rows.filter((row) => sizeOf(row) > TINY),
    sizeOf,
  );

/** Compare costs both plans by the changed problem. A planner wants each at the cost that it had. */
const costChanges = (before, after) =>
  MONEY_PARTS.map((part) => ({
    title: COSTS[part].title,
    before: before.costs?.[part],
    after: after.costs?.[part],
  }));

const serviceChanges = (service) =>
  service.flatMap(({ before = {}, after = {}, ...place }) =>
    Object.entries(SERVICE).map(([field, title]) => ({
      ...place,
      title,
      before: before[field],
      after: after[field],
    })),
  );

/** Of the processes whose batches need not be full. For others the batches tell all. */
const quantityChanges = ({ processes }, runs) =>
  runs
    .filter(({ process }) => processes.get(process)?.min_batch_size)
    .map((run) => ({ ...run, before: run.quantity_before, after: run.quantity_after }));

function orderChanges({ positions }, orders) {
  const position = (period) => positions.get(period) ?? positions.size;
  const rows = orders.map((row) => ({ ...row, period: row.due_period }));
  return largestFirst(rows, ({ before, after }) => Math.abs(position(after) - position(before)));
}

function campaignChanges(campaigns) {
  const by = (field) => (row) => sizeOf({ before: row.before?.[field], after: row.after?.[field] });
  return largestFirst(largestFirst(campaigns, by("cleaning_hours")), by("cleaning_cost"));
}

export function differencesOf(plant, before, after, comparison = {}) {
  const { runs = [], loads = [], service = [], campaigns = [], orders = [] } = comparison;
  return {
    costs: differing(costChanges(before, after)),
    orders: orderChanges(plant, orders),
    service: differing(serviceChanges(service)),
    batches: differing(runs),
    quantities: differing(quantityChanges(plant, runs)),
    campaigns: campaignChanges(campaigns),
    loads: differing(loads),
  };
}
