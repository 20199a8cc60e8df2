// Serial drivers that take their time, as one for a network or a Bluetooth port may.
#include "serial_rig.h"

namespace fake::serial {
namespace {

OperationId startDiscard(Rig& rig) {
  return rig.user.start<SerialDevice>([](SerialDevice& device, Cancellation&) -> Outcome<Fields> {
    Outcome<uint64_t> position = device.discardInput();
    return position ? Outcome<Fields>(Fields().set("staleUntil", *position)) : position.error();
  });
}

void finishDiscard(Rig& rig, OperationId discarding) {
  const Event done = rig.user.done(discarding);
  CHECK(!done.failure);
  rig.user.channel->skipInputTo(static_cast<uint64_t>(number(done.fields, "staleUntil")));
}

void delayStatus(Rig& rig) {
  rig.port.change([&] {
    rig.port.delaysStatus = true;
    rig.port.blockedCalls = 0;
  });
}

void awaitQuestion(Rig& rig) { UNTIL_FAKE(rig.port.blockedCalls > 0 || rig.port.find(Request::control)); }

void answerAtOnce(Rig& rig) {
  rig.port.change([&] { rig.port.delaysStatus = false; });
}

CASE("a driver that is slow to tell its status holds up no other port") {
  for (const bool afterNotification : {false, true}) {
    Rig slow;
    Rig other(1024, "COM34");
    slow.open();
    other.open();
    delayStatus(slow);
    if (afterNotification) {
      announceDeviceChange();
      awaitQuestion(slow);
    }
    slow.port.receive("slow");
    awaitQuestion(slow);
    other.port.receive("quick");
    CHECK(other.user.read(5) == "quick");
    CHECK(slow.user.read(1) == "s");
    answerAtOnce(slow);
    slow.port.answerStatus();
    if (afterNotification) slow.port.answerStatus();
    CHECK(slow.user.read(3) == "low");
  }
}

CASE("a status that comes late tells of line errors, and of an unplug") {
  Rig rig;
  rig.open();
  delayStatus(rig);
  rig.port.change([&] { rig.port.lineErrors = CE_OVERRUN; });
  rig.port.receive("a");
  rig.port.answerStatus();
  UNTIL(rig.user.stat("overruns") == 1);
  rig.port.receive("b");
  awaitQuestion(rig);
  rig.port.unplug(ERROR_DEVICE_REMOVED, ERROR_DEVICE_REMOVED);
  answerAtOnce(rig);
  CHECK(rig.user.failure().fault == Fault::disconnected && rig.user.read(2) == "ab");
}

CASE("a status from before a discard does not make a read wait for discarded bytes") {
  Rig rig;
  rig.open();
  delayStatus(rig);
  rig.port.receive("old and long");
  awaitQuestion(rig);
  finishDiscard(rig, startDiscard(rig));
  rig.port.change([&] {
    rig.port.input = "ld and long";  // What the driver counted, before the purge.
    rig.port.answerStatus();
    rig.port.input.clear();
    rig.port.delaysStatus = false;
  });
  rig.port.receive("new");
  CHECK(rig.user.read(3) == "new");
}

CASE("a status that never comes holds up neither a drain's cancellation nor the release") {
  Rig rig;
  rig.open();
  delayStatus(rig);
  const OperationId draining = rig.user.start<SerialDevice>(drain);
  awaitQuestion(rig);
  rig.user.channel->cancel(draining);
  UNTIL_FAKE(!rig.port.find(Request::control));
  rig.port.receive("a");
  announceDeviceChange();
  awaitQuestion(rig);
  rig.user.release(CloseMode::linger);
  UNTIL_FAKE(rig.port.handles == 0 && rig.port.pending.empty());
}

CASE("a read that completes late does not bring back discarded input") {
  Rig rig;
  rig.port.honoursCancel = false;
  rig.open();
  const OperationId discarding = startDiscard(rig);
  UNTIL_FAKE(rig.port.find(Request::read)->cancelled);
  rig.port.change([&] { rig.port.honoursCancel = true; });
  rig.port.complete(Request::read, "o");
  finishDiscard(rig, discarding);
  rig.port.receive("new");
  CHECK(rig.user.read(3) == "new");
}

CASE("a discard keeps the next byte, though the driver ends a read only for a purge") {
  Rig rig;
  rig.port.honoursCancel = false;
  rig.port.honoursAbort = true;
  rig.open();
  finishDiscard(rig, startDiscard(rig));
  rig.port.change([&] { rig.port.honoursCancel = true; });
  rig.port.receive("new");
  CHECK(rig.user.read(1) == "n");
}

CASE("a discard fails, and keeps the next byte, when the driver does not end the read") {
  Rig rig;
  rig.port.honoursCancel = false;
  rig.open();
  const Failure failure = rig.user.done(startDiscard(rig)).failure;
  rig.port.change([&] { rig.port.honoursCancel = true; });
  rig.port.receive("new");
  CHECK(rig.user.read(1) == "n" && failure && failure->fault == Fault::timeout);
}

}  // namespace
}  // namespace fake::serial
