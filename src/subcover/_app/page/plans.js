// The plans of this work, and how two of them differ.
import { act, forgetTyped, known, LIVE, own, sync } from "./store.js";
import { figure, html, Menu } from "./view.js";

/** @import { Comparison, PlanLine } from "./types.js" */

/** @param {{line: PlanLine}} _ */
function Line({ line: { number, name, summary, isOld, isCutShort } }) {
  const isShown = number === known.plan?.number;
  return html`<li aria-current=${isShown}>
    <button class="plan" aria-pressed=${isShown} onClick=${() => act("recall", { number }, forgetTyped)}>
      <strong>${name}</strong> ${summary}
      ${isCutShort && html` <span class="mark">cut short</span>`}
      ${isOld && html` <span class="mark">older data</span>`}
    </button>
    <button aria-label=${`Remove ${name}`} onClick=${() => act("remove_plan", { number })}>Remove</button>
  </li>`;
}

/** @param {{comparison: Comparison, names: string[]}} _ */
function Differences({ comparison: { summary, rows, lists }, names }) {
  return html`<div id="comparison">
    <p><strong>${summary}</strong></p>
    ${
      rows.length > 0 &&
      html`<div class="scroll tall"><table>
      <thead><tr><th>What differs</th>${names.map((name) => html`<th>${name}</th>`)}</tr></thead>
      <tbody>${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody>
    </table></div>`
    }
    ${lists.map(
      ({ title, names, more }) => html`<details>
      <summary>${title}</summary>
      <p>${names.join(", ")}${more > 0 && `, and ${figure(more)} more`}</p>
    </details>`,
    )}
  </div>`;
}

export function Plans() {
  const { plans } = known.state;
  if (!plans.length) return null;
  const others = plans.filter((one) => one.kind === "plan" && one.number !== known.plan?.number);
  const compare = (/** @type {string} */ number) => {
    own.against = Number(number);
    sync();
  };
  const nameOf = (/** @type {number | undefined} */ number) =>
    plans.find((one) => one.number === number)?.name;
  return html`<section id="plans" class="later">
    <h2>Your plans</h2>
    <ul class="lines">${plans.toReversed().map((line) => html`<${Line} key=${line.number} line=${line} />`)}</ul>
    ${
      others.length > 0 &&
      known.plan?.kind === "plan" &&
      html`<label class="row">Compare this one with
      <${Menu} label="Compare this one with" value=${String(known.comparison ? own.against : LIVE)} onChoose=${compare}
        choices=${[[String(LIVE), "none"], ...others.map((one) => [String(one.number), one.name])]} />
    </label>`
    }
    ${known.comparison && html`<${Differences} comparison=${known.comparison} names=${[known.plan?.number, own.against].map(nameOf)} />`}
  </section>`;
}
