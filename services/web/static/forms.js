// Conveniences only: every form works without them.

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

// After a tap in a long list the page comes back where it was, so the next name is still under the thumb.
const place = JSON.parse(sessionStorage.getItem("place") ?? "null");
sessionStorage.removeItem("place");
if (place?.path === location.pathname) window.scrollTo(0, place.top);

document.addEventListener("submit", ({ target: form }) => {
  form.querySelector(".working")?.removeAttribute("hidden");
  if (form.elements.back) sessionStorage.setItem("place", JSON.stringify({ path: location.pathname, top: scrollY }));
});

// Choosing a time or place clears a typed one, and typing one clears the choice.
for (const [choice, typed] of [["when", "report_at"], ["place", "assembly_point"]]) {
  const choices = document.querySelectorAll(`.order [name=${choice}]`);
  const box = document.querySelector(`.order [name=${typed}]`);
  for (const each of choices) each.addEventListener("click", () => (box.value = ""));
  box?.addEventListener("input", () => choices.forEach((each) => (each.checked = false)));
}

// The second half of a double tap on the page before must not land on Send.
for (const button of document.querySelectorAll(".dock .big")) {
  button.disabled = true;
  setTimeout(() => (button.disabled = false), 600);
}

const menu = document.querySelector(".menu");
document.addEventListener("click", (event) => menu && !menu.contains(event.target) && (menu.open = false));
document.addEventListener("keydown", (event) => menu && event.key === "Escape" && (menu.open = false));
