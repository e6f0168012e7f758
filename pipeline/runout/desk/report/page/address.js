// All that the page shows is in its address, as in #orders?q=seal&sort=-value&part=H20-8600&site=Works. So Back and reload lose nothing.
function address() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)$/s);
  return { ...Object.fromEntries(new URLSearchParams(query)), view };
}

/** Null leaves a field out. */
function withQuery(path, fields) {
  const query = String(new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== null && value !== undefined)));
  return `${path}${query && `?${query}`}`;
}

/** A fresh address. */
const href = ({ view, ...fields }) => withQuery(`#${view}`, fields);
/** The first row of the page that an address asks for. */
const offsetOf = (at) => (/^\d{1,9}$/.test(at.from) ? Number(at.from) : 0);
const hrefWith = (changes) => href({ ...address(), ...changes });
/** The same list with another filter, sort or search: from its first row, and with no part open. */
const narrowed = (changes) => hrefWith({ from: null, part: null, site: null, ...changes });

function go(hash, { replace = false } = {}) {
  if (hash !== location.hash) history[replace ? "replaceState" : "pushState"](null, "", hash);
  return drawAddress();
}

const linkTo = (fields, ...children) => element("a", { href: href(fields) }, ...children);

/** Opens a part over whatever view is shown. */
const partLink = (row, label = row.item) => element("a",
  { href: hrefWith({ part: row.item, site: row.site || null }), className: "part-link", dataset: { focus: `part ${keyOf(row)}` } }, label);
