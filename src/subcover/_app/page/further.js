// The questions after the first: how good is our own plan, and what if an option were otherwise?
import { ask, save, type, valueIn } from "./asking.js";
import { addPlan } from "./drops.js";
import { isRefused } from "./fields.js";
import { change, known, own, sync } from "./store.js";
import { html, Menu, withText } from "./view.js";

/** @import { AskView } from "./types.js" */

const MOST_CHIPS = 60;

/** @param {string[]} ids */
function setOwnPlan(ids) {
  type("own_plan", ids);
  return ask();
}

/** Puts a site into the user's own plan, or takes it out. @param {string} id */
export function toggleInOwnPlan(id) {
  const ids = /** @type {string[]} */ (own.typed.own_plan ?? known.state.options.own_plan ?? []);
  return setOwnPlan(ids.includes(id) ? ids.filter((one) => one !== id) : [...ids, id]);
}

/** @param {boolean} isMarking */
function mark(isMarking) {
  change({ isMarking, corners: null, picked: null });
  return sync();
}

/** @param {{view: AskView}} _ */
export function OwnPlan({ view: { ownPlan, nouns } }) {
  const title = html`<summary>How good is our own plan?</summary>`;
  if (!ownPlan)
    return html`<details>${title}<p class="faint">The page cannot score a plan with zones. The command can.</p></details>`;
  const { sites } = ownPlan;
  const score = () => mark(false).then(() => ask("compare"));
  return html`<details id="own-plan">
    ${title}
    <p class="faint">Drop a list of its ${nouns.sets}, one on each line, or pick them. Those that are fixed are added.</p>
    <ul class="chips">
      ${sites.slice(0, MOST_CHIPS).map(
        ([id, name]) => html`<li key=${id}>
        <button type="button" title="Take this out" onClick=${() => toggleInOwnPlan(id)}>${name} ×</button>
      </li>`,
      )}
      ${sites.length > MOST_CHIPS && html`<li>and ${sites.length - MOST_CHIPS} more</li>`}
    </ul>
    <div class="row">
      <label class="button">Choose its list<input id="plan-picker" class="unseen" type="file" onChange=${addPlan} /></label>
      <button type="button" aria-pressed=${own.isMarking} onClick=${() => mark(!own.isMarking)}>
        ${own.isMarking ? "Stop picking" : `Pick its ${nouns.sets}`}
      </button>
      <button type="button" disabled=${!sites.length} onClick=${() => setOwnPlan([])}>Clear</button>
      <button type="button" class="primary" disabled=${!sites.length} onClick=${score}>Score it</button>
    </div>
    ${own.isMarking && html`<p class="faint">Click on the map, or search under “What if?”.</p>`}
  </details>`;
}

/** @param {{view: AskView}} _ */
export function Varying({ view: { variable } }) {
  const name = variable.some(([key]) => key === valueIn("varied"))
    ? valueIn("varied")
    : variable[0][0];
  const draw = () => {
    type("varied", String(name));
    ask("varied");
  };
  const onEnter = (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    draw();
  };
  return html`<details id="varying">
    <summary>Try several values</summary>
    <div class="row">
      <${Menu} label="What to vary" choices=${variable} value=${name} onChoose=${(/** @type {string} */ key) => type("varied", key)} />
      <input name="varied_values" aria-label="Its values" placeholder="5; 10; 15" size="14" autocomplete="off"
        aria-invalid=${isRefused("varied_values")} value=${valueIn("varied_values")} onKeyDown=${onEnter}
        onInput=${withText((text) => type("varied_values", text))} onChange=${save} />
      <button type="button" onClick=${draw}>Find a plan for each</button>
    </div>
  </details>`;
}

/** @param {{view: AskView}} _ */
export function Ordering({ view: { nouns } }) {
  const way = String(valueIn("ordered") || "counts");
  const ways = [
    ["counts", `In phases, by the number of new ${nouns.sets}`],
    ["budgets", "In phases, by budget"],
    ["plan", "Put the plan above in order"],
    ["all", `The same, and then rank all other ${nouns.sets}`],
  ];
  const isPhased = way === "counts" || way === "budgets";
  const onEnter = (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    ask("order");
  };
  return html`<details id="ordering">
    <summary>What should come first?</summary>
    <div class="row">
      <${Menu} label="What to put in order" choices=${ways} value=${way} onChoose=${(/** @type {string} */ key) => type("ordered", key)} />
      ${
        isPhased &&
        html`<input name="ordered_values" aria-label="The total by the end of each phase" placeholder="3; 6; 10" size="14"
        autocomplete="off" aria-invalid=${isRefused("ordered_values")} value=${valueIn("ordered_values")} onKeyDown=${onEnter}
        onInput=${withText((text) => type("ordered_values", text))} onChange=${save} />`
      }
      <button type="button" onClick=${() => ask("order")}>Find the order</button>
    </div>
    ${isPhased && html`<p class="faint">Each figure is the total so far. The phases take the place of the goal above.</p>`}
  </details>`;
}
