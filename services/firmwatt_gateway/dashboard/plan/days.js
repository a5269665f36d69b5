// Arithmetic on days, which are written as 2026-07-14 and have no time zone.

const DAY_MS = 86400e3;
const MONTH = new Intl.DateTimeFormat("en-US", { month: "long", year: "numeric", timeZone: "UTC" });

export const addDays = (day, days) => new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);
export const daysBetween = (one, other) => Math.abs(Date.parse(one) - Date.parse(other)) / DAY_MS;
export const weekday = (day) => new Date(day).getUTCDay(); // Sunday is 0
export const monthName = (day) => MONTH.format(new Date(day));

// A data year ends on 31 August, and the three planning years after it rest on it.
export const lastYearRestingOn = (day) => Number(day.slice(0, 4)) + (day.slice(5) >= "09-01" ? 1 : 0) + 3;
