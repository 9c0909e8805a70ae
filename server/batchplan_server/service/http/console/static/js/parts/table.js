// A table. With `onPick`, a row can be picked by mouse or keyboard.
// A column is { title, cell(row), number }; `number` aligns it to the right.

import { html } from "../ui.js";
import { moveFocus, useFirstRows } from "./rows.js";

export function Table({ label, columns, rows, keyOf, onPick, isPicked = () => false, step = 100 }) {
  const [shown, footer] = useFirstRows(rows, step);
  const [first, ...others] = columns;
  const tabStop = shown.find(isPicked) ?? shown[0];
  const align = (column) => (column.number ? "number" : null);
  const title = (column) => html`<th scope="col" class=${align(column)}>${column.title}</th>`;
  const text = ({ title }) => (typeof title === "string" ? title : null);
  const cell = (column, row) =>
    html`<td class=${align(column)} data-title=${text(column)}>${column.cell(row)}</td>`;
  const heading = (row) =>
    onPick
      ? html`<button tabindex=${row === tabStop ? 0 : -1} aria-pressed=${isPicked(row)}>
          ${first.cell(row)}
        </button>`
      : first.cell(row);

  return html`
    <table class=${onPick && "pickable"} aria-label=${label} onKeyDown=${onPick && moveFocus}>
      <thead>
        <tr>
          ${columns.map(title)}
        </tr>
      </thead>
      <tbody>
        ${shown.map(
          (row) => html`
            <tr key=${keyOf?.(row)} onClick=${onPick && (() => onPick(row))}>
              <th scope="row">${heading(row)}</th>
              ${others.map((column) => cell(column, row))}
            </tr>
          `,
        )}
      </tbody>
    </table>
    ${footer}
  `;
}

/** A table under its title, or nothing if it has no rows. */
export function Listing(table) {
  return (
    table.rows.length > 0 &&
    html`<section>
      <h3>${table.label}</h3>
      <${Table} ...${table} />
    </section>`
  );
}

/** An id that stays on one line, unless it is very long. */
const whole = (id) => html`<span class="whole">${id}</span>`;

/** A period's id in a table, where it must leave room for the figures. */
export const shortPeriod = (plant, id) =>
  id && html`<span class="whole" title=${id}>${plant.shortPeriods.get(id)}</span>`;

export const textColumn = (title, field) => ({ title, cell: (row) => whole(row[field]) });
export const numberColumn = (title, cell) => ({ title, cell, number: true });

/** An id, or the `short` form of it, with its name after it if it has one. */
export function Named({ id, name, short = id }) {
  return html`<span class="named" title=${name ? `${id} · ${name}` : id}>
    ${whole(short)}${name && html` <small>${name}</small>`}
  </span>`;
}
