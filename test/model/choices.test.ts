import { describe, expect, it } from "vitest";
import { formatLabel, STANDARD_FORMAT_NAMES } from "../../server/engine/arithmetic/format";
import { UNIT_NAMES, unitMode } from "../../server/engine/arithmetic/units";
import type { Choice, Problem } from "../../server/model/problem";
import { fillSlot } from "../../server/report/diagnostic";
import { applyFix, check, onlyDiagnostic, poisson, problemOf, textAt } from "./fixtures";

/** Every choice of a problem, with a value that none of the texts below has. */
function choicesOf({ mesh, space, precision, layers }: Problem): Record<string, [Choice<unknown>, string]> {
  const ofLayers = layers.flatMap(({ precision: format, stop, options }, index) => [
    [`precision ${index}`, [format, "tf32"]],
    ...(stop ? [[`stop ${index}`, [stop, "steps(77)"]]] : []),
    ...(stop && options.damping ? [[`damping ${index}`, [options.damping, "0.125"]]] : []),
  ]);
  return {
    refine: [mesh.refine, "3"],
    degree: [space.degree, "5"],
    nodes: [space.nodes, "equispaced"],
    ...Object.fromEntries(Object.entries(precision.roles).map(([role, choice]) => [role, [choice, "tf32"]])),
    ...(Object.fromEntries(ofLayers) as object),
  };
}

const valuesOf = (problem: Problem) =>
  Object.fromEntries(
    Object.entries(choicesOf(problem)).map(([name, [{ value }]]) => [name, JSON.stringify(value)]),
  );

describe("slots", () => {
  const SPELLINGS = [
    "",
    "# a comment with no line break after it",
    "precision fp32",
    "precision f # narrow\nlet f = fp16(rounding = up)",
    "precision {}\nsolver {}",
    "precision {\n}\nsolver {\n  # none yet\n}\n",
    "precision { storage = bf16 }\nsolver { cg }\nspace lagrange",
    "precision { # roles\n\tdefault = fp32 # most\n\tbasis = fp16 }",
    "precision\n{\n    default = f\n    storage = f # shared\n  }\nlet f = fp32",
    "precision { kernel = action }",
    "precision { kernel = action }\nsolver { }",
    "space lagrange()\nsolver {\n  cg(fp32, residual(1e-3),)\n  direct(precision = fp16)\n}",
    "space lagrange(\n  2 # quadratic\n)\nsolver { jacobi(damping = 1) }",
    "let s = lagrange(p)\nlet p = 2\nspace s\nlet low(f) = jacobi(f, stop = steps(p))\nsolver { low(fp16) }",
    "let l = cg(stop = residual(1e-9))\nsolver {\n  if(true, l, direct)\n  (jacobi)\n}",
  ];

  it.each(SPELLINGS.flatMap((rest) => [poisson(rest), poisson(rest, "lshape(2)").replaceAll("\n", "\r\n")]))(
    "change one choice and no other in %j",
    (text) => {
      const problem = problemOf(text);
      const before = valuesOf(problem);
      for (const [name, [{ slot }, value]] of Object.entries(choicesOf(problem))) {
        const edited = applyFix(text, fillSlot("", slot, value));
        const after = problemOf(edited);
        const values = valuesOf(after);
        expect(
          Object.keys(values).filter((key) => values[key] !== before[key]),
          edited,
        ).toEqual([name]);
        const [choice] = choicesOf(after)[name];
        expect(choice.written).toBe(true);
        expect(textAt(edited, choice.range)).toContain(value);
        expect(edited.match(/#.*/g)).toEqual(text.match(/#.*/g));
        if (text.includes("\r")) expect(edited).not.toMatch(/[^\r]\n/);
      }
    },
  );

  it.each([
    ["precision fp32", "precision {\n  default = fp32\n  storage = bf16\n}"],
    ["precision { default = fp32 }", "precision {\n  default = fp32\n  storage = bf16\n}"],
    ["precision {\n  default = fp32 # all\n}", "precision {\n  default = fp32 # all\n  storage = bf16\n}"],
    ["", "\nprecision {\n  storage = bf16\n}\n"],
  ])("write a new role tidily into %j", (rest, expected) => {
    const { slot } = problemOf(poisson(rest)).precision.roles.storage;
    expect(applyFix(poisson(rest), fillSlot("", slot, "bf16"))).toBe(poisson(expected));
  });
});

describe("the line to blame", () => {
  it.each([
    ["", "pde u", "pde u"],
    ["precision fp32", "precision fp32", "precision fp32"],
    ["let f = fp16\nprecision { storage = f }\nsolver { cg }", "storage = f", "cg"],
    [
      "precision {\n  default = fp32\n}\nsolver { cg(precision = fp16) }",
      "default = fp32",
      "precision = fp16",
    ],
    ["precision { kernel = action }", "pde u", "kernel = action"],
  ])("in %j", (rest, storage, layer) => {
    const text = poisson(rest);
    const { precision, layers } = problemOf(text);
    expect([precision.roles.storage, layers[0].precision].map(({ range }) => textAt(text, range))).toEqual([
      storage,
      layer,
    ]);
  });
});

describe("defaults", () => {
  it("are degree 1, fp64 and a direct solver", () => {
    expect(problemOf(poisson())).toMatchObject({
      space: { degree: { value: 1, written: false }, nodes: { value: "lobatto" } },
      precision: {
        roles: { storage: { value: { name: "fp64" }, auto: false } },
        unit: { value: "none" },
        seed: 0,
      },
      layers: [{ name: "direct", written: false }],
    });
  });

  it("are cg with jacobi for an action, and a preconditioner has no stop rule", () => {
    const { layers } = problemOf(poisson("precision {\nkernel = action\ndefault = auto\n}"));
    expect(layers.map(({ name, stop, precision }) => [name, stop?.value, precision.auto])).toEqual([
      ["cg", { kind: "balanced", value: 0.1 }, true],
      ["jacobi", undefined, true],
    ]);
  });

  it("leave a written cg unpreconditioned", () => {
    expect(problemOf(poisson("solver { cg }")).layers).toHaveLength(1);
  });

  it.each([
    "e4m3(saturate = true)",
    "float(bits = 200, exponent = 12, rounding = stochastic, subnormals = false)",
  ])("give way to the options of %s", (format) => {
    expect(formatLabel(problemOf(poisson(`precision ${format}`)).precision.roles.basis.value)).toBe(format);
  });
});

describe("units", () => {
  it("take a pair of formats, or refuse it with fixes that each mend it", () => {
    for (const unit of UNIT_NAMES.slice(1)) {
      for (const storage of STANDARD_FORMAT_NAMES) {
        for (const line of ["", "default = fp16", "accumulate = fp16", "accumulate = fp32"]) {
          const text = poisson(`precision {\n  unit = ${unit}\n  storage = ${storage}\n  ${line}\n}`);
          const { problem, diagnostics } = check(text);
          if (problem) {
            const { roles } = problem.precision;
            expect(unitMode(unit, roles.storage.value, roles.accumulate.value)).toBeDefined();
            continue;
          }
          expect(diagnostics.map(({ code }) => code)).toEqual(["unit-format"]);
          if (line === "accumulate = fp16") continue;
          for (const fix of diagnostics[0].fixes!) problemOf(applyFix(text, fix));
        }
      }
    }
  });

  it.each([
    ["unit = v100\nstorage = bf16", "storage = bf16"],
    ["unit = amx", "unit = amx"],
    ["unit = amx\nstorage = bf16\naccumulate = fp64", "accumulate = fp64"],
    ["unit = amx\nstorage = bf16\naccumulate = fp32(rounding = up)", "accumulate = fp32(rounding = up)"],
  ])("blame the right line of %j", (roles, underlined) => {
    const text = poisson(`precision {\n${roles}\n}`);
    const diagnostic = onlyDiagnostic(text);
    expect(diagnostic.underlined).toBe(underlined);
    problemOf(applyFix(text, diagnostic.fixes![0]));
  });

  it.each([
    ["unit = amx\nstorage = bf16", "fp32"],
    ["unit = amx\ndefault = bf16(rounding = stochastic)", "fp32"],
    ["unit = a100\nstorage = auto", "fp32"],
    ["unit = a100\ndefault = fp16", "fp16"],
    ["unit = a100", "fp64"],
  ])("accumulate %j in %s", (roles, expected) => {
    const { accumulate } = problemOf(poisson(`precision {\n${roles}\n}`)).precision.roles;
    expect([formatLabel(accumulate.value), accumulate.written]).toEqual([expected, false]);
  });
});
