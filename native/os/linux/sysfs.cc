#include "os/linux/sysfs.h"

#include <algorithm>
#include <utility>

namespace hwbridge::sysfs {
namespace {

// As in "1-2.4:1.0".
bool isNamedAsUsbInterface(const std::string& folder) {
  const std::string name = baseNameOf(folder);
  return name.find_first_not_of("0123456789-.:") == std::string::npos && name.find('-') < name.find(':') &&
         name.find(':') != std::string::npos;
}

// Bus numbers change between boots, so a port is named by its controller and the chain of hub ports.
// A controller has one root hub for USB 2 and one for USB 3, and both count their ports from 1.
std::string usbLocation(FileScan& scan, const std::string& device) {
  const std::string rootHubName = "/usb" + scan.line(device + "/busnum") + "/";
  const size_t rootHub = device.rfind(rootHubName);
  if (rootHub == std::string::npos) return baseNameOf(device);
  const std::string controller = device.substr(0, rootHub);
  const bool superSpeed = scan.number(controller + rootHubName + "speed", 10).value_or(0) > 480;
  return baseNameOf(controller) + (superSpeed ? "/usb3-" : "/usb-") + scan.line(device + "/devpath");
}

}  // namespace

// sysfs gives each new folder an inode number of its own, even when it has an earlier one's name.
std::string instanceOf(FileScan& scan, const std::string& entry) { return scan.inodeNumber(entry); }

bool isLeaving(FileScan& scan, const std::string& entry) {
  const auto isBare = [&scan](const std::string& folder) { return !scan.exists(folder + "/uevent"); };
  const std::string device = scan.realPath(entry + "/device");
  if (device.empty()) return false;
  return isBare(device) || (isNamedAsUsbInterface(parentOf(device)) && isBare(parentOf(device)));
}

Outcome<Listings> listClass(const char* className, const Describe& describe, const Skip& skip) {
  FileScan scan;
  Listings listings;
  const std::string directory = std::string("/sys/class/") + className + "/";
  for (const std::string& name : scan.namesIn(directory)) {
    const std::string entry = directory + name;
    if (skip && skip(scan, entry)) continue;
    Listing listing;
    listing.path = "/dev/" + name;
    std::replace(listing.path.begin(), listing.path.end(), '!', '/');
    listing.instance = instanceOf(scan, entry);
    if (listing.instance.empty() || !describe(scan, entry, listing) || isLeaving(scan, entry)) continue;
    // The rest goes only after the entry. If that is still there, then so was all that has been read.
    if (scan.exists(listing.path) && instanceOf(scan, entry) == listing.instance) {
      listings.push_back(std::move(listing));
    }
  }
  if (scan.failure()) return *scan.failure();
  return listings;
}

std::string subsystemOf(FileScan& scan, const std::string& device) {
  return baseNameOf(scan.realPath(device + "/subsystem"));
}

bool describeUsbInterface(FileScan& scan, const std::string& device, Listing& listing) {
  const std::optional<uint32_t> interfaceNumber = scan.number(device + "/bInterfaceNumber", 16);
  if (!interfaceNumber) return false;
  const std::string usb = parentOf(device);
  listing.interfaceNumber = interfaceNumber;
  listing.vendorId = scan.number(usb + "/idVendor", 16);
  listing.productId = scan.number(usb + "/idProduct", 16);
  listing.name = scan.line(usb + "/product");
  listing.manufacturer = scan.line(usb + "/manufacturer");
  listing.serialNumber = scan.line(usb + "/serial");
  listing.location = usbLocation(scan, usb);
  return true;
}

}  // namespace hwbridge::sysfs
