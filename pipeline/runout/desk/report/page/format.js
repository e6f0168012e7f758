// Numbers and dates as a planner reads them.
/** The overview of the plan. It is null until the first draw. */
let PLAN = null;
const DAY = 86400000;

const FORMATS = [0, 1, 2, 6].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const CENTS = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const whole = (number) => FORMATS[0].format(number);
const exact = (number) => FORMATS[3].format(number);
const roughly = (number) => FORMATS[Math.abs(number) >= 20 ? 0 : Math.abs(number) >= 1 ? 1 : 2].format(number);
const money = (number) => (Math.abs(number) >= 10 || !number ? whole(number) : CENTS.format(number));
const price = (number) => (number < 1 ? exact(number) : CENTS.format(number));
const compact = (number) => COMPACT.format(number);
/** A few items' futures are too few for a decimal. */
const fillRate = ({ fill_rate, items }) => (fill_rate === null ? "" : `${(100 * fill_rate).toFixed(items >= 20 ? 1 : 0)}%`);
const percent = (chance) => (chance > 0 && chance < 0.0005 ? "under 0.1" : FORMATS[1].format(100 * chance)) + "%";
/** No forecast makes a shortage impossible, or certain. */
const riskText = (chance) => (chance < 0.0005 ? "under 0.1%" : chance > 0.9995 ? "over 99.9%" : percent(chance));
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const inCurrency = (title) => (PLAN.currency ? `${title}, ${PLAN.currency}` : title);
const withCurrency = (value) => `${money(value)} ${PLAN.currency}`.trim();
const sumOf = (numbers) => numbers.reduce((total, number) => total + number, 0);

const planDay = () => Date.parse(PLAN.asOf);
const daysUntil = (date) => Math.round((Date.parse(date) - planDay()) / DAY);
const longDate = (date) => new Date(date).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });

function fromToday(date) {
  const days = daysUntil(date), size = Math.abs(days);
  const span = size > 730 ? `${FORMATS[1].format(size / 365.25)} years` : size > 120 ? counted(Math.round(size / 30.44), "month") : counted(size, "day");
  return days === 0 ? "today" : days < 0 ? `${span} ago` : `in ${span}`;
}

const outlookSpan = () => (PLAN.period === "quarter" ? "quarter" : "month");

function monthName(time) {
  const date = new Date(time);
  return outlookSpan() === "quarter" ? `Q${date.getUTCMonth() / 3 + 1} ${date.getUTCFullYear()}`
    : date.toLocaleDateString("en", { month: "short", year: "numeric", timeZone: "UTC" });
}

/** The periods of history that a chart shows, counted from today's. */
function pastPeriods() {
  const [first, last] = PLAN.history ?? [0, -1];
  return Array.from({ length: last - first + 1 }, (_, place) => first + place);
}

function periodStart(index) {
  const start = new Date(PLAN.thisPeriod);
  if (PLAN.period === "week") start.setUTCDate(start.getUTCDate() + 7 * index);
  else start.setUTCMonth(start.getUTCMonth() + index * (PLAN.period === "month" ? 1 : 3));
  return start.toISOString().slice(0, 10);
}
