// The form for one change. `form` holds what has been chosen so far; the rest has defaults.

import { amount } from "../format.js";
import { withFields } from "../parts/forms.js";
import { CHANGES } from "../plant/changes.js";
import { placeOf, typedChange } from "../plant/draft.js";
import { html, useMemo } from "../ui.js";

/** A select among [value, title] pairs. */
export function Choice({ title, choices, value, onPick }) {
  const options = useMemo(
    () => choices.map(([, text], index) => html`<option value=${index}>${text}</option>`),
    [choices],
  );
  return html`
    <label>
      ${title}
      <select
        value=${choices.findIndex(([choice]) => choice === value)}
        onChange=${(event) => onPick(choices[event.target.value][0])}
      >
        ${options}
      </select>
    </label>
  `;
}

export const titleOf = ({ id, name, item }) => [id, name || item].filter(Boolean).join(" · ");

export function ChangeForm({ plant, plan, form, element, onEdit, onType, onAdd }) {
  const kind = CHANGES[form.type];
  const types = Object.entries(CHANGES)
    .filter(([type, { among }]) => type === form.type || among(plant).size)
    .map(([type, { title }]) => [type, title]);
  const subjects = useMemo(
    () => [...kind.among(plant).values()].map((entry) => [entry.id, titleOf(entry)]),
    [plant, kind],
  );
  const periods = [...plant.periods.entries()];
  if (!subjects.length) return html`<p class="muted">This plant has no items.</p>`;

  const place = placeOf(plant, form);
  const { type, id, t, until } = place;
  const isOutage = type === "outage";
  const current = kind.current(plant, place, plan);
  const range = kind.quantityRange?.(plant, { ...place, value: Number(form.value ?? 0) });
  const note = kind.note?.(plant, place);
  const set = (fields) => onEdit({ ...form, ...place, ...fields, isDone: false });
  const edit = ({ target }) => set({ [target.name]: target.value });
  const add = () => onAdd(typedChange(plant, { ...form, isDone: false }));

  return html`
    <form ref=${element} onSubmit=${withFields(add)}>
      <${Choice}
        title="Change"
        choices=${types}
        value=${type}
        onPick=${(type) => onType({ type, t })}
      />
      <${Choice}
        title=${kind.subject}
        choices=${subjects}
        value=${id}
        onPick=${(id) => set({ id, quantity: "" })}
      />
      <div class="fields">
        <${Choice}
          title=${isOutage ? "From" : "Period"}
          choices=${periods}
          value=${t}
          onPick=${(t) => set({ t })}
        />
        ${
          isOutage
            ? html`<${Choice}
                title="Through"
                choices=${periods.slice(t)}
                value=${until}
                onPick=${(until) => set({ until })}
              />`
            : html`<label>
                ${kind.valueTitle(plant, place)} <small>(now ${amount(current)})</small>
                <input
                  name="value"
                  type="number"
                  required
                  min=${kind.least?.(plant, place) ?? 0}
                  step=${kind.whole?.(plant, place) ? 1 : "any"}
                  value=${form.value ?? ""}
                  onInput=${edit}
                />
              </label>`
        }
      </div>
      ${
        range &&
        html`<label>
          Quantity in all <small>(now ${amount(plan?.run(id, t)?.quantity)})</small>
          <input
            name="quantity"
            type="number"
            min=${range[0]}
            max=${range[1]}
            step="any"
            placeholder="Full batches"
            value=${form.quantity ?? ""}
            onInput=${edit}
          />
        </label>`
      }
      ${note && html`<p class="muted">${note}</p>`}
      <button>Add this change</button>
    </form>
  `;
}
