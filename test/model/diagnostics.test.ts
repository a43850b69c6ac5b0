import { describe, expect, it } from "vitest";
import { applyFix, check, onlyDiagnostic, pde, PLATE, poisson } from "./fixtures";

const onPlate = (line: string) => pde(`-lap(u) = 1\n${line}`, "", PLATE);

describe("a fault gives one diagnostic, whose first fix mends the file", () => {
  it.each([
    ...[
      ["FP16", "fp16"],
      ["float32", "fp32"],
      ["bfloat16", "bf16"],
      ["half", "fp16"],
      ["single", "fp32"],
      ["double", "fp64"],
      ["Float64", "fp64"],
      ["bf61", "bf16"],
      ['"fp32"', "fp32"],
    ].map(([typed, meant]) => [poisson(`precision ${typed}`), typed, meant]),
    [poisson("let f = half\nprecision f"), "half", "fp16"],
    [poisson("let narrow = fp16\nprecision narow"), "narow", "narrow"],
    [poisson("precision bf16(rounding = stochastik)"), "stochastik", "stochastic"],
    [poisson("precision float(bitz = 9)"), "bitz", "bits"],
    [poisson("precision {\nstorge = bf16\nunit = amx\n}"), "storge", "storage"],
    [poisson("precision {\nstorage = bf16\nunit = A100\n}"), "A100", "a100"],
    [poisson("precision { kernel = acton(batch = 16) }"), "acton", "action"],
    [poisson("precison {\n  storage = bf16\n}"), "precison", "precision"],
    [poisson("space lagrang(2, nodes = lobatto)"), "lagrang", "lagrange"],
    [poisson("solver {\nCG\njacobi\n}"), "CG", "cg"],
    [poisson("solver { cg(stop = residaul(1e-3)) }"), "residaul", "residual"],
    [poisson("require eror <= 1"), "eror", "error"],
    [poisson("exact v = x"), "v", "u"],
    [poisson("exact u = ln(x)"), "ln", "log"],
    [poisson("output a = integrl(u)"), "integrl", "integral"],
    [poisson("output a = u"), "u", "integral(u)"],
    [poisson("let f(speed) = sped\nexact u = f(1) + f(2)"), "sped", "speed"],
    [poisson("let f(speed) = speed\nexact u = f(sped = 1)"), "sped", "speed"],
    [poisson("let kappa = 1\nexact u = if(true, 1, kapa)"), "kapa", "kappa"],
    [poisson("k = 2\nexact u = k"), "k", "let k"],
    [poisson("lett k = 2\nexact u = k"), "lett", "let"],
    [poisson("", "rectangel(cells = 2)"), "rectangel", "rectangle"],
    [poisson("", "box(cell = hexahedra)"), "hexahedra", "hexahedron"],
    [poisson().replace("mesh", "mseh"), "mseh", "mesh"],
    [poisson("output a = integral(u)").replace("pde", "PDE"), "PDE", "pde"],
    [onPlate("u = 0 on inlte"), "inlte", "inlet"],
    [onPlate("u = 0 on hole_wall"), "hole_wall", '"hole wall"'],
    [onPlate('u = 0 on "Hole wall"'), '"Hole wall"', '"hole wall"'],
    [onPlate("u = 0 on boundry"), "boundry", "boundary"],
    [onPlate("u = 0 on x < 1"), "x < 1", "where(x < 1)"],
    [onPlate("u = 0"), "u = 0", " on boundary"],
    [onPlate("u = if(inside(coper), 1, 0) on inlet"), "coper", "copper"],
    [poisson("space lagrange(8)", "box(cell = hexahedron)"), "8", "7"],
    [poisson("precision { kernel = action }\nsolver { direct }"), "direct", "cg"],
    [poisson("precision { kernel = action }\nsolver {\ncg\ndirect\n}"), "direct", "jacobi"],
    [poisson("solver {\ncg\ncg()\n}"), "cg()", "jacobi"],
    [poisson("solver {\ndirect\njacobi\n}"), "jacobi", ""],
    [poisson("solver {\ncg\njacobi(stop = steps(2))\n}"), "stop = steps(2)", ""],
    [poisson("", "rectangle(diagonal = crossed, cell = quadrilateral)"), "diagonal = crossed", ""],
    [poisson("precision {\nbasis = fp32\nbasis = fp16\n}"), "basis", ""],
    [poisson("precision fp32\nprecision { basis = fp16 }"), "precision", ""],
    [poisson("let spare = 1\nlet _kept = 2"), "spare", ""],
    ["pde u { u = 1 }", "pde", "\n\nmesh rectangle(cells = [16, 16])\n"],
  ])("%j", (text, underlined, newText) => {
    const diagnostic = onlyDiagnostic(text);
    expect([diagnostic.underlined, diagnostic.fixes?.[0].edits[0].newText]).toEqual([underlined, newText]);
    expect(check(applyFix(text, diagnostic.fixes![0])).diagnostics).toEqual([]);
  });
});

describe("a fault without a fix gives one diagnostic that names its cause", () => {
  it.each([
    ["", "missing", /no `pde`/],
    [pde("u = 0 on left"), "missing", /no equation/],
    [poisson().replace("pde u", "pde"), "syntax", /a name/],
    [
      poisson("precision {\nunit = amx\ninput = bf16\n}"),
      "unknown-name",
      /Unknown role `input`. Use `default`/,
    ],
    [onPlate("u = 0 on inlet and outlet"), "wrong-value", /commas/],
    [poisson("precision float"), "missing", /needs its argument `bits`/],
    [poisson("let a = 1\nlet a = 2\nexact u = a"), "duplicate", /line 6/],
    [poisson("let f(s, s) = s"), "duplicate", /`s`/],
    [poisson("space lagrange(2, degree = 3)"), "duplicate", /twice/],
    [poisson("exact u = sin(x, y)"), "argument", /Too many/],
    [poisson("space lagrange(nodes = lobatto, 2)"), "argument", /needs its name/],
    [poisson("space lagrange(order = 2)"), "argument", /takes `degree` and `nodes`/],
    [poisson("space lagrange(11)"), "wrong-value", /from 1 to 10, but is `11`/],
    [poisson("space lagrange(x)"), "wrong-value", /but is a field/],
    [poisson("", "rectangle(cells = [0, 4])"), "wrong-value", /at least 1/],
    [poisson("", "rectangle(x = [1, 0])"), "wrong-value", /low below high/],
    [poisson("", "rectangle(x = [1e16, 1e16 + 4])"), "wrong-value", /too small/],
    [poisson("", "box(cell = triangle)"), "wrong-value", /`tetrahedron` or `hexahedron`/],
    [poisson("", "rectangle(cells = if(inside(a), 1, 2))"), "cycle", /needs the mesh/],
    [poisson("", "rectangle(cells = 1e7)"), "size-limit", /limit is 20,000,000/],
    [poisson("", "box(refine = 1e9)"), "size-limit", /limit/],
    [poisson("space lagrange(10)", "box(cells = 30)"), "size-limit", /27,270,901 unknowns, and the limit/],
    [poisson("space lagrange(7)", "box(cells = 40, cell = hexahedron)"), "size-limit", /22,188,041 unknowns/],
    [pde("-lap(u) = if(inside(a), 1, 2)\nu = 0 on b", "", 'file("none.msh")'), "mesh-file", /none\.msh/],
    [onPlate("u = 0 on copper"), "unknown-part", /That is a region/],
    [poisson("let a = sqrt(-1)\nlet b = a + 1\nexact u = a * b"), "not-finite", /`sqrt\(-1\)` is undefined/],
    [poisson("exact u = 1e999"), "not-finite", /infinite/],
    [poisson("exact u = x / (1 - 1)"), "not-finite", /divides by zero/],
    [poisson("let f(n) = if(n < 1, 1, f(n - 1))\nexact u = f(3)"), "cycle", /f -> f/],
    [poisson("exact u = e^x"), "unknown-name", /exp\(1\)/],
    [poisson("exact u = x(1 - x)"), "argument", /write `\*`/],
    [poisson("let k = 2\nexact u = k(x)"), "wrong-value", /write `\*`/],
    [poisson("exact u = if(0 < x < 1, 1, 0)"), "wrong-value", /with `and`/],
    [poisson("exact u = [1, 2] * [x, y]"), "wrong-value", /dot\(a, b\)/],
    [poisson("precision if(x < 1, fp16, fp32)"), "wrong-value", /varies in space/],
    [poisson("exact u = u"), "misplaced", /unknown/],
    [poisson("output a = integral(dot(grad(u), normal))"), "misplaced", /boundary only/],
    [poisson("output a = integral(lap(u))"), "misplaced", /second derivative/],
    [poisson("output a = integral(u - integral(u))"), "misplaced", /inside another/],
    [poisson("output a = value(u, 0.5)"), "wrong-value", /2 coordinates/],
    [poisson("require error <= 0"), "wrong-value", /above 0/],
    [poisson("require error"), "wrong-value", /Write `require error <=/],
    [poisson("require error >= 1"), "wrong-value", /Write `require error <=/],
    [poisson("let k = 2x\nspace lagrange(k - 2)"), "syntax", /found `x`/],
    [pde("-lap(u) = sin(\nu = 0 on left"), "syntax", /ends too early/],
    [pde("-lap(u)\nu = 0 on left"), "syntax", /`=`/],
    [poisson("let p = 1\nspace lagrange(p)\nstudy { p in 3..1 }"), "wrong-value", /is empty/],
    [
      "mesh box\npde u, v {\nu = v\nv = 1\nu = 0 on left\nv = 0 on left\n}",
      "not-supported",
      /Several unknowns/,
    ],
  ])("%j", (text, code, message) => {
    const diagnostic = onlyDiagnostic(text);
    expect(diagnostic.message).toMatch(message);
    expect(diagnostic.code).toBe(code);
  });
});

it("reports independent faults together, even beside a faulty mesh", () => {
  const text = pde(
    "-lap(u) = z\nu = 0 on lefft",
    "space lagrange(degre = 2)\nprecision bf61",
    "rectangle(cells = 0)",
  );
  expect(check(text).diagnostics.map(({ range }) => range.start.line)).toEqual([0, 2, 3, 5, 6]);
});
