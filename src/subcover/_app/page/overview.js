// The points of a curve, or the alternatives. One is shown in full, and can be kept as a plan.
import { act, forgetTyped, known, LIVE, own, sync } from "./store.js";
import { figure, html, withText } from "./view.js";

/** @import { Overview } from "./types.js" */

const LEFT = 96;
const RIGHT = 600;
const TOP = 26;
const BOTTOM = 190;

/**
 * Round figures that span the values, and where a value lies between two ends.
 * @param {number[]} values
 * @param {number} start
 * @param {number} end
 */
function axis(values, start, end) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const rough = (most - least || Math.abs(most) || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((one) => one * power >= rough) ?? 10);
  const first = Math.floor(least / step);
  const count = Math.max(Math.ceil(most / step) - first, 1);
  return {
    ticks: Array.from({ length: count + 1 }, (_, at) => (first + at) * step),
    place: (/** @type {number} */ value) =>
      start + ((end - start) * (value / step - first)) / count,
  };
}

/** @param {number} value */
const tick = (value) =>
  value >= 1e6
    ? value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 })
    : figure(value);

/** @param {{overview: Overview, show: (at: number) => void}} _ */
function Chart({ overview: { rows, axes, at: shown }, show }) {
  const points = rows.flatMap(({ point }, at) => (point ? [{ x: point[0], y: point[1], at }] : []));
  if (!axes || points.length < 2) return null;
  const across = axis(
    points.map((one) => one.x),
    LEFT,
    RIGHT,
  );
  const up = axis(
    points.map((one) => one.y),
    BOTTOM,
    TOP,
  );
  return html`<svg class="chart" viewBox="0 0 640 240" role="img" aria-label=${`${axes[1]} against ${axes[0]}`}>
    ${up.ticks.map(
      (one) => html`
      <line x1=${LEFT} x2=${RIGHT} y1=${up.place(one)} y2=${up.place(one)} />
      <text x=${LEFT - 8} y=${up.place(one) + 4} text-anchor="end">${tick(one)}</text>`,
    )}
    ${across.ticks.map((one) => html`<text x=${across.place(one)} y=${BOTTOM + 20} text-anchor="middle">${tick(one)}</text>`)}
    <text x=${(LEFT + RIGHT) / 2} y=${BOTTOM + 42} text-anchor="middle">${axes[0]}</text>
    <text x="0" y="12">${axes[1]}</text>
    <g class="line1">
      <polyline points=${points.map(({ x, y }) => `${across.place(x)},${up.place(y)}`).join(" ")} />
      ${points.map(
        ({ x, y, at }) => html`<circle cx=${across.place(x)} cy=${up.place(y)}
        r=${at === shown ? 9 : 6} class=${at === shown ? "line2" : ""} onClick=${() => show(at)} />`,
      )}
    </g>
  </svg>`;
}

/** @param {{overview: Overview, number: number}} _ */
export function Points({ overview, number }) {
  const show = (/** @type {number} */ at) => {
    Object.assign(own, { point: { plan: number, at }, oftenOf: LIVE });
    sync();
  };
  const toggleOften = () => {
    own.oftenOf = own.oftenOf === number ? LIVE : number;
    sync();
  };
  const keep = (/** @type {number} */ at) => act("keep_point", { number, at }, forgetTyped);
  return html`<div id="points">
    <${Chart} overview=${overview} show=${show} />
    ${
      overview.isOrder &&
      overview.rows.length > 1 &&
      html`<label class="row">Go through the phases
      <input type="range" min="0" max=${overview.rows.length - 1} value=${overview.at}
        onInput=${withText((text) => show(Number(text)))} />
    </label>`
    }
    <div class="scroll"><table>
      <thead><tr>${overview.headers.map((header) => html`<th class="number">${header}</th>`)}<th /></tr></thead>
      <tbody>${overview.rows.map(
        ({ cells, point, isGiven }, at) => html`<tr aria-current=${at === overview.at}>
        ${overview.headers.map((_, column) => html`<td class="number">${cells[column]}</td>`)}
        <td class="number">
          <button aria-label=${`Show ${cells[0]}`} onClick=${() => show(at)}>Show</button>${" "}
          <button aria-label=${`Keep ${cells[0]} as a plan`} title="Keep it as a plan" disabled=${!point || isGiven} onClick=${() => keep(at)}>Keep</button>
        </td>
      </tr>`,
      )}</tbody>
    </table></div>
    ${
      (overview.hasFrequency || overview.isOrder) &&
      known.plan?.view &&
      html`<label class="row">
      <input type="checkbox" checked=${own.oftenOf === number} onChange=${toggleOften} />${overview.isOrder ? "Colour the map by what comes first" : "Show on the map how often each is chosen"}
    </label>`
    }
  </div>`;
}
