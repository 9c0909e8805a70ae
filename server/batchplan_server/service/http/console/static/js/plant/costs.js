// The parts of a plan's cost, by their fields in the Costs message, and where each arises.

import { TINY } from "../format.js";

const part = (title, meaning, subject) => ({ title, meaning, subject });

export const COSTS = {
  materials: part("Materials", "Raw materials, charged when they are used.", "Material"),
  batches: part("Batches", "The conversion or purchase cost of each batch.", "Process"),
  setups: part("Setups", "Charged once in each period in which a setup is needed.", "Setup"),
  cleaning: part("Cleaning", "Cleanings between families on a reactor.", "Reactor"),
  overtime: part("Overtime", "Reactor hours beyond the normal ones.", "Reactor"),
  holding: part("Holding", "Stock that is left at each period's end.", "Item"),
  disposal: part("Disposal", "Quantities that are thrown away.", "Item"),
  backlog: part("Late demand", "Demand and orders still waiting at a period's end.", "Item"),
  lost_sales: part("Lost demand", "Demand that is never served.", "Item"),
  safety_stock: part("Safety stock", "Closing stock below the safety or final stock.", "Item"),
  changeovers: part("Changeovers", "Tanks that are given to another item.", "Tank"),
  changes: part(
    "Change penalty",
    "Keeps the plan close to an earlier one. It is not money.",
    "Process",
  ),
};

export const MONEY_PARTS = Object.keys(COSTS).filter((name) => name !== "changes");

/** What a Plan message costs without its change penalty, which only steers the search. */
export const moneyCost = ({ cost = 0, costs: { changes = 0 } = {} }) => cost - changes;

export const chargesForChanges = ({ change_cost = 0, processes = [] }) =>
  processes.some((process) => (process.change_cost ?? change_cost) > 0);

/** Where one part arises, the costliest first. */
export function sourcesOf(plan, name) {
  const totals = new Map();
  for (const { part, id, cost } of plan.message.charges ?? []) {
    if (part === name && cost > TINY) totals.set(id, (totals.get(id) ?? 0) + cost);
  }
  return [...totals].map(([id, cost]) => ({ id, cost })).sort((a, b) => b.cost - a.cost);
}
