// The bidding page. It knows every title, and builds rows and fetches abstracts as they are needed.
import { BidStore, WANTED } from "./bid-store.js";
import { request } from "./saving.js";

const ROWS_AT_A_TIME = 30;
const KEYS = { 1: "eager", 2: "willing", 3: "neutral", 4: "reluctant", 5: "unwilling", c: "conflict", 0: null };
const REFUSALS = {
  closed: "bidding is closed",
  conflict: "you have declared a conflict",
  outdated: "you made a later bid elsewhere",
  gone: "the paper is no longer open to you",
  malformed: "the server did not understand it, so reload the page and bid again",
};

const $ = (id) => document.getElementById(id);
const urls = $("bidding").dataset;
const data = JSON.parse($("data").textContent);
const papers = data.papers.map(([key, id, title, topics, requested, needs, fits]) => {
  return { key, id, title, topics, requested, needs, fits };
});
const details = new Map(Object.entries(data.details).map(([key, text]) => [Number(key), text]));
const store = new BidStore(data, urls.state, showState);
const byId = new Intl.Collator("en", { numeric: true }).compare;

let found = null; // the keys that the search found, or null with no search
let searchNote = "";
let listed = []; // fixed until a filter changes, so that rows do not jump away under a bid
const rows = new Map();

// Filtering

function matches(paper) {
  const [show, topic, bid] = [$("show").value, Number($("topic").value), store.bid(paper.key)];
  return (
    !store.gone.has(paper.key) &&
    (show ? (bid ?? "none") === show : bid !== "conflict") &&
    (!topic || paper.topics.includes(topic)) &&
    (found?.has(paper.key) ?? true)
  );
}

function relist() {
  listed = papers.filter(matches);
  if ($("order").value) listed.sort((a, b) => byId(a.id, b.id));
  rows.clear();
  $("papers").replaceChildren();
  addRows();
}

async function search() {
  const text = $("search").value.trim();
  const answer = text && (await request(`${urls.search}?q=${encodeURIComponent(text)}`).catch(() => null));
  if (text !== $("search").value.trim()) return;
  const inTitle = (paper) => paper.title.toLowerCase().includes(text.toLowerCase());
  found = text ? new Set(answer?.papers ?? papers.filter(inTitle).map((paper) => paper.key)) : null;
  searchNote = text && !answer ? " The server is not answering, so only titles were searched." : "";
  relist();
}

// Rows

function addRows() {
  for (const paper of listed.slice(rows.size, rows.size + ROWS_AT_A_TIME)) {
    const row = $("offer").content.firstElementChild.cloneNode(true);
    const part = (name) => row.querySelector(`.${name}`);
    row.dataset.key = paper.key;
    part("id").textContent = paper.id;
    part("title").textContent = paper.title || "Untitled";
    part("topics").textContent = paper.topics.map((topic) => data.topics[topic]).join(" · ");
    part("choices").ariaLabel = `Your bid on paper ${paper.id}`;
    for (const flag of ["requested", "needs", "fits"]) part(flag).hidden = !paper[flag];
    rows.set(paper.key, row);
    $("papers").append(row);
  }
  $("more").hidden = rows.size >= listed.length;
  showState();
  loadDetails();
}

async function loadDetails() {
  const wanted = [...rows.keys()].filter((key) => !details.has(key)).slice(0, 100);
  showDetails("Loading the abstract…");
  if (!wanted.length) return;
  try {
    const answer = await request(`${urls.details}?papers=${wanted}`);
    for (const key of wanted) details.set(key, answer[key] ?? { abstract: "", authors: "" });
    loadDetails();
  } catch {
    showDetails("The abstract could not be loaded yet.");
    clearTimeout(loadDetails.timer);
    loadDetails.timer = setTimeout(loadDetails, 5000);
  }
}

function showDetails(meanwhile) {
  const unfilled = [...rows].filter(([, row]) => !row.dataset.filled);
  for (const [key, row] of unfilled) {
    row.querySelector(".abstract").textContent = details.get(key)?.abstract ?? meanwhile;
    row.querySelector(".authors").textContent = details.get(key)?.authors ?? "";
    if (details.has(key)) row.dataset.filled = "yes";
  }
  offerExpanding(unfilled.map(([, row]) => row));
}

// All are measured before any changes, so that the browser lays the page out once.
function offerExpanding(some) {
  const isCut = some.map((row) => {
    const { scrollHeight, clientHeight } = row.querySelector(".abstract");
    return scrollHeight > clientHeight + 1 || row.matches(".expanded");
  });
  some.forEach((row, place) => (row.querySelector(".expand").hidden = !isCut[place]));
}

// State

function showState() {
  for (const [key, row] of rows) showRow(key, row);
  const live = papers.filter(({ key }) => !store.gone.has(key) && store.bid(key) !== "conflict");
  const wanted = live.filter(({ key }) => WANTED.includes(store.bid(key))).length;
  const target = Math.min(data.target, live.length);
  $("goal").textContent = `Eager or Willing: ${wanted}${wanted < target ? ` of ${target}` : " ✓"}`;
  Object.assign($("progress"), { max: target || 1, value: target ? wanted : 1 });
  $("undo").disabled = !store.canUndo;

  const count = papers.filter(matches).length;
  setText($("count"), `Showing ${count} of ${live.length} papers.${searchNote}`);
  $("nothing").hidden = listed.length > 0;
  $("bulk").hidden = !$("bulk-bid").value;
  $("bulk").textContent = `Set ${bulkKeys().length} to ${$("bulk-bid").selectedOptions[0].text}`;
  const reasons = [...new Set(store.refused.values())].map((reason) => REFUSALS[reason]);
  $("refusal").hidden = !reasons.length;
  setText($("refusal"), `Not every bid was saved: ${reasons.join("; ")}.`);
}

function showRow(key, row) {
  const [bid, isOpen] = [store.bid(key), store.isOpen(key)];
  const [text, tone] = rowState(key);
  const signature = [bid, isOpen, text, store.gone.has(key)].join();
  if (row.dataset.shown === signature) return;
  row.dataset.shown = signature;
  row.hidden = store.gone.has(key);
  for (const button of row.querySelectorAll("button[value]")) button.disabled = !store.takes(key, button.value);
  for (const button of row.querySelectorAll(".choices button")) button.ariaPressed = button.value === bid;
  row.querySelector(".clear").hidden = !bid || !isOpen;
  Object.assign(row.querySelector(".state"), { textContent: text, className: `state grow ${tone}` });
}

function rowState(key) {
  if (store.isPending(key)) return store.saver.failed ? ["Not saved yet", "error"] : ["Saving…", ""];
  if (store.refused.has(key)) return [`Not saved: ${REFUSALS[store.refused.get(key)]}`, "error"];
  if (store.touched.has(key)) return ["Saved", "success"];
  return [store.isOpen(key) ? "" : "Closed", ""];
}

// Rewriting a live region, even unchanged, makes a screen reader say it again.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Acting

function bulkKeys() {
  const takesBid = ({ key }) => store.isOpen(key) && store.bid(key) !== "conflict";
  return papers.filter((paper) => matches(paper) && takesBid(paper)).map(({ key }) => key);
}

function bidOn(row, bid) {
  const key = Number(row.dataset.key);
  const isFinal = bid === "conflict" && store.bid(key) !== bid && !store.isOpen(key);
  if (isFinal && !confirm("Declare a conflict? This paper is closed, so only a chair can take that back.")) return;
  store.set([key], bid);
}

function expand(row) {
  row.querySelector(".expand").ariaExpanded = row.classList.toggle("expanded");
}

function focusRow(row) {
  row?.focus({ preventScroll: true });
  row?.scrollIntoView({ block: "nearest" });
}

function neighbour(row, forward) {
  if (forward && !row.nextElementSibling) addRows();
  const next = forward ? row.nextElementSibling : row.previousElementSibling;
  return next?.hidden ? neighbour(next, forward) : next;
}

$("papers").addEventListener("click", ({ target }) => {
  const row = target.closest(".offer");
  if (target.matches(".expand")) expand(row);
  else if (target.matches("button")) bidOn(row, target.value || null);
  if (target.matches(".clear")) focusRow(row);
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [key, row] = [event.key.toLowerCase(), event.target.closest(".offer")];
  const firstInView = () => [...rows.values()].find((each) => each.getBoundingClientRect().top > 60);
  if (event.target === $("search") && key === "enter") search().then(() => focusRow(firstInView()));
  else if (event.target.matches("input, select, textarea")) return;
  else if (key === "/") $("search").focus();
  else if (key === "u") focusRow(rows.get(store.undo()));
  else if (!row && (key === "j" || key === "k" || key in KEYS)) focusRow(firstInView());
  else if (!row) return;
  else if (key === "j" || key === "arrowdown") focusRow(neighbour(row, true));
  else if (key === "k" || key === "arrowup") focusRow(neighbour(row, false));
  else if (key === "o") expand(row);
  else if (key in KEYS && !event.repeat) {
    bidOn(row, KEYS[key]);
    if (KEYS[key]) focusRow(neighbour(row, true));
  } else return;
  event.preventDefault();
});

$("search").addEventListener("input", () => {
  clearTimeout(search.timer);
  search.timer = setTimeout(search, 200);
});
$("search").addEventListener("keydown", ({ key }) => key === "Enter" && clearTimeout(search.timer));
for (const id of ["topic", "show", "order"]) $(id).addEventListener("change", relist);
$("bulk-bid").addEventListener("change", showState);
$("bulk").addEventListener("click", () => {
  const bid = $("bulk-bid").value;
  $("bulk-bid").value = "";
  store.set(bulkKeys(), bid === "none" ? null : bid);
  showState();
  $("bulk-bid").focus();
});
$("undo").addEventListener("click", () => store.undo());
$("reset").addEventListener("click", () => {
  for (const id of ["search", "topic", "show"]) $(id).value = "";
  search();
});
$("more").addEventListener("click", addRows);
window.addEventListener("resize", () => offerExpanding([...rows.values()]));
new IntersectionObserver(([end]) => end.isIntersecting && addRows(), { rootMargin: "800px" }).observe($("more"));

const topics = new Set(papers.flatMap((paper) => paper.topics));
for (const [key, name] of Object.entries(data.topics).sort((a, b) => byId(a[1], b[1]))) {
  if (topics.has(Number(key))) $("topic").add(new Option(name, key));
}
$("topic").hidden = !topics.size;
relist();
