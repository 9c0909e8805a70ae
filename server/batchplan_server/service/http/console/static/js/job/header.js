// A job's name and state, and what can be done with it.

import { stopJob } from "../api/calls.js";
import { count, dateTime } from "../format.js";
import { Failure, Saved } from "../parts/notices.js";
import { useAction } from "../parts/use-call.js";
import { problemName } from "../plant/plant.js";
import { links } from "../route.js";
import { html, useMemo, useRef, useState } from "../ui.js";
import { ChangeTexts } from "./change-texts.js";
import { download, DownloadMenu } from "./downloads.js";
import { changeTexts } from "./origin.js";
import { StateBadge } from "./state-badge.js";

export function JobHeader({ job, mayPlan }) {
  const stop = useAction(() => stopJob(job.id));
  const saving = useAction((format) => download(job, format));
  return html`
    <header class="job-header">
      <h1>${problemName(job.plant.problem.name)}</h1>
      <span role="status"><${StateBadge} ...${job} /></span>
      <${Origin} job=${job} />
      <a class="side-by-side" href=${links.scenarios([job.id])}>Side by side</a>
      <${CopyLink} id=${job.id} />
      <${DownloadMenu} job=${job} busy=${saving.busy} onPick=${saving.run} />
      ${
        mayPlan &&
        !job.ended &&
        html`<button aria-busy=${stop.busy} onClick=${stop.run}>
          ${job.plan ? "Stop and keep the plan" : "Stop"}
        </button>`
      }
      <${Toast} stop=${stop} saving=${saving} />
    </header>
  `;
}

/** Why a stop or a download failed, or what to know about the file that was saved. */
function Toast({ stop, saving }) {
  const { error, dismiss } = stop.error ? stop : saving;
  const warnings = saving.answer;
  if (!error && !warnings) return null;
  return html`
    <div class="toast">
      ${error ? html`<${Failure} error=${error} />` : html`<${Saved} warnings=${warnings} />`}
      <button class="link" onClick=${dismiss}>Close</button>
    </div>
  `;
}

function Origin({ job }) {
  const { plant, create_time } = job;
  const dialog = useRef();
  const texts = useMemo(() => changeTexts(job), [job.request]);
  const size = `${count(plant.items.size, "item")} · ${count(plant.periods.length, "period")}`;
  if (!texts.length) return html`<p class="origin">${size} · ${dateTime(create_time)}</p>`;
  return html`
    <p class="origin with-changes">
      <span>What if: ${texts.join("; ")}</span>
      <button class="link" onClick=${() => dialog.current.showModal()}>
        ${count(texts.length, "change")}
      </button>
    </p>
    <dialog ref=${dialog} aria-label="All changes">
      <form class="card">
        <h2>Changes from the base</h2>
        <${ChangeTexts} texts=${texts} />
        <footer>
          <button type="button" class="quiet" onClick=${() => dialog.current.close()}>Close</button>
        </footer>
      </form>
    </dialog>
  `;
}

function CopyLink({ id }) {
  const [copied, setCopied] = useState(false);
  async function copy() {
    const address = new URL(links.job(id), location.href).href;
    try {
      await navigator.clipboard.writeText(address);
      setCopied(true);
      setTimeout(() => setCopied(false), 2000);
    } catch {
      prompt("The link to this job", address); // Pages over plain HTTP have no clipboard.
    }
  }
  return html`<button class="quiet" onClick=${copy}>${copied ? "Copied" : "Copy link"}</button>`;
}
