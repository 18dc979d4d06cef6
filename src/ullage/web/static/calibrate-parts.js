// What the pages of Calibrate share: making elements, asking, and the browser's store of drafts.

/** An element. Attributes named on… are listeners; children that are text stay text. */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const button = (text, onclick, more = {}) => make("button", { type: "button", onclick, ...more }, text);
export const notice = (tone, ...children) => make("div", { class: `notice ${tone}` }, make("div", {}, ...children));
export const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** Whether the user agrees to lose something. Escape, and the button that has the focus, say no. */
export function agrees(question, yes) {
  return new Promise((resolve) => {
    const keep = button("Keep it", () => dialog.close(), { autofocus: true });
    const lose = button(yes, () => dialog.close("yes"), { class: "danger" });
    const dialog = make("dialog", { "aria-label": question }, make("p", {}, question), make("div", { class: "actions" }, keep, lose));
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}

/** What to tell the user of a request that failed. `response` is null if the server did not answer. */
export async function faultsOf(response) {
  if (!response) return [{ cause: "The server does not answer. All that you typed is kept in this browser. Try again once it is running." }];
  if (response.status === 401 || response.redirected) return [{ cause: "You are no longer signed in. All that you typed is kept.", reload: true }];
  const body = await response.json().catch(() => ({}));
  const faults = body.faults ?? [{ cause: `The server refused this (${response.status}). All that you typed is kept.` }];
  return faults.map((fault) => ({ ...fault, reload: response.status === 403 }));
}

/** Files that came in Base64, by name. */
export const decoded = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, coded]) => [name, new Blob([Uint8Array.from(atob(coded), (byte) => byte.charCodeAt(0))])]));

export const AS_JSON = { headers: { Accept: "application/json" } };
export const succeeded = (response) => response?.ok && !response.redirected;

const STORE = "drafts";
let opened;

function database() {
  opened ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("ullage-calibrate", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  return opened;
}

// People who share a browser each have their own drafts.
const owned = (name) => [document.querySelector("[data-owner]").dataset.owner, name];

export async function recall(name) {
  const request = (await database()).transaction(STORE).objectStore(STORE).get(owned(name));
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** Store all the entries or none. One that is undefined is deleted. */
export async function store(entries) {
  const transaction = (await database()).transaction(STORE, "readwrite");
  const shelf = transaction.objectStore(STORE);
  for (const [name, value] of Object.entries(entries)) {
    if (value === undefined) shelf.delete(owned(name));
    else shelf.put(value, owned(name));
  }
  transaction.commit?.();
  return new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
}
