// A fault or a warning from the server, as the console shows it.

import { inLocale } from "./prose.js";

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const FIELD_AND_PLACE = new RegExp(String.raw`^((?:\w|\.|\[\d+\]|\[${QUOTED}\])+)(?:, in (.+))?$`);

// The server's advice names commands and flags. These are the controls that do the same.
const CONTROLS = [
  [/say --decimal point or .*$/, "choose the Decimal mark"],
  [/say --dates day-first or .*$/, "choose the Date order"],
  [/`batchplan template` writes an example$/, "Download a template gives an example"],
  [/, and `batchplan schedule --replan` may mend them$/, ", and so does the Schedule tab"],
];

/** A finding's `field` is a path in the problem, a place in a file, or the one "in" the other. */
export function inConsoleWords({ field = "", ...finding }) {
  const [, path, place] = field.match(FIELD_AND_PLACE) ?? [field, "", field];
  const text = CONTROLS.reduce((words, change) => words.replace(...change), inLocale(finding));
  return { path, place, text };
}
