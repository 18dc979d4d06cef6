// What every page shares: requests that pass the guards, forms that outlive a reload, and the links of a result.

/** POST to this server. FormData, URLSearchParams and Blob go as they are, anything else as JSON. Gives the Response. */
export function send(url, body, options = {}) {
  const headers = { "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content, ...options.headers };
  const asItIs = body == null || [FormData, URLSearchParams, Blob].some((kind) => body instanceof kind);
  if (!asItIs) headers["Content-Type"] = "application/json";
  return fetch(url, { method: "POST", ...options, headers, body: asItIs ? body : JSON.stringify(body) });
}

// A <form data-keep> keeps what is typed for as long as its tab is open. Forms with one data-keep="name" share it.

const UNKEPT = ["password", "file", "hidden", "submit", "button", "reset"];
const ticks = (control) => control.type === "checkbox" || control.type === "radio";
const slot = (control) => (ticks(control) ? `${control.name}=${control.value}` : control.name);
const controls = (form) =>
  [...form.elements].filter((control) => control.name && "value" in control && !UNKEPT.includes(control.type));

function shelf(form) {
  const place = [...document.querySelectorAll("form[data-keep]")].indexOf(form);
  return `ullage:${form.dataset.keep || `${location.pathname}${location.search}#${place}`}`;
}

function remember({ target: { form } }) {
  if (!form?.matches("[data-keep]")) return;
  const typed = controls(form).map((control) => [slot(control), ticks(control) ? control.checked : control.value]);
  try {
    sessionStorage.setItem(shelf(form), JSON.stringify(typed));
  } catch {
    // The browser allows no storage. The form still works.
  }
}

// Fields are never refilled beside an answer that the server worked out from other figures: on a page that came
// with a query or from a POST, the server's values stand.
function restore(form) {
  if (location.search || "answered" in document.body.dataset) return;
  let typed;
  try {
    typed = new Map(JSON.parse(sessionStorage.getItem(shelf(form))));
  } catch {
    return;
  }
  for (const control of controls(form).filter((control) => typed.has(slot(control)))) {
    const [property, kept] = [ticks(control) ? "checked" : "value", typed.get(slot(control))];
    if (control[property] === kept) continue;
    if (control.options && ![...control.options].some((option) => option.value === kept)) continue;
    control[property] = kept;
  }
}

document.querySelectorAll("form[data-keep]").forEach(restore);
document.addEventListener("input", remember);
document.addEventListener("change", remember);

// An <a data-download> shows that it is working, as a certificate takes seconds, and a refusal leaves the page as it is.
async function download(link) {
  if (link.ariaBusy === "true") return;
  link.ariaBusy = "true";
  document.querySelector("#download-failed")?.remove();
  try {
    const response = await fetch(link.href, { headers: { Accept: "application/json" } });
    if (!response.ok) return refuse(link, await causeOf(response));
    const name = response.headers.get("Content-Disposition")?.match(/filename\*=UTF-8''([^;]+)/i)?.[1] ?? "";
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch {
    refuse(link, "The server does not answer. Check that it is still running.");
  } finally {
    link.ariaBusy = null;
  }
}

async function causeOf(response) {
  const { faults } = await response.json().catch(() => ({}));
  return faults?.map((fault) => fault.message).join(" ") || `The download failed (${response.status}). Try again.`;
}

function refuse(link, textContent) {
  const notice = { id: "download-failed", className: "notice fail", role: "alert", textContent };
  link.parentElement.after(Object.assign(document.createElement("div"), notice));
}

document.addEventListener("click", (event) => {
  const file = event.target.closest("a[data-download]");
  if (file) {
    event.preventDefault();
    download(file);
  }
  const link = event.target.closest("a[data-row]");
  if (link) {
    event.preventDefault();
    const detail = { row: Number(link.dataset.row), check: link.dataset.check };
    link.dispatchEvent(new CustomEvent("ullage-row", { bubbles: true, detail }));
  }
  const within = event.target.closest("a[href^='#']");
  if (within) document.getElementById(within.hash.slice(1))?.closest("details")?.setAttribute("open", "");
  if (event.target.closest("[data-back]")) history.back();
});

// What is folded away on the screen is still printed, but for long tables.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll(".result details:not([open], :has(.tall))")];
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
