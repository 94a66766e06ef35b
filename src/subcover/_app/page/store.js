// Keeps the page in line with the server, which holds all of the work.
import { fetched, Refusal } from "./requests.js";

/** @import { AskView, CheckView, Comparison, PlanView, Recent, Site, State } from "./types.js" */

const POLL = 60; // milliseconds, while there is work in hand
export const LIVE = 0; // the number of the plan that is still being found

/** What the server last said. */
export const known = {
  state: /** @type {State} */ (/** @type {unknown} */ ({ work: null, plans: [] })),
  recent: /** @type {Recent | null} */ (null),
  check: /** @type {CheckView | null} */ (null),
  ask: /** @type {AskView | null} */ (null),
  plan: /** @type {PlanView | null} */ (null),
  often: /** @type {object[] | null} */ (null),
  comparison: /** @type {Comparison | null} */ (null),
  map: /** @type {{blank: object, size: number[]} | null} */ (null),
  mapIsOf: /** @type {string | undefined} */ (undefined), // the key of what `map` was made from
};

function atFirst() {
  return {
    /** Blanks and targets that are typed, and that the server does not have yet. */
    typed: /** @type {Record<string, string | boolean | string[]>} */ ({}),
    typedTargets: /** @type {Record<string, string>} */ ({}),
    lastAsked: "plan",
    point: { plan: LIVE, at: 0 }, // of a curve, or among alternatives
    against: LIVE, // the plan that is compared, if any
    picked: /** @type {{site: Site, left: number, top: number} | null} */ (null),
    corners: /** @type {[number, number][] | null} */ (null), // of the area that is being drawn
    isMarking: false, // whether a click on a site is for the user's own plan
    oftenOf: LIVE, // the curve or the alternatives whose map shows how often each site is chosen
    search: "",
    found: /** @type {Site[]} */ ([]),
    targetSearch: "",
  };
}

/** What only this tab knows. */
export const own = { ...atFirst(), step: "open", error: "", doing: "", waiting: 0, hasQuit: false };

/** What each part of `known` was last fetched for. @type {Record<string, string>} */
const fetchedFor = {};
/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let timer = 0;
export let redraw = () => {};

/** @param {() => void} draw */
export function onChange(draw) {
  redraw = draw;
}

/** @param {Partial<typeof own>} changes */
export function change(changes) {
  Object.assign(own, changes);
  redraw();
}

export const currentLine = () => known.state.plans.find((one) => one.number === known.plan?.number);

/** An area is drawn on the present data, which an old plan's map is not of. */
export const isPlanOnMap = () =>
  own.step === "ask" &&
  Boolean(known.plan?.view) &&
  !own.isMarking &&
  !(own.corners && currentLine()?.isOld);

/**
 * @param {Exclude<keyof typeof known, "state" | "mapIsOf">} name
 * @param {string | false | 0 | null | undefined} path where it comes from, if there is any
 * @param {unknown} key which changes when it does
 * @returns {Promise<boolean>} whether it is up to date
 */
async function follow(name, path, key) {
  const wanted = JSON.stringify([known.state.work?.id, Boolean(path), key]);
  if (fetchedFor[name] === wanted) return true;
  try {
    known[name] = path ? await fetched(path) : null;
  } catch (error) {
    if (known.state.current === LIVE) return false; // the run ended meanwhile
    known[name] = null;
    report(error);
  }
  fetchedFor[name] = wanted;
  return true;
}

/** @param {State} state */
async function take(state) {
  if (state.work?.id !== known.state.work?.id) Object.assign(own, atFirst());
  known.state = state;
  if (!state.work) own.step = "open";
  await follow("recent", "recent", own.step === "open" ? Date.now() : 0);
  await follow("check", state.checkKey && "views/check", state.checkKey);
  await follow("ask", state.askKey && "views/ask", state.askKey);
  const number = state.current ?? null;
  const at = own.point.plan === number ? own.point.at : -1;
  const planPath = number !== null && `plans/${number}?at=${at}`;
  await follow("plan", planPath, [planPath, number === LIVE && state.drawings]);
  const isCompared = state.plans.some((one) => one.number === own.against && one.number !== number);
  const comparisonPath =
    isCompared && number && known.plan?.kind === "plan" && `plans/${number}/against/${own.against}`;
  await follow("comparison", comparisonPath, comparisonPath);
  const oftenPath = number === own.oftenOf && number && `plans/${number}/views`;
  await follow("often", oftenPath, oftenPath);
  const mapKey = isPlanOnMap() ? known.plan?.mapKey : state.mapKey;
  const mapPath = isPlanOnMap() ? `map?plan=${known.plan?.number}` : mapKey && "map";
  if (await follow("map", mapPath, mapKey)) known.mapIsOf = mapKey;
}

/** @param {unknown} error */
export function report(error) {
  if (!(error instanceof Refusal)) throw error;
  change({ error: error.message });
}

/**
 * One at a time, so that an older state never lands on a newer one.
 * @param {() => Promise<State>} request
 * @returns {Promise<boolean>} whether the server took it
 */
function inTurn(request) {
  own.waiting++;
  redraw();
  const done = queue.then(async () => {
    clearTimeout(timer);
    let isTaken = true;
    try {
      await take(await request());
    } catch (error) {
      isTaken = false;
      await fetched("state").then(take, () => {
        known.state.isBusy = false;
      });
      report(error);
    } finally {
      own.waiting--;
      redraw();
    }
    if ((known.state.isBusy || known.state.current === LIVE) && isTaken)
      timer = setTimeout(sync, POLL);
    else if (known.state.isBusy) timer = setTimeout(sync, 10 * POLL);
    return isTaken;
  });
  queue = done.catch(() => {});
  return done;
}

export const sync = () => (own.hasQuit ? Promise.resolve(false) : inTurn(() => fetched("state")));

/**
 * A step of the user's.
 * @param {string} action
 * @param {object} details
 * @param {() => void} [onTaken] runs before the new state is drawn
 */
export function act(action, details = {}, onTaken) {
  Object.assign(own, { error: "", picked: null });
  return inTurn(async () => {
    const state = await fetched(`do/${action}`, JSON.stringify(details));
    onTaken?.();
    return state;
  });
}

/** For a step that brings its own question, such as undoing. */
export function forgetTyped() {
  Object.assign(own, { typed: {}, typedTargets: {} });
}

/** @param {string} step */
export function goTo(step) {
  history.replaceState(null, "", `#${step}`);
  change({ step, error: "", picked: null, corners: null });
  scrollTo(0, 0);
  document.querySelector("h1")?.focus({ preventScroll: true });
  return sync();
}
