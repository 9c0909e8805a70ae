// The batches of one process in one period, and where their output ends up.

import { amount, batches, hours, percentAtLeast, tidy } from "../format.js";
import { Listing, numberColumn, textColumn } from "../parts/table.js";
import { html } from "../ui.js";
import { Facts, Heading, linkTo, Propose } from "./pieces.js";
import { Reasons, WhenExplained } from "./why.js";

const ENDS = {
  DESTINATION_KIND_DEMAND: "Demand for",
  DESTINATION_KIND_DISPOSAL: "Disposal of",
  DESTINATION_KIND_CLOSING_STOCK: "Closing stock of",
};

const end = ({ kind, item, via }) =>
  html`${ENDS[kind]} ${item}${via && html` <small>via ${via.join(", ")}</small>`}`;

export function RunDetails({ plan, id, t, period, explanation, onSelect, onPropose }) {
  const { plant } = plan;
  const process = plant.processes.get(id);
  const { item, batch_size, min_batch_size, reactor_hours = {} } = process;
  const run = plan.run(id, t);
  const link = (kind, id, t, text) => linkTo(onSelect, { kind, id, t }, text);
  const reactors = Object.entries(reactor_hours).map(([reactor, each]) =>
    link("reactor", reactor, t, run ? `${reactor} (${hours(each * run.batches)})` : reactor),
  );
  const campaigns = Object.keys(reactor_hours)
    .flatMap((reactor) => plan.campaignsOn(reactor, t))
    .filter(({ processes }) => processes?.includes(id))
    .map(({ reactor, family }) =>
      linkTo(onSelect, { kind: "campaign", id: reactor, t, family }, `${family} on ${reactor}`),
    );
  const fill = run && min_batch_size && plan.fill([run]);
  const sizes = `${amount(min_batch_size)} to ${plant.quantityOf(item, batch_size)}`;
  const facts = {
    Item: link("item", item, plant.positions.get(run?.arrival_period) ?? t),
    Batches: run
      ? `${amount(run.batches)} × ${plant.quantityOf(item, batch_size * (fill || 1))}`
      : "None in this plan",
    Quantity: run && plant.quantityOf(item, run.quantity),
    Fill: fill && percentAtLeast(fill),
    "A batch can yield": min_batch_size && sizes,
    Arrives: run && (run.arrival_period ?? "After the horizon"),
    Firm: run?.firm_batches && batches(run.firm_batches),
    "Runs on": reactors.length > 0 && reactors,
    Campaign: campaigns.length > 0 && campaigns,
  };
  const isThis = (entry) => entry.process === id && entry.period === period;
  const notFull = ({ part_batches = [] }) => part_batches.filter(isThis);
  function explained(answer) {
    const purpose = answer.runs?.find(isThis);
    const reasons = html`<${Reasons} explanation=${explanation} pick=${notFull} />`;
    return [
      notFull(answer).length > 0 && html`<section aria-label="Why">${reasons}</section>`,
      purpose?.destinations && html`<${Destinations} plant=${plant} purpose=${purpose} />`,
    ];
  }
  const firm = { type: "firm", id, t, value: run?.batches, quantity: fill && tidy(run.quantity) };
  return html`
    <${Heading} kind="Run" period=${period} id=${id} name=${process.name} />
    <${Facts} facts=${facts} />
    <${Propose} onPropose=${onPropose} change=${firm}>Firm up this run…<//>
    <${WhenExplained} explanation=${explanation} show=${explained} />
  `;
}

function Destinations({ plant, purpose }) {
  const quantity = ({ output, quantity }) => [
    plant.quantityOf(output, quantity),
    output !== purpose.item && html`<small>of ${output}</small>`,
  ];
  const columns = [
    { title: "Ends as", cell: end },
    textColumn("Period", "period"),
    numberColumn("Quantity", quantity),
  ];
  const rows = purpose.destinations.toSorted((a, b) => b.quantity - a.quantity);
  return html`<${Listing} label="What it is for" columns=${columns} rows=${rows} step=${25} />`;
}
