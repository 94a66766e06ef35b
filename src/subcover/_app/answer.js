// The answer: its words, its map, the kept plans and what can be taken away.
let mounted = null, blankView = null, plan = null, comparison = null;

async function showMapOfReading() {
  const data = await fetched("map");
  byId("map").replaceChildren();
  mounted = data && mountMap(byId("map"), { ...data, tallest: Math.max(360, innerHeight - 210) }, pick);
  blankView = data && mounted.map.viewOf(data.blank);
}

function drawMap() {
  byId("map").hidden = !mounted || app.step === "open";
  if (byId("map").hidden) return;
  const { map } = mounted, view = app.step === "ask" && plan?.view ? map.viewOf(plan.view) : blankView;
  mounted.show(view !== blankView && comparison?.view ? map.comparison(map.viewOf(comparison.view), view) : view);
}

async function pick(at, offsetX, offsetY) {
  byId("pick")?.remove();
  if (at < 0 || app.step !== "ask") return;
  const [site] = await fetched(`sites?at=${at}`), frame = document.querySelector(".frame");
  const box = add(frame, "div", { id: "pick", onkeydown: ({ key }) => key === "Escape" && box.remove() });
  add(box, "strong", { textContent: site[1] });
  decisionButtons(box, site);
  Object.assign(box.style, { left: `${Math.min(offsetX + 8, frame.clientWidth - box.offsetWidth)}px`, top: `${Math.min(offsetY + 8, frame.clientHeight - box.offsetHeight)}px` });
  byId("tip").hidden = true;
  box.querySelector("button").focus({ preventScroll: true });
}

function listSites(sites, more = 0) {
  byId("site-list").replaceChildren();
  for (const site of sites) {
    const item = add(byId("site-list"), "li");
    add(item, "span", { textContent: site[1] });
    decisionButtons(item, site);
  }
  if (more) add(byId("site-list"), "li", { className: "faint", textContent: `and ${figure(more)} more` });
}

async function showPlan() {
  plan = app.state.current && await fetched(`plans/${app.state.current}`);
  for (const id of ["answer", "sites"]) byId(id).hidden = !plan;
  if (plan) {
    if (document.activeElement !== byId("plan-name")) byId("plan-name").value = plan.name;
    byId("asked").textContent = plan.question;
    byId("headline").textContent = plan.headline;
    byId("assumed").textContent = plan.assumptions.length ? `Assumed: ${plan.assumptions.join(" ")}` : "";
    byId("figures").replaceChildren();
    for (const [name, value] of plan.figures) {
      const pair = add(byId("figures"), "div");
      add(pair, "dt", { textContent: name });
      add(pair, "dd", { textContent: value });
    }
    byId("notes").replaceChildren();
    for (const textContent of plan.notes) add(byId("notes"), "li", { textContent });
    if (!byId("find").value) listSites(plan.sites, plan.count - plan.sites.length);
  }
  await compare();
  document.body.dataset.plan = plan?.number ?? "";
}

function showPlanList() {
  const { scenarios, current, isBusy } = app.state, other = byId("other"), kept = other.value;
  for (const button of byId("downloads").querySelectorAll("button")) {
    button.disabled = isBusy;
    button.hidden = button.dataset.file.endsWith(".gpkg") && !(app.form.hasGis && mounted);
  }
  const listed = JSON.stringify([scenarios, current]);
  if (listed === other.dataset.listed) return;
  other.dataset.listed = listed;
  byId("plans").hidden = scenarios.filter(([number]) => number !== current).length < 1;
  byId("plan-list").replaceChildren();
  other.replaceChildren(new Option("none", ""));
  for (const [number, name] of scenarios) {
    add(byId("plan-list"), "button", { id: `plan ${number}`, textContent: name, ariaPressed: number === current, onclick: () => act("recall", { number }) });
    if (number !== current) other.append(new Option(name, number, false, String(number) === kept));
  }
}

async function compare() {
  const other = byId("other").value, box = byId("comparison");
  comparison = plan && other && Number(other) !== plan.number ? await fetched(`plans/${plan.number}/against/${other}`) : null;
  box.replaceChildren();
  if (comparison) add(box, "p", { textContent: comparison.summary });
  for (const { title, names, more } of comparison?.lists ?? []) {
    const details = add(box, "details");
    add(details, "summary", { textContent: title });
    add(details, "p", { textContent: names.join(", ") + (more ? `, and ${figure(more)} more` : "") });
  }
  drawMap();
}

async function download(name) {
  const response = await fetch(`plans/${plan.number}/${name}`);
  if (!response.ok) throw new Refusal(await response.json());
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

byId("other").onchange = compare;
byId("plan-name").onchange = ({ target }) => act("rename", { number: plan.number, name: target.value });
byId("find").oninput = async ({ target: { value } }) => {
  const found = value ? await fetched(`sites?text=${encodeURIComponent(value)}`) : plan.sites;
  if (value === byId("find").value) listSites(found);
};
for (const button of byId("downloads").querySelectorAll("button")) button.onclick = () => download(button.dataset.file);
