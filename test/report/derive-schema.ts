import { readFileSync } from "node:fs";
import ts from "typescript";

type Schema = Record<string, unknown>;
type Declaration = ts.InterfaceDeclaration | ts.TypeAliasDeclaration;

const SOURCES = ["server/report/report.ts", "server/report/diagnostic.ts", "grammar/positions.ts"];

const NUMBER = {
  description: "JSON has no non-finite numbers, so they are written as words.",
  anyOf: [{ type: "number" }, { enum: ["NaN", "Infinity", "-Infinity"] }],
};
const reference = (name: string) => ({ $ref: `#/definitions/${name}` });
const LEAVES: Record<string, Schema> = {
  number: reference("Number"),
  string: { type: "string" },
  boolean: { type: "boolean" },
  Float64Array: { type: "array", items: reference("Number") },
  Int32Array: { type: "array", items: { type: "integer" } },
  // Left open, so that a new code does not make an older copy of the schema refuse a report.
  DiagnosticCode: { type: "string", pattern: "^[a-z0-9-]+$" },
};

/** The JSON Schema of what `reportToJson` writes, from the declarations and comments of the Report type. */
export function deriveSchema(): Schema {
  const declarations = new Map(
    SOURCES.flatMap((path) => [
      ...ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true).statements,
    ])
      .filter((node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node))
      .map((node) => [node.name.text, node]),
  );
  const definitions: Record<string, Schema> = { Number: NUMBER };

  function declared(name: string): Declaration {
    const declaration = declarations.get(name);
    if (!declaration) throw new Error(`The schema has no rule for the type ${name}.`);
    return declaration;
  }

  function membersOf(name: string): ts.TypeElement[] {
    const { heritageClauses = [], members } = declared(name) as ts.InterfaceDeclaration;
    return [
      ...[...heritageClauses].flatMap(({ types }) => types.flatMap((base) => membersOf(base.getText()))),
      ...members,
    ];
  }

  function objectOf(members: readonly ts.TypeElement[]): Schema {
    const properties = members.filter(ts.isPropertySignature);
    return {
      type: "object",
      properties: Object.fromEntries(
        properties.map((node) => [node.name.getText(), { ...described(node), ...schemaOf(node.type!) }]),
      ),
      required: properties.filter((node) => !node.questionToken).map((node) => node.name.getText()),
      additionalProperties: false,
    };
  }

  function schemaOf(type: ts.TypeNode): Schema {
    const text = type.getText();
    if (text in LEAVES) return LEAVES[text];
    if (ts.isArrayTypeNode(type)) return { type: "array", items: schemaOf(type.elementType) };
    if (ts.isTupleTypeNode(type)) {
      const { length } = type.elements;
      return { type: "array", items: type.elements.map(schemaOf), minItems: length, maxItems: length };
    }
    if (ts.isTypeLiteralNode(type)) return objectOf(type.members);
    if (ts.isLiteralTypeNode(type)) return { const: JSON.parse(text) as unknown };
    if (ts.isParenthesizedTypeNode(type)) return schemaOf(type.type);
    if (ts.isUnionTypeNode(type) && !type.types.every(ts.isLiteralTypeNode))
      return { anyOf: type.types.map(schemaOf) };
    if (ts.isUnionTypeNode(type))
      return { enum: type.types.map((member) => JSON.parse(member.getText()) as unknown) };
    if (ts.isTypeOperatorNode(type))
      return { enum: membersOf(type.type.getText()).map((node) => node.name?.getText()) };
    if (ts.isTypeReferenceNode(type) && text.startsWith("Record<string,"))
      return { type: "object", additionalProperties: schemaOf(type.typeArguments![1]) };
    const node = declared(text);
    definitions[text] ??= {
      ...described(node),
      ...(ts.isInterfaceDeclaration(node) ? objectOf(membersOf(text)) : schemaOf(node.type)),
    };
    return reference(text);
  }

  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "mpde report",
    ...objectOf(membersOf("Report")),
    definitions,
  };
}

function described(node: ts.Node): Schema {
  const comment = ts.getTextOfJSDocComment(ts.getJSDocCommentsAndTags(node)[0]?.comment);
  return comment ? { description: comment.replace(/\s+/g, " ") } : {};
}
