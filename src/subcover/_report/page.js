// Users' text reaches the page through textContent alone, so it is never markup.
const PAGE = 15;
const collator = new Intl.Collator(undefined, { numeric: true });
const embedded = (id) => JSON.parse(document.getElementById(id).textContent);

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function shown(cell) {
  if (typeof cell !== "number") return cell ?? "";
  return cell.toLocaleString("en", { maximumSignificantDigits: 10 });
}

function percent(share) {
  return share === null ? "" : `${Math.floor(1e4 * share + 1e-6) / 100}%`;
}

function sortableTable(home, { columns, length }) {
  const cells = columns.map((column) => column.words ? column.cells.map((code) => column.words[code]) : column.cells);
  const numeric = cells.map((column) => column.some((cell) => typeof cell === "number"));
  const order = [...cells[0].keys()];
  const table = add(add(home, "div", { className: "scroll" }), "table");
  const head = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const controls = add(home, "div", { className: "controls" });
  const search = add(controls, "input", { type: "search", placeholder: "Find", ariaLabel: "Find" });
  const back = add(controls, "button", { textContent: "Previous", onclick: () => draw(first - PAGE) });
  const next = add(controls, "button", { textContent: "Next", onclick: () => draw(first + PAGE) });
  const place = add(controls, "span", { className: "faint" });
  let first = 0;

  function draw(start) {
    const wanted = search.value.toLowerCase();
    const matches = (row) => cells.some((column, at) => !numeric[at] && shown(column[row]).toLowerCase().includes(wanted));
    const rows = wanted ? order.filter(matches) : order;
    first = start;
    body.replaceChildren();
    for (const row of rows.slice(first, first + PAGE)) {
      const line = add(body, "tr");
      cells.forEach((column, at) => add(line, "td", { textContent: (columns[at].is_share ? percent : shown)(column[row]), className: numeric[at] ? "number" : "" }));
    }
    const last = Math.min(first + PAGE, rows.length);
    const sample = length > order.length ? `, an even sample of ${shown(length)}` : "";
    place.textContent = `${shown(Math.min(first + 1, last))} to ${shown(last)} of ${shown(rows.length)}${sample}`;
    back.disabled = first === 0;
    next.disabled = last === rows.length;
  }

  columns.forEach(({ header }, at) => {
    const cell = add(head, "th", { className: numeric[at] ? "number" : "" });
    add(cell, "button", { textContent: header }).onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.children) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      const compare = numeric[at] ? (a, b) => (a ?? Number.MAX_VALUE) - (b ?? Number.MAX_VALUE) : collator.compare;
      order.sort((a, b) => sign * compare(cells[at][a], cells[at][b]));
      draw(0);
    };
  });
  search.oninput = () => draw(0);
  draw(0);
}

for (const [name, table] of Object.entries(embedded("tables"))) {
  const home = document.getElementById(`table-${name}`);
  if (home) sortableTable(home, table);
}
const drawn = Object.entries(embedded("plots")).map(([name, plot]) => Bokeh.embed.embed_item(plot, `plot-${name}`));
Promise.all(drawn).then(() => { document.body.dataset.ready = "true"; });
