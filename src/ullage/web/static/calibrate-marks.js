// Puts each fault at its field or cell, and each suspect row in its sheet.

import { make, notice } from "./calibrate-parts.js";

const form = document.querySelector("#job");
const summary = document.querySelector("#faults");
const MOST_LISTED = 20;

const exactly = (path) => [...form.querySelectorAll("[data-path]")].find((place) => place.dataset.path === path);
const inputOf = (place) => (place.matches("fieldset") ? place : (place.querySelector("input, select") ?? place));
const sheetAt = (key) => exactly(key)?.querySelector("ullage-sheet");

/** The field of a dotted key, or else of the nearest table around it. A list of one is named without its number. */
function placeOf(key) {
  const steps = key ? key.split(".") : [];
  for (; steps.length; steps.pop()) {
    const place = exactly(steps.join(".")) ?? exactly([steps[0], 1, ...steps.slice(1)].join("."));
    if (place) return place;
  }
  return null;
}

function titleOf(place) {
  const outer = place.parentElement.closest("[data-path]");
  const around = outer ? titleOf(outer) : [];
  return [...around.filter((label) => !place.dataset.label.startsWith(`${label} `)), place.dataset.label];
}

function unfold(place) {
  for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

export function goTo(key, row) {
  const place = placeOf(key);
  if (!place) return;
  unfold(place);
  place.scrollIntoView({ block: place.matches("fieldset") ? "start" : "center" });
  if (row && sheetAt(key)) sheetAt(key).focusRow(row);
  else inputOf(place).focus({ preventScroll: true });
}

const link = (text, key, row) => make("a", { href: "#job", onclick: (event) => (event.preventDefault(), goTo(key, row)) }, text);

/** A message in which each key of the job is a link to its field, under the field's label. */
function worded(cause, key, ofResult = false) {
  return cause.split(/(\[{1,2}[a-z_.]+\]{1,2}|(?<![\w'"-])[a-z]+(?:[._][a-z0-9]+)+)/).map((piece, index) => {
    const name = piece.replace(/[[\]]/g, "");
    const near = [`${key}.${name}`, `${key?.split(".").slice(0, -1).join(".")}.${name}`, name];
    const place = index % 2 && near.map(exactly).find(Boolean);
    if (!place) return piece;
    if (!ofResult) unfold(place);
    return link(ofResult ? titleOf(place).join(" › ") : place.dataset.label, place.dataset.path);
  });
}

export function wordMessages(result) {
  for (const message of result.querySelectorAll("[data-message]")) message.replaceChildren(...worded(message.textContent, "", true));
}

function describe(place, wrong) {
  const [input, error] = [inputOf(place), place.querySelector(":scope > .error")];
  const others = (input.getAttribute("aria-describedby") ?? "").split(" ").filter((id) => id && id !== error.id);
  input.setAttribute("aria-describedby", (wrong ? [error.id, ...others] : others).join(" "));
  place.classList.toggle("wrong", wrong);
  if (wrong && input !== place) input.setAttribute("aria-invalid", "true");
  else input.removeAttribute("aria-invalid");
  if (!wrong) error.replaceChildren();
  return error;
}

function markSheets(name, items) {
  for (const sheet of form.querySelectorAll("ullage-sheet")) {
    sheet.mark({ [name]: items.filter((item) => item.key === sheet.closest("[data-path]").dataset.path) });
  }
}

export function clearFaults() {
  for (const place of form.querySelectorAll(".wrong")) describe(place, false);
  summary.replaceChildren();
}

// A fault that has been seen to goes from its field. The summary stands until the next calculation.
form.addEventListener("input", ({ target }) => {
  const place = target.closest(".field.wrong, .figure.wrong");
  if (place) describe(place, false);
});

const inCell = (fault) => Boolean(fault.row || fault.line) && Boolean(sheetAt(fault.key));

function listed(fault) {
  const place = placeOf(fault.key);
  const where = [place && titleOf(place).join(" › "), fault.row && `row ${fault.row}`, fault.sheet && fault.column].filter(Boolean).join(", ");
  const again = fault.reload && [" ", make("a", { href: location.pathname }, "Reload this page"), " to go on."];
  return make("li", {}, place && [link(where, fault.key, fault.row), ": "], place ? worded(fault.cause, fault.key) : worded(fault.message ?? fault.cause), again);
}

export function showFaults(faults) {
  clearFaults();
  const position = (fault) => [...form.querySelectorAll("[data-path]")].indexOf(placeOf(fault.key));
  const positions = new Map([...new Map(faults.map((fault) => [fault.key, fault]))].map(([key, fault]) => [key, position(fault)]));
  const ordered = [...faults].sort((one, other) => positions.get(one.key) - positions.get(other.key));
  for (const fault of ordered.filter((fault) => !inCell(fault))) {
    const place = placeOf(fault.key);
    if (!place) continue;
    unfold(place);
    describe(place, true).append(...worded(fault.cause, fault.key), " ");
  }
  if (faults.some((fault) => fault.key)) markSheets("faults", ordered.filter(inCell));
  const more = ordered.length > MOST_LISTED && make("li", {}, `… and ${ordered.length - MOST_LISTED} more.`);
  const title = !faults.some((fault) => fault.key) ? "This did not go through" : faults.length > 1 ? `${faults.length} things to mend` : "One thing to mend";
  summary.append(notice("fail", make("strong", {}, title), make("ul", {}, ordered.slice(0, MOST_LISTED).map(listed), more)));
  if (placeOf(ordered[0].key)) goTo(ordered[0].key, ordered[0].row);
  else summary.focus();
  return title;
}

export const showSuspects = (suspects) => markSheets("suspects", suspects);
