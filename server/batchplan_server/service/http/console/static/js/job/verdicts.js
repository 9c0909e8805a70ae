// What is proved of a difference in cost, in a planner's words. Each takes a ScenarioResult.

import { signed, TINY } from "../format.js";

export const VERDICTS = {
  VERDICT_CHEAPER: "Proved cheaper",
  VERDICT_DEARER: "Proved dearer",
  VERDICT_SAME: "Proved to cost the same",
  VERDICT_UNDECIDED: "Not proved",
};

export const signedMoney = (value, money) =>
  Math.abs(value) < TINY ? money(0) : signed(value, money);

/** Where the difference between the best possible plans lies. */
export function provedRange({ least_difference: least, most_difference: most }, money) {
  const [from, to] = [least, most].map((end) => end !== undefined && signedMoney(end, money));
  if (from && to) return from === to ? `exactly ${from}` : `from ${from} to ${to}`;
  if (from || to) return from ? `at least ${from}` : `at most ${to}`;
  return "not known";
}

export function doubt({ verdict, difference = 0, least_difference, most_difference }) {
  if (verdict !== "VERDICT_UNDECIDED") return "";
  if (Math.abs(difference) < TINY) return "A longer search may yet show a difference.";
  return least_difference === undefined || most_difference === undefined
    ? "A longer search may undo this difference."
    : "This difference is within the proved range, which includes 0: a longer search may undo it.";
}
