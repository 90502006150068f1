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

// The second half of a double tap on the page before must not land on Send.
for (const button of document.querySelectorAll(".dock .big")) {
  button.disabled = true;
  setTimeout(() => (button.disabled = false), 600);
}

const menu = document.querySelector(".menu");
document.addEventListener("click", (event) => menu && !menu.contains(event.target) && (menu.open = false));
document.addEventListener("keydown", (event) => menu && event.key === "Escape" && (menu.open = false));
