// Jobs side by side. The address has their ids, the base first; one id stands for that job's set.

import { scenarios, watchJob } from "../api/calls.js";
import { count } from "../format.js";
import { loadJobs, MOST_SCENARIOS, setOf } from "../job/job-sets.js";
import { hasEnded } from "../job/words.js";
import { Empty, Failure, Findings, Notice, Waiting } from "../parts/notices.js";
import { useAnswer } from "../parts/use-call.js";
import { useTitle } from "../route.js";
import { html } from "../ui.js";
import { JobPicker } from "../views/job-picker.js";
import { ScenarioTable } from "../views/scenario-table.js";

async function load(given, signal) {
  const { ids, leftOut } = given.length > 1 ? { ids: given } : await setOf(given[0], signal);
  const jobs = await loadJobs(ids, signal);
  return { jobs, leftOut, deleted: ids.length - jobs.length };
}

export function ScenariosPage({ id, mayPlan }) {
  useTitle("Side by side");
  const { answer, error, retry } = useAnswer(
    (signal) => load([...new Set(id.split(","))], signal),
    [id],
  );
  const { jobs, leftOut, deleted } = answer ?? {};
  return html`
    <main class="page scenarios">
      <header>
        <h1>Side by side</h1>
        ${jobs && html`<${JobPicker} key=${id} shown=${jobs} />`}
      </header>
      <${Failure} error=${error} onRetry=${retry} />
      ${!answer && !error && html`<${Waiting}>Opening the jobs…<//>`}
      ${
        leftOut > 0 &&
        html`<${Notice} tone="warn" title="${count(leftOut, "older job")} left out">
          <p>At most ${MOST_SCENARIOS} go side by side. Pick others under Choose jobs.</p>
        <//>`
      }
      ${
        deleted > 0 &&
        html`<${Notice}
          tone="warn"
          title="${count(deleted, "job")} of these no longer ${deleted > 1 ? "exist" : "exists"}"
        />`
      }
      ${jobs && html`<${Comparison} jobs=${jobs} mayPlan=${mayPlan} onEnded=${retry} />`}
    </main>
  `;
}

const asScenario = ({ name, request, progress: { plan, bound, summary } = {} }) => ({
  ...{ name, problem: request.problem, plan, bound },
  infeasible: summary?.outcome === "OUTCOME_INFEASIBLE",
});

/** Jobs that are still planning join when they end. Without its base nothing can be compared. */
function Comparison({ jobs, mayPlan, onEnded }) {
  const running = jobs.filter((job) => !hasEnded(job.state));
  const ended = jobs.filter((job) => hasEnded(job.state));
  const canCompare = ended.length > 1 && ended[0] === jobs[0];
  const { answer, error, retry } = useAnswer(
    (signal) => canCompare && scenarios({ scenarios: ended.map(asScenario) }, signal),
    [jobs],
  );
  if (jobs.length < 2) {
    return html`<div class="card">
      <${Empty} title="There is nothing to set beside it yet">
        Make a what-if of the job, or pick other jobs under Choose jobs.
      <//>
    </div>`;
  }
  return html`
    ${running.length > 0 && html`<${StillPlanning} jobs=${running} onEnded=${onEnded} />`}
    <${Failure} error=${error} onRetry=${retry} />
    ${canCompare && !answer && !error && html`<${Waiting}>Trying each plan in the other scenarios…<//>`}
    ${
      answer?.warnings &&
      html`<${Notice} tone="warn" title=${count(answer.warnings.length, "warning")}>
        <${Findings} findings=${answer.warnings} />
      <//>`
    }
    ${answer && html`<${ScenarioTable} jobs=${ended} results=${answer.scenarios} mayPlan=${mayPlan} />`}
  `;
}

function StillPlanning({ jobs, onEnded }) {
  const { error } = useAnswer(
    async (signal) => {
      for await (const _ of watchJob(jobs[0].id, signal));
      onEnded();
    },
    [jobs[0]],
  );
  if (error) return html`<${Failure} error=${error} onRetry=${onEnded} />`;
  return html`<${Waiting}>Still planning: ${jobs.map((job) => job.name).join(", ")}<//>`;
}
