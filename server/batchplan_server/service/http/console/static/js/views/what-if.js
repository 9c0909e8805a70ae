// Collects changes to the problem, and plans again with them from the current plan.

import { stopJob } from "../api/calls.js";
import { startFrom } from "../job/replan.js";
import { DeadlineField, withFields } from "../parts/forms.js";
import { Failure, Notice } from "../parts/notices.js";
import { useAction } from "../parts/use-call.js";
import { takeBack } from "../plant/change-list.js";
import { withChange } from "../plant/changes.js";
import { outcomeOf, placeOf, withChangePenalty, withForm } from "../plant/draft.js";
import { Plant } from "../plant/plant.js";
import { go, links } from "../route.js";
import { html, useMemo, useRef } from "../ui.js";
import { ChangeForm } from "./change-form.js";

const CALM = "Near periods and large batches change least. Serving demand comes first.";

export function WhatIfView({ job, draft, onDraft }) {
  const { form, changes, takenBack } = draft;
  const formElement = useRef();
  const plant = useMemo(
    () => new Plant(takeBack(job.plant.problem, takenBack).problem),
    [job.plant, takenBack],
  );
  const outcome = useMemo(() => outcomeOf(job.plant, draft), [job.plant, form, changes, takenBack]);
  const emptied = { ...placeOf(plant, form), isDone: true };
  const hasTyped = outcome.added.some(({ isTyped }) => isTyped);
  const remove = ({ change, isTyped }) =>
    onDraft(isTyped ? { form: emptied } : { changes: changes.filter((other) => other !== change) });
  return html`
    <div class="scroller two-steps">
      <section>
        <h3><span class="step">1</span>Make a change</h3>
        <${ChangeForm}
          plant=${plant}
          plan=${job.plan}
          form=${form}
          element=${formElement}
          onEdit=${(form) => onDraft({ form })}
          onType=${(next) => onDraft(withForm(plant, draft, next))}
          onAdd=${(change) => onDraft({ form: emptied, changes: withChange(changes, change) })}
        />
      </section>
      <section>
        <h3><span class="step">2</span>Replan</h3>
        <${EarlierChanges} changes=${outcome.earlier} onDraft=${onDraft} />
        <${AddedChanges} changes=${outcome.added} onRemove=${remove} />
        <${ReplanForm}
          ...${{ job, draft, outcome, onDraft }}
          isValid=${() => !hasTyped || formElement.current.reportValidity()}
        />
      </section>
    </div>
  `;
}

function EarlierChanges({ changes, onDraft }) {
  if (!changes.length) return null;
  const toggle = (picked) =>
    onDraft({
      takenBack: [...changes.keys()].filter((n) => changes[n].isTakenBack !== (n === picked)),
    });
  const entry = ({ text, obstacle, isTakenBack }, position) => html`
    <li class="earlier">
      <span>
        ${isTakenBack ? html`<s>${text}</s><small>Taken back.</small>` : text}
        ${obstacle && html`<small>${obstacle}</small>`}
      </span>
      ${
        !obstacle &&
        html`<button class="link" onClick=${() => toggle(position)}>
          ${isTakenBack ? "Keep" : "Take back"}
        </button>`
      }
    </li>
  `;
  return html`
    <p class="muted">This job already has these changes from the base:</p>
    <ul class="changes" aria-label="Earlier changes">
      ${changes.map(entry)}
    </ul>
  `;
}

function AddedChanges({ changes, onRemove }) {
  const entry = (added) => html`
    <li>
      <span>
        ${added.text}${added.isTyped && html`<small>Still in the form. Replan includes it.</small>`}
      </span>
      <button class="link" onClick=${() => onRemove(added)}>Remove</button>
    </li>
  `;
  return html`
    <ul class="changes" aria-label="Changes" aria-live="polite">
      ${changes.map(entry)}
      ${!changes.length && html`<li class="none">No change has been added yet.</li>`}
    </ul>
  `;
}

function ReplanForm({ job, draft, outcome, onDraft, isValid }) {
  const { plan } = job;
  const { calm = Boolean(job.request.calm), change_cost = "" } = draft;
  const hasChanges = outcome.added.length > 0 || outcome.earlier.some((one) => one.isTakenBack);
  const start = useAction(async ({ deadline, change_cost, stop }) => {
    const problem = change_cost
      ? withChangePenalty(outcome.problem, Number(change_cost), plan.message.runs)
      : outcome.problem;
    const id = await startFrom(job, { problem, deadline, calm });
    onDraft(null);
    try {
      if (stop) await stopJob(job.id); // Last, so that a refused replan stops nothing.
    } catch (error) {
      return { id, error };
    }
    go(links.job(id));
  });
  return html`
    <form onSubmit=${withFields((fields) => isValid() && start.run(fields))}>
      ${
        plan &&
        html`<label>
          <input type="checkbox" checked=${calm} onChange=${() => onDraft({ calm: !calm })} /> Calm:
          change this plan only where it matters
        </label>`
      }
      <div class="fields">
        <${DeadlineField} initial=${job.deadline} />
        ${
          plan &&
          !calm &&
          html`<label>
            Cost per changed batch
            <input
              name="change_cost"
              type="number"
              min="0"
              step="any"
              placeholder="Optional"
              value=${change_cost}
              onInput=${({ target }) => onDraft({ change_cost: target.value })}
            />
          </label>`
        }
      </div>
      ${plan && html`<p class="muted">${calm ? CALM : aboutChangeCosts(job.plant, outcome.problem)}</p>`}
      ${
        !job.ended &&
        html`<label>
          <input name="stop" type="checkbox" /> Stop this job, to make way for the new one
        </label>`
      }
      <${Failure} error=${start.error} />
      ${start.answer && html`<${FailedStop} ...${start.answer} />`}
      <button class=${hasChanges ? null : "quiet"} aria-busy=${start.busy}>
        ${hasChanges ? "Replan" : "Replan without changes"}
      </button>
    </form>
  `;
}

function FailedStop({ id, error }) {
  return html`
    <${Notice} tone="bad" title="The replan has started, but this job could not be stopped">
      <p>${error.message} <a href=${links.job(id)}>Open the new job</a></p>
    <//>
  `;
}

function aboutChangeCosts({ money }, { change_cost, change_weights, processes = [] }) {
  return [
    "A new job starts from this plan. A cost per changed batch keeps it close.",
    change_cost > 0 &&
      ` Left empty, it stays at ${money(change_cost)}, counted from an earlier plan.`,
    processes.some((own) => "change_cost" in own) && " A process's own cost replaces it.",
    change_weights && " Each period's weight multiplies it.",
  ];
}
