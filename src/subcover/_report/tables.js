// Paging, sorting and search. Every row stays in the page, so that it prints whole.
const PAGE = 15;
const collator = new Intl.Collator(undefined, { numeric: true });

// Users' text reaches the page through textContent alone, so it is never markup.
function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function makeSortable(table) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const controls = Object.assign(document.createElement("div"), { className: "controls" });
  if (rows.length > PAGE) table.parentNode.after(controls);
  const search = add(controls, "input", { type: "search", placeholder: "Find", ariaLabel: "Find" });
  const back = add(controls, "button", { textContent: "Previous", onclick: () => show(first - PAGE) });
  const next = add(controls, "button", { textContent: "Next", onclick: () => show(first + PAGE) });
  const place = add(controls, "span", { className: "faint" });
  let first = 0;

  function show(start) {
    const wanted = search.value.toLowerCase();
    const found = rows.filter((row) => !wanted || row.textContent.toLowerCase().includes(wanted));
    const shown = new Set(found.slice(start, start + PAGE));
    for (const row of rows) row.classList.toggle("off", !shown.has(row));
    first = start;
    const last = first + shown.size;
    place.textContent = `${Math.min(first + 1, last)} to ${last} of ${found.length.toLocaleString("en")}`;
    back.disabled = first === 0;
    next.disabled = last === found.length;
  }

  const headers = [...table.querySelectorAll("th")];
  headers.forEach((header, at) => {
    const value = (row) => {
      const key = Number(row.cells[at].dataset.key);
      return Number.isNaN(key) ? Number.MAX_VALUE : key;
    };
    const compare = header.classList.contains("number")
      ? (a, b) => value(a) - value(b)
      : (a, b) => collator.compare(a.cells[at].textContent, b.cells[at].textContent);
    header.firstChild.onclick = () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      body.replaceChildren(...rows.sort((a, b) => sign * compare(a, b)));
      show(0);
    };
  });
  search.oninput = () => show(0);
  show(0);
}
