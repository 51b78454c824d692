// Everything works without this script. It keeps a screen fresh, and says so when it cannot.
// A screen's own script may call request, load and swap, and listen for "refreshed" on the document.
"use strict";

// These are in milliseconds. A slow screen is asked for less often, so that watching it adds little to a storm.
const shortestPause = 2000;
const longestPause = 6000;
const patience = 8000;
const freshFor = 15000;
const settleTime = 800;

// ---- Asking the gateway

// A Trouble is why the gateway gave no screen, in words for the operator.
class Trouble extends Error {}

const notAnswering = "The gateway is not answering.";
const loggedOut = "The password or the login has changed. Reload to log in again.";
const wordsFor = (error) => (error instanceof Trouble ? error.message : notAnswering);

// isLoggedOut stops all requests, since the gateway would count each as a wrong password.
let isLoggedOut = false;

// load returns a screen as a document. If there is none, it raises the frame's warning and throws.
async function load(url, options) {
  try {
    return await ask(url, options);
  } catch (error) {
    warn(wordsFor(error));
    throw error;
  }
}

// request is fetch, with the stamp that keeps a changed password from counting as a wrong one.
async function request(url, options = {}) {
  if (isLoggedOut) throw new Trouble(loggedOut);
  const headers = { "Pagergw-Stamp": document.body.dataset.stamp };
  // location.origin leaves out a login that was written into the address, which fetch would refuse.
  const address = new URL(url, location.origin + location.pathname);
  return fetch(address, { ...options, headers, signal: AbortSignal.timeout(patience) });
}

async function ask(url, options) {
  const response = await request(url, options);
  const screen = new DOMParser().parseFromString(await response.text(), "text/html");
  const problem = screen.getElementById("problem");
  if (problem) throw new Trouble(`This screen cannot be updated: ${problem.textContent}.`);
  // A screen that complains of its own form comes with an error's status, and is an answer all the same.
  if (response.ok || screen.getElementById("notices")) return screen;
  if (response.status === 429) throw new Trouble("Too many wrong passwords were tried from here. The gateway will let you in again soon.");
  isLoggedOut = response.status === 401 || response.status === 403;
  throw new Trouble(isLoggedOut ? loggedOut : notAnswering);
}

// ---- Patching a screen in place

// swap makes a region like its new version. What has not changed is not touched, so a selection in it lasts.
function swap(id, fresh) {
  const old = document.getElementById(id);
  const next = fresh.getElementById(id);
  if (!old || !next) return;
  const focused = document.activeElement;
  const fields = [...old.querySelectorAll("input[id]:not([type=hidden]), textarea[id], select[id]")];
  const opened = [...old.querySelectorAll("details[id][open]")];
  patch(old, next);
  // A section that was replaced whole gets back what the operator had typed, opened and focused in it.
  for (const field of fields.filter((field) => !field.isConnected)) document.getElementById(field.id)?.replaceWith(field);
  for (const details of opened) document.getElementById(details.id)?.setAttribute("open", "");
  if (focused && focused !== document.activeElement) {
    (focused.isConnected ? focused : document.getElementById(focused.id))?.focus({ preventScroll: true });
  }
}

function patch(old, next) {
  if (old.isEqualNode(next)) return;
  patchAttributes(old, next);
  const twins = findTwins(old, next);
  const kept = new Set(twins.values());
  for (const child of [...old.children].filter((child) => !kept.has(child))) child.remove();

  let cursor = old.firstChild;
  const dropCursor = () => {
    const dropped = cursor;
    cursor = cursor.nextSibling;
    dropped.remove();
  };
  for (const child of [...next.childNodes]) {
    const twin = twins.get(child);
    if (twin) {
      while (cursor instanceof CharacterData) dropCursor();
      if (twin === cursor) cursor = cursor.nextSibling;
      else old.insertBefore(twin, cursor);
      patch(twin, child);
    } else if (child instanceof Text && cursor instanceof Text) {
      if (cursor.data !== child.data) cursor.data = child.data;
      cursor = cursor.nextSibling;
    } else {
      old.insertBefore(child, cursor);
    }
  }
  while (cursor) dropCursor();
}

// patchAttributes leaves "open" alone, since that is the operator's to set.
function patchAttributes(old, next) {
  for (const name of new Set([...old.getAttributeNames(), ...next.getAttributeNames()])) {
    const value = next.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
}

// findTwins maps each child of next to the child of old that stands for the same thing, where there is one.
function findTwins(old, next) {
  const unclaimed = new Map();
  for (const child of old.children) {
    const key = identity(child);
    if (!unclaimed.has(key)) unclaimed.set(key, []);
    unclaimed.get(key).push(child);
  }
  const twins = new Map();
  for (const child of next.children) {
    const twin = unclaimed.get(identity(child))?.shift();
    if (twin) twins.set(child, twin);
  }
  return twins;
}

// identity tells rows, links and forms apart by where they lead, so that a focused button never becomes another message's.
function identity(element) {
  const nameOf = (e) => e?.getAttribute("id") ?? e?.getAttribute("href") ?? "";
  const inner = element.matches("tr, li, article, form") ? element.querySelector("[id], a[href]") : null;
  const name = nameOf(element) || [nameOf(inner), element.getAttribute("action"), element.getAttribute("class")];
  return element.localName + " " + name;
}

// ---- Saying how old a screen is

// A moment is read from two clocks: the wall clock can be set back, and the steady one stops while a laptop sleeps.
const now = () => ({ wall: Date.now(), steady: performance.now() });
const since = (moment) => Math.max(Date.now() - moment.wall, performance.now() - moment.steady);

const arrived = performance.getEntriesByType("navigation")[0]?.responseStart ?? 0;
// madeAt is when what the screen shows was asked for, and heardAt when the gateway last answered.
let madeAt = { wall: performance.timeOrigin + arrived, steady: arrived };
let heardAt = madeAt;
// trouble is why the last request failed, or "".
let trouble = "";

const liveRegion = () => document.querySelector("[data-live]");

function warn(why) {
  trouble = why;
  showAge();
}

function span(milliseconds) {
  const seconds = Math.floor(milliseconds / 1000);
  if (seconds < 120) return seconds + " s";
  if (seconds < 7200) return Math.floor(seconds / 60) + " min";
  return Math.floor(seconds / 3600) + " h";
}

function setText(id, text) {
  const element = document.getElementById(id);
  if (element.textContent !== text) element.textContent = text;
}

// showAge goes by the clock, and not only by failures, so that a screen is stale whatever stopped its updates.
function showAge() {
  const isLive = liveRegion() !== null;
  const isStale = trouble !== "" || (isLive && since(heardAt) > freshFor);
  document.body.dataset.freshness = isStale ? "stale" : isLive ? "live" : "still";
  document.getElementById("stale").hidden = !isStale;
  setText("stale-why", trouble || "This screen is out of date.");
  setText("stale-age", isLive ? `What you see is ${span(since(madeAt))} old.` : "");
  setText("age", isLive && !isStale ? "Live," : `${span(since(madeAt))} old,`);
}

// ---- Keeping a screen fresh

let nextRefresh;
let latestRefresh = 0;

async function refresh() {
  clearTimeout(nextRefresh);
  showAge();
  if (document.hidden || isLoggedOut) return;
  const mine = ++latestRefresh;
  const askedAt = now();
  const region = liveRegion();
  try {
    const fresh = await ask(region ? location.origin + location.pathname + location.search : "/frame");
    if (mine !== latestRefresh) return;
    apply(fresh, region, askedAt);
  } catch (error) {
    if (mine !== latestRefresh) return;
    warn(wordsFor(error));
  }
  nextRefresh = setTimeout(refresh, Math.min(Math.max(shortestPause, 4 * since(askedAt)), longestPause));
}

function apply(fresh, region, askedAt) {
  // A proxy may answer with a page of its own.
  if (!fresh.getElementById(region?.id ?? "notices")) throw new Trouble(notAnswering);
  const places = placesOfButtons();
  swap("notices", fresh);
  if (region) {
    swap(region.id, fresh);
    swap("made", fresh);
    swap("tabs", fresh); // a reload can change what a user may do
    madeAt = askedAt;
  }
  heardAt = askedAt;
  warn("");
  // A click that was aimed at one message's button must not land on another's that has just taken its place.
  for (const [button, top] of placesOfButtons()) {
    if (places.get(button) !== top) button.animate({ pointerEvents: ["none", "none"], opacity: [0.4, 1] }, settleTime);
  }
  document.dispatchEvent(new Event("refreshed"));
}

const placesOfButtons = () => new Map([...document.querySelectorAll("[data-live] li button")].map((button) => [button, button.offsetTop]));

showAge();
setInterval(showAge, 1000);
nextRefresh = setTimeout(refresh, shortestPause / 2);
document.addEventListener("visibilitychange", refresh);
addEventListener("online", refresh);
addEventListener("pageshow", (event) => event.persisted && refresh());
