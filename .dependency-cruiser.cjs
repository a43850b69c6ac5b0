// Enforces the one-way flow of docs/architecture.md.
const forbid = (name, from, to) => ({ name, severity: "error", from, to });

// Mathematics that knows nothing of the language, and so may serve the checker and the bounds.
const FOUNDATION = "^server/engine/(arithmetic|mesh|elements|linalg|simd)/";
const FRONT_ENDS = "^(client|webview|server/(lsp|cli))/";

module.exports = {
  forbidden: [
    forbid("no-cycles", {}, { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } }),
    forbid("grammar-stands-alone", { path: "^grammar/" }, { path: "^(client|server|webview)/" }),
    forbid(
      "foundation-knows-no-language",
      { path: FOUNDATION },
      { path: "^(grammar|server)/", pathNot: FOUNDATION },
    ),
    forbid(
      "model-precedes-bounds-and-engine",
      { path: "^server/model/" },
      { path: "^server/(bounds|engine)/", pathNot: FOUNDATION },
    ),
    forbid(
      "bounds-never-solve",
      { path: "^server/bounds/" },
      { path: "^server/engine/(solvers|estimators)/", reachable: true },
    ),
    forbid("engine-ignores-bounds", { path: "^server/engine/" }, { path: "^server/bounds/" }),
    forbid(
      "syntax-ends-at-the-problem",
      { path: "^server/(bounds|engine|report)/" },
      { path: "^grammar/", pathNot: "^grammar/positions" },
    ),
    forbid(
      "core-does-no-io",
      { path: "^(grammar|server/(model|bounds|engine))/" },
      { dependencyTypes: ["core"] },
    ),
    forbid(
      "core-ignores-front-ends",
      { path: "^(grammar|server)/", pathNot: FRONT_ENDS },
      { path: FRONT_ENDS },
    ),
    forbid(
      "views-read-only-reports",
      { path: "^(webview|client|server/report)/" },
      { path: "^server/(model|bounds|engine)/" },
    ),
    forbid(
      "one-run-ignores-many",
      { path: "^server/((model|bounds|engine|report|threads)/|[^/]+$)", pathNot: "^server/index" },
      { path: "^server/(study|tune)/" },
    ),
    forbid("views-start-no-runs", { path: "^(webview|client)/" }, { path: "^server/(study|tune)/" }),
    forbid(
      "studies-solve-in-child-processes",
      { path: "^server/study/" },
      { path: "^server/(engine/|run\\.ts)", dependencyTypesNot: ["type-only"] },
    ),
    forbid("studies-and-tuning-stand-apart", { path: "^server/study/" }, { path: "^server/tune/" }),
    forbid("only-client-imports-vscode", { pathNot: "^client/" }, { path: "(^|@types/)vscode(/|$)" }),
    forbid("only-lsp-knows-lsp", { pathNot: "^(client|server/lsp)/" }, { path: "vscode-(language|jsonrpc)" }),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    exclude: { path: "^server/engine/simd/assemblyscript/" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default"],
    },
  },
};
