// The steps that a change to a problem is made of. Each has the values `before` and `after` it, so
// it can be undone. They are stored in problem files, and so may come back altered.
//
//   Some periods of a series: { list, id, field, periods, before: [], after: [] }
//   One value:                { list, id, field, before, after }; without `list`, the problem's own
//   A whole row:              { list, index, before, after }; a row is absent on one side, or neither

import { at } from "./series.js";

const SERIES = ["items.demand", "reactors.hours", "tanks.capacity", "materials.supply"];
const VALUES = ["items.initial_backlog", ".change_cost", ".baseline"];
// The fields that say where a row applies.
const ROWS = new Map([
  ["orders", ["id"]],
  ["commitments", ["process", "period"]],
  ["cleaning_rules", ["from_family", "to_family", "reactor"]],
]);

const ownerOf = (problem, { list, id }) =>
  list ? problem[list]?.find((entry) => entry.id === id) : problem;

function valuesIn(problem, edit) {
  const series = ownerOf(problem, edit)[edit.field];
  const positionOf = (period) => problem.horizon.findIndex(({ id }) => id === period);
  return edit.periods.map((period) =>
    positionOf(period) < 0 ? NaN : at(series, positionOf(period)),
  );
}

/** `values` gives the new value from the present one. */
export function seriesEdit(problem, place, values) {
  const before = valuesIn(problem, place);
  return { ...place, before, after: before.map(values) };
}

const rowKey = (list, row) =>
  JSON.stringify([list, ...ROWS.get(list).map((key) => row[key] ?? "")]);

/** Puts `after` in the place of the row that applies where `row` does. Without it, drops that row. */
export function rowEdit(problem, list, row, after) {
  const index = problem[list].findIndex((other) => rowKey(list, other) === rowKey(list, row));
  return index < 0 ? { list, after } : { list, index, before: problem[list][index], after };
}

/** The server leaves out a field that is at its default. */
function same(a, b) {
  if (!a || !b) return !a && !b;
  if (typeof a !== "object") return a === b;
  return Object.keys({ ...a, ...b }).every((key) => same(a[key], b[key]));
}

export function apply(problem, edit) {
  const { list, field, periods, index, before, after } = edit;
  if (field) {
    const owner = ownerOf(problem, edit);
    const valueAt = ({ id }, t) => after[periods.indexOf(id)] ?? at(owner[field], t);
    owner[field] = periods ? problem.horizon.map(valueAt) : after;
    return;
  }
  const rows = (problem[list] ??= []);
  const position = before ? rows.findLastIndex((row) => same(row, before)) : (index ?? rows.length);
  rows.splice(position, before ? 1 : 0, ...(after ? [after] : []));
}

export const reversed = (edit) => ({ ...edit, before: edit.after, after: edit.before });

/** Whether the problem is still as the edit left it. */
export function holds(problem, edit) {
  const { list = "", field, periods, before, after } = edit;
  if (!field) {
    if (!ROWS.has(list)) return false;
    const rows = problem[list] ?? [];
    const isAtPlace = (row) => rowKey(list, row) === rowKey(list, before);
    return after ? rows.some((row) => same(row, after)) : Boolean(before) && !rows.some(isAtPlace);
  }
  const owner = (periods ? SERIES : VALUES).includes(`${list}.${field}`) && ownerOf(problem, edit);
  if (!owner) return false;
  // A baseline is too long to store twice.
  if (!periods) return field === "baseline" || same(owner[field], after);
  return valuesIn(problem, edit).every((value, index) => value === after[index]);
}

/** Keys that two edits share if they are about the same thing. */
export function placesOf({ list, id, field, periods = [""], before, after }) {
  if (!field) return [rowKey(list, before ?? after)];
  return periods.map((period) => JSON.stringify([list, id, field, period]));
}
