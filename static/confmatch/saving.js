// Talking to the server, and never leaving it unclear whether a change is saved.

export class RequestError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  // The server understood and said no, so asking again cannot help.
  get isFinal() {
    return this.status === 400 || this.status === 409;
  }
}

export async function request(url, body) {
  const options = { headers: { Accept: "application/json" }, signal: AbortSignal.timeout(15_000) };
  if (body) {
    // Read each time, since signing in again in another tab replaces it.
    options.headers["X-CSRFToken"] = document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
    Object.assign(options, { method: "POST", body: JSON.stringify(body) });
  }
  const response = await fetch(url, options).catch(() => null);
  const data = await response?.json().catch(() => null);
  if (!response?.ok || !data) throw new RequestError(response?.status ?? 0, data?.error);
  return data;
}

// Sends one batch at a time while `isDirty()`, and retries until that works or is refused.
// After a refusal, `takeBack` drops what was refused, so that later changes are still saved.
export class Saver {
  failed = false;
  #busy = false;
  #refusal = null;
  #pause = 0;
  #timer;

  constructor({ isDirty, send, takeBack, onSettled = () => {} }) {
    Object.assign(this, { isDirty, send, takeBack, onSettled });
    this.box = document.getElementById("saving");
    this.retry = this.box.querySelector("button");
    this.retry.addEventListener("click", () => this.save());
    window.addEventListener("online", () => this.save());
    window.addEventListener("focus", () => this.save());
    window.addEventListener("beforeunload", (event) => {
      if (isDirty()) event.preventDefault();
    });
  }

  async save() {
    if (this.#busy || !this.isDirty()) return;
    clearTimeout(this.#timer);
    this.#busy = true;
    if (!this.failed) this.say("Saving…");
    let error = null;
    try {
      while (this.isDirty()) await this.send().catch((caught) => this.#giveUp(caught));
    } catch (caught) {
      error = caught;
    }
    this.#busy = false;
    this.#settle(error);
  }

  say(text, tone = "") {
    this.box.firstElementChild.textContent = text;
    this.box.className = `saving ${tone}`;
  }

  async #giveUp(error) {
    if (!error.isFinal) throw error;
    await this.takeBack();
    this.#refusal = error.message || "Please try again.";
  }

  #settle(error) {
    this.failed = Boolean(error);
    this.retry.hidden = !error;
    document.getElementById("signed-out").hidden = ![401, 403].includes(error?.status);
    this.#pause = error ? Math.min(2 * this.#pause || 1000, 10_000) : 0;
    if (error) {
      this.say("Not saved. Trying again…", "error");
      this.#timer = setTimeout(() => this.save(), this.#pause);
    } else if (this.#refusal) {
      this.say(`Not saved. ${this.#refusal}`, "error");
      this.#refusal = null;
    } else this.say("✓ Saved", "success");
    this.onSettled();
  }
}
