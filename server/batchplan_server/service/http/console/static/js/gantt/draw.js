// One frame of the chart. Only what is in view is drawn.
// A scene is { schedule, layout, colourOf, found, selection, linked, cursor, scrollTop }.

import { INKS } from "./colours.js";
import { DRAW_ROW } from "./draw-rows.js";
import { LEFT, TOP } from "./pen.js";
import { TITLE_HEIGHT } from "./rows.js";
import { overlap } from "./span.js";
import { ticksOf } from "./ticks.js";

export function draw(pen, scene) {
  const { schedule, layout, scrollTop } = scene;
  const topOf = (row) => TOP + row.top - Math.round(scrollTop);
  const rows = layout.rows.filter(
    (row) => topOf(row) + row.height > TOP && topOf(row) - TITLE_HEIGHT < pen.height,
  );
  const ticks = ticksOf(schedule.clock, pen.span, pen.scale);
  const periods = schedule.periods.filter((period) => overlap(period, pen.span));

  for (const { time } of ticks) pen.box(INKS.line, pen.x(time), TOP, 1, pen.height);
  shadeTrouble(pen, scene);
  for (const row of rows) {
    const bars = row.bars.filter((bar) => overlap(bar, pen.span));
    DRAW_ROW[row.section](pen, scene, row, bars, topOf(row));
  }
  for (const { end } of periods) pen.box("#17203380", pen.x(end), TOP, 1, pen.height);
  for (const row of rows) {
    if (row.title) pen.box(INKS.page, 0, topOf(row) - TITLE_HEIGHT, pen.width, TITLE_HEIGHT);
  }
  markSelection(pen, scene, topOf);
  pen.writeTexts();
  for (const row of rows) name(pen, row, topOf(row));
  pen.writeTexts();
  axis(pen, periods, ticks);
  pen.writeTexts();
}

/** What is late or has no room, if it is picked, is a band through all rows. */
function shadeTrouble(pen, { selection }) {
  if (selection?.kind !== "delay" && selection?.kind !== "overflow") return;
  const [left, right] = pen.edges(selection);
  if (right >= left) pen.box("#dc262626", left, TOP, Math.max(2, right - left), pen.height);
}

/** Frames what is picked, and joins a batch to those that feed it and that it feeds. */
function markSelection(pen, { schedule, layout, selection, cursor }, topOf) {
  function frame({ row, bar }, colour, width, dashes) {
    if (!overlap(bar, pen.span)) return;
    const [left, right] = pen.edges(bar);
    const margin = row.section === "unplaced" ? 9 : 1;
    const [x, y] = [left - margin, topOf(row) + 3];
    const path = `M${x} ${y} H${Math.max(right, left + 2) + margin - 1} v${row.height - 6} H${x} z`;
    pen.line(colour, width, path, dashes);
  }
  function join(from, to) {
    if (!from || !to) return;
    const point = ({ row }, time) => [pen.x(time), topOf(row) + row.height / 2];
    const [[x0, y0], [x1, y1]] = [point(from, from.bar.end), point(to, to.bar.start)];
    const bend = Math.min(60, Math.max(16, (x1 - x0) / 2));
    const path = `M${x0} ${y0} C${x0 + bend} ${y0} ${x1 - bend} ${y1} ${x1 - 5} ${y1}`;
    pen.line("#ffffffb3", 3.5, path);
    pen.line(INKS.accent, 1.5, path);
    pen.shape(INKS.accent, `M${x1 + 1} ${y1} l-7 -4 v8 z`);
  }
  const { placesOf } = layout;
  if (selection?.kind === "batch") {
    const others = (parts) => parts.map(({ batch }) => placesOf(batch)[0]).filter(Boolean);
    const [before, after] = [schedule.feeding(selection), schedule.fedBy(selection)].map(others);
    const [here] = placesOf(selection);
    for (const place of [...before, ...after]) frame(place, INKS.accent, 2);
    for (const place of before) join(place, here);
    for (const place of after) join(here, place);
  }
  for (const place of placesOf(schedule.tasksById.get(selection?.task))) frame(place, INKS.bad, 2);
  for (const place of placesOf(selection)) frame(place, INKS.ink, 2.5);
  if (cursor) frame(cursor, INKS.ink, 2, [4, 3]);
}

function name(pen, row, top) {
  const colour = row.section === "troubles" ? INKS.bad : INKS.ink;
  const room = LEFT - 16;
  if (row.title) {
    pen.box(INKS.page, 0, top - TITLE_HEIGHT, LEFT, TITLE_HEIGHT);
    pen.text(row.title, 12, top - TITLE_HEIGHT / 2, { colour: INKS.muted });
  }
  pen.box("white", 0, top, LEFT, row.height);
  pen.box(INKS.line, LEFT - 1, top, 1, row.height);
  pen.box(INKS.line, 0, top + row.height - 1, pen.width, 1);
  const middle = top + row.height / 2;
  pen.text(row.label, 12, row.note ? middle - 7 : middle, { font: "strong", colour, room });
  if (row.note)
    pen.text(pen.shortened(row.note, room, "plain"), 12, middle + 7, { colour: INKS.muted });
}

function axis(pen, periods, ticks) {
  const half = TOP / 2;
  pen.box(INKS.shade, 0, 0, pen.width, TOP);
  for (const { end } of periods) pen.box(INKS.grey, pen.x(end), 0, 1, half);
  // Where periods are narrower than their names, only some are named.
  const widest = periods.reduce((most, { id }) => Math.max(most, pen.widthOf(id, "strong")), 0);
  let taken = LEFT;
  for (const period of periods) {
    const [left, right] = pen.edges(period);
    const [x, width] = [Math.max(left, LEFT) + 4, pen.widthOf(period.id, "strong")];
    if (x < taken || (left < LEFT && x + width > right)) continue;
    pen.box(INKS.shade, x, 0, width, half);
    pen.text(period.id, x, half / 2 + 1, { font: "strong" });
    taken = x + widest + 6;
  }
  for (const { time, label, major } of ticks) {
    pen.box("#c3ccda", pen.x(time), half, 1, half);
    const look = major ? { font: "strong" } : { colour: INKS.muted };
    pen.text(label, pen.x(time) + 4, half * 1.5, look);
  }
  pen.box(INKS.shade, 0, 0, LEFT, TOP);
  pen.box(INKS.line, 0, TOP - 1, pen.width, 1);
}
