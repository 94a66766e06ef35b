// The question, by name and as a sentence with blanks.
import { ask, decide, save, type, valueIn } from "./asking.js";
import { Fields, fieldsIn, isRefused } from "./fields.js";
import { Findings } from "./findings.js";
import { Ordering, OwnPlan, Varying } from "./further.js";
import { goTo, known } from "./store.js";
import { TargetTable } from "./targets.js";
import { html, Menu, withText } from "./view.js";

/** @import { AskView, Named } from "./types.js" */

/** @type {Record<string, [label: string, example: string]>} */
const BLANKS = {
  target: ["Target", ""],
  budget: ["Budget", "how much?"],
  choose: ["Number to choose", "how many?"],
  radius: ["Reach", "how far?"],
  trip_cost: ["Cost of a trip", "how much?"],
  travel: ["Way of travel", ""],
  direction: ["Direction of travel", ""],
};

/** @param {{name: string, view: AskView}} _ */
function Blank({ name, view }) {
  const [label, example] = BLANKS[name];
  const choices = view.choices[name];
  if (choices) {
    const choose = (/** @type {string} */ value) => {
      type(name, value);
      save();
    };
    return html`<${Menu} label=${label} choices=${choices} value=${valueIn(name) || choices[0][0]} onChoose=${choose} />`;
  }
  const [value, placeholder] = [String(valueIn(name)), view.usual[name] ?? example];
  return html`<input name=${name} aria-label=${label} aria-invalid=${isRefused(name)} autocomplete="off"
    size=${Math.max(4, (value || placeholder).length)} value=${value} placeholder=${placeholder}
    onInput=${withText((text) => type(name, text))} onChange=${save} />`;
}

/** @param {{view: AskView}} _ */
function Slider({ view }) {
  const text = String(valueIn("target") || view.usual.target);
  const number = Number.parseFloat(text);
  return html`<input id="slider" type="range" min="1" max="100" aria-label="Move the target"
    value=${number <= 1 && !text.includes("%") ? 100 * number : number}
    onInput=${withText((share) => type("target", `${share}%`))}
    onChange=${() => ask("plan", { is_draft: true })} />`;
}

/** @param {{questions: Named[]}} _ */
function Modes({ questions }) {
  return html`<div class="modes" role="radiogroup" aria-label="The question">
    ${questions.map(
      ({ mode, label, barred }, at) => html`<label title=${barred} class=${barred && "barred"}>
      <input type="radio" name="mode" value=${mode} checked=${mode === known.state.mode}
        disabled=${Boolean(barred)} onChange=${() => {
          known.state.mode = mode;
          ask("", { mode });
        }} />
      ${label}${barred && barred !== questions[at + 1]?.barred && html`<span class="faint"> ${barred}</span>`}
    </label>`,
    )}
  </div>`;
}

function Open() {
  const count = known.check?.findings.length ?? 0;
  if (!count) return null;
  return html`<${Findings} findings=${known.check?.findings.slice(0, 1)} />
    <p><button type="button" onClick=${() => goTo("check")}>See ${count > 1 ? `all ${count}` : "it"} under Check</button></p>`;
}

/** @param {{view: AskView}} _ */
export function Question({ view }) {
  const named = view.questions.find((one) => one.mode === known.state.mode) ?? view.questions[0];
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    ask("plan");
  };
  const more = fieldsIn("more", "roads");
  const given = more.filter((one) => valueIn(one.name) !== "" && valueIn(one.name) !== false);
  const refusals = known.state.refusals.filter((one) => one.kind !== "open");
  return html`<section><form id="question-form" onSubmit=${submit}>
    <h1 class="unseen" tabindex="-1">Ask your question</h1>
    <${Modes} questions=${view.questions} />
    <p id="sentence">
      ${named.sentence.map(([text, name]) => html`${text}${name && html`<${Blank} key=${name} name=${name} view=${view} />`}`)}
    </p>
    ${named.hasSlider && html`<${Slider} view=${view} />`}
    <${Fields} fields=${fieldsIn("main")} />
    ${view.targets && html`<${TargetTable} targets=${view.targets} nouns=${view.nouns} />`}
    <details id="more">
      <summary>More options${given.length > 0 && html`<span class="faint">: ${given.map((one) => `${one.label} ${valueIn(one.name) === true ? "" : valueIn(one.name)}`.trim()).join("; ")}</span>`}</summary>
      <${Fields} fields=${more} />
    </details>
    <ul id="decisions" class="chips" aria-label="Your own decisions">
      ${view.decisions.map(
        ({ label, ids }) => html`<li key=${label}>
        <button type="button" title="Take this back" onClick=${() => decide(ids, "")}>${label} ×</button>
      </li>`,
      )}
    </ul>
    <div class="row">
      <button id="solve" class="primary">Find the plan</button>
      <button type="button" onClick=${() => ask("curve")}>Cost curve</button>
      ${view.hasBoundary && html`<button type="button" onClick=${() => ask("blms")}>Boundary curve</button>`}
      <button type="button" onClick=${() => ask("alternatives")}>Alternatives</button>
    </div>
    <${Varying} view=${view} />
    <${Ordering} view=${view} />
    <${OwnPlan} view=${view} />
    <div id="refusals" role="alert"><${Open} /><${Findings} findings=${refusals} asksAgain /></div>
  </form></section>`;
}
