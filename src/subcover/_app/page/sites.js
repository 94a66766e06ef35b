// Fixing a site or ruling it out, by name.
import { decide } from "./asking.js";
import { toggleInOwnPlan } from "./further.js";
import { fetched } from "./requests.js";
import { change, known, own, report } from "./store.js";
import { html, withText } from "./view.js";

/** @import { Site } from "./types.js" */

/** @param {{site: Site}} _ */
export function Decisions({ site: [id, name] }) {
  if (own.isMarking) {
    const isIn = known.ask?.ownPlan?.sites.some(([one]) => one === id);
    const label = isIn ? "Take out of our plan" : "Put into our plan";
    return html`<button aria-label=${`${label}: ${name}`} onClick=${() => toggleInOwnPlan(id)}>${label}</button>`;
  }
  const isDecided = known.ask?.decisions.some((one) => one.ids.includes(id));
  return html`
    <button aria-label=${`Lock in ${name}`} onClick=${() => decide([id], "fix")}>Lock in</button>
    <button aria-label=${`Rule out ${name}`} onClick=${() => decide([id], "rule_out")}>Rule out</button>
    ${isDecided && html`<button aria-label=${`Free ${name}`} onClick=${() => decide([id], "")}>Free</button>`}`;
}

/** @param {string} text */
async function search(text) {
  change({ search: text });
  const found = text ? await fetched(`sites?text=${encodeURIComponent(text)}`).catch(report) : [];
  if (text === own.search) change({ found: found ?? [] });
}

/** @param {{noun: string}} _ */
export function Sites({ noun }) {
  const sites = own.search ? own.found : (known.plan?.result?.sites ?? []);
  return html`<section id="sites" class="later">
    <h2>What if?</h2>
    <p class="faint">Lock a ${noun} in or rule it out${known.map && ", here or on the map"}, and the plan is found again.</p>
    <input id="find" type="search" placeholder=${`Find any ${noun}`} aria-label=${`Find any ${noun}`}
      value=${own.search} onInput=${withText(search)} />
    <ul class="lines">
      ${sites.map((site) => html`<li key=${site[0]}><span>${site[1]}</span><${Decisions} site=${site} /></li>`)}
      ${own.search && !sites.length && html`<li class="faint">None has that in its name.</li>`}
    </ul>
  </section>`;
}
