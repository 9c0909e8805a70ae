// The start of a plan: choose a problem, see its faults, set a deadline.

import { submitJob } from "../api/calls.js";
import { saveMessage } from "../api/files.js";
import { fetchExample, fetchTemplate, readProblem } from "../api/upload.js";
import { amount, count } from "../format.js";
import { METHODS } from "../job/words.js";
import { DropZone } from "../parts/drop-zone.js";
import { DeadlineField, options, withFields } from "../parts/forms.js";
import { Empty, Failure, Faults, Findings, Notice, Waiting } from "../parts/notices.js";
import { SpellingFields, SPELLINGS } from "../parts/spelling.js";
import { useAction, useAnswer } from "../parts/use-call.js";
import { hasTimes } from "../plant/schedule.js";
import { go, links, useTitle } from "../route.js";
import { html, useEffect, useState } from "../ui.js";

const EXAMPLES = [
  {
    file: "works-1.json",
    title: "A works, week by week",
    note: "Campaigns, part batches and 222 customer orders",
  },
  { file: "tiny.json", title: "A small plant", note: "Small enough to check by hand" },
  { file: "farm-1.json", title: "A plant of real size", note: "281 items, 56 tanks" },
];

export function StartPage() {
  useTitle("New plan");
  const [files, setFiles] = useState(null);
  const [spelling, setSpelling] = useState({});
  const reading = useAnswer(
    (signal) => files && readProblem(files, spelling, signal),
    [files, spelling],
  );
  return html`
    <main class="page start">
      <h1>New plan</h1>
      <section class="card" aria-labelledby="choose">
        <h2 id="choose"><span class="step">1</span>Choose the plant and its demand</h2>
        <${Sources} onFiles=${setFiles} />
        <${Spelling}
          faults=${reading.answer?.faults}
          onChange=${(field) => setSpelling({ ...spelling, ...field })}
        />
      </section>
      <section class="card" aria-labelledby="start">
        <h2 id="start"><span class="step">2</span>Check and start</h2>
        ${
          files
            ? html`<${Reading} files=${files} ...${reading} />`
            : html`<${Empty} title="No file yet">Its size and any faults will show here.<//>`
        }
      </section>
    </main>
  `;
}

function Sources({ onFiles }) {
  const example = useAction(async (file) => onFiles([await fetchExample(file)]));
  const template = useAction(async () => saveMessage(await fetchTemplate()));
  return html`
    <${DropZone} onFiles=${onFiles} />
    <p class="muted">
      No workbook yet? <button class="link" onClick=${template.run}>Download a template</button>, or
      try a synthetic example:
    </p>
    <div class="examples">
      ${EXAMPLES.map(
        ({ file, title, note }) => html`
          <button class="quiet" onClick=${() => example.run(file)}>
            <strong>${title}</strong><small>${note}</small>
          </button>
        `,
      )}
    </div>
    <${Failure} error=${example.error ?? template.error} />
  `;
}

/** Opens by itself when a fault names one of its fields, and then stays open. */
function Spelling({ faults = [], onChange }) {
  const [open, setOpen] = useState(false);
  const needed = faults.some(({ description }) =>
    Object.keys(SPELLINGS).some((field) => description.includes(field)),
  );
  useEffect(() => void (needed && setOpen(true)), [needed]);
  return html`
    <details
      open=${open}
      onToggle=${({ target }) => setOpen(target.open)}
      onChange=${({ target }) => onChange({ [target.name]: target.value })}
    >
      <summary>How the file writes numbers and dates</summary>
      <${SpellingFields} />
    </details>
  `;
}

function Reading({ files, answer, error, retry }) {
  const name = html`<h3>${files.length > 1 ? count(files.length, "file") : files[0].name}</h3>`;
  if (error) return html`${name}<${Failure} error=${error} onRetry=${retry} />`;
  if (!answer) return html`${name}<${Waiting}>Reading and checking…<//>`;
  const { problem, faults, warnings } = answer;
  return html`
    ${name} ${problem && html`<${Size} problem=${problem} />`}
    ${faults.length > 0 && html`<${Faults} faults=${faults} />`}
    ${
      warnings.length > 0 &&
      html`<${Notice} tone="warn" title=${count(warnings.length, "warning")}>
        <${Findings} findings=${warnings} />
      <//>`
    }
    ${!faults.length && !warnings.length && html`<${Notice} tone="good" title="No faults found" />`}
    ${problem && html`<${StartForm} problem=${problem} />`}
  `;
}

function Size({ problem: { horizon, items, processes, reactors, tanks, materials, orders } }) {
  const lists = { periods: horizon, items, processes, reactors, tanks, materials };
  if (orders) lists.orders = orders;
  return html`
    <dl class="size">
      ${Object.entries(lists).map(
        ([name, list = []]) =>
          html`<div>
            <dt>${name}</dt>
            <dd>${amount(list.length)}</dd>
          </div>`,
      )}
    </dl>
  `;
}

function StartForm({ problem }) {
  const start = useAction(async ({ deadline, method, schedule_deadline }) => {
    const { job } = await submitJob({ request: { problem, deadline, method }, schedule_deadline });
    go(links.job(job.id));
  });
  return html`
    <form onSubmit=${withFields(start.run)}>
      <${DeadlineField} />
      <p class="muted">The plan improves until then. You can stop it earlier.</p>
      ${
        hasTimes(problem) &&
        html`<label class="also">
          <input type="checkbox" name="schedule_deadline" value="10s" /> Then make a schedule, in up
          to 10 s more
        </label>`
      }
      <details>
        <summary>Advanced</summary>
        <label
          >Method<select name="method">
            ${options(METHODS)}
          </select></label
        >
      </details>
      <${Failure} error=${start.error} />
      <button aria-busy=${start.busy}>Start planning</button>
    </form>
  `;
}
