#include "os/win32/transfer.h"

namespace hwbridge {
namespace {

constexpr Milliseconds kCancelPatience{250};

// A request that ends at once with one of NT's warnings fails, and goes to the port all the same.
bool endedWithWarning(const OVERLAPPED& overlapped) {
  constexpr ULONG kWarningSeverity = 2;
  return static_cast<ULONG>(overlapped.Internal) >> 30U == kWarningSeverity;
}

}  // namespace

std::optional<IoResult> Transfer::read(size_t offset, size_t size) {
  return started(ReadFile(file_.get(), data() + offset, static_cast<DWORD>(size), nullptr, prepare()));
}

std::optional<IoResult> Transfer::write(size_t offset, size_t size) {
  return started(WriteFile(file_.get(), data() + offset, static_cast<DWORD>(size), nullptr, prepare()));
}

std::optional<IoResult> Transfer::ask(DWORD code) {
  const auto size = static_cast<DWORD>(capacity());
  return started(DeviceIoControl(file_.get(), code, nullptr, 0, data(), size, nullptr, prepare()));
}

OVERLAPPED* Transfer::prepare() {
  static_cast<OVERLAPPED&>(request_) = {};
  request_.ended = [this, device = file_.owner()](IoResult result) { finish(result); };
  return &request_;
}

std::optional<IoResult> Transfer::started(BOOL succeeded) {
  const DWORD error = succeeded ? DWORD{ERROR_SUCCESS} : GetLastError();
  pending_ = error == ERROR_IO_PENDING || (!succeeded && endedWithWarning(request_));
  if (pending_) return std::nullopt;
  request_.ended = nullptr;
  return IoResult{error, succeeded ? static_cast<size_t>(request_.InternalHigh) : 0};
}

void Transfer::finish(IoResult result) {
  Lock lock(mutex_);
  pending_ = false;
  finished_.notify_all();
  ended_(result, lock);
}

void Transfer::cancel(Lock& lock) {
  if (!pending_) return;
  CancelIoEx(file_.get(), &request_);  // Fails only if the request has just ended.
  awaitEnd(lock, kCancelPatience);
}

bool Transfer::awaitEnd(Lock& lock, Milliseconds patience) {
  return finished_.wait_until(lock, deadlineAfter(patience), [this] { return !pending_; });
}

}  // namespace hwbridge
