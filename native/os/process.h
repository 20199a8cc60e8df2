#pragma once

#include "core/bytes.h"

namespace hwbridge {

// Keeps the library that holds `address` loaded for good. Node unloads an addon with the last Worker that
// used it, under our threads.
void pinLibrary(const void* address);

// Has `handler` run on the thread that calls exit(), while the other threads are still alive.
// Where the OS ends them first, and cleans up after them, it never runs.
void runAtExit(void (*handler)());

// Lets the OS take back the pages inside `memory`. It stays usable, and its contents are then unknown.
void discardPages(ByteSpan memory);

}  // namespace hwbridge
