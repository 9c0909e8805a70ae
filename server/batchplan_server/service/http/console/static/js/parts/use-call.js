// Hooks for work that takes time and may fail.

import { useEffect, useRef, useState } from "../ui.js";

const STARTING_MS = 1500;

/**
 * Asks whenever `inputs` change, and gives the `answer` or `error` for the present inputs only.
 * A server that is still starting is asked until it answers.
 */
export function useAnswer(ask, inputs) {
  const [attempt, setAttempt] = useState(0);
  const [result, setResult] = useState({ asked: [] });
  const asked = [attempt, ...inputs];
  useEffect(() => {
    const abort = new AbortController();
    const settle = (outcome) => abort.signal.aborted || setResult({ asked, ...outcome });
    async function askUntilStarted() {
      try {
        settle({ answer: await ask(abort.signal) });
      } catch (error) {
        settle({ error });
        if (error.isStarting) setTimeout(askAgain, STARTING_MS);
      }
    }
    const askAgain = () => abort.signal.aborted || askUntilStarted();
    askUntilStarted();
    return () => abort.abort();
  }, asked);
  const current = asked.every((input, index) => input === result.asked[index]);
  return { ...(current && result), retry: () => setAttempt((last) => last + 1) };
}

/** For a button: `run` does the action, unless it is under way, and keeps its `answer`. */
export function useAction(action) {
  const [state, setState] = useState({});
  const running = useRef(false);
  async function run(...parameters) {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      setState({ answer: await action(...parameters) });
    } catch (error) {
      setState({ error });
    }
    running.current = false;
  }
  return { ...state, run, dismiss: () => setState({}) };
}
