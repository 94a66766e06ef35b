// The map beside the steps, on which a site can be picked and an area drawn.
import { afterTyped } from "./asking.js";
import { toggleInOwnPlan } from "./further.js";
import { mountMap } from "./report_map.js";
import { fetched } from "./requests.js";
import { Decisions } from "./sites.js";
import { change, isPlanOnMap, known, own, report, sync } from "./store.js";
import { render } from "./vendor/preact.js";
import { html } from "./view.js";

/** @import { Camera, MountedMap } from "./report_map.js" */

const root = /** @type {HTMLElement} */ (document.getElementById("map"));
const PICK = { width: 190, height: 120 }; // the room that its box needs
/** @type {{data: typeof known.map, map: MountedMap, tools: HTMLElement, over: HTMLElement} | null} */
let mounted = null;
/** What is drawn. @type {unknown[]} */
let drawn = [];

/**
 * @param {number} at the place of the clicked site among the map's, or -1
 * @param {number} left
 * @param {number} top
 */
async function pick(at, left, top) {
  const camera = mounted?.map.look();
  if (own.corners && camera) return change({ corners: [...own.corners, camera.toMap(left, top)] });
  if (at < 0 || own.step !== "ask") return change({ picked: null });
  const plan = isPlanOnMap() && known.plan?.number ? `&plan=${known.plan.number}` : "";
  const [site] = (await fetched(`sites?at=${at}${plan}`).catch(report)) ?? [];
  if (site && own.isMarking) return toggleInOwnPlan(site[0]);
  change({ picked: site ? { site, left, top } : null });
  root.querySelector("#pick")?.querySelector("button")?.focus({ preventScroll: true });
}

/** @param {Camera} camera */
function drawArea(camera) {
  const [pen, outline] = [camera.inPixels(), new Path2D()];
  Object.assign(pen, { fillStyle: "#7a017730", strokeStyle: "#7a0177", lineWidth: 2 });
  for (const [x, y] of (own.corners ?? []).map((corner) => camera.toScreen(...corner))) {
    outline.lineTo(x, y);
    pen.strokeRect(x - 2, y - 2, 4, 4);
  }
  outline.closePath();
  pen.fill(outline, "evenodd");
  pen.stroke(outline);
}

/** @param {[number, number][] | null} corners */
function startOrEnd(corners) {
  change({ corners, picked: null, isMarking: false });
  sync();
}

function Tools() {
  const { corners } = own;
  if (own.step !== "ask") return null;
  if (!corners)
    return html`<button id="draw" onClick=${() => startOrEnd([])}>Draw an area to lock in or rule out</button>`;
  const decide = async (/** @type {string} */ how) => {
    if (await afterTyped("decide_area", { corners, how })) startOrEnd(null);
  };
  const choices = [
    ["fix", "Lock it in"],
    ["rule_out", "Rule it out"],
    ["", "Free it"],
  ];
  return html`
    <span>Click each corner of the area.</span>
    ${choices.map(([how, label]) => html`<button disabled=${corners.length < 3} onClick=${() => decide(how)}>${label}</button>`)}
    <button onClick=${() => startOrEnd(null)}>Cancel</button>`;
}

/** @param {{frame: Element}} _ */
function Picked({ frame }) {
  if (!own.picked) return null;
  const { site, left, top } = own.picked;
  const style = {
    left: `${Math.max(0, Math.min(left + 8, frame.clientWidth - PICK.width))}px`,
    top: `${Math.max(0, Math.min(top + 8, frame.clientHeight - PICK.height))}px`,
  };
  return html`<div id="pick" style=${style}><strong>${site[1]}</strong><${Decisions} site=${site} /></div>`;
}

/** @param {NonNullable<typeof known.map>} data */
function mount(data) {
  root.replaceChildren();
  const tools = root.appendChild(
    Object.assign(document.createElement("div"), { className: "row tools" }),
  );
  const map = mountMap(
    root,
    { ...data, tallest: Math.max(360, innerHeight - 260) },
    pick,
    drawArea,
  );
  const over = document.createElement("div");
  root.querySelector(".frame")?.append(over);
  return { data, map, tools, over };
}

export function showMap() {
  const data = known.map;
  root.hidden = !data || own.step === "open";
  if (!data || root.hidden) return;
  // A new reach makes a new map of the same places, on which the user looks where they did.
  const before = String(mounted?.data?.size) === String(data.size) && mounted?.map.look();
  if (mounted?.data !== data) mounted = mount(data);
  const { map, tools, over } = mounted;
  render(html`<${Tools} />`, tools);
  render(html`<${Picked} frame=${over.parentElement} />`, over);
  const isOfPlan = isPlanOnMap() && known.mapIsOf === known.plan?.mapKey;
  const isOfData = known.mapIsOf === known.state.mapKey && known.ask?.mapKey === known.mapIsOf;
  const packed = (isOfPlan ? known.plan?.view : isOfData && known.ask?.blank) || data.blank;
  const other = isOfPlan && (known.comparison?.view ?? known.plan?.against);
  const often = isOfPlan && known.often;
  const wanted = [data, packed, other, often, own.corners];
  if (wanted.every((one, at) => one === drawn[at])) return;
  drawn = wanted;
  const view = map.map.viewOf(packed);
  if (often && known.plan?.kind === "order") map.show(map.map.viewOf(often[0]));
  else if (often) map.show(map.map.frequencyView(often.map((one) => map.map.viewOf(one))));
  else map.show(other ? map.map.comparison(map.map.viewOf(other), view) : view);
  const camera = map.look();
  if (before && camera && before !== camera) {
    Object.assign(camera, { x: before.x, y: before.y, zoom: before.zoom });
    map.draw();
  }
}
