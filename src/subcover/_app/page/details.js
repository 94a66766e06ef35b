// A plan's tables, which sort, page and search as the report's do.
import { makeSortable } from "./report_map.js";
import { Component } from "./vendor/preact.js";
import { figure, html } from "./view.js";

/** @import { LineChart, ResultTable } from "./types.js" */

/** @extends {Component<{table: ResultTable}>} */
class Sortable extends Component {
  /** The rows belong to `makeSortable` from here on. */
  shouldComponentUpdate() {
    return false;
  }

  render() {
    const { headers, rows, keys, bars, is_number: isNumber } = this.props.table;
    const kind = (/** @type {number} */ at) => (isNumber[at] ? "number" : "");
    const mount = (/** @type {HTMLTableElement | null} */ table) => table && makeSortable(table);
    return html`<div><div class="scroll"><table ref=${mount}>
      <thead><tr>${headers.map((header, at) => html`<th class=${kind(at)}><button>${header}</button></th>`)}${bars && html`<td />`}</tr></thead>
      <tbody>${rows.map(
        (cells, row) => html`<tr>
        ${cells.map((cell, at) => html`<td class=${kind(at)} data-key=${keys[row][at]}>${cell}</td>`)}
        ${bars && html`<td class="bar"><span style=${{ width: `${100 * bars[row]}%` }} /></td>`}
      </tr>`,
      )}</tbody>
    </table></div></div>`;
  }
}

/** As the report draws it. @param {{chart: LineChart}} _ */
function Lines({ chart: { x, y, lines } }) {
  return html`
    <svg class="chart" viewBox="0 0 640 300" role="img" aria-label=${`${y.title} against ${x.title}`}>
      ${y.ticks.map(
        ([at, text]) => html`<line x1=${x.start} x2=${x.end} y1=${at} y2=${at} />
        <text x=${x.start - 8} y=${at + 4} text-anchor="end">${text}</text>`,
      )}
      ${x.ticks.map(([at, text]) => html`<text x=${at} y=${y.start + 24} text-anchor="middle">${text}</text>`)}
      <text x=${(x.start + x.end) / 2} y=${y.start + 52} text-anchor="middle">${x.title}</text>
      ${Object.values(lines).map((line, at) => html`<polyline class=${`line${at + 1}`} points=${line.join(" ")} />`)}
    </svg>
    <p class="legend">${Object.keys(lines).map((name, at) => html`<span><span class=${`key line${at + 1}`} />${name}</span>`)}</p>`;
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
      ${table.chart && html`<${Lines} chart=${table.chart} />`}
      <${Sortable} key=${of} table=${table} />
      ${table.more > 0 && html`<p class="faint">The workbook has ${figure(table.more)} more rows.</p>`}
    </details>`,
    )}
  </section>`;
}
