// A what-if that has not been replanned yet. The browser keeps it, so leaving the page loses nothing.

import { useEffect, useState } from "../ui.js";

/**
 * `form` is what the form for a change holds, and `changes` are those that were added. `takenBack`
 * are positions in the job's own list. `calm` and `change_cost` are there once they are touched.
 */
const EMPTY = { form: { type: "demand" }, changes: [], takenBack: [] };

const key = (id) => `batchplan.what-if.${id}`;

function load(id) {
  try {
    return { ...EMPTY, ...JSON.parse(localStorage.getItem(key(id))) };
  } catch {
    return EMPTY;
  }
}

/** Gives the draft, and a function that sets some of its fields, or with null empties it. */
export function useDraft(id) {
  const [draft, setDraft] = useState(() => load(id));
  useEffect(() => {
    const followOtherTab = (event) => event.key === key(id) && setDraft(load(id));
    addEventListener("storage", followOtherTab);
    return () => removeEventListener("storage", followOtherTab);
  }, [id]);
  function update(fields) {
    const next = fields ? { ...draft, ...fields } : EMPTY;
    setDraft(next);
    try {
      if (fields) localStorage.setItem(key(id), JSON.stringify(next));
      else localStorage.removeItem(key(id));
    } catch {
      // The storage is full or barred, so the draft lasts only as long as the page.
    }
  }
  return [draft, update];
}
