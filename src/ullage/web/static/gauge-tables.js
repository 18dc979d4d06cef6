// Picking a table. The browser keeps those that were uploaded, and for each table how it is to be read.

import { ask, fieldOf, mark, parsed, unmark } from "./gauge-faults.js";

const $ = (id) => document.getElementById(id);
const uploads = new Map(); // by name
const MOST_FAULTS = 3;
let turn = 0;

/** Act on the browser's store of tables. Without one, an upload lasts as long as the page. */
function stored(action) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("ullage-tables", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("tables", { keyPath: "name" });
    opening.onerror = reject;
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("tables", "readwrite");
      const request = action(transaction.objectStore("tables"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = reject;
      opening.result.close();
    };
  }).catch(() => null);
}

function memory(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(`ullage:gauge:${key}`, JSON.stringify(value));
    return JSON.parse(localStorage.getItem(`ullage:gauge:${key}`));
  } catch {
    return null;
  }
}

const chosen = () => $("field-table").value;
const upload = () => (chosen().startsWith("upload:") ? uploads.get(chosen().slice("upload:".length)) : undefined);
const readingFields = () => [...document.querySelectorAll("#asked > .field, #unasked > .field")];
const controlOf = (field) => field.querySelector("[name]");

/** Add the table's file to what is sent, if it is one of the browser's. */
export function withTable(data) {
  const file = $("picker") && upload();
  if (file) data.set("table_file", new Blob([file.content]), file.name);
  return data;
}

function list() {
  const options = [...uploads.keys()].sort().map((name) => new Option(name, `upload:${name}`));
  $("uploads").replaceChildren(...options);
  $("uploads").hidden = !options.length;
}

/** What was said of one table never carries over to another. */
function pick(value) {
  const known = [...$("field-table").options].some((option) => option.value === value);
  $("field-table").value = known ? value : "";
  const reading = memory(`reading:${chosen()}`) ?? {};
  for (const field of readingFields()) {
    field.querySelector(".offered")?.remove();
    controlOf(field).value = reading[field.dataset.field] ?? "";
    $(controlOf(field).value ? "asked" : "unasked").append(field);
  }
  $("table-id").hidden = chosen() !== "register";
  $("unasked").hidden = chosen() === "register";
  $("forget").hidden = !upload();
  $("reading").hidden = ["", "none"].includes(chosen());
  $("picker").dispatchEvent(new Event("input", { bubbles: true }));
  return read();
}

/** A button for each worksheet or compartment that a refusal lists. */
function offer(field, cause) {
  const names = [...cause.matchAll(/[:,] '(.+?)'(?=, '|\. |\.$| and )/g)].map(([, name]) => name);
  if (!names.length) return;
  const buttons = names.map((name) => Object.assign(document.createElement("button"), { type: "button", textContent: name, onclick }));
  function onclick() {
    controlOf(field).value = this.textContent;
    for (const kind of ["input", "change"]) controlOf(field).dispatchEvent(new Event(kind, { bubbles: true }));
  }
  field.querySelector(".offered")?.remove();
  field.appendChild(Object.assign(document.createElement("div"), { className: "actions offered" })).append(...buttons);
}

/** Show a fault if it is one of the table's, and say whether it was. Only a field that is asked for is brought out. */
export function markTable(fault) {
  const field = fieldOf(fault.column);
  if (!field?.closest("#picker")) return null;
  if (field.closest("#unasked")) $("asked").append(field);
  if (["sheet", "compartment"].includes(fault.column)) offer(field, fault.cause);
  return mark(field, fault.cause);
}

async function read() {
  const own = ++turn;
  unmark($("picker"));
  $("table-summary").textContent = "How it is read";
  for (const id of ["table-notes", "table-warnings"]) $(id).replaceChildren();
  const auditing = $("calculator").dataset.mode === "audit"; // a table that cannot be gauged with can be audited
  if ($("reading").hidden || (chosen() === "register" && !$("table-id").value.trim())) return;
  const data = new FormData();
  for (const control of $("picker").querySelectorAll("[name]")) data.set(control.name, control.value);
  const { text, faults } = await ask("/gauge/table", withTable(data));
  if (own !== turn) return;
  if (faults) {
    const others = auditing ? [] : faults.filter((fault) => !markTable(fault));
    for (const fault of others.slice(0, MOST_FAULTS)) mark(fieldOf("table"), fault.message);
    return;
  }
  const [table] = parsed(text);
  for (const part of table.children) $(`table-${part.dataset.part}`).replaceChildren(...part.childNodes);
  $("picker").dispatchEvent(new CustomEvent("ullage-table", { bubbles: true, detail: table.dataset }));
}

async function take(file) {
  const kept = { name: file.name, content: await file.arrayBuffer() };
  uploads.set(kept.name, kept);
  memory(`reading:upload:${kept.name}`, {});
  await stored((store) => store.put(kept));
  list();
  memory("table", `upload:${kept.name}`);
  await pick(`upload:${kept.name}`);
}

async function forget() {
  const { name } = upload();
  uploads.delete(name);
  memory(`reading:upload:${name}`, {});
  await stored((store) => store.delete(name));
  list();
  await pick("");
}

function changed({ target }) {
  if (target.id === "table-file") {
    if (target.files.length) take(target.files[0]).finally(() => (target.value = ""));
  } else if (target.id === "field-table") {
    memory("table", chosen());
    pick(chosen());
  } else {
    const reading = readingFields().map((field) => [field.dataset.field, controlOf(field).value]);
    memory(`reading:${chosen()}`, Object.fromEntries(reading));
    read();
  }
}

export async function startPicker() {
  $("picker").addEventListener("change", changed);
  $("upload").addEventListener("click", () => $("table-file").click());
  $("forget").addEventListener("click", forget);
  for (const file of (await stored((store) => store.getAll())) ?? []) uploads.set(file.name, file);
  const current = chosen();
  list();
  // A table that was picked while the store was read stands: picking it again would take its answer away.
  if (turn) $("field-table").value = current;
  else await pick(memory("table") ?? current);
}
