#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

namespace hwbridge {

// What a failure means for the program. Each is one ERR_DEVICE_ code.
enum class Fault : uint8_t { notFound, busy, access, disconnected, closed, timeout, unsupported, io };

// The facts of a failure. JS adds the device's name and the advice.
struct Error {
  Fault fault = Fault::io;
  std::string reason;             // a phrase with no full stop, such as the OS's own text
  const char* syscall = nullptr;  // a string literal
  int64_t osCode = 0;
  bool mayHaveLost = false;  // the device ended while the OS may still have had input on its way
};

inline Error outOfMemory() { return {Fault::io, "out of memory"}; }
inline Error cancelled() { return {Fault::closed, "the call was cancelled"}; }

// Empty on success: `if (Failure failure = step()) return failure;`
struct [[nodiscard]] Failure : std::optional<Error> {
  using optional::optional;
};

// A value, or the reason why there is none.
template <typename T>
class [[nodiscard]] Outcome {
 public:
  Outcome(T value) : value_(std::move(value)) {}
  Outcome(Error error) : error_(std::move(error)) {}

  explicit operator bool() const { return value_.has_value(); }
  T& operator*() { return *value_; }
  T* operator->() { return &*value_; }
  Error& error() { return error_; }

 private:
  std::optional<T> value_;
  Error error_;
};

}  // namespace hwbridge
