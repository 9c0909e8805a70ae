// What two jobs prove about the difference between their least costs, in the fields of a
// ScenarioResult. Plans are not the best possible, so the one that costs more need not be dearer.

import { chargesForChanges, moneyCost } from "./costs.js";

/** As a share of the cost: the contract calls a gap of this size optimal. */
const ROUNDING = 1e-6;

/** Each side is { problem, plan, bound }. A bound that counts a change penalty is not one on money. */
export function differenceOf(before, after) {
  const [was, is] = [moneyCost(before.plan), moneyCost(after.plan)];
  const boundOf = ({ problem, bound }) =>
    !problem || chargesForChanges(problem) ? undefined : bound;
  const [least, most] = [boundOf(after) - was, is - boundOf(before)];
  const noise = ROUNDING * Math.max(was, is, 1);
  let verdict = "VERDICT_UNDECIDED";
  if (least > noise) verdict = "VERDICT_DEARER";
  else if (most < -noise) verdict = "VERDICT_CHEAPER";
  else if (least >= -noise && most <= noise) verdict = "VERDICT_SAME";
  const known = (value) => (Number.isNaN(value) ? undefined : value);
  return {
    difference: is - was,
    least_difference: known(least),
    most_difference: known(most),
    verdict,
  };
}
