// Follows a job to its end, through lost connections and server restarts.

import { check, getJob, watchJob } from "../api/calls.js";
import { useAnswer } from "../parts/use-call.js";
import { Plant } from "../plant/plant.js";
import { Plan } from "../plant/plan.js";
import { useState } from "../ui.js";
import { extendHistory, loadHistory } from "./history.js";
import { withListedChanges } from "./origin.js";
import { hasEnded } from "./words.js";

const RECONNECT_MS = 1500;
const PASSING_FAILURES = ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED", "INTERNAL"];

/**
 * The job is the API's Job, with its `request`, the `plant`, its newest `plan`,
 * any `storedSchedule`, its `warnings` and `history`, whether it has `ended`, and whether the watch
 * is `connected`.
 */
export function useJob(id) {
  const [job, setJob] = useState(null);
  const { error, retry } = useAnswer((signal) => follow(id, setJob, signal), [id]);
  return { job, error, retry };
}

async function follow(id, show, signal) {
  const parts = { include_request: true, include_schedule: true };
  const { job: stored, request, schedule: storedSchedule } = await getJob(id, parts, signal);
  request.problem = withListedChanges(request.problem, stored.labels);
  const plant = new Plant(request.problem);
  await complete(request.problem, stored.progress?.plan, signal);
  let job = advance(
    { ...stored, request, plant, storedSchedule, warnings: [], history: loadHistory(id) },
    stored,
  );
  show(job);
  while (!job.ended && !signal.aborted) {
    try {
      for await (const message of watchJob(id, signal)) {
        // Before the end is shown, so that no download lacks a schedule that the job asked for.
        if (hasEnded(message.state)) {
          job.storedSchedule = (await getJob(id, { include_schedule: true }, signal)).schedule;
        }
        show((job = advance(job, message)));
      }
    } catch (error) {
      if (!PASSING_FAILURES.includes(error.status)) throw error;
    }
    if (job.ended || signal.aborted) return;
    show((job = { ...job, connected: false }));
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}

/** A stored plan may lack its charges and other sums, and a check works them out. */
async function complete(problem, plan, signal) {
  if (!plan?.cost || plan.charges) return;
  Object.assign(plan, (await check({ problem, plan }, signal)).plan);
}

function advance(job, { state, progress = {} }) {
  // A stream begins and ends by repeating the newest plan.
  const isNew = progress.plan && (!job.plan || progress.cost !== job.progress.cost);
  // A quiet stream repeats its last message, which must not set the clock back.
  const isRepeat =
    job.connected && state === job.state && progress.elapsed === job.progress.elapsed;
  return {
    ...job,
    state,
    progress,
    ended: hasEnded(state),
    connected: true,
    heardAt: isRepeat ? job.heardAt : performance.now(),
    plan: isNew ? new Plan(job.plant, progress.plan) : job.plan,
    warnings: progress.warnings ?? job.warnings,
    history: extendHistory(job.id, job.history, progress),
  };
}
