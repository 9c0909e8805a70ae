// What a what-if changed: this job's plan against that of its base, or of the job before it.

import { compare } from "../api/calls.js";
import { amount, amountOrDash, count, hours, signed, TINY } from "../format.js";
import { ChangeTexts } from "../job/change-texts.js";
import { saveDifferences } from "../job/differences-file.js";
import { earlierPlans } from "../job/earlier-plans.js";
import { changeTexts } from "../job/origin.js";
import { useSettledPlan } from "../job/use-settled-plan.js";
import { doubt, provedRange, VERDICTS } from "../job/verdicts.js";
import { Empty, Failure, Waiting } from "../parts/notices.js";
import { Listing, Named, numberColumn, textColumn } from "../parts/table.js";
import { useAnswer } from "../parts/use-call.js";
import { differencesOf } from "../plant/comparison.js";
import { chargesForChanges } from "../plant/costs.js";
import { differenceOf } from "../plant/difference.js";
import { html, useMemo, useState } from "../ui.js";

const changeColumns = (format) => [
  numberColumn("Before", ({ before }) => amountOrDash(before)),
  numberColumn("After", ({ after }) => amountOrDash(after)),
  numberColumn(
    "Change",
    ({ before = 0, after = 0 }) => html`<b>${signed(after - before, format)}</b>`,
  ),
];

function sequence({ money }, { families, cleaning_hours, cleaning_cost } = {}) {
  const cleaning = `Cleaning: ${hours(cleaning_hours)}, ${money(cleaning_cost)}`;
  return families ? html`${families.join(" → ")} <small>${cleaning}</small>` : "–";
}

const beforeAndAfter = (cell) => [
  { title: "Before", cell: ({ before }) => cell(before) },
  { title: "After", cell: ({ after }) => cell(after) },
];

const item = textColumn("Item", "item");
const period = textColumn("Period", "period");
const reactor = textColumn("Reactor", "reactor");
const COLUMNS = {
  service: [item, period, textColumn("Demand", "title"), ...changeColumns(amount)],
  runs: [textColumn("Process", "process"), period, item, ...changeColumns(amount)],
  loads: [reactor, period, ...changeColumns(hours)],
  orders: [
    { title: "Order", cell: ({ order, customer }) => Named({ id: order, name: customer }) },
    item,
    textColumn("Due", "period"),
    ...beforeAndAfter((confirmed) => confirmed ?? "Open at the end"),
  ],
};

export function DifferencesView(props) {
  const { job } = props;
  const { answer: plans, error, retry } = useAnswer((signal) => earlierPlans(job, signal), []);
  const [position, setPosition] = useState(0);
  if (error)
    return html`<div class="scroller"><${Failure} error=${error} onRetry=${retry} /></div>`;
  if (!plans) return html`<div class="scroller"><${Waiting}>Comparing the plans…<//></div>`;
  if (!plans.length) {
    return html`<${Empty} title="There is no plan to compare with">Its job has been deleted.<//>`;
  }
  return html`
    <${Differences} ...${props} earlier=${plans[position]}>
      ${
        plans.length > 1 &&
        html`<select
          aria-label="Compare with"
          value=${position}
          onChange=${({ target }) => setPosition(Number(target.value))}
        >
          ${plans.map(({ title }, index) => html`<option value=${index}>Against ${title}</option>`)}
        </select>`
      }
    <//>
  `;
}

function Differences({ job, earlier, children, ...picking }) {
  const { plant } = job;
  const before = earlier.plan;
  const { plan: after, isOld, renew } = useSettledPlan(job);
  const { answer, error, retry } = useAnswer(
    (signal) => compare({ problem: plant.problem, before, after }, signal),
    [before, after],
  );
  const differences = useMemo(
    () => differencesOf(plant, before, after, answer),
    [before, after, answer],
  );
  const texts = useMemo(() => changeTexts(job), [job.request]);
  return html`
    <div class="scroller">
      <header>
        <${Verdict} job=${job} earlier=${earlier} plan=${after} comparison=${answer} />
        <div class="controls">
          ${children}
          <button
            class="quiet"
            disabled=${!answer}
            onClick=${() => saveDifferences(job, before, after, differences)}
          >
            Download as CSV
          </button>
        </div>
      </header>
      ${texts.length > 0 && html`<${ChangeTexts} texts=${texts} />`}
      <${Failure} error=${error} onRetry=${retry} />
      <${Tables} ...${picking} plant=${plant} differences=${differences} />
      ${!answer && !error && html`<${Waiting}>Comparing the plans…<//>`}
    </div>
    ${
      isOld &&
      html`<button class="quiet floating" onClick=${renew}>
        The plan has improved: compare again
      </button>`
    }
  `;
}

function Verdict({ job: { plant, progress }, earlier, plan, comparison }) {
  const result = differenceOf(earlier, { problem: plant.problem, plan, bound: progress.bound });
  const more = result.difference;
  const difference = `${plant.money(Math.abs(more))} ${more > 0 ? "more" : "less"} than`;
  const cost = `Costs ${Math.abs(more) < TINY ? "the same as" : difference} `;
  const { runs = [], unchanged_runs } = comparison ?? {};
  const counts = `${count(runs.length, "run")} changed, ${amount(unchanged_runs)} unchanged.`;
  const drifts = progress.summary?.outcome !== "OUTCOME_OPTIMAL" && runs.length > 0;
  const caveat = " Some differences may come from further search, not from your change.";
  const hasPenalty = [plant, earlier].some(({ problem }) => problem && chargesForChanges(problem));
  return html`
    <p class="verdict">
      <strong>${cost}</strong>
      ${earlier.link ? html`<a href=${earlier.link}>${earlier.title}</a>` : earlier.title}
      <small>
        <b>${VERDICTS[result.verdict]}.</b> Between the best possible plans, the difference is${" "}
        ${provedRange(result, plant.money)}. ${doubt(result)}
        ${hasPenalty && " The change penalty is not money, and is left out."}
      </small>
      <small>${comparison ? counts : "…"}${drifts && caveat}</small>
    </p>
  `;
}

function Tables({ plant, differences, matches, selection, onSelect }) {
  const { items, processes, reactors, positions } = plant;
  const { costs, orders, service, batches, quantities, campaigns, loads } = differences;
  const table = (label, rows, columns, kind, field = kind) => {
    const placeOf = (row) => ({ kind, id: row[field], t: positions.get(row.period) });
    const isPicked = (row) =>
      Object.entries(placeOf(row)).every(([key, value]) => selection?.[key] === value);
    const picking = kind && { isPicked, onPick: (row) => onSelect(placeOf(row)) };
    return html`<${Listing} key=${label} step=${25} ...${{ label, rows, columns, ...picking }} />`;
  };
  const hasOrder = (row) => matches({ id: row.order, name: row.customer }, items.get(row.item));
  const hasItem = (row) => matches(items.get(row.item));
  const hasRun = (row) => matches(processes.get(row.process), items.get(row.item));
  const hasReactor = ({ reactor, before, after }) => {
    const families = [before, after].flatMap((side) => side?.families ?? []);
    return matches(reactors.get(reactor), ...families.map((id) => ({ id })));
  };
  const sequences = [reactor, period, ...beforeAndAfter((side) => sequence(plant, side))];
  return [
    table("Costs", costs, [textColumn("Part", "title"), ...changeColumns(plant.money)]),
    table("Confirmed periods", orders.filter(hasOrder), COLUMNS.orders, "order"),
    table("Service", service.filter(hasItem), COLUMNS.service, "item"),
    table("Batches", batches.filter(hasRun), COLUMNS.runs, "run", "process"),
    table("Quantities", quantities.filter(hasRun), COLUMNS.runs, "run", "process"),
    table("Campaigns", campaigns.filter(hasReactor), sequences, "reactor"),
    table("Reactor hours", loads.filter(hasReactor), COLUMNS.loads, "reactor"),
  ];
}
