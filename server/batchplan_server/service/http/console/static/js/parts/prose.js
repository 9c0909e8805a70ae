// A sentence from the server. It writes ids as JSON strings, which read better in bold, and says
// where its numbers are, which are written anew in the reader's locale.

import { amount } from "../format.js";
import { html } from "../ui.js";

const QUOTED = /((?<!\\)"(?:[^"\\\p{Cc}]|\\["\\bfnrt]|\\u[\da-f]{4})*")/u;
const inFull = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 9 }).format;

export function inLocale({ description: text = "", figures = [] }) {
  const letters = [...text]; // The server counts code points.
  for (const { start = 0, length, value = 0, exact } of figures.toReversed()) {
    letters.splice(start, length, (exact ? inFull : amount)(value));
  }
  return letters.join("");
}

/** A Reason, or any other message with a `description` and its `figures`. */
export function Description({ of }) {
  return inLocale(of)
    .replace(/^\p{Ll}/u, (first) => first.toUpperCase())
    .split(QUOTED)
    .map((piece, index) => (index % 2 ? html`<b class="id">${JSON.parse(piece)}</b>` : piece));
}
