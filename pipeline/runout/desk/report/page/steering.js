// What the planner has told a part's forecast: corrections, and a like_item. Each has marks on the chart of use, and a note.
const historyStarts = () => new Map(pastPeriods().map((period) => [periodStart(period), period]));

HOOKS.useSeries.push((part) => {
  const shown = historyStarts(), days = [...new Set(part.corrections.map((one) => one.period_start))].filter((day) => shown.has(day));
  if (!days.length || hasHandedOver(part)) return null;
  return dots("As corrected", days.map(Date.parse), days.map((day) => part.used[shown.get(day)] ?? 0), RED, { format: exact });
});

HOOKS.useSeries.push(({ borrowed: [like] }) => {
  if (!like?.periods) return null;
  const used = new Map(like.periods.map((day, place) => [day, like.used[place]])), days = [...historyStarts().keys()].filter((day) => day >= like.periods[0]);
  return line(`${exact(like.like_factor)} × ${like.like_item}`, days.map(Date.parse), days.map((day) => (used.has(day) ? used.get(day) : 0)), AMBER, { kind: "dashes" });
});

function steeringNotes({ item, corrections, borrowed }) {
  const subject = ({ document, corrected, period_start }) =>
    `${document ? `${document}, in the` : "The"} ${PLAN.period} from ${period_start}${corrected === item ? "" : `, of ${corrected}`}`;
  return [
    ...borrowed.map((like) => element("p", { className: "advice" },
      `It is taken to be used ${exact(like.like_factor)} times as much as `, partLink({ item: like.like_item, site: like.like_site }),
      `. That has ${percent(like.like_share)} of the weight, and gives way as its own history grows.`)),
    ...corrections.map((one) => element("p", { className: "advice" },
      `${subject(one)}: ${exact(one.booked)} were booked, and ${one.in_force ? "count" : "will count"} as ${exact(one.quantity)}. ${one.reason ?? ""} `,
      element("span", { className: "quiet" }, `(${one.file}, line ${one.line})`))),
  ];
}
