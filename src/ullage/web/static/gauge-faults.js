// Asking the server, and putting what it refuses at the field.

import { send } from "./app.js";

const LOST = "The server did not answer. Check the connection, and try again.";

/** The response's text as `text`, or else `faults`. With no body it is a GET. */
export async function ask(url, body) {
  try {
    const response = await (body ? send(url, body) : fetch(url));
    return response.ok ? { text: await response.text() } : { faults: (await response.json()).faults };
  } catch {
    return { faults: [{ cause: LOST, message: LOST }] };
  }
}

/** The elements of a part of a page, which the server has rendered and escaped. */
export const parsed = (html) => [...new DOMParser().parseFromString(html, "text/html").body.children];

export const fieldOf = (name) => document.querySelector(`[data-field="${CSS.escape(name ?? "")}"]:not([hidden])`);

export function unmark(scope) {
  for (const error of scope.querySelectorAll(".error")) error.textContent = "";
  for (const control of scope.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
}

/** Show a text at a field, unfolded, and give its control. */
export function mark(field, text) {
  const [error, control] = [field.querySelector(".error"), field.querySelector("input, select")];
  if (!error.textContent.includes(text)) error.textContent = `${error.textContent} ${text}`.trim();
  control.setAttribute("aria-invalid", "true");
  for (let fold = field.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  return control;
}
