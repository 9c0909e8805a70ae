// What a draft of a what-if (job/use-draft.js) comes to.

import { changesIn, inWords, make, takeBack } from "./change-list.js";
import { CHANGES, changePenalty, spelledOut, withChange } from "./changes.js";
import { Plant } from "./plant.js";

/** The place that the form shows: what has been chosen, and defaults for the rest. */
export function placeOf(plant, { type, id, t = 0, until = t }) {
  const [first] = CHANGES[type].among(plant).keys();
  return { type, id: id ?? first, t, until: type === "outage" ? Math.max(t, until) : t };
}

/** The change that stands in the form and has not been added, if there is one. */
export function typedChange(plant, form) {
  const { type, value = "", quantity = "", isDone } = form;
  if (type === "outage" ? isDone : value === "") return null;
  return { ...placeOf(plant, form), value: Number(value), quantity: Number(quantity) };
}

/** The draft's fields once its form shows another change. What was typed there joins the list. */
export function withForm(plant, { form, changes }, next) {
  // An outage has nothing to type, so one that was only leafed past does not count.
  const typed = form.id !== undefined && typedChange(plant, form);
  return { form: next, changes: typed ? withChange(changes, typed) : changes };
}

/**
 * The changed `problem`; the job's `earlier` changes, as takeBack gives them; and the `added` ones,
 * each with its `text` and whether it `isTyped` only.
 */
export function outcomeOf(original, { form, changes, takenBack }) {
  const { problem, changes: earlier } = takeBack(original.problem, takenBack);
  const plant = new Plant(problem);
  const typed = typedChange(plant, form);
  const added = (typed ? withChange(changes, typed) : changes).map((change) => {
    const spelled = spelledOut(plant, change);
    make(problem, spelled);
    return { change, text: inWords(spelled.words), isTyped: change === typed };
  });
  return { problem, earlier, added };
}

/** The problem with a cost for each batch that differs from `runs`, in place of any earlier one. */
export function withChangePenalty(original, cost, runs) {
  const isPenalty = ({ edits }) => edits.some(({ field }) => field === "change_cost");
  const { problem } = takeBack(original, [changesIn(original).findLastIndex(isPenalty)]);
  make(problem, changePenalty(problem, cost));
  return { ...problem, baseline: runs };
}
