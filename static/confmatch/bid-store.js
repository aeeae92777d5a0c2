// A reviewer's bids: what the server holds, and what is still on its way there.
// Unsaved bids are also kept in localStorage, so they outlive the tab and the session.
import { Saver, request } from "./saving.js";

export const WANTED = ["eager", "willing"];
const BATCH = 1000;
const MAX_AGE = 365 * 24 * 3600;

export class BidStore {
  #saved = new Map();
  #ranks = new Map();
  #pending = new Map();
  #batch = [];
  #undo = [];
  #open = null;
  #writes = 0;

  // Why a paper's last change was refused, and the papers saved since the page opened.
  refused = new Map();
  touched = new Set();
  gone = new Set();

  constructor(data, url, onChange) {
    Object.assign(this, { url, onChange, reviewer: data.reviewer });
    this.papers = data.papers.map(([key]) => key);
    this.prefix = `confmatch ${url} ${data.reviewer} `;
    this.#take(data);
    this.saver = new Saver({
      isDirty: () => this.#pending.size > 0,
      send: () => this.#send(),
      takeBack: () => this.#takeBack(),
      onSettled: () => this.#settled(),
    });
    this.tabs = new BroadcastChannel(this.prefix);
    this.tabs.onmessage = () => this.refresh();
    window.addEventListener("focus", () => this.refresh());
    withStorage((storage) => {
      for (const key of Object.keys(storage).filter((key) => key.startsWith(this.prefix))) {
        this.#pending.set(Number(key.slice(this.prefix.length)), JSON.parse(storage[key]));
      }
    });
    this.saver.save();
  }

  bid(paper) {
    return (this.#pending.has(paper) ? this.#pending.get(paper).bid : this.#saved.get(paper)) ?? null;
  }

  isPending(paper) {
    return this.#pending.has(paper);
  }

  isOpen(paper) {
    return !this.gone.has(paper) && (this.#open?.has(paper) ?? true);
  }

  takes(paper, bid) {
    return bid === "conflict" || this.isOpen(paper);
  }

  get canUndo() {
    return this.#undo.length > 0;
  }

  set(papers, bid) {
    const changing = papers.filter((paper) => this.takes(paper, bid) && this.bid(paper) !== bid);
    if (!changing.length) return;
    this.#undo.push(changing.map((paper) => [paper, this.bid(paper), this.#rank(paper)]));
    // A rank that an undo has yet to bring back must outlast the next wanted bid.
    const rank = (paper) => (WANTED.includes(bid) ? this.#pending.get(paper)?.rank : undefined);
    this.#queue(changing.map((paper) => [paper, bid, rank(paper)]));
  }

  // Returns the first paper that it changed.
  undo() {
    const earlier = this.#undo.pop();
    if (earlier) this.#queue(earlier);
    return earlier?.[0][0];
  }

  // Another tab, another device or a chair may have changed something.
  async refresh() {
    const writes = this.#writes;
    const state = await request(this.url).catch(() => null);
    if (state?.reviewer !== this.reviewer) return;
    if (writes !== this.#writes) return this.refresh(); // this answer may predate our own save
    this.#take(state);
    const offered = new Set(state.papers);
    this.gone = new Set(this.papers.filter((paper) => !offered.has(paper)));
    this.onChange();
  }

  // As it will be once everything is saved: a paper that is no longer wanted loses its rank.
  #rank(paper, change = this.#pending.get(paper)) {
    return change?.rank ?? (!change || WANTED.includes(change.bid) ? this.#ranks.get(paper) : undefined);
  }

  #take({ bids, ranks, open }) {
    const byPaper = (values) => new Map(Object.entries(values).map(([paper, value]) => [Number(paper), value]));
    [this.#saved, this.#ranks] = [byPaper(bids), byPaper(ranks)];
    this.#open = open && new Set(open);
  }

  #queue(changes) {
    for (const [paper, bid, rank] of changes) {
      // Only a conflict that this page has shown can be withdrawn from it.
      const withdraws = this.bid(paper) === "conflict" || Boolean(this.#pending.get(paper)?.withdraws);
      const change = { bid, rank, withdraws, at: Date.now() };
      this.#pending.set(paper, change);
      this.refused.delete(paper);
      withStorage((storage) => storage.setItem(this.prefix + paper, JSON.stringify(change)));
    }
    this.onChange();
    this.saver.save();
  }

  async #send() {
    this.#batch = [...this.#pending].slice(0, BATCH);
    const changes = this.#batch.map(([paper, { bid, rank, withdraws, at }]) => {
      const age = Math.min(Math.max(0, (Date.now() - at) / 1000), MAX_AGE);
      return { paper, bid, rank, withdraws_conflict: withdraws, age };
    });
    const { bids, refused } = await request(this.url, { reviewer: this.reviewer, changes });
    this.#writes += 1;
    for (const [paper, change] of this.#batch) {
      this.#saved.set(paper, bids[paper]);
      this.touched.add(paper);
      if (refused[paper]) this.refused.set(paper, refused[paper]);
      else this.#ranks.set(paper, this.#rank(paper, change));
      this.#forget(paper, change);
    }
    this.tabs.postMessage("changed");
  }

  #takeBack() {
    for (const [paper, change] of this.#batch) {
      this.refused.set(paper, "malformed");
      this.#forget(paper, change);
    }
  }

  // Unless a later change has taken its place.
  #forget(paper, change) {
    if (this.#pending.get(paper) === change) this.#pending.delete(paper);
    withStorage((storage) => {
      const key = this.prefix + paper;
      if (storage.getItem(key) === JSON.stringify(change)) storage.removeItem(key);
    });
  }

  #settled() {
    if (this.refused.size && !this.saver.failed) {
      this.saver.say(`${this.refused.size} not saved`, "error");
      this.refresh();
    }
    this.onChange();
  }
}

// Storage may be full or forbidden. The page then still warns before it is closed.
function withStorage(use) {
  try {
    use(localStorage);
  } catch {}
}
