// Templates. What is put into one is always text, so a user's words are never markup.
import htm from "./vendor/htm.js";
import { h } from "./vendor/preact.js";

/** @import { Choice } from "./types.js" */

export const html = htm.bind(h);

/** @param {number} number */
export const figure = (number) => number.toLocaleString("en", { maximumFractionDigits: 2 });

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * A handler of a field's event, which hears of its text.
 * @param {(text: string) => unknown} hear
 */
export const withText = (hear) => (/** @type {Event} */ event) =>
  hear(/** @type {HTMLInputElement} */ (event.currentTarget).value);

/** @param {{choices: Choice[], value: string, label: string, onChoose: (value: string) => unknown}} _ */
export function Menu({ choices, value, label, onChoose }) {
  return html`<select aria-label=${label} value=${value} onChange=${withText(onChoose)}>
    ${choices.map(([key, text]) => html`<option value=${key}>${text}</option>`)}
  </select>`;
}

/**
 * Text that is edited in place. While it is being typed, no redrawing touches it.
 * @param {{text: string, label: string, onEdit: (text: string) => unknown, id?: string}} _
 */
export function InPlace({ text, label, onEdit, id }) {
  return html`<input key=${text} id=${id} class="in-place" aria-label=${label} title=${label}
    defaultValue=${text} onChange=${withText(onEdit)} />`;
}

/** @param {{lines: string[], faint?: boolean}} _ */
export function Notes({ lines, faint }) {
  if (!lines.length) return null;
  return html`<ul class=${faint ? "notes faint" : "notes"}>
    ${lines.map((line) => html`<li>${line}</li>`)}
  </ul>`;
}
