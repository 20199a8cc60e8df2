#include "os/process.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

namespace hwbridge {

void pinLibrary(const void* address) {
  Dl_info library{};
  if (dladdr(address, &library) == 0) return;
  dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

void runAtExit(void (*handler)()) { (void)std::atexit(handler); }

void discardPages(ByteSpan memory) {
  const ByteSpan pages = wholePagesOf(memory, static_cast<size_t>(sysconf(_SC_PAGESIZE)));
  if (pages.size > 0) madvise(pages.data, pages.size, MADV_DONTNEED);
}

}  // namespace hwbridge
