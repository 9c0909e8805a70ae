// A problem's list of changes from its base. Here a change is { words, edits }: `words` are texts and
// numbers, so that each reader sees the numbers in their own locale, and `edits` are of edits.js.

import { apply, holds, placesOf, reversed } from "./edits.js";

const PRECISION = { maximumSignificantDigits: 9 };
const inFiles = new Intl.NumberFormat("en", PRECISION).format;
const forReader = new Intl.NumberFormat(undefined, PRECISION).format;
/** A workbook's cell holds 32,767 characters. */
const LONGEST_RECORD = 25_000;

/** A template's tag. A value may be `words` itself. */
export const words = (texts, ...values) =>
  texts.flatMap((text, index) => [text, values[index] ?? []].flat()).filter((part) => part !== "");

const spelled = (parts, format) =>
  parts.map((part) => (typeof part === "number" ? format(part) : part)).join("");

export const inWords = (parts) => spelled(parts, forReader);

/** Makes the change in the problem, and adds it to the problem's list. */
export function make(problem, change) {
  for (const edit of change.edits) apply(problem, edit);
  const whole = JSON.stringify(change);
  const record = whole.length > LONGEST_RECORD ? JSON.stringify({ words: change.words }) : whole;
  const description = spelled(change.words, inFiles);
  problem.changes = [...(problem.changes ?? []), { description, record }];
}

/** A record may be missing, or altered in a spreadsheet. The description is then all there is. */
function read({ description = "", record }) {
  try {
    const { words, edits = [] } = JSON.parse(record);
    const text = spelled(words, inFiles) === description ? inWords(words) : description;
    return { text, edits, places: edits.flatMap(placesOf) };
  } catch {
    return { text: description, edits: [], places: [] };
  }
}

export const changesIn = ({ changes = [] }) => changes.map(read);

/**
 * A copy of the problem without the changes at the `positions` in its list. Also those changes, each
 * with whether it `isTakenBack`, or else any `obstacle` to that.
 */
export function takeBack(original, positions) {
  const problem = structuredClone(original);
  const changes = changesIn(problem);
  const changedLater = new Set();
  for (const [position, change] of [...changes.entries()].reverse()) {
    change.obstacle = obstacleTo(change, problem, changedLater);
    change.isTakenBack = !change.obstacle && positions.includes(position);
    if (change.isTakenBack) {
      for (const edit of change.edits.toReversed()) apply(problem, reversed(edit));
      problem.changes.splice(position, 1);
    } else {
      for (const place of change.places) changedLater.add(place);
    }
  }
  return { problem, changes };
}

function obstacleTo({ edits, places }, problem, changedLater) {
  if (!edits.length) return "It cannot be taken back: what it replaced is not known.";
  if (places.some((place) => changedLater.has(place))) {
    return "To take it back, first take back the later change to the same thing.";
  }
  if (edits.every((edit) => holds(problem, edit))) return null;
  return "It cannot be taken back: the data has been edited since.";
}
