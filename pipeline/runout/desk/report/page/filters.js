// The controls above a list. Each is a link or a choice that changes the address.
const chip = (key, label, count, isOn, changes) => element("a",
  { className: "chip", href: narrowed(changes), ariaCurrent: isOn ? "true" : null, dataset: { focus: `chip ${key}` } },
  label, count !== null && element("small", {}, ` ${whole(count)}`));

function kindChips(name, at, page) {
  const all = PLAN.lists[name].kinds, { kinds: fixed } = LISTS[name];
  if (fixed) return fixed().map((kind) => chip(kind, tagText(kind), null, kind === at.kind, { kind, of: null }));
  const kinds = Object.keys(all).sort((a, b) => all[b][0] - all[a][0]);
  if (at.kind !== undefined && !kinds.includes(at.kind)) kinds.push(at.kind);
  return kinds.length < 2 ? [] : [
    chip("all", "All", null, at.kind === undefined, { kind: null }),
    ...kinds.filter((kind) => page.kinds[kind] || kind === at.kind).map((kind) => chip(kind, tagText(kind), page.kinds[kind] ?? 0, kind === at.kind, { kind })),
  ];
}

/** `options` are [value, words], and the first stands for no choice. */
const choice = (label, field, at, options, className = "") => element("select",
  { ariaLabel: label, className: `${className} ${at[field] ? "chosen" : ""}`, dataset: { focus: `choice ${field}` },
    onchange: ({ target }) => go(narrowed({ [field]: target.value || null })) },
  ...options.map(([value, words]) => element("option", { value, selected: value === (at[field] ?? "") }, words)));

const tick = (label, field, value, at) => element("label", {}, element("input",
  { type: "checkbox", checked: at[field] === value, dataset: { focus: `tick ${field}` },
    onchange: ({ target }) => go(narrowed({ [field]: target.checked ? value : null })) }), ` ${label}`);

/** A phone has no headings to click. */
function sortChoice(name, at) {
  const ways = ({ style }) => (style.includes("number") ? [["-", "largest first"], ["", "smallest first"]]
    : style.includes("date") ? [["", "earliest first"], ["-", "latest first"]] : [["", "A to Z"], ["-", "Z to A"]]);
  const options = columnsOf(name).filter(({ field }) => field).flatMap((one) => ways(one).map(([sign, way]) => [sign + one.field, `${titleOf(one)}: ${way}`]));
  return choice("Sort", "sort", at, [["", "Sort by…"], ...options], "narrow");
}

function controlsOf(name, at, page) {
  const list = LISTS[name], offers = (field, isOfUse) => PLAN.lists[name].filters.includes(field) && (isOfUse || at[field] !== undefined);
  const classChoice = (field, label) => offers(field, PLAN.totals.has_classes) && choice(label, field, at,
    [["", `Any of ${Object.keys(CLASSES[field]).join("")}`], ...Object.entries(CLASSES[field]).map(([letter, words]) => [letter, `${letter}: ${words}`])]);
  const removable = (field, words) => element("a",
    { className: "chip removable", href: narrowed({ [field]: null }), title: "Remove this filter", dataset: { focus: `remove ${field}` } }, words);
  return element("div", { className: "controls" },
    element("span", { id: "chips" }, at.q && removable("q", `Search: ${at.q}`),
      offers("supplier", false) && removable("supplier", at.supplier || "No supplier"),
      offers("due", false) && removable("due", at.due === "yes" ? "Still to order" : "Placed or rejected"),
      offers("unplanned", false) && removable("unplanned", tagText("unplanned")), ...kindChips(name, at, page)),
    offers("review", name === "orders" && PLAN.totals.reviews) && tick("Needs review", "review", "yes", at),
    list.groupedBy && tick(`Group by ${list.groupedBy}`, "grouped", "yes", at),
    offers("state", PLAN.totals.decided) && choice("Decision", "state", at,
      [["", "Any decision"], ...STATES.map((state) => [state, tagText(state)])]),
    classChoice("abc", "Class by value"), classChoice("xyz", "Class by forecast error"), sortChoice(name, at));
}
