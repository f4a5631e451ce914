/* The names of flaws, as the table, the JSON and the --faults layer give them. */
#include "verify/flaw.h"

const FlawName flaw_names[FLAW_KINDS] = {
    [FLAW_FEATURES] = {"features", "faithful", "features lost or gained"},
    [FLAW_ATTRIBUTES] = {"attributes", "faithful", "features with other field values"},
    [FLAW_PARTS] = {"parts", "faithful", "parts or rings lost or gained"},
    [FLAW_LEFTOVERS] = {"leftovers", "faithful",
                        "small parts or inner borders that should have gone"},
    [FLAW_MOVED] = {"moved", "faithful", "parts with an x, y, z or m that the source lacks"},
    [FLAW_BEYOND] = {"beyond", "bounded", "source vertices beyond the tolerance"},
    [FLAW_UNNESTED] = {"unnested", "nested", "parts with a vertex that the finer level lacks"},
    [FLAW_INVALID] = {"invalid", "sound", "features that are no longer valid or simple"},
    [FLAW_UNSHARED] = {"unshared", "sound", "border segments that the neighbour lacks"},
    [FLAW_DETACHED] = {"detached", "sound", "junctions that came apart"},
    [FLAW_CROSSINGS] = {"crossings", "sound", "pairs of parts with a new crossing or touch"},
    [FLAW_SIDES] = {"sides", "sound", "pairs of parts of which one changed sides"},
    [FLAW_COLLISIONS] = {"collisions", "sound", "pairs of features that newly overlap or meet"},
};
