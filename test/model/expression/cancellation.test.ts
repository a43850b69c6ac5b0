import { expect, test } from "vitest";
import { cancels } from "../../../server/model/expression/cancellation";
import { problemOf } from "../fixtures";

const scalarOf = (text: string) =>
  problemOf(`mesh rectangle\npde u { u = 1 }\nexact u = ${text}`).exact!.value;

test.each([
  ["div([sin(pi * x) * cos(pi * y), -cos(pi * x) * sin(pi * y)])", true],
  ["div([x^2 * (1 - x)^2 * 2 * y / 3, -y^2 * (2 * x - 6 * x^2 + 4 * x^3) / 3])", true],
  ["(x + exp(y))^2 - x * x - exp(y) * (2 * x + exp(y))", true],
  ["div([sin(pi * x) * cos(pi * y), -1.000001 * cos(pi * x) * sin(pi * y)])", false],
  ["sin(x) * y - sin(y) * x", false],
  ["1e-30 * x", false],
])("%s cancels: %s", (text, expected) => {
  expect(cancels(scalarOf(text))).toBe(expected);
});
