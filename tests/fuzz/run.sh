#!/bin/bash
# Builds the libFuzzer targets with Clang, ASan and UBSan, and runs each for so many seconds.
#   tests/fuzz/run.sh SECONDS [TARGET...]     the targets: engines geojson levels ranks times
# What they learn stays in build-fuzz/corpus. An input that fails is saved in build-fuzz/findings;
# once the fault is fixed, add it to tests/fuzz/corpus/TARGET, which the quick suite replays.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/../setup.sh"
# shellcheck source=tests/tally.sh
source "$root/tests/tally.sh"

if [[ ! ${1-} =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 SECONDS [TARGET...]" >&2
    exit 2
fi
seconds=$1
targets=("${@:2}")
((${#targets[@]} > 0)) || mapfile -t targets < <(ls "$root/tests/fuzz/corpus")
build=$root/build-fuzz

# Clang 14's sanitizers crash at the widely randomized addresses of recent kernels.
launch=(setarch -R)
setarch -R true 2>/dev/null || launch=()

# shellcheck disable=SC2317 # called through `step`
fuzz() {
    mkdir -p "$build/corpus/$1" "$build/findings"
    "${launch[@]}" "$build/tests/fuzz/fuzz_$1" -max_total_time="$seconds" -max_len=600 -timeout=60 \
        -verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$build/findings/$1-" \
        "$build/corpus/$1" "$root/tests/fuzz/corpus/$1"
}

install_packages check clang libclang-rt-dev meson ninja-build pkgconf
CC=clang configure "$build" -Dprogram=disabled -Dman=disabled -Dtests=enabled -Dbuildtype=plain \
    -Db_lundef=false -Db_sanitize=address,undefined \
    -Dc_args="-O2 -g1 -DFUZZING -fsanitize=float-cast-overflow -fno-sanitize-recover=all
        -fsanitize-coverage=inline-8bit-counters,pc-table"
ninja -C "$build" "${targets[@]/#/tests/fuzz/fuzz_}"
for target in "${targets[@]}"; do step "Fuzzing $target" fuzz "$target"; done
finish
