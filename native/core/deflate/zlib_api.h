// Includes the right zlib.h. Node's include folder has one of its own, and is searched first. So
// where the build links the system's zlib, it names that header by its full path.
#pragma once

#define ZLIB_CONST
#ifdef FCR_SYSTEM_ZLIB_H
#include FCR_SYSTEM_ZLIB_H
#else
#include <zlib.h>
#endif
