// Draws whatever the address names, and turns clicks and typing into addresses.
const PRINTED = 1000, TYPING_PAUSE = 150;
const drawn = { view: null, part: null, words: null, found: null, opener: null, isPartStale: false, turn: 0 };

/** The lists and the added views, each after the tab that it names. An optional list is a tab if it has rows, or is open. */
function tabsOf(open) {
  const lists = Object.entries(LISTS).filter(([name, list]) => !list.isOptional || sizeOf(name) || name === open);
  const tabs = [...lists, ...Object.entries(VIEWS)];
  const ordered = tabs.filter(([, { after }]) => !after);
  for (const tab of tabs.filter(([, { after }]) => after)) ordered.splice(ordered.findIndex(([name]) => name === tab[1].after) + 1 || ordered.length, 0, tab);
  return new Map(ordered);
}

/** During a search a list's tab counts its matches, and keeps the search. */
function tabLink(name, tab, open, at, found) {
  const isCounted = name in LISTS && tab.isCounted !== false, matches = isCounted && found?.[name];
  const count = matches ? matches.total : isCounted ? sizeOf(name) : null;
  return element("a",
    { href: href({ view: name, q: matches ? at.q : null }), className: matches ? (count ? "hit" : "miss") : "",
      ariaCurrent: name === open ? "page" : null, dataset: { focus: `tab ${name}` } },
    tab.title, count !== null && element("small", {}, whole(count), matches?.isPartial && "+"));
}

const openTab = () => document.querySelector("#tabs [aria-current]");
const failure = (error) => [element("p", { className: "alarm", role: "alert" }, error.message)];

async function drawView(at, isLatest, rows) {
  const tabs = tabsOf(at.view), open = tabs.has(at.view) ? at.view : "attention", words = at.q?.trim();
  let found = null, nodes;
  try {
    if (words) found = words === drawn.words ? drawn.found : await source.search(words);
    if (!isLatest()) return;
    nodes = await (open in LISTS ? drawList(open, at, found, rows) : VIEWS[open].draw(at));
  } catch (error) {
    nodes = failure(error);
  }
  if (!isLatest()) return;
  Object.assign(drawn, { words: found && words, found });
  redraw(byId("tabs"), [...tabs].map(([name, tab]) => tabLink(name, tab, open, at, found)), openTab);
  byId("heading").textContent = tabs.get(open).title;
  redraw(byId("view"), nodes, openTab);
  byId("announcer").textContent = `${tabs.get(open).title}: ${byId("shown")?.textContent ?? ""}`;
}

async function drawPart(at, isLatest, isAnother) {
  const dialog = byId("item");
  let part = null, nodes;
  try {
    part = await source.part(at.part, at.site ?? "");
    nodes = partView(part, at);
  } catch (error) {
    nodes = failure(error);
  }
  if (!isLatest()) return;
  if (!dialog.open) {
    drawn.opener = document.activeElement === document.body ? `part ${keyOf({ item: at.part, site: at.site })}` : document.activeElement.dataset.focus;
    dialog.showModal();
  }
  byId("item-name").textContent = partName(at);
  redraw(byId("item-about"), part ? partAbout(part) : [], () => byId("close"));
  redraw(byId("item-body"), nodes, () => byId("close"));
  if (isAnother) dialog.scrollTop = 0;
}

/** Focus goes back to the link that opened the part, though its list may have been drawn again since. */
function hidePart() {
  byId("item").close();
  if (drawn.opener) (withFocusKey(byId("view"), drawn.opener) ?? openTab())?.focus({ preventScroll: true });
  drawn.opener = null;
}

/** Draws only what has changed, unless `isStale`. An answer that comes after a later address is dropped. */
async function drawAddress({ isStale = false, rows } = {}) {
  const at = address(), turn = ++drawn.turn, isLatest = () => turn === drawn.turn;
  const view = href({ ...at, part: null, site: null }), part = JSON.stringify([at.part, at.site]), isAnother = part !== drawn.part;
  if (isStale) Object.assign(drawn, { view: null, words: null, isPartStale: true });
  document.body.ariaBusy = "true";
  if (!typing && byId("search").value !== (at.q ?? "")) byId("search").value = at.q ?? "";
  if (at.part === undefined) hidePart();
  if (view !== drawn.view) await drawView({ ...at, part: undefined, site: undefined }, isLatest, rows);
  if (!isLatest()) return;
  drawn.view = view;
  if (at.part !== undefined && (isAnother || drawn.isPartStale)) await drawPart(at, isLatest, isAnother);
  if (!isLatest()) return;
  Object.assign(drawn, { part, isPartStale: false });
  document.title = `${at.part === undefined ? byId("heading").textContent : partName(at)} · ${PLAN.name}: plan of ${PLAN.asOf}`;
  document.body.ariaBusy = "false";
}

/** Fetches everything again, and keeps the scroll and the focus. */
async function refresh() {
  document.body.ariaBusy = "true";
  try {
    PLAN = await source.overview();
  } catch (error) {
    document.body.ariaBusy = "false";
    return redraw(byId("notices"), failure(error));
  }
  drawOverview();
  await drawAddress({ isStale: true });
}

/** A link's target is brought on screen: the tabs or, for a link within a list, that list's head. */
async function follow(event) {
  const link = event.target.closest?.("a[href^='#']");
  if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const isWithin = link.matches(".chip, .pager a");
  stopTyping();
  await go(link.getAttribute("href"));
  if (link.matches(".part-link") || byId("item").open) return;
  const target = (isWithin && byId("list")) || byId("tabs"), { top } = target.getBoundingClientRect();
  if (top < 0 || top > 0.4 * innerHeight) target.scrollIntoView();
}

let typing = null;
function stopTyping() {
  clearTimeout(typing);
  typing = null;
}

/** One search is one step of Back, however many keys it took. A view that is no list has nothing to search, so Parts opens. */
function searchFor(words) {
  stopTyping();
  const at = address(), q = words.trim() ? words : null;
  const hash = Object.hasOwn(VIEWS, at.view) ? href({ view: "parts", q }) : narrowed({ view: at.view || "attention", q });
  return go(hash, { replace: Boolean(at.q && q) });
}

function closePart() {
  if (address().part !== undefined) go(hrefWith({ part: null, site: null }));
}

byId("search").oninput = ({ target }) => {
  stopTyping();
  document.body.ariaBusy = "true";
  typing = setTimeout(() => searchFor(target.value), TYPING_PAUSE);
};
byId("close").onclick = closePart;
byId("item").onclose = () => byId("item").open || closePart();
byId("item").onclick = (event) => {
  if (event.target === byId("item") && event.offsetX < 0) closePart();
};
document.addEventListener("click", follow);
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.closest("input, textarea, select, dialog")) return;
  event.preventDefault();
  byId("search").select();
  byId("search").focus();
});
addEventListener("hashchange", () => {
  stopTyping();
  if (PLAN) drawAddress();
});
// The file answers before the page is laid out for print. The desk can't, and prints the rows that are shown.
addEventListener("beforeprint", () => IS_LIVE || drawAddress({ isStale: true, rows: PRINTED }));
addEventListener("afterprint", () => IS_LIVE || drawAddress({ isStale: true }));
addEventListener("DOMContentLoaded", refresh);
