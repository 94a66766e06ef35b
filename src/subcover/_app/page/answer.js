// The plan that is shown: its words and figures, and what can be taken away.
import { Remedies } from "./findings.js";
import { Points } from "./overview.js";
import { download } from "./requests.js";
import { act, change, currentLine, forgetTyped, known, LIVE, report } from "./store.js";
import { html, InPlace, Notes } from "./view.js";

/** @import { PlanLine, PlanView, Result } from "./types.js" */

const DOWNLOADS = [
  ["html", "Report"],
  ["xlsx", "Workbook"],
  ["gpkg", "Map layer"],
  ["tif", "Travel time raster"],
  ["csv", "Table of trips"],
  ["zip", "Study"],
];

/** @param {{plan: PlanView}} _ */
function Downloads({ plan }) {
  const take = (/** @type {string} */ ending, /** @type {string} */ label) => {
    change({ doing: `Making the ${label.toLowerCase()}`, error: "" });
    download(`plans/${plan.number}/download.${ending}`)
      .catch(report)
      .finally(() => change({ doing: "" }));
  };
  const whyNot = (/** @type {string} */ ending) => {
    if (ending !== "gpkg") return "";
    if (!plan.view) return "It needs coordinates or shapes.";
    return known.recent?.hasGis ? "" : "It needs subcover to be installed with its map libraries.";
  };
  const offered = DOWNLOADS.filter(
    ([ending]) => (ending !== "csv" || plan.hasTrips) && (ending !== "tif" || plan.isOverLand),
  );
  return html`<div id="downloads" class="row">
    <strong>Take away</strong>
    ${offered.map(
      ([ending, label]) => html`
      <button disabled=${Boolean(whyNot(ending))} title=${whyNot(ending)} onClick=${() => take(ending, label)}>${label}</button>`,
    )}
  </div>`;
}

/** @param {{line: PlanLine}} _ */
function Name({ line: { number, name, isOld, isCutShort } }) {
  const rename = (/** @type {string} */ text) => act("rename_plan", { number, name: text });
  return html`
    <${InPlace} id="plan-name" text=${name} label="This plan's name. Type to rename it" onEdit=${rename} />
    ${isCutShort && html`<p class="warning">This search was cut short. Ask again to let it finish.</p>`}
    ${
      isOld &&
      html`<div class="warning" id="is-old">
      <p>This is of your files as they were read then. They have changed since.</p>
      <button onClick=${() => act("recall", { number, with_data: true }, forgetTyped)}>Go back to those files</button>
    </div>`
    }`;
}

/** @param {{result: Result}} _ */
function Figures({ result }) {
  return html`
    <dl id="figures">${result.figures.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
    <p class="faint">${result.proof}</p>`;
}

/** @param {{plan: PlanView}} _ */
export function Answer({ plan }) {
  const { overview, result } = plan;
  const line = currentLine();
  return html`<section id="answer" aria-busy=${known.state.isSearching}>
    ${line ? html`<${Name} line=${line} />` : html`<p id="plan-name">The best so far</p>`}
    <p id="asked" class="faint">${plan.question} ${plan.options}</p>
    <h2 id="headline">${overview?.headline ?? result?.headline}</h2>
    ${
      overview &&
      html`<${Points} overview=${overview} number=${plan.number} />
      <p id="point"><strong>Shown:</strong> ${result?.headline}</p>`
    }
    ${result && html`<${Figures} result=${result} />`}
    <${Notes} lines=${plan.notes} />
    ${!line?.isOld && html`<${Remedies} remedies=${plan.remedies} andAsk="plan" />`}
    ${plan.assumptions.length > 0 && html`<p id="assumed" class="faint">Assumed: ${plan.assumptions.join(" ")}</p>`}
    ${plan.number !== LIVE && html`<${Downloads} plan=${plan} />`}
  </section>`;
}
