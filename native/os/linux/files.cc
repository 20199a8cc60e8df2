#include "os/linux/files.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <charconv>
#include <climits>
#include <cstdlib>
#include <memory>

#include "os/posix/descriptor.h"
#include "os/posix/errors.h"

namespace hwbridge {
namespace {

struct DirectoryCloser {
  void operator()(DIR* directory) const { closedir(directory); }
};

}  // namespace

void FileScan::note(const char* syscall) {
  if (!failure_ && (errno == EMFILE || errno == ENFILE || errno == ENOMEM)) failure_ = systemError(syscall);
}

std::vector<std::string> FileScan::namesIn(const std::string& directory) {
  std::vector<std::string> names;
  const std::unique_ptr<DIR, DirectoryCloser> entries(opendir(directory.c_str()));
  if (!entries) {
    note("opendir");
    return names;
  }
  // Only errno tells a failure from the end.
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has this directory stream.
  for (errno = 0; const dirent* entry = readdir(entries.get()); errno = 0) {
    if (entry->d_name[0] != '.') names.emplace_back(entry->d_name);
  }
  note("readdir");
  return names;
}

std::string FileScan::contents(const std::string& path) {
  std::string text;
  const Descriptor file(uninterrupted([&] { return open(path.c_str(), O_RDONLY | O_CLOEXEC); }));
  if (!file) {
    note("open");
    return text;
  }
  std::array<char, 4096> block{};
  for (;;) {
    const ssize_t count = uninterrupted([&] { return read(file.get(), block.data(), block.size()); });
    if (count < 0) note("read");
    if (count <= 0) return text;
    text.append(block.data(), static_cast<size_t>(count));
  }
}

std::string FileScan::line(const std::string& path) {
  std::string text = contents(path);
  if (!text.empty() && text.back() == '\n') text.pop_back();
  return text;
}

std::optional<uint32_t> FileScan::number(const std::string& path, int base) {
  return parseNumber(line(path), base);
}

std::string FileScan::realPath(const std::string& path) {
  std::array<char, PATH_MAX> resolved{};
  if (realpath(path.c_str(), resolved.data())) return resolved.data();
  note("realpath");
  return {};
}

bool FileScan::exists(const std::string& path) {
  if (access(path.c_str(), F_OK) == 0) return true;
  note("access");
  return false;
}

std::string FileScan::inodeNumber(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) return std::to_string(status.st_ino);
  note("stat");
  return {};
}

std::string parentOf(const std::string& path) {
  const size_t slash = path.rfind('/');
  return slash == std::string::npos ? std::string() : path.substr(0, slash);
}

std::string baseNameOf(const std::string& path) { return path.substr(path.rfind('/') + 1); }

std::optional<uint32_t> parseNumber(const std::string& text, int base) {
  uint32_t value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value, base).ec != std::errc())
    return std::nullopt;
  return value;
}

}  // namespace hwbridge
