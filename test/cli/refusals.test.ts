import { expect, test } from "vitest";
import { parseCall, Refusal } from "../../server/cli/command";
import { run } from "../../server/cli/run";

const PLATE = "examples/plate.mpde";

test.each([
  ["", /needs a problem file/],
  ["a b", /takes one file/],
  ["examples", /it is a folder/],
  ["examples/plate.msh", /it is a mesh/],
  ["test/fixtures/meshes/block.msh/a", /not a folder/],
  ["/dev/zero", /larger than/],
  [`${PLATE} --htlm x`, /no option --htlm. Did you mean --html/],
  [`${PLATE} --constructor`, /no option --constructor/],
  [`${PLATE} --json=yes`, /takes no value/],
  [`${PLATE} --set n`, /NAME=VALUE/],
  [`${PLATE} --time-limit -1`, /positive number/],
  [`${PLATE} --threads 1.5`, /positive whole number/],
  [`${PLATE} --vtu missing/a.vtu`, /Cannot write missing\/a.vtu: there is no such/],
  [`${PLATE} --vtu examples`, /Cannot write examples: it is a folder/],
])("`mpde run %s` is refused", async (line, message) => {
  const attempt = (async () => run.perform(parseCall(run, line.split(" ").filter(Boolean))))();
  await expect(attempt).rejects.toThrow(Refusal);
  await expect(attempt).rejects.toThrow(message);
});
