// Messages: faults and warnings with their places, failed calls, and empty or waiting views.

import { count } from "../format.js";
import { html } from "../ui.js";
import { inConsoleWords } from "./finding-words.js";

const MOST_FINDINGS = 200;

export function Findings({ findings }) {
  const hidden = findings.length - MOST_FINDINGS;
  return html`
    <ul class="findings" tabindex="0">
      ${findings
        .slice(0, MOST_FINDINGS)
        .map(inConsoleWords)
        .map(
          ({ place, path, text }) => html`
            <li>
              ${place && html`<strong>${place}</strong> `}${path && html`<code>${path}</code>`}
              <p>${text}</p>
            </li>
          `,
        )}
      ${hidden > 0 && html`<li>And ${count(hidden, "more", "more")}.</li>`}
    </ul>
  `;
}

export function Notice({ tone, title, children }) {
  return html`
    <div class="notice ${tone}" role=${tone === "bad" ? "alert" : "status"}>
      <strong>${title}</strong>${children}
    </div>
  `;
}

export function Faults({ faults }) {
  return html`
    <${Notice} tone="bad" title="${count(faults.length, "fault")} to mend">
      <${Findings} findings=${faults} />
    <//>
  `;
}

export function Saved({ warnings }) {
  if (!warnings.length) return html`<${Notice} tone="good" title="Saved" />`;
  return html`
    <${Notice} tone="warn" title="Saved, with ${count(warnings.length, "warning")}">
      <${Findings} findings=${warnings} />
    <//>
  `;
}

export function Failure({ error, onRetry }) {
  if (!error) return null;
  if (error.faults?.length) return html`<${Faults} faults=${error.faults} />`;
  if (error.isStarting) {
    return html`
      <${Notice} tone="warn" title="The server is still starting">
        <p>
          That can take a minute or two.
          ${onRetry ? " This page goes on by itself." : " Try again then."}
        </p>
      <//>
    `;
  }
  return html`
    <${Notice} tone="bad" title="That did not work">
      <p>${error.message}</p>
      ${onRetry && html`<button class="quiet" onClick=${onRetry}>Try again</button>`}
    <//>
  `;
}

export function Empty({ title, children }) {
  return html`<div class="empty">
    <strong>${title}</strong>
    <p>${children}</p>
  </div>`;
}

export function Waiting({ children }) {
  return html`<p class="waiting" aria-busy="true">${children}</p>`;
}
