// Where other scripts add to the page. A hook that gives null adds nothing.
/** Tabs besides the lists: { title, after: a tab's name, async draw(address) -> nodes }. */
const VIEWS = {};

const HOOKS = {
  /** () -> a node beside the search box. */
  header: [],
  /** (list's name, address) -> a node between the filters and the table. */
  aboveList: [],
  /** (list's name, row) -> a node for the row's last cell. */
  rowActions: [],
  /** (part) -> a node under its leading figures. */
  partPanels: [],
  /** (part) -> more series for its chart of use. */
  useSeries: [],
  /** (part, period's first day), when a bar of its history is chosen. */
  onHistoryBar: null,
};

const hooked = (name, ...facts) => present(HOOKS[name].flatMap((hook) => hook(...facts)));
