// The views of a plan in tabs, with the details of whatever is selected beside them.
// A selection is { kind, id, t }, and a campaign's has its `family` too. It names a place in the
// plant, so it outlives any one plan. In the schedule, which never changes, it is the entry itself.

import { DetailsPanel } from "../details/panel.js";
import { isInSchedule } from "../gantt/words.js";
import { Empty } from "../parts/notices.js";
import { Tabs } from "../parts/tabs.js";
import { withForm } from "../plant/draft.js";
import { searchFor } from "../plant/plant.js";
import { foundIn } from "../plant/schedule.js";
import { showTab } from "../route.js";
import { html, useMemo, useState } from "../ui.js";
import { CampaignsView } from "../views/campaigns.js";
import { CostsView } from "../views/costs.js";
import { DiagnosisView } from "../views/diagnosis.js";
import { DifferencesView } from "../views/differences.js";
import { ExceptionsView } from "../views/exceptions.js";
import { ItemsView } from "../views/items.js";
import { OrdersView } from "../views/orders.js";
import { PromiseView } from "../views/promise.js";
import { ReactorsView } from "../views/reactors.js";
import { ScheduleView } from "../views/schedule.js";
import { TanksView } from "../views/tanks.js";
import { WhatIfView } from "../views/what-if.js";
import { useDraft } from "./use-draft.js";
import { usePromise } from "./use-promise.js";

const hasPlan = (job) => Boolean(job.plan);
const hasOrAwaitsPlan = (job) => hasPlan(job) || !job.ended;

// The first that is offered is the one that a job opens with.
const VIEWS = [
  {
    name: "diagnosis",
    title: "Diagnosis",
    View: DiagnosisView,
    planless: true,
    offered: (job) => !hasOrAwaitsPlan(job),
  },
  {
    name: "differences",
    title: "Differences",
    View: DifferencesView,
    search: "item or reactor",
    offered: (job) => hasOrAwaitsPlan(job) && job.labels?.based_on,
  },
  { name: "exceptions", title: "Exceptions", View: ExceptionsView, search: "item or reactor" },
  {
    name: "orders",
    title: "Orders",
    View: OrdersView,
    search: "order, customer",
    offered: (job) => hasOrAwaitsPlan(job) && job.plant.orders.size,
  },
  { name: "reactors", title: "Reactors", View: ReactorsView, search: "reactor or item" },
  {
    name: "campaigns",
    title: "Campaigns",
    View: CampaignsView,
    search: "family or item",
    offered: (job) => hasOrAwaitsPlan(job) && job.plant.problem.cleaning_rules,
  },
  { name: "tanks", title: "Tanks", View: TanksView, search: "tank or item" },
  { name: "items", title: "Items", View: ItemsView, search: "item" },
  { name: "costs", title: "Costs", View: CostsView },
  {
    name: "schedule",
    title: "Schedule",
    View: ScheduleView,
    search: "batch or order",
  },
  {
    name: "what-if",
    title: "What if",
    View: WhatIfView,
    planless: true,
    offered: (_, mayPlan) => mayPlan,
  },
  {
    name: "promise",
    title: "Promise",
    View: PromiseView,
    offered: (job, mayPlan) => mayPlan && job.ended && hasPlan(job),
  },
];

export function Workspace({ job, tab, mayPlan }) {
  const [selection, setSelection] = useState(null);
  const [query, setQuery] = useState("");
  const [draft, setDraft] = useDraft(job.id);
  const promising = usePromise(job);
  const matches = useMemo(() => searchFor(query), [query]);
  const views = VIEWS.filter(({ offered = hasOrAwaitsPlan }) => offered(job, mayPlan));
  const { name, View, search, planless } = views.find((view) => view.name === tab) ?? views[0];

  const charted = name === "schedule" && job.schedule;
  const found = useMemo(
    () => (charted && query.trim() ? foundIn(charted, matches) : null),
    [charted, matches],
  );

  function open(view) {
    setQuery("");
    // Beside the chart, the panel begins with what is late.
    if (view === "schedule" && !isInSchedule(selection)) setSelection(null);
    showTab(job.id, view);
  }

  function select(next) {
    setSelection(next);
    if (isInSchedule(next) && !charted) {
      setQuery("");
      showTab(job.id, "schedule");
    }
  }

  // Beside the chart, the panel lists what a search finds.
  function find(text) {
    setQuery(text);
    if (charted) setSelection(null);
  }

  function proposeChange(form) {
    setDraft(withForm(job.plant, draft, form));
    open("what-if");
    document.getElementById("tab-what-if").focus();
  }

  // A pick leaves the focus in the view. In a search box, Escape clears the text instead.
  function closeOnEscape({ key, target }) {
    if (key === "Escape" && target.type !== "search") setSelection(null);
  }

  const shared = { job, plan: job.plan, selection, found, onSelect: select };
  return html`
    <div class="workspace">
      <header onKeyDown=${closeOnEscape}>
        <${Tabs} tabs=${views} current=${name} onPick=${open} />
        ${
          search &&
          (name !== "schedule" || charted) &&
          html`<input
            type="search"
            aria-label="Search"
            placeholder="Find ${search}"
            value=${query}
            onInput=${(event) => find(event.target.value)}
          />`
        }
      </header>
      <section class="card flush views" onKeyDown=${closeOnEscape}>
        <div
          id="view"
          key=${name}
          class="view ${name}"
          role="tabpanel"
          aria-labelledby="tab-${name}"
        >
          ${
            planless || hasPlan(job)
              ? html`<${View}
                  ...${{ ...shared, matches, mayPlan, draft, promising }}
                  onDraft=${setDraft}
                />`
              : html`<${Empty} title="No plan yet">It will show here as soon as there is one.<//>`
          }
        </div>
      </section>
      <${DetailsPanel}
        ...${shared}
        charted=${charted}
        onFind=${find}
        onPropose=${mayPlan && proposeChange}
      />
    </div>
  `;
}
