// Follows a simulated delivery. The server words every figure, and shows the ticket once it has ended.

const INTERVAL = 300; // ms
const [FLOOR, DEPTH] = [170, 140]; // of the tank in the drawing
const display = document.querySelector("#display");
const words = document.querySelector("#words");

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function show(state) {
  write(words, state.words);
  for (const part of display.querySelectorAll("[data-compartment]")) {
    const now = state.compartments[part.dataset.compartment];
    if (!now) continue;
    part.classList.toggle("flowing", now.flowing);
    part.classList.toggle("unread", !now.read);
    part.querySelector(".liquid")?.setAttribute("y", FLOOR - DEPTH * now.share);
    for (const figure of part.querySelectorAll("[data-figure]")) write(figure, now[figure.dataset.figure]);
  }
  const alarms = document.querySelector("#alarms");
  for (const text of state.alarms.slice(alarms.children.length)) {
    const className = `notice ${text.startsWith("FAULT") ? "fail" : "warning"}`;
    alarms.append(Object.assign(document.createElement("p"), { className, textContent: text }));
  }
}

async function follow() {
  try {
    const response = await fetch(display.dataset.follow, { cache: "no-store" });
    const state = response.ok && (await response.json());
    if (!state || state.ended) return location.reload();
    show(state);
    setTimeout(follow, INTERVAL);
  } catch {
    write(words, "The server does not answer. These figures are old.");
    setTimeout(follow, 10 * INTERVAL);
  }
}

if (display.dataset.follow) follow();
