// The step Open: recent work, new files and the examples.
import { addChosen } from "./drops.js";
import { act, goTo, known } from "./store.js";
import { html, InPlace } from "./view.js";

/** @import { Work } from "./types.js" */

const EXAMPLES = [
  ["siting", "Stations for Switzerland", "Reach 95% of people twice within 15 km."],
  ["town", "Clinics for a town", "Reach 95% of people within 4 minutes by car."],
  ["valley", "Clinics for a valley", "Reach 90% of people within an hour over land."],
  ["reserve", "A reserve for an island", "Hold 30% of eight features, in few pieces."],
];

/** @param {string} id */
async function open(id) {
  const isOpen = known.state.work?.id === id || (await act("open", { id }));
  if (isOpen) goTo(known.state.plans.length ? "ask" : "check");
}

/** @param {string} name */
async function openExample(name) {
  if (await act("example", { name })) goTo("check");
}

/** @param {{work: Work}} _ */
function WorkLine({ work: { id, name, changed, isDeleted } }) {
  if (isDeleted) {
    return html`<li>
      <span class="faint">“${name}” is deleted. It can be restored until you quit.</span>
      <button onClick=${() => act("restore_work", { id })}>Restore</button>
    </li>`;
  }
  const when = new Date(1000 * changed).toLocaleString(undefined, {
    dateStyle: "medium",
    timeStyle: "short",
  });
  return html`<li>
    <button class="primary" aria-label=${`Open ${name}`} onClick=${() => open(id)}>Open</button>
    <${InPlace} text=${name} label="The work's name. Type to rename it"
      onEdit=${(/** @type {string} */ text) => act("rename_work", { id, name: text })} />
    <time class="faint">${when}</time>
    <button aria-label=${`Delete ${name}`} onClick=${() => act("delete_work", { id })}>Delete</button>
  </li>`;
}

export function Open() {
  const { works = [], folder = "", limit = "" } = known.recent ?? {};
  return html`
    <section>
      <h1 tabindex="-1">Find the cheapest plan that covers enough</h1>
      <p>Choose sites so that people are within reach, or land for a reserve. Your files stay on this computer.</p>
      <label id="drop">
        <input id="picker" class="unseen" type="file" multiple onChange=${addChosen} />
        <strong>To start new work, drop files or a folder here, or choose them</strong>
        <span class="faint">A workbook, tables, map layers, a Marxan project or a study. Up to ${limit}.</span>
      </label>
    </section>
    ${
      works.length > 0 &&
      html`<section id="recent">
      <h2>Your recent work</h2>
      <ul class="lines">${works.map((work) => html`<${WorkLine} key=${work.id} work=${work} />`)}</ul>
    </section>`
    }
    <section>
      <h2>Or start from</h2>
      <div class="cards">
        ${EXAMPLES.map(
          ([name, title, about]) => html`
          <button data-example=${name} onClick=${() => openExample(name)}><strong>${title}</strong>${about}</button>`,
        )}
        <a href="template.xlsx" download><strong>A template workbook</strong>Type over its rows, and drop it here.</a>
      </div>
      <p class="faint">Every step is saved as you make it, in <span id="kept">${folder}</span></p>
    </section>`;
}
