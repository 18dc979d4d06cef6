// The fields that hold one value. A slot is a place in the draft: its dotted path, with get() and set().

import { make } from "./calibrate-parts.js";

let serial = 0;
export const freshId = () => `part-${++serial}`;

const hintOf = (example) => (example == null || example === "" ? null : `e.g. ${example}`);
const BARE_NUMBER = /^[+\-−]?[\d.,][\d.,'/ ]*(e[+-]?\d+)?$/i;
const plainUnit = (unit) => unit.normalize("NFKC").replace("ohm", "Ω").replace("bara", "bar");

/** "10 mm" as its number and its unit, if it is written so. */
function split(text) {
  const [, number, unit] = /^([+\-−]?[\d.,]+(?:e[+-]?\d+)?) ?([^\d\s.,][^\s]*(?: gal)?)$/i.exec(text) ?? [];
  return unit && !/^e[+-]?$/i.test(unit) && !/['"′″]/.test(unit) ? [number, unit] : [text, null];
}

function select(options, value, onchange) {
  if (!options.some(([option]) => option === value)) options = [...options, [value, value]];
  const control = make("select", { onchange: () => onchange(control.value) }, options.map(([option, text]) => make("option", { value: option }, text)));
  control.value = value;
  return control;
}

function typed(node, slot, more = {}) {
  const input = make("input", { type: "text", autocomplete: "off", placeholder: hintOf(node.example), ...more });
  input.value = slot.get() ?? "";
  input.addEventListener("input", () => slot.set(input.value));
  return input;
}

// A bare number takes the unit that is shown beside it. Text with a unit of its own goes as it is typed.
function quantity(node, slot) {
  const offered = (unit) => node.units.find((one) => plainUnit(one) === plainUnit(unit)) ?? unit;
  const [example, exampleUnit] = split(String(node.example ?? ""));
  const [number, unit] = split(slot.get() ?? "");
  const usual = exampleUnit ? offered(exampleUnit) : node.units[0];
  const input = make("input", { type: "text", autocomplete: "off" });
  const symbols = [...new Set([...node.units, usual])].map((symbol) => [symbol, symbol]);
  const units = select(symbols, unit ? offered(unit) : BARE_NUMBER.test(number) ? "" : usual, update);
  units.setAttribute("aria-label", `Unit of ${node.label}`);
  input.value = number;
  input.addEventListener("input", update);
  function show() {
    units.hidden = input.value.trim() !== "" && !BARE_NUMBER.test(input.value.trim());
    input.placeholder = hintOf(units.value === usual && exampleUnit ? example : node.example) ?? "";
  }
  function update() {
    show();
    const text = input.value.trim();
    slot.set(text && !units.hidden ? `${text} ${units.value}`.trim() : text);
  }
  show();
  return [input, units];
}

function flag(node, slot) {
  if (!node.open && node.default !== true) {
    const box = make("input", { type: "checkbox", checked: slot.get() === true });
    box.addEventListener("change", () => slot.set(box.checked || undefined));
    return box;
  }
  const options = [["", node.default ? "Yes (default)" : node.required ? "Choose…" : "Not stated"], ["true", "Yes"], ["false", "No"]];
  return select(options, String(slot.get() ?? ""), (value) => slot.set(value ? value === "true" : undefined));
}

function choice(node, slot) {
  const blank = node.default ? `${node.default} (default)` : node.required ? "Choose…" : "Not stated";
  return select([["", blank], ...node.choices.map((one) => [one, one])], slot.get() ?? "", slot.set);
}

function date(node, slot) {
  const input = typed(node, slot, { type: "date", max: "9999-12-31" });
  return input.value === (slot.get() ?? "") ? input : typed(node, slot);
}

/** A text with names on offer. */
export function offering(input, names) {
  const list = make("datalist", { id: freshId() }, names.map(([value, label]) => make("option", { value }, label)));
  input.setAttribute("list", list.id);
  return list;
}

/** The input, and whatever stands beside it. `known` are the instruments in the register. */
export function controls(node, slot, known) {
  if (node.shape === "quantity") return quantity(node, slot);
  const input = ({ flag, choice, date }[node.shape] ?? typed)(node, slot);
  if (!node.standard || !known) return [input];
  const ids = known.filter(({ kind }) => node.standard.includes(kind)).map(({ id, number }) => [id, `certificate ${number}`]);
  document.querySelector("#offers").append(offering(input, ids));
  return [input];
}

/** A labelled field. Its error goes into the paragraph that is made for it. */
export function field(node, slot, known) {
  const [input, ...beside] = controls(node, slot, known);
  const fromRegister = node.standard && known ? " If it is in the register, its ID is enough." : "";
  const usual = node.default && !["flag", "choice"].includes(node.shape) ? ` If blank: ${node.default}.` : "";
  input.id = freshId();
  const hint = make("p", { class: "hint", id: `${input.id}-hint` }, `${node.help ?? ""}${usual}${fromRegister}`);
  input.setAttribute("aria-describedby", hint.id);
  if (node.required) input.setAttribute("aria-required", "true");
  const label = make("label", { for: input.id }, node.label);
  const mark = node.required && make("span", { class: "needed", "aria-hidden": "true" }, "required");
  const head = input.type === "checkbox"
    ? [make("label", { class: "choice" }, input, node.label)]
    : [make("div", { class: "naming" }, label, mark), make("div", { class: "control" }, input, beside)];
  return make("div", { class: "field", "data-path": slot.path, "data-label": node.label }, head, errorPlace(), hint);
}

export const errorPlace = () => make("p", { class: "error", id: freshId() });
