// Draws one page of a list, and what a search finds in the others.
const PAGE = 100;

/** Leaves out what an edited or outdated address asks for and the list does not have. */
function queryOf(name, at, limit) {
  const filters = ["kind", ...PLAN.lists[name].filters].filter((field) => at[field] !== undefined);
  const isSorted = at.sort && columnsOf(name).some(({ field }) => field === at.sort.replace(/^-/, ""));
  return {
    list: name, words: at.q, filters: Object.fromEntries(filters.map((field) => [field, at[field]])), sort: isSorted ? at.sort : undefined,
    grouped: Boolean(at.grouped && LISTS[name].groupedBy), offset: offsetOf(at), limit,
  };
}

/** `found` is the search's result, if there is one. */
async function drawList(name, asked, found, limit = PAGE) {
  const list = LISTS[name], at = { kind: list.kinds?.()[0], ...asked }, query = queryOf(name, at, limit);
  const [above, page] = await Promise.all([list.above?.(at), source.rows(query)]);
  const isListed = !list.kinds || list.kinds().length > 0;
  return [
    element("p", { id: "about" }, list.about), ...(above ?? []),
    isListed && element("section", { id: "list" },
      sizeOf(name) > 0 && controlsOf(name, at, page), ...hooked("aboveList", name, at),
      page.rows.length ? listTable(name, query, page.rows) : emptyNote(name, at, page, found), page.rows.length > 0 && pager(name, query, page)),
    ...(found && !page.total ? foundElsewhere(name, at, found) : []), ...(list.below?.(at) ?? []),
  ];
}

function listTable(name, { sort, grouped }, rows) {
  const actions = new Map(rows.map((row) => [row, hooked("rowActions", name, row)]));
  const hasActions = [...actions.values()].some((nodes) => nodes.length);
  const columns = [...columnsOf(name), ...(hasActions ? [column("", null, "actions", (row) => actions.get(row))] : [])];
  const headings = columns.map((one) => {
    const [first, second] = one.style.includes("number") ? [`-${one.field}`, one.field] : [one.field, `-${one.field}`];
    return element("th", { className: one.style, scope: "col", ariaSort: sort === one.field ? "ascending" : sort === `-${one.field}` ? "descending" : null },
      !one.field ? titleOf(one)
        : element("button", { dataset: { focus: `sort ${one.field}` }, onclick: () => go(narrowed({ sort: sort === first ? second : first })) }, titleOf(one)));
  });
  const groupRow = (row) => element("tr", { className: "group" }, element("th", { colSpan: columns.length }, row.heading,
    element("span", {}, `${counted(row.group_lines, "line")} · ${withCurrency(row.group_value)}`)));
  return tableOf("cards", headings, rows.flatMap((row, place) =>
    [grouped && row.heading !== rows[place - 1]?.heading && groupRow(row), tableRow(columns, row)]));
}

const LEFT_OUT = "This file holds only its first rows: Parts has every part, and runout desk has every row.";

function emptyNote(name, at, page, found) {
  const isElsewhere = found && Object.values(found).some(({ total }) => total);
  const words = page.total ? "The list ends before this page."
    : found && !isElsewhere ? `Nothing in the plan matches “${at.q}”.`
    : !sizeOf(name) ? LISTS[name].none
    : page.isPartial ? `No match in this list, as far as it goes. ${LEFT_OUT}` : "No match in this list.";
  const isFiltered = page.total || found?.[name].total || (!found && sizeOf(name));
  return element("p", { id: "shown", className: "empty" }, words, " ",
    isFiltered > 0 && linkTo({ view: name, q: at.q }, found ? `Show all that match “${at.q}”` : "Show the whole list"));
}

function pager(name, { offset, limit }, { rows, total, held = total, value, isPartial }) {
  const { noun = "row", isWorth } = LISTS[name], end = offset + rows.length;
  const turn = (label, from, isPossible) => element("a",
    { className: "button", dataset: { focus: label }, ...(isPossible ? { href: narrowed({ from: from || null }) } : { ariaDisabled: "true", tabIndex: -1 }) }, label);
  return element("p", { className: "pager" },
    element("span", { id: "shown" }, rows.length < total && `${whole(offset + 1)} to ${whole(end)} of `, counted(total, noun),
      isWorth && `, worth ${withCurrency(value)}`, ".", isPartial && ` ${LEFT_OUT}`),
    ...(rows.length < held ? [turn("Previous", Math.max(offset - limit, 0), offset > 0), turn("Next", end, end < held)] : []));
}

/** A search that finds nothing in the open list shows what it finds in the others, parts and suppliers first. */
function foundElsewhere(open, at, found) {
  const names = new Set(["parts", "suppliers", ...Object.keys(LISTS)].filter((name) => name !== open && found[name].total));
  return [...names].map((name) => element("section", { className: "found" },
    element("h3", {}, LISTS[name].title, " ", linkTo({ view: name, q: at.q, kind: LISTS[name].kinds && found[name].rows[0].kind },
      found[name].total > found[name].rows.length ? `Show all ${whole(found[name].total)}` : "Open the list")),
    grid(columnsOf(name), found[name].rows, "cards")));
}
