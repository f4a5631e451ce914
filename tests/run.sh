#!/bin/bash
# Installs what is missing, builds zoomline and runs its tests.
#   tests/run.sh          the quick suite
#   tests/run.sh --slow   the rest: packaging, fresh clones and clusters
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=tests/tally.sh
source "$root/tests/tally.sh"

case $* in
'') build_for_tests test ;;
--slow) build_for_tests test slow ;;
*)
    echo "usage: $0 [--slow]" >&2
    exit 2
    ;;
esac

if (($# == 0)); then
    step 'Check suites' check_suites "$root/build"
    step 'Program' program_tests "$root/build"
else
    # One at a time: these tests build and install things.
    step 'Slow suite' program_tests "$root/build" --slow --numprocesses 0
fi
finish
