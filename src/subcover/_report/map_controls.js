// Puts a map into a page, with its zoom, its tips and its keys. `onPick` hears of a clicked set, and `onDrawn` may draw on top.
function mountMap(root, data, onPick, onDrawn) {
  const frame = add(root, "div", { className: "frame" });
  const canvas = add(frame, "canvas", { role: "img", tabIndex: 0, ariaLabel: "A map of the plan. The arrow keys move it, and plus and minus zoom." });
  const tip = add(frame, "div", { id: "tip", hidden: true }), credit = add(frame, "div", { id: "tile-credit", hidden: true });
  credit.append("© ", Object.assign(document.createElement("a"), { href: "https://www.openstreetmap.org/copyright", textContent: "OpenStreetMap" }), " contributors");
  const map = new PlanMap(data, add(root, "p", { className: "legend" })), controls = add(root, "div", { className: "controls" });
  const shape = Math.max(0.55, Math.min(1.3, data.size[1] / data.size[0] + 0.05));
  let camera, home, view, plan, tiles, before, places, isWaiting = false, held = null, hasMoved = false;
  const draw = () => { map.draw(camera, view, false, tiles?.checked && drawSoon); onDrawn?.(camera); };

  function drawSoon() {
    if (!isWaiting) requestAnimationFrame(() => { isWaiting = false; draw(); });
    isWaiting = true;
  }
  function resize() {
    const width = frame.clientWidth;
    if (!width || !view || width === camera?.width || matchMedia("print").matches && camera) return;
    camera = map.fit(new Camera(canvas, width, Math.round(Math.min(width * Math.max(shape, width < 520 ? 0.9 : 0), data.tallest ?? 720)), 2));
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
  function showTip({ offsetX, offsetY }) {
    const lines = map.describe(camera, view, offsetX, offsetY), isLeft = offsetX < camera.width / 2;
    tip.replaceChildren();
    for (const textContent of lines) add(tip, "div", { textContent });
    tip.hidden = !lines.length;
    Object.assign(tip.style, { top: `${offsetY + 14}px`, left: isLeft ? `${offsetX}px` : "", right: isLeft ? "" : `${camera.width - offsetX}px` });
  }

  function show(wanted) {
    plan = wanted;
    if (data.times) [before.parentNode.hidden, places.parentNode.hidden] = [!plan.before, !plan.times];
    map.showLegend(view = before?.checked && plan.before || plan);
    if (camera) draw();
    else resize();
  }

  add(controls, "button", { id: "zoom-in", textContent: "+", ariaLabel: "Zoom in", onclick: () => zoom(2) });
  add(controls, "button", { id: "zoom-out", textContent: "−", ariaLabel: "Zoom out", onclick: () => zoom(0.5) });
  add(controls, "button", { id: "zoom-all", textContent: "Whole map", onclick: () => { map.fit(camera); draw(); } });
  if (data.times) {
    const tick = (id, text, checked, onchange) => {
      const label = add(controls, "label", { hidden: true }), box = add(label, "input", { type: "checkbox", id, checked, onchange });
      label.append(` ${text}`);
      return box;
    };
    before = tick("before", "Before the plan", false, () => show(plan));
    places = tick("places", "Show the places", map.showsPlaces, () => { map.showsPlaces = places.checked; show(plan); });
  }
  if (data.ground) {
    // OpenStreetMap's policy asks for a Referer, which a page that is opened as a file cannot send.
    const label = add(controls, "label", { hidden: !location.protocol.startsWith("http") });
    tiles = add(label, "input", { type: "checkbox", id: "tiles", onchange: () => { credit.hidden = !tiles.checked; draw(); } });
    label.append(" Street map, fetched online from OpenStreetMap");
  }
  const notes = [data.isSampled && "There are too many places to draw, so an even sample is shown.", data.ground && "Outlines: Natural Earth.", data.hasOsmRoads && "Roads: © OpenStreetMap contributors.", data.credit];
  add(root, "p", { className: "faint", textContent: notes.filter(Boolean).join(" ") });
  new ResizeObserver(() => requestAnimationFrame(resize)).observe(frame);
  canvas.ondblclick = (event) => zoom(2, event.offsetX, event.offsetY);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && camera.zoom <= home) return; // until the reader zooms in, the page scrolls
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key], factor = { "+": 2, "-": 0.5 }[event.key];
    if (step) move(camera.x + 60 * step[0] / camera.zoom, camera.y + 60 * step[1] / camera.zoom);
    if (factor && !event.ctrlKey) zoom(factor);
    if (step) event.preventDefault();
  };
  canvas.onclick = ({ offsetX, offsetY }) => hasMoved || onPick?.(map.setAt(camera, view, offsetX, offsetY), offsetX, offsetY);
  canvas.onpointerdown = (event) => { [held, hasMoved] = [camera.toMap(event.offsetX, event.offsetY), false]; showTip(event); };
  canvas.onpointerup = canvas.onpointercancel = () => { held = null; };
  canvas.onpointerleave = (event) => { held = null; tip.hidden ||= event.pointerType === "mouse"; };
  canvas.onpointermove = (event) => {
    if (!held) return showTip(event);
    const [x, y] = camera.toMap(event.offsetX, event.offsetY);
    hasMoved ||= Math.hypot(held[0] - x, held[1] - y) * camera.zoom > 4;
    tip.hidden = hasMoved;
    if (hasMoved) move(camera.x + held[0] - x, camera.y + held[1] - y);
  };
  return { map, show, shape, placeOf: (at) => map.sets.place(camera, at), look: () => camera, draw };
}
