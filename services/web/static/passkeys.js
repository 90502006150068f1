// Asks the device for a passkey, and posts its answer in the form.

const bytesOf = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (each) => each.charCodeAt(0));
const textOf = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

async function askTheDevice(form) {
  const options = await (await fetch(form.action)).json();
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
    try {
      form.elements.credential.value = await askTheDevice(form);
      form.submit();
    } catch (error) {
      const trouble = form.querySelector("[role=alert]");
      trouble.textContent = error.name === "InvalidStateError" ? "This device already has your passkey." : "The device gave no passkey. Try again, or use another way.";
      trouble.hidden = false;
    }
  });
}
