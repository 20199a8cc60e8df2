#pragma once

#include <functional>
#include <string>

#include "os/discovery.h"
#include "os/linux/files.h"

namespace hwbridge::sysfs {

// Fills in a listing from the folder of a class entry, such as /sys/class/tty/ttyUSB0. False leaves it out.
using Describe = std::function<bool(FileScan& scan, const std::string& entry, Listing& listing)>;

// For Listing::instance. Empty when there is no such entry.
std::string instanceOf(FileScan& scan, const std::string& entry);

// A device that is being removed loses its files, "uevent" first, while its driver and its children still
// stand. What was read from it then would describe some other device, with another id.
bool isLeaving(FileScan& scan, const std::string& entry);

// A cheap look at a class entry, before anything else is read. True leaves it out.
using Skip = std::function<bool(FileScan& scan, const std::string& entry)>;

// Lists the members of a class that have a node in /dev, with their path and instance filled in.
Outcome<Listings> listClass(const char* className, const Describe& describe, const Skip& skip = {});

// The name of the bus that a device sits on, such as "usb".
std::string subsystemOf(FileScan& scan, const std::string& device);

// Fills in what USB knows, if `device` is a USB interface.
bool describeUsbInterface(FileScan& scan, const std::string& device, Listing& listing);

}  // namespace hwbridge::sysfs
