// Charts, drawn by Plotly. It is large, so it loads only when a page first needs it.
import { h } from "./dom.js";

export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#a8558a", "#b07a00", "#3f8fbf", "#55636f"];
export const SYMBOLS = ["circle", "square", "triangle-up", "cross", "x", "pentagon", "triangle-down", "star"];

let loading;
function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => { loading = null; reject(new Error("the chart library did not load")); };
    document.head.append(h("script", { src: "/vendor/plotly.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return loading;
}

// Plotly reads a few HTML tags, and its own %{...} templates, in its labels.
export const plain = (text) => text.replace(/[&<>%]/g, (letter) => `&#${letter.charCodeAt(0)};`);

export const chart = (label) => h("div.chart", { role: "img", "aria-label": label });
export const axis = (text, more = {}) => ({ title: { text, standoff: 8 }, gridcolor: "#e6eaee", automargin: true, fixedrange: true, ...more });

export async function draw(element, traces, layout) {
  const base = { margin: { l: 10, r: 10, t: 10, b: 10 }, font: { family: "system-ui, sans-serif", size: 13, color: "#17242f" }, uirevision: "kept" };
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  await (await plotly()).react(element, traces, { ...base, legend, ...layout }, { responsive: true, displayModeBar: false });
}

export const releaseCharts = (region) => region.querySelectorAll(".chart").forEach((element) => window.Plotly?.purge(element));
