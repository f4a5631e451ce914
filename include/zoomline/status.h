/* How every call of libzoomline ends. */
#ifndef ZOOMLINE_STATUS_H
#define ZOOMLINE_STATUS_H

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define ZL_API __attribute__((visibility("default")))
#else
#define ZL_API
#endif

typedef enum zl_status {
    ZL_OK = 0,
    ZL_INVALID,   /* an argument or option makes no sense */
    ZL_NO_MEMORY, /* an allocation failed */
    ZL_TOO_LARGE, /* the input is past a stated limit */
    ZL_CANCELLED, /* the caller asked to stop */
    ZL_FAILED     /* the data or the system is at fault */
} zl_status;

/* The error of a vertex that never goes. */
#define ZL_NEVER 1e30

/* The most levels that one call makes. */
#define ZL_MAX_LEVELS 64

/* A short phrase for a status, in static storage. */
ZL_API const char *zl_status_text(zl_status status);

#ifdef __cplusplus
}
#endif

#endif
