// The kinds of change that a scenario's form takes. Each is a group of fields, and goes in one of the scenario's lists.
import { h, setOptions } from "../dom.js";
import { words } from "../format.js";
import { field } from "./parts.js";

const TYPES = ["solar", "wind", "thermal", "run_of_river", "other_intermittent", "external", "demand", "efficiency"];

const text = (more) => () => h("input", { maxlength: 100, size: 14, ...more });
const amount = (more) => () => h("input", { type: "number", min: 0, step: "any", ...more });
const day = (more) => () => h("input", { type: "date", ...more });
const choice = (options) => () => h("select", {}, options.map(([value, name]) => h("option", { value }, name)));
// A list of the company's plants, which `offerPlants` fills. With no `none`, one must be chosen.
const plant = (none) => () => h("select", { "data-plants": none ?? "Choose…", required: !none });

const NAME = ["resource", "Name", text({ required: true })], SIZE = ["mw", "MW", amount({ required: true })];
const UNIT = ["resource", "Resource", plant()];
const CLASS = ["unit_class", "Class", text({ placeholder: "Its type's" })];
const PLACE = [
  ["beside", "At the site of", plant("Its own site")],
  ["site_limit_mw", "Site limit MW", amount()],
  ["zone", "Zone", text({ size: 8, placeholder: "The usual" })],
  ["in_service", "In service from", day()],
];
const UNDATED = "With no date, it counts from the first year.";

// A field is [its name in the scenario, its label, what makes its input].
export const KINDS = {
  like: {
    title: "Add a plant like one of yours",
    list: "add",
    hint: UNDATED,
    fields: [NAME, SIZE, ["like", "Performs like", plant()], ...PLACE],
  },
  ofClass: {
    title: "Add a plant like its class",
    list: "add",
    hint: UNDATED,
    fields: [NAME, SIZE, ["type", "Type", choice(TYPES.map((each) => [each, words(each)]))], CLASS, ...PLACE],
  },
  storage: {
    title: "Add storage",
    list: "add",
    hint: UNDATED,
    fixed: { type: "storage" },
    fields: [
      NAME,
      SIZE,
      ["hours", "Hours", amount({ value: 4, required: true })],
      ["xeford", "Forced outage %", amount({ max: 100, placeholder: "Its class's", "data-divisor": 100 })],
      CLASS,
      ...PLACE,
    ],
  },
  uprate: {
    title: "Uprate a unit",
    list: "uprate",
    hint: UNDATED,
    fields: [UNIT, ["by_mw", "MW gained", amount({ min: null, required: true })], ["start", "From", day()]],
  },
  retire: {
    title: "Retire a resource",
    list: "retire",
    hint: "With no date, it is gone before the first year.",
    fields: [UNIT, ["on", "First day out of service", day()]],
  },
  outage: {
    title: "Take a planned outage",
    list: "outages",
    hint: "It costs ZRCs in the three planning years that begin after the next 31 August.",
    fields: [
      UNIT,
      ["start", "First day", day({ required: true })],
      ["days", "Days", amount({ min: 1, step: 1, required: true })],
      ["mw", "MW", amount({ placeholder: "All" })],
      ["exemption_tier", "Exemption", choice([["", "None"], [1, "Tier 1"], [2, "Tier 2"]])],
    ],
  },
};

export class Row {
  constructor(kind, onRemove) {
    this.kind = kind;
    this.inputs = Object.fromEntries(kind.fields.map(([name, , make]) => [name, make()]));
    const remove = h("button", { type: "button", onclick: () => onRemove(this) }, "Remove");
    const fields = kind.fields.map(([name, label]) => field(label, this.inputs[name]));
    const legend = h("legend", {}, kind.title);
    this.element = h("fieldset", {}, legend, h("div.fields", {}, fields, remove), h("p.aside", {}, kind.hint));
  }

  // The name of the plant that it adds, if it adds one.
  get added() {
    return this.kind.list === "add" ? this.inputs.resource.value.trim() : "";
  }

  // A site may also be that of a plant that the scenario adds. A choice that was made is kept, even if it has gone.
  offerPlants(registered, added) {
    for (const [name, input] of Object.entries(this.inputs).filter(([, each]) => each.dataset.plants)) {
      const others = name === "beside" ? added.filter((each) => each !== this.added) : [];
      const names = [...new Set([...others, ...registered, input.value])].filter(Boolean);
      setOptions(input, [["", input.dataset.plants], ...names.map((each) => [each, each])]);
    }
  }

  write(values) {
    for (const [name, value] of Object.entries(values)) this.inputs[name].value = value ?? "";
  }

  // A field that is left empty is left out, so that its default applies.
  read() {
    const given = Object.entries(this.inputs).filter(([, input]) => input.value.trim());
    const value = (input) => input.type === "number" ? input.valueAsNumber / (input.dataset.divisor ?? 1) : input.value;
    return { ...this.kind.fixed, ...Object.fromEntries(given.map(([name, input]) => [name, value(input)])) };
  }
}
