// An element with data-wait follows a run or job. When that ends, the whole page is reloaded
// (data-reload) or just the part around the element, so that a form half filled in survives.

// A reload would cancel a form that is on its way, whose own edit may be what calls for it.
let sentAt = -Infinity;
document.addEventListener("submit", () => (sentAt = performance.now()));
const reload = () => setTimeout(() => location.reload(), sentAt + 10_000 - performance.now());

async function follow(box, polls = 0) {
  const warning = box.querySelector("[data-warning]");
  try {
    const response = await fetch(box.dataset.wait, { headers: { Accept: "application/json" } });
    // Signed out, or the work is gone: the page itself will say which.
    if ([401, 404].includes(response.status)) return reload();
    const state = await response.json();
    if (state.finished) return "reload" in box.dataset ? reload() : await swapIn(box);
    warning.textContent = state.warning;
    box.querySelector("[data-stage]")?.replaceChildren(state.stage);
    box.querySelector("[data-progress]")?.replaceChildren(state.progress);
    box.querySelectorAll(".stages li").forEach((stage, place) => {
      if (stage.className === state.stages[place]) return;
      stage.className = stage.lastElementChild.textContent = state.stages[place];
    });
  } catch {
    warning.textContent = "The server is not answering. Trying again…";
  }
  setTimeout(follow, polls < 40 ? 150 : 500, box, polls + 1);
}

async function swapIn(box) {
  const part = box.parentElement;
  const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
  const revision = (each) => each.querySelector("[name=seen]")?.value;
  // After someone else's edit, a new verdict beside the old pairs would mislead.
  if (!page.getElementById(part.id) || revision(page) !== revision(document)) return reload();
  part.replaceChildren(...page.getElementById(part.id).childNodes);
  part.querySelectorAll("[data-wait]").forEach((each) => follow(each));
}

document.querySelectorAll("[data-wait]").forEach((box) => follow(box));
