// Node's include folder has a zlib.h of its own, and comes first. The build names the system's by
// its full path, so that the header and the code are of the same zlib.
#pragma once

#define ZLIB_CONST
#ifdef FCR_SYSTEM_ZLIB_H
#include FCR_SYSTEM_ZLIB_H
#else
#include <zlib.h>
#endif
