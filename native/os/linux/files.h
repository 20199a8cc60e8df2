#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/error.h"

namespace hwbridge {

// Reads sysfs and procfs, where anything can vanish at any moment. What is not there reads as empty.
// Running out of descriptors or memory is another matter, and must not make a device seem to have gone or
// changed, so the first such error is kept for the end of the scan.
class FileScan {
 public:
  std::vector<std::string> namesIn(const std::string& directory);
  std::string contents(const std::string& path);
  // Without the newline at its end.
  std::string line(const std::string& path);
  std::optional<uint32_t> number(const std::string& path, int base);
  // With every symbolic link resolved.
  std::string realPath(const std::string& path);
  bool exists(const std::string& path);
  std::string inodeNumber(const std::string& path);

  // Takes the errno of a call that has just failed.
  void note(const char* syscall);
  const Failure& failure() const { return failure_; }

 private:
  Failure failure_;
};

std::string parentOf(const std::string& path);
std::string baseNameOf(const std::string& path);
std::optional<uint32_t> parseNumber(const std::string& text, int base);

}  // namespace hwbridge
