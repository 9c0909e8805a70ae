// A question to Promise and its answer. They outlast a look at the job's other tabs.

import { promise } from "../api/calls.js";
import { useAction } from "../parts/use-call.js";
import { useState } from "../ui.js";

/** `form` is what is typed. The action's `answer` is { asked, offer }: a request and its response. */
export function usePromise({ plant, plan }) {
  const [form, setForm] = useState({});
  const asking = useAction(async (asked) => ({
    asked,
    offer: await promise({ problem: plant.problem, plan: plan.message, ...asked }),
  }));
  return { ...asking, form, setForm };
}
