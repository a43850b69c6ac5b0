import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { packMessage, packState, unpackMessage, unpackState } from "../../webview/packing";
import { standalonePage, webviewPage } from "../../webview/page";
import { grid, solved, stateOf } from "./reports";

describe("packing", () => {
  it("loses no number, array or text", () => {
    fc.assert(
      fc.property(
        fc.float64Array(),
        fc.double().filter((x) => !Object.is(x, -0)),
        fc.string({ unit: "binary" }),
        (values, output, title) => {
          const fields = { ...grid("triangle", 1), coordinates: values.subarray(1) };
          const state = stateOf({ title, report: solved({ fields, outputs: { output } }) });
          expect(unpackState(packState(state))).toEqual(state);
        },
      ),
      { numRuns: 30 },
    );
  });

  it("takes under 11 characters for each value of a large array", () => {
    const coordinates = Float64Array.from({ length: 50_000 }, (_, i) => Math.sin(i));
    const text = packState(stateOf({ report: solved({ fields: { ...grid("interval", 1), coordinates } }) }));
    expect(text.length).toBeLessThan(11 * coordinates.length);
    expect(unpackState(text).report?.fields?.coordinates).toEqual(coordinates);
  });

  it("carries infinities through the JSON of a message, and reads a bare null as NaN", () => {
    const message = (y: number[]) => ({
      type: "status" as const,
      stale: false,
      progress: { stage: "NaN", history: [{ ...solved().history[0], y }] },
    });
    const posted = (data: unknown) => unpackMessage(JSON.parse(JSON.stringify(data)));
    expect(posted(packMessage(message([NaN, -Infinity, 1])))).toEqual(message([NaN, -Infinity, 1]));
    expect(posted(message([Infinity, 1]))).toEqual(message([NaN, 1]));
  });
});

describe("the page", () => {
  it("allows only its own script and styles", () => {
    const page = webviewPage({ scriptUri: "a.js", styleUri: "a.css", cspSource: "editor:", nonce: "N" });
    expect(page).toMatch(/default-src 'none';.* script-src 'nonce-N'; style-src editor: 'nonce-N'"/);
    expect(page).toContain('<script nonce="N" src="a.js">');
  });

  it("lets no text, script or style end its element", () => {
    const markup = "</title></SCRIPT></style><!--";
    const page = standalonePage(stateOf({ title: markup }), {
      script: `"</script><!--"`,
      style: `a{content:"</style>"}`,
    });
    expect(page.match(/<\/(title|style|script)|<!--/gi)).toEqual([
      "</title",
      "</style",
      "</script",
      "</script",
    ]);
  });

  it("does not give away where the file lies", () => {
    expect(
      standalonePage(stateOf({ uri: "file:///secret/a.mpde" }), { script: "", style: "" }),
    ).not.toContain("secret");
  });
});
