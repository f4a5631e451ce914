/* Matches column names against lists of the usual names for each role. */
#include "io/track/names.h"

#include "text/strings.h"

#include <cpl_port.h>
#include <string.h>

/* The names for each role, best first, in lower case and each between spaces. */
static const char *const usual[] = {
    [ROLE_LONGITUDE] = " longitude lon lng long locationlong gpslongitude positionlong "
                       "decimallongitude longitudedeg londeg longitudeew ",
    [ROLE_LATITUDE] = " latitude lat locationlat gpslatitude positionlat decimallatitude "
                      "latitudedeg latdeg latitudens ",
    [ROLE_EASTING] = " x easting utmeasting east xcoord utmx pointx ",
    [ROLE_NORTHING] = " y northing utmnorthing north ycoord utmy pointy ",
    [ROLE_ELEVATION] = " ele elevation z ",
    [ROLE_GEOMETRY] = " wkt geometry geom thegeom ",
    [ROLE_TIME] = " timestamp datetime time basedatetime timestamputc datetimeutc timeutc utctime "
                  "gpstime fixtime devicetime acquisitiontime recordedat recordedattime "
                  "timestampms timems unixtime epoch utc ts t ",
    [ROLE_DATE] = " date utcdate dateutc gpsdate ",
    [ROLE_MOVING_OBJECT] =
        " individuallocalidentifier taglocalidentifier mmsi icao24 vehicleid vehicleref "
        "vesselid deviceid animalid individualid tagid trackerid userid taxiid imei "
        "vehicle vessel device animal individual ",
    [ROLE_TRIP] =
        " trackid trajectoryid trajid tripid journeyid flightid trackname trajectory trip ",
    [ROLE_MAYBE_ID] = " track id ",
};

enum { KEY_SIZE = 40 };

/* Where the name stands in the list, or NULL. */
static const char *place_in(const char *list, const char *name) {
    char key[KEY_SIZE] = " ";
    size_t length = 1;
    for (; *name && *name != '(' && *name != '[' && length + 2 < KEY_SIZE; name++) {
        const int lower = *name | ('a' - 'A');
        if ((lower >= 'a' && lower <= 'z') || (*name >= '0' && *name <= '9') || *name & 0x80)
            key[length++] = (char)lower;
    }
    key[length] = ' ';
    return strstr(list, key);
}

int names_find_role(const char *const *names, size_t count, ColumnRole role) {
    const char *best = NULL;
    int found = -1;
    for (size_t k = 0; k < count; k++) {
        const char *place = place_in(usual[role], names[k]);
        if (place && (!best || place < best)) {
            best = place;
            found = (int)k;
        }
    }
    return found;
}

int names_find_ending(const char *const *names, size_t count, const char *endings) {
    for (size_t k = 0; k < count; k++)
        for (const char *end = names[k]; *end; end++)
            if (has_word(endings, end))
                return (int)k;
    return -1;
}

int names_find(const char *const *names, size_t count, const char *wanted) {
    int found = -1;
    for (size_t k = 0; k < count; k++) {
        if (strcmp(names[k], wanted) == 0)
            return (int)k;
        if (found < 0 && EQUAL(names[k], wanted))
            found = (int)k;
    }
    return found;
}
