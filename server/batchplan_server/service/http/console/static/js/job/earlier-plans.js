// The plans that a what-if can be compared with.

import { findJob } from "../api/calls.js";
import { links } from "../route.js";

async function planOf(id, title, signal) {
  const { job, request } = (await findJob(id, { include_request: true }, signal)) ?? {};
  const { plan, bound } = job?.progress ?? {};
  return plan && { title, link: links.job(id), problem: request.problem, plan, bound };
}

/** The base's plan, and that of the job before this one. If both are gone, the start plan. */
export async function earlierPlans({ labels: { based_on, base_job = based_on }, request }, signal) {
  const plans = await Promise.all([
    base_job !== based_on && planOf(base_job, "the base plan", signal),
    planOf(based_on, "the earlier plan", signal),
  ]);
  if (plans.some(Boolean) || !request.start_plan?.costs) return plans.filter(Boolean);
  return [{ title: "the plan that this job started from", plan: request.start_plan }];
}
