// The step Check: each table with its roles, the open questions, and the files.
const byId = (id) => document.getElementById(id);
const figure = (number) => number.toLocaleString("en", { maximumFractionDigits: 2 });
const TITLES = { sets: "Sites", elements: "Places or features", coverage: "Who reaches whom", existing: "Existing sites", forced: "Fixed area", forbidden: "Excluded area" };
const ROLE_WORDS = { id: "name or id", profit: "people or weight", requirement: "needs", set: "site", element: "place", setup: "set-up charge" };
const titleOf = (table) => TITLES[table] ?? table[0].toUpperCase() + table.slice(1);
const roleWord = (role) => ROLE_WORDS[role] ?? role.replaceAll("_", " ");

function choice(parent, options, value, properties) {
  const select = add(parent, "select", properties);
  for (const [key, text] of options) select.append(new Option(text, key));
  return Object.assign(select, { value });
}

// An empty header says that no column has the role.
function giveRole(table, header, old, role) {
  const column = { ...app.settings.column };
  if (old && old !== role) column[`${table}.${old}`] = "";
  if (role) column[`${table}.${role}`] = header;
  act("read", { settings: { ...app.settings, column } });
}

function showTable({ table, place, rows, columns, roles }) {
  const section = add(byId("tables"), "section");
  add(section, "h2", { textContent: `${titleOf(table)} ` }).append(Object.assign(document.createElement("span"), { className: "faint", textContent: `${place}, ${figure(rows)} rows` }));
  const grid = add(add(section, "div", { className: "scroll" }), "table"), head = grid.createTHead(), body = grid.createTBody();
  const line = (part, tag, fill) => {
    const row = part.insertRow();
    for (const column of columns) fill(add(row, tag, { className: column.role ? "" : "unused" }), column);
  };
  line(head, "td", (cell, { header, role }) => {
    if (role && !roles.includes(role)) return cell.append(roleWord(role));
    const options = [["", "not used"], ...roles.map((one) => [one, roleWord(one)])];
    choice(cell, options, role ?? "", { id: `role ${table} ${header}`, ariaLabel: `Role of ${header} in ${titleOf(table)}`, onchange: (event) => giveRole(table, header, role, event.target.value) });
  });
  line(head, "th", (cell, { header }) => cell.append(header));
  for (let at = 0; at < Math.min(rows, 4); at++) line(body, "td", (cell, { first, sample }) => cell.append((first.length ? first : sample)[at] ?? ""));
  if (columns.some(({ total }) => total !== null)) line(grid.createTFoot(), "td", (cell, { total }) => cell.append(total === null ? "" : `${figure(total)} in all`));
}

function showQuestions() {
  const questions = app.reading?.questions ?? [];
  byId("questions").replaceChildren();
  questions.forEach(({ text, table, role, headers, blocks }, at) => {
    const box = add(byId("questions"), "div", { className: blocks ? "error" : "warning" });
    add(box, "p", { textContent: text });
    const row = add(box, "div", { className: "row" });
    for (const header of role ? headers : []) {
      add(row, "button", { textContent: `Use “${header}” as ${roleWord(role)}`, onclick: () => giveRole(table, header, null, role) });
    }
    if (blocks) return;
    const label = add(row, "label");
    add(label, "input", { type: "checkbox", id: `accept ${at}`, checked: app.accepted.includes(text), onchange: (event) => {
      app.accepted = event.target.checked ? [...app.accepted, text] : app.accepted.filter((one) => one !== text);
      act("read", { settings: app.settings });
    } });
    label.append(" That is as I mean it");
  });
}

const isConfirmable = () => Boolean(app.reading?.sizes) && app.reading.questions.every(({ text }) => app.accepted.includes(text));

function showFiles() {
  const { uses } = app.form, options = [["", "tell by its content"], ...Object.keys(uses).map((use) => [use, titleOf(use)])];
  byId("files").replaceChildren();
  for (const name of app.state.files) {
    const item = add(byId("files"), "li"), now = Object.keys(uses).find((use) => app.settings[use]?.includes(name));
    add(item, "span", { textContent: name });
    choice(item, options, now ?? "", { id: `use ${name}`, ariaLabel: `Use of ${name}`, onchange: ({ target }) => {
      const settings = { ...app.settings };
      if (now) settings[now] = settings[now].filter((one) => one !== name);
      if (target.value) settings[target.value] = [...(settings[target.value] ?? []), name];
      act("read", { settings });
    } });
    add(item, "button", { textContent: "Remove", ariaLabel: `Remove ${name}`, onclick: () => act("files", { remove: name }) });
  }
}

function showReading() {
  const { tables = [], unused = [], notes = [], sizes, sets, elements } = app.reading ?? {};
  byId("sizes").textContent = sizes ? `${figure(sizes[0])} ${sets} to choose from, and ${figure(sizes[1])} ${elements} to cover.${tables.length ? " Change any role that is wrong. Grey columns are not used." : ""}` : "";
  byId("tables").replaceChildren();
  tables.toSorted((a, b) => (b.table === "sets") - (a.table === "sets")).forEach(showTable);
  byId("reading-notes").replaceChildren();
  for (const textContent of [...unused.map((one) => `Not used: ${one}`), ...notes]) add(byId("reading-notes"), "li", { textContent });
  showQuestions();
  showFiles();
}

async function upload(files) {
  for (const file of files) {
    byId("status").textContent = `Adding ${file.name}`;
    await fetched(`upload?name=${encodeURIComponent(file.name)}`, file);
  }
  goTo("check");
  await act("files");
}
