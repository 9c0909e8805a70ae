// Lost and late demand, late orders, disposals and overtime, the costliest first.

import { Empty } from "../parts/notices.js";
import { SteadyTable } from "../parts/steady-table.js";
import { Named, numberColumn, shortPeriod } from "../parts/table.js";
import { Mark, Totals } from "../parts/totals.js";
import { exceptionsOf, exceptionTitles } from "../plant/exceptions.js";
import { sum } from "../plant/series.js";
import { html, useMemo, useState } from "../ui.js";

const keyOf = ({ type, t, id }) => `${type} ${t} ${id}`;

const columns = (plant, titles) => [
  { title: "Exception", cell: ({ type }) => Mark({ type, title: titles[type] }) },
  { title: plant.orders.size ? "Order, item or reactor" : "Item or reactor", cell: Named },
  { title: "Period", cell: ({ t }) => shortPeriod(plant, plant.periods[t]) },
  numberColumn("Amount", ({ gone, size }) =>
    gone ? html`<small>no longer in the plan</small>` : size,
  ),
  numberColumn("Cost", ({ gone, cost }) => (gone ? "–" : plant.money(cost))),
];

export function ExceptionsView({ plan, matches, selection, onSelect }) {
  const { plant } = plan;
  const titles = exceptionTitles(plant);
  const exceptions = useMemo(() => exceptionsOf(plan), [plan]);
  const [only, setOnly] = useState(null);
  const totals = Object.entries(titles).map(([type, title]) => {
    const costs = exceptions.filter((row) => row.type === type).map((row) => row.cost);
    return { type, title, count: costs.length, note: `cost ${plant.money(sum(costs))}` };
  });
  const found = (row) => matches(row) || (row.item && matches(plant.items.get(row.item)));

  return html`
    <${Totals} totals=${totals} only=${only} onPick=${setOnly} />
    <${SteadyTable}
      label="Exceptions"
      columns=${columns(plant, titles)}
      rows=${exceptions}
      filter=${(row) => (!only || row.type === only) && found(row)}
      keyOf=${keyOf}
      onPick=${onSelect}
      isPicked=${(row) => Boolean(selection) && keyOf(row) === keyOf(selection)}
    >
      ${
        exceptions.length
          ? html`<${Empty} title="No exception matches" />`
          : html`<${Empty} title="No exceptions">
              All demand is served on time, with no disposal and no overtime.
            <//>`
      }
    <//>
  `;
}
