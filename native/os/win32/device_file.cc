#include "os/win32/device_file.h"

#include <utility>

#include "os/win32/errors.h"
#include "os/win32/text.h"

namespace hwbridge {

Outcome<Handle> openOverlapped(const std::string& path, DWORD access, DWORD sharing) {
  const std::wstring name = toWide(path);
  Handle handle(nullIfInvalid(
      CreateFileW(name.c_str(), access, sharing, nullptr, OPEN_EXISTING, FILE_FLAG_OVERLAPPED, nullptr)));
  if (!handle) return openError("CreateFile");
  return handle;
}

Failure DeviceFile::attach(const std::shared_ptr<Device>& owner) {
  Outcome<CompletionPort*> port = CompletionPort::shared();
  if (!port) return port.error();
  owner_ = owner;
  port_ = *port;
  return port_->attach(get());
}

void DeviceFile::post(std::function<void()> job, Milliseconds delay) const {
  port_->post(
      [owner = owner_, job = std::move(job)] {
        if (const std::shared_ptr<Device> alive = owner.lock()) job();
      },
      delay);
}

void DeviceFile::report(Failure failure) const {
  if (failure) channel_->fail(*owner(), std::move(*failure));
}

IoResult DeviceFile::await(Cancellation& cancellation, const std::function<BOOL(OVERLAPPED*)>& start,
                           DWORD timeoutMs) const {
  const Handle event(CreateEventW(nullptr, TRUE, FALSE, nullptr));
  if (!event) return {GetLastError()};
  OVERLAPPED overlapped{};
  // The low bit keeps the completion away from the port.
  overlapped.hEvent = reinterpret_cast<HANDLE>(reinterpret_cast<ULONG_PTR>(event.get()) | 1U);
  if (!start(&overlapped)) {
    const DWORD error = GetLastError();
    if (error != ERROR_IO_PENDING) return {error};
    const Cancellation::Hook hook(cancellation, [&] { CancelIoEx(get(), &overlapped); });
    if (WaitForSingleObject(event.get(), timeoutMs) != WAIT_OBJECT_0) {
      CancelIoEx(get(), &overlapped);
      WaitForSingleObject(event.get(), INFINITE);
    }
  }
  DWORD count = 0;
  if (!GetOverlappedResult(get(), &overlapped, &count, FALSE)) return {GetLastError()};
  return {ERROR_SUCCESS, count};
}

}  // namespace hwbridge
