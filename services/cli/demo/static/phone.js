// Shows new texts and calls without disturbing what the visitor is typing.
let shown = document.getElementById("screen").innerHTML;

setInterval(async () => {
  const answer = await fetch(location.href).catch(() => null);
  const fresh = answer?.ok && new DOMParser().parseFromString(await answer.text(), "text/html").getElementById("screen");
  if (fresh && fresh.innerHTML !== shown) document.getElementById("screen").innerHTML = shown = fresh.innerHTML;
}, 500);
