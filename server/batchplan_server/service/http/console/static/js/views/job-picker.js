// Chooses the jobs that go side by side, and which of them is the base.

import { listJobs } from "../api/calls.js";
import { dateTime } from "../format.js";
import { MOST_SCENARIOS } from "../job/job-sets.js";
import { StateBadge } from "../job/state-badge.js";
import { hasEnded } from "../job/words.js";
import { withFields } from "../parts/forms.js";
import { Failure } from "../parts/notices.js";
import { Table } from "../parts/table.js";
import { useAnswer } from "../parts/use-call.js";
import { by, problemName } from "../plant/plant.js";
import { go, links } from "../route.js";
import { html, useRef, useState } from "../ui.js";

const describe = ({ problem_name, labels: { scenario, what_if } = {} }) => [
  problemName(problem_name),
  [scenario, what_if].filter(Boolean).join(" · "),
];

export function JobPicker({ shown }) {
  const dialog = useRef();
  const [isOpen, setOpen] = useState(false);
  function open() {
    setOpen(true);
    dialog.current.showModal();
  }
  return html`
    <button class="quiet" onClick=${open}>Choose jobs</button>
    <dialog ref=${dialog} aria-label="Choose jobs" onClose=${() => setOpen(false)}>
      ${isOpen && html`<${PickerForm} shown=${shown} onDone=${() => dialog.current.close()} />`}
    </dialog>
  `;
}

function PickerForm({ shown, onDone }) {
  const [picked, setPicked] = useState(shown); // The base first.
  const [search, setSearch] = useState("");
  const { answer, error, retry } = useAnswer(
    (signal) => listJobs({ page_size: 100, query: search }, signal),
    [search],
  );
  // What has been picked stays in sight through another search.
  const listed = (answer?.jobs ?? []).filter((job) => hasEnded(job.state));
  const jobs = [...by("id", [...shown, ...listed, ...picked]).values()];
  const without = (job) => picked.filter(({ id }) => id !== job.id);
  const isPicked = (job) => without(job).length < picked.length;
  const named = (job) => {
    const [name, note] = describe(job);
    return html`<label>
      <input
        type="checkbox"
        checked=${isPicked(job)}
        onChange=${() => setPicked(isPicked(job) ? without(job) : [...picked, job])}
      />
      <span>${name} <small>${dateTime(job.create_time)}${note && ` · ${note}`}</small></span>
    </label>`;
  };
  const asBase = (job) =>
    html`<input
      type="radio"
      name="base"
      aria-label="Base"
      checked=${picked[0]?.id === job.id}
      onChange=${() => setPicked([job, ...without(job)])}
    />`;
  const columns = [
    { title: "Job", cell: named },
    { title: "State", cell: (job) => html`<${StateBadge} ...${job} />` },
    { title: "Base", cell: asBase },
  ];
  function compare() {
    onDone();
    go(links.scenarios(picked.map(({ id }) => id)));
  }
  return html`
    <form class="card job-picker" onSubmit=${withFields(compare)}>
      <h2>Choose jobs</h2>
      <p class="muted">From 2 to ${MOST_SCENARIOS}, with the same periods and currency.</p>
      <input
        type="search"
        aria-label="Search"
        placeholder="Find a job by name or label"
        maxlength="200"
        onInput=${({ target }) => setSearch(target.value)}
      />
      <${Failure} error=${error} onRetry=${retry} />
      <div class="scroller">
        <${Table} label="Jobs" columns=${columns} rows=${jobs} keyOf=${(job) => job.id} />
        ${answer?.next_page_token && html`<p class="more">Search to find older jobs.</p>`}
      </div>
      <footer>
        <button type="button" class="quiet" onClick=${onDone}>Close</button>
        <button disabled=${picked.length < 2 || picked.length > MOST_SCENARIOS}>Compare</button>
      </footer>
    </form>
  `;
}
