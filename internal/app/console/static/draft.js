// Send and Preview work without this script. It previews as you type, and shows that a page is on its way.

const pause = 120;
const staleNote = document.getElementById("stale-draft");

// A bookmark, or an address that the browser completes, has an old form's token. Its page would count as a repeat.
const arrival = performance.getEntriesByType("navigation")[0];
const address = new URL(location.href);
const isBookmark = arrival?.type === "navigate" && arrival.redirectCount === 0 && !document.referrer;
if (isBookmark && address.searchParams.has("form")) {
  address.searchParams.delete("form");
  location.replace(address);
}

// fetchPreview returns the screen for what the form holds now, or null if the gateway does not give one.
function fetchPreview(form) {
  const body = new URLSearchParams(new FormData(form));
  return load(location.origin + form.dataset.draft, { method: "POST", body }).catch(() => null);
}

function showPreview(fresh) {
  staleNote.hidden = fresh !== null;
  if (!fresh) return;
  for (const region of document.querySelectorAll("[data-drafted]")) swap(region.id, fresh);
}

for (const form of document.querySelectorAll("form[data-draft]")) {
  let latest = 0;
  const previewSoon = () => {
    const mine = ++latest;
    setTimeout(async () => {
      if (mine !== latest) return;
      const fresh = await fetchPreview(form);
      if (mine === latest) showPreview(fresh);
    }, pause);
  };
  form.addEventListener("input", (event) => {
    if (!event.target.closest("[data-drafted]")) previewSoon();
  });
  document.addEventListener("refreshed", () => {
    if (!staleNote.hidden) previewSoon();
  });
  // After Back, the browser puts back what was typed, but not its preview.
  addEventListener("pageshow", (event) => {
    if (event.persisted || arrival?.type !== "navigate") previewSoon();
  });
}

for (const button of document.querySelectorAll("button[data-once]")) {
  const label = button.textContent;
  button.form.addEventListener("submit", () => Object.assign(button, { disabled: true, textContent: button.dataset.once }));
  addEventListener("pageshow", () => Object.assign(button, { disabled: false, textContent: label }));
}
