// Preloaded beside TSan, for the sake of a Node that was built without it.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

static long (*realSyscall)(long, ...);

// TSan would open its log at the first report, which a case would then take for a leaked descriptor.
__attribute__((constructor)) static void openLog(void) {
  const char* (*pathOfLog)(void) = dlsym(RTLD_DEFAULT, "__sanitizer_get_report_path");
  if (pathOfLog) pathOfLog();
}

// libuv closes by syscall(). TSan would miss that, and take the next owner of the number for a rival.
long syscall(long number, ...) {
  long word[6];
  va_list rest;
  va_start(rest, number);
  for (int i = 0; i < 6; i++) word[i] = va_arg(rest, long);
  va_end(rest);
  if (number == SYS_close) return close((int)word[0]);
  if (!realSyscall) realSyscall = dlsym(RTLD_NEXT, "syscall");
  return realSyscall(number, word[0], word[1], word[2], word[3], word[4], word[5]);
}
