// The tank map: which item holds which tank at each period's end, and how full it is.

import { amount, percent, TINY } from "../format.js";
import { Legend, PeriodGrid, TINTS } from "../parts/period-grid.js";
import { html, useMemo } from "../ui.js";

const LOOKS = { "tint-0": "Item, and how full", idle: "Empty", out: "Out of service" };

/** A tank's items have different tints, so that a changeover stands out along its row. */
function gauge(tank, { item, level, capacity, share }) {
  if (!capacity) return { text: "Out", share, look: "out", spoken: "out of service" };
  if (!item) return { text: "–", share, look: "idle", spoken: "empty" };
  const look = `tint-${tank.items.indexOf(item) % TINTS}`;
  const note = level > TINY && share < 0.005 ? `<${percent(0.01)}` : percent(share);
  const spoken = `${item}, ${note}, ${amount(level)} of ${amount(capacity)}`;
  return { text: item, note, share, look, spoken };
}

/** The tanks that match, or that admit an item that does. */
function found(plant, matches) {
  const admitted = (item) => matches(plant.items.get(item));
  return [...plant.tanks.values()].filter((tank) => matches(tank) || tank.items?.some(admitted));
}

export function TanksView({ plan, matches, selection, onSelect }) {
  const { plant } = plan;
  const rows = useMemo(() => found(plant, matches), [plant, matches]);
  const ids = useMemo(() => [...plant.tanks.values()].flatMap(({ items = [] }) => items), [plant]);
  return html`
    <${Legend} entries=${LOOKS}>Contents at each period's end.<//>
    <div class="scroller">
      <${PeriodGrid}
        kind="tank"
        title="Tank"
        cellOf=${(id, t) => gauge(plant.tanks.get(id), plan.contents(id, t))}
        ...${{ rows, ids, plant, selection, onSelect }}
      />
    </div>
  `;
}
