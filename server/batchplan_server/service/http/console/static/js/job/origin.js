// Where a what-if comes from. Its problem has the list of changes, and its labels name the jobs:
// `base_job` the first of the chain, `based_on` the last one before it that had a plan.

import { changesIn } from "../plant/change-list.js";

const LONGEST_LABEL = 200;
const CALM = "a calm replan";

export const baseOf = ({ id, labels = {} }) => labels.base_job ?? labels.based_on ?? id;

/** A what-if from an earlier release has its changes in a label alone. */
export function withListedChanges(problem, { what_if, base_job } = {}) {
  const isInLabel = what_if && !base_job && !problem.changes;
  return isInLabel ? { ...problem, changes: [{ description: what_if }] } : problem;
}

/** The job's changes from its base. Calm changes no data, so only the request has it. */
export function changeTexts({ request: { problem, calm }, labels = {} }) {
  const texts = changesIn(problem).map(({ text }) => text);
  return calm && labels.base_job ? [...texts, CALM] : texts;
}

function asLabel(text) {
  const characters = [...text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, " ")];
  const cut = characters.length > LONGEST_LABEL;
  return cut ? `${characters.slice(0, LONGEST_LABEL - 1).join("")}…` : characters.join("");
}

/** The labels of a new job that is made from `job`. Lists of jobs show them. */
export function labelsAfter(job, { problem, calm }) {
  const texts = (problem.changes ?? []).map(({ description }) => description);
  return {
    base_job: baseOf(job),
    based_on: job.plan ? job.id : job.labels?.based_on,
    what_if: asLabel([...texts, ...(calm ? [CALM] : [])].join("; ")) || undefined,
  };
}

/** Such as "North-works_what-if_3f9a01c2_report.xlsx", which no other job's file is called. */
export function fileName({ id, request: { problem } }, name) {
  const plant = [...(problem.name ?? "").replace(/\.(json|xlsx|csv|zip)$/i, "")].slice(0, 40);
  const plain = plant.join("").match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  const parts = [plain.join("-"), problem.changes && "what-if", id.slice(0, 8), name];
  return parts.filter(Boolean).join("_");
}
