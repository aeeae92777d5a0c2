// Follow a run's stages, and show its result as soon as there is one.
const progress = document.getElementById("progress");
const offline = document.getElementById("offline");
const started = Date.now();
let shown = "";

async function poll() {
  try {
    const response = await fetch(progress.dataset.url);
    // Signed out, or the run is gone: the page itself will say which.
    if (response.redirected || response.status === 404) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    const html = await response.text();
    if (html !== shown) progress.innerHTML = shown = html;
    if (progress.querySelector("[data-finished=yes]")) return location.reload();
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
  setTimeout(poll, Date.now() - started < 10_000 ? 150 : 1000);
}

poll();
