// Equipment down the side, periods across, and in each cell a gauge that can be picked.
// `cellOf(id, t)` gives { text, note, share, look, spoken }; `look` is a CSS class.
// If the texts are ids, `ids` has all that can occur, so that a new plan changes no width.

import { shortNames } from "../short-names.js";
import { html, useEffect, useMemo, useRef } from "../ui.js";
import { theme } from "./chart.js";
import { Empty } from "./notices.js";
import { moveFocus, useFirstRows } from "./rows.js";
import { Named } from "./table.js";

const CELLS_AT_ONCE = 1200;
const MOST_LETTERS = { row: 18, cell: 10 };
const NO_IDS = [];

/** How many looks "tint-N" there are. */
export const TINTS = 6;

const ruler = document.createElement("canvas").getContext("2d");

/** The width of the widest text in bold, as a multiple of the font's size. */
function widest(texts) {
  ruler.font = `600 100px ${theme("font")}`;
  return [...texts].reduce((most, text) => Math.max(most, ruler.measureText(text).width), 0) / 100;
}

function labelsOf(rows, shortPeriods, ids) {
  const row = shortNames(
    rows.map(({ id }) => id),
    MOST_LETTERS.row,
  );
  const cell = shortNames(ids, MOST_LETTERS.cell);
  const style = {
    "--periods": shortPeriods.size,
    "--widest-name": widest(rows.map(({ name = "" }) => name)),
    "--widest-row": widest(row.values()),
    "--widest-cell": widest([...shortPeriods.values(), ...cell.values()]),
  };
  return { row, cell, style };
}

// The browser would leave a cell under the column of names, or half out of the view.
const reveal = (cell) =>
  cell?.scrollIntoView({ block: "nearest", inline: "nearest", container: "nearest" });

export function PeriodGrid(props) {
  const { kind, title, rows, plant, ids = NO_IDS, cellOf, selection, onSelect } = props;
  const { periods, shortPeriods } = plant;
  const labels = useMemo(() => labelsOf(rows, shortPeriods, ids), [rows, plant, ids]);
  const grid = useRef();
  useEffect(() => void reveal(grid.current?.querySelector("[aria-pressed=true]")), [selection]);
  const [shown, footer] = useFirstRows(rows, Math.ceil(CELLS_AT_ONCE / periods.length));
  if (!rows.length) return html`<${Empty} title="No ${kind} to show" />`;
  const selected = selection?.kind === kind && shown.some(({ id }) => id === selection.id);
  const tabStop = selected ? selection : { id: shown[0].id, t: 0 };

  function gauge(id, period, t) {
    const { text, note, share, look, spoken } = cellOf(id, t);
    const isTabStop = id === tabStop.id && t === tabStop.t;
    const label = `${id}, ${period}: ${spoken}`;
    return html`
      <td>
        <button
          class="gauge ${look}"
          style=${{ "--share": Math.min(share, 1) }}
          title=${label}
          aria-label=${label}
          aria-pressed=${selected && isTabStop}
          tabindex=${isTabStop ? 0 : -1}
          onClick=${() => onSelect({ kind, id, t })}
        >
          <b>${labels.cell.get(text) ?? text}</b> <small>${note}</small>
        </button>
      </td>
    `;
  }

  return html`
    <table
      class="period-grid"
      ref=${grid}
      style=${labels.style}
      aria-label="${title}s by period"
      onKeyDown=${moveFocus}
      onfocusin=${({ target }) => target.matches(":focus-visible") && reveal(target)}
    >
      <thead>
        <tr>
          <th scope="col">${title}</th>
          ${periods.map((period) => html`<th scope="col" title=${period}>${shortPeriods.get(period)}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${shown.map(
          ({ id, name }) => html`
            <tr key=${id}>
              <th scope="row"><${Named} id=${id} name=${name} short=${labels.row.get(id)} /></th>
              ${periods.map((period, t) => gauge(id, period, t))}
            </tr>
          `,
        )}
      </tbody>
    </table>
    ${footer}
  `;
}

/** `entries` maps a gauge's look to its meaning. */
export function Legend({ entries, children }) {
  return html`
    <p class="legend">
      <span>${children}</span>
      ${Object.entries(entries).map(
        ([look, meaning]) => html`<span><i class="gauge ${look}" />${meaning}</span>`,
      )}
    </p>
  `;
}
