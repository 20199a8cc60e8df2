#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/channel.h"
#include "os/win32/completion_port.h"

namespace hwbridge {

// Opens for overlapped I/O. Child processes do not inherit the handle.
Outcome<Handle> openOverlapped(const std::string& path, DWORD access, DWORD sharing);

// A device's open handle, with what the parts that use it need: the port, the channel and the device itself.
class DeviceFile {
 public:
  DeviceFile(Handle handle, std::shared_ptr<Channel> channel)
      : handle_(std::move(handle)), channel_(std::move(channel)) {}

  // Comes before all else but get() and close(). `owner` is the device that has this object as a member.
  Failure attach(const std::shared_ptr<Device>& owner);

  HANDLE get() const { return handle_.get(); }
  Channel& channel() const { return *channel_; }
  std::shared_ptr<Device> owner() const { return owner_.lock(); }

  // Runs `job` on the port's thread, unless the device has been destroyed by then.
  void post(std::function<void()> job, Milliseconds delay = {}) const;
  // Ends the device, if there is a failure. The caller holds no lock.
  void report(Failure failure) const;

  // Starts a request with `start`, and waits on this thread for its end. A cancelled one ends when the driver
  // lets go of it, so its buffers may be on the caller's stack. The timeout cancels it too.
  IoResult await(Cancellation& cancellation, const std::function<BOOL(OVERLAPPED*)>& start,
                 DWORD timeoutMs = INFINITE) const;

  // Nothing may use the handle any more.
  void close() { handle_.reset(); }

 private:
  Handle handle_;
  const std::shared_ptr<Channel> channel_;
  std::weak_ptr<Device> owner_;
  CompletionPort* port_ = nullptr;
};

}  // namespace hwbridge
