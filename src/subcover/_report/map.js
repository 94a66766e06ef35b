// The map: one view for each answer, with its legend, its tips and its controls.
const RED = "#d7191c", AMBER = "#f08c00";
const STATES = ["missed", "partly covered", "covered"];
// A set's class. Those from OFTEN on say in how many of the alternatives it is chosen.
const FREE = 0, FORBIDDEN = 1, CHOSEN = 2, FORCED = 3, OFTEN = 4;
const SHADES = ["#e08ec4", "#c2409a", "#7a0177", "#24003d"];
const HOW_OFTEN = ["in up to a third", "in up to two thirds", "in more", "in all"];
const MOST_CIRCLES = 3000;

class PlanMap {
  constructor(data, legend) {
    Object.assign(this, { data, legend, ground: new Ground(data), sets: marksOf(data.sets), elements: marksOf(data.elements) });
    this.reach = unpacked(data.sets.reach, Float32Array);
    this.weights = unpacked(data.elements.weights, Float32Array);
    const locks = unpacked(data.sets.locks, Uint8Array);
    this.views = data.views.map(({ title, chosen, states }) => {
      const bits = unpacked(chosen, Uint8Array);
      const classes = locks.map((lock, at) => (bits[at >> 3] >> (at & 7)) & 1 ? (lock === 1 ? FORCED : CHOSEN) : lock === 2 ? FORBIDDEN : FREE);
      return { title, classes, states: unpacked(states, Uint8Array) };
    });
    if (data.hasFrequency) this.views.unshift(this.frequencyView());
    this.hasPointSets = this.sets.constructor === Points;
    this.hasPointElements = this.elements.constructor === Points;
    this.setStyles = this.stylesOfSets();
    const alpha = this.hasPointElements ? "" : this.hasPointSets ? "cc" : "55";
    this.elementStyles = new Map([
      [2, { fill: `#8fb0cc${alpha || "bb"}`, stroke: !this.hasPointElements ? "#ffffff" : this.hasPointSets ? null : "#2a5f96", name: STATES[2] }],
      [1, { fill: AMBER + alpha, stroke: "#8a4f00", name: STATES[1] }],
      [0, { fill: RED + alpha, stroke: "#6b0000", name: STATES[0] }],
    ]);
  }

  frequencyView() {
    const views = [...this.views];
    const counts = Uint16Array.from(views[0].classes, (_, at) => views.reduce((sum, view) => sum + (view.classes[at] >= CHOSEN), 0));
    const shade = (count) => count === views.length ? 3 : Math.ceil(3 * count / views.length) - 1;
    const classes = views[0].classes.map((kind, at) => counts[at] ? OFTEN + shade(counts[at]) : kind);
    return { title: "How often each is chosen", classes, counts, states: null };
  }

  stylesOfSets() {
    const name = this.legend.dataset.chosen, stroke = "#ffffff";
    const isOverlay = this.elements.count > 0, green = isOverlay ? "#1b7f4b66" : "#2e9e5b";
    const styles = this.hasPointSets
      ? [[CHOSEN, { fill: INK, stroke, name }], [FORCED, { fill: "#1b7f4b", stroke, name: "fixed in advance" }]]
      : [
        [FREE, { fill: isOverlay ? "#00000008" : "#d9d5c7", stroke: "#00000030", name: "not chosen" }],
        [FORBIDDEN, { fill: "#8c8c8c", stroke, name: "ruled out" }],
        [CHOSEN, { fill: green, stroke: "#14532d", name }],
        [FORCED, { fill: isOverlay ? "#14405e88" : "#14405e", stroke, name: "fixed in advance" }],
      ];
    return new Map([...styles, ...SHADES.map((fill, at) => [OFTEN + at, { fill, stroke, name: HOW_OFTEN[at] }])]);
  }

  // The camera's home, with room for the circles at the rim.
  fit(camera) {
    const room = Math.min(this.reach?.[1] ?? 0, 0.5);
    const [width, height] = this.data.size.map((side) => 1.08 * side + 1.2 * room);
    return Object.assign(camera, { x: 0, y: 0, zoom: Math.min(camera.width / width, camera.height / height) });
  }

  draw(camera, view, isSmall, onTile) {
    const states = view.states ?? (this.allCovered ??= new Uint8Array(this.elements.count).fill(2));
    this.ground.draw(camera);
    if (onTile) this.ground.drawTiles(camera, onTile);
    if (!this.hasPointElements) this.elements.draw(camera, states, this.elementStyles);
    if (!this.hasPointSets) {
      camera.pen.globalAlpha = onTile ? 0.6 : 1;
      this.sets.draw(camera, view.classes, this.setStyles);
      camera.pen.globalAlpha = 1;
    }
    if (this.reach && view.states) this.drawReach(camera, view);
    const scale = Math.min(1.6, Math.sqrt(camera.zoom / 900));
    const styled = (...kinds) => new Map(kinds.map((kind) => [kind, this.elementStyles.get(kind)]));
    const disc = (path, x, y, at) => {
      const radius = this.radius(at, scale) * (states[at] < 2 ? 1.15 : 1) + (states[at] < 2 ? scale : 0);
      if (radius < 1.3) return path.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      path.moveTo(x + radius, y);
      path.arc(x, y, radius, 0, 2 * Math.PI);
    };
    if (this.hasPointElements) this.elements.draw(camera, states, styled(2, 1, 0), disc);
    if (this.hasPointSets) {
      const size = scale * Math.max(3, Math.min(8, 100 / Math.sqrt(this.sets.count + 1))) + 1;
      this.sets.draw(camera, view.classes, this.setStyles, (path, x, y) => {
        path.moveTo(x, y - size);
        path.lineTo(x + 0.9 * size, y + 0.6 * size);
        path.lineTo(x - 0.9 * size, y + 0.6 * size);
        path.closePath();
      });
    }
    if (isSmall) return;
    this.drawNames(camera, states, scale);
    this.ground.drawScaleBar(camera);
    this.ground.drawLocator(camera);
  }

  // A mark's area grows with its profit.
  radius(at, scale) {
    const usual = Math.max(0.7, Math.min(5, 110 / Math.sqrt(this.elements.count + 1)));
    if (!this.weights) return scale * usual;
    this.meanWeight ??= this.weights.reduce((sum, one) => sum + one, 0) / this.weights.length || 1;
    const largest = Math.min(20, 1.1 * usual / Math.sqrt(this.meanWeight));
    return scale * Math.max(0.5 * usual, largest * Math.sqrt(this.weights[at]));
  }

  drawReach(camera, view) {
    const chosen = [...view.classes.keys()].filter((at) => view.classes[at] >= CHOSEN);
    const seen = chosen.filter((at) => {
      const [x, y] = this.sets.place(camera, at), room = this.reach[2 * at] * camera.zoom;
      return x > -room && y > -room && x < camera.width + room && y < camera.height + room;
    });
    const pen = camera.inPixels();
    for (const at of seen.length > MOST_CIRCLES ? [] : seen) {
      const circle = new Path2D();
      circle.ellipse(...this.sets.place(camera, at), this.reach[2 * at] * camera.zoom, this.reach[2 * at + 1] * camera.zoom, 0, 0, 2 * Math.PI);
      paint(pen, circle, "#2a6fb00f", "#2a6fb044", 0.7);
    }
  }

  // The largest places in view, and the largest that are left out, as far as they fit.
  drawNames(camera, states, scale) {
    const pen = Object.assign(camera.inPixels(), { font: "600 12px system-ui, sans-serif", textAlign: "center" });
    const taken = [], most = Math.round(camera.width / 70);
    const name = (places, count) => {
      for (const at of places) {
        const [x, y] = this.elements.place(camera, at), text = this.elements.label(at).slice(0, 28);
        const half = pen.measureText(text).width / 2 + 3, top = y - 4 - (this.hasPointElements ? this.radius(at, scale) : -8);
        if (x < half || x > camera.width - half || top < 12 || top > camera.height - 4) continue;
        if (taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.top - top) < 16)) continue;
        if (count-- <= 0) return;
        taken.push({ x, half, top, text });
        haloed(pen, text, x, top, states[at] < 2 ? "#a50f15" : INK);
      }
    };
    name(this.data.elements.named, most);
    name(this.data.elements.named.filter((at) => states[at] < 2), most / 3);
    pen.canvas.ariaDescription = taken.map((one) => one.text).join(", ");
  }

  showLegend(view) {
    const entry = (shape, background, text, border = "") => {
      const item = add(this.legend, "span");
      Object.assign(add(item, "span", { className: `key ${shape}` }).style, { background, border });
      item.append(text);
    };
    this.legend.replaceChildren();
    for (const [kind, { fill, name }] of this.setStyles) {
      if (view.classes.includes(kind)) entry(this.hasPointSets ? "triangle" : "", fill, name);
    }
    if (this.reach && view.states) entry("round", "#2a6fb022", "its reach", "1px solid #2a6fb0");
    for (const [kind, { fill, name }] of this.elementStyles) {
      if (view.states?.includes(kind)) entry(this.hasPointElements ? "round" : "", fill, name);
    }
    if (this.weights?.length && this.hasPointElements) add(this.legend, "span", { textContent: `A dot's size shows its ${this.legend.dataset.profit}.` });
  }

  describe(camera, view, left, top) {
    const lines = [], element = this.elements.find(camera, left, top, () => true);
    const set = this.sets.find(camera, left, top, (at) => view.classes[at] >= CHOSEN);
    if (set >= 0) {
      const how = view.counts ? `in ${view.counts[set]} of ${this.views.length - 1}` : this.setStyles.get(view.classes[set]).name;
      lines.push(`${this.sets.label(set)}: ${how}`);
    }
    if (element >= 0) {
      const facts = [view.states && STATES[view.states[element]], this.data.elements.notes?.[element]];
      lines.push([this.elements.label(element), facts.filter(Boolean).join(", ")].filter(Boolean).join(": "));
    }
    return lines;
  }
}

function showMap(data) {
  const byId = (id) => document.getElementById(id), canvas = document.querySelector(".frame canvas");
  const map = new PlanMap(data, document.querySelector("#map .legend")), tip = byId("tip"), tiles = byId("tiles");
  const shape = Math.max(0.55, Math.min(1.3, data.size[1] / data.size[0] + 0.05));
  let camera, home, view, isWaiting = false, held = null;
  const draw = () => map.draw(camera, view, false, tiles?.checked && drawSoon);

  function drawSoon() {
    if (!isWaiting) requestAnimationFrame(() => { isWaiting = false; draw(); });
    isWaiting = true;
  }
  function resize() {
    const width = canvas.parentNode.clientWidth;
    if (width === camera?.width || matchMedia("print").matches && camera) return;
    camera = map.fit(new Camera(canvas, width, Math.round(Math.min(width * Math.max(shape, width < 520 ? 0.9 : 0), 720)), 2));
    home = camera.zoom;
    draw();
  }
  function move(x, y) {
    [camera.x, camera.y] = [x, y].map((one) => Math.max(-0.6, Math.min(0.6, one)));
    drawSoon();
  }
  function zoom(factor, left = camera.width / 2, top = camera.height / 2) {
    const [x, y] = camera.toMap(left, top);
    camera.zoom = Math.max(home * 0.8, Math.min(home * 500, camera.zoom * factor));
    const [newX, newY] = camera.toMap(left, top);
    move(camera.x + x - newX, camera.y + y - newY);
  }
  function choose(at) {
    view = map.views[at];
    byId("map-title").textContent = view.title || "Map";
    [...byId("views").children].forEach((button, own) => { button.ariaPressed = own === at; });
    map.showLegend(view);
    if (camera) draw();
  }
  function showTip({ offsetX, offsetY }) {
    const lines = map.describe(camera, view, offsetX, offsetY), isLeft = offsetX < camera.width / 2;
    tip.replaceChildren();
    for (const textContent of lines) add(tip, "div", { textContent });
    tip.hidden = !lines.length;
    Object.assign(tip.style, { top: `${offsetY + 14}px`, left: isLeft ? `${offsetX}px` : "", right: isLeft ? "" : `${camera.width - offsetX}px` });
  }

  map.views.forEach((one, at) => {
    if (map.views.length < 2) return;
    const button = add(byId("views"), "button", { onclick: () => choose(at) });
    map.draw(map.fit(new Camera(add(button, "canvas"), 240, Math.round(240 * shape), 2)), one, true);
    button.append(one.title);
  });
  choose(data.hasFrequency ? 0 : data.first);
  resize();
  addEventListener("resize", resize);
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("zoom-all").onclick = () => { map.fit(camera); draw(); };
  // OpenStreetMap's policy asks for a Referer, which a page that is opened as a file cannot send.
  if (tiles) tiles.parentNode.hidden = !location.protocol.startsWith("http");
  if (tiles) tiles.onchange = () => { byId("tile-credit").hidden = !tiles.checked; draw(); };
  canvas.ondblclick = (event) => zoom(2, event.offsetX, event.offsetY);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && camera.zoom <= home) return; // until the reader zooms in, the page scrolls
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  };
  canvas.onpointerdown = (event) => { held = camera.toMap(event.offsetX, event.offsetY); showTip(event); };
  canvas.onpointerup = canvas.onpointercancel = () => { held = null; };
  canvas.onpointerleave = (event) => { held = null; tip.hidden ||= event.pointerType === "mouse"; };
  canvas.onpointermove = (event) => {
    if (!held) return showTip(event);
    const [x, y] = camera.toMap(event.offsetX, event.offsetY);
    tip.hidden = true;
    move(camera.x + held[0] - x, camera.y + held[1] - y);
  };
}

const mapData = JSON.parse(document.getElementById("map-data").textContent);
if (mapData) showMap(mapData);
document.body.dataset.ready = "true";
