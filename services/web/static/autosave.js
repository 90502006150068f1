// Saves the narrative as it is written, which also keeps the session from timing out under the writer.
const form = document.getElementById("narrative");
const saved = document.getElementById("saved");
let unsaved = false;

form.addEventListener("input", ({ target }) => {
  if (!target.name.startsWith("section:")) return;
  // From now on this section is always sent, even if it is changed back to what it was.
  form.elements[target.name.replace("section:", "was:")].value = "";
  unsaved = true;
});

setInterval(async () => {
  if (!unsaved) return;
  unsaved = false;
  const fields = [...new FormData(form)].filter(([name]) => /^(csrf|section:|was:)/.test(name));
  const body = new URLSearchParams([...fields, ["then", "stay"]]);
  const answer = await fetch(location.pathname, { method: "POST", body }).catch(() => null);
  unsaved ||= answer?.status !== 204;
  saved.textContent = answer?.status === 204 ? "Draft saved." : "NOT SAVED. Copy your text, then reload.";
}, 15000);
