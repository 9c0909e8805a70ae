// Starts a new job from this one, on a changed problem.

import { submitJob } from "../api/calls.js";
import { go, links } from "../route.js";
import { labelsAfter } from "./origin.js";

// The submission whose answer has not come. It may have started a job all the same.
let unanswered = null;

/** Pages over plain HTTP have no crypto.randomUUID. */
const newRequestId = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

/**
 * Gives the new job's id. `fields` replace those of the job's SolveRequest. The new job starts from
 * this one's plan. A job without one hands on its own start plan, and a calm one insists on that.
 */
export async function startFrom(job, fields) {
  const earlier = job.plan?.message ?? job.request.start_plan;
  const request = {
    ...job.request,
    ...{ textbook: false, keep_start_plan: undefined, start_plan: earlier },
    ...fields,
    ...(job.request.calm && !job.plan && { start_plan: earlier }),
  };
  // A running job's plan moves on between two tries, and the baseline with it.
  const choices = JSON.stringify([job.id, fields], (key, value) =>
    key === "baseline" ? undefined : value,
  );
  if (unanswered?.choices !== choices) {
    const labels = labelsAfter(job, request);
    unanswered = { choices, submission: { request, labels, request_id: newRequestId() } };
  }
  const answer = await submitJob(unanswered.submission);
  unanswered = null;
  return answer.job.id;
}

export const replan = async (job, fields) => go(links.job(await startFrom(job, fields)));

/** Opens a new job whose plan is this very one. A search might make other customers late. */
export const keepPlan = (job, problem, plan) =>
  replan(job, { problem, start_plan: plan, keep_start_plan: true, calm: false });
