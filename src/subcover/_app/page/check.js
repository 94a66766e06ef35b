// The step Check: every file with its part, every table, and the questions that are open.
import { afterTyped, edit } from "./asking.js";
import { Table } from "./check_table.js";
import { addChosen } from "./drops.js";
import { Fields, fieldsIn } from "./fields.js";
import { Findings } from "./findings.js";
import { goTo, known } from "./store.js";
import { html, Menu, Notes } from "./view.js";

/** @import { CheckTable, CheckView, Finding, Piece } from "./types.js" */

/** @param {{piece: Piece, name: string, view: CheckView}} _ */
function Part({ piece: { source, range, part }, name, view }) {
  const inner = [source.slice(name.length + 1), range].filter(Boolean).join(", ");
  const isListed = view.parts.some(([key]) => key === part);
  const use = (/** @type {string} */ key) =>
    edit([["use", key ? key.split(" ") : [], "", source, range]]);
  return html`<div class="piece">
    ${inner && html`<span class="faint">${inner}</span>`}
    <${Menu} label=${`Part of ${source} ${range}`.trim()} value=${part} onChoose=${use}
      choices=${isListed ? view.parts : [...view.parts, [part, "Several parts"]]} />
  </div>`;
}

/** @param {{view: CheckView}} _ */
function Files({ view }) {
  return html`<section id="files">
    <h2>Files</h2>
    <ul class="lines">${view.files.map(
      ({ name, about, pieces }) => html`<li key=${name}>
      <span>${name}</span>
      <div>
        ${about && html`<span class="faint">${about}</span>`}
        ${pieces.map((piece) => html`<${Part} piece=${piece} name=${name} view=${view} />`)}
      </div>
      <button aria-label=${`Remove ${name}`} onClick=${() => afterTyped("remove_file", { name })}>Remove</button>
    </li>`,
    )}</ul>
    <div class="row">
      <label class="button">Add or replace files<input id="adder" class="unseen" type="file" multiple onChange=${addChosen} /></label>
      <span class="faint">Or drop them here. A file replaces one of the same name.</span>
    </div>
  </section>`;
}

/**
 * @param {Finding} finding
 * @param {CheckTable[]} tables
 */
function tableOf({ source, range, table, kind }, tables) {
  const same = tables.filter(
    (one) => kind !== "file" && one.source === source && one.range === range,
  );
  return same.find((one) => one.table === table) ?? same[0];
}

export function Check() {
  const view = known.check;
  if (!view) return html`<section><h1 tabindex="-1">Reading your files</h1></section>`;
  const { findings, tables } = view;
  const about = (/** @type {CheckTable | undefined} */ table) =>
    findings.filter((one) => tableOf(one, tables) === table);
  const doubted = tables.filter((one) => about(one).length);
  const table = (/** @type {CheckTable} */ one) =>
    html`<${Table} key=${`${one.table} ${one.source} ${one.range}`} view=${one} findings=${about(one)} />`;
  const count = findings.length === 1 ? "One thing" : `${findings.length} things`;
  return html`
    <section>
      <h1 tabindex="-1">${view.files.length ? "Is this what your files mean?" : "There are no files yet"}</h1>
      <p id="sizes">${view.sizes} ${tables.length > 0 && "Change any role that is wrong. Grey columns are not used."}</p>
      <div class="row">
        <button id="confirm" class="primary" disabled=${findings.length > 0 || !view.files.length}
          onClick=${() => goTo("ask")}>Yes, go on</button>
        ${findings.length > 0 && html`<span id="to-settle">${count} below must be settled first.</span>`}
      </div>
      <${Findings} findings=${about(undefined)} />
    </section>
    ${doubted.map(table)}
    <${Files} view=${view} />
    ${tables.filter((one) => !doubted.includes(one)).map(table)}
    <section class="later">
      ${view.notes.length > 0 && html`<h2>What is assumed</h2><${Notes} lines=${view.notes} />`}
      <details><summary>If a file is misread</summary><${Fields} fields=${fieldsIn("reading", "roads")} /></details>
    </section>`;
}
