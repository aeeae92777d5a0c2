// On an import's preview, each answer is sent as it is given, and the page shows its effect.

const preview = document.getElementById("preview");
const status = document.getElementById("live-status");
const waiting = [];
preview.classList.add("live");

preview.addEventListener("change", ({ target }) => {
  if (target.closest("[data-group]")) return tickTogether(target);
  if (!target.form?.matches("[data-live]")) return;
  const body = new URLSearchParams({ form: "answers", [target.name]: target.value });
  body.set("csrfmiddlewaretoken", target.form.elements.csrfmiddlewaretoken.value);
  if (waiting.push(body) === 1) sendAll();
});

async function sendAll() {
  say("Reading the files again…");
  try {
    let page;
    while (waiting.length) {
      page = await load({ method: "POST", body: waiting[0] });
      // Only the last answer's preview is worth waiting for.
      while (waiting.length === 1 && page.querySelector("[data-wait]")) {
        await new Promise((resolve) => setTimeout(resolve, 200));
        page = await load();
      }
      waiting.shift();
    }
    show(page);
  } catch {
    waiting.length = 0;
    say("Your answer may not have arrived. Reload the page to see.");
  }
}

async function load(options) {
  const response = await fetch(location.href, options);
  if (!response.ok) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// What was open, ticked, scrolled to or in focus stays so.
function show(page) {
  const fresh = page.getElementById("preview");
  if (!fresh) return location.reload();
  const open = [...preview.querySelectorAll("details[open]")].map((each) => each.id);
  const ticked = [...preview.querySelectorAll("[name=remove]:checked")].map((each) => each.value);
  const focused = document.activeElement;
  const [part, top] = [focused.closest("[id]")?.id, focused.getBoundingClientRect().top];
  const left = focused.closest(".scroll")?.scrollLeft;

  preview.replaceChildren(...fresh.childNodes);
  for (const each of preview.querySelectorAll("details")) each.open ||= open.includes(each.id);
  for (const box of preview.querySelectorAll("[name=remove]")) box.checked = ticked.includes(box.value);
  const same = [...document.getElementsByName(focused.name)].find((each) => each.closest("[id]").id === part);
  same?.focus({ preventScroll: true });
  same?.closest(".scroll")?.scrollTo({ left });
  if (same) scrollBy(0, same.getBoundingClientRect().top - top);

  const refusal = page.querySelector("main > .notice.error");
  const unsettled = preview.querySelectorAll("#questions .notice").length;
  if (refusal) say(refusal.textContent);
  else if (unsettled) say(`Still to settle: ${unsettled}.`);
  else say(preview.querySelector("[name=confirm]") ? "Ready to import." : "The files cannot be read this way.");
}

function tickTogether(box) {
  const [all, ...items] = box.closest("[data-group]").querySelectorAll("input");
  if (box === all) items.forEach((item) => (item.checked = all.checked));
  else if (!box.checked) all.checked = false;
}

function say(text) {
  status.textContent = text;
  status.hidden = false;
}
