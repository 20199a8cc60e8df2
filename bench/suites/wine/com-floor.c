// com-floor blocking|port PORT WARM_UP TIMED: prints the microseconds of each timed round trip of 8 bytes.
//   blocking  WriteFile and ReadFile on a synchronous handle
//   port      the same calls, overlapped, on a completion port: the least that an asynchronous reader can do
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

enum { kSize = 8 };

static HANDLE device;
static HANDLE port;

static void require(int succeeded, const char* what) {
  if (succeeded) return;
  fprintf(stderr, "%s failed with %lu\n", what, GetLastError());
  exit(1);
}

static void finish(BOOL endedAtOnce) {
  if (endedAtOnce) return;
  require(port != NULL && GetLastError() == ERROR_IO_PENDING, "A transfer");
  DWORD count;
  ULONG_PTR key;
  OVERLAPPED* overlapped;
  require(GetQueuedCompletionStatus(port, &count, &key, &overlapped, INFINITE), "GetQueuedCompletionStatus");
}

static void roundTrip(void) {
  static const char request[] = "01234567";
  char reply[kSize] = {0};
  OVERLAPPED writing = {0};
  OVERLAPPED reading = {0};
  DWORD count;
  finish(WriteFile(device, request, kSize, &count, port ? &writing : NULL));
  finish(ReadFile(device, reply, kSize, &count, port ? &reading : NULL));
  require(memcmp(reply, request, kSize) == 0, "The comparison");
}

int main(int count, char** arguments) {
  require(count == 5, "Parsing the arguments");
  const DWORD flags = strcmp(arguments[1], "port") == 0 ? FILE_FLAG_OVERLAPPED : 0;
  device = CreateFileA(arguments[2], GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING, flags, NULL);
  COMMTIMEOUTS none = {0};
  require(device != INVALID_HANDLE_VALUE && SetCommTimeouts(device, &none), "The open");
  // Until the line is set, Wine leaves a pty as a terminal, whose reads wait for a newline.
  DCB line = {.DCBlength = sizeof line, .BaudRate = 115200, .fBinary = TRUE, .ByteSize = 8, .XoffChar = 1};
  require(SetCommState(device, &line), "SetCommState");
  if (flags) {
    port = CreateIoCompletionPort(device, NULL, 0, 1);
    require(port && SetFileCompletionNotificationModes(device, FILE_SKIP_COMPLETION_PORT_ON_SUCCESS),
            "The port");
  }

  const int timed = atoi(arguments[4]);
  double* times = calloc(timed, sizeof *times);
  LARGE_INTEGER frequency, start, end;
  QueryPerformanceFrequency(&frequency);
  for (int trip = -atoi(arguments[3]); trip < timed; trip++) {
    QueryPerformanceCounter(&start);
    roundTrip();
    QueryPerformanceCounter(&end);
    if (trip >= 0) times[trip] = 1e6 * (double)(end.QuadPart - start.QuadPart) / (double)frequency.QuadPart;
  }
  for (int trip = 0; trip < timed; trip++) printf("%.1f\n", times[trip]);
  return 0;
}
