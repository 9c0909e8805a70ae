// One part of the cost: what it is, and where most of it arises.

import { finePercent } from "../format.js";
import { Listing, numberColumn, textColumn } from "../parts/table.js";
import { COSTS, moneyCost, sourcesOf } from "../plant/costs.js";
import { html, useMemo } from "../ui.js";
import { Facts, Heading } from "./pieces.js";

export function CostDetails({ plan, id }) {
  const { plant, message } = plan;
  const { title, meaning, subject } = COSTS[id];
  const cost = message.costs?.[id] ?? 0;
  const sources = useMemo(() => sourcesOf(plan, id), [plan, id]);
  const columns = [textColumn(subject, "id"), numberColumn("Cost", (row) => plant.money(row.cost))];
  return html`
    <${Heading} kind="Cost" id=${title} name=${meaning} />
    <${Facts}
      facts=${{ Cost: plant.money(cost), Share: finePercent(cost / moneyCost(message) || 0) }}
    />
    <${Listing} label="Where it arises" columns=${columns} rows=${sources} step=${10} />
  `;
}
