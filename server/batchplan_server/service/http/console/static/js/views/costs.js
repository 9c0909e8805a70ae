// The parts of the plan's cost.

import { amount, finePercent } from "../format.js";
import { numberColumn, Table } from "../parts/table.js";
import { COSTS, MONEY_PARTS, moneyCost } from "../plant/costs.js";
import { html } from "../ui.js";

export function CostsView({ plan: { plant, message }, selection, onSelect }) {
  const { costs = {} } = message;
  const cost = moneyCost(message);
  const share = (part) => costs[part] / cost || 0;
  const columns = [
    { title: "Part", cell: (part) => COSTS[part].title },
    {
      title: html`<span class="spoken">Size</span>`,
      cell: (part) =>
        costs[part] > 0 && html`<span class="bar" style=${{ "--share": share(part) }} />`,
    },
    numberColumn("Share", (part) => (costs[part] ? finePercent(share(part)) : "–")),
    numberColumn("Cost", (part) => (costs[part] ? plant.money(costs[part]) : "–")),
  ];
  return html`
    <div class="scroller">
      <${Table}
        label="Costs"
        columns=${columns}
        rows=${MONEY_PARTS}
        keyOf=${(part) => part}
        onPick=${(part) => onSelect({ kind: "cost", id: part })}
        isPicked=${(part) => selection?.kind === "cost" && selection.id === part}
      />
      ${
        costs.changes > 0 &&
        html`<p class="muted penalty">
          Not counted: a change penalty of ${amount(costs.changes)}, which only keeps the plan close
          to an earlier one.
        </p>`
      }
    </div>
    <p class="total"><span>Total</span>${plant.money(cost)}</p>
  `;
}
