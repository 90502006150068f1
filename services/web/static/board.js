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
let typing;

function connect() {
  source?.close();
  connectedAt = Date.now();
  source = new EventSource(live.dataset.feed + (people ? location.search : "?wall=1"));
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
  const part = had.parentElement?.closest("#strip, #people, #paging, #attention, #chips, #totals, #squads, #groups");
  holdingTaps(change);
  if (had.isConnected || !part) return;
  const name = ["id", "formaction", "href"].find((each) => had.hasAttribute(each));
  part.querySelector(`[${name}="${CSS.escape(had.getAttribute(name))}"]`)?.focus({ preventScroll: true });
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
  live.querySelector("time").textContent = news.at;
  heardAt = Date.now();
  live.classList.add("connected");
  watch();
}

function applyFilter() {
  const wanted = new URLSearchParams([...new FormData(filter)].filter(([, value]) => value));
  history.replaceState(null, "", `${location.pathname}?${wanted}`);
  connect();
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

filter?.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(applyFilter, 250);
});
addEventListener("pagehide", () => source.close());
addEventListener("pageshow", connect);
setInterval(watch, 500);
