// A job's changes from its base, uncut.

import { html } from "../ui.js";

export function ChangeTexts({ texts }) {
  return html`<ul class="change-texts" aria-label="Changes from the base">
    ${texts.map((text) => html`<li>${text}</li>`)}
  </ul>`;
}
