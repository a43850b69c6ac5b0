import { describe, expect, it } from "vitest";
import { CellMap } from "../../../server/engine/elements/cell-map";
import { facetNodes, lagrangeElement } from "../../../server/engine/elements/lagrange";
import { lagrangeSpace, type Space } from "../../../server/engine/elements/space";
import { prolongation } from "../../../server/engine/elements/transfer";
import { multiply } from "../../../server/engine/linalg/sparse";
import { buildMesh } from "../../../server/engine/mesh/build";
import { refineMesh } from "../../../server/engine/mesh/refine";
import { stationaryOf } from "../../support/posed";
import { solved } from "../../support/solved";

const MESHES = ["rectangle(cells = [3, 2])", "box(cells = [2, 1, 2])"];

/** For each unknown, what each of its cells makes of it. */
function atNodes({ mesh, element, dofs, size }: Space, value: (map: CellMap, node: number) => number) {
  const map = new CellMap(mesh, element.nodes);
  const found = Array.from({ length: size }, (): number[] => []);
  dofs.forEach((dof, place) =>
    found[dof].push(value(map.moveTo(Math.floor(place / element.size)), place % element.size)),
  );
  return found;
}

describe.each(MESHES)("on a %s", (source) => {
  const mesh = buildMesh(stationaryOf(`mesh ${source}\npde u { u = 1 }`).mesh.plan);
  const element = lagrangeElement(mesh.shape, 1, "facets");
  const space = lagrangeSpace(mesh, element);

  it("has one function for each facet, which is 1 at its centre and 0 at the others'", () => {
    element
      .tabulate(element.nodes)
      .values.forEach((value, at) => expect(value).toBeCloseTo(Number(at % (element.size + 1) === 0), 14));
    expect(facetNodes(element)).toEqual(element.indices.map((_, k) => [k]));
    for (const [own, other = own] of atNodes(
      space,
      ({ points }, k) => points[3 * k] + 3 * points[3 * k + 1] - 7 * points[3 * k + 2],
    ))
      expect(other).toBeCloseTo(own, 13);
  });

  it("carries a function to a finer mesh by the mean of its two sides", () => {
    const { mesh: finer, parents } = refineMesh(mesh);
    const fine = lagrangeSpace(finer, element);
    const values = Float64Array.from({ length: space.size }, (_, dof) => Math.sin(dof * dof));
    const parent = new CellMap(mesh, { count: 1, points: new Float64Array(mesh.dimension) });
    const sides = atNodes(fine, ({ cell, points }, k) => {
      const { solution, points: origin } = parent.moveTo(parents[cell]).evaluate(space, values);
      return [0, 1, 2].reduce(
        (sum, i) => sum + solution[1 + i] * (points[3 * k + i] - origin[i]),
        solution[0],
      );
    });
    expect(sides.some(([own, other = own]) => Math.abs(own - other) > 0.1)).toBe(true);
    multiply(prolongation(space, fine, parents), values).forEach((value, dof) =>
      expect(value).toBeCloseTo((sides[dof][0] + sides[dof].at(-1)!) / 2, 12),
    );
  });

  it.each([
    ["precision fp64", 1e-12],
    ["precision fp32", 1e-4],
    ["precision { storage = fp16 }", 5e-2],
    ["precision { kernel = action }\nsolver { cg(stop = residual(1e-13)) }", 1e-10],
  ])("reproduces a linear solution with %s", (choices, tolerance) => {
    const { status, outputs, dofs } = solved(`mesh ${source}
      space crouzeix_raviart
      pde u {
        -div(2 * grad(u)) = 0
        u = 1 + x + 2 * y on left, bottom, top
        dot(2 * grad(u), normal) = 2 on right
      }
      ${choices}
      output mean = integral(u)
      output top = maximum(u)`);
    expect([status, dofs]).toEqual(["ok", space.size]);
    expect(Math.abs(outputs.mean - 2.5) + Math.abs(outputs.top - 4)).toBeLessThan(tolerance);
  });
});

it.each(["rectangle(cells = [2, 2], refine = N)", "rectangle(cells = [2^(N + 1), 2^(N + 1)])"])(
  "multigrid needs hardly more steps on a finer %s",
  (mesh) => {
    const [coarse, fine] = [2, 4].map(
      (levels) =>
        solved(`mesh ${mesh.replaceAll("N", String(levels))}
          space crouzeix_raviart
          pde u {
            -lap(u) = 1
            u = 0 on left, top
          }
          solver {
            cg(stop = residual(1e-8))
            multigrid
          }`).iterations.cg,
    );
    expect(fine).toBeLessThanOrEqual(Math.min(coarse + 6, 25));
  },
);
