// Why a job has no plan, and the ways out.

import { amount, hours } from "../format.js";
import { replan } from "../job/replan.js";
import { Empty, Failure } from "../parts/notices.js";
import { Description } from "../parts/prose.js";
import { Named, numberColumn, Table, textColumn } from "../parts/table.js";
import { useAction } from "../parts/use-call.js";
import { moneyCost } from "../plant/costs.js";
import { canApply, withoutShortages, withRemedy } from "../plant/remedies.js";
import { html } from "../ui.js";

const REMEDIES = {
  REMEDY_KIND_REACTOR_HOURS: { title: "Add reactor hours", subject: "Reactor" },
  REMEDY_KIND_MATERIAL_SUPPLY: { title: "Get more material", subject: "Material" },
  REMEDY_KIND_TANK_CAPACITY: { title: "Add tank room", subject: "Tank" },
  REMEDY_KIND_ITEM_STORAGE: { title: "Add storage for items", subject: "Item" },
  REMEDY_KIND_FORBIDDEN_CHANGES: { title: "Allow forbidden changes" },
};

export function DiagnosisView({ job, mayPlan }) {
  const { plant, progress } = job;
  const { diagnosis = {}, detail } = progress.summary ?? {};
  const { description, shortages = [], remedies = [], conflicts = [] } = diagnosis;
  const attempt = useAction((fields) => replan(job, fields));
  const offer = (fields) =>
    mayPlan &&
    html`<button class="quiet" onClick=${() => attempt.run(fields())}>Plan with this</button>`;

  if (!description && !shortages.length && !conflicts.length) {
    return html`<${Empty} title="The job ended before it found a plan or a reason">${detail}<//>`;
  }
  const adding = (remedy) => () => ({ problem: withRemedy(plant, remedy) });
  const dropping = () => ({
    problem: withoutShortages(plant, shortages),
    start_plan: diagnosis.plan_for_remaining_demand,
  });
  return html`
    <div class="scroller">
      <p class="verdict"><${Description} of=${diagnosis} /></p>
      <${Failure} error=${attempt.error} />
      ${
        conflicts.length > 0 &&
        html`<section class="way-out">
          <header><h3>These rules must all give way</h3></header>
          <ul>
            ${conflicts.map((conflict) => html`<li><${Description} of=${conflict} /></li>`)}
          </ul>
        </section>`
      }
      ${
        shortages.length > 0 &&
        html`<${Shortages} plant=${plant} diagnosis=${diagnosis}>
          ${!conflicts.length && offer(dropping)}
        <//>`
      }
      ${remedies.map(
        (remedy) =>
          html`<${Remedy} plant=${plant} remedy=${remedy}>
            ${canApply(remedy) && offer(adding(remedy))}
          <//>`,
      )}
    </div>
  `;
}

function WayOut({ title, provedLeast, note, columns, rows, children }) {
  return html`
    <section class="way-out" aria-label=${title}>
      <header>
        <h3>${title}</h3>
        <span class="badge">${provedLeast ? "No less will do" : "Less may do"}</span>
        ${children}
      </header>
      ${note && html`<p class="muted">${note}</p>`}
      <${Table} label=${title} columns=${columns} rows=${rows} step=${8} />
    </section>
  `;
}

function Shortages({ plant, diagnosis, children }) {
  const rest = diagnosis.plan_for_remaining_demand;
  const shortBy = numberColumn("Short by", (row) => plant.quantityOf(row.item, row.quantity));
  const cuts = ({ item, orders = [] }) =>
    orders.map(({ order, customer, quantity }) => {
      const name = [customer, plant.quantityOf(item, quantity)].filter(Boolean).join(" · ");
      return Named({ id: order, name });
    });
  const columns = [textColumn("Item", "item"), textColumn("Period", "period"), shortBy];
  if (diagnosis.shortages.some(({ orders }) => orders)) {
    columns.push({ title: "Of that, orders", cell: cuts });
  }
  return html`
    <${WayOut}
      title="Drop this demand"
      provedLeast=${diagnosis.shortages_proved_least}
      note=${rest && `A plan for the remaining demand alone costs ${plant.money(moneyCost(rest))}.`}
      columns=${columns}
      rows=${diagnosis.shortages}
    >
      ${children}
    <//>
  `;
}

const ruleColumns = (plant) => [
  { title: "From", cell: (rule) => rule.from_family ?? "Any" },
  { title: "To", cell: (rule) => rule.to_family ?? "Any" },
  { title: "Reactor", cell: (rule) => rule.reactor ?? "Any" },
  numberColumn("Cleaning", (rule) => hours(rule.hours)),
  numberColumn("Cost", (rule) => plant.money(rule.cost)),
];

function Remedy({ plant, remedy, children }) {
  const { title, subject } = REMEDIES[remedy.kind];
  const more = numberColumn("Add", (row) => amount(row.amount));
  const [columns, rows] = remedy.cleaning_rules
    ? [ruleColumns(plant), remedy.cleaning_rules]
    : [[textColumn(subject, "id"), textColumn("Period", "period"), more], remedy.additions ?? []];
  return html`
    <${WayOut}
      title=${title}
      provedLeast=${remedy.proved_least}
      note="This alone gives a plan, with all demand kept."
      columns=${columns}
      rows=${rows}
    >
      ${children}
    <//>
  `;
}
