// This makes each picker's text field an ARIA combobox with a list of names. The field works without it.
// No name is ever picked unasked: Enter and Tab take only one that the arrow keys have marked.

const typingPause = 100;
// Nobody reads a name this quickly, so a click that comes sooner was aimed at what the name has just replaced.
const readingTime = 300;
// The gateway reads only so much of a request's address.
const longestField = 2000;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// describe makes what the template "candidate" does.
function describe(candidate) {
  return [
    element("b", {}, candidate.title), " ",
    element("small", {}, candidate.detail), " ",
    element("small", { className: candidate.gap ? "reaches gap" : "reaches" }, candidate.reaches),
  ];
}

class Picker {
  // latest numbers the requests, so that a slow answer cannot replace a newer one.
  latest = 0;
  names = [];
  // changedAt is when the list last came to show other names.
  changedAt = 0;
  // wantsList is set from typing until the list is closed, so that a late answer does not open it again.
  wantsList = false;
  // marked is the index of the name that the arrow keys are on, or -1.
  marked = -1;
  // entry is the part of the field that a picked name replaces.
  entry = { start: 0, end: 0 };

  constructor(root) {
    this.root = root;
    this.isMultiple = "multiple" in root.dataset;
    this.input = root.querySelector(".field input");
    this.list = element("ul", { id: `${this.input.id}-offers`, tabIndex: -1 });
    this.note = element("small");
    this.popup = element("div", { className: "offers", hidden: true }, this.list, this.note);
    this.spoken = element("span", { className: "spoken" });
    this.spoken.setAttribute("role", "status");
    this.list.setAttribute("role", "listbox");
    this.list.setAttribute("aria-labelledby", `${this.input.id}-label`);
    this.input.setAttribute("role", "combobox");
    this.input.setAttribute("aria-autocomplete", "list");
    this.input.setAttribute("aria-controls", this.list.id);
    this.input.setAttribute("aria-expanded", "false");
    this.input.after(this.popup, this.spoken);

    this.input.addEventListener("input", (event) => this.onInput(event));
    this.input.addEventListener("keydown", (event) => this.onKey(event));
    this.input.addEventListener("click", () => this.offer());
    this.input.addEventListener("blur", () => this.close());
    this.popup.addEventListener("mousedown", (event) => event.preventDefault()); // the field keeps the focus
    document.addEventListener("refreshed", () => this.recheck());
  }

  onInput(event) {
    this.root.querySelector(".choices")?.remove();
    this.mark(-1);
    this.wantsList = event.isTrusted; // picking a name fires an event too
    const mine = ++this.latest;
    setTimeout(() => mine === this.latest && this.load(), typingPause);
  }

  onKey(event) {
    if (event.isComposing) return;
    const isOpen = !this.popup.hidden;
    const count = this.names.length;
    switch (event.key) {
      case "ArrowDown":
      case "ArrowUp":
        event.preventDefault();
        if (!isOpen) this.offer();
        else if (count > 0 && event.key === "ArrowDown") this.mark((this.marked + 1) % count);
        else if (count > 0) this.mark(this.marked <= 0 ? count - 1 : this.marked - 1);
        break;
      case "Enter":
      case "Tab":
        if (this.marked < 0) break;
        if (event.key === "Enter") event.preventDefault();
        this.pick(this.marked);
        break;
      case "Escape":
        this.close();
        break;
      case "ArrowLeft":
      case "ArrowRight":
      case "Home":
      case "End":
        this.mark(-1);
    }
  }

  onClick(index) {
    if (performance.now() - this.changedAt >= readingTime) this.pick(index);
  }

  offer() {
    this.wantsList = true;
    this.load();
  }

  // entryAtCaret returns the part of the field between the commas on either side of the caret.
  entryAtCaret() {
    const { value, selectionStart } = this.input;
    if (!this.isMultiple) return { start: 0, end: value.length };
    const before = value.slice(0, selectionStart).match(/[^,;]*$/)[0];
    const after = value.slice(selectionStart).match(/^[^,;]*/)[0];
    return { start: selectionStart - before.length, end: selectionStart + after.length };
  }

  async ask({ start, end }) {
    const field = this.input.value;
    const query = new URLSearchParams({ q: field.slice(start, end).slice(0, longestField), field: field.slice(0, longestField) });
    if ("all" in this.root.dataset) query.set("all", "");
    const response = await request(`/names?${query}`);
    if (!response.ok) throw new Error(response.statusText);
    return response.json();
  }

  async load() {
    const mine = ++this.latest;
    const text = this.input.value;
    let entry = this.entryAtCaret();
    let answer;
    try {
      answer = await this.ask(entry);
      // Spaces part recipients too, as in "dana le".
      const earlierWords = text.slice(entry.start, entry.end).match(/^\s*\S.*\s(?=\S)/);
      if (answer.total === 0 && this.isMultiple && earlierWords) {
        entry = { start: entry.start + earlierWords[0].length, end: entry.end };
        answer = await this.ask(entry);
      }
    } catch {
      answer = { names: [], picked: [], hasFailed: true };
    }
    if (mine !== this.latest) return;
    const isAsShown = !this.popup.hidden && answer.names.every((candidate, i) => candidate.name === this.names[i]?.name);
    if (!isAsShown) this.changedAt = performance.now();
    Object.assign(this, { entry, offeredFor: text, names: answer.names });
    this.showPicked(answer.picked);
    if (this.wantsList && document.activeElement === this.input) this.open(answer, text.slice(entry.start, entry.end));
  }

  // recheck follows the names in the field, whose pages may go to somebody else by now.
  async recheck() {
    if (this.input.value === "") return;
    const mine = this.latest;
    const answer = await this.ask(this.entryAtCaret()).catch(() => null);
    if (!answer || mine !== this.latest) return;
    const hasChanged = this.showPicked(answer.picked);
    if (hasChanged) this.root.dispatchEvent(new Event("input", { bubbles: true })); // a preview follows
  }

  // showPicked says whom the names in the field reach, and returns whether that is news.
  showPicked(candidates) {
    const list = this.root.querySelector(".picked");
    const items = candidates.map((candidate) => element("li", {}, ...describe(candidate)));
    if (list.textContent === items.map((item) => item.textContent).join("")) return false;
    list.replaceChildren(...items);
    return true;
  }

  open({ names, total, hasFailed }, typed) {
    // A pager that is written out matches no name, and needs none.
    if (total === 0 && /[\d@]|^\s*$/.test(typed)) return this.hide();
    this.list.replaceChildren(...names.map((candidate, i) => {
      const option = element("li", { id: `${this.list.id}-${i}`, onclick: () => this.onClick(i) }, ...describe(candidate));
      option.setAttribute("role", "option");
      return option;
    }));
    let note = "";
    if (hasFailed) note = "The names cannot be loaded. You can still type one.";
    else if (total === 0) note = "No name matches.";
    else if (total > names.length) note = `${names.length} of ${total.toLocaleString("en")}. Type more to narrow them down.`;
    Object.assign(this.note, { textContent: note, hidden: !note });
    this.spoken.textContent = note || (total === 1 ? "1 name" : `${total} names`);
    this.list.hidden = names.length === 0;
    this.popup.hidden = false;
    this.list.scrollTop = 0;
    this.input.setAttribute("aria-expanded", String(names.length > 0));
    this.mark(-1);
    this.popup.scrollIntoView({ block: "nearest" });
  }

  close() {
    this.wantsList = false;
    this.hide();
  }

  hide() {
    this.popup.hidden = true;
    this.input.setAttribute("aria-expanded", "false");
    this.mark(-1);
  }

  mark(index) {
    this.marked = index;
    [...this.list.children].forEach((option, i) => option.setAttribute("aria-selected", String(i === index)));
    const option = this.list.children[index];
    if (!option) return this.input.removeAttribute("aria-activedescendant");
    this.input.setAttribute("aria-activedescendant", option.id);
    option.scrollIntoView({ block: "nearest" });
  }

  pick(index) {
    const { name, title } = this.names[index];
    // More may have been typed since the list was made.
    const { start, end } = this.input.value === this.offeredFor ? this.entry : this.entryAtCaret();
    const before = this.input.value.slice(0, start).replace(/[\s,;]+$/, "");
    const after = this.input.value.slice(end).replace(/^[\s,;]+/, "");
    const upToCaret = this.isMultiple ? `${before}${before && ", "}${name}, ` : name;
    this.input.value = upToCaret + after;
    this.input.setSelectionRange(upToCaret.length, upToCaret.length);
    this.close();
    this.spoken.textContent = `${title} is picked`;
    this.input.dispatchEvent(new Event("input", { bubbles: true }));
    this.input.dispatchEvent(new Event("picked", { bubbles: true }));
  }
}

for (const root of document.querySelectorAll(".picker")) new Picker(root);
