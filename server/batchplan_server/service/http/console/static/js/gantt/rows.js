// The chart's rows, and how to find a bar in them.
// A row is { section, id, label, note, height, bars }. A bar is { entry, start, end, isFlagged }:
// an entry of the schedule in one row. A task that holds two reactors has a bar on each.

import { amount, quantity } from "../format.js";
import { shortNames } from "../short-names.js";
import { lengthOf } from "./span.js";

const HEIGHTS = { troubles: 34, reactors: 38, unplaced: 26, tanks: 38 };
const TITLES = { reactors: "Reactors", unplaced: "Without a reactor", tanks: "Tanks" };
const MOST_LETTERS = 12;
export const TITLE_HEIGHT = 20;

function row(section, id, bars, note) {
  bars.sort((a, b) => a.start - b.start);
  return { section, id, note, bars, height: HEIGHTS[section] };
}

/** The capacity that the full height of a tank's row stands for. */
function sizeOf(plant, tank) {
  const { capacity, items = [] } = plant.tanks.get(tank);
  const units = new Set(items.map((item) => plant.items.get(item).unit));
  return `Holds ${quantity(Math.max(...capacity), units.size === 1 ? [...units][0] : "")}`;
}

export function rowsOf(schedule) {
  const { plant, tasks, downtime, delays, overflows, levels } = schedule;
  function barOf(entry, end = entry.end) {
    return { entry, start: entry.start, end, isFlagged: schedule.troublesOf(entry).length > 0 };
  }
  const barsOf = (entries) => entries.map((entry) => barOf(entry));
  const onReactor = new Map([...plant.reactors.keys()].map((id) => [id, []]));
  for (const stop of downtime) onReactor.get(stop.reactor).push(barOf(stop));
  for (const task of tasks) {
    for (const { reactor, end_time } of task.reactors ?? []) {
      onReactor.get(reactor).push(barOf(task, Date.parse(end_time)));
    }
  }
  const unplaced = Map.groupBy(
    tasks.filter((task) => !task.reactors),
    (task) => task.item ?? task.setup ?? task.reactor,
  );
  const rows = [
    ...Object.entries({ Late: delays, "No room": overflows })
      .filter(([, entries]) => entries.length)
      .map(([id, entries]) =>
        row("troubles", id, barsOf(entries), `${amount(entries.length)} in all`),
      ),
    ...[...onReactor].map(([id, bars]) => row("reactors", id, bars, plant.reactors.get(id).name)),
    ...[...unplaced].map(([id, all]) => row("unplaced", id, barsOf(all))),
    ...[...levels].map(([id, spans]) => row("tanks", id, barsOf(spans), sizeOf(plant, id))),
  ];
  const short = shortNames(
    rows.map(({ id }) => id),
    MOST_LETTERS,
  );
  return rows.map((row) => ({ ...row, label: short.get(row.id) }));
}

/** Gives each row its `top`, and the first of a section its `title`. */
export function stacked(rows) {
  let height = 0;
  const placed = rows.map((row, n) => {
    const title = rows[n - 1]?.section !== row.section && TITLES[row.section];
    const top = height + (title ? TITLE_HEIGHT : 0);
    height = top + row.height;
    return { ...row, top, title };
  });
  const places = Map.groupBy(
    placed.flatMap((row) => row.bars.map((bar) => ({ row, bar }))),
    ({ bar }) => bar.entry,
  );
  return { rows: placed, height, placesOf: (entry) => places.get(entry) ?? [] };
}

const distance = ({ start, end }, time) => Math.max(start - time, time - end, 0);

/** Of bars that are as near, the shortest, which could not be reached otherwise. */
export function nearestBar({ bars }, time) {
  const order = (a, b) => distance(a, time) - distance(b, time) || lengthOf(a) - lengthOf(b);
  return bars.reduce((best, bar) => (order(bar, best) < 0 ? bar : best), bars[0]);
}

/** The bar under the pointer. One too thin to hit counts from as far as `reach`, and goes first. */
export function barAt({ bars }, time, reach) {
  const near = bars.filter((bar) => distance(bar, time) <= reach);
  const thin = near.filter((bar) => lengthOf(bar) < reach);
  return nearestBar({ bars: thin.length ? thin : near }, time);
}

/** Where an arrow key, Home or End leads from a bar in a row. Up and down keep to the `time`. */
export function neighbour(rows, { row, bar }, key, time) {
  const here = row.bars.indexOf(bar);
  const along = { ArrowLeft: Math.max(0, here - 1), ArrowRight: here + 1, Home: 0, End: -1 }[key];
  if (along !== undefined) return { row, bar: row.bars.at(along) ?? bar };
  const across = { ArrowUp: -1, ArrowDown: 1 }[key];
  if (!across) return null;
  const filled = rows.filter(({ bars }) => bars.length);
  const next = filled[filled.indexOf(row) + across];
  return next ? { row: next, bar: nearestBar(next, time) } : { row, bar };
}
