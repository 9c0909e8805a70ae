// The list of items, and for one of them its demand, production and stock.

import { amountOrDash, batches, TINY } from "../format.js";
import { ChartBox, COLOURS } from "../parts/chart.js";
import { Empty } from "../parts/notices.js";
import { Named, numberColumn, shortPeriod, Table } from "../parts/table.js";
import { at, sum } from "../plant/series.js";
import { html, useMemo, useState } from "../ui.js";

const FLOWS = {
  arrivals: "Produced",
  consumed: "Used in plant",
  delivered: "Delivered",
  backlog: "Late",
  lost: "Lost",
  disposed: "Disposed",
  stock: "Closing stock",
};
const ALWAYS_SHOWN = ["arrivals", "stock"];

export function ItemsView({ plan, matches, selection, onSelect }) {
  const { items } = plan.plant;
  const rows = useMemo(() => [...items.values()].filter((item) => matches(item)), [items, matches]);
  // The item stays when the reader goes on to select one of its runs.
  const [lastId, setLastId] = useState(null);
  if (selection?.kind === "item" && selection.id !== lastId) setLastId(selection.id);
  const item = rows.find(({ id }) => id === lastId) ?? rows[0];
  if (!item) return html`<${Empty} title="No item to show" />`;
  return html`
    <div class="scroller side-list">
      <${Table}
        label="Items"
        columns=${[{ title: "Item", cell: Named }]}
        rows=${rows}
        keyOf=${({ id }) => id}
        onPick=${({ id }) => onSelect({ kind: "item", id, t: selection?.t ?? 0 })}
        isPicked=${(row) => row === item}
      />
    </div>
    <div class="scroller item-flows">
      <h3><${Named} ...${item} /></h3>
      <${MadeOn} plan=${plan} item=${item} />
      <${FlowChart} plan=${plan} item=${item} />
      <${FlowTable} ...${{ plan, item, selection, onSelect }} />
    </div>
  `;
}

function MadeOn({ plan, item }) {
  const { used, unused } = plan.reactorsFor(item.id);
  const made = used.map((reactor) => `${reactor.id} (${batches(reactor.batches)})`).join(", ");
  const could = unused.map(({ id }) => id).join(", ");
  const sentences = [
    made && `Made on ${made}.`,
    could && (made ? `It could also be made on ${could}.` : `It could be made on ${could}.`),
  ];
  return html`<p class="made-on">${sentences.join(" ").trim() || "No reactor makes it."}</p>`;
}

function FlowChart({ plan, item }) {
  const { periods, shortPeriods } = plan.plant;
  const data = useMemo(() => {
    const { arrivals, consumed, stock } = plan.flow(item.id);
    const demand = plan.plant.demand(item.id);
    const dataset = (label, series, style) => ({
      label,
      data: periods.map((_, t) => at(series, t)),
      maxBarThickness: 36,
      ...style,
    });
    const outlined = { borderColor: COLOURS.grey, borderWidth: 1.5, stack: "needed" };
    const datasets = [
      dataset("Closing stock", stock, {
        type: "line",
        borderColor: COLOURS.good,
        backgroundColor: COLOURS.good,
        borderWidth: 2,
      }),
      dataset("Demand", demand, { ...outlined, backgroundColor: "white" }),
      consumed &&
        dataset("Used in plant", consumed, { ...outlined, backgroundColor: COLOURS.pale }),
      dataset("Produced", arrivals, { backgroundColor: COLOURS.accent, stack: "produced" }),
    ];
    return { labels: periods, datasets: datasets.filter(Boolean) };
  }, [plan, item]);
  const options = {
    interaction: { mode: "index", intersect: false },
    scales: {
      x: {
        grid: { display: false },
        ticks: { maxRotation: 0, callback: (t) => shortPeriods.get(periods[t]) },
      },
      y: { title: { display: Boolean(item.unit), text: item.unit }, ticks: { maxTicksLimit: 5 } },
    },
  };
  const label = `Demand, production and stock of ${item.id}. The table below has the figures.`;
  return html`<${ChartBox} type="bar" data=${data} options=${options} label=${label} />`;
}

function FlowTable({ plan, item, selection, onSelect }) {
  const { periods } = plan.plant;
  const flow = plan.flow(item.id);
  const column = (title, series) => numberColumn(title, (t) => amountOrDash(at(series, t)));
  const period = { title: "Period", cell: (t) => shortPeriod(plan.plant, periods[t]) };
  const ordered = plan.plant.ordered.get(item.id);
  const demand = column("Demand", plan.plant.demand(item.id));
  const parts = ordered ? [column("Forecast", item.demand), column("Orders", ordered)] : [];
  const flows = Object.entries(FLOWS)
    .filter(([field]) => ALWAYS_SHOWN.includes(field) || sum(flow[field]) > TINY)
    .map(([field, title]) => column(title, flow[field]));
  return html`
    <${Table}
      label="Flows by period"
      columns=${[period, ...parts, demand, ...flows]}
      rows=${[...periods.keys()]}
      keyOf=${(t) => t}
      onPick=${(t) => onSelect({ kind: "item", id: item.id, t })}
      isPicked=${(t) => selection?.kind === "item" && selection.id === item.id && selection.t === t}
    />
  `;
}
