import { readdirSync, readFileSync } from "node:fs";

/** The generated reference shows signatures, and has tests of its own. */
export const PAGES = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith(".md") && path !== "docs/reference.md",
);

export const EXAMPLES = readdirSync("examples")
  .filter((name) => name.endsWith(".mpde"))
  .map((name) => `examples/${name}`);

/** The fenced blocks of the manual, in order. */
export const BLOCKS = PAGES.flatMap((page) =>
  [...readFileSync(page, "utf8").matchAll(/^```(\w*)\n([^]*?)^```/gm)].map(([, language, code], index) => ({
    page,
    language,
    code,
    name: `${page}, block ${index + 1}`,
  })),
);

export const blocksIn = (language: string) => BLOCKS.filter((block) => block.language === language);
