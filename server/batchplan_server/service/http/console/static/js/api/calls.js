// Every call that the console makes. Messages are proto3 JSON: a field at its default is absent.

import { call, stream } from "./http.js";

const post = (path) => (body, signal) => call("POST", path, { body, signal });
const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;

export const convert = post("convert");
export const check = post("check");
export const explain = post("explain");
export const compare = post("compare");
export const promise = post("promise");
export const scenarios = post("scenarios");
export const exportPlan = post("export");
export const submitJob = post("jobs");

export const stopJob = (id) => post(`${jobPath(id)}:stop`)({});
export const scheduleJob = (id, deadline) => post(`${jobPath(id)}:schedule`)({ deadline });
export const deleteJob = (id) => call("DELETE", jobPath(id));
export const watchJob = (id, signal) => stream(`${jobPath(id)}:watch`, signal);

export const getJob = (id, parts, signal) =>
  call("GET", `${jobPath(id)}?${new URLSearchParams(parts)}`, { signal });

/** Gives null for a job that has been deleted. */
export const findJob = (id, parts, signal) =>
  getJob(id, parts, signal).catch((error) =>
    error.status === "NOT_FOUND" ? null : Promise.reject(error),
  );

export const listJobs = (query, signal) =>
  call("GET", `jobs?${new URLSearchParams(query)}`, { signal });

export async function getCaller(signal) {
  const { role } = await call("GET", "caller", { signal });
  return { mayPlan: role !== "read-only" };
}
