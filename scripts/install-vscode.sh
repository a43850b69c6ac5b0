#!/usr/bin/env bash
# Installs code-server, the real VS Code served to a browser, for test/e2e. It comes from npm and
# needs g++, make, python3 and ripgrep. Usage: install-vscode.sh DIRECTORY
set -euo pipefail

version=4.100.3 # VS Code 1.100.3: the oldest that package.json allows, and the last for Node 20

fail() {
  echo "install-vscode: $*" >&2
  exit 1
}

mkdir -p "$1"
app=$(realpath "$1")/code-server
stamp="$version $(node -p process.versions.modules)"
[[ $(cat "$app/.installed" 2>/dev/null) == "$stamp" ]] && exit 0

[[ $(node -v) == v20.* ]] || fail "code-server $version needs Node 20, not $(node -v)."
[[ $app != *[[:space:]]* ]] || fail "native modules do not build under $app. Set MPDE_VSCODE_DIR to a path without spaces."
for tool in g++ make python3 rg; do
  command -v "$tool" >/dev/null || fail "$tool is missing. Run .ci/install-system-packages."
done

# Unpacked and not installed, so that its own lock files pin every dependency.
rm -rf "$app"
mkdir "$app"
cd "$app"
archive=$(npm pack --loglevel=error "code-server@$version")
tar -xzf "$archive" --strip-components=1
rm "$archive"
for folder in . lib/vscode lib/vscode/extensions; do
  (cd "$folder" && npm install --omit=dev --ignore-scripts --no-audit --no-fund --loglevel=error)
done

# Its install scripts download binaries. Compile the few modules in use instead.
export JOBS=max npm_config_build_from_source=true
npm rebuild --loglevel=error argon2
cd lib/vscode
(cd node_modules/node-pty && npm pkg delete scripts.postinstall) # It fails under npm 11.
npm rebuild --loglevel=error @vscode/spdlog native-watchdog node-pty
mkdir -p node_modules/@vscode/ripgrep/bin
ln -sf "$(command -v rg)" node_modules/@vscode/ripgrep/bin/rg
ln -sfn node_modules node_modules.asar

node --input-type=commonjs -e 'for (const name of ["@vscode/spdlog", "native-watchdog", "node-pty"]) require(name)'
echo "$stamp" >"$app/.installed"
