// Everything works without this script. It only keeps pages fresh, and previews as you type.
"use strict";

const refreshEvery = 2000;
const patience = 8000;

async function load(url, options) {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// swap replaces a region with its new version, and leaves the keyboard's focus and what has been typed as they were.
function swap(id, fresh) {
  const old = document.getElementById(id);
  const next = fresh.getElementById(id);
  if (!next || old.isEqualNode(next)) return;
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  // The old fields are kept, since a new one would lose the caret as well as the text.
  for (const field of old.querySelectorAll("input[id]")) fresh.getElementById(field.id)?.replaceWith(field);
  old.replaceWith(next);
  if (!focused) return;
  const key = (element) => element.id || element.getAttribute("href");
  [...next.querySelectorAll("a, button, input[id]")].find((element) => key(element) === key(focused))?.focus({ preventScroll: true });
}

async function refresh() {
  const region = document.querySelector("[data-live]");
  if (!region) return;
  if (!document.hidden) {
    try {
      const fresh = await load(location.origin + location.pathname + location.search);
      // Not while somebody is copying from it, or is halfway through a click.
      if (getSelection().isCollapsed && !region.matches(":active")) swap(region.id, fresh);
      document.getElementById("stale").hidden = true;
    } catch {
      document.getElementById("stale").hidden = false;
    }
  }
  setTimeout(refresh, refreshEvery);
}
setTimeout(refresh, refreshEvery / 2);

for (const form of document.querySelectorAll("form[data-preview]")) {
  let latest = 0;
  form.addEventListener("input", () => {
    const mine = ++latest;
    setTimeout(async () => {
      if (mine !== latest) return;
      const body = new URLSearchParams(new FormData(form));
      const fresh = await load(location.origin + form.dataset.preview, { method: "POST", body }).catch(() => null);
      document.getElementById("stale").hidden = fresh !== null;
      if (fresh && mine === latest) swap("preview", fresh);
    }, 120);
  });
}

// A second click would page twice.
for (const button of document.querySelectorAll("button[data-busy]")) {
  const label = button.textContent;
  button.form.addEventListener("submit", () => Object.assign(button, { disabled: true, textContent: button.dataset.busy }));
  addEventListener("pageshow", () => Object.assign(button, { disabled: false, textContent: label }));
}
