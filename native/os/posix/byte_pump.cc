#include "os/posix/byte_pump.h"

#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "os/posix/descriptor.h"
#include "os/posix/errors.h"

namespace hwbridge {
namespace {

// After this much from one device, the reactor turns to the others.
constexpr size_t kReadBudget = size_t{64} * 1024;
// A read this short has most likely emptied the OS's buffer, and one more would only add latency.
constexpr size_t kShortRead = 512;

// Another program on a shared port may have asked for 0 in the place of EAGAIN, as pyserial does.
bool emptyReadGivesZero(int fd) {
  termios line{};
  return tcgetattr(fd, &line) == 0 && line.c_cc[VMIN] == 0;
}

}  // namespace

BytePump::BytePump(int fd, const Device& owner, std::shared_ptr<Channel> channel)
    : fd_(fd), owner_(owner), channel_(std::move(channel)) {}

Failure BytePump::start() {
  return watch_.start(fd_, [this](const Readiness& readiness) { onReady(readiness); });
}

void BytePump::stop() {
  watch_.stop();
  const std::lock_guard lock(readMutex_);
  stopped_ = true;
}

Outcome<size_t> BytePump::write(ByteView bytes) {
  const ssize_t result = uninterrupted([&] { return ::write(fd_, bytes.data, bytes.size); });
  if (result < 0 && errno != EAGAIN) return deviceError(fd_, "write");
  const size_t taken = result < 0 ? 0 : static_cast<size_t>(result);
  if (taken < bytes.size) {
    if (Failure failure = watch_.wantWrite(true)) return *failure;
  }
  return taken;
}

void BytePump::onReady(const Readiness& readiness) {
  if (readiness.readable || readiness.hungUp) {
    // Never wait for another reader. What it leaves is reported again.
    std::unique_lock lock(readMutex_, std::try_to_lock);
    Failure failure = lock ? readAvailable() : Failure();
    if (lock) lock.unlock();
    if (!failure && readiness.hungUp) failure = hangUp();
    if (failure) return failOn(std::move(failure));
  }
  if (readiness.writable) {
    // First, so that a short write in what follows can ask again.
    failOn(watch_.wantWrite(false));
    channel_->resumeWriting();
  }
}

Failure BytePump::readAvailable() {
  Inbox& inbox = channel_->inbox();
  for (size_t total = 0; total < kReadBudget;) {
    if (inbox.room() == 0) return pauseIfFull();
    size_t wanted = 0;
    size_t filled = 0;
    Failure failure;
    // A tty gives 4 KiB at a time. Waking JS for each would cost more than the reads do.
    inbox.fill([&](ByteSpan room) {
      wanted = std::min(room.size, kReadBudget - total);
      failure = readInto({room.data, wanted}, filled);
      return filled;
    });
    if (failure || filled < wanted) return failure;
    total += filled;
  }
  return {};
}

Failure BytePump::readInto(ByteSpan room, size_t& filled) {
  Inbox& inbox = channel_->inbox();
  while (filled < room.size) {
    const ssize_t result = uninterrupted([&] { return read(fd_, room.data + filled, room.size - filled); });
    if (result == 0 && !emptyReadGivesZero(fd_)) return hangUp();
    if (result < 0 && errno != EAGAIN) return deviceError(fd_, "read");
    if (result <= 0) {
      inbox.markCaughtUp();
      break;
    }
    filled += static_cast<size_t>(result);
    if (filled < kShortRead && !inbox.isBehind()) break;
  }
  return {};
}

Failure BytePump::pauseIfFull() {
  const std::lock_guard lock(pauseMutex_);
  return watch_.wantRead(!channel_->inbox().awaitRoom());
}

void BytePump::resumeReading() {
  std::unique_lock lock(pauseMutex_);
  Failure failure = watch_.wantRead(true);
  lock.unlock();
  failOn(std::move(failure));
}

bool BytePump::readOnThisThread(Milliseconds timeout) {
  std::unique_lock lock(readMutex_);
  if (stopped_) return false;
  if (channel_->inbox().buffered() > 0) return true;
  // The reactor stands aside for this wait alone: it must read whenever this thread is busy with something
  // else.
  Failure failure = watch_.wantRead(false);
  if (!failure && waitUntilReadable(fd_, static_cast<int>(std::ceil(timeout.count()))))
    failure = readAvailable();
  if (!failure) failure = watch_.wantRead(true);
  lock.unlock();
  failOn(std::move(failure));
  return true;
}

Outcome<uint64_t> BytePump::betweenReads(const std::function<Failure()>& flush) {
  const std::lock_guard lock(readMutex_);
  if (Failure failure = flush()) return *failure;
  channel_->inbox().markCaughtUp();
  return channel_->inbox().received();
}

void BytePump::failOn(Failure failure) {
  if (!failure) return;
  watch_.mute();
  channel_->fail(owner_, std::move(*failure));
}

}  // namespace hwbridge
