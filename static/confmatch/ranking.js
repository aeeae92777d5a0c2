// Each .ranker has a .ranked list and an .unranked one. Rows move by drag, button or arrow key.
import { RequestError, Saver, request } from "./saving.js";

const rankers = document.getElementById("rankers");
const order = () => [...document.querySelectorAll(".ranked > li")].map((row) => Number(row.dataset.key));
let seen = order();
let sent = null; // an order whose answer never came may still have been stored

const saver = new Saver({
  isDirty: () => sent !== null || String(order()) !== String(seen),
  async send() {
    sent ??= order();
    await request(location.pathname, { order: sent, seen });
    [seen, sent] = [sent, null];
  },
  // Show the ranking as it is stored, with whatever has closed or gone meanwhile.
  async takeBack() {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(15_000) });
    const stored = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("rankers");
    if (!stored) throw new RequestError(0);
    rankers.replaceChildren(...stored.childNodes);
    [seen, sent] = [order(), null];
    allowDragging();
  },
});

function moved(row) {
  const isRanked = row.parentElement.matches(".ranked");
  const place = [...row.parentElement.children].indexOf(row) + 1;
  document.getElementById("moved").textContent = `${row.dataset.name}: ${isRanked ? `place ${place}` : "not ranked"}`;
  saver.save();
}

function move(row, how, button) {
  const ranker = row.closest(".ranker");
  const next = row.nextElementSibling ?? row.previousElementSibling;
  if (how === "rank") ranker.querySelector(".ranked").append(row);
  else if (how === "unrank") ranker.querySelector(".unranked").prepend(row);
  else if (!row.parentElement.matches(".ranked")) return;
  else if (how === "up") row.previousElementSibling?.before(row);
  else row.nextElementSibling?.after(row);
  // After Rank, the next row's Rank has the focus, so that one key can go down the list.
  if (how === "rank") (next?.querySelector("[data-move=rank]") ?? row.querySelector("[data-move=up]")).focus();
  else (how === "unrank" ? row.querySelector("[data-move=rank]") : button).focus();
  moved(row);
}

function allowDragging() {
  rankers.querySelectorAll(".ranker").forEach((ranker, number) => {
    for (const list of ranker.querySelectorAll(".ranked, .unranked")) {
      Sortable.create(list, {
        group: `ranker-${number}`,
        sort: list.matches(".ranked"),
        filter: "button, .closed",
        preventOnFilter: false,
        delay: 150,
        delayOnTouchOnly: true, // so that a swipe still scrolls
        animation: 120,
        onEnd: ({ item }) => moved(item),
      });
    }
  });
}

rankers.addEventListener("click", ({ target }) => {
  if (target.dataset.move) move(target.closest("li"), target.dataset.move, target);
});
rankers.addEventListener("keydown", (event) => {
  const how = { ArrowUp: "up", ArrowDown: "down" }[event.key];
  const row = event.target.closest(".ranked > li");
  if (!how || !row) return;
  event.preventDefault();
  move(row, how, event.target);
});
allowDragging();
