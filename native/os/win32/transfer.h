#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>

#include "os/win32/device_file.h"

namespace hwbridge {

// One request at a time, with its OVERLAPPED and its buffer. While one is pending it keeps the whole
// device alive, this object included, so a driver may complete it long after the handle was closed.
//
// Its user's mutex guards it: every method is called with that held.
class Transfer {
 public:
  using Lock = std::unique_lock<std::mutex>;
  // Runs on the port's thread, and may release the lock.
  using Handler = std::function<void(IoResult, Lock&)>;

  Transfer(const DeviceFile& file, std::mutex& mutex, size_t capacity, Handler ended)
      : file_(file), mutex_(mutex), buffer_(capacity), ended_(std::move(ended)) {}

  uint8_t* data() { return buffer_.data(); }
  size_t capacity() const { return buffer_.size(); }
  bool pending() const { return pending_; }
  // Of a pending request: it has ended, and the handler is next. Many drivers call every request pending.
  bool hasEnded() const { return HasOverlappedIoCompleted(&request_); }

  // These return the result if they end at once. Otherwise the handler will get it.
  std::optional<IoResult> read(size_t offset, size_t size);
  std::optional<IoResult> write(size_t offset, size_t size);
  // A control request with no input, whose answer goes to the buffer.
  std::optional<IoResult> ask(DWORD code);

  // Asks the driver to end the request, and waits a while for that: until then the device cannot be reopened.
  void cancel(Lock& lock);
  // False if the handler has not been called by then.
  bool awaitEnd(Lock& lock, Milliseconds patience);

 private:
  OVERLAPPED* prepare();
  std::optional<IoResult> started(BOOL succeeded);
  void finish(IoResult result);

  const DeviceFile& file_;
  std::mutex& mutex_;
  Bytes buffer_;
  const Handler ended_;
  CompletionPort::Request request_{};
  std::condition_variable finished_;
  bool pending_ = false;
};

}  // namespace hwbridge
