// The one source of the page's data: the file itself, or the desk's server. Each of its functions gives a promise.
function fetchingSource() {
  async function ask(question, parameters = {}) {
    const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null && value !== false);
    const response = await fetch(`data/${question}?${new URLSearchParams(given)}`).catch(() => {
      throw new Error("The desk does not answer. Start it again with `runout desk`, and reload this page.");
    });
    if (response.ok) return response.json();
    throw new Error(response.headers.get("content-type")?.includes("json") ? (await response.json()).error : await response.text());
  }
  return {
    overview: () => ask("overview"),
    rows: ({ filters, ...query }) => ask("rows", { ...filters, ...query }),
    search: (words) => ask("search", { words }),
    part: (item, site) => ask("part", { item, site }),
  };
}

const IS_LIVE = !byId("data");
const source = IS_LIVE ? fetchingSource() : embeddedSource(JSON.parse(byId("data").textContent));
const sizeOf = (list) => sumOf(Object.values(PLAN.lists[list].kinds).map(([count]) => count));
