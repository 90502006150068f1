// The independent oidc-provider, on loopback. It prints its address. A post to /control changes how it behaves.
import { createHmac, generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json, text } from "node:stream/consumers";
import Provider from "oidc-provider";

// Its notices would come before the address.
console.info = console.warn = () => {};
const SECRET = "a~secret+with/odd=characters and spaces";
const newKey = () => ({ kid: randomUUID(), ...generateKeyPairSync("rsa", { modulusLength: 2048 }) });
const encoded = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;
let key = newKey(), fault = {}, redirect, provider, handle;

function spoiled(token) {
  const [header, claims] = token.split(".", 2).map((part) => JSON.parse(Buffer.from(part, "base64url")));
  const signed = `${encoded({ ...header, alg: fault.alg ?? header.alg })}.${encoded({ ...claims, ...fault.claims })}`;
  if (fault.alg === "none") return `${signed}.`;
  if (fault.alg === "HS256") {
    const shared = fault.withPublicKey ? key.publicKey.export({ type: "spki", format: "pem" }) : SECRET;
    return `${signed}.${createHmac("sha256", shared).update(signed).digest("base64url")}`;
  }
  return `${signed}.${sign("sha256", Buffer.from(signed), (fault.otherKey ? newKey() : key).privateKey).toString("base64url")}`;
}

function start() {
  provider = new Provider(issuer, {
    clients: [{ client_id: "callout", client_secret: SECRET, redirect_uris: [redirect] }],
    jwks: { keys: [{ ...key.privateKey.export({ format: "jwk" }), kid: key.kid }] },
    pkce: { required: () => true },
    claims: { openid: ["sub"], email: ["email"] },
    // Its own pages load a font from outside.
    features: { devInteractions: { enabled: false } },
    renderError: (context, found) => (context.body = found.error),
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  });
  provider.use(async (context, next) => {
    await next();
    if (context.body?.id_token && Object.keys(fault).length) context.body.id_token = spoiled(context.body.id_token);
  });
  handle = provider.callback();
}

async function askWhoTheyAre(request, response) {
  if (request.method === "GET") {
    response.setHeader("Content-Type", "text/html");
    return response.end('<form method="post"><label>Account <input name="account"></label></form>');
  }
  const accountId = new URLSearchParams(await text(request)).get("account");
  if (accountId === "disabled") return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: "callout" });
  grant.addOIDCScope("openid email");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

server.on("request", async (request, response) => {
  if (request.url === "/control") {
    const asked = await json(request);
    [fault, redirect, key] = [asked.fault ?? {}, asked.redirect ?? redirect, asked.rotate ? newKey() : key];
    if (asked.redirect || asked.rotate) start();
    return response.end();
  }
  if (fault.down) return request.socket.destroy();
  return request.url.startsWith("/interaction/") ? askWhoTheyAre(request, response) : handle(request, response);
});
console.log(issuer);
