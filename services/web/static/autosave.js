// Saves the narrative as it is written, which also keeps the session from timing out under the writer.
const form = document.getElementById("narrative");
const saved = document.getElementById("saved");
let unsaved = false;

form.addEventListener("input", ({ target }) => (unsaved ||= target.name.startsWith("section:")));

setInterval(async () => {
  if (!unsaved) return;
  unsaved = false;
  const fields = [...new FormData(form)].filter(([name]) => /^(csrf$|was$|section:)/.test(name));
  const body = new URLSearchParams([...fields, ["then", "stay"]]);
  const answer = await fetch(location.pathname, { method: "POST", body }).catch(() => null);
  if (answer?.status !== 204) {
    unsaved = true;
    saved.textContent = "NOT SAVED. Press Save draft: your text is kept.";
    return;
  }
  // What was saved is now what the form started from, or the next save would take it for someone else's.
  const { was } = form.elements;
  was.value = JSON.stringify({ ...JSON.parse(was.value), ...JSON.parse(answer.headers.get("Callout-Saved")) });
  saved.textContent = "Draft saved.";
}, 15000);
