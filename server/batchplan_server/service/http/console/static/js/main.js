// The console's entry: finds out who is calling, then shows the page that the address names.

import { getCaller } from "./api/calls.js";
import { token } from "./api/token.js";
import { JobPage } from "./pages/job.js";
import { JobsPage } from "./pages/jobs.js";
import { ScenariosPage } from "./pages/scenarios.js";
import { SignInPage } from "./pages/sign-in.js";
import { StartPage } from "./pages/start.js";
import { Failure } from "./parts/notices.js";
import { useAnswer } from "./parts/use-call.js";
import { links, useRoute } from "./route.js";
import { html, render, useEffect } from "./ui.js";

function App() {
  const route = useRoute();
  const { answer: caller, error, retry } = useAnswer(getCaller, []);
  // Also if it is the same token as before: the server may have learnt it since.
  useEffect(() => token.subscribe(retry), []);
  const secret = token.get();
  const page = route.page === "start" && caller && !caller.mayPlan ? "jobs" : route.page;

  return html`
    <${TopBar} page=${page} caller=${caller} signedIn=${Boolean(secret)} />
    ${
      error?.status === "UNAUTHENTICATED"
        ? html`<${SignInPage} refused=${Boolean(secret)} />`
        : error && html`<main class="page"><${Failure} error=${error} onRetry=${retry} /></main>`
    }
    ${caller && html`<${Page} ...${route} page=${page} mayPlan=${caller.mayPlan} />`}
  `;
}

function Page({ page, id, tab, search, mayPlan }) {
  if (page === "job") return html`<${JobPage} key=${id} id=${id} tab=${tab} mayPlan=${mayPlan} />`;
  if (page === "jobs") return html`<${JobsPage} search=${search} mayPlan=${mayPlan} />`;
  if (page === "scenarios") return html`<${ScenariosPage} id=${id} mayPlan=${mayPlan} />`;
  return html`<${StartPage} />`;
}

function TopBar({ page, caller, signedIn }) {
  const link = (name, text) =>
    html`<a href=${links[name]} aria-current=${page === name ? "page" : null}>${text}</a>`;
  return html`
    <header class="top-bar">
      <span class="brand"><img src="console/icon.svg" alt="" />batchplan</span>
      ${
        caller &&
        html`
          <nav aria-label="Pages">
            ${caller.mayPlan && link("start", "New plan")} ${link("jobs", "Jobs")}
          </nav>
          ${!caller.mayPlan && html`<span class="badge">Read-only</span>`}
          ${signedIn && html`<button class="link" onClick=${() => token.set("")}>Sign out</button>`}
        `
      }
    </header>
  `;
}

render(html`<${App} />`, document.getElementById("app"));
