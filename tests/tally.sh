# shellcheck shell=bash
# Sourced after setup.sh: runs steps, goes on after a failure, and counts what passed and failed.
# shellcheck disable=SC2154

passed=0
failed=0
failures=()

# step TITLE COMMAND...: a step whose output ends with no count of its own is one test.
step() {
    local log status=0 start=$SECONDS good=0 bad=0 closing
    log=$(mktemp)
    printf '\n== %s\n' "$1"
    "${@:2}" 2>&1 | tee "$log" || status=$?
    closing=$(tail -n 1 "$log")
    rm "$log"
    [[ ! $closing =~ ([0-9]+)\ passed ]] || good=${BASH_REMATCH[1]}
    [[ ! $closing =~ ([0-9]+)\ failed ]] || bad=${BASH_REMATCH[1]}
    if ((status != 0 || bad > 0)); then
        failures+=("$1")
        ((bad > 0)) || bad=1
    elif ((good == 0)); then
        good=1
    fi
    passed=$((passed + good))
    failed=$((failed + bad))
    printf '== %s took %d s\n' "$1" $((SECONDS - start))
}

finish() {
    local title
    echo
    for title in "${failures[@]}"; do echo "FAILED: $title"; done
    echo "$passed passed, $failed failed"
    exit $((failed > 0))
}

# check_suites BUILD [SUITE...]: builds and runs the tests that are written in C.
check_suites() {
    local status=0
    meson test -C "$1" --print-errorlogs "${@:2}" || status=$?
    ((status != 125)) || return 1 # they did not build, so the log is an old one
    # A test program counts as one test, unless it prints Check's own count.
    awk '/^result: / { lost = !/exit status 0$/; all++; bad += lost }
         /%: Checks: / { sub(/.*Checks: /, ""); all += $1 - 1; bad += $3 + $5 - lost }
         END { printf "%d passed, %d failed\n", all - bad, bad }' "$1/meson-logs/testlog.txt"
    return "$status"
}

# program_tests BUILD [PYTEST OPTION...]: runs the tests that give the program files.
program_tests() {
    (cd "$root" && ZOOMLINE=$1/src/zoomline "$python" -m pytest tests/program \
        -q -rpsfE --strict-markers --color=no --tb=short \
        --numprocesses "$(nproc)" "${@:2}")
}
