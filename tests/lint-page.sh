#!/bin/bash
# Checks the preview page's scripts: their style, and the types and names that they share.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/setup.sh"

install_for lint
page=$root/src/program/commands/preview/page
# A Node.js from outside Debian does not look where Debian keeps its modules.
export NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs
eslint --format unix "$page"
tsc --project "$page"
