// The server's explanation of a plan, and the part of it that concerns one selection.

import { explain } from "../api/calls.js";
import { useSettledPlan } from "../job/use-settled-plan.js";
import { Failure, Waiting } from "../parts/notices.js";
import { Description } from "../parts/prose.js";
import { useAnswer } from "../parts/use-call.js";
import { html } from "../ui.js";

/** Explaining takes the server's time, so while a job runs it is done only on a selection. */
export function useExplanation(job, selection) {
  const { plan, isOld, renew } = useSettledPlan(job, selection);
  const wanted = job.ended || Boolean(selection && selection.kind !== "cost");
  const { problem } = job.plant;
  const call = useAnswer((signal) => wanted && explain({ problem, plan }, signal), [plan, wanted]);
  const askAbout = (scope, signal) => explain({ problem, plan, ...scope }, signal);
  return { ...call, wanted, isOld, renew, askAbout };
}

/** Draws `show(answer)` once the explanation is there. */
export function WhenExplained({ explanation: { answer, error, retry, isOld, renew }, show }) {
  if (error) return html`<${Failure} error=${error} onRetry=${retry} />`;
  if (!answer) return html`<${Waiting}>Working out the reasons…<//>`;
  return html`
    ${show(answer)}
    ${answer.warnings?.map(({ description }) => html`<p class="muted">${description}</p>`)}
    ${
      isOld &&
      html`<p class="muted">
        This explains an earlier plan.${" "}
        <button class="link" onClick=${renew}>Explain the newest</button>
      </p>`
    }
  `;
}

const TIMINGS = {
  TIMING_KIND_EARLY: "Made early",
  TIMING_KIND_LATE: "Late",
  TIMING_KIND_LOST: "Lost",
};

/** Tells the entries of an ExplainResponse apart by a field that only their message has. */
function titleOf({ cause, full_quantity, family, order, kind }) {
  if (cause) return "Disposed of";
  if (full_quantity) return "Not full";
  if (family) return "What it saves";
  return order ? "Late" : (TIMINGS[kind] ?? "Bottleneck");
}

const wasNotReached = ({ reasons = [] }) => reasons.some(({ rule }) => rule === "no_time");

/** On a large plant the server has no time for every reason, so it is asked for the one in view. */
export function Reasons({ explanation, pick }) {
  const entries = pick(explanation.answer);
  const open = entries.find(wasNotReached);
  function askAgain(signal) {
    const period = open.period ?? open.due_period;
    const scope = { items: [open.item], first_period: period, last_period: period };
    return explanation.askAbout(scope, signal);
  }
  const { answer, error, retry } = useAnswer((signal) => open && askAgain(signal), [open]);
  if (error) return html`<${Failure} error=${error} onRetry=${retry} />`;
  if (open && !answer) return html`<${Waiting}>Working out the reasons…<//>`;
  const reason = (entry) =>
    html`<li><small>${titleOf(entry)}</small><${Description} of=${entry} /></li>`;
  return html`<ul class="reasons">
    ${(open ? pick(answer) : entries).map(reason)}
  </ul>`;
}

/** `pick` chooses entries of the ExplainResponse; `otherwise` is said if there are none. */
export function Why({ explanation, pick, otherwise }) {
  function reasons(answer) {
    if (!pick(answer).length) return html`<p class="muted">${otherwise}</p>`;
    return html`<${Reasons} explanation=${explanation} pick=${pick} />`;
  }
  return html`
    <section aria-label="Why">
      <h3>Why</h3>
      <${WhenExplained} explanation=${explanation} show=${reasons} />
    </section>
  `;
}

export const bottleneckAt =
  (kind, id, period) =>
  ({ bottlenecks = [] }) =>
    bottlenecks.filter(
      (entry) => entry.kind === kind && entry.id === id && entry.period === period,
    );
