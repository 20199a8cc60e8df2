#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "os/linux/files.h"
#include "os/linux/sequencer_client.h"

namespace hwbridge {

// The buffer between a sequencer port and its device. What does not fit in it is dropped with no word to the
// sequencer. Only /proc tells of it, and containers usually hide that.
class RawMidiBuffer {
 public:
  struct State {
    size_t size;
    size_t available;  // room in an output's, and data in an input's
    size_t overruns;   // bytes that an input's has dropped
  };

  // Nothing for a port that has no such buffer.
  static std::optional<RawMidiBuffer> of(const SequencerClient& asker, SequencerAddress address,
                                         MidiDirection direction);

  // Nothing where it cannot be seen. May block: it waits for a lock that a closing device holds.
  std::optional<State> state(FileScan& scan) const;
  std::optional<State> state() const {
    FileScan scan;
    return state(scan);
  }

 private:
  RawMidiBuffer(std::string path, std::string heading)
      : path_(std::move(path)), heading_(std::move(heading)) {}

  std::string path_;
  std::string heading_;
};

}  // namespace hwbridge
