#!/bin/bash
# Builds a Debian package with the program, the library, its headers and the manual.
#   samples/debian-package.sh [FOLDER]   where the package goes; the current folder by default
# DEBFULLNAME and DEBEMAIL name its maintainer.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/../tests/setup.sh"

folder=$(realpath -m "${1:-.}")
mkdir -p "$folder"
install_for build package

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
umask 022

build=$root/build-debian
tree=$work/debian/zoomline
libdir=lib/$(dpkg-architecture -q DEB_HOST_MULTIARCH)
DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --export=sh >flags
# shellcheck source=/dev/null
source flags
CFLAGS+=' -O3'
configure "$build" --prefix /usr --libdir "$libdir" -Db_pie=true -Dtests=disabled -Dman=enabled
ninja -C "$build" >&2
meson install -C "$build" --quiet --no-rebuild --strip --destdir "$tree" >&2

gzip -9n "$tree"/usr/share/man/*/*
install -Dm644 "$root/LICENSE" "$tree/usr/share/doc/zoomline/copyright"
install -Dm644 -t "$tree/usr/share/doc/zoomline/samples" \
    "$root"/samples/{README.md,europe.geojson,*.c}
install -D -t "$tree/usr/share/doc/zoomline/samples/map" "$root/samples/map/serve.py"
install -m644 -t "$tree/usr/share/doc/zoomline/samples/map" "$root/samples/map/index.html"
cp -r "$root/samples/recipes" "$tree/usr/share/doc/zoomline/samples"

version=$(pkgconf --modversion "$tree/usr/$libdir/pkgconfig/zoomline.pc")
mkdir "$tree/DEBIAN"
echo "libzoomline ${version%%.*} zoomline (>= $version)" >"$tree/DEBIAN/shlibs"
echo 'activate-noawait ldconfig' >"$tree/DEBIAN/triggers"

maintainer="${DEBFULLNAME:-The zoomline authors} <${DEBEMAIL:-root@localhost}>"
cat >debian/changelog <<END
zoomline ($version) unstable; urgency=medium

  * Built from source.

 -- $maintainer  $(date -R)
END
gzip -9n <debian/changelog >"$tree/usr/share/doc/zoomline/changelog.gz"

cat >debian/control <<END
Source: zoomline
Section: science
Priority: optional
Maintainer: $maintainer

Package: zoomline
Architecture: any
Depends: \${shlibs:Depends}
Suggests: bash-completion, gdal-bin
Description: line and polygon simplifier with an error bound and sound topology
 Simplifies any vector source that GDAL reads to one layer for each map scale,
 makes vector tiles of it, or ranks its vertices. Includes the C library
 libzoomline and its headers.
END
(cd "$tree" && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)
dpkg-shlibdeps "$tree/usr/bin/zoomline" "$tree/usr/$libdir/libzoomline.so.$version"
dpkg-gencontrol -P"$tree"

package=$folder/zoomline_${version}_$(dpkg --print-architecture).deb
dpkg-deb --root-owner-group --build "$tree" "$package" >&2
echo "$package"
