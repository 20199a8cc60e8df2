// Source: IOHIDDevice.c in Apple's published IOKitUser, and IOHIDDeviceClass.m in its IOHIDFamily. Neither
// locks its callbacks or its open state, which is the reason for each rule here about threads.
#include "hid_device.h"

#include <algorithm>
#include <cstring>

using namespace simulator;

namespace {

struct HidDevice : CfObject, Listener {
  explicit HidDevice(const std::shared_ptr<Entry>& entry)
      : CfObject("IOHIDDevice"), service(std::make_shared<Service>(entry)) {
    reports->starved = entry->find("SimulatorStarved") != nullptr;
  }

  ~HidDevice() override {
    require(!reports->loop(), "released a HID device that is still scheduled");
    require(!open, "released a HID device without closing it");
  }

  // Reports and the removal travel on different mach ports, so either can overtake the other.
  void onInput(uint64_t receiver, uint64_t nanoseconds, const Words& words) override {
    if (receiver != lend<uint64_t>() || !onReport) return;
    reports->post([this, nanoseconds, id = std::stoul(words[0]), bytes = fromHex(words[1])] {
      if (onReport) deliver(id, bytes, toTicks(nanoseconds));
    });
  }

  void onRemoved(const std::shared_ptr<Entry>& entry) override {
    if (entry != service->entry || !onRemoval) return;
    removal->post([this] {
      auto self = shared_from_this();
      Unlocked unlocked;
      onRemoval(removalContext, kIOReturnSuccess, lend<void*>());
    });
  }

  // valueAvailableCallback cuts the report to the buffer without a word, and uses the buffer again.
  void deliver(uint32_t id, const std::string& bytes, uint64_t ticks) {
    auto self = shared_from_this();
    const CFIndex size = std::min<CFIndex>(capacity, bytes.size());
    std::memcpy(buffer, bytes.data(), size);
    {
      const IOHIDReportWithTimeStampCallback callback = onReport;
      Unlocked unlocked;
      callback(reportContext, kIOReturnSuccess, lend<void*>(), kIOHIDReportTypeInput, id, buffer, size,
               ticks);
    }
    if (reports->loop()) poisonBuffer();
  }

  void poisonBuffer() const {
    if (buffer) std::memset(buffer, 0xdb, capacity);
  }

  Words ask(const char* verb, Words details) {
    details.insert(details.begin(), {verb, std::to_string(lend<uint64_t>())});
    return call(details);
  }

  // SetReport and GetReport, which wait for the device.
  Words transfer(const char* verb, IOHIDReportType type, CFIndex id, const uint8_t* report,
                 const std::string& detail) {
    require(!RunLoop::current()->running(), "made a blocking HID call on a run loop's thread");
    require(id == 0 || report[0] == id, "a numbered report must start with its ID");
    if (!open) return {std::to_string(kIOReturnNotOpen)};
    ++transfers;
    Words answer = ask(verb, {std::to_string(type), std::to_string(id), detail});
    --transfers;
    return answer;
  }

  const std::shared_ptr<Service> service;
  const std::shared_ptr<Source> reports = std::make_shared<Source>();
  const std::shared_ptr<Source> removal = std::make_shared<Source>();
  std::map<std::string, std::shared_ptr<Value>> properties;
  bool open = false;
  int transfers = 0;

  uint8_t* buffer = nullptr;
  CFIndex capacity = 0;
  IOHIDReportWithTimeStampCallback onReport = nullptr;
  void* reportContext = nullptr;
  IOHIDCallback onRemoval = nullptr;
  void* removalContext = nullptr;
};

std::shared_ptr<HidDevice> findIdle(IOHIDDeviceRef handle, const char* rule) {
  auto device = find<HidDevice>(handle);
  require(!device->reports->mayRunElsewhere(), rule);
  return device;
}

}  // namespace

std::shared_ptr<CfObject> simulator::makeHidDevice(const std::shared_ptr<Entry>& entry) {
  return std::make_shared<HidDevice>(entry);
}

IOHIDDeviceRef IOHIDDeviceCreate(CFAllocatorRef, io_service_t service) {
  Locked locked;
  auto entry = find<Service>(service)->entry;
  return entry->is("IOHIDDevice") && !entry->terminated ? makeHidDevice(entry)->give<IOHIDDeviceRef>()
                                                        : nullptr;
}

io_service_t IOHIDDeviceGetService(IOHIDDeviceRef device) {
  Locked locked;
  return find<HidDevice>(device)->service->lend<io_service_t>();
}

// Searches the parents too, and keeps what it finds for the life of the device.
CFTypeRef IOHIDDeviceGetProperty(IOHIDDeviceRef handle, CFStringRef key) {
  Locked locked;
  auto device = find<HidDevice>(handle);
  const Property* property = device->service->entry->inherit(textOf(key));
  if (!property) return nullptr;
  auto& value = device->properties[textOf(key)];
  if (!value) value = std::make_shared<Value>(*property);
  return value->lend<CFTypeRef>();
}

IOReturn IOHIDDeviceOpen(IOHIDDeviceRef handle, IOOptionBits options) {
  Locked locked;
  auto device = find<HidDevice>(handle);
  require(!RunLoop::current()->running(), "made a blocking HID call on a run loop's thread");
  const IOReturn result = std::stoi(
      device->ask("hid-open", {std::to_string(device->service->entry->id), std::to_string(options)})[0]);
  device->open = result == kIOReturnSuccess;
  return result;
}

IOReturn IOHIDDeviceClose(IOHIDDeviceRef handle, IOOptionBits) {
  Locked locked;
  auto device = findIdle(handle, "closed a HID device while its run loop could be calling back");
  require(device->transfers == 0, "closed a HID device during SetReport or GetReport");
  device->onReport = nullptr;
  if (!device->open) return kIOReturnNotOpen;
  device->open = false;
  return std::stoi(device->ask("hid-close", {})[0]);
}

void IOHIDDeviceScheduleWithRunLoop(IOHIDDeviceRef handle, CFRunLoopRef loop, CFStringRef mode) {
  Locked locked;
  auto device = find<HidDevice>(handle);
  require(!device->reports->loop(), "scheduled a HID device twice");
  device->removal->addTo(RunLoop::from(loop, mode));
  device->reports->addTo(RunLoop::from(loop, mode));
}

// Off the loop's thread, this would not wait for a callback that has begun.
void IOHIDDeviceUnscheduleFromRunLoop(IOHIDDeviceRef handle, CFRunLoopRef, CFStringRef) {
  Locked locked;
  auto device = findIdle(handle, "unscheduled a HID device off its run loop's thread");
  if (device->reports->loop()) device->poisonBuffer();  // A report could have come at this last moment.
  device->removal->remove();
  device->reports->remove();
}

// The interest notification is added here, so an earlier removal is never reported.
void IOHIDDeviceRegisterRemovalCallback(IOHIDDeviceRef handle, IOHIDCallback callback, void* context) {
  Locked locked;
  auto device = findIdle(handle, "changed a HID callback while its run loop could be calling back");
  device->onRemoval = callback;
  device->removalContext = context;
}

void IOHIDDeviceRegisterInputReportWithTimeStampCallback(IOHIDDeviceRef handle, uint8_t* buffer,
                                                         CFIndex capacity,
                                                         IOHIDReportWithTimeStampCallback callback,
                                                         void* context) {
  Locked locked;
  auto device = findIdle(handle, "changed a HID callback while its run loop could be calling back");
  const Property* largest = device->service->entry->find("MaxInputReportSize");
  require(!largest || capacity >= std::stol(largest->value), "the input buffer would truncate reports");
  device->buffer = buffer;
  device->capacity = capacity;
  device->onReport = callback;
  device->reportContext = context;
}

IOReturn IOHIDDeviceSetReport(IOHIDDeviceRef device, IOHIDReportType type, CFIndex reportId,
                              const uint8_t* report, CFIndex size) {
  Locked locked;
  const std::string bytes = toHex({report, report + size});
  return std::stoi(find<HidDevice>(device)->transfer("hid-set", type, reportId, report, bytes)[0]);
}

IOReturn IOHIDDeviceGetReport(IOHIDDeviceRef device, IOHIDReportType type, CFIndex reportId, uint8_t* report,
                              CFIndex* size) {
  Locked locked;
  if (*size <= 0) return kIOReturnBadArgument;
  const Words answer =
      find<HidDevice>(device)->transfer("hid-get", type, reportId, report, std::to_string(*size));
  std::memset(report, 0xdb, *size);
  if (answer.size() > 1) {
    const std::string bytes = fromHex(answer[1]);
    *size = std::min<CFIndex>(*size, bytes.size());
    std::memcpy(report, bytes.data(), *size);
  }
  return std::stoi(answer[0]);
}
