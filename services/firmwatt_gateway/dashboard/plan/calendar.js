// A heat map of an outage's cost by start day. Each day shows its figure, and the arrow keys move between days.
import { h } from "../dom.js";
import { addDays, monthName, weekday } from "./days.js";

const SHARES = [0.3, 0.6, 0.9, 1]; // of the days that cost anything, up to each shade
const SHADES = SHARES.length;
const WEEKDAYS = ["Su", "Mo", "Tu", "We", "Th", "Fr", "Sa"];
const STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7, PageUp: -28, PageDown: 28 };

// The highest cost of each shade. Even steps would give all but a few dear days the same shade.
function shadeBounds(costs) {
  const sorted = costs.filter((cost) => cost > 0).sort((a, b) => a - b);
  return sorted.length ? [...new Set(SHARES.map((share) => sorted[Math.ceil(share * sorted.length) - 1]))] : [];
}

// `measure` is one of those in measures.js. `starred` holds the cheapest windows. `onChoose` is given a window.
// Gives the element, and `mark(window)`, which shows a window as the chosen one.
export function calendar(windows, measure, starred, onChoose) {
  const bounds = shadeBounds(windows.map(measure.expected));
  const shadeOf = (place) => 1 + Math.round(place * (SHADES - 1) / Math.max(1, bounds.length - 1));
  const shade = (cost) => (cost > 0 ? shadeOf(bounds.findIndex((bound) => cost <= bound)) : 0);
  const buttons = new Map(windows.map((each) => [each.start, dayButton(each)]));

  function dayButton(window) {
    const { start } = window, cost = measure.expected(window), isStarred = starred.includes(window);
    return h(
      `button.day.heat${shade(cost)}`,
      {
        type: "button",
        tabindex: -1,
        "aria-label": `${start}: ${measure.inFull(cost)}${isStarred ? ", among the cheapest" : ""}`,
        "aria-pressed": "false",
        onclick: () => onChoose(window),
        onkeydown: (event) => move(event, start),
      },
      h("small", {}, Number(start.slice(8)), isStarred && " ★"),
      measure.inShort(cost),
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

  function month([name, its]) {
    const first = `${its[0].start.slice(0, 8)}01`, cells = Array.from({ length: weekday(first) }, () => h("span"));
    for (let day = first; day.startsWith(first.slice(0, 8)); day = addDays(day, 1)) {
      cells.push(buttons.get(day) ?? h("span.day", { "aria-hidden": "true" }, h("small", {}, Number(day.slice(8)))));
    }
    const headings = WEEKDAYS.map((each) => h("span.aside", { "aria-hidden": "true" }, each));
    return h("div", { role: "group", "aria-label": name }, h("h3", {}, name), h("div.month", {}, headings, cells));
  }

  const key = (level, text) => h("span", {}, h(`i.key.heat${level}`), text);
  const upTo = (bound, place) => key(shadeOf(place), `up to ${measure.inShort(bound)}`);
  const legend = h(
    "p.row.legend",
    {},
    `Expected, in ${measure.name}:`,
    key(0, "none"),
    bounds.map(upTo),
    h("span", {}, "★ among the cheapest"),
  );
  const months = [...Map.groupBy(windows, (each) => monthName(each.start))].map(month);
  const help = h("p.muted", {}, "Choose a start day. The arrow keys move between days, and Enter chooses one.");
  return { element: h("div", {}, help, legend, h("div.months", {}, months)), mark };
}
