#include <fcntl.h>
#include <linux/hidraw.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <utility>

#include "os/hid.h"
#include "os/posix/descriptor.h"
#include "os/posix/errors.h"
#include "os/posix/reactor.h"

namespace hwbridge {
namespace {

// The kernel's limit on a report, and one more than an ioctl can carry.
constexpr size_t kLargestReport = 16384;
// hidraw queues this many reports, and drops newer ones without a sign.
constexpr int kKernelQueueLength = 63;
// A transfer fails as soon as the plug is out, and the hub may take this long to notice.
constexpr Milliseconds kUnplugLag{250};

unsigned long getRequest(ReportType type, size_t size) {
  constexpr unsigned kGetInput = 0x0a;  // HIDIOCGINPUT, from Linux 5.11
  return type == ReportType::input ? _IOC(_IOC_WRITE | _IOC_READ, 'H', kGetInput, size)
                                   : HIDIOCGFEATURE(size);
}

int control(int fd, unsigned long request, const void* argument) {
  return uninterrupted([&] { return ioctl(fd, request, argument); });
}

class Hidraw final : public HidDevice {
 public:
  Hidraw(Descriptor descriptor, std::shared_ptr<Channel> channel)
      : descriptor_(std::move(descriptor)), channel_(std::move(channel)) {}

  Failure start() override {
    return watch_.start(fd(), [this](const Readiness& readiness) {
      Failure failure = readReports(readiness.hungUp);
      if (!failure) return;
      watch_.mute();
      channel_->fail(*this, std::move(*failure));
    });
  }

  void stop() override { watch_.stop(); }
  void close(CloseMode /*mode*/) override { descriptor_.close(); }

  // Neither can be cancelled. USB gives up after 5 s.
  Failure sendReport(ReportType type, ByteView report, Cancellation& /*cancellation*/) override {
    if (report.size >= kLargestReport) return tooLarge();
    if (type == ReportType::output) {
      if (uninterrupted([&] { return ::write(fd(), report.data, report.size); }) < 0) {
        return transferError("write");
      }
    } else if (control(fd(), HIDIOCSFEATURE(report.size), report.data) < 0) {
      return transferError("HIDIOCSFEATURE");
    }
    return {};
  }

  Outcome<Bytes> getReport(ReportType type, uint8_t reportId, size_t length,
                           Cancellation& /*cancellation*/) override {
    // The answer starts with the ID too, even when that is 0.
    Bytes report(std::clamp<size_t>(length + 1, 2, kLargestReport - 1));
    report[0] = reportId;
    const int count = control(fd(), getRequest(type, report.size()), report.data());
    if (count < 0) return transferError(type == ReportType::input ? "HIDIOCGINPUT" : "HIDIOCGFEATURE");
    report.resize(std::clamp<size_t>(static_cast<size_t>(count), 1, length + 1));
    report.erase(report.begin());
    return report;
  }

 private:
  static Error tooLarge() { return {Fault::unsupported, "Linux sends no report of 16 KiB or more"}; }

  int fd() const { return descriptor_.get(); }

  Error transferError(const char* syscall) const {
    if (errno == EPIPE) return {Fault::unsupported, "it refused the request", syscall, EPIPE};
    return deviceError(fd(), syscall, errno == EINVAL ? Milliseconds() : kUnplugLag);
  }

  // Reports that came before an unplug can still be read, and are.
  Failure readReports(bool hungUp) {
    std::array<uint8_t, kLargestReport>
        report;  // NOLINT(*-member-init): clearing it costs more than the read
    for (int count = 0; count < kKernelQueueLength; ++count) {
      const ssize_t size = uninterrupted([&] { return read(fd(), report.data(), report.size()); });
      if (size < 0 && errno == EAGAIN) return hungUp ? hangUp() : Failure();
      if (size < 0) return deviceError(fd(), "read");
      channel_->inbox().push({report.data(), static_cast<size_t>(size)}, now());
    }
    // The queue was full, as it can be after this thread was denied the processor. What came next is gone.
    channel_->inbox().countLost(1);
    return {};
  }

  Descriptor descriptor_;
  const std::shared_ptr<Channel> channel_;
  Watch watch_;
};

Outcome<Bytes> readDescriptor(int fd) {
  int size = 0;
  if (control(fd, HIDIOCGRDESCSIZE, &size) < 0) return openError("HIDIOCGRDESCSIZE");
  hidraw_report_descriptor descriptor{};
  // The kernel refuses a request for its own maximum.
  descriptor.size = static_cast<uint32_t>(std::clamp(size, 0, HID_MAX_DESCRIPTOR_SIZE - 1));
  if (control(fd, HIDIOCGRDESC, &descriptor) < 0) return openError("HIDIOCGRDESC");
  return Bytes(descriptor.value, descriptor.value + descriptor.size);
}

}  // namespace

Outcome<Opened> openHidDevice(const std::shared_ptr<Channel>& channel, const HidRequest& request) {
  if (request.exclusive) {
    return Error{Fault::unsupported, "Linux cannot keep a HID device's input from the rest of the system"};
  }
  Descriptor descriptor(
      uninterrupted([&] { return open(request.path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC); }));
  if (!descriptor) return openError("open");
  Outcome<Bytes> reportDescriptor = readDescriptor(descriptor.get());
  if (!reportDescriptor) return reportDescriptor.error();
  return Opened{std::make_shared<Hidraw>(std::move(descriptor), channel),
                Fields().set("descriptor", std::move(*reportDescriptor))};
}

}  // namespace hwbridge
