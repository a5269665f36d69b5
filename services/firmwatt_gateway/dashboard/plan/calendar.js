// A heat map of an outage's cost by start day. Each day shows its figure, and the arrow keys move between days.
import { h } from "../dom.js";
import { number } from "../format.js";
import { LEAST_MW } from "../market/words.js";
import { addDays, monthName, weekday } from "./days.js";

const SHADES = 4; // besides that of no cost
const WEEKDAYS = ["Su", "Mo", "Tu", "We", "Th", "Fr", "Sa"];
const STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7, PageUp: -28, PageDown: 28 };

// `starred` holds the cheapest windows. `onChoose` is given a window. Gives the element, and `mark(window)`.
export function calendar(windows, starred, onChoose) {
  const most = Math.max(...windows.map((each) => each.expected_zrc));
  const shade = (zrc) => (zrc < LEAST_MW ? 0 : Math.min(SHADES, Math.ceil(SHADES * zrc / most)));
  const buttons = new Map(windows.map((each) => [each.start, dayButton(each)]));

  function dayButton(window) {
    const { start, expected_zrc: zrc } = window, isStarred = starred.includes(window);
    return h(
      `button.day.heat${shade(zrc)}`,
      {
        type: "button",
        tabindex: -1,
        "aria-label": `${start}: ${number(zrc)} ZRCs${isStarred ? ", among the cheapest" : ""}`,
        "aria-pressed": "false",
        onclick: () => choose(window),
        onkeydown: (event) => move(event, start),
      },
      h("small", {}, Number(start.slice(8)), isStarred && " ★"),
      number(zrc, zrc < 99.95 ? 1 : 0),
    );
  }

  function move(event, from) {
    const ends = { Home: windows[0].start, End: windows.at(-1).start };
    const to = event.key in STEPS ? addDays(from, STEPS[event.key]) : ends[event.key];
    if (!to || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (!buttons.has(to)) return;
    makeTabStop(to);
    buttons.get(to).focus();
  }

  function makeTabStop(start) {
    for (const [day, button] of buttons) button.tabIndex = day === start ? 0 : -1;
  }

  function mark(window) {
    for (const [day, button] of buttons) button.setAttribute("aria-pressed", day === window.start);
    makeTabStop(window.start);
  }

  function choose(window) {
    mark(window);
    onChoose(window);
  }

  function month([name, its]) {
    const first = `${its[0].start.slice(0, 8)}01`, cells = Array.from({ length: weekday(first) }, () => h("span"));
    for (let day = first; day.startsWith(first.slice(0, 8)); day = addDays(day, 1)) {
      cells.push(buttons.get(day) ?? h("span.day", { "aria-hidden": "true" }, h("small", {}, Number(day.slice(8)))));
    }
    const headings = WEEKDAYS.map((each) => h("span.aside", { "aria-hidden": "true" }, each));
    return h("div", { role: "group", "aria-label": name }, h("h3", {}, name), h("div.month", {}, headings, cells));
  }

  const key = (level, text) => h("span", {}, h(`i.key.heat${level}`), text);
  const upTo = (_, below) => key(below + 1, `up to ${number(most * (below + 1) / SHADES)}`);
  const legend = h(
    "p.row.legend",
    {},
    "Expected loss, in ZRCs:",
    key(0, "none"),
    most >= LEAST_MW && Array.from({ length: SHADES }, upTo),
    h("span", {}, "★ among the cheapest"),
  );
  const months = [...Map.groupBy(windows, (each) => monthName(each.start))].map(month);
  const help = h("p.muted", {}, "Choose a start day. The arrow keys move between days, and Enter chooses one.");
  return { element: h("div", {}, help, legend, h("div.months", {}, months)), mark };
}
