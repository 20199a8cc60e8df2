#include "core/inbox.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace hwbridge {
namespace {

// Holds a header beside the largest message that is not "large".
constexpr size_t kSmallestMessageRing = 32;
// The producer, which may serve every device, waits while this much is discarded.
constexpr size_t kLargestShrink = size_t{2} << 20;

}  // namespace

Inbox::Inbox(const InboxOptions& options, Mailbox& mailbox)
    : options_(options),
      mailbox_(mailbox),
      ring_(std::max(options.capacity, options.messages ? kSmallestMessageRing : 1)) {}

void Inbox::commit(size_t count) {
  received_ += count;
  if (ring_.commit(count)) mailbox_.bell().ring(Topic::data);
}

size_t Inbox::write(ByteView bytes) {
  const std::lock_guard lock(producerMutex_);
  bytes.size = std::min(bytes.size, ring_.room());
  ring_.stage(0, bytes);
  commit(bytes.size);
  return bytes.size;
}

bool Inbox::awaitRoom() {
  if (!ring_.awaitRoom(1)) return false;
  behind_ = true;
  return true;
}

void Inbox::push(ByteView message, Timestamp timestamp) {
  const std::lock_guard lock(producerMutex_);
  if (!store(message, timestamp)) addOverflow(1);
}

bool Inbox::offer(ByteView message, Timestamp timestamp) {
  const std::lock_guard lock(producerMutex_);
  if (store(message, timestamp)) return true;
  // An empty inbox takes a message of any size, memory permitting, so that is the one thing to wait for.
  if (ring_.awaitRoom(ring_.capacity())) return false;
  if (!store(message, timestamp)) addOverflow(1);
  return true;
}

void Inbox::countLost(uint32_t count) {
  const std::lock_guard lock(producerMutex_);
  if (count > 0) addOverflow(count);
}

void Inbox::countMalformed() {
  const std::lock_guard lock(producerMutex_);
  addLoss(1);
}

bool Inbox::store(ByteView message, Timestamp timestamp) {
  if (options_.stopAtLoss && overflowing_) return false;
  const bool large = isLarge(message.size);
  const size_t recordSize = sizeof(Header) + (large ? 0 : message.size);
  if (ring_.room() < recordSize) return false;
  if (large) {
    const size_t budget = std::max(options_.capacity, options_.largestMessage);
    if (!large_.empty() && largeBytes_ + message.size > budget) return false;
    Block block(message);
    if (!block.allocated()) return false;
    large_.push_back(std::move(block));
    largeBytes_ += message.size;
  }

  const Header header{static_cast<uint32_t>(message.size), std::exchange(lostSinceLast_, 0), timestamp};
  ring_.stage(0, {reinterpret_cast<const uint8_t*>(&header), sizeof header});
  if (!large) ring_.stage(sizeof header, message);
  received_ += message.size;
  overflowing_ = false;
  if (ring_.commit(recordSize)) mailbox_.bell().ring(Topic::data);
  return true;
}

void Inbox::addOverflow(uint32_t count) {
  addLoss(count);
  if (!std::exchange(overflowing_, true)) mailbox_.postBounded({"overflow"});
}

void Inbox::addLoss(uint32_t count) {
  lostSinceLast_ += std::min(count, std::numeric_limits<uint32_t>::max() - lostSinceLast_);
  lost_ += count;
}

void Inbox::awaitData() {
  if (!ring_.awaitData()) mailbox_.bell().ring(Topic::data);
}

Inbox::Header Inbox::headerAt(size_t offset) const {
  Header header{};
  ring_.peek(offset, {reinterpret_cast<uint8_t*>(&header), sizeof header});
  return header;
}

size_t Inbox::available(size_t limit) const {
  const size_t held = ring_.size();
  if (!options_.messages) return std::min(held, limit);
  size_t total = 0;
  for (size_t offset = 0; offset < held;) {
    const size_t size = headerAt(offset).size;
    if (total > 0 && total + sizeof(Header) + size > limit) break;
    total += sizeof(Header) + size;
    offset += sizeof(Header) + (isLarge(size) ? 0 : size);
  }
  return total;
}

bool Inbox::read(ByteSpan target) {
  const size_t held = ring_.size();
  if (!options_.messages) {
    target.size = std::min(target.size, held);
    ring_.peek(0, target);
    delivered_ += target.size;
    return ring_.consume(target.size);
  }

  size_t offset = 0;
  for (size_t filled = 0; offset < held;) {
    const Header header = headerAt(offset);
    if (filled + sizeof header + header.size > target.size) break;
    std::memcpy(target.data + filled, &header, sizeof header);
    filled += sizeof header;
    offset += sizeof header;
    if (isLarge(header.size)) {
      takeLarge(target.data + filled);
    } else {
      ring_.peek(offset, {target.data + filled, header.size});
      offset += header.size;
    }
    filled += header.size;
    delivered_ += header.size;
  }
  return ring_.consume(offset);
}

void Inbox::takeLarge(uint8_t* target) {
  std::unique_lock lock(producerMutex_);
  const Block block = std::move(large_.front());
  large_.pop_front();
  largeBytes_ -= block.size();
  lock.unlock();  // A producer must not wait for a long copy.
  std::copy_n(block.data(), block.size(), target);
}

bool Inbox::skipTo(uint64_t position) {
  if (options_.messages || position <= delivered_) return false;
  const auto count = static_cast<size_t>(std::min<uint64_t>(position - delivered_, ring_.size()));
  delivered_ += count;
  return ring_.consume(count);
}

bool Inbox::shrink(void (*discard)(ByteSpan)) {
  // A producer may be inside the OS, and its input will bring JS back here.
  const std::unique_lock lock(producerMutex_, std::try_to_lock);
  if (!lock || ring_.size() > 0 || !isSwollen()) return false;
  discard(ring_.shrinkTo(ring_.extent() - std::min(ring_.extent() - kIdleExtent, kLargestShrink)));
  return true;
}

}  // namespace hwbridge
