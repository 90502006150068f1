// Answers wait here until Callout has them. The page and the service worker share this file and its store.

const shelf = {
  open: () =>
    new Promise((resolve, reject) => {
      const opening = indexedDB.open("callout", 1);
      opening.onupgradeneeded = () => opening.result.createObjectStore("kept");
      opening.onsuccess = () => resolve(opening.result);
      opening.onerror = () => reject(opening.error);
    }),

  // Reads and writes in one transaction, so that the page and the service worker cannot undo each other.
  async change(name, initial, change = (value) => value) {
    const db = await this.open();
    return new Promise((resolve, reject) => {
      const tx = db.transaction("kept", "readwrite");
      const reading = tx.objectStore("kept").get(name);
      let value;
      reading.onsuccess = () => tx.objectStore("kept").put((value = change(reading.result ?? initial)), name);
      tx.oncomplete = () => resolve(value);
      tx.onabort = () => reject(tx.error);
    }).finally(() => db.close());
  },
};

const news = new BroadcastChannel("callout");

const postJson = (address, body) =>
  fetch(address, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(15000),
  });

const outbox = {
  waiting: () => shelf.change("waiting", []),
  results: () => shelf.change("results", []),

  // `says` is the answer in words, and `tag` names the notification that it was given on.
  async add(tap, says, tag) {
    const entry = { tap: { ...tap, key: crypto.randomUUID() }, says, tag, at: Date.now() };
    await shelf.change("waiting", [], (waiting) => [...waiting, entry]);
    await shelf.change("results", [], () => []);
    return entry;
  },

  // One at a time and in order. Returns the entries that were settled, each with what Callout said.
  send: () =>
    navigator.locks.request("callout-outbox", async () => {
      const settled = [];
      for (let entry; ([entry] = await outbox.waiting()), entry; ) {
        const result = await outbox.post(entry);
        if (!result) break;
        settled.push({ ...entry, ...result });
        await shelf.change("results", [], (results) => [...results, { ...entry, ...result, settledAt: Date.now() }]);
        await shelf.change("waiting", [], (waiting) => waiting.filter((each) => each.tap.key !== entry.tap.key));
      }
      if (settled.length) news.postMessage("settled");
      return settled;
    }),

  // Nothing unless Callout itself has answered: a proxy's page or a Wi-Fi sign-in must not pass for that.
  async post({ tap, at }) {
    try {
      const answer = await postJson("/app/me/taps", { ...tap, seconds_ago: Math.max(0, Date.now() - at) / 1000 });
      const body = await answer.json();
      if (answer.ok && "recorded" in body) return body;
      if ([404, 422].includes(answer.status) && body.detail) return { recorded: false, said: `Not recorded. ${body.detail}` };
    } catch {}
    return null;
  },
};
