// Asks the device for a passkey, and posts its answer in the form.

const bytesOf = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (each) => each.charCodeAt(0));
const textOf = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

async function askTheDevice(options) {
  const publicKey = { ...options, challenge: bytesOf(options.challenge) };
  if (options.user) {
    publicKey.user = { ...options.user, id: bytesOf(options.user.id) };
    publicKey.excludeCredentials = options.excludeCredentials.map((each) => ({ ...each, id: bytesOf(each.id) }));
  }
  const { id, rawId, type, response } = await navigator.credentials[options.user ? "create" : "get"]({ publicKey });
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const given = parts.filter((name) => response[name]).map((name) => [name, textOf(response[name])]);
  return JSON.stringify({ id, rawId: textOf(rawId), type, response: Object.fromEntries(given) });
}

for (const form of document.querySelectorAll("[data-passkey]")) {
  // Under any other address, the browser would refuse.
  form.hidden = !(window.PublicKeyCredential && form.dataset.passkey === location.origin);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const say = (textContent) => Object.assign(form.querySelector("[role=alert]"), { textContent, hidden: false });
    const answer = await fetch(form.action, { redirect: "manual" }).catch(() => null);
    // The session has ended, and this page will now lead to signing in.
    if (answer?.type === "opaqueredirect") return location.reload();
    if (!answer?.ok) return say("Callout did not answer. Try again.");
    try {
      form.elements.credential.value = await askTheDevice(await answer.json());
      form.submit();
    } catch (error) {
      say(error.name === "InvalidStateError" ? "This device already has your passkey." : "The device gave no passkey. Try again, or use another way.");
    }
  });
}
