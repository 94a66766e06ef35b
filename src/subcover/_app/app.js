// The steps, and keeping the page in line with the server, which holds all of the state.
const POLL = 60; // milliseconds, while there is work in hand
const app = { step: "open", settings: {}, accepted: [], reading: null, state: { counts: {} }, form: null };
let syncing = Promise.resolve(), timer = null;

class Refusal extends Error {
  constructor(details) {
    super(details.text);
    this.details = details;
  }
}

async function fetched(path, body) {
  const response = await fetch(path, body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Refusal({ text: "subcover is no longer running. Start it again." });
  });
  if (!response.ok) throw new Refusal(await response.json().catch(() => ({ text: "subcover failed. Please report it." })));
  return response.json();
}

function showError(error) {
  const blank = error?.field && app.step === "ask" ? form.elements[error.field] : null;
  for (const one of blanks()) one.ariaInvalid = one === blank;
  if (blank?.closest("details")) byId("more").open = true;
  const place = app.step === "ask" ? "form-error" : "error";
  for (const id of ["error", "form-error"]) Object.assign(byId(id), { textContent: error?.text ?? "", hidden: !error || id !== place });
}

async function act(action, details = {}) {
  if (details.settings) {
    const isGiven = (value) => value && (typeof value !== "object" || Object.keys(value).length);
    app.settings = details.settings = Object.fromEntries(Object.entries(details.settings).filter(([, value]) => isGiven(value)));
    details.accepted = app.accepted;
  }
  await fetched(`do/${action}`, JSON.stringify(details));
  if (details.settings) fillForm();
  await sync(!details.settings && !["stop", "rename"].includes(action));
}

// One at a time, so that an older state never lands on a newer one.
function sync(takesSettings = false) {
  app.takesSettings ||= takesSettings;
  clearTimeout(timer);
  return syncing = syncing.catch(() => {}).then(async () => {
    const before = app.state.counts, focused = document.activeElement?.id, state = app.state = await fetched("state");
    const changed = (name) => state.counts[name] !== before[name], wasAhead = app.takesSettings;
    if (wasAhead) Object.assign(app, { settings: state.settings, accepted: state.accepted, takesSettings: state.isBusy });
    if (changed("reading")) {
      app.reading = await fetched("reading");
      await showMapOfReading();
    }
    if (changed("reading") || (wasAhead && !state.isBusy)) {
      showReading();
      fillForm();
    }
    showPlanList();
    if (changed("reading") || changed("drawing")) await showPlan();
    if (changed("study") && before.study !== undefined) {
      byId("study").querySelector("iframe").src = `study?${state.counts.study}`;
      byId("study").showModal();
    }
    showStatus();
    if (document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
    clearTimeout(timer);
    if (state.isBusy) timer = setTimeout(sync, POLL);
  });
}

function showStatus() {
  const { isBusy, doing, progress, error, files } = app.state, isOpen = !isConfirmable();
  byId("status").textContent = isBusy ? [doing || "Working", progress].filter(Boolean).join(". ") : "";
  byId("stop").hidden = !isBusy;
  byId("answer").ariaBusy = isBusy;
  byId("confirm").disabled = isOpen;
  byId("confirm-hint").textContent = isOpen && app.reading ? "Answer each question first." : "";
  document.querySelector("nav [data-step=check]").disabled = !files.length;
  document.querySelector("nav [data-step=ask]").disabled = isOpen;
  if (app.step === "ask" && app.reading?.sizes && isOpen) goTo("check");
  document.body.dataset.busy = isBusy;
  showError(error);
}

function goTo(step) {
  app.step = step;
  for (const part of document.querySelectorAll(".step")) part.hidden = part.id !== step;
  for (const button of document.querySelectorAll("nav [data-step]")) button.ariaCurrent = button.dataset.step === step ? "step" : null;
  history.replaceState(null, "", `#${step}`);
  scrollTo(0, 0);
  drawMap();
  showError(app.state.error);
  Object.assign(byId(step).querySelector(step === "ask" ? "#sentence" : "h1"), { tabIndex: -1 }).focus({ preventScroll: true });
}

async function startAfresh(example) {
  if (app.state.scenarios.length && !confirm("This removes your files and plans from the page. Go on?")) return;
  await act("afresh", { example });
  goTo(example ? "check" : "open");
}

for (const event of ["error", "unhandledrejection"]) {
  addEventListener(event, (happening) => {
    const cause = happening.reason ?? happening.error;
    if (!(cause instanceof Refusal)) return;
    happening.preventDefault();
    byId("status").textContent = "";
    showError(cause.details);
  });
}
for (const button of document.querySelectorAll("button[data-step]")) button.onclick = () => goTo(button.dataset.step);
for (const button of document.querySelectorAll("[data-example]")) button.onclick = () => startAfresh(button.dataset.example);
byId("afresh").onclick = () => startAfresh();
byId("confirm").onclick = () => goTo("ask");
byId("stop").onclick = () => act("stop");
byId("quit").onclick = async () => {
  if (app.state.scenarios.length && !confirm("Plans that you have not taken away are lost. Quit?")) return;
  await fetched("do/quit", "{}");
  clearTimeout(timer);
  document.body.replaceChildren();
  add(add(document.body, "main"), "section", { textContent: "subcover has stopped, and its copies of your files are removed. You can close this tab." });
};
byId("picker").onchange = ({ target }) => upload([...target.files]).finally(() => { target.value = ""; });
ondragover = (event) => { event.preventDefault(); document.body.classList.add("is-dragging"); };
ondragleave = () => document.body.classList.remove("is-dragging");
ondrop = (event) => { event.preventDefault(); ondragleave(); upload([...event.dataTransfer.files]); };

(async () => {
  app.form = await fetched("form");
  byId("limit").textContent = app.form.limit;
  buildForm();
  await sync(true);
  goTo(!app.state.files.length ? "open" : location.hash === "#ask" && isConfirmable() ? "ask" : "check");
  document.body.dataset.ready = "true";
})();
