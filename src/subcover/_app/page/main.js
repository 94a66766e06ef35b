// The frame around the three steps.
import { Answer } from "./answer.js";
import { Check } from "./check.js";
import { Details } from "./details.js";
import { acceptDrops } from "./drops.js";
import { showMap } from "./map.js";
import { Open } from "./open.js";
import { Plans } from "./plans.js";
import { Question } from "./question.js";
import { fetched } from "./requests.js";
import { Sites } from "./sites.js";
import { act, change, forgetTyped, goTo, known, onChange, own, report, sync } from "./store.js";
import { render } from "./vendor/preact.js";
import { html, InPlace } from "./view.js";

const STEPS = [
  ["open", "1 Open"],
  ["check", "2 Check"],
  ["ask", "3 Ask"],
];
const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

async function quit() {
  await fetched("do/quit", "{}").catch(report);
  change({ hasQuit: true });
}

/** It does not wait its turn, as the step before it may be what is slow. */
const stop = () => fetched("do/stop", "{}").then(sync, report);

function Bar() {
  const { work, canUndo, canRedo, isBusy, status, hasFiles, plans } = known.state;
  /** @type {Record<string, unknown>} */
  const isOffered = { open: true, check: work, ask: hasFiles || plans.length };
  const rename = (/** @type {string} */ name) => act("rename_work", { id: work?.id, name });
  return html`
    <strong>subcover</strong>
    ${STEPS.map(
      ([step, label]) => html`<button data-step=${step} disabled=${!isOffered[step]}
      aria-current=${step === own.step ? "step" : undefined} onClick=${() => goTo(step)}>${label}</button>`,
    )}
    ${work && html`<${InPlace} id="work-name" text=${work.name} label="This work's name. Type to rename it" onEdit=${rename} />`}
    <span id="status" role="status">${own.doing || (isBusy && (status || "Working"))}</span>
    ${isBusy && html`<button id="stop" onClick=${stop}>Stop</button>`}
    ${
      work &&
      html`
      <button id="undo" class="quiet" disabled=${!canUndo} onClick=${() => act("undo", {}, forgetTyped)}>Undo</button>
      <button id="redo" class="quiet" disabled=${!canRedo} onClick=${() => act("redo", {}, forgetTyped)}>Redo</button>`
    }
    <button id="quit" class="quiet" onClick=${quit}>Quit</button>`;
}

function Ask() {
  const { ask, plan } = known;
  return html`
    ${ask ? html`<${Question} view=${ask} />` : html`<section><h1 tabindex="-1">Reading your files</h1></section>`}
    ${plan && html`<${Answer} plan=${plan} />`}
    <${Plans} />
    ${plan?.result && html`<${Details} tables=${plan.result.tables} of=${`${known.state.work?.id} ${plan.number} ${plan.overview?.at}`} />`}
    ${ask && known.check?.sizes && html`<${Sites} noun=${ask.nouns.set} />`}`;
}

function Side() {
  const notices = own.step === "open" ? [] : (known.state.notices ?? []);
  return html`
    ${
      own.error &&
      html`<div id="error" class="error" role="alert">
      <span>${own.error}</span><button onClick=${() => change({ error: "" })}>Close</button>
    </div>`
    }
    <div id="notices" role="status">${notices.map((text) => html`<p class="notice">${text}</p>`)}</div>
    <${{ open: Open, check: Check, ask: Ask }[own.step]} />`;
}

onChange(() => {
  if (own.hasQuit) {
    const farewell = "subcover has stopped, and your work is saved. You can close this tab.";
    document.body.replaceChildren();
    render(html`<main><section>${farewell}</section></main>`, document.body);
    return;
  }
  render(html`<${Bar} />`, byId("bar"));
  render(html`<${Side} />`, byId("side"));
  showMap();
  document.title = known.state.work ? `${known.state.work.name} · subcover` : "subcover";
  Object.assign(document.body.dataset, {
    step: own.step,
    busy: Boolean(known.state.isBusy || own.waiting || own.doing),
    plan: known.plan?.number ?? "",
  });
});
acceptDrops();
addEventListener("keydown", ({ key }) => key === "Escape" && change({ picked: null }));
addEventListener("focus", sync); // another tab may have made a step

const wanted = location.hash.slice(1);
await sync();
if (known.state.work && wanted !== "open") {
  await goTo(wanted === "ask" || (!wanted && known.state.plans.length) ? "ask" : "check");
}
document.body.dataset.ready = "true";
