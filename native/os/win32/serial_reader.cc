#include "os/win32/serial_reader.h"

#include <algorithm>
#include <utility>

namespace hwbridge {
namespace {

constexpr size_t kBufferSize = size_t{32} * 1024;
// Then the other devices get a turn.
constexpr int kRoundsPerTurn = 4;
// With no read pending, nothing would tell of an unplug or an overrun.
constexpr Milliseconds kFullPollInterval{100};
// A working driver ends a read with nothing now and then. One whose device has gone may do so for ever.
constexpr int kMostEmptyReads = 16;
constexpr Milliseconds kEmptyReadMemory{100};

}  // namespace

SerialReader::SerialReader(const DeviceFile& file, SerialStatus& status)
    : file_(file),
      status_(status),
      transfer_(file, mutex_, kBufferSize,
                [this](IoResult result, Transfer::Lock& lock) { onRead(result, lock); }) {}

void SerialReader::resume() {
  file_.post([this] {
    Transfer::Lock lock(mutex_);
    goOn(lock);
  });
}

void SerialReader::goOn(Transfer::Lock& lock) {
  if (stopped_ || discarding_ || transfer_.pending()) return;
  Failure failure = readOn(0);
  lock.unlock();
  file_.report(std::move(failure));
}

void SerialReader::onRead(IoResult result, Transfer::Lock& lock) {
  if (std::exchange(stale_, false) || stopped_) return goOn(lock);
  Failure failure = check(result);
  if (failure || offset_ > 0) deliver(offset_, std::exchange(result.count, 0));
  if (!failure) failure = readOn(result.count);
  lock.unlock();
  file_.report(std::move(failure));
}

// The `held` bytes at the buffer's start wait for those behind them, so that JS wakes once for both.
Failure SerialReader::readOn(size_t held) {
  for (int round = 0; round < kRoundsPerTurn; ++round) {
    Outcome<COMSTAT> status = status_.look();
    if (!status) {
      deliver(0, held);
      return status.error();
    }
    const size_t room = std::max(held, std::min(inbox().room(), transfer_.capacity()));
    const size_t more = std::min<size_t>(status->cbInQue, room - held);
    if (more == status->cbInQue) inbox().markCaughtUp();
    offset_ = held;
    const std::optional<IoResult> rest = more > 0 ? transfer_.read(held, more) : IoResult();
    deliver(0, held + (rest ? rest->count : 0));
    if (!rest) return {};
    if (Failure failure = more > 0 ? check(*rest) : Failure()) return failure;

    if (inbox().awaitRoom()) {
      watchWhileFull();
      return {};
    }
    offset_ = 0;
    const std::optional<IoResult> first = transfer_.read(0, 1);
    if (!first) return {};
    if (Failure failure = check(*first)) return failure;
    held = first->count;
  }
  deliver(0, held);
  resume();
  return {};
}

Failure SerialReader::check(IoResult result) {
  if (result.error != ERROR_SUCCESS) {
    Error error = streamError("ReadFile", result.error);
    // After either of these, the next look at the status tells whether the device is still there.
    if (result.error != ERROR_OPERATION_ABORTED && error.fault != Fault::timeout) return error;
  }
  const Clock::time_point time = Clock::now();
  if (result.count > 0 || time - std::exchange(lastEmptyRead_, time) > kEmptyReadMemory) emptyReads_ = 0;
  if (result.count > 0 || ++emptyReads_ <= kMostEmptyReads) return {};
  return Error{Fault::disconnected, "its driver ends every read with nothing", "ReadFile", result.error};
}

// It all fits: no read asks for more than the inbox had room for, and only this thread fills it.
void SerialReader::deliver(size_t offset, size_t count) {
  if (count > 0) inbox().write({transfer_.data() + offset, count});
}

void SerialReader::watchWhileFull() {
  if (std::exchange(watching_, true)) return;
  const auto look = [this] {
    Transfer::Lock lock(mutex_);
    watching_ = false;
    goOn(lock);
  };
  file_.post(look, kFullPollInterval);
}

Outcome<uint64_t> SerialReader::discard() {
  Transfer::Lock lock(mutex_);
  if (stopped_) return cancelled();
  // The pending read may hold old bytes already, or be counting on some that the purge removes.
  discarding_ = true;
  stale_ = transfer_.pending();
  transfer_.cancel(lock);
  const uint64_t position = inbox().received();
  lock.unlock();  // A USB driver may ask the device, and the port's thread must not wait for that.

  Outcome<uint64_t> outcome = position;
  if (!PurgeComm(file_.get(), PURGE_RXCLEAR)) outcome = requestError("PurgeComm");
  lock.lock();
  discarding_ = false;
  resume();
  return outcome;
}

bool SerialReader::isDeviceThere() {
  const Transfer::Lock lock(mutex_);
  if (stopped_) return true;  // The handle may be closed.
  Outcome<COMSTAT> status = status_.look();
  return status || status.error().fault != Fault::disconnected;
}

void SerialReader::stop() {
  Transfer::Lock lock(mutex_);
  stopped_ = true;
  transfer_.cancel(lock);
}

}  // namespace hwbridge
