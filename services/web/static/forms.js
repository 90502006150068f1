// Conveniences only: every form works without them.

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

// A button that has just appeared or moved takes no tap for a moment: that tap was meant for what was there before.
const STEADY_AFTER = 600;
const movedAt = new Map();
const buttons = () => [...document.querySelectorAll("main li button[formaction]")];
const nameOf = (button) => `${button.getAttribute("formaction")} ${button.value}`;

function holdingTaps(change) {
  const tops = new Map(buttons().map((each) => [nameOf(each), each.getBoundingClientRect().top]));
  change();
  for (const each of buttons()) {
    const still = Math.abs(each.getBoundingClientRect().top - tops.get(nameOf(each))) < 12;
    if (!still) movedAt.set(nameOf(each), performance.now());
  }
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[formaction]");
  // A key press has no count of clicks, and goes to the button that has the focus.
  if (!button || !event.detail || !(performance.now() - movedAt.get(nameOf(button)) < STEADY_AFTER)) return;
  event.preventDefault();
  button.animate({ opacity: [1, 0.2, 1] }, 400);
});

// After a tap in a long list the page comes back with that row where it was, so the next name is under the thumb.
const place = JSON.parse(sessionStorage.getItem("place") ?? "null");
sessionStorage.removeItem("place");
const row = place?.path === location.pathname && document.getElementById(place.row);
const faults = document.getElementById("faults");
if (place?.path === location.pathname && (row || !faults)) {
  const restore = () => scrollTo(0, row ? scrollY + row.getBoundingClientRect().top - place.rowTop : place.top);
  restore();
  addEventListener("load", restore);
  // On the board, the next item has taken the place of the one that was settled.
  if (!row) for (const each of buttons()) movedAt.set(nameOf(each), performance.now());
} else {
  faults?.focus();
}

document.addEventListener("submit", ({ target: form, submitter }) => {
  form.querySelector(".working")?.removeAttribute("hidden");
  if (!form.elements.back) return;
  const tapped = submitter?.closest("li[id]");
  const rowTop = tapped?.getBoundingClientRect().top;
  sessionStorage.setItem("place", JSON.stringify({ path: location.pathname, top: scrollY, row: tapped?.id, rowTop }));
});

// A page that Back has brought out of memory may say that nothing has been sent.
addEventListener("pageshow", (event) => event.persisted && document.querySelector(".dock") && location.reload());

// Suggests people as their name is typed. In a list of several, it is the last that is being typed.
for (const box of document.querySelectorAll("[data-names]")) {
  box.addEventListener("input", async () => {
    const typed = box.value;
    const [, before, last] = "several" in box.dataset ? typed.match(/^(.*[;,]\s*)?(.*)$/) : [typed, "", typed];
    if (last.trim().length < 2) return;
    const address = new URL(box.dataset.names, location);
    address.searchParams.set("q", last);
    const names = await fetch(address).then((answer) => answer.json()).catch(() => []);
    if (box.value === typed) box.list.replaceChildren(...names.map((name) => new Option("", (before ?? "") + name)));
  });
}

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
