// One reactor in one period, down to its campaigns and batches.

import { amount, amountOrDash, hours, percentAtLeast, TINY } from "../format.js";
import { Listing, numberColumn, textColumn } from "../parts/table.js";
import { at, sum } from "../plant/series.js";
import { html } from "../ui.js";
import { Facts, Heading, Propose, Runs } from "./pieces.js";
import { bottleneckAt, Why } from "./why.js";

export function ReactorDetails({ plan, id, t, period, explanation, onSelect, onPropose }) {
  const { plant } = plan;
  const reactor = plant.reactors.get(id);
  const { used, available, overtime } = plan.load(id, t);
  const runs = plan.runsOn(id, t);
  const cleaning = plan.cleaningHours(id, t);
  const next = plan.cleanedAhead(id, t);
  const setups = used - cleaning - sum(runs.map((run) => run.hours));
  const hasOvertime = overtime > TINY;
  const mostOvertime = at(reactor.overtime_hours, t);
  const hasPartBatches = runs.some((run) => plant.processes.get(run.process).min_batch_size);
  const facts = {
    Used: `${hours(used)} of ${hours(available)}`,
    "For setups": setups > TINY * used && hours(setups),
    "For cleaning": cleaning > 0 && hours(cleaning),
    "Of that, ahead": next && `${hours(next.cleaning_hours)} for ${next.family} in ${next.period}`,
    Overtime: mostOvertime > 0 && `${hours(overtime)} of ${hours(mostOvertime)}`,
    "Cost of overtime": hasOvertime && plant.money(plan.charge("overtime", id, t)),
    Batches: hasPartBatches && `${percentAtLeast(plan.fill(runs))} full`,
  };
  const otherwise = hasOvertime
    ? `The work below needs ${hours(overtime)} more than the normal hours.`
    : available + mostOvertime > 0
      ? `It is no bottleneck, and has ${hours(available - used)} to spare.`
      : "It is shut down.";
  return html`
    <${Heading} kind="Reactor" period=${period} id=${id} name=${reactor.name} />
    <${Facts} facts=${facts} />
    <${Propose} onPropose=${onPropose} change=${{ type: "hours", id, t }}>Change these hours…<//>
    <${Campaigns} plant=${plant} campaigns=${plan.campaignsOn(id, t)} onSelect=${onSelect} />
    <${Why}
      explanation=${explanation}
      pick=${bottleneckAt("reactor", id, period)}
      otherwise=${otherwise}
    />
    <${Runs}
      plan=${plan}
      title="Batches"
      runs=${runs}
      before=${[textColumn("Item", "item")]}
      after=${numberColumn("Hours", (run) => amount(run.hours))}
      onSelect=${onSelect}
    />
  `;
}

function Campaigns({ plant, campaigns, onSelect }) {
  const cleaning = ({ cleaning_hours, cleaned_ahead }) => [
    cleaning_hours ? hours(cleaning_hours) : "–",
    cleaned_ahead && html`<small>done ahead</small>`,
  ];
  const columns = [
    textColumn("Family", "family"),
    numberColumn("Cleaning before", cleaning),
    numberColumn("Its cost", ({ cleaning_cost: cost }) => (cost ? plant.money(cost) : "–")),
    numberColumn("Hours", ({ batch_hours }) => amountOrDash(batch_hours)),
  ];
  return html`
    <${Listing}
      label="Campaigns, in running order"
      columns=${columns}
      rows=${campaigns}
      keyOf=${({ family }) => family}
      onPick=${({ reactor, t, family }) => onSelect({ kind: "campaign", id: reactor, t, family })}
    />
  `;
}
