// A small diffusion system with its solution, for the tests of solver stacks.
import { Monitor } from "../../server/engine/monitor";
import { referenceSolver } from "../../server/engine/solvers/reference";
import { laplacian, noise, type Matrix } from "./matrices";

export const exactly = (matrix: Matrix, load: Float64Array) => referenceSolver(matrix, new Monitor())(load);

export const square = laplacian([16, 16], ([x, y]) => 1 + x + y * y);
export const load = noise(256).map((value) => 0.01 * (2 + value));
export const exact = exactly(square, load);
