#!/bin/bash
# Builds zoomline against conda-forge's current GDAL, PROJ and GEOS, and runs the tests that depend
# on those. It needs micromamba. --quick leaves out the tests that are mostly about methods. Other
# arguments go to pytest, such as -k parquet.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=tests/tally.sh
source "$root/tests/tally.sh"

build=$root/build-new-gdal
prefix=$root/build-new-gdal-packages

# These tests of the program do the same whatever the libraries' versions.
independent=(gradual install layer_api layout memory preview scales terminal usage)
if [[ ${1-} == --quick ]]; then
    independent+=(budgets cells check_crowds check_figures check_generalized check_ranks compare
        controls dense generalize heights levels likeness near_borders recipes released shares
        smooth tile_geometry tile_map topology tracks)
    shift
fi

if ! command -v micromamba >/dev/null; then
    echo "$0 needs micromamba, which is not on the PATH" >&2
    exit 1
fi
install_for build check test
[[ -x $prefix/bin/pytest ]] ||
    micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
        gdal libgdal-arrow-parquet libgdal-pg expat libdeflate pyproj shapely pytest pytest-xdist

PKG_CONFIG_PATH=$prefix/lib/pkgconfig configure "$build" -Dtests=enabled -Dman=disabled \
    -Dwerror=true -Dbuildtype=plain -Dc_args="-O1 -isystem '$prefix/include'" \
    -Dc_link_args="'-L$prefix/lib' '-Wl,-rpath,$prefix/lib'"
meson compile -C "$build" src/zoomline:executable src/zoomline:shared_library

# The tests make and read their files with the same GDAL as the program.
python=$prefix/bin/python
export PATH=$prefix/bin:$PATH GDAL_DATA=$prefix/share/gdal PROJ_DATA=$prefix/share/proj
export GDAL_DRIVER_PATH=$prefix/lib/gdalplugins PROJ_NETWORK=OFF
gdalinfo --version

ignored=()
for name in "${independent[@]}"; do ignored+=(--ignore "tests/program/test_$name.py"); done
(($# > 0)) || step 'Check suites on the new GDAL' check_suites "$build" --suite program
step 'Program on the new GDAL' program_tests "$build" "${ignored[@]}" "$@"
finish
