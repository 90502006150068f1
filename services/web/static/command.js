// Keeps the roll call and the warnings current, without touching a form that is being filled in.
const live = document.getElementById("live");
const stale = document.getElementById("stale");
let shown = null;

async function refresh() {
  try {
    const answer = await fetch(live.dataset.source, { redirect: "error", signal: AbortSignal.timeout(5000) });
    if (!answer.ok) throw new Error(answer.statusText);
    const html = await answer.text();
    if (html !== shown) live.innerHTML = shown = html;
    stale.hidden = true;
  } catch {
    stale.hidden = false;
  }
  setTimeout(refresh, 3000);
}

setTimeout(refresh, 3000);
