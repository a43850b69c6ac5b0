// Writes docs/reference.md from the catalogue, and docs/diagnostics.md from the diagnostic codes.
// With --check it writes nothing, and fails if either page is out of date.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { format, resolveConfig } from "prettier";
import compileKernels from "./wasm.mjs";

const NOTICE = "<!-- Written by `node scripts/docs.mjs`. Edit its sources, not this page. -->";

const TITLES = {
  statement: "Statements",
  mesh: "Meshes",
  space: "Spaces",
  role: "The precision block",
  format: "Formats",
  unit: "Units",
  "kernel form": "Kernel forms",
  layer: "Layers",
  "stop rule": "Stop rules",
  function: "Functions",
  value: "Values",
  side: "Sides",
  measurement: "Measurements",
  requirement: "Requirements",
};

async function loadSources() {
  await compileKernels();
  const contents = 'export * from "./server/model/catalogue"; export * from "./server/report/codes";';
  const stdin = { contents, resolveDir: process.cwd() };
  const { outputFiles } = await build({ stdin, bundle: true, format: "esm", write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

const { CATALOGUE, CODES_BY_TOPIC, describeType, layersAfter, listed, optionsOf, signatureOf } =
  await loadSources();

const code = (text) => `\`${text}\``;
const link = (title) => `[${title}](#${title.toLowerCase().replaceAll(" ", "-")})`;
const withCitation = ({ help, citation }) => (citation ? `${help} Source: ${citation}.` : help);

function table(header, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(line).join("\n");
}

/** A choice among entries that have their own section links to it. */
function typeCell(type) {
  const title = type.kind === "choice" && TITLES[type.options[0].category];
  return title ? `one of the ${link(title.toLowerCase())}` : describeType(type);
}

function argumentTable(noun, parameters) {
  const rows = parameters.map((parameter) => {
    const options = optionsOf(parameter.type).filter(({ category }) => category === "option");
    return [
      code(parameter.name),
      typeCell(parameter.type),
      parameter.default === undefined ? (parameter.otherwise ?? "required") : code(parameter.default),
      [withCitation(parameter), ...options.map(({ name, help }) => `${code(name)}: ${help}`)].join("<br>"),
    ];
  });
  return table([noun, "Takes", "Default", "Meaning"], rows);
}

function stackingOf(layer) {
  const followers = listed(
    layersAfter(layer).map(({ name }) => name),
    "or",
  );
  const fallback = layer.inner?.default ? ` The default is ${code(layer.inner.default)}.` : "";
  const stacking = followers ? `It may be followed by ${followers}.${fallback}` : "No layer may follow it.";
  return layer.needsMatrix ? `${stacking} It needs \`kernel = matrix\`.` : stacking;
}

function entrySection(entry) {
  return [
    `### ${entry.name}`,
    `\`\`\`\n${entry.example ?? signatureOf(entry)}\n\`\`\``,
    withCitation(entry),
    entry.category === "layer" && stackingOf(entry),
    entry.parameters.length > 0 && argumentTable("Argument", entry.parameters),
  ];
}

const overview = (entries) =>
  table(
    ["Name", "Meaning"],
    entries.map((entry) => [code(signatureOf(entry)), withCitation(entry)]),
  );

function categoryBody(category) {
  const entries = CATALOGUE[category];
  if (category === "role") return [argumentTable("Name", entries)];
  if (category === "format") {
    const options = entries[0].parameters;
    const own = (entry) => ({
      ...entry,
      parameters: entry.parameters.filter((one) => !options.includes(one)),
    });
    return [
      overview(entries.map(own)),
      "All but `auto` take these options, as in `bf16(rounding = stochastic)`:",
      argumentTable("Option", options),
      "`float` takes these before them:",
      argumentTable(
        "Argument",
        entries.flatMap((entry) => own(entry).parameters),
      ),
    ];
  }
  const brief = ["unit", "function", "value", "side", "requirement"].includes(category);
  return brief ? [overview(entries)] : entries.flatMap(entrySection);
}

const reference = () => [
  "# Reference",
  NOTICE,
  "Everything that a problem file can name. [The language](language.md) explains how the pieces fit. Arguments go by position or by name.",
  Object.values(TITLES).map(link).join(" · "),
  ...Object.entries(TITLES).flatMap(([category, title]) => [`## ${title}`, ...categoryBody(category)]),
];

const diagnostics = () => [
  "# Diagnostics",
  NOTICE,
  "Every diagnostic has one of these codes. An error means that the file has no meaning, or that its run failed. A numerical risk is at most a warning, and never blocks a run.",
  ...Object.entries(CODES_BY_TOPIC).flatMap(([topic, codes]) => [
    `## ${topic}`,
    ...Object.entries(codes).flatMap(([name, help]) => [`### ${name}`, help]),
  ]),
];

for (const [path, page] of Object.entries({
  "docs/reference.md": reference,
  "docs/diagnostics.md": diagnostics,
})) {
  const text = await format(page().filter(Boolean).join("\n\n"), {
    ...(await resolveConfig(path)),
    filepath: path,
  });
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${path} is out of date: run node scripts/docs.mjs`);
    process.exitCode = 1;
  }
}
