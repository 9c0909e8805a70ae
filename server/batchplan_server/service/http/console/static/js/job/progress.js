// How good the plan is, what is running, and how long is left.

import { seconds, timeSpan } from "../format.js";
import { chargesForChanges, moneyCost } from "../plant/costs.js";
import { html, useEffect, useState } from "../ui.js";
import { Convergence } from "./convergence.js";
import { gapBesideOtherCosts, gapSentence, STOP_REASONS } from "./words.js";

export function Progress({ job }) {
  return html`
    <section class="card progress" aria-label="Progress">
      <div class="standing">
        <${Standing} job=${job} />
        <${Clock} job=${job} />
      </div>
      <${Convergence} job=${job} />
    </section>
  `;
}

function headlines({ progress, plant, plan, ended }) {
  if (plan) {
    const label = ended ? "Cost of the plan" : "Cost of the best plan so far";
    return [
      chargesForChanges(plant.problem) ? `${label}, without the change penalty` : label,
      plant.money(moneyCost(plan.message)),
      gapSentence(progress, plant.problem),
      gapBesideOtherCosts(progress, plan),
    ];
  }
  if (!ended) return ["Cost of the best plan so far", "No plan yet", ""];
  return progress.summary?.outcome === "OUTCOME_INFEASIBLE"
    ? ["Result", "No plan exists", "It is proved that the rules cannot all be met."]
    : ["Result", "No plan was found", "One may still exist: none was ruled out."];
}

function Standing({ job }) {
  const [label, figure, sentence, beside] = headlines(job);
  return html`
    <div>
      <h2>${label}</h2>
      <p class="figure" data-testid="cost">${figure}</p>
      <p class="gap">${sentence}</p>
      ${beside && html`<p class="muted beside">${beside}</p>`}
    </div>
  `;
}

/** Messages can be seconds apart, so the clock runs on between them. */
function useElapsed({ state, connected, progress, heardAt }) {
  const running = connected && state === "JOB_STATE_RUNNING";
  const [now, setNow] = useState(0);
  useEffect(() => {
    const timer = running && setInterval(() => setNow(performance.now()), 250);
    return () => clearInterval(timer);
  }, [running]);
  return seconds(progress.elapsed) + (running ? Math.max(0, now - heardAt) / 1000 : 0);
}

function activity({ connected, state, plan, request, progress: { stage, summary } }) {
  if (summary && plan && request.keep_start_plan) return "The plan was kept as it was given";
  if (summary)
    return [STOP_REASONS[summary.stop_reason], summary.detail].filter(Boolean).join(": ");
  if (!connected) return "The connection is lost. Reconnecting…";
  if (state === "JOB_STATE_QUEUED") return "Waiting for its turn";
  if (stage === "diagnosis") return "Finding out why there is no plan";
  if (stage === "scheduling") return "Scheduling";
  if (request.keep_start_plan) return "Working out how close the plan is to the best possible";
  return plan ? "Looking for a better plan" : "Looking for a first plan";
}

function Clock({ job }) {
  const deadline = seconds(job.deadline);
  const elapsed = useElapsed(job);
  const left = Math.ceil(deadline - elapsed);
  const remaining = left > 0 ? `${timeSpan(left)} left` : "Finishing";
  return html`
    <div class="clock ${job.connected ? "" : "offline"} ${job.ended ? "ended" : ""}">
      <span title=${activity(job)}>${activity(job)}</span>
      <span>${job.ended ? `${timeSpan(elapsed)} of ${timeSpan(deadline)}` : remaining}</span>
      <progress aria-label="Time used" value=${elapsed} max=${deadline} />
    </div>
  `;
}
