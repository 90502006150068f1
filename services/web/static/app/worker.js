// Shows pushes, takes answers from their buttons, and keeps the last order for when there is no signal.

importScripts("/static/app/outbox.js");

const KEPT = "callout";
const HOME = "/app/";
const FILES = ["callout.css", "workspace.css", "forms.js", "icon.svg", "app/app.css", "app/app.js", "app/outbox.js"];
const ICON = "/static/app/icon-192.png";

addEventListener("install", (event) => {
  const files = FILES.map((name) => `/static/${name}`);
  event.waitUntil(caches.open(KEPT).then((cache) => cache.addAll(files)).then(() => skipWaiting()));
});
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

// Throws if Callout does not answer soon. A phone that is no longer enrolled forgets its last order.
async function fresh(request, seconds) {
  const answer = await fetch(request, { signal: AbortSignal.timeout(seconds * 1000) });
  if (answer.status >= 500) throw new Error(`Callout answered ${answer.status}`);
  const { pathname } = new URL(answer.url || request.url);
  if (pathname === HOME || pathname.startsWith("/static/")) {
    const cache = await caches.open(KEPT);
    if (answer.ok) await cache.put(pathname, answer.clone());
    else if (answer.status === 404) await cache.delete(pathname);
  }
  return answer;
}

async function keptPage() {
  const kept = await caches.match(HOME);
  const headers = { "Content-Type": "text/html; charset=utf-8" };
  if (!kept) return new Response("<h1>No signal</h1><p>Answer by text or radio.</p>", { status: 503, headers });
  return new Response((await kept.text()).replace('id="screen"', 'id="screen" data-kept'), { headers: kept.headers });
}

addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname } = new URL(request.url);
  if (request.method !== "GET" || origin !== location.origin) return;
  if (request.mode === "navigate") {
    event.respondWith(fresh(request, 5).catch(keptPage));
  } else if (pathname.startsWith("/static/")) {
    // What is kept is used at once, so that a weak signal does not hold up the order.
    const update = fresh(request, 15);
    event.waitUntil(update.catch(() => {}));
    event.respondWith(caches.match(pathname).then((kept) => kept ?? update));
  } else if (pathname === HOME) {
    event.respondWith(fresh(request, 8));
  }
});

function show({ title, body, tag, navigate, requireInteraction, data }) {
  const options = { body, tag, requireInteraction, renotify: true, icon: ICON, actions: data.buttons };
  // Safari needs the address. Where there are buttons it is left out, so that their taps come here.
  if (!Notification.maxActions) options.navigate = navigate;
  return registration.showNotification(title, { ...options, data: { ...data, navigate } });
}

async function pushed({ title, body, tag, navigate, requireInteraction, data }) {
  const notification = { title, body, tag, navigate, requireInteraction, data };
  // Pushes can overtake each other, and a recall must not replace its own stand-down.
  const latest = await shelf.change("pushes", {}, (pushes) => {
    const recent = Object.entries(pushes).filter(([, each]) => Date.now() - each.at < 86400000);
    const before = pushes[notification.tag];
    const isOlder = before?.data.serial > notification.data.serial && Date.now() - before.at < 600000;
    return { ...Object.fromEntries(recent), [notification.tag]: isOlder ? before : { ...notification, at: Date.now() } };
  });
  await show(latest[notification.tag]);
  news.postMessage("pushed");
  await Promise.allSettled([fresh(new Request(HOME), 10), sendAndTell()]);
}

// A browser that understands declarative pushes has already read this one.
addEventListener("push", (event) => event.waitUntil(pushed(event.notification ?? event.data.json().notification)));

// Says what came of an answer beside the order, which is not replaced: a newer one may have come meanwhile.
function tell(tag, title, body, isTrouble) {
  const options = { body, tag: `${tag}-answer`, icon: ICON, requireInteraction: isTrouble, data: { navigate: HOME } };
  return registration.showNotification(title, options);
}

async function sendAndTell() {
  for (const { tag, says, recorded, said } of await outbox.send()) {
    if (tag || !recorded) await tell(tag ?? "page", recorded ? said : "NOT RECORDED", recorded ? "Open to read your order." : `${says}: ${said}`, !recorded);
  }
  return !(await outbox.waiting()).length;
}

async function answered({ data, tag }, answer) {
  const { title } = data.buttons.find((each) => each.action === answer);
  await outbox.add({ answer, about: data.about }, title, tag);
  if (await sendAndTell()) return;
  await tell(tag, "NOT SENT YET", `"${title}" has not reached Callout. Text it, or open the app when you have a signal.`, true);
  await registration.sync?.register("outbox");
}

async function openPage(address) {
  const page = new URL(address, location).href;
  const open = (await clients.matchAll({ type: "window" })).find((each) => each.url === page);
  return open ? open.focus() : clients.openWindow(page);
}

addEventListener("notificationclick", (event) => {
  const { notification, action } = event;
  notification.close();
  event.waitUntil(action ? answered(notification, action) : openPage(notification.data.navigate));
});

// The browser tries again for as long as this fails.
addEventListener("sync", (event) =>
  event.waitUntil(sendAndTell().then((done) => done || Promise.reject(new Error("still no signal")))),
);

addEventListener("pushsubscriptionchange", (event) => {
  const renewed = event.newSubscription ?? registration.pushManager.subscribe(event.oldSubscription.options);
  event.waitUntil(Promise.resolve(renewed).then((subscription) => postJson("/app/me/subscription", subscription)));
});
