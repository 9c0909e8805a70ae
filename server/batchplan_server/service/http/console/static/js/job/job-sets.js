// Which jobs go side by side, and what they are called there.

import { findJob, getJob, listJobs } from "../api/calls.js";
import { problemName } from "../plant/plant.js";
import { baseOf, withListedChanges } from "./origin.js";

export const MOST_SCENARIOS = 12;

const oldestFirst = (a, b) => Date.parse(a.create_time) - Date.parse(b.create_time);

async function labelled(key, value, signal) {
  const query = { page_size: 500, [`labels[${key}]`]: value };
  return (await listJobs(query, signal)).jobs ?? [];
}

/** The jobs of one `batchplan scenarios`, or else a base with its what-ifs. The base comes first. */
async function relativesOf(job, signal) {
  if (job.labels?.scenarios) {
    return (await labelled("scenarios", job.labels.scenarios, signal)).sort(oldestFirst);
  }
  const id = baseOf(job);
  const [base, ...whatIfs] = await Promise.all([
    id === job.id ? { job } : findJob(id, {}, signal),
    labelled("base_job", id, signal),
    labelled("based_on", id, signal),
  ]);
  return [...(base ? [base.job] : []), ...whatIfs.flat().sort(oldestFirst)];
}

/** The ids of the job's set. Of too many, those of the base, the job itself and the newest. */
export async function setOf(id, signal) {
  const { job } = await getJob(id, {}, signal);
  const all = [...new Set([...(await relativesOf(job, signal)), job].map((one) => one.id))];
  const kept = [...new Set([all[0], id, ...all.toReversed()])].slice(0, MOST_SCENARIOS);
  return { ids: all.filter((one) => kept.includes(one)), leftOut: all.length - kept.length };
}

/** Each job with its `request` and a `name` that no other has. Deleted ones are left out. */
export async function loadJobs(ids, signal) {
  const found = await Promise.all(ids.map((id) => findJob(id, { include_request: true }, signal)));
  const names = new Set();
  let whatIfs = 0;
  return found.filter(Boolean).map(({ job, request }) => {
    const { scenario, base_job, what_if } = job.labels ?? {};
    const own =
      scenario || (base_job || what_if ? `What-if ${++whatIfs}` : problemName(job.problem_name));
    let name = own;
    for (let n = 2; names.has(name); n++) name = `${own} (${n})`;
    names.add(name);
    const problem = withListedChanges(request.problem, job.labels);
    return { ...job, name, request: { ...request, problem } };
  });
}
