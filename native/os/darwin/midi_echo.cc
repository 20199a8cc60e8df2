#include "os/darwin/midi_echo.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "core/clock.h"
#include "os/darwin/cf_values.h"

namespace hwbridge {
namespace {

constexpr Milliseconds kPatience{2000};

// A marker is a song position, whose 14 bits are the low ones of its number.
constexpr Byte kSongPosition = 0xf2;
constexpr size_t kMarkerSize = 3;
constexpr uint64_t kNumberMask = 0x3fff;

// It lasts as long as the process, because other programs hear of each endpoint that comes or goes.
class Echo {
 public:
  bool await(MidiClient& client) {
    const MIDIEndpointRef destination = destinationOf(client);
    MidiPortRef port;
    if (destination == 0 ||
        MIDIOutputPortCreate(client.get(), cfString("echo").get(), port.receive()) != noErr)
      return false;

    std::unique_lock lock(mutex_);
    const uint64_t number = ++lastSent_;
    lock.unlock();
    if (!send(port.get(), destination, number)) return false;
    lock.lock();
    // A later marker will do, since it too was sent after this call began.
    return heard_.wait_until(lock, deadlineAfter(kPatience), [&] { return lastHeard_ >= number; });
  }

 private:
  // Null after a failure, and the next call tries again.
  MIDIEndpointRef destinationOf(MidiClient& client) {
    const std::lock_guard lock(creationMutex_);
    if (destination_) return destination_.get();
    VirtualEndpointRef created;
    const CfRef<CFStringRef> name = cfString(kEchoPortName);
    if (MIDIDestinationCreate(client.get(), name.get(), onPackets, this, created.receive()) == noErr &&
        MIDIObjectSetIntegerProperty(created.get(), kMIDIPropertyPrivate, 1) == noErr) {
      destination_ = std::move(created);
    }
    return destination_.get();
  }

  static bool send(MIDIPortRef port, MIDIEndpointRef destination, uint64_t number) {
    const Byte marker[kMarkerSize] = {kSongPosition, static_cast<Byte>(number & 0x7f),
                                      static_cast<Byte>(number >> 7 & 0x7f)};
    MIDIPacketList list{};
    MIDIPacketListAdd(&list, sizeof list, MIDIPacketListInit(&list), 0, kMarkerSize, marker);
    return MIDISend(port, destination, &list) == noErr;
  }

  // Core MIDI's high-priority thread. Several markers can share a packet.
  static void onPackets(const MIDIPacketList* list, void* context, void* /*sourceContext*/) {
    const MIDIPacket* packet = list->packet;
    for (UInt32 left = list->numPackets; left > 0; --left, packet = MIDIPacketNext(packet)) {
      const Byte* bytes = packet->data;
      for (size_t at = 0; at + kMarkerSize <= packet->length; ++at) {
        if (bytes[at] == kSongPosition) static_cast<Echo*>(context)->hear(bytes[at + 1] | bytes[at + 2] << 7);
      }
    }
  }

  void hear(uint64_t lowBits) {
    const std::lock_guard lock(mutex_);
    const uint64_t age = (lastSent_ - lowBits) & kNumberMask;
    if (age < lastSent_) lastHeard_ = std::max(lastHeard_, lastSent_ - age);
    heard_.notify_all();
  }

  std::mutex creationMutex_;
  VirtualEndpointRef destination_;

  std::mutex mutex_;  // guards the rest, and is never held across a call of Core MIDI
  std::condition_variable heard_;
  uint64_t lastSent_ = 0;
  uint64_t lastHeard_ = 0;
};

}  // namespace

bool awaitEcho(MidiClient& client) {
  static auto& echo = *new Echo;
  return echo.await(client);
}

}  // namespace hwbridge
