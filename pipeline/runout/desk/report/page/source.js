// The one source of the page's data: the file itself, or the desk's server. Each of its functions gives a promise.
/** Asks the desk's server. Throws what it refuses, in its own words. */
async function request(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The desk does not answer. Start it again with `runout desk`. Your decisions are kept.");
  });
  if (response.headers.get("content-type")?.includes("json")) {
    const answer = await response.json();
    if (response.ok) return answer;
    throw Object.assign(new Error(answer.error), { isConflict: response.status === 409 });
  }
  throw new Error(response.status === 500 ? "Runout failed. The terminal that runs the desk has the details." : await response.text());
}

function fetchingSource() {
  const ask = (question, fields = {}) => request(withQuery(`data/${question}`, fields));
  return {
    overview: () => ask("overview"),
    rows: ({ filters, grouped, ...query }) => ask("rows", { ...filters, ...query, grouped: grouped || null }),
    search: (words) => ask("search", { words }),
    part: (item, site) => ask("part", { item, site }),
  };
}

const IS_LIVE = !byId("data");
const source = IS_LIVE ? fetchingSource() : embeddedSource(JSON.parse(byId("data").textContent));
const sizeOf = (list) => sumOf(Object.values(PLAN.lists[list].kinds).map(([count]) => count));
