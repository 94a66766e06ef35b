// What is wrong or in doubt, with a button for each remedy.
import { edit } from "./asking.js";
import { own } from "./store.js";
import { html } from "./view.js";

/** @import { Finding, Remedy } from "./types.js" */

/** @param {{remedies: Remedy[], andAsk?: string}} _ */
export function Remedies({ remedies, andAsk }) {
  if (!remedies.length) return null;
  // The second half of a double click would land on the next finding's button.
  const take = (/** @type {Remedy} */ remedy) => (/** @type {MouseEvent} */ event) =>
    event.detail < 2 && edit(remedy.edits, andAsk);
  return html`<div class="row remedies">
    ${remedies.map((one) => html`<button type="button" onClick=${take(one)}>${one.label}</button>`)}
  </div>`;
}

/** @param {{findings: Finding[], asksAgain?: boolean}} _ */
export function Findings({ findings, asksAgain }) {
  return findings.map(
    ({ text, blocks, remedies }) => html`
    <div key=${text} class=${`finding ${blocks ? "error" : "warning"}`} role="group" aria-label="To settle">
      <p>${text}</p>
      <${Remedies} remedies=${remedies} andAsk=${asksAgain ? own.lastAsked : ""} />
    </div>`,
  );
}
