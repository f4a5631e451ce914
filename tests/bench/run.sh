#!/bin/bash
# Installs what the benchmark needs, builds the program and runs the benchmark. Try --help.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/../setup.sh"

install_for build bench
install_npm
[[ -v ZOOMLINE ]] || build_program
exec "$python" "$root/tests/bench/main.py" "$@"
