// How much more can be promised to a customer, and keeping the plan that delivers it.

import { count, roundedDown, TINY, withUnit } from "../format.js";
import { keepPlan } from "../job/replan.js";
import { signedMoney } from "../job/verdicts.js";
import { DeadlineField, withFields } from "../parts/forms.js";
import { Failure, Findings, Waiting } from "../parts/notices.js";
import { Description } from "../parts/prose.js";
import { useAction } from "../parts/use-call.js";
import { withPromise } from "../plant/promised.js";
import { html, useMemo } from "../ui.js";
import { Choice, titleOf } from "./change-form.js";

const digits = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 6 });

export function PromiseView({ job, promising: { form, setForm, run, busy, error, answer } }) {
  const { plant } = job;
  const items = useMemo(
    () => [...plant.items.values()].map((one) => [one.id, titleOf(one)]),
    [plant],
  );
  const periods = useMemo(() => plant.periods.map((id) => [id, id]), [plant]);
  if (!items.length) return html`<p class="muted">This plant has no items.</p>`;
  const { item = items[0][0], period = plant.periods[0], quantity = "" } = form;
  const { unit } = plant.items.get(item);
  const set = (fields) => setForm({ ...form, ...fields });
  const ask = ({ deadline }) => run({ item, period, quantity: Number(quantity), deadline });
  function askAgain(later) {
    const asked = { ...answer.asked, period: later };
    setForm(asked);
    run(asked);
  }
  return html`
    <div class="scroller two-steps">
      <section>
        <h3><span class="step">1</span>What is asked for</h3>
        <form onSubmit=${withFields(ask)}>
          <${Choice}
            title="Item"
            choices=${items}
            value=${item}
            onPick=${(item) => set({ item })}
          />
          <div class="fields">
            <label>
              Quantity ${unit && html`<small>(${unit})</small>`}
              <input
                type="number"
                required
                min="0"
                step="any"
                value=${quantity}
                onInput=${({ target }) => set({ quantity: target.value })}
              />
            </label>
            <${Choice}
              title="Period"
              choices=${periods}
              value=${period}
              onPick=${(period) => set({ period })}
            />
          </div>
          <${DeadlineField} initial="10s" longest=${60} />
          <p class="muted">
            It comes on top of this plan. No present delivery is made later or smaller.
          </p>
          <button aria-busy=${busy}>Ask</button>
        </form>
      </section>
      <section aria-label="Answer" aria-live="polite">
        <h3><span class="step">2</span>What can be promised</h3>
        <${Failure} error=${error} />
        ${busy && html`<${Waiting}>Looking for a plan that delivers it…<//>`}
        ${answer && html`<${Offer} job=${job} ...${answer} onPeriod=${askAgain} />`}
      </section>
    </div>
  `;
}

function Offer({ job, asked, offer, onPeriod }) {
  const { plant } = job;
  const { quantity = 0, added_cost = 0, changed_runs = 0, limits = [], warnings } = offer;
  const inUnits = (value) =>
    withUnit(digits.format(roundedDown(value)), plant.items.get(asked.item).unit);
  const isAll = offer.earliest_period === asked.period;
  const isSome = quantity > TINY;
  const keep = useAction(() => {
    const { problem, plan } = withPromise(plant, asked, offer);
    return keepPlan(job, problem, plan);
  });
  const share = isAll ? "All" : isSome ? `${inUnits(quantity)} of the` : "None of the";
  const wanted = `${inUnits(asked.quantity)} of ${asked.item}`;
  const changed = `, with ${count(changed_runs, "run")} changed.`;
  return html`
    <p class="headline">
      <strong>${share} ${wanted} can be promised for ${asked.period}.</strong>
      ${!isAll && html`<small>${offer.quantity_proved ? "Proved: no plan delivers more." : "Not proved: a longer search may find more."}</small>`}
    </p>
    ${!isAll && html`<${Earliest} offer=${offer} onPeriod=${onPeriod} />`}
    ${
      isSome &&
      html`<p>
        Added cost of ${inUnits(quantity)}: ${!offer.added_cost_proved && "at most "}
        <b>${signedMoney(added_cost, plant.money)}</b>${changed}
        <small
          >${offer.added_cost_proved ? "Proved: no plan delivers it for less." : "Not proved: a longer search may find a cheaper way."}</small
        >
      </p>`
    }
    ${
      limits.length > 0 &&
      html`<h4>What limits it</h4>
        <ul class="change-texts" aria-label="What limits it">
          ${limits.map((reason) => html`<li><${Description} of=${reason} /></li>`)}
        </ul>`
    }
    ${
      warnings &&
      html`<details class="notice warn">
        <summary>${count(warnings.length, "warning")}</summary>
        <${Findings} findings=${warnings} />
      </details>`
    }
    <${Failure} error=${keep.error} />
    ${isSome && html`<button aria-busy=${keep.busy} onClick=${keep.run}>Keep this plan</button>`}
  `;
}

function Earliest({
  offer: { earliest_period: period, earliest_period_proved: isProved },
  onPeriod,
}) {
  if (!period) {
    return html`<p>
      ${isProved ? "No later period gets all of it." : "No later period was found that gets all of it."}
      <small
        >${isProved ? "Proved: no plan delivers it within the horizon." : "Not proved: a longer search may find a way."}</small
      >
    </p>`;
  }
  return html`<p>
    All of it can be delivered by <b>${period}</b>, in parts.${" "}
    <button class="link" onClick=${() => onPeriod(period)}>Ask for ${period}</button>
    <small
      >${isProved ? "Proved: no plan delivers all of it sooner." : "Not proved: a longer search may find an earlier period."}</small
    >
  </p>`;
}
