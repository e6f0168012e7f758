// Tables. A column has a title (or a function that gives it), the field that it sorts by, a style, and how to draw a row's cell.
const column = (title, field, style, cell) => ({ title, field, style, cell });
const titleOf = ({ title }) => (typeof title === "function" ? title() : title);
const beneath = (words, className = "") => words && element("small", { className }, words);

const text = (title, field, style = "") => column(title, field, style, (row) => [row[field]]);
const number = (title, field, format = exact) => column(title, field, "number", (row) => [row[field] !== null && format(row[field])]);
const amount = (title, field) => number(() => inCurrency(title), field, money);
const tag = (title, field) => column(title, field, "tag", (row) => [pill(row[field])]);
const deadline = (title, field) => column(title, field, "date", (row) => row[field] === null ? [] :
  [row[field], beneath(fromToday(row[field]), daysUntil(row[field]) <= 7 ? "due" : "")]);
/** Left out of a grid on a phone. */
const wide = (shown) => ({ ...shown, style: `${shown.style} wide` });
const only = (isShown, shown) => ({ ...shown, isShown });

/** On a phone a list's row is a card, in which each cell shows its own title. */
function tableRow(columns, row) {
  const cells = columns.map((one) => {
    const content = present(one.cell(row)), speaksForItself = /part|tag|words|name|actions/.test(one.style);
    return element("td", { className: one.style },
      content.length > 0 && !speaksForItself && element("span", { className: "label" }, titleOf(one)), ...content);
  });
  return element("tr", { row }, ...cells);
}

const tableOf = (className, headings, body) => element("div", { className: "scroll" },
  element("table", { className }, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...body)));

/** A short table that is not sorted or searched. It stays a table on a phone, unless its style is "cards". */
const grid = (columns, rows, style = "grid") => tableOf(style,
  columns.map((one) => element("th", { className: one.style, scope: "col" }, titleOf(one))), rows.map((row) => tableRow(columns, row)));
