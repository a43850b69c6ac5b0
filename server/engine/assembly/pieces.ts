// How the loops of assembly and of the solvers fall into pieces.

import { shareable } from "../linalg/shareable";
import { shared } from "../parallel/task";

/** About a millisecond, well above the cost of handing a piece to another thread. */
const WORK_PER_PIECE = 5e5;
/** Under a few times that, starting a thread does not pay. */
const LEAST_SHARED_WORK = 4e6;

/** For a loop whose innermost body runs so many times. */
export const pieceCount = (work: number, most = 16): number =>
  work < LEAST_SHARED_WORK ? 1 : Math.min(most, Math.floor(work / WORK_PER_PIECE));

/** The range of a piece among so many items. */
export const evenPart = (items: number, piece: number, pieces: number): [from: number, to: number] => [
  Math.floor((items * piece) / pieces),
  Math.floor((items * (piece + 1)) / pieces),
];

/** Zeros to which so many pieces will write. */
export const writable = <Values>(
  Kind: Parameters<typeof shareable<Values>>[0],
  length: number,
  pieces: number,
): Values => (pieces > 1 ? shared(Kind, length) : shareable(Kind, length));
