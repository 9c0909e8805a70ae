// A ScenariosResponse, with a column for each scenario and the base first.

import {
  amount,
  dateTime,
  finePercent,
  hours,
  inCurrency,
  quantity,
  signed,
  TINY,
} from "../format.js";
import { ChangeTexts } from "../job/change-texts.js";
import { changeTexts } from "../job/origin.js";
import { keepPlan } from "../job/replan.js";
import { doubt, provedRange, signedMoney, VERDICTS } from "../job/verdicts.js";
import { Failure } from "../parts/notices.js";
import { useAction } from "../parts/use-call.js";
import { COSTS, MONEY_PARTS } from "../plant/costs.js";
import { links } from "../route.js";
import { html } from "../ui.js";

const TONES = { VERDICT_CHEAPER: "good", VERDICT_DEARER: "bad" };

const keyFigure = (title, field, format = amount) => ({
  title,
  format,
  of: ({ figures }) => figures[field],
});

/** The unit of all the jobs' items, if they have just one. */
function sharedUnit(jobs) {
  const items = jobs.flatMap(({ request }) => request.problem.items ?? []);
  const units = new Set(items.map(({ unit }) => unit));
  return units.size === 1 ? [...units][0] : undefined;
}

const keyFigures = (inUnit) => ({
  Service: [
    keyFigure("Demand", "demand", inUnit),
    keyFigure("Late, summed over the periods", "backlog", inUnit),
    keyFigure("Never delivered", "undelivered", inUnit),
    keyFigure("Orders due", "orders_due"),
    keyFigure("Orders on time", "orders_on_time"),
  ],
  Stock: [
    keyFigure("Mean closing stock", "mean_stock", inUnit),
    keyFigure("Disposed of", "disposed", inUnit),
  ],
  Load: [
    keyFigure("Reactor hours", "hours", hours),
    {
      title: "Share of normal hours",
      format: finePercent,
      of: ({ figures: { hours = 0, normal_hours } }) => (normal_hours ? hours / normal_hours : 0),
    },
    keyFigure("Overtime hours", "overtime_hours", hours),
  ],
  Cleaning: [
    keyFigure("Cleanings", "cleanings"),
    keyFigure("Cleaning hours", "cleaning_hours", hours),
  ],
});

// That no order is on time, or nothing is late, is worth a row. Other rows of zeros are not.
const isShown = ({ title, of }, planned) =>
  planned.some((result) => of(result) > TINY) ||
  ["Late, summed over the periods", "Never delivered"].includes(title) ||
  (title === "Orders on time" && planned.some(({ figures }) => figures.orders_due));

export function ScenarioTable({ jobs, results, mayPlan }) {
  const money = (value) => inCurrency(value, jobs[0].request.problem.currency);
  const unit = sharedUnit(jobs);
  const [base] = results;
  const planned = results.filter((result) => result.figures);
  const keep = useAction((job, plan) =>
    keepPlan(
      { ...job, plan: job.progress?.plan && { message: job.progress.plan } },
      job.request.problem,
      plan,
    ),
  );
  const row = (title, cell) => html`
    <tr>
      <th scope="row">${title}</th>
      ${results.map((result, index) => html`<td>${cell(result, jobs[index])}</td>`)}
    </tr>
  `;
  const difference = (show) => (result) =>
    result.difference === undefined || result === base ? "–" : show(result);
  const figure = ({ title, of, format }) =>
    row(title, (result) => {
      if (!result.figures) return "–";
      const more = base.figures ? (of(result) ?? 0) - (of(base) ?? 0) : 0;
      return html`${format(of(result))}
      ${Math.abs(more) > TINY && html` <small>${signed(more, format)}</small>`}`;
    });
  const group = ([title, figures]) => {
    const shown = figures.filter((one) => isShown(one, planned));
    return (
      shown.length > 0 &&
      html`<tbody class="figures">
        <tr>
          <th scope="rowgroup" colspan=${results.length + 1}><span>${title}</span></th>
        </tr>
        ${shown.map(figure)}
      </tbody>`
    );
  };
  const parts = MONEY_PARTS.map((part) => ({
    title: COSTS[part].title,
    format: money,
    of: ({ plan }) => plan?.costs?.[part],
  }));
  const groups = { "Parts of the cost": parts, ...keyFigures((value) => quantity(value, unit)) };
  const source = ({ figures, name, plan_from, plan }, job) => {
    if (!figures) return "–";
    if (plan_from === name) return "Its own";
    return html`From ${plan_from}, since it found none as cheap${" "}
    ${mayPlan && html`<button class="link" onClick=${() => keep.run(job, plan)}>Keep it as a job</button>`}`;
  };
  return html`
    <${Failure} error=${keep.error} />
    <div class="card flush scroller" tabindex="0">
      <table aria-label="Scenarios" style=${{ "--columns": results.length }}>
        <thead>
          <tr>
            <th scope="col"><span class="spoken">Figure</span></th>
            ${jobs.map(heading)}
          </tr>
        </thead>
        <tbody>
          ${row("Changes", (_, job) => changes(changeTexts(job)))}
          ${row("Cost", (result) => html`<b>${costOf(result, money)}</b>`)}
          ${row(
            "Difference",
            difference((result) => html`<b>${signedMoney(result.difference, money)}</b>`),
          )}
          ${row(
            "Proved range",
            difference((result) => provedRange(result, money)),
          )}
          ${row("Verdict", (result) => verdict(result, base))} ${row("Plan", source)}
        </tbody>
        ${Object.entries(groups).map(group)}
      </table>
    </div>
    <p class="muted">
      Each plan was tried in all the other scenarios. The proved range is where the difference
      between the best possible plans lies. Costs leave out any change penalty.
      ${!unit && " Quantities add up the items' units as they are."}
    </p>
  `;
}

const heading = ({ id, name, create_time }, index) => html`
  <th scope="col">
    <a href=${links.job(id)}>${name}</a> ${index === 0 && html`<span class="badge">Base</span>`}
    <small>${dateTime(create_time)}</small>
  </th>
`;

const changes = (texts) => (texts.length ? html`<${ChangeTexts} texts=${texts} />` : "–");

function costOf({ cost, infeasible }, money) {
  if (cost !== undefined) return money(cost);
  return infeasible ? "No plan exists" : "No plan was found";
}

function verdict(result, base) {
  if (result === base) return "–";
  if (result.verdict === "VERDICT_NO_PLAN") {
    if (!result.figures) return "There is no plan to compare.";
    return `It has a plan, and ${base.infeasible ? "the base has none" : "none was found for the base"}.`;
  }
  return html`<span class="badge ${TONES[result.verdict] ?? ""}">${VERDICTS[result.verdict]}</span>
    <small>${doubt(result)}</small>`;
}
