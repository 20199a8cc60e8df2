#include <sys/prctl.h>

#include <algorithm>

#include "core/midi_message.h"
#include "os/linux/sequencer_events.h"
#include "os/linux/sequencer_port.h"
#include "os/linux/sequencer_room.h"
#include "os/midi.h"
#include "os/posix/errors.h"
#include "os/posix/reactor.h"

namespace hwbridge {
namespace {

constexpr size_t kCell = sizeof(snd_seq_event);
constexpr size_t kMostEventsAtOnce = 64;

// Events go past the kernel's queues, straight to the subscribers: a subscription ends with its port, while
// an address may by now be another program's.
class SequencerOutput final : public MidiOutput {
 public:
  SequencerOutput(std::shared_ptr<Channel> channel, SequencerPort port)
      : MidiOutput(std::move(channel)), port_(std::move(port)) {}

 private:
  Failure startPort() override {
    return watch_.start(port_.client().fd(), [this](const Readiness&) { checkPeer(); });
  }
  void stopPort() override { watch_.stop(); }
  void closePort(CloseMode /*mode*/) override { port_.close(); }

  Outcome<size_t> trySend(MidiRun run) override { return sendRun(run, false); }
  Outcome<size_t> send(MidiRun run, Cancellation& /*cancellation*/) override { return sendRun(run, true); }
  bool hasSentAll() override { return room_.devicesAreIdle(); }

  // By default the kernel may wake a thread 50 microseconds late.
  void enterThread() override { prctl(PR_SET_TIMERSLACK, 1UL); }

  void checkPeer() {
    Failure failure = port_.read([](const snd_seq_event&, ByteView) {}, [] {});
    if (!failure) return;
    watch_.mute();
    fail(std::move(*failure));
  }

  Outcome<size_t> sendRun(MidiRun run, bool mayBlock) {
    return run.sysex ? sendSysex(run.bytes, mayBlock) : sendShortMessages(run.bytes, mayBlock);
  }

  Outcome<size_t> sendShortMessages(ByteView bytes, bool mayBlock) {
    const SequencerRoom::Amount room = room_.available({1, shortMessageSize(bytes.data[0])}, mayBlock);
    snd_seq_event events[kMostEventsAtOnce];
    size_t ends[kMostEventsAtOnce];
    size_t count = 0;
    for (size_t start = 0; start < bytes.size && count < std::min(room.cells, kMostEventsAtOnce);) {
      ends[count] = start + shortMessageSize(bytes.data[start]);
      if (ends[count] > room.bytes) break;
      events[count] = newEvent();
      shortMessageToEvent(bytes.data + start, events[count]);
      start = ends[count++];
    }
    if (count == 0) return size_t{0};

    Outcome<size_t> written = writeEvents(events, count * kCell);
    if (!written) return written;
    count = std::min(*written / kCell + 1, count);
    room_.spend({count, ends[count - 1]});
    return ends[count - 1];
  }

  Outcome<size_t> sendSysex(ByteView bytes, bool mayBlock) {
    const SequencerRoom::Amount room = room_.available({cellsForEvent(bytes.size), bytes.size}, mayBlock);
    const size_t size = room.cells == 0 ? 0 : std::min({bytes.size, room.bytes, (room.cells - 1) * kCell});
    if (size == 0) return size;

    struct {
      snd_seq_event event;
      uint8_t data[kMostAtOnce];
    } packet;
    packet.event = newEvent();
    packet.event.type = SNDRV_SEQ_EVENT_SYSEX;
    packet.event.flags = SNDRV_SEQ_EVENT_LENGTH_VARIABLE;
    packet.event.data.ext.len = static_cast<unsigned>(size);
    std::copy_n(bytes.data, size, packet.data);
    Outcome<size_t> written = writeEvents(&packet, kCell + size);
    if (!written) return written;
    room_.spend({cellsForEvent(size), size});
    return size;
  }

  snd_seq_event newEvent() const {
    snd_seq_event event{};
    event.queue = SNDRV_SEQ_QUEUE_DIRECT;
    event.source = port_.address();
    event.dest = {SNDRV_SEQ_ADDRESS_SUBSCRIBERS, SNDRV_SEQ_ADDRESS_UNKNOWN};
    return event;
  }

  // A short count means that some receiver refused the next event, because it is full or going. That event
  // must not be sent again: the others have it. The kernel tells a full program of its loss, but no device.
  Outcome<size_t> writeEvents(const void* events, size_t size) {
    const ssize_t written = uninterrupted([&] { return ::write(port_.client().fd(), events, size); });
    if (written < 0 && (errno == EINVAL || errno == EFAULT || errno == EBADF)) return systemError("write");
    if (written < static_cast<ssize_t>(size)) {
      room_.forget();
      countRefusal();
    }
    return static_cast<size_t>(std::max<ssize_t>(written, 0));
  }

  SequencerPort port_;
  SequencerRoom room_{port_.client(), port_.address()};
  Watch watch_;
};

}  // namespace

Outcome<Opened> openMidiOutput(const std::shared_ptr<Channel>& channel, const MidiRequest& request) {
  Outcome<SequencerPort> port = SequencerPort::open(request, MidiDirection::output);
  if (!port) return std::move(port.error());
  Fields fields = port->fields();
  return Opened{std::make_shared<SequencerOutput>(channel, std::move(*port)), std::move(fields)};
}

}  // namespace hwbridge
