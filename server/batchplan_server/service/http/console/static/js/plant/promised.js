// The problem and the plan with which a promise is kept.

import { roundedDown } from "../format.js";
import { make, words } from "./change-list.js";
import { quantityWords } from "./changes.js";
import { seriesEdit } from "./edits.js";
import { at } from "./series.js";

function freeOrderId({ orders }) {
  let number = 1;
  while (orders.has(`Promise ${number}`)) number++;
  return `Promise ${number}`;
}

/**
 * A PromiseResponse has the quantity as more demand, which a later replan could let wait or drop.
 * So it also becomes an order that must be on time, and that order consumes the added demand.
 */
export function withPromise(plant, { item, period }, offer) {
  const { quantity } = offer;
  const t = plant.positions.get(period);
  const demand = at(offer.problem.items.find(({ id }) => id === item).demand, t);
  const order = { id: freeOrderId(plant), item, quantity, period, on_time: true };
  const place = { list: "items", id: item, field: "demand", periods: [period] };
  const more = quantityWords(plant, item, roundedDown(quantity));
  const problem = structuredClone(plant.problem);
  make(problem, {
    words: words`Promised: ${more} more of ${item} in ${period}`,
    edits: [seriesEdit(problem, place, () => demand), { list: "orders", after: order }],
  });
  const delivered = plant.periods.map((_, n) => (n === t ? quantity : 0));
  const orders = [...(offer.plan.orders ?? []), { order: order.id, delivered }];
  return { problem, plan: { ...offer.plan, orders, problem_hash: undefined, core_hash: undefined } };
}
