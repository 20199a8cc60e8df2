#include "os/linux/raw_midi_buffer.h"

#include <algorithm>
#include <charconv>
#include <string_view>

namespace hwbridge {
namespace {

// snd-seq-midi numbers a card's ports by raw MIDI device and subdevice.
constexpr unsigned kPortsPerDevice = 32;

std::optional<size_t> numberAfter(std::string_view text, std::string_view label) {
  const size_t start = text.find_first_of("0123456789", text.find(label));
  if (start == std::string_view::npos) return std::nullopt;
  size_t number = 0;
  std::from_chars(text.data() + start, text.data() + text.size(), number);
  return number;
}

}  // namespace

std::optional<RawMidiBuffer> RawMidiBuffer::of(const SequencerClient& asker, SequencerAddress address,
                                               MidiDirection direction) {
  const auto client = asker.describeClient(address.client);
  const auto port = asker.describePort(address);
  if (!client || !port || client->type != KERNEL_CLIENT || client->card < 0) return std::nullopt;
  constexpr unsigned kRawMidi = SNDRV_SEQ_PORT_TYPE_HARDWARE | SNDRV_SEQ_PORT_TYPE_PORT;
  if (takesMidi2Packets(*client) || (port->type & (kRawMidi | SNDRV_SEQ_PORT_TYPE_SOFTWARE)) != kRawMidi) {
    return std::nullopt;
  }
  const std::string card = "/proc/asound/card" + std::to_string(client->card);
  const char* const word = direction == MidiDirection::input ? "\nInput " : "\nOutput ";
  return RawMidiBuffer(card + "/midi" + std::to_string(address.port / kPortsPerDevice),
                       word + std::to_string(address.port % kPortsPerDevice) + "\n");
}

std::optional<RawMidiBuffer::State> RawMidiBuffer::state(FileScan& scan) const {
  const std::string status = scan.contents(path_);
  const size_t start = status.find(heading_);
  if (start == std::string::npos) return std::nullopt;
  const size_t end = std::min(status.find("\nOutput ", start + 1), status.find("\nInput ", start + 1));
  const std::string_view section = std::string_view(status).substr(start, end - start);
  const std::optional<size_t> size = numberAfter(section, "Buffer size");
  const std::optional<size_t> available = numberAfter(section, "Avail");
  if (!size || !available) return std::nullopt;
  return State{*size, *available, numberAfter(section, "Overruns").value_or(0)};
}

}  // namespace hwbridge
