// The list of procedures: which have a draft, and opening a job file with its files.

import { send } from "./app.js";
import { AS_JSON, decoded, faultsOf, make, notice, recall, store, succeeded } from "./calibrate-parts.js";

const picker = document.querySelector("#job-files");
const remarks = document.querySelector("#job-remarks");
const chosen = new Map(); // files may be chosen in several goes, since they may lie in several folders
const isJob = (file) => /\.(toml|zip)$/i.test(file.name);
const say = (tone, ...texts) => remarks.replaceChildren(notice(tone, texts.map((text) => make("p", {}, text))));

picker.addEventListener("change", async () => {
  const picked = [...picker.files];
  picker.value = "";
  if (picked.filter(isJob).length > 1) return say("fail", "Choose one job file or zip at a time.");
  for (const file of picked) chosen.set(isJob(file) ? "" : file.name.toLowerCase(), file);
  if (!chosen.has("")) return say("warning", "Now choose the job file (.toml). If you have only a spreadsheet, choose a procedure above.");

  const body = new FormData();
  body.append("job", chosen.get(""));
  const response = await send("/calibrate/open", body, AS_JSON).catch(() => null);
  if (!succeeded(response)) return say("fail", ...(await faultsOf(response)).map((fault) => fault.message ?? fault.cause));
  const { procedure, job, names, files: packed } = await response.json();
  const files = decoded(packed);
  const needed = Object.entries(names).filter(([name]) => !files[name]);
  const lacking = needed.map(([, bare]) => bare).filter((bare) => !chosen.has(bare.toLowerCase()));
  if (lacking.length) return say("warning", `${chosen.get("").name} needs ${lacking.join(", ")} too. Choose that here next.`);

  for (const [name, bare] of needed) files[name] = new Blob([await chosen.get(bare.toLowerCase()).arrayBuffer()]);
  try {
    await store({ opening: { procedure, job, files } });
  } catch {
    return say("fail", "This browser allows no storage, which opening a job needs. Leave private browsing, or allow site data.");
  }
  location.href = `/calibrate/${procedure}?start=upload`;
});

for (const link of document.querySelectorAll("[data-draft]")) {
  recall(link.dataset.draft).then((draft) => (link.hidden = !draft?.edited), () => {});
}
