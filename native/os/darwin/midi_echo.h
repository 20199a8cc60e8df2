#pragma once

#include <string_view>

#include "os/darwin/midi_client.h"

namespace hwbridge {

// Its own process still finds it in the lists, and so does any other in the moment before it is private.
constexpr std::string_view kEchoPortName = "hwbridge (private)";

// Packets travel apart from changes of the setup, which can overtake them, and Core MIDI has no call that
// waits for them. So this sends a marker through the MIDI server to a private destination of this process.
// Once it is back, the server has had what we sent before it, and the receive thread has delivered what the
// server had for us. It blocks, and is false if the marker does not come.
[[nodiscard]] bool awaitEcho(MidiClient& client);

}  // namespace hwbridge
