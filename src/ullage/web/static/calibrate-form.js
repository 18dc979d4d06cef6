// Draws a job's form from its description, and writes each edit into the draft.

import { controls, errorPlace, field, freshId, offering } from "./calibrate-fields.js";
import { agrees, button, isTable, make } from "./calibrate-parts.js";

const NESTED = ["table", "list", "map", "either", "file"];
const isWide = (node) => NESTED.includes(node.shape) && !(node.shape === "list" && node.entry.shape !== "table");

// What a folded key will be taken as stands beside its name.
const withDefault = (node) => (typeof node.default === "string" ? `${node.label} (${node.default})` : node.label);
const isSmall = (node) => node.shape === "table" && node.keys.some((key) => key.front) && node.keys.filter((key) => key.front).length <= 6 && !node.keys.some((key) => key.front && isWide(key));

export const filled = (value) =>
  typeof value === "object" && value !== null ? Object.values(value).some(filled) : value !== undefined && value !== "";

function within(parent, key) {
  const listed = typeof key === "number";
  return {
    path: [parent.path, listed ? key + 1 : key].filter((step) => step !== "").join("."),
    get: () => (Object.hasOwn(parent.get() ?? {}, key) ? parent.get()[key] : undefined),
    set(value) {
      const holder = parent.get() ?? (listed ? [] : {});
      if (value === undefined && !listed) delete holder[key];
      else holder[key] = value ?? "";
      parent.set(holder);
    },
  };
}

function fits(node, value) {
  if (value === undefined) return true;
  if (node.shape === "list") return Array.isArray(value);
  if (NESTED.includes(node.shape)) return isTable(value) || (node.shape === "either" && Array.isArray(value));
  return typeof value === (node.shape === "flag" ? "boolean" : "string");
}

/** `page` gives the draft's slot, the instruments that are `known`, and `sheet(node, slot)` for a file. */
export function drawForm(root, page) {
  /** A part that draws itself anew when its structure changes, and then puts the focus where work goes on. */
  function part(node, slot) {
    const again = (path) => {
      const fresh = part(node, slot);
      element.replaceWith(fresh);
      const places = [...fresh.querySelectorAll("[data-path]")];
      const place = places.find((one) => one.dataset.path === path) ?? fresh;
      (place.querySelector("input, select") ?? place.querySelector("button"))?.focus();
    };
    const drawn = fits(node, slot.get()) ? ({ table, list, map, either, file }[node.shape] ?? single) : stray;
    const element = drawn(node, slot, again);
    return element;
  }

  const single = (node, slot) => field(node, slot, page.known);

  function group(node, slot, ...children) {
    const [hint, error] = [make("p", { class: "hint", id: freshId() }, node.help), errorPlace()];
    const legend = make("legend", {}, node.label, node.required && node.shape === "file" && make("span", { class: "needed" }, "required"));
    const attributes = { class: `group wide is-${node.shape}${isSmall(node) ? " small" : ""}`, "data-path": slot.path, "data-label": node.label, tabindex: -1 };
    return make("fieldset", { ...attributes, "aria-describedby": hint.id }, legend, hint, error, children.flat());
  }

  function remover(label, slot, remove) {
    const asked = async () => (!filled(slot.get()) || (await agrees(`Remove ${label}, with what is typed in it?`, "Remove"))) && remove();
    return button("Remove", asked, { class: "quiet remove", "aria-label": `Remove ${label}` });
  }

  // A key of an uploaded job for which there is no field. It stays in the job until it is removed.
  function stray(node, slot, again) {
    const remove = button("Remove", () => (slot.set(undefined), again ? again() : element.remove()), { class: "quiet" });
    const text = make("p", {}, make("code", {}, `${node.name} = ${JSON.stringify(slot.get())}`), " has no place in this form.", remove);
    const element = make("div", { class: "field wide", "data-path": slot.path, "data-label": node.name, tabindex: -1 }, text, errorPlace());
    return element;
  }

  function strays(node, slot) {
    const unknown = Object.keys(slot.get() ?? {}).filter((name) => !node.keys.some((key) => key.name === name));
    return unknown.map((name) => stray({ name }, within(slot, name)));
  }

  function grid(nodes, slot) {
    const ordered = [...nodes.filter((node) => !isWide(node)), ...nodes.filter(isWide)];
    return nodes.length > 0 && make("div", { class: "fields" }, ordered.map((node) => part(node, within(slot, node.name))));
  }

  const inUse = (node, slot) => filled(slot.get()?.[node.name]) || (node.switched && slot.get()?.[node.name] !== undefined);

  function keys(nodes, slot) {
    const front = nodes.filter((node) => node.front);
    const rest = nodes.filter((node) => !node.front);
    if (!front.length || !rest.length) return [grid(nodes, slot)];
    const summary = make("summary", {}, "More", make("span", {}, rest.map(withDefault).join(" · ")));
    return [grid(front, slot), make("details", { class: "more", open: rest.some((node) => inUse(node, slot)) }, summary, grid(rest, slot))];
  }

  function adder(node, slot, again, value) {
    return group(node, slot, button(`Add “${node.label}”`, () => (slot.set(value), again())));
  }

  function table(node, slot, again) {
    if (node.switched && slot.get() === undefined) return adder(node, slot, again, {});
    const remove = node.switched && remover(node.label, slot, () => (slot.set(undefined), again()));
    return group(node, slot, keys(node.keys, slot), strays(node, slot), remove);
  }

  function list(node, slot, again) {
    const tables = node.entry.shape === "table";
    const count = Math.max(slot.get()?.length ?? 0, !tables || node.required ? 1 : 0);
    const blank = () => (tables ? {} : "");
    const add = () => {
      slot.set(Array.from({ length: count + 1 }, (_, index) => slot.get()?.[index] ?? blank()));
      again(within(slot, count).path);
    };
    const remove = (index) => () => (slot.set((slot.get() ?? []).filter((_, other) => other !== index)), again());
    const entries = Array.from({ length: count }, (_, index) => [`${node.label} ${index + 1}`, within(slot, index), remove(index)]);
    if (!tables) return figures(node, slot, entries, add);
    const drawn = entries.map(([label, inner, drop]) => entry({ ...node.entry, label }, inner, drop));
    return group(node, slot, drawn, button(count ? "Add another" : "Add", add, { "aria-label": `Add to ${node.label}` }));
  }

  function entry(node, slot, drop) {
    const element = part(node, slot);
    element.classList.add("entry");
    element.classList.toggle("terse", Boolean(node.keys?.every((key) => !NESTED.includes(key.shape)) && node.terse));
    element.append(remover(node.label, slot, drop));
    return element;
  }

  // A list of single values, such as the runs of a proving.
  function figures(node, slot, entries, add) {
    const hint = make("p", { class: "hint", id: freshId() }, node.help);
    const rows = entries.map(([label, inner, drop], index) => {
      const [input, ...beside] = controls({ ...node.entry, label }, inner);
      input.id = freshId();
      input.setAttribute("aria-describedby", hint.id);
      if (index) input.setAttribute("aria-label", label);
      const last = index === entries.length - 1;
      const step = last ? button("+", add, { "aria-label": `Add to ${node.label}`, title: "Add another" }) : button("−", drop, { "aria-label": `Remove ${label}` });
      return make("div", { class: "figure", "data-path": inner.path, "data-label": label }, make("div", { class: "control" }, input, beside, step), errorPlace());
    });
    const label = make("div", { class: "naming" }, make("label", { for: rows[0].querySelector("input, select").id }, node.label));
    return make("div", { class: "field", "data-path": slot.path, "data-label": node.label }, label, rows, errorPlace(), hint);
  }

  function map(node, slot, again) {
    const offered = node.keys ?? [];
    if (node.entry.shape === "flag") {
      const items = offered.map((item) => part(item, within(slot, item.name)));
      return group(node, slot, make("div", { class: "checklist" }, items), strays(node, slot));
    }
    const names = Object.keys(slot.get() ?? {});
    const drawn = names.map((name) => {
      const inner = within(slot, name);
      const known = offered.find((key) => key.name === name) ?? { ...node.entry, name, label: name };
      return entry({ ...known, terse: true }, inner, () => (inner.set(undefined), again()));
    });
    const add = (name) => {
      if (!name || name === "__proto__") return;
      if (!names.includes(name)) within(slot, name).set(node.entry.shape === "table" ? {} : "");
      again(within(slot, name).path);
    };
    const left = offered.filter((key) => !names.includes(key.name)).map((key) => [key.name, key.label]);
    const picker = node.open
      ? make("input", { type: "text", placeholder: "Choose or type…", onkeydown: (event) => event.key === "Enter" && (event.preventDefault(), add(picker.value.trim())) })
      : make("select", {}, make("option", { value: "" }, "Choose a column…"), left.map(([value, text]) => make("option", { value }, text)));
    picker.setAttribute("aria-label", `What to add to ${node.label}`);
    const adding = button("Add", () => (picker.value.trim() ? add(picker.value.trim()) : picker.focus()), { "aria-label": `Add to ${node.label}` });
    const holder = make("div", { class: node.entry.shape === "table" ? "entries" : "fields" }, drawn);
    return group(node, slot, holder, make("div", { class: "actions" }, picker, node.open && offering(picker, left), adding));
  }

  function either(node, slot, again) {
    const [listed, filed] = node.keys;
    const asFile = button("Use a file", () => (slot.set({}), again()), { "aria-label": `Use a file for ${node.label}` });
    if (isTable(slot.get())) return file(filed, slot, again);
    const element = list(listed, slot, again);
    if (!slot.get()?.length) element.append(" ", asFile);
    return element;
  }

  function file(node, slot, again) {
    const always = node.required || (node.front && node.holds === "readings");
    if (!always && slot.get() === undefined) return adder(node, slot, again, {});
    const words = { name: "id", label: "ID in the register", shape: "text", standard: node.standard, help: "In place of a file." };
    const byId = ((node.standard && page.known) || slot.get()?.id) && grid([words], slot);
    const remove = !node.required && remover(node.label, slot, () => (slot.set(undefined), again()));
    return group(node, slot, byId, page.sheet(node, slot), remove);
  }

  function folded(node) {
    const summary = make("summary", {}, node.label, make("span", {}, node.help));
    return make("details", { class: "panel", open: inUse(node, page.slot) }, summary, part(node, within(page.slot, node.name)));
  }

  const [wide, narrow] = [root.keys.filter(isWide), root.keys.filter((node) => !isWide(node))];
  const front = wide.filter((node) => node.front).map((node) => [node.holds === "readings", part(node, within(page.slot, node.name))]);
  const shown = (files) => front.filter(([isFile]) => isFile === files).map(([, element]) => element);
  const general = make("fieldset", { class: "group small" }, make("legend", {}, "The work"), keys(narrow, page.slot), strays(root, page.slot));
  const rest = wide.filter((node) => !node.front).map(folded);
  return [...shown(true), general, ...shown(false), ...(rest.length ? [make("h2", {}, "Optional"), ...rest] : [])];
}
