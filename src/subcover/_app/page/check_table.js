// A table as it is read: the role of each column, its first rows, and those that are in doubt.
import { edit } from "./asking.js";
import { Findings } from "./findings.js";
import { html, InPlace, Menu } from "./view.js";

/** @import { CheckTable, Choice, Column, Edit, Finding } from "./types.js" */

const ADDED = "+"; // before a role, for a column that adds to those which have it

/**
 * @param {CheckTable} view
 * @param {Column} column
 * @param {string} chosen
 */
function giveRole({ table, source, range, columns }, column, chosen) {
  const others = (/** @type {string} */ role) =>
    columns.filter((one) => one.role === role && one !== column).map((one) => one.header);
  const packed = (/** @type {string[]} */ headers) =>
    headers.length > 1 ? headers : (headers[0] ?? "");
  const role = chosen.replace(ADDED, "");
  /** @type {Record<string, string | string[]>} */
  const roles = column.role ? { [column.role]: packed(others(column.role)) } : {};
  if (role) roles[role] = packed([...(role === chosen ? [] : others(role)), column.header]);
  // A column that loses its role by the user's own choice is not asked about.
  const dropped = role ? (role === chosen ? others(role) : []) : [column.header];
  /** @type {Edit[]} */
  const edits = [["columns", roles, table, source, range]];
  edit(dropped.length ? [...edits, ["ignore", dropped, table, source, range]] : edits);
}

/** @param {{view: CheckTable, column: Column}} _ */
function Role({ view, column }) {
  const isOffered = view.roles.some(([role]) => role === column.role);
  if (!view.roles.length || (column.role && !isOffered)) return column.role;
  const isHeld = (/** @type {string} */ role) =>
    role !== column.role &&
    view.summed.includes(role) &&
    view.columns.some((one) => one.role === role);
  /** @type {Choice[]} */
  const sums = view.roles
    .filter(([role]) => isHeld(role))
    .map(([role, name]) => [ADDED + role, `add to ${name}`]);
  return html`<${Menu} label=${`Role of ${column.header} in ${view.title}`} value=${column.role}
    choices=${[["", "not used"], ...view.roles, ...sums]}
    onChoose=${(/** @type {string} */ role) => giveRole(view, column, role)} />`;
}

/** @param {{view: CheckTable, findings: Finding[]}} _ */
export function Table({ view, findings }) {
  const { table, source, range, columns } = view;
  /** @param {string} header @param {number} [row] */
  const isInDoubt = (header, row) =>
    findings.some(
      (one) => one.columns.includes(header) && (row === undefined || one.rows.includes(row)),
    );
  const shade = (/** @type {Column} */ column) => (column.role ? "" : "unused");
  /** @param {number} row @param {string} text @param {Column} column */
  const cell = (row, text, column) => {
    if (!isInDoubt(column.header, row))
      return html`<td class=${shade(column)} title=${text}>${text}</td>`;
    const correct = (/** @type {string} */ typed) =>
      edit([["corrections", { [`${row}:${column.header}`]: typed }, table, source, range]]);
    return html`<td class="doubted">
      <${InPlace} text=${text} label=${`Correct ${column.header} in row ${row}`} onEdit=${correct} />
    </td>`;
  };
  const hasCells = findings.some((one) => one.rows.length && one.columns.length);
  return html`<section class="data">
    <h2>${view.title} <span class="faint">${view.count}</span></h2>
    <${Findings} findings=${findings} />
    ${hasCells && html`<p class="faint">You can type over a marked cell. Your own file stays as it is.</p>`}
    <div class="scroll"><table>
      <thead>
        <tr><td />${columns.map((one) => html`<td class=${shade(one)}><${Role} view=${view} column=${one} /></td>`)}</tr>
        <tr>
          <th class="faint">${view.rows.length ? "Row" : ""}</th>
          ${columns.map((one) => html`<th class=${isInDoubt(one.header) ? "doubted" : shade(one)}>${one.header}</th>`)}
        </tr>
      </thead>
      <tbody>${view.rows.map(
        ({ number, cells }) => html`<tr key=${number}>
        <td class=${findings.some((one) => one.rows.includes(number)) ? "doubted" : "faint"}>${number}</td>
        ${cells.map((text, at) => cell(number, text, columns[at]))}
      </tr>`,
      )}</tbody>
      ${
        columns.some((one) => one.total) &&
        html`<tfoot><tr>
        <td />${columns.map((one) => html`<td class=${shade(one)}>${one.total}</td>`)}
      </tr></tfoot>`
      }
    </table></div>
    ${view.more > 0 && html`<p class="faint">There are ${view.more} more columns.</p>`}
  </section>`;
}
