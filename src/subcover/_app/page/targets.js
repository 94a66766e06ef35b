// Each feature's own target, to see and to change.
import { save } from "./asking.js";
import { change, known, own } from "./store.js";
import { capital, figure, html, withText } from "./view.js";

/** @import { Targets } from "./types.js" */

const MOST_SHOWN = 60;

/** @param {{row: string[], isFixed: boolean}} _ */
function Target({ row: [id, name, total, amount, usual], isFixed }) {
  const type = (/** @type {string} */ text) =>
    change({ typedTargets: { ...own.typedTargets, [id]: text } });
  const given =
    [own.typedTargets, known.state.targets].find((one) => Object.hasOwn(one, id))?.[id] ?? "";
  return html`<tr>
    <td>${name}</td>
    <td class="number">${total}</td>
    <td><input size="7" aria-label=${`Target for ${name}`} value=${given} placeholder=${usual}
      disabled=${isFixed && !given} onInput=${withText(type)} onChange=${save} /></td>
    <td class="number">${amount}</td>
  </tr>`;
}

/** @param {{targets: Targets, nouns: Record<string, string>}} _ */
export function TargetTable({ targets, nouns }) {
  const rows = targets.rows.filter((row) =>
    row[1].toLowerCase().includes(own.targetSearch.toLowerCase()),
  );
  const more = Math.max(rows.length - MOST_SHOWN, 0) + targets.more;
  const hint = targets.isFixed
    ? "Your table of targets gives these. Change them there, and drop it again."
    : "Type a share, such as 30%, or an amount.";
  return html`<details id="targets">
    <summary>The target of each ${nouns.element}</summary>
    ${
      targets.rows.length > MOST_SHOWN &&
      html`<input type="search" placeholder="Find" aria-label=${`Find a ${nouns.element}`}
      value=${own.targetSearch} onInput=${withText((text) => change({ targetSearch: text }))} />`
    }
    <div class="scroll tall"><table>
      <thead><tr>
        <th>${capital(nouns.element)}</th><th class="number">Total</th><th>Target</th><th class="number">Comes to</th>
      </tr></thead>
      <tbody>${rows.slice(0, MOST_SHOWN).map((row) => html`<${Target} key=${row[0]} row=${row} isFixed=${targets.isFixed} />`)}</tbody>
    </table></div>
    <p class="faint">${hint} ${more > 0 && `There are ${figure(more)} more.`}</p>
  </details>`;
}
