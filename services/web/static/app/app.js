// The app's pages: enrolling, answering through the outbox, and keeping the order fresh.

const byId = (id) => document.getElementById(id);
const canPush = "serviceWorker" in navigator && "PushManager" in window && "Notification" in window;
navigator.serviceWorker?.register("/app/worker.js");

async function subscribe(key, afresh) {
  if (!canPush) throw new Error("This browser cannot get notifications here. On an iPhone, add this page to the Home Screen and open it from there.");
  if ((await Notification.requestPermission()) !== "granted") {
    throw new Error("Notifications are blocked. Allow them for this app in the phone's settings, then try again.");
  }
  const { pushManager } = await navigator.serviceWorker.ready;
  if (afresh) await (await pushManager.getSubscription())?.unsubscribe();
  return pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: key });
}

async function register(address, key, afresh) {
  const answer = await postJson(address, await subscribe(key, afresh));
  if (!answer.ok) throw new Error((await answer.json()).detail);
}

function trouble(error) {
  byId("trouble").textContent = error.message;
  byId("trouble").hidden = false;
}

byId("enroll")?.addEventListener("click", ({ target }) =>
  register(location.pathname, target.dataset.pushKey, false).then(() => location.replace("/app/"), trouble),
);

function notice(kind, strong, words) {
  const line = Object.assign(document.createElement("p"), { className: `notice ${kind}` });
  line.append(Object.assign(document.createElement("b"), { textContent: strong }), ` ${words}`);
  return line;
}

async function draw() {
  const screen = byId("screen");
  const lately = (await outbox.results()).filter((each) => Date.now() - each.settledAt < (each.recorded ? 30000 : 3600000));
  byId("taps").replaceChildren(
    ...lately.map((each) => (each.recorded ? notice("good", "Sent.", each.said) : notice("bad", `${each.says}:`, each.said))),
    ...(await outbox.waiting()).map((each) => notice("bad", "NOT SENT YET:", `${each.says}. Command does not know. Keep the app open, or answer by text or radio.`)),
  );
  const isKept = "kept" in screen.dataset;
  const pushes = Object.values(await shelf.change("pushes", {}));
  const newer = pushes.filter((each) => isKept && each.tag !== "test" && each.data.serial > Number(screen.dataset.serial));
  byId("newer").replaceChildren(...newer.map((each) => notice("warn", "Newer than what is below:", each.body)));
  screen.classList.toggle("outdated", newer.length > 0);
  byId("offline").hidden = !isKept;
}

// Buttons that have just changed take no tap for a moment: it was meant for the order that was there before.
let changedAt = -Infinity;
let drawn = byId("screen")?.innerHTML;

async function refresh() {
  try {
    const answer = await fetch("/app/", { signal: AbortSignal.timeout(8000) });
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (page.getElementById("not-enrolled")) return location.reload();
    const [screen, latest] = [byId("screen"), page.getElementById("screen")];
    const orders = (each) => [...each.querySelectorAll("[name=heard]")].map((field) => field.value).join();
    if (latest.innerHTML !== drawn) {
      if (orders(latest) !== orders(screen)) changedAt = performance.now();
      screen.innerHTML = drawn = latest.innerHTML;
    }
    byId("offline").replaceWith(page.getElementById("offline"));
    screen.dataset.serial = latest.dataset.serial;
    delete screen.dataset.kept;
  } catch {
    byId("screen").dataset.kept = "";
  }
  await draw();
}

async function sendAndRefresh() {
  await draw();
  await outbox.send();
  await refresh();
  if ((await outbox.waiting()).length) (await navigator.serviceWorker?.ready)?.sync?.register("outbox").catch(() => {});
}

async function tapped(event) {
  const { target: form, submitter } = event;
  if (!("taps" in form.dataset)) return;
  event.preventDefault();
  if (performance.now() - changedAt < 600) return;
  const { heard, ride, reason } = form.elements;
  const minutes = submitter.name === "minutes" ? Number(submitter.value) : null;
  const tap = { answer: minutes ? "coming" : submitter.value, about: Number(heard.value), minutes };
  if (ride && tap.answer === "coming") tap.ride = ride.checked;
  if (reason) tap.reason = reason.value;
  await outbox.add(tap, submitter.dataset.says ?? submitter.textContent);
  scrollTo(0, 0);
  await sendAndRefresh();
}

async function checkSubscription() {
  const { pushKey, expired } = byId("screen").dataset;
  const renew = () => register("/app/me/subscription", pushKey, expired !== undefined).then(() => (byId("muted").hidden = true));
  byId("subscribe").addEventListener("click", () => renew().catch(trouble));
  if (!canPush || Notification.permission !== "granted") return (byId("muted").hidden = false);
  const { pushManager } = await navigator.serviceWorker.ready;
  if (expired !== undefined || !(await pushManager.getSubscription())) await renew().catch(() => (byId("muted").hidden = false));
}

if (byId("screen")) {
  document.addEventListener("submit", tapped);
  // Enter in a field would press the form's first button, and so turn a reason for not coming into a yes.
  document.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault());
  news.onmessage = refresh;
  addEventListener("online", sendAndRefresh);
  document.addEventListener("visibilitychange", () => document.hidden || sendAndRefresh());
  setInterval(async () => document.hidden || !(await outbox.waiting()).length || sendAndRefresh(), 5000);
  setInterval(() => document.hidden || refresh(), 60000);
  // The first page is loaded before the service worker is there to keep it.
  navigator.serviceWorker?.addEventListener("controllerchange", refresh);
  outbox.waiting().then((waiting) => (waiting.length ? sendAndRefresh() : draw()));
  checkSubscription();
}
