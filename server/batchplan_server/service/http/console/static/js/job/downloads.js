// The files that a job can be saved as.

import { convert, exportPlan } from "../api/calls.js";
import { save } from "../api/files.js";
import { html, useRef } from "../ui.js";
import { ErpExport } from "./erp-export.js";
import { exported, saveAs } from "./export-dialog.js";
import { MesExport } from "./mes-export.js";
import { fileName } from "./origin.js";

// `timed` is the note once the job has a schedule, which every export then takes its times from.
const FORMATS = {
  EXPORT_FORMAT_REPORT: {
    title: "Report",
    note: "Excel workbook",
    timed: "Excel workbook, with dispatch lists",
  },
  EXPORT_FORMAT_ORDERS: {
    title: "Planned orders",
    note: "CSV, for an ERP",
    timed: "CSV, with the schedule's dates",
  },
  erp: { title: "Orders for the ERP…", note: "CSV, against the last export" },
  EXPORT_FORMAT_B2MML: {
    title: "Operations schedule",
    note: "B2MML, for an MES",
    timed: "B2MML, with each batch's times",
  },
  mes: { title: "Requests for the MES…", note: "B2MML, to release and cancel" },
  plan: { title: "Plan", note: "JSON" },
  schedule: { title: "Schedule", note: "JSON" },
  problem: { title: "Plant and demand", note: "Excel workbook, with any what-if changes" },
};

/** Saves the file, and gives the server's warnings about it, if there are any. */
export async function download(job, format) {
  const { plant, plan, schedule } = job;
  if (format === "problem") {
    const { files } = await convert({ problem: plant.problem, format: "PROBLEM_FORMAT_XLSX" });
    saveAs(job, files[0]);
  } else if (format === "plan") {
    save(fileName(job, "plan.json"), JSON.stringify(plan.message));
  } else if (format === "schedule") {
    save(fileName(job, "schedule.json"), JSON.stringify(schedule.message));
  } else {
    const { file, warnings } = await exportPlan({ ...exported(job), format });
    saveAs(job, file);
    return warnings;
  }
}

export function DownloadMenu({ job, busy, onPick }) {
  const menu = useRef();
  const dialogs = { erp: useRef(), mes: useRef() };
  const offered = (format) =>
    format === "problem" || (format === "schedule" ? job.schedule : job.plan);
  function close() {
    menu.current.open = false;
    menu.current.firstElementChild.focus();
  }
  function entry(format) {
    const { title, note, timed = note } = FORMATS[format];
    const pick = () => {
      close();
      if (format in dialogs) dialogs[format].current.showModal();
      else onPick(format);
    };
    return html`<li key=${format}>
      <button onClick=${pick}>${title} <small>${job.schedule ? timed : note}</small></button>
    </li>`;
  }
  return html`
    <details class="dropdown" ref=${menu} onKeyDown=${({ key }) => key === "Escape" && close()}>
      <summary role="button" class="quiet" aria-busy=${busy}>Download</summary>
      <ul>
        ${Object.keys(FORMATS).filter(offered).map(entry)}
      </ul>
    </details>
    ${job.plan && html`<${ErpExport} job=${job} dialog=${dialogs.erp} />`}
    ${job.plan && html`<${MesExport} job=${job} dialog=${dialogs.mes} />`}
  `;
}
