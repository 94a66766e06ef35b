// Sends the question, with whatever has been typed into it.
import { act, change, known, own } from "./store.js";

/** @import { Edit } from "./types.js" */

/** As a field shows it. @param {string} name */
export function valueIn(name) {
  const value = own.typed[name] ?? known.state.options[name] ?? "";
  return Array.isArray(value) ? value.join("; ") : value;
}

/**
 * @param {string} name
 * @param {string | boolean | string[]} value
 */
export function type(name, value) {
  change({ typed: { ...own.typed, [name]: value } });
}

/**
 * @param {string} kind of answer. With none, the question is only saved.
 * @param {{mode?: string, is_draft?: boolean}} more
 */
export function ask(kind = "", more = {}) {
  const { typed, typedTargets } = own;
  if (kind) Object.assign(own, { lastAsked: kind, isMarking: false });
  /**
   * What was typed after this was sent is still to be sent.
   * @template {Record<string, unknown>} T
   * @param {T} now
   * @param {T} sent
   */
  const unsent = (now, sent) =>
    /** @type {T} */ (
      Object.fromEntries(Object.entries(now).filter(([key, one]) => sent[key] !== one))
    );
  return act("ask", { kind, options: typed, targets: typedTargets, ...more }, () => {
    own.typed = unsent(own.typed, typed);
    own.typedTargets = unsent(own.typedTargets, typedTargets);
  });
}

/** Saving would stop a search, so what is typed meanwhile waits for the next step. */
export const save = () => known.state.isSearching || ask();

/**
 * Any other step, made on the question as it is typed.
 * @param {string} action
 * @param {object} details
 */
export function afterTyped(action, details) {
  if (Object.keys({ ...own.typed, ...own.typedTargets }).length) ask();
  return act(action, details);
}

/**
 * @param {Edit[]} edits
 * @param {string} andAsk the kind of answer to find afterwards, if any
 */
export const edit = (edits, andAsk = "") => afterTyped("edit", { edits, and_ask: andAsk });

/**
 * @param {string[]} ids of sites
 * @param {string} how `fix`, `rule_out`, or nothing to leave them to the search
 */
export const decide = (ids, how) => afterTyped("decide", { ids, how });
