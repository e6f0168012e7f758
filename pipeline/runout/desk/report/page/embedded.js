// The source of the offline report: it answers from the file as report/pages.py and lists.py do from DuckDB.
function embeddedSource(pieces) {
  const opened = new Map();
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  async function unpacked(piece) {
    if (typeof piece !== "string") return piece;
    const packed = atob(piece), bytes = new Uint8Array(packed.length).map((_, place) => packed.charCodeAt(place));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  }

  const piece = (name) => opened.get(name) ?? opened.set(name, unpacked(pieces[name])).get(name);
  const rowAt = (columns, place) => Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[place]]));

  const searchedTexts = new Map();
  function matching(name, columns, words, filters) {
    let places = [...columns.kind.keys()];
    if (words.length && !searchedTexts.has(name)) {
      const searched = PLAN.lists[name].searched.map((field) => columns[field]);
      searchedTexts.set(name, places.map((place) => folded(searched.map((values) => values[place]).join(" "))));
    }
    const texts = searchedTexts.get(name);
    for (const word of words) places = places.filter((place) => texts[place].includes(word));
    for (const [field, value] of Object.entries(filters)) places = places.filter((place) => (columns[field][place] ?? "") === value);
    return places;
  }

  /** For each value of a column, [how many rows, their value]. */
  function tallied(columns, places, field) {
    const tallies = new Map();
    for (const place of places) {
      const [count, value] = tallies.get(columns[field][place]) ?? [0, 0];
      tallies.set(columns[field][place], [count + 1, value + (columns.value?.[place] ?? 0)]);
    }
    return tallies;
  }

  const compared = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
  function sortBy(places, values, direction) {
    const keys = values.map((value) => (typeof value === "string" ? value.toLowerCase() : value));
    places.sort((a, b) => (keys[a] === null || keys[b] === null ? (keys[a] === null) - (keys[b] === null) : direction * compared(keys[a], keys[b])));
  }

  /** `held` is how many of `total` this file has. With `isPartial`, more may match among the rows that it lacks. */
  async function rows({ list, words = "", filters: { kind, ...others } = {}, sort, grouped, offset = 0, limit = 100 }) {
    const columns = await piece(`list ${list}`), sought = folded(words).split(/\s+/).filter(Boolean);
    const found = matching(list, columns, sought, others), isNarrowed = sought.length + Object.keys(others).length > 0;
    const kinds = isNarrowed ? [...tallied(columns, found, "kind")] : Object.entries(PLAN.lists[list].kinds);
    const chosen = kinds.filter(([name]) => name === (kind ?? name)).map(([, tally]) => tally);
    const places = found.filter((place) => columns.kind[place] === (kind ?? columns.kind[place]));
    if (sort) sortBy(places, columns[sort.replace(/^-/, "")], sort.startsWith("-") ? -1 : 1);
    const groups = grouped && tallied(columns, places, "heading"), groupOf = (place) => groups.get(columns.heading[place]);
    if (grouped) places.sort((a, b) => groupOf(b)[1] - groupOf(a)[1] || compared(columns.heading[a], columns.heading[b]));
    return {
      rows: places.slice(offset, offset + limit).map((place) =>
        ({ ...rowAt(columns, place), ...(grouped && { group_lines: groupOf(place)[0], group_value: groupOf(place)[1] }) })),
      total: sumOf(chosen.map(([count]) => count)),
      value: sumOf(chosen.map(([, value]) => value)),
      kinds: Object.fromEntries(kinds.map(([name, [count]]) => [name, count])),
      held: places.length,
      isPartial: columns.kind.length < sizeOf(list),
    };
  }

  /** A part without charts `isBrief`: it is its row of the list of parts. */
  async function part(item, site) {
    const charted = (await piece("charted")).find((one) => one.item === item && one.site === site);
    if (charted) return charted;
    const columns = await piece("list parts"), place = columns.item.findIndex((name, at) => name === item && columns.site[at] === site);
    return place < 0 ? null : { ...rowAt(columns, place), isBrief: true };
  }

  const search = async (words) =>
    Object.fromEntries(await Promise.all(Object.keys(PLAN.lists).map(async (list) => [list, await rows({ list, words, limit: 5 })])));
  return { overview: () => piece("overview"), rows, search, part };
}
