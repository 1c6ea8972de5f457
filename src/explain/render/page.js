"use strict";
// Only a window of each long list is in the document, so the size of a tree does not slow the page.
const WINDOW = 200;
const SECTION_WINDOW = 20;
const OPENING_ROWS = 60;
const HEADLINE_ITEMS = 3;
const DEEPEST_INDENT = 24;

const parts = [...document.querySelectorAll('script[type="application/json"]')].map((data) => JSON.parse(data.textContent));
const query = parts.find((part) => part.kind === "query");
const view = { english: query.english, search: "", printing: false };
const byId = (id) => document.getElementById(id);
const say = (texts) => texts[Number(view.english)];
const fileName = (place) => place.replace(/.*[\\/]/, "");
const matches = (texts) => say(texts).toLowerCase().includes(view.search);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** The text, with what the search finds marked. */
function marked(text) {
  const lower = text.toLowerCase();
  const at = view.search && lower.length === text.length ? lower.indexOf(view.search) : -1;
  if (at < 0) return [text];
  const end = at + view.search.length;
  return [text.slice(0, at), element("mark", "", text.slice(at, end)), text.slice(end)];
}

/** Shows a window of a list, with buttons that move it. Printing shows the whole list. */
class Pager {
  constructor(list, size, noun, build) {
    Object.assign(this, { list, size, noun, build, items: [], start: 0, box: element("div") });
  }

  show(items = this.items) {
    this.items = items;
    this.start = Math.max(0, Math.min(this.start, items.length - this.size));
    const [start, end] = view.printing ? [0, items.length] : [this.start, this.start + this.size];
    this.list.replaceChildren();
    for (const item of items.slice(start, end)) this.list.append(this.build(item));
    this.box.replaceChildren(...this.button(start, "earlier", -1), this.list, ...this.button(items.length - end, "more", 1));
    return this.box;
  }

  button(count, word, direction) {
    if (count <= 0) return [];
    const button = element("button", "more", `${count.toLocaleString("en")} ${word} ${this.noun}`);
    button.onclick = () => {
      const next = direction > 0 ? this.start + this.size : this.start - 1;
      this.start += direction * this.size;
      this.show();
      const shown = this.list.children[next - this.start];
      if (!shown.hasAttribute("tabindex")) shown.tabIndex = -1;
      shown.focus();
    };
    return [button];
  }

  /** Moves the window, if need be, so that it holds this position. */
  reach(position) {
    if (position >= this.start && position < this.start + this.size) return false;
    this.start = position - this.size / 2;
    return true;
  }
}

/** A justification. Its rows come in reading order, so a branch is a range of them. */
class Tree {
  constructor({ rows, rules }) {
    this.rules = rules;
    this.rows = rows.map(([texts, joints, depth, kind, rule, cites], index) => ({ texts, joints, depth, kind, rule, cites, index, end: rows.length }));
    const path = [];
    const rowsAtDepth = [];
    for (const row of this.rows) {
      while (path.length > row.depth) path.pop().end = row.index;
      row.parent = path.at(-1);
      path.push(row);
      rowsAtDepth[row.depth] = (rowsAtDepth[row.depth] ?? 0) + 1;
    }
    // Open as many levels as fit a screen or two. The global constraints start folded.
    let levels = 1;
    for (let count = rowsAtDepth[0] + rowsAtDepth[1]; (count += rowsAtDepth[levels + 1]) <= OPENING_ROWS; ) levels++;
    for (const row of this.rows) row.open = row.depth < levels && !(row.kind === "rule" && row.rule === null);
    this.cursor = this.rows[0];
    const list = element("div");
    list.setAttribute("role", "tree");
    list.setAttribute("aria-label", "Justification");
    list.onkeydown = (event) => this.press(event);
    this.pager = new Pager(list, WINDOW, "lines", (row) => this.build(row));
  }

  /** Keeps the rows that the search finds, and the paths to them. Returns how many it found. */
  filter() {
    let found = 0;
    for (const row of this.rows) row.kept = row.openInSearch = false;
    for (const row of view.search ? this.rows : []) {
      if (!matches(row.texts)) continue;
      found++;
      row.kept = true;
      for (let above = row.parent; above && !above.openInSearch; above = above.parent) above.kept = above.openInSearch = true;
    }
    return found;
  }

  isOpen(row) {
    return view.search ? row.openInSearch : row.open;
  }

  /** Unfolding a row during a search shows all its reasons, found or not. */
  setOpen(row, open) {
    row[view.search ? "openInSearch" : "open"] = open;
    for (let at = row.index + 1; at < row.end; at = this.rows[at].end) this.rows[at].kept = true;
  }

  setAllOpen(open, start = 0, end = this.rows.length) {
    for (let at = start; at < end; at++) this.setOpen(this.rows[at], open);
  }

  visibleRows() {
    const visible = [];
    for (let at = 0; at < this.rows.length; ) {
      const row = this.rows[at];
      const shown = !view.search || row.kept;
      if (shown) row.position = visible.push(row) - 1;
      at = shown && this.isOpen(row) ? at + 1 : row.end;
    }
    return visible;
  }

  show() {
    const box = this.pager.show(this.visibleRows());
    if (!this.pager.list.querySelector('[tabindex="0"]')) this.pager.list.firstChild?.setAttribute("tabindex", 0);
    return box;
  }

  build(row) {
    const branch = row.end > row.index + 1;
    const joint = say(row.joints) + (branch && !this.isOpen(row) ? " …" : "");
    const depth = row.depth > DEEPEST_INDENT ? element("span", "depth", `[${row.depth}] `) : "";
    const fold = element("span", "fold");
    fold.setAttribute("aria-hidden", true);
    const item = element("div", row.kind, fold, element("span", "claim", depth, ...marked(say(row.texts)), element("span", "joint", joint)));
    item.setAttribute("role", "treeitem");
    item.setAttribute("aria-level", row.depth + 1);
    if (branch) item.setAttribute("aria-expanded", this.isOpen(row));
    item.style.setProperty("--depth", Math.min(row.depth, DEEPEST_INDENT));
    item.tabIndex = row === this.cursor ? 0 : -1;
    const [place, source] = this.rules[row.rule] ?? [];
    if (row.cites !== null || place) item.append(element("span", "link", row.cites !== null ? "see above" : fileName(place)));
    if (row.showsRule) item.append(element("pre", "", `% ${place}\n${source}`));
    item.onfocus = () => {
      this.pager.list.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
      item.tabIndex = 0;
      this.cursor = row;
    };
    item.onclick = ({ target }) => {
      if (target.closest(".link")) this.activate(row);
      else if (branch && !target.closest("pre") && getSelection().isCollapsed) this.toggle(row);
    };
    return item;
  }

  toggle(row) {
    this.setOpen(row, !this.isOpen(row));
    this.focus(row, true);
  }

  /** Follows a citation, or shows or hides the row's rule. */
  activate(row) {
    const target = this.rows[row.cites] ?? row;
    if (target === row) row.showsRule = row.rule !== null && !row.showsRule;
    else for (let above = target; above; above = above.parent) this.setOpen(above, (above.kept = true));
    this.focus(target, true);
  }

  focus(row, changed = false) {
    if (!row) return;
    this.cursor = row;
    if (changed) this.pager.items = this.visibleRows();
    if (this.pager.reach(row.position) || changed) this.pager.show();
    this.pager.list.children[row.position - this.pager.start].focus();
  }

  press(event) {
    const row = this.cursor;
    const visible = this.pager.items;
    const branch = row.end > row.index + 1;
    const step = (by) => this.focus(visible[Math.max(0, Math.min(row.position + by, visible.length - 1))]);
    const action = {
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
      PageDown: () => step(20),
      PageUp: () => step(-20),
      Home: () => step(-Infinity),
      End: () => step(Infinity),
      ArrowRight: () => branch && (this.isOpen(row) ? step(1) : this.toggle(row)),
      ArrowLeft: () => (branch && this.isOpen(row) ? this.toggle(row) : this.focus(row.parent)),
      " ": () => branch && this.toggle(row),
      Enter: () => this.activate(row),
      "*": () => {
        this.setAllOpen(true, row.index, row.end);
        this.focus(row, true);
      },
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

/** One answer, or a why-not. */
class Section {
  constructor(part) {
    Object.assign(this, { changes: [[], []], example: [[], []], bindings: [], waiting: [], model: [], assumptions: [], reasons: [] }, part);
    this.tree = part.rows?.length ? new Tree(part) : null;
    this.modelOpen = !this.tree;
  }

  filter() {
    this.foundModel = view.search ? this.model.filter(matches) : this.model;
    const listed = [...this.bindings, ...this.assumptions, ...this.reasons.map(([texts]) => texts)];
    this.found = (this.tree?.filter() ?? 0) + this.foundModel.length + listed.filter(matches).length;
    return this.found;
  }

  build() {
    const list = (items) => new Pager(element("ul"), WINDOW, "lines", (texts) => element("li", "", ...marked(say(texts)))).show(items);
    const section = element("section", "", element("h2", "", this.title));
    const said = (lines) => list(say(lines).map((line) => [line, line]));
    if (this.changes[0].length) section.append(element("h3", "", "Changes"), said(this.changes), this.bindings.length ? element("h3", "", "Values") : "");
    if (this.bindings.length) section.append(list(this.bindings));
    if (this.example[0].length) section.append(element("h3", "", "For example"), said(this.example));
    if (this.waiting.length) section.append(element("h3", "", "Waits on"), list(this.waiting));
    if (this.assumptions.length) section.append(element("h3", "", "Assuming"), element("div", "assumed", list(this.assumptions)));
    if (this.reasons.length) {
      const reason = ([texts, place]) => element("li", "", ...marked(say(texts)), place ? element("span", "place", fileName(place)) : "");
      section.append(new Pager(element("ul", "reasons"), WINDOW, "reasons", reason).show(this.reasons));
    }
    const heading = this.reasons.length ? "Rule by rule" : "Justification";
    if (this.tree) section.append(section.children.length > 1 ? element("h3", "", heading) : "", this.tree.show());
    if (this.foundModel.length) {
      const summary = element("summary", "", `Model (${this.foundModel.length.toLocaleString("en")})`);
      const details = element("details", "", summary, list(this.foundModel));
      details.open = this.modelOpen || view.search !== "";
      summary.onclick = () => (this.modelOpen = !details.open);
      section.append(details);
    }
    return section;
  }
}

const sections = parts.filter((part) => part.kind === "section").map((part) => new Section(part));
const sectionPager = new Pager(element("div"), SECTION_WINDOW, "answers", (section) => section.build());
byId("sections").append(sectionPager.box);

/** The first few items, and how many others there are. */
function some(items, joint, rest) {
  const others = items.length - HEADLINE_ITEMS;
  return others > 1 ? [...items.slice(0, HEADLINE_ITEMS), rest(others)].join(joint) : items.join(joint);
}

/** A yes is plain only if some answer assumes nothing. */
function verdict() {
  const ending = parts.find((part) => part.kind === "ending")?.verdict;
  const answers = sections.filter((section) => section.holds);
  if (!answers.length) return ending ?? "";
  if (answers.every(({ changed }) => changed)) return `No as the facts stand, but yes with changes${ending ? `: ${ending}` : "."}`;
  if (answers.some(({ assumptions }) => !assumptions.length)) return ending ? `Yes: ${ending}` : "Yes.";
  const way = ({ assumptions }) => some(assumptions.map(say), ", and ", (count) => `${count} more assumptions hold`);
  return `Yes, if ${some([...new Set(answers.map(way))], "; or if ", (count) => `one of ${count} other cases holds`)}. ${ending ?? ""}`;
}

function draw() {
  const focused = sections.find(({ tree }) => tree?.pager.list.contains(document.activeElement))?.tree;
  const goals = query.goals.map(say);
  const heading = !goals.length ? "" : view.english ? `Is it true that ${goals.join(", and ")}?` : `?- ${goals.join(", ")}.`;
  byId("query").textContent = heading;
  byId("verdict").textContent = verdict();
  document.title = heading || "s(CASP)";
  document.body.classList.toggle("logic", !view.english);
  byId("english").setAttribute("aria-pressed", view.english);
  byId("logic").setAttribute("aria-pressed", !view.english);
  sectionPager.show(sections.filter((section) => !view.search || section.found));
  focused?.pager.list.querySelector('[tabindex="0"]')?.focus();
}

function change(settings) {
  Object.assign(view, settings);
  const found = sections.reduce((sum, section) => sum + section.filter(), 0);
  byId("found").textContent = view.search ? `${found.toLocaleString("en")} found` : "";
  draw();
}

byId("english").onclick = () => change({ english: true });
byId("logic").onclick = () => change({ english: false });
byId("search").oninput = ({ target }) => {
  for (const { tree } of sections) if (tree) tree.pager.start = 0;
  change({ search: target.value.trim().toLowerCase() });
};
byId("search").onkeydown = ({ key }) => {
  if (key === "Enter") document.querySelector('[role="treeitem"]:has(mark)')?.focus();
};
for (const [id, open] of [["unfold", true], ["fold", false]]) {
  byId(id).onclick = () => {
    for (const section of sections) {
      section.tree?.setAllOpen(open);
      section.modelOpen = open;
    }
    draw();
  };
}
document.onkeydown = (event) => {
  if (event.target === byId("search") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/") byId("search").select();
  else if (event.key.toLowerCase() === "e") change({ english: !view.english });
  else return;
  event.preventDefault();
};
for (const [name, printing] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(name, () => {
    view.printing = printing;
    draw();
  });
}
change({});
