#include "os/win32/serial_port.h"

#include <algorithm>
#include <utility>

namespace hwbridge {
namespace {

constexpr DWORD kLineEvents = EV_CTS | EV_DSR | EV_RLSD | EV_RING;
// For a driver that has modem lines but no events for them.
constexpr Milliseconds kLinePollInterval{5};
// How soon a drain notices that the driver's queue has emptied, or that it was cancelled.
constexpr Milliseconds kDrainPollInterval{4};
constexpr Milliseconds kLongestBlindWait{2000};
// How long a close waits for the driver to tell its status.
constexpr DWORD kStatusPatienceMs = 1000;

}  // namespace

Failure Win32SerialPort::start() {
  if (Failure failure = file_.attach(shared_from_this())) return failure;
  reader_.resume();
  deviceEvents_.start([this] { reader_.checkPresence(); });
  return {};
}

Outcome<SerialSettings> Win32SerialPort::configure(const SerialSettings& settings) {
  SerialSettings wanted = settings;
  if (!wanted.rs485 && applied_) wanted.rs485 = applied_->rs485;
  Outcome<SerialSettings> actual = applySettings(file_.get(), wanted, levels_);
  if (actual) {
    applied_ = wanted;
    writer_.setTimePerByte(timePerByte(wanted));
  } else if (applied_) {
    (void)applySettings(file_.get(), *applied_, levels_);
  }
  return actual;
}

Failure Win32SerialPort::escape(DWORD function, const char* reasonIfUnsupported) {
  if (EscapeCommFunction(file_.get(), function)) return {};
  Error error = requestError("EscapeCommFunction");
  if (error.fault == Fault::unsupported) error.reason = reasonIfUnsupported;
  return error;
}

// Windows' own CDC driver holds a change of RTS back until DTR is set. So DTR comes second, and always, which
// on that driver also moves both in one step.
Failure Win32SerialPort::setModemLines(const OutputLines& lines) {
  if (lines.rts) {
    const char* reason = "it has no modem lines, or RTS is in use for flow control or RS-485";
    if (Failure failure = escape(*lines.rts ? SETRTS : CLRRTS, reason)) return failure;
    levels_.rts = *lines.rts;
  }
  if (!lines.rts && !lines.dtr) return {};
  const bool dtr = lines.dtr.value_or(levels_.dtr);
  if (Failure failure = escape(dtr ? SETDTR : CLRDTR, "it has no modem lines")) return failure;
  levels_.dtr = dtr;
  return {};
}

Failure Win32SerialPort::setLines(const OutputLines& lines) {
  if (Failure failure = setModemLines(lines)) return failure;
  // Some adapters refuse break calls, so none is made unless it changes something.
  if (!lines.breaking || *lines.breaking == breaking_) return {};
  if (Failure failure = escape(*lines.breaking ? SETBREAK : CLRBREAK, "it cannot send a break"))
    return failure;
  breaking_ = *lines.breaking;
  return {};
}

Outcome<InputLines> Win32SerialPort::getLines() {
  DWORD bits = 0;
  if (!GetCommModemStatus(file_.get(), &bits)) {
    Error error = requestError("GetCommModemStatus");
    if (error.fault == Fault::unsupported) error.reason = "it has no modem lines";
    return error;
  }
  return InputLines{(bits & MS_CTS_ON) != 0, (bits & MS_DSR_ON) != 0, (bits & MS_RLSD_ON) != 0,
                    (bits & MS_RING_ON) != 0};
}

// True when the driver says that a line moved, and false when it only may have.
Outcome<bool> Win32SerialPort::awaitLineEvent(Cancellation& cancellation) {
  DWORD events = 0;
  const IoResult result = file_.await(
      cancellation, [&](OVERLAPPED* overlapped) { return WaitCommEvent(file_.get(), &events, overlapped); });
  if (result.error == ERROR_SUCCESS && (events & kLineEvents) != 0) return true;
  Error error = requestError("WaitCommEvent", result.error);
  if (error.fault == Fault::disconnected) return error;
  cancellation.sleepFor(kLinePollInterval);
  return false;
}

Failure Win32SerialPort::watchLines(Cancellation& cancellation,
                                    const std::function<void(InputLines)>& report) {
  // From here on the driver remembers events, so none falls between a look and the next wait.
  const bool hasEvents = SetCommMask(file_.get(), kLineEvents) != 0;
  std::optional<InputLines> lastLines;
  for (bool moved = false; !cancellation.requested();) {
    Outcome<InputLines> lines = getLines();
    if (!lines) return lines.error();
    // An event shows a pulse that came and went before this look.
    if (moved || !(lastLines == *lines)) report(*lines);
    lastLines = *lines;
    if (!hasEvents) {
      cancellation.sleepFor(kLinePollInterval);
      continue;
    }
    Outcome<bool> event = awaitLineEvent(cancellation);
    if (!event) return event.error();
    moved = *event;
  }
  return {};
}

// FlushFileBuffers() would do no more, and flow control can hold it for ever.
Failure Win32SerialPort::drain(Cancellation& cancellation) {
  while (!writer_.waitUntilIdle(kDrainPollInterval)) {
    if (cancellation.requested()) return cancelled();
  }
  for (;;) {
    Outcome<SerialStatus::Answer> status = status_.look(cancellation);
    if (!status) return status.error();
    if (status->output == 0) break;
    if (!cancellation.sleepFor(kDrainPollInterval)) return cancelled();
  }
  if (!cancellation.sleepFor(writer_.timeLeftOnWire())) return cancelled();
  return {};
}

// For a close. Nothing, if the device has gone or its driver does not say.
std::optional<ULONG> Win32SerialPort::queuedOutput() {
  Cancellation never;
  Outcome<SerialStatus::Answer> status = status_.look(never, kStatusPatienceMs);
  return status ? std::optional(status->output) : std::nullopt;
}

// Returns when all output has left, or what is left has stopped moving.
void Win32SerialPort::waitWhileSending() {
  constexpr int kFifoSize = 64;
  const Milliseconds patience = Milliseconds(100) + writer_.timePerByte() * kFifoSize;
  // Some drivers show no progress within one write, but neither does one that flow control holds.
  const auto nextDeadline = [&] {
    return deadlineAfter(patience + std::min(writer_.timeLeftOnWire(), kLongestBlindWait));
  };
  Clock::time_point deadline = nextDeadline();
  for (ULONG before = 0; Clock::now() < deadline; Sleep(2)) {
    const bool idle = writer_.waitUntilIdle({});
    const std::optional<ULONG> queued = queuedOutput();
    if (!queued || (idle && *queued == 0 && writer_.timeLeftOnWire() <= Milliseconds())) return;
    if (std::exchange(before, *queued) != *queued) deadline = nextDeadline();
  }
}

void Win32SerialPort::close(CloseMode mode) {
  (void)setLines({std::nullopt, std::nullopt, false});
  if (mode == CloseMode::linger) waitWhileSending();
  writer_.close();
  // With output queued, CloseHandle() may wait for it. With none, a purge could take what a chip still holds.
  const std::optional<ULONG> queued = queuedOutput();
  if (queued && *queued > 0) PurgeComm(file_.get(), PURGE_TXABORT | PURGE_TXCLEAR);
  // Most drivers lower DTR as the handle closes, but not all.
  if (queued && applied_ && applied_->hangUpOnClose) EscapeCommFunction(file_.get(), CLRDTR);
  file_.close();
}

}  // namespace hwbridge
