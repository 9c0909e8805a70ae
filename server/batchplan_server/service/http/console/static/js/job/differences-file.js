// Saves a what-if's changes and all its differences as one table.

import { toCsv } from "../api/csv.js";
import { save } from "../api/files.js";
import { moneyCost } from "../plant/costs.js";
import { changeTexts, fileName } from "./origin.js";

const HEADINGS = ["What", "Id", "Item", "Period", "Before", "After", "Difference"];

const line = (what, row, ...values) => [
  what,
  row.order ?? row.process ?? row.reactor ?? row.title,
  row.item,
  row.period,
  ...values,
];
const figures = (what, { before = 0, after = 0, ...row }) =>
  line(what, row, before, after, after - before);

function campaignLines({ before = {}, after = {}, ...row }) {
  const of = (field) => ({ ...row, before: before[field], after: after[field] });
  return [
    line("Campaigns", row, before.families?.join(" → "), after.families?.join(" → "), ""),
    figures("Cleaning hours", of("cleaning_hours")),
    figures("Cleaning cost", of("cleaning_cost")),
  ];
}

export function saveDifferences(job, before, after, differences) {
  const { costs, orders, service, batches, quantities, campaigns, loads } = differences;
  const total = { title: "Total", before: moneyCost(before), after: moneyCost(after) };
  const confirmed = (period) => period ?? "Open at the end";
  const rows = [
    HEADINGS,
    ...changeTexts(job).map((title) => line("Change from the base", { title }, "", "", "")),
    ...[total, ...costs].map((row) => figures("Cost", row)),
    ...orders.map((row) =>
      line("Confirmed period", row, confirmed(row.before), confirmed(row.after), ""),
    ),
    ...service.map(({ title, ...row }) => figures(title, row)),
    ...batches.map((row) => figures("Batches", row)),
    ...quantities.map((row) => figures("Quantity", row)),
    ...campaigns.flatMap(campaignLines),
    ...loads.map((row) => figures("Reactor hours", row)),
  ];
  save(fileName(job, "differences.csv"), toCsv(rows));
}
