#include <map>
#include <optional>

#include "os/linux/sequencer_port.h"
#include "os/linux/sysfs.h"
#include "os/midi.h"

namespace hwbridge {
namespace {

constexpr uint32_t kPortsPerClient = 256;

// What all the ports of one client share. Where sysfs is hidden, a card is known by its name alone.
// Empty for a card that is being removed.
std::optional<Listing> describeOwner(FileScan& scan, const snd_seq_client_info& client) {
  Listing listing;
  if (client.type == USER_CLIENT) listing.instance = std::to_string(client.pid);
  if (client.type == USER_CLIENT || client.card < 0) return listing;

  const std::string card = "/sys/class/sound/card" + std::to_string(client.card);
  listing.instance = sysfs::instanceOf(scan, card);
  const std::string device = scan.realPath(card + "/device");
  if (!device.empty() && !sysfs::describeUsbInterface(scan, device, listing)) {
    listing.location = baseNameOf(device);
  }
  if (sysfs::isLeaving(scan, card)) return std::nullopt;
  return listing;
}

// A program's ports are numbered in the order of their making, so only a card's numbers go into an id.
// errno then says why there was no further port.
void addPorts(const SequencerClient& asker, const snd_seq_client_info& client, const Listing& owner,
              uint32_t firstNumber, Listings& listings) {
  snd_seq_port_info port{};
  port.addr = {static_cast<uint8_t>(client.client), UINT8_MAX};  // The kernel adds one.
  while (asker.control(SNDRV_SEQ_IOCTL_QUERY_NEXT_PORT, port)) {
    for (const MidiDirection direction : {MidiDirection::input, MidiDirection::output}) {
      if (!canOpen(port, direction)) continue;
      Listing& listing = listings.emplace_back(owner);
      listing.path = pathOf(port.addr);
      listing.name = nameOf(client, port);
      if (!owner.location.empty()) listing.port = firstNumber + port.addr.port;
      listing.extra.set("direction", direction == MidiDirection::input ? "input" : "output");
      listing.extra.set("alsaName", fullNameOf(client, port));
    }
  }
}

}  // namespace

Outcome<Listings> listMidiPorts() {
  Outcome<SequencerClient> asker = SequencerClient::open("");
  if (!asker) return std::move(asker.error());
  FileScan scan;
  Listings listings;
  std::map<int, uint32_t> clientsOfCard;
  snd_seq_client_info client{};
  client.client = SNDRV_SEQ_CLIENT_SYSTEM;
  while (asker->control(SNDRV_SEQ_IOCTL_QUERY_NEXT_CLIENT, client)) {
    // A card's ports go before its sysfs entry does. If they are still there, so was all that has been read.
    const std::optional<Listing> owner = describeOwner(scan, client);
    if (!owner) continue;
    addPorts(*asker, client, *owner, kPortsPerClient * clientsOfCard[client.card]++, listings);
    scan.note("ioctl(QUERY_NEXT_PORT)");
  }
  scan.note("ioctl(QUERY_NEXT_CLIENT)");
  if (scan.failure()) return *scan.failure();
  return listings;
}

}  // namespace hwbridge
