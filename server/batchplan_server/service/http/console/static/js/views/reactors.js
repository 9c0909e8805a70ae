// Each reactor's load by period.

import { hours, percent, TINY } from "../format.js";
import { Legend, PeriodGrid } from "../parts/period-grid.js";
import { html, useMemo } from "../ui.js";

const NEARLY_FULL = 0.945; // Shown as 95 %.
const LOOKS = { load: "Hours used", full: "95 % or more", over: "Overtime", out: "No hours" };

function gauge({ used, available, overtime, share }) {
  const spoken = `${percent(share)}, ${hours(used)} of ${hours(available)}`;
  if (overtime > TINY) {
    const text = available ? percent(share) : hours(used);
    const note = `+${hours(overtime)}`;
    return { text, note, share, look: "over", spoken: `${spoken}, ${hours(overtime)} overtime` };
  }
  if (!available) return { text: "Off", share, look: "out", spoken: "no hours" };
  const look = share >= NEARLY_FULL ? "full" : "load";
  return { text: percent(share), note: hours(used), share, look, spoken };
}

/** The reactors that match, or that can make an item that does. */
function found(plant, matches) {
  const users = [...plant.processes.values()].filter((process) =>
    matches(process, plant.items.get(process.item)),
  );
  const used = new Set(users.flatMap((process) => Object.keys(process.reactor_hours ?? {})));
  return [...plant.reactors.values()].filter((reactor) => used.has(reactor.id) || matches(reactor));
}

export function ReactorsView({ plan, matches, selection, onSelect }) {
  const { plant } = plan;
  const rows = useMemo(() => found(plant, matches), [plant, matches]);
  return html`
    <${Legend} entries=${LOOKS}>Share of normal hours. Pick a cell for its batches.<//>
    <div class="scroller">
      <${PeriodGrid}
        kind="reactor"
        title="Reactor"
        cellOf=${(id, t) => gauge(plan.load(id, t))}
        ...${{ rows, plant, selection, onSelect }}
      />
    </div>
  `;
}
