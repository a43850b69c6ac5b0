// Preloaded into every process and thread of a run, it notes each script that has loaded without an error.
const { appendFileSync } = module.require("node:fs");
const { basename } = module.require("node:path");
const { prototype } = module.constructor;

const compile = prototype._compile;
prototype._compile = function (text, filename, ...rest) {
  const result = compile.call(this, text, filename, ...rest);
  appendFileSync("scripts.txt", `${basename(filename)}\n`);
  return result;
};
