// Turns uploaded files, or an example, into { faults, warnings } and, if it has no faults, `problem`.

import { convert } from "./calls.js";
import { toMessage } from "./files.js";
import { unreachable } from "./http.js";

/** `spelling` holds the fields of a ConvertRequest that say how to read text. */
export async function readProblem(files, spelling, signal) {
  const request = { files: await Promise.all(files.map(toMessage)), ...spelling, check: true };
  const { problem, faults = [], warnings = [] } = await convert(request, signal);
  if (problem) problem.name ||= files[0].name;
  return { problem, faults, warnings };
}

export async function fetchExample(name) {
  const response = await fetch(`console/examples/${name}`).catch(() => null);
  if (!response?.ok) throw unreachable();
  return new File([await response.blob()], name);
}

export async function fetchTemplate() {
  const { files } = await convert({ template: true, format: "PROBLEM_FORMAT_XLSX" });
  return files[0];
}
