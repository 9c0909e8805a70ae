// A plan, indexed for the views. Its `message` is the API's Plan.

import { TINY } from "../format.js";
import { ordersOf } from "./orders.js";
import { by } from "./plant.js";
import { at, sum } from "./series.js";

export class Plan {
  constructor(plant, message) {
    this.plant = plant;
    this.message = message;
    const placed = (entry) => ({ ...entry, t: plant.positions.get(entry.period) });
    this.runs = (message.runs ?? []).map(placed);
    this.runsByPlace = new Map(this.runs.map((run) => [keyOf(run.process, run.t), run]));
    this.campaigns = Map.groupBy((message.campaigns ?? []).map(placed), ({ reactor }) => reactor);
    this.orders = ordersOf(plant, message);
    this.ordersByItem = Map.groupBy(this.orders, ({ item }) => item);
    this.flows = by("item", message.items);
    this.tankUses = by("tank", message.tanks);
    this.loads = by("reactor", message.reactors);
    this.charges = new Map(
      (message.charges ?? []).map(({ part, id, period, cost }) => [keyOf(part, id, period), cost]),
    );
  }

  /** What the server has charged for overtime, disposal, backlog or lost_sales in one period. */
  charge(part, id, t) {
    return this.charges.get(keyOf(part, id, this.plant.periods[t])) ?? 0;
  }

  /** The item's series: arrivals, consumed, delivered, disposed, stock, backlog and lost. */
  flow(item) {
    return this.flows.get(item) ?? {};
  }

  run(process, t) {
    return this.runsByPlace.get(keyOf(process, t));
  }

  /** How full the runs' batches are on average, from 0 to 1. */
  fill(runs) {
    const inFullBatches = ({ process, quantity = 0 }) =>
      quantity / this.plant.processes.get(process).batch_size;
    return shareOf(sum(runs.map(inFullBatches)), sum(runs.map((run) => run.batches)));
  }

  /** The reactors that can make the item, as co-product too, with its batches in the whole plan. */
  reactorsFor(item) {
    const batches = new Map();
    for (const process of this.plant.processes.values()) {
      if (process.item !== item && !Object.hasOwn(process.co_products ?? {}, item)) continue;
      const runs = this.plant.periods.map((_, t) => this.run(process.id, t)?.batches ?? 0);
      for (const id of Object.keys(process.reactor_hours ?? {})) {
        batches.set(id, (batches.get(id) ?? 0) + sum(runs));
      }
    }
    const reactors = [...this.plant.reactors.keys()]
      .filter((id) => batches.has(id))
      .map((id) => ({ id, batches: batches.get(id) }));
    return {
      used: reactors.filter((reactor) => reactor.batches > TINY),
      unused: reactors.filter((reactor) => reactor.batches <= TINY),
    };
  }

  ordersFor(item) {
    return this.ordersByItem.get(item) ?? [];
  }

  /** The reactor's campaigns in the period, in running order. */
  campaignsOn(reactor, t) {
    return (this.campaigns.get(reactor) ?? []).filter((campaign) => campaign.t === t);
  }

  runsOf({ processes = [], t }) {
    return processes.map((process) => this.run(process, t));
  }

  /** The next period's first campaign, if the cleaning before it takes this period's hours. */
  cleanedAhead(reactor, t) {
    return this.campaignsOn(reactor, t + 1).find((campaign) => campaign.cleaned_ahead);
  }

  cleaningHours(reactor, t) {
    const own = this.campaignsOn(reactor, t).filter((campaign) => !campaign.cleaned_ahead);
    return sum([...own, this.cleanedAhead(reactor, t)].map((next) => next?.cleaning_hours ?? 0));
  }

  load(reactor, t) {
    const load = this.loads.get(reactor);
    const available = at(this.plant.reactors.get(reactor).hours, t);
    const used = at(load?.hours, t);
    return { used, available, overtime: at(load?.overtime, t), share: shareOf(used, available) };
  }

  /** The runs that use the reactor in the period, each with the hours that it takes there. */
  runsOn(reactor, t) {
    return this.runs.flatMap((run) => {
      const perBatch = this.plant.processes.get(run.process).reactor_hours ?? {};
      if (run.t !== t || !Object.hasOwn(perBatch, reactor)) return [];
      return [{ ...run, hours: perBatch[reactor] * run.batches }];
    });
  }

  contents(tank, t) {
    const use = this.tankUses.get(tank);
    const capacity = at(this.plant.tanks.get(tank).capacity, t);
    const level = at(use?.levels, t);
    return { item: at(use?.items, t, ""), level, capacity, share: shareOf(level, capacity) };
  }
}

const keyOf = (...names) => JSON.stringify(names);
const shareOf = (part, whole) => (whole > 0 ? part / whole : part > TINY ? 1 : 0);
