// What the panel shows while nothing is selected: the plan's bottlenecks.

import { hours, quantity } from "../format.js";
import { Empty } from "../parts/notices.js";
import { useFirstRows } from "../parts/rows.js";
import { html } from "../ui.js";
import { WhenExplained } from "./why.js";

const KINDS = { reactor: "Reactor", tank: "Tank", material: "Material" };

export function Overview({ plan, explanation, onSelect }) {
  if (!explanation.wanted) {
    return html`<${Empty} title="Ask why">Pick any row or cell to see its details and reasons.<//>`;
  }
  const list = ({ bottlenecks = [] }) =>
    html`<${Bottlenecks} plant=${plan.plant} ...${{ bottlenecks, onSelect }} />`;
  return html`
    <header>
      <h2>Bottlenecks</h2>
      <p class="muted">Pick any row or cell to see its reasons instead.</p>
    </header>
    <${WhenExplained} explanation=${explanation} show=${list} />
  `;
}

function Bottlenecks({ plant, bottlenecks, onSelect }) {
  const [shown, footer] = useFirstRows(bottlenecks, 6);
  if (!shown.length) return html`<p>No reactor, tank or material limits this plan.</p>`;

  function entry(bottleneck) {
    const { kind, id, period, used = 0, available = 0, available_overtime = 0 } = bottleneck;
    const { estimated_value, figures } = bottleneck;
    const title = `${KINDS[kind]} ${id} in ${period}`;
    const select = () => onSelect({ kind, id, t: plant.positions.get(period) });
    const link = html`<button class="link" onClick=${select}>${title}</button>`;
    const format = (value) => quantity(value, figures[0].unit);
    const normal = format(available - available_overtime);
    const overtime = available_overtime ? ` plus up to ${hours(available_overtime)} of overtime` : "";
    const unit = kind === "reactor" ? "hour" : "unit";
    const worth = ` One more ${unit} would save an estimated ${plant.money(estimated_value)}.`;
    return html`
      <li>
        ${kind === "material" ? title : link}
        <small>Uses ${format(used)} of ${normal}${overtime}.${estimated_value > 0 && worth}</small>
      </li>
    `;
  }
  return html`<ul class="bottlenecks">
      ${shown.map(entry)}
    </ul>
    ${footer}`;
}
