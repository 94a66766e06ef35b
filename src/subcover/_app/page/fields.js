// The options that are no part of the question's sentence.
import { save, type, valueIn } from "./asking.js";
import { known } from "./store.js";
import { html, Menu, withText } from "./view.js";

/** @import { Field } from "./types.js" */

/** @param {string} name */
export const isRefused = (name) => known.state.refusals.some((one) => one.role === name);

/** @param {{field: Field}} _ */
function Control({ field: { name, label, kind, choices, isBarred } }) {
  const set = (/** @type {string | boolean} */ value) => {
    type(name, value);
    save();
  };
  if (kind === "switch") {
    const isOn = Boolean(valueIn(name));
    return html`<input type="checkbox" name=${name} checked=${isOn} disabled=${isBarred} onChange=${() => set(!isOn)} />`;
  }
  if (kind === "choice") {
    const all = [["", "as usual"], ...choices.map((one) => [one, one])];
    return html`<${Menu} label=${label} choices=${all} value=${valueIn(name)} onChoose=${set} />`;
  }
  return html`<input name=${name} value=${valueIn(name)} placeholder=${known.ask?.usual[name]}
    disabled=${isBarred} aria-invalid=${isRefused(name)} autocomplete="off"
    onInput=${withText((text) => type(name, text))} onChange=${save} />`;
}

/** @param {...string} places as the server names them */
export const fieldsIn = (...places) =>
  (known.ask?.fields ?? []).filter((one) => places.includes(one.where));

/** @param {{fields: Field[]}} _ */
export function Fields({ fields }) {
  if (!fields.length) return null;
  return html`<div class="fields">
    ${fields.map(
      (field) => html`<label key=${field.name} class=${field.isBarred ? "barred" : ""}>
      ${field.label}<${Control} field=${field} /><span class="faint">${field.help}</span>
    </label>`,
    )}
  </div>`;
}
