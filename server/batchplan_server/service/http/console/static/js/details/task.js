// What is picked in the Gantt chart: a task, a downtime, a tank's level, a delay or an overflow.

import { amount, hours } from "../format.js";
import { duration, summary, TITLES } from "../gantt/words.js";
import { Description } from "../parts/prose.js";
import { useFirstRows } from "../parts/rows.js";
import { Listing, numberColumn } from "../parts/table.js";
import { html } from "../ui.js";
import { Facts, Heading, linkTo } from "./pieces.js";

const reactorsOf = ({ reactors = [] }) => reactors.map(({ reactor }) => reactor).join(", ");

function timesOf({ clock }, entry) {
  const [Start, End] = [entry.start, entry.end].map((time) => clock.moment(time));
  return { Start, End, Takes: entry.end > entry.start && duration(entry) };
}

export function BatchDetails({ job, selection: batch, onSelect }) {
  const { schedule, plant } = job;
  const { item, tanks, release_time, orders = [] } = batch;
  const release = Date.parse(release_time);
  // The tank as it is once the batch has gone in.
  const tankLink = (tank) => {
    const levels = schedule.levels.get(tank);
    const filled = levels.find((span) => span.item === item && span.end > batch.end);
    return filled ? linkTo(onSelect, filled, tank) : tank;
  };
  const facts = {
    Quantity: plant.quantityOf(item, batch.quantity),
    Family: batch.family,
    Reactor: reactorsOf(batch) || "None",
    ...timesOf(schedule, batch),
    Usable:
      release !== batch.end && (release ? schedule.clock.moment(release) : "After the horizon"),
    "Into tanks": tanks?.map(tankLink),
    Id: batch.id,
  };
  const uses = schedule.fedBy(batch);
  const customer = ({ order }) => html`${order}<small>${plant.orders.get(order).customer}</small>`;
  return html`
    <${Heading} kind="Batch" period=${batch.period} id=${item} name=${plant.items.get(item).name} />
    <${Facts} facts=${facts} />
    <${Troubles}
      title="Late or without room"
      entries=${schedule.troublesOf(batch)}
      ...${{ plant, onSelect }}
    />
    <${Batches} title="Fed by" parts=${schedule.feeding(batch)} ...${{ schedule, onSelect }} />
    <${Batches} title="Feeds" parts=${uses} ...${{ schedule, onSelect }} />
    <${Listing}
      label="Orders that it serves"
      columns=${[
        { title: "Order", cell: customer },
        numberColumn("Quantity", ({ quantity }) => plant.quantityOf(item, quantity)),
      ]}
      rows=${orders}
      onPick=${({ order }) => onSelect(orderOf(job, order))}
    />
    ${!uses.length && !orders.length && html`<p class="muted">It feeds no batch, and serves no customer's order.</p>`}
  `;
}

const orderOf = ({ plan }, id) => plan.orders.find((order) => order.id === id);

/** A part is a `quantity` of an `item`, with the `batch` to link to unless it comes from stock. */
export function Batches({ schedule: { plant, clock }, title, parts, onSelect }) {
  function source({ batch, item }) {
    if (!batch) return html`${item}<small>Opening stock or a receipt</small>`;
    const place = [reactorsOf(batch), clock.moment(batch.start)].filter(Boolean).join(" · ");
    return linkTo(onSelect, batch, html`${batch.item}<small>${place}</small>`);
  }
  const columns = [
    { title: "Batch", cell: source },
    numberColumn("Quantity", ({ item, quantity }) => plant.quantityOf(item, quantity)),
  ];
  return html`<${Listing} label=${title} columns=${columns} rows=${parts} step=${30} />`;
}

/** Delays or overflows, each with its cause. */
export function Troubles({ plant, title, entries, onSelect }) {
  const [shown, footer] = useFirstRows(entries, 10);
  const trouble = (entry) => html`
    <li>
      ${linkTo(onSelect, entry, summary(plant, entry))}
      <small><${Description} of=${entry} /></small>
    </li>
  `;
  return (
    entries.length > 0 &&
    html`<section>
      <h3>${title}</h3>
      <ul class="bottlenecks" aria-label=${title}>
        ${shown.map(trouble)}
      </ul>
      ${footer}
    </section>`
  );
}

/** A cleaning, a setup or a downtime. */
export function StopDetails({ job: { schedule, plant }, selection: stop }) {
  const facts = {
    Reactor: stop.reactor ?? reactorsOf(stop),
    "From family": stop.from_family,
    "For family": stop.family,
    ...timesOf(schedule, stop),
    Cost: stop.cost && plant.money(stop.cost),
  };
  const id = stop.setup ?? stop.name ?? stop.reactor;
  return html`
    <${Heading} kind=${TITLES[stop.kind]} period=${stop.period} id=${id} />
    <${Facts} facts=${facts} />
  `;
}

export function LevelDetails({ job: { schedule, plant }, selection: span, onSelect }) {
  const { tank, item, start } = span;
  const { Start: From, End: Until } = timesOf(schedule, span);
  const facts = {
    "Booked for": item || "No item",
    Level: plant.quantityOf(item, span.level),
    Capacity: span.capacity ? plant.quantityOf(item, span.capacity) : "Out of service",
    ...{ From, Until },
  };
  const arrivals = schedule.tasks
    .filter((batch) => batch.end === start && batch.tanks?.includes(tank))
    .map((batch) => ({ batch, item: batch.item, quantity: batch.quantity }));
  const overflows = schedule.overflows.filter(
    (entry) => entry.item === item && entry.start < span.end && start < entry.end,
  );
  const booking = (entry) =>
    html`${entry.item}<small
        >${Object.values(timesOf(schedule, entry)).slice(0, 2).join(" to ")}</small
      >`;
  return html`
    <${Heading} kind="Tank" id=${tank} name=${plant.tanks.get(tank).name} />
    <${Facts} facts=${facts} />
    <${Troubles} title="No room" entries=${overflows} ...${{ plant, onSelect }} />
    <${Batches} title="Batches that end then" parts=${arrivals} ...${{ schedule, onSelect }} />
    <${Listing}
      label="Bookings"
      columns=${[{ title: "Item", cell: booking }]}
      rows=${schedule.bookings.get(tank) ?? []}
    />
  `;
}

const WAITS = {
  WAIT_CAUSE_REACTOR: ({ reactor }) => `${reactor} is busy`,
  WAIT_CAUSE_DOWNTIME: ({ reactor }) => `${reactor} is down`,
  WAIT_CAUSE_COMPONENT: ({ item }) => `${item} is not ready`,
  WAIT_CAUSE_TANK: ({ item }) => `No room for ${item}`,
};

/** A delay or an overflow. */
export function TroubleDetails({ job, selection: entry, onSelect }) {
  const { schedule, plant } = job;
  const { kind, item, task, waits = [], orders } = entry;
  const taskLink = (id, text) =>
    schedule.tasksById.has(id) ? linkTo(onSelect, schedule.tasksById.get(id), text) : text;
  const { Start, End } = timesOf(schedule, entry);
  const facts = {
    ...(kind === "delay"
      ? { Due: Start, [item ? "Complete" : "Starts"]: End, "Late by": hours(entry.hours) }
      : { From: Start, Until: End, "Too much": `Up to ${plant.quantityOf(item, entry.quantity)}` }),
    Batch: task && taskLink(task, task),
    Orders: orders?.map((order) => linkTo(onSelect, orderOf(job, order))),
  };
  const columns = [
    {
      title: "Cause",
      cell: (wait) =>
        html`${taskLink(wait.task, WAITS[wait.cause](wait))}<small>${wait.period}</small>`,
    },
    numberColumn("Hours", (wait) => amount(wait.hours)),
  ];
  return html`
    <${Heading} kind=${TITLES[kind]} period=${entry.period} id=${item ?? task} />
    <ul class="reasons">
      <li><${Description} of=${entry} /></li>
    </ul>
    <${Facts} facts=${facts} />
    <${Listing} label="What held it up" columns=${columns} rows=${waits} />
  `;
}
