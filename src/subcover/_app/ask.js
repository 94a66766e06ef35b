// The step Ask: the sentence, the other options, and the user's own decisions.
const form = byId("form"), IN_SENTENCE = ["target", "budget", "requirement", "radius"];
const DECISIONS = { fix: "Fixed", rule_out: "Ruled out" };
const siteNames = new Map();

function buildForm() {
  for (const { name, label, kind, placeholder, help } of app.form.fields.filter((one) => !IN_SENTENCE.includes(one.name))) {
    const box = add(byId("fields"), "label", { textContent: label });
    if (placeholder.includes("|")) choice(box, [["", ""], ...placeholder.split("|").map((one) => [one, one])], "", { name });
    else add(box, "input", { name, type: kind === "bool" ? "checkbox" : "text" });
    add(box, "span", { className: "faint", textContent: help.replace("May be repeated.", "Put ; between several.") });
  }
}

const blanks = () => [...form.elements].filter(({ name }) => name && name !== "mode");

function showMode() {
  for (const part of form.querySelectorAll("[data-mode]")) part.hidden = part.dataset.mode !== form.elements.mode.value;
  byId("slider").value = parseFloat(form.elements.target.value) * (form.elements.target.value.includes("%") ? 1 : 100) || 100;
}

function fillForm() {
  const { settings } = app, { usual = {}, whole, sets, hasAmounts, hasRadius } = app.reading ?? {};
  for (const blank of blanks()) {
    if (blank.type === "checkbox") blank.checked = Boolean(settings[blank.name]);
    else blank.value = [settings[blank.name] ?? ""].flat().join("; ");
  }
  form.elements.target.value ||= usual.target ?? "";
  form.elements.budget.value ||= usual.budget ?? "";
  form.elements.requirement.placeholder = usual.requirement || "its own";
  form.elements.mode.value = settings.budget || (usual.budget && !settings.target) ? "budget" : "target";
  byId("whole").textContent = whole ?? "";
  byId("needed").textContent = hasAmounts ? "of each one" : sets ?? "";
  byId("within").hidden = !hasRadius && !settings.radius;
  byId("decisions").replaceChildren();
  for (const [key, word] of Object.entries(DECISIONS)) {
    for (const id of settings[key] ?? []) {
      const text = `${word}: ${siteNames.get(id) ?? id}`;
      add(add(byId("decisions"), "li"), "button", { type: "button", textContent: `${text} ×`, ariaLabel: `Undo. ${text}`, onclick: () => decide(id, null) });
    }
  }
  showMode();
}

function asked() {
  const settings = { ...app.settings };
  for (const { name, type, checked, value } of blanks()) settings[name] = type === "checkbox" ? checked : value.trim();
  const mode = form.elements.mode.value;
  delete settings[mode === "target" ? "budget" : "target"];
  if (!settings[mode]) throw new Refusal({ text: `Give a ${mode}.`, field: mode });
  return settings;
}

function ask(action = "ask", changes = {}) {
  return act(action, { settings: { ...asked(), ...changes } });
}

// `key` is fix or rule_out, or null to leave the site to the search.
function decide(id, key) {
  const lists = Object.keys(DECISIONS).map((own) => [own, [...(app.settings[own] ?? []).filter((one) => one !== id), ...(own === key ? [id] : [])]]);
  byId("pick")?.remove();
  return ask("ask", Object.fromEntries(lists));
}

function decisionButtons(parent, [id, name]) {
  siteNames.set(id, name);
  for (const [key, textContent] of [["fix", "Fix"], ["rule_out", "Rule out"]]) {
    const isMade = app.settings[key]?.includes(id);
    add(parent, "button", { id: `${key} ${parent.id} ${id}`, textContent: isMade ? "Undo" : textContent, ariaLabel: `${isMade ? "Undo: " : ""}${textContent} ${name}`, onclick: () => decide(id, isMade ? null : key) });
  }
}

form.onsubmit = (event) => { event.preventDefault(); ask(); };
form.onchange = ({ target }) => target.name === "mode" && showMode();
form.elements.target.oninput = showMode;
byId("slider").oninput = ({ target }) => { form.elements.target.value = `${target.value}%`; };
byId("slider").onchange = () => app.state.current && ask();
for (const button of form.querySelectorAll("[data-study]")) button.onclick = () => ask(button.dataset.study);
