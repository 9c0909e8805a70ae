// Which jobs are listed. A filter is { query, from, through, state }, and its days are the reader's.

import { STATES } from "../job/words.js";
import { html, useLayoutEffect, useRef } from "../ui.js";
import { options, withFields } from "../parts/forms.js";

const LAST_DAY = "9998-12-31";

function midnight(day, daysLater = 0) {
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return time.toJSON(); // Null if there is no such day.
}

/** The filter as the fields of a ListJobsRequest. */
export const requestOf = ({ query, from, through, state }) => ({
  query: query?.trim(),
  created_after: from && midnight(from),
  created_before: through && midnight(through, 1),
  state,
});

export function JobFilter({ filter, onChange }) {
  const form = useRef();
  // The address follows the keys a moment late, so it must not overwrite the field that is in use.
  useLayoutEffect(() => {
    for (const field of form.current.elements) {
      if (field !== document.activeElement) field.value = filter[field.name] ?? "";
    }
  }, [JSON.stringify(filter)]);
  const change = withFields(onChange);
  return html`
    <form ref=${form} class="job-filter" onInput=${change} onSubmit=${change}>
      <input
        name="query"
        type="search"
        maxlength="200"
        aria-label="Search"
        placeholder="Find by name, label or id"
      />
      <label>From <input name="from" type="date" max=${LAST_DAY} /></label>
      <label>Through <input name="through" type="date" max=${LAST_DAY} /></label>
      <select name="state" aria-label="State">
        <option value="">All states</option>
        ${options(STATES)}
      </select>
    </form>
  `;
}
