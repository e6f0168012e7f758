// The words and colour for each kind of row and state of an order.
const TAGS = {
  last_order: ["Last buy due", "blue"], watch: ["After last buy", "amber"], stock_out: ["Stock-out", "red"],
  cut: ["Over-ordered", "amber"], change: ["Large change"], excess: ["Excess", "amber"],
  order: ["Order"], last_buy: ["Last buy", "blue"], work: ["Work order"], last_build: ["Last build", "blue"],
  transfer: ["Transfer"], move: ["Move", "blue"], owed: ["Owed", "red"], no_order: ["No order", "plain"], replaced: ["Replaced", "plain"],
  pull_in: ["Pull in", "red"], overdue: ["Overdue", "red"], push_out: ["Push out"], reduce: ["Reduce", "amber"], cancel: ["Cancel", "amber"],
  unplanned: ["Not planned", "red"], error: ["Error", "red"], warning: ["Warning", "amber"], review: ["Needs review", "amber"],
  open: ["Undecided"], approved: ["Approved", "green"], rejected: ["Rejected", "red"], placed: ["Placed", "green"],
  supplier: ["By supplier"], site: ["By site"], family: ["By family"],
};

const STATES = ["open", "approved", "rejected", "placed"];
const CLASSES = {
  abc: { A: "most of the value", B: "middling value", C: "little value" },
  xyz: { X: "easy to forecast", Y: "less certain", Z: "hard to forecast" },
};

const tagOf = (tag) => (Object.hasOwn(TAGS, tag) ? TAGS[tag] : [tag]);
const tagText = (tag) => tagOf(tag)[0];
const pill = (tag) => element("span", { className: `pill ${tagOf(tag)[1] ?? ""}` }, tagText(tag));
