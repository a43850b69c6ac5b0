#!/usr/bin/env bash
# Installs mpde outside the checkout, from `npm pack` and from the git URL of the last commit, and uses each copy.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d "${TMPDIR:-/tmp}/mpde install.XXXXXX")
trap 'rm -rf "$scratch"' EXIT

try() {
  local name=$1 source=$2 script
  cp -r "$root/test/install" "$scratch/$name"
  cd "$scratch/$name"
  echo '{ "private": true }' >package.json
  npm install --no-audit --no-fund --prefer-offline "$source"

  # With no worker script a run would quietly use one thread, so the scripts that it loads are listed.
  NODE_OPTIONS="--require ./list-scripts.cjs" node_modules/.bin/mpde run threads.mpde --threads 2 | tail -n 1
  for script in cli.js engine.js worker.js; do
    grep -qx "$script" scripts.txt || { echo "The run did not load $script." >&2; exit 1; }
  done
  node_modules/.bin/mpde run node_modules/mpde/examples/plate.mpde --html plate.html | tail -n 1
  test -s plate.html

  # No @types/node and no skipLibCheck: the declarations must stand alone.
  cp library.ts.txt library.mts
  cp library.ts.txt library.cts
  "$root/node_modules/.bin/tsc" --strict --module node16 --target es2022 library.mts library.cts
  node library.mjs
  node library.cjs
  echo "Installed from $name: the command and the library work."
}

cd "$root"
npm pack --loglevel warn --pack-destination "$scratch"
try tarball "$scratch"/mpde-*.tgz
try git "git+file://$root#$(git -C "$root" rev-parse HEAD)"
