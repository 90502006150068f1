// Keeps the board current from the server's feed, and says so loudly when it is not.

const STALE_AFTER = 6000;
const live = document.getElementById("live");
const stale = document.getElementById("stale");
const people = document.getElementById("people");
const filter = document.getElementById("filter");
let source;
let heardAt = Date.now();
let connectedAt = 0;
let ended = false;

function connect() {
  source?.close();
  connectedAt = Date.now();
  source = new EventSource(live.dataset.feed);
  source.onmessage = (message) => show(JSON.parse(message.data));
  source.addEventListener("ended", () => {
    ended = true;
    source.close();
    watch();
  });
}

// Keyboard focus stays where it was when the element that had it is replaced.
function keepingFocus(change) {
  const had = document.activeElement;
  const part = had.parentElement?.closest("#people, #attention, #totals, #groups");
  change();
  if (had.isConnected || !part) return;
  const twin = had.id ? `#${CSS.escape(had.id)}` : `[href="${CSS.escape(had.getAttribute("href"))}"]`;
  part.querySelector(twin)?.focus({ preventScroll: true });
}

function show(news) {
  keepingFocus(() => {
    for (const [id, html] of Object.entries(news.parts ?? {})) document.getElementById(id).innerHTML = html;
    if (news.all !== undefined) people.innerHTML = news.all;
    if (news.rows) {
      for (const row of [...people.children]) {
        if (Object.hasOwn(news.rows, row.dataset.number)) row.outerHTML = news.rows[row.dataset.number];
      }
    }
  });
  if (news.all !== undefined || news.rows) applyFilter();
  live.querySelector("time").textContent = news.at;
  heardAt = Date.now();
  live.classList.add("connected");
  watch();
}

function applyFilter() {
  const { q, show: tag, squad } = Object.fromEntries(new FormData(filter));
  const words = q.toLowerCase().split(/\s+/);
  let shown = 0;
  for (const row of people.children) {
    const fits =
      (!tag || row.dataset.tags.split(" ").includes(tag)) &&
      (!squad || row.dataset.squad === squad) &&
      words.every((word) => row.dataset.text.includes(word));
    if (row.hidden === fits) row.hidden = !fits;
    shown += fits;
  }
  document.getElementById("shown").textContent = `Showing ${shown} of ${people.children.length}.`;
}

function watch() {
  const isStale = ended || Date.now() - heardAt > STALE_AFTER;
  const since = live.querySelector("time").textContent;
  const words = `NOT UP TO DATE since ${since}. ${ended ? "Reload and sign in again." : "Trying to reconnect. If this lasts, reload."}`;
  if (isStale && stale.textContent !== words) stale.textContent = words;
  stale.hidden = !isStale;
  if (isStale) live.classList.remove("connected");
  // A browser gives up after an error from a proxy, and cannot tell when a connection has silently died.
  if (isStale && !ended && Date.now() - connectedAt > STALE_AFTER) connect();
}

filter?.addEventListener("input", applyFilter);
addEventListener("pagehide", () => source.close());
addEventListener("pageshow", connect);
setInterval(watch, 500);
