// The contract's enums, and the gap, in a planner's words.

import { atMost, withUnit } from "../format.js";
import { chargesForChanges, moneyCost } from "../plant/costs.js";

export const METHODS = {
  METHOD_AUTO: "Automatic (recommended)",
  METHOD_FORWARD: "Period by period, from the first",
  METHOD_BACKWARD: "Period by period, from the last",
  METHOD_BY_ITEM: "Item by item",
  METHOD_BY_LEVEL: "Level by level",
  METHOD_MIP: "The whole plan at once",
};

export const STATES = {
  JOB_STATE_QUEUED: "Queued",
  JOB_STATE_RUNNING: "Planning",
  JOB_STATE_FINISHED: "Finished",
  JOB_STATE_STOPPED: "Stopped",
  JOB_STATE_FAILED: "Failed",
};

export const STOP_REASONS = {
  STOP_REASON_DEADLINE: "Reached its deadline",
  STOP_REASON_TARGET_GAP: "Reached its target gap",
  STOP_REASON_METHOD_FINISHED: "The search is complete",
  STOP_REASON_DEAD_END: "The method met a dead end",
  STOP_REASON_STOPPED: "Stopped on request",
  STOP_REASON_WORKER_FAILURE: "The search failed",
};

/** The largest gap that the contract calls optimal. */
const OPTIMAL_GAP = 1e-6;

export const hasEnded = (state) => !["JOB_STATE_QUEUED", "JOB_STATE_RUNNING"].includes(state);

export const gapPercent = (gap) => withUnit(atMost(gap <= OPTIMAL_GAP ? 0 : 100 * gap), "%");

export function gapSentence({ cost, bound, gap }, problem) {
  if (bound === undefined) return "How close this is to the best possible is not known yet.";
  const end = chargesForChanges(problem) ? ", penalty included." : ".";
  if (gap <= OPTIMAL_GAP) return `Proved to be the best possible${end}`;
  const money = withUnit(atMost(cost - bound), problem.currency);
  if (gap === undefined) return `At most ${money} above the best possible${end}`;
  return `At most ${gapPercent(gap)}, or ${money}, above the best possible${end}`;
}

/** Materials are most of the cost and differ little between plans, so they make a gap look small. */
export function gapBesideOtherCosts({ cost, bound, gap }, { plant, message }) {
  const { materials } = message.costs ?? {};
  if (!materials || bound === undefined || gap <= OPTIMAL_GAP) return "";
  const others = moneyCost(message) - materials;
  const costs = `costs other than materials, ${plant.money(others)}.`;
  if (cost - bound > others) return `That is more than all the ${costs}`;
  return `That is ${gapPercent((cost - bound) / others)} of the ${costs}`;
}
