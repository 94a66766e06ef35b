// Gets dropped or chosen files to the server, with the folders that they lie in.
import { afterTyped } from "./asking.js";
import { fetched, Refusal } from "./requests.js";
import { act, change, goTo, known, own, report } from "./store.js";

/** @typedef {[path: string, file: File]} Dropped */

const MOST_FILES = 2000;

/**
 * @param {FileSystemEntry} entry
 * @param {Dropped[]} found
 */
async function collect(entry, found) {
  if (entry.name.startsWith(".")) return;
  if (entry.isFile) {
    const leaf = /** @type {FileSystemFileEntry} */ (entry);
    found.push([entry.fullPath.slice(1), await new Promise((take, fail) => leaf.file(take, fail))]);
    return;
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  while (found.length <= MOST_FILES) {
    /** @type {FileSystemEntry[]} A reader gives a few at a time. */
    const some = await new Promise((take, fail) => reader.readEntries(take, fail));
    if (!some.length) return;
    for (const inner of some) await collect(inner, found);
  }
}

/** @param {Dropped[]} files */
async function upload(files) {
  if (!files.length) throw new Refusal("There are no files in what was dropped.");
  if (files.length > MOST_FILES) throw new Refusal("That is too many files. Drop just the data.");
  for (const [path, file] of files) {
    change({ doing: `Adding ${file.name}` });
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Refusal(
          `${file.name} cannot be read. Close it in other programs, and drop it again.`,
        );
      });
    await fetched(`upload?name=${encodeURIComponent(path)}`, file);
  }
  const isNew = own.step === "open";
  const plans = isNew ? 0 : known.state.plans.length;
  if (await act("add", { names: files.map(([path]) => path), is_new: isNew })) {
    await goTo(known.state.plans.length > plans || known.state.isSearching ? "ask" : "check");
  }
}

/** @param {Promise<Dropped[]>} files */
const send = (files) =>
  files
    .then(upload)
    .catch(report)
    .finally(() => change({ doing: "" }));

/** @param {Event} event of a field for files */
export function addChosen(event) {
  const field = /** @type {HTMLInputElement} */ (event.currentTarget);
  /** @type {Dropped[]} */
  const files = [...(field.files ?? [])].map((file) => [
    file.webkitRelativePath || file.name,
    file,
  ]);
  if (files.length) {
    send(Promise.resolve(files)).then(() => {
      field.value = "";
    });
  }
}

/** @param {Event} event of the field for the user's own plan */
export async function addPlan(event) {
  const field = /** @type {HTMLInputElement} */ (event.currentTarget);
  const file = field.files?.[0];
  if (!file) return;
  const uploading = fetched(`upload?name=${encodeURIComponent(file.name)}`, file);
  await uploading.then(() => afterTyped("add_plan", { name: file.name }), report);
  field.value = "";
}

/** @param {DataTransferItemList} items which must be looked at before anything is awaited */
async function droppedFiles(items) {
  const entries = [...items].map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
  /** @type {Dropped[]} */
  const found = [];
  for (const entry of entries) {
    if (entry instanceof File) found.push([entry.name, entry]);
    else if (entry) {
      await collect(entry, found).catch(() => {
        throw new Refusal(`${entry.name} cannot be read. Choose its files with the button.`);
      });
    }
  }
  return found;
}

export function acceptDrops() {
  const { classList } = document.body;
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.add("is-dragging");
  });
  addEventListener("dragleave", () => classList.remove("is-dragging"));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.remove("is-dragging");
    send(droppedFiles(event.dataTransfer.items));
  });
}
