#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <vector>

namespace hwbridge {

using Bytes = std::vector<uint8_t>;

// Borrowed memory, valid until the call that was given it returns.
struct ByteView {
  const uint8_t* data = nullptr;
  size_t size = 0;

  ByteView after(size_t count) const { return {data + count, size - count}; }
};

struct ByteSpan {
  uint8_t* data = nullptr;
  size_t size = 0;
};

inline ByteView viewOf(const Bytes& bytes) { return {bytes.data(), bytes.size()}; }

// The pages that lie wholly inside `memory`.
inline ByteSpan wholePagesOf(ByteSpan memory, size_t pageSize) {
  void* start = memory.data;
  if (!std::align(pageSize, pageSize, start, memory.size)) return {};
  return {static_cast<uint8_t*>(start), memory.size - memory.size % pageSize};
}

// Memory whose size a user or a device chose, so that running out is an error and not an abort.
// It is not cleared: pages that are never written take no room.
class Block {
 public:
  explicit Block(size_t size) : data_(new (std::nothrow) uint8_t[size]), size_(data_ ? size : 0) {}
  explicit Block(ByteView source) : Block(source.size) { std::copy_n(source.data, size_, data()); }

  bool allocated() const { return data_ != nullptr; }
  uint8_t* data() const { return data_.get(); }
  size_t size() const { return size_; }
  ByteView view() const { return {data(), size_}; }

 private:
  std::unique_ptr<uint8_t[]> data_;
  size_t size_;
};

}  // namespace hwbridge
