#include "os/process.h"

#include "os/win32/win32.h"

namespace hwbridge {

void pinLibrary(const void* address) {
  HMODULE library = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     static_cast<LPCWSTR>(address), &library);
}

// A DLL's exit handlers run after Windows has ended every other thread, whatever locks those held.
void runAtExit(void (* /*handler*/)()) {}

void discardPages(ByteSpan memory) {
  SYSTEM_INFO system{};
  GetSystemInfo(&system);
  const ByteSpan pages = wholePagesOf(memory, system.dwPageSize);
  if (pages.size > 0) VirtualAlloc(pages.data, pages.size, MEM_RESET, PAGE_READWRITE);
}

}  // namespace hwbridge
