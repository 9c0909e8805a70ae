// What the exports for an ERP and an MES share: a form, and the file that was exported last.

import { exportPlan } from "../api/calls.js";
import { saveMessage, toMessage } from "../api/files.js";
import { withFields } from "../parts/forms.js";
import { Failure, Saved } from "../parts/notices.js";
import { useAction } from "../parts/use-call.js";
import { html } from "../ui.js";
import { fileName } from "./origin.js";

/** Saves a File message under a name that tells whose it is. */
export const saveAs = (job, file) => saveMessage({ ...file, name: fileName(job, file.name) });

/** What every ExportRequest says of the job. */
export const exported = ({ plant, plan, progress, schedule }) => ({
  problem: plant.problem,
  plan: { ...plan.message, bound: progress.bound },
  schedule: schedule?.message,
});

/**
 * It stays in the page while it is closed, and so keeps the choices of the last export.
 * `choices` turns the form's fields into those of an ExportRequest. The file field is "previous".
 */
export function ExportDialog({ job, dialog, title, choices, children }) {
  const saving = useAction(async (fields) => {
    const previous_file = fields.previous.name ? await toMessage(fields.previous) : undefined;
    const request = { ...exported(job), previous_file, ...choices(fields) };
    const { file, warnings = [] } = await exportPlan(request);
    saveAs(job, file);
    // Another export against the same file would create the same orders again.
    dialog.current.querySelector("[type=file]").value = "";
    return warnings;
  });
  return html`
    <dialog ref=${dialog} aria-label=${title} onClose=${saving.dismiss}>
      <form class="card" onSubmit=${withFields(saving.run)}>
        <h2>${title}</h2>
        ${children}
        <${Failure} error=${saving.error} />
        ${saving.answer && html`<${Saved} warnings=${saving.answer} />`}
        <footer>
          <button type="button" class="quiet" onClick=${() => dialog.current.close()}>Close</button>
          <button aria-busy=${saving.busy}>Export</button>
        </footer>
      </form>
    </dialog>
  `;
}
