// Builds and replaces elements. The user's text only ever enters the page as text nodes.
const byId = (id) => document.getElementById(id);
const keyOf = (row) => JSON.stringify([row.item, row.site ?? ""]);
const present = (children) => children.filter((child) => child !== null && child !== undefined && child !== false && child !== "");

/** A line of prose would break at a date's hyphens. */
const withWholeDates = (child) => (typeof child !== "string" || !child.includes(" ") ? [child]
  : child.split(/(\d{4}-\d\d-\d\d)/).map((piece, place) => (place % 2 ? element("time", {}, piece) : piece)));

function element(tag, { dataset, ...properties } = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  Object.assign(node.dataset, dataset);
  node.append(...present(children).flatMap(withWholeDates));
  return node;
}

const noteOf = (...words) => element("p", { className: "note" }, ...words);
/** A large figure under its title. With `properties.href` it is a link. */
const figureOf = (title, value, unit, note, properties = {}) => element(properties.href ? "a" : "div", properties,
  element("span", {}, title), element("b", {}, value, unit && " ", unit && element("small", {}, unit)), element("span", {}, note));

const withFocusKey = (parent, key) => [...parent.querySelectorAll("[data-focus], [id]")].find((node) => (node.dataset.focus ?? node.id) === key);

/** Replaces a node's children. If focus was among them, it goes to the new element with the same `data-focus` or id, or else to `fallback`. */
function redraw(parent, children, fallback = () => null) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null, key = focused?.dataset.focus ?? focused?.id;
  parent.replaceChildren(...present(children));
  for (const chart of parent.querySelectorAll(".chart")) chart.fit();
  if (!focused) return;
  ((key && withFocusKey(parent, key)) || fallback())?.focus({ preventScroll: true });
}
