import { Uri, window, workspace } from "vscode";
import { defaultFolder, readText, writeWhole } from "./files";

const MESH_FILE = /\bfile\((?:path = )?"([^"]+)"/g;

/** Copies an example of the user's choice, with its mesh, and opens it. */
export async function newProblem(examples: Uri): Promise<void> {
  const example = await window.showQuickPick(listExamples(examples), {
    title: "Start from which example?",
    matchOnDetail: true,
  });
  if (!example) return;
  const target = await window.showSaveDialog({
    title: "Save the new problem",
    defaultUri: Uri.joinPath(defaultFolder(), example.name),
    filters: { "mpde problem": ["mpde"] },
  });
  if (!target) return;

  let { text } = example;
  for (const [, mesh] of example.text.matchAll(MESH_FILE)) {
    const copy = await copyBeside(target, Uri.joinPath(examples, mesh));
    text = text.replaceAll(`"${mesh}"`, `"${copy}"`);
  }
  await writeWhole(target, text);
  await window.showTextDocument(target, { preview: false });
}

async function listExamples(
  folder: Uri,
): Promise<{ label: string; detail?: string; name: string; text: string }[]> {
  const names = (await workspace.fs.readDirectory(folder))
    .map(([name]) => name)
    .filter((name) => name.endsWith(".mpde"));
  return Promise.all(
    names.sort().map(async (name) => {
      const text = await readText(Uri.joinPath(folder, name));
      return { label: name.replace(/\.mpde$/, ""), detail: /^# *(.*)/.exec(text)?.[1], name, text };
    }),
  );
}

/** Returns the copy's name, which is numbered if another file has the original's. Nothing is overwritten. */
async function copyBeside(neighbour: Uri, original: Uri): Promise<string> {
  const content = await workspace.fs.readFile(original);
  const firstName = original.path.replace(/.*\//, "");
  for (let number = 1; ; number++) {
    const name = number === 1 ? firstName : firstName.replace(/(\.\w+)?$/, `-${number}$1`);
    const copy = Uri.joinPath(neighbour, "..", name);
    const size = await workspace.fs.stat(copy).then(
      ({ size }) => size,
      () => undefined,
    );
    if (size === undefined) await writeWhole(copy, content);
    else if (size !== content.length || Buffer.compare(await workspace.fs.readFile(copy), content) !== 0)
      continue;
    return name;
  }
}
