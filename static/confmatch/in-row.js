// A link with data-in-row opens its page's #candidates under its own row of the table.
// Without this script, it leads to that page.

let opener, panel;

function close() {
  panel?.remove();
  opener?.setAttribute("aria-expanded", "false");
  opener?.focus();
  opener = panel = undefined;
}

async function load(address) {
  const cell = panel.firstChild;
  try {
    const page = new DOMParser().parseFromString(await (await fetch(address)).text(), "text/html");
    const revision = (each) => each.querySelector("[name=seen]")?.value;
    // After someone else's edit, the candidates would not fit the rows around them.
    if (revision(page) !== revision(document)) return location.reload();
    const candidates = page.getElementById("candidates");
    cell.replaceChildren(candidates);
    const row = cell.parentElement.previousElementSibling;
    for (const back of candidates.querySelectorAll("[name=back]")) back.value = `${location.search}#${row.id}`;
    candidates.querySelector("[data-close]").hidden = false;
    candidates.focus();
  } catch {
    if (cell.isConnected) location.assign(address); // whose page will say what is wrong
  }
}

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-close]")) return close();
  const link = event.target.closest("a[data-in-row]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (link.closest("#candidates") && !panel) return;
  event.preventDefault();
  if (panel?.contains(link)) return load(link.href);
  const wasOpen = link === opener;
  close();
  if (wasOpen) return;
  opener = link;
  opener.setAttribute("aria-expanded", "true");
  panel = Object.assign(document.createElement("tr"), { className: "in-row" });
  const waiting = Object.assign(document.createElement("p"), { className: "busy", role: "status" });
  waiting.append("Finding candidates…");
  Object.assign(panel.insertCell(), { colSpan: 2 }).append(waiting);
  link.closest("tr").after(panel);
  load(link.href);
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!panel?.contains(form) || form.method !== "get") return;
  event.preventDefault();
  load(`${form.action}?${new URLSearchParams(new FormData(form))}`);
});

document.addEventListener("keydown", (event) => event.key === "Escape" && close());
