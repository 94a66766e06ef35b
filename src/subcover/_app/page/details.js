// A plan's tables, which sort, page and search as the report's do.
import { makeSortable } from "./report_map.js";
import { Component } from "./vendor/preact.js";
import { figure, html } from "./view.js";

/** @import { ResultTable } from "./types.js" */

/** @extends {Component<{table: ResultTable}>} */
class Sortable extends Component {
  /** The rows belong to `makeSortable` from here on. */
  shouldComponentUpdate() {
    return false;
  }

  render() {
    const { headers, rows, keys, is_number: isNumber } = this.props.table;
    const kind = (/** @type {number} */ at) => (isNumber[at] ? "number" : "");
    const mount = (/** @type {HTMLTableElement | null} */ table) => table && makeSortable(table);
    return html`<div><div class="scroll"><table ref=${mount}>
      <thead><tr>${headers.map((header, at) => html`<th class=${kind(at)}><button>${header}</button></th>`)}</tr></thead>
      <tbody>${rows.map(
        (cells, row) => html`<tr>
        ${cells.map((cell, at) => html`<td class=${kind(at)} data-key=${keys[row][at]}>${cell}</td>`)}
      </tr>`,
      )}</tbody>
    </table></div></div>`;
  }
}

/** @param {{tables: ResultTable[], of: string}} _ `of` names the answer that they are of */
export function Details({ tables, of }) {
  if (!tables.length) return null;
  return html`<section id="details" class="later">
    <h2>In detail</h2>
    ${tables.map(
      (table) => html`<details key=${table.name} id=${`table-${table.name}`}>
      <summary>${table.title}</summary>
      <p class="faint">${table.lead}</p>
      <${Sortable} key=${of} table=${table} />
      ${table.more > 0 && html`<p class="faint">The workbook has ${figure(table.more)} more rows.</p>`}
    </details>`,
    )}
  </section>`;
}
