// The chart of the cost and the bound closing in on each other.

import { amount, seconds, timeSpan } from "../format.js";
import { ChartBox, COLOURS } from "../parts/chart.js";
import { chargesForChanges } from "../plant/costs.js";
import { html, useMemo } from "../ui.js";

/** How many gaps to show beyond the two lines, so that a poor start cannot flatten them. */
const HEADROOM = 3;
const ROUND_SECONDS = [0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];

function line(history, field, style) {
  const points = history.filter((point) => point[field] !== undefined);
  return {
    data: points.map((point) => ({ x: point.time, y: point[field] })),
    stepped: true,
    clip: { left: 0, top: 0, bottom: 5, right: 5 },
    borderWidth: 2,
    pointRadius: ({ dataIndex }) => (dataIndex === points.length - 1 ? 3 : 0),
    backgroundColor: style.borderColor,
    ...style,
  };
}

/** The bound counts any change penalty, so the plan beside it must too. The sum is not money. */
function wording({ problem, money }) {
  return chargesForChanges(problem)
    ? { note: " with penalty", money: amount }
    : { note: "", money };
}

function datasets({ history, plant }) {
  const gapShading = { target: 1, above: COLOURS.wash, below: "transparent" };

  return [
    line(history, "cost", {
      label: `Best plan${wording(plant).note}`,
      borderColor: COLOURS.accent,
      fill: gapShading,
    }),
    line(history, "bound", {
      label: "No plan can cost less",
      borderColor: COLOURS.good,
      borderDash: [5, 3],
    }),
  ];
}

function costRange(history) {
  const { cost, bound } = history.at(-1);
  const room = Math.max(HEADROOM * (cost - bound), 0.005 * cost);
  if (!(room > 0)) return { grace: "10%" };
  const top = Math.min(cost + room, history.find((point) => point.cost >= 0).cost);
  const bottom = Math.max(bound - room, history.find((point) => point.bound >= 0).bound);
  const margin = 0.1 * Math.max(top - bottom, 0.005 * cost);
  return { min: Math.max(0, bottom - margin), max: top + margin };
}

/** While the job runs, the axis grows in steps towards the deadline. */
function timeAxis({ history, ended, deadline }) {
  const now = history.at(-1).time;
  const ahead = ROUND_SECONDS.find((span) => span >= Math.max(30, 1.1 * now)) ?? Infinity;
  const max = Math.max(now, ended ? 0 : Math.min(ahead, seconds(deadline)));
  const stepSize = ROUND_SECONDS.find((step) => max / step <= 6.5);
  const ticks = {
    stepSize,
    callback: (time) => timeSpan(time),
    includeBounds: false,
    maxRotation: 0,
  };
  return { type: "linear", min: 0, max, grid: { display: false }, ticks };
}

function options(job) {
  const { history, plant } = job;
  const ticks = { callback: (cost) => amount(cost), maxTicksLimit: 6, includeBounds: false };
  const callbacks = {
    title: ([{ raw }]) => `After ${timeSpan(raw.x)}`,
    label: ({ dataset, raw }) => `${dataset.label}: ${wording(plant).money(raw.y)}`,
  };
  return {
    interaction: { mode: "nearest", axis: "x", intersect: false },
    layout: { padding: { top: 6 } },
    plugins: {
      tooltip: { callbacks },
      legend: { position: "right", align: "center", labels: { boxHeight: 0 } },
    },
    scales: {
      x: timeAxis(job),
      y: { ...costRange(history), ticks },
    },
  };
}

export function Convergence({ job }) {
  const { history, progress, ended, plant } = job;
  const data = useMemo(() => ({ datasets: datasets(job) }), [history]);
  if (history.length > 1 && (job.plan || !ended)) {
    const label = "The best plan's cost and its lower bound over time";
    return html`<${ChartBox} type="line" data=${data} options=${options(job)} label=${label} />`;
  }
  if (!ended) return html`<p class="no-chart">Cost and bound are drawn here as they come in.</p>`;
  if (!job.plan || progress.bound === undefined) return null;
  const bar = (title, value, look) => html`
    <dt>${title}</dt>
    <dd><span class="bar ${look}" style=${{ "--share": value / progress.cost || 0 }} /></dd>
    <dd>${wording(plant).money(value)}</dd>
  `;
  return html`
    <dl class="final-gap">
      ${bar(`This plan${wording(plant).note}`, progress.cost, "")}
      ${bar("No plan can cost less", progress.bound, "bound")}
    </dl>
  `;
}
