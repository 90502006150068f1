// Keeps each part that names a source current, without touching a form that is being filled in.
const failing = new Set();

for (const part of document.querySelectorAll("[data-source]")) {
  let shown = null;
  const refresh = async () => {
    try {
      const answer = await fetch(part.dataset.source, { redirect: "error", signal: AbortSignal.timeout(8000) });
      if (!answer.ok) throw new Error(answer.statusText);
      const html = await answer.text();
      if (html !== shown) holdingTaps(() => (part.innerHTML = shown = html));
      failing.delete(part);
    } catch {
      failing.add(part);
    }
    document.getElementById("stale").hidden = !failing.size;
    setTimeout(refresh, 3000);
  };
  setTimeout(refresh, 3000);
}
