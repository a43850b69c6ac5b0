import fc from "fast-check";
import { MeshFault } from "../../../server/engine/mesh/mesh-fault";
import { meshOfBytes } from "../../../server/mesh-files";
import { cellMeasures } from "./meshes";

const WORDS = ["-1", "0", "7", " ", "\n", "1e999", "1e300", "99999999999999", "\xff\xff\xff\x7f", "\0\0\0\0"];

/** Checks that a damaged file gives a sound mesh or a fault of one plain line, and nothing else. */
export function fuzz(originals: Buffer[], ownWords: string[], numRuns: number) {
  const insertion = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom(...WORDS, ...ownWords).map((text) => Buffer.from(text, "latin1")),
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), insertion, fc.boolean()), {
    minLength: 1,
    maxLength: 3,
  });
  fc.assert(
    fc.property(fc.constantFrom(...originals), edits, (original, changes) => {
      const bytes = changes.reduce((file, [place, inserted, overwrite]) => {
        const at = place % file.length;
        return Buffer.concat([
          file.subarray(0, at),
          inserted,
          file.subarray(at + (overwrite ? inserted.length : 1)),
        ]);
      }, original);
      try {
        return cellMeasures(meshOfBytes(bytes).mesh).every((measure) => measure > 0 && measure < Infinity);
      } catch (error) {
        if (error instanceof MeshFault) return /^[ -~]{1,500}$/.test(error.message);
        throw error;
      }
    }),
    { numRuns },
  );
}
