// The reactors that run campaigns, and for one of them each period's campaigns in running order.

import { amount, count, hours, percentAtLeast, TINY } from "../format.js";
import { Empty } from "../parts/notices.js";
import { Legend, TINTS } from "../parts/period-grid.js";
import { Named, numberColumn, shortPeriod, Table } from "../parts/table.js";
import { sum } from "../plant/series.js";
import { shortNames } from "../short-names.js";
import { html, useState } from "../ui.js";

const LOOKS = { "tint-0": "Family, and how full its batches are", cleaning: "Cleaning" };

const needsCleaning = (campaign) => Boolean(campaign?.cleaning_hours || campaign?.cleaning_cost);

/** The reactors that match, or that have a campaign whose family, processes or items do. */
function found(plan, matches) {
  const { reactors, processes, items } = plan.plant;
  const runs = ({ process, item }) => matches(processes.get(process), items.get(item));
  const has = (campaign) => matches({ id: campaign.family }) || plan.runsOf(campaign).some(runs);
  return [...plan.campaigns]
    .filter(([id, campaigns]) => matches(reactors.get(id)) || campaigns.some(has))
    .map(([id]) => reactors.get(id));
}

export function CampaignsView({ plan, matches, selection, onSelect }) {
  const rows = found(plan, matches);
  const onReactor = ["reactor", "campaign"].includes(selection?.kind) ? selection : null;
  // The reactor stays when the reader goes on to select one of its runs.
  const [lastId, setLastId] = useState(null);
  if (onReactor && onReactor.id !== lastId) setLastId(onReactor.id);
  const reactor = rows.find(({ id }) => id === lastId) ?? rows[0];
  if (!reactor) return html`<${Empty} title="No campaign to show" />`;
  const picked = onReactor?.id === reactor.id ? onReactor : null;
  return html`
    <div class="scroller side-list">
      <${Table}
        label="Reactors"
        columns=${[{ title: "Reactor", cell: Named }]}
        rows=${rows}
        keyOf=${({ id }) => id}
        onPick=${({ id }) => onSelect({ kind: "reactor", id, t: selection?.t ?? 0 })}
        isPicked=${(row) => row === reactor}
      />
    </div>
    <${Sequence} id=${reactor.id} ...${{ plan, picked, onSelect }} />
  `;
}

function summary(plan, campaigns) {
  const total = (field) => sum(campaigns.map((campaign) => campaign[field] ?? 0));
  const cleanings = count(campaigns.filter(needsCleaning).length, "cleaning");
  const cost = plan.plant.money(total("cleaning_cost"));
  const taken = `${hours(total("cleaning_hours"))}, ${cost}`;
  const runs = campaigns.flatMap((campaign) => plan.runsOf(campaign));
  const fill = `batches ${percentAtLeast(plan.fill(runs))} full`;
  return `${count(campaigns.length, "campaign")} · ${cleanings}: ${taken} · ${fill}`;
}

function Sequence({ plan, id, picked, onSelect }) {
  const { periods } = plan.plant;
  const campaigns = plan.campaigns.get(id);
  const families = [...new Set(campaigns.map(({ family }) => family))];
  const short = shortNames(families, 12);
  const loads = periods.map((_, t) => plan.load(id, t));
  const scale = Math.max(TINY, ...loads.flatMap(({ used, available }) => [used, available]));
  const width = (taken = 0) => ({ "--share": taken / scale });

  const cleaning = (next) =>
    needsCleaning(next) &&
    html`<li class="gauge cleaning" style=${width(next.cleaning_hours)}>
      <small><span class="spoken">Cleaning</span> ${hours(next.cleaning_hours)}</small>
      ${next.cleaned_ahead && html`<small>ahead</small>`}
    </li>`;

  // The keyboard reaches a campaign through its period's details.
  function step(campaign) {
    const { family, t } = campaign;
    const fill = plan.fill(plan.runsOf(campaign));
    const isPicked = picked?.t === t && picked.family === family;
    function pick(event) {
      event.stopPropagation();
      onSelect({ kind: "campaign", id, t, family });
    }
    return html`
      ${!campaign.cleaned_ahead && cleaning(campaign)}
      <li
        class="gauge tint-${families.indexOf(family) % TINTS}"
        style=${{ ...width(campaign.batch_hours), "--full": fill }}
        title="${family}, ${hours(campaign.batch_hours)}"
        aria-current=${isPicked}
        onClick=${pick}
      >
        <b>${short.get(family)}</b> <small>${fill ? percentAtLeast(fill) : "–"}</small>
      </li>
    `;
  }
  const strip = (t) =>
    html`<ol class="strip">
      ${plan.campaignsOn(id, t).map(step)}${cleaning(plan.cleanedAhead(id, t))}
    </ol>`;
  const columns = [
    { title: "Period", cell: (t) => shortPeriod(plan.plant, periods[t]) },
    { title: "In running order", cell: strip },
    numberColumn("Hours", (t) => `${amount(loads[t].used)} of ${amount(loads[t].available)}`),
  ];
  return html`
    <div class="scroller sequence">
      <${Legend} entries=${LOOKS}><b>${id}</b> ${summary(plan, campaigns)}<//>
      <${Table}
        label="Campaigns by period"
        columns=${columns}
        rows=${[...periods.keys()]}
        keyOf=${(t) => t}
        onPick=${(t) => onSelect({ kind: "reactor", id, t })}
        isPicked=${(t) => picked?.t === t}
      />
    </div>
  `;
}
