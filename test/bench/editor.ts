// Times a real server process from the editor's side of its streams.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { LineIndex } from "../../grammar/positions";
import { Editor } from "../support/editor";
import { ENDLESS_PROBLEM, QUICK_PROBLEM } from "../support/problems";
import { squareMesh } from "./square-mesh";

const TARGETS = { keystroke: 30, hover: 10, save: 300 };
const KEYSTROKES = 100;
const SAVES = 20;
/** What a person takes, at least, between opening a file and saving it. */
const READING_MILLISECONDS = 1000;

type Kind = keyof typeof TARGETS;

async function timed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function print(kind: Kind, subject: string, times: number[]) {
  const sorted = times.toSorted((a, b) => a - b);
  const [median, high] = [0.5, 0.95].map((share) => sorted[Math.ceil(share * sorted.length) - 1]);
  const met = high < TARGETS[kind];
  if (!met) process.exitCode = 1;
  console.log(
    `| ${kind} | ${subject} | ${median.toFixed(1)} | ${high.toFixed(1)} | ${TARGETS[kind]} | ${met ? "yes" : "no"} |`,
  );
}

async function withEditor(work: (editor: Editor) => Promise<void>) {
  const editor = new Editor();
  try {
    await editor.initialize(
      { textDocument: { hover: { contentFormat: ["markdown"] } } },
      { panel: true, timeLimit: 0 },
    );
    await work(editor);
  } finally {
    editor.quit();
  }
}

/** Every keystroke leaves a valid file, so each pays for the whole check and all its bounds. */
async function type(editor: Editor, subject: string, path: string, text: string) {
  const uri = editor.open(path, `${text}let typed = 1\n`);
  await editor.diagnostics();
  const lines = new LineIndex(text);
  const lastLine = lines.position(text.length).line;
  const digit = { start: { line: lastLine, character: 12 }, end: { line: lastLine, character: 13 } };
  const words = [...text.replace(/#.*/g, (comment) => " ".repeat(comment.length)).matchAll(/\w+/g)];
  const [keystrokes, hovers]: number[][] = [[], []];
  for (let i = 0; i < KEYSTROKES; i++) {
    keystrokes.push(
      await timed(async () => {
        editor.edit(uri, String(i % 10), digit);
        const errors = (await editor.diagnostics()).filter(({ severity }) => severity === 1);
        if (errors.length > 0) throw new Error(`${subject} is not valid: ${JSON.stringify(errors)}`);
      }),
    );
    const position = lines.position(words[Math.floor((i * words.length) / KEYSTROKES)].index);
    hovers.push(
      await timed(() =>
        editor.connection.sendRequest("textDocument/hover", { textDocument: { uri }, position }),
      ),
    );
  }
  print("keystroke", subject, keystrokes);
  print("hover", subject, hovers);
}

async function save(editor: Editor, path: string) {
  const uri = editor.open(path, readFileSync(path, "utf8"));
  await editor.diagnostics();
  await pause(READING_MILLISECONDS);
  const times = [];
  for (let i = 0; i <= SAVES; i++) {
    times.push(
      await timed(async () => {
        editor.save(uri);
        const { report } = await editor.result();
        if (!report.error) throw new Error(`The run ended with the status ${report.status} and no answer.`);
      }),
    );
  }
  print("save", "plate.mpde, first save", times.slice(0, 1));
  print("save", "plate.mpde, later saves", times.slice(1));
}

export async function benchEditor() {
  console.log("Times in ms.\n");
  console.log("| Of | On | Median | 95% | Target | Met |\n|---|---|---|---|---|---|");
  for (const name of readdirSync("examples").filter((file) => file.endsWith(".mpde"))) {
    const path = resolve("examples", name);
    await withEditor((editor) => type(editor, name, path, readFileSync(path, "utf8")));
  }

  const plate = resolve("examples/plate.mpde");
  await withEditor(async (editor) => {
    editor.save(editor.open("untitled:endless", ENDLESS_PROBLEM));
    await editor.solving();
    await type(editor, "plate.mpde, during a run", plate, readFileSync(plate, "utf8"));
  });

  const folder = mkdtempSync(join(tmpdir(), "mpde-bench-"));
  writeFileSync(join(folder, "large.msh"), squareMesh(250, 200));
  const large = `${QUICK_PROBLEM.replace(/mesh .*/, 'mesh file("large.msh")')}precision { storage = bf16 }\n`;
  await withEditor((editor) => type(editor, "a 100,000-cell mesh file", join(folder, "large.mpde"), large));
  rmSync(folder, { recursive: true });

  await withEditor((editor) => save(editor, plate));
}
