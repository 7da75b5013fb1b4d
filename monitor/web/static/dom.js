// Making and showing elements. Whatever a user wrote only ever becomes a text node.

/** Each tone has a sign, so that colour is never the only way to tell them apart. */
export const SIGNS = { alarm: "▲ ", planned: "◷ ", warn: "◆ ", doubt: "? ", "": "" };

export function $(selector, within = document) {
  return within.querySelector(selector);
}

/** Flattens nested lists of children, and drops those that a condition left out. */
export function present(children) {
  return children.flat(Infinity).filter((child) => child || child === 0);
}

/** `attributes` is a class name, or an object in which a function is a listener and null is left out. */
function filled(node, attributes, children) {
  const named = typeof attributes === "string" ? { class: attributes } : attributes;
  for (const [key, value] of Object.entries(named)) {
    if (typeof value === "function") {
      node.addEventListener(key, value);
    } else if (value !== null) {
      node.setAttribute(key, value);
    }
  }
  node.append(...present(children));
  return node;
}

export function el(name, attributes = {}, ...children) {
  return filled(document.createElement(name), attributes, children);
}

export function svg(name, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

/** What the user has unfolded stays so. */
function isUnchanged(old, fresh) {
  if (old instanceof Element && fresh instanceof Element && $("details[open]", old)) {
    $("details", fresh)?.setAttribute("open", "");
  }
  return old.isEqualNode(fresh);
}

/**
 * Gives an element new children. What has not changed stays in place, so that a selection, a focus or a tap in
 * progress survives. An unchanged button thus keeps its old listener: put what that depends on in its attributes.
 */
export function show(parent, ...children) {
  const fresh = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  for (const [place, node] of fresh.entries()) {
    const old = parent.childNodes[place];
    if (!old) {
      parent.append(node);
    } else if (!isUnchanged(old, node)) {
      old.replaceWith(node);
    }
  }
  while (parent.childNodes.length > fresh.length) {
    parent.lastChild.remove();
  }
}

/** Fills a select with options of the form { value, text }, and keeps its choice if that is still among them. */
export function offer(select, options, wanted = select.value) {
  const elements = options.map(({ value, text }) => el("option", { value }, text));
  show(select, elements);
  const chosen = options.find(({ value }) => value === wanted) ?? options[0];
  select.value = chosen?.value ?? "";
}

/** A line of a list: its main text, and what stands to the right of it. */
export function row(main, ...rest) {
  return el("div", "row", el("span", { class: "main", dir: "auto" }, main), rest);
}

export function small(...children) {
  return el("small", {}, children);
}

export function aside(text) {
  return el("p", "soft", text);
}

/** The rows, or a remark in their place if there are none. */
export function rowsOr(rows, remark) {
  return rows.length > 0 ? rows : aside(remark);
}

/** A heading with its rows, or nothing if there are no rows. */
export function part(title, ...rows) {
  return present(rows).length > 0 && el("div", {}, el("h3", {}, title), rows);
}

export function flag(tone, text) {
  return el("span", tone, SIGNS[tone] + text);
}

export function tag(tone, text) {
  return el("span", `tag ${tone}`, SIGNS[tone] + text);
}

/** Each cell names its heading, so that a narrow screen can stack a row and still say what each cell is. */
export function table(headings, rows) {
  const cell = (content, place) => el("td", { dir: "auto", "data-heading": headings[place] }, content);
  const head = headings.map((heading) => el("th", {}, heading));
  const body = rows.map((cells) => el("tr", {}, cells.map(cell)));
  return el("table", {}, el("thead", {}, el("tr", {}, head)), el("tbody", {}, body));
}
