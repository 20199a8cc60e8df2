// An FT232R on FunctionFS, for what QEMU's cannot do: modem lines that change, line errors, and a transmitter
// that obeys CTS. Its arguments are the FunctionFS folder and a number of endpoint pairs, of which only the
// first works.
//   lines STATUS            the modem status byte
//   receive ERRORS BYTES    a packet for the host, with these bits in its line status byte
//   dawdle MILLISECONDS     how long a new baud rate takes
// It tells `control REQUEST (VALUE | INDEX << 16)` for each setting, and `sent BYTES` as bytes leave.
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/usb/functionfs.h>
#include <pthread.h>

#include "far-program.h"

enum { kSetFlowControl = 2, kSetBaudRate = 3, kGetModemStatus = 5, kSetLatency = 9, kGetLatency = 10 };
enum { kCts = 0x10, kTransmitterEmpty = 0x60, kRtsCtsHandshake = 0x100, kPacketSize = 512, kMaxPairs = 4 };

static int control, toHost, fromHost;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static uint8_t modemStatus = kCts, lineStatus = kTransmitterEmpty, latency = 16;
static int obeysCts;
static _Atomic unsigned baudRateDelay;

static void describe(uint8_t pairs) {
  const uint8_t endpoints = 2 * pairs;
  uint8_t body[USB_DT_INTERFACE_SIZE + 2 * kMaxPairs * USB_DT_ENDPOINT_SIZE] = {
      USB_DT_INTERFACE_SIZE, USB_DT_INTERFACE, 0, 0, endpoints, 0xff, 0xff, 0xff, 0};
  size_t size = USB_DT_INTERFACE_SIZE;
  for (uint8_t i = 0; i < endpoints; i++, size += USB_DT_ENDPOINT_SIZE) {
    const uint8_t address = (i + 1) | (i % 2 ? USB_DIR_OUT : USB_DIR_IN);
    const struct usb_endpoint_descriptor_no_audio endpoint = {
        USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT, address, USB_ENDPOINT_XFER_BULK, kPacketSize, 0};
    memcpy(body + size, &endpoint, sizeof endpoint);
  }

  // The same descriptors serve for full and high speed.
  const uint32_t flags = FUNCTIONFS_HAS_FS_DESC | FUNCTIONFS_HAS_HS_DESC | FUNCTIONFS_ALL_CTRL_RECIP;
  uint32_t head[] = {FUNCTIONFS_DESCRIPTORS_MAGIC_V2, 0, flags, 1U + endpoints, 1U + endpoints};
  head[1] = (uint32_t)(sizeof head + 2 * size);
  uint8_t descriptors[sizeof head + 2 * sizeof body];
  mempcpy(mempcpy(mempcpy(descriptors, head, sizeof head), body, size), body, size);
  require(write(control, descriptors, head[1]) > 0, "descriptors");
  const struct usb_functionfs_strings_head strings = {FUNCTIONFS_STRINGS_MAGIC, sizeof strings, 0, 0};
  require(write(control, &strings, sizeof strings) > 0, "strings");
}

/** Returns what the system call gave: a request that an unplug cuts off is no fault. */
static ssize_t answer(const struct usb_ctrlrequest* request) {
  uint8_t reply[2] = {0, 0};
  if (request->bRequestType & USB_DIR_IN) {
    if (request->bRequest == kGetModemStatus) memcpy(reply, (uint8_t[]){modemStatus, lineStatus}, 2);
    if (request->bRequest == kGetLatency) reply[0] = latency;
    return write(control, reply, request->wLength < 2 ? request->wLength : 2);
  }
  tell("control", request->bRequest, request->wValue | (unsigned)request->wIndex << 16, NULL, 0);
  if (request->bRequest == kSetLatency) latency = (uint8_t)request->wValue;
  if (request->bRequest == kSetFlowControl) obeysCts = request->wIndex & kRtsCtsHandshake;
  if (request->bRequest == kSetBaudRate && baudRateDelay) usleep(1000 * baudRateDelay);
  return read(control, reply, 0);
}

static void* serveControl(void* unused) {
  for (struct usb_functionfs_event event;;) {
    if (read(control, &event, sizeof event) <= 0 || event.type != FUNCTIONFS_SETUP) continue;
    pthread_mutex_lock(&lock);
    answer(&event.u.setup);
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

/** The chip's FIFO is one packet. */
static void* transmit(void* unused) {
  for (uint8_t packet[kPacketSize];;) {
    const ssize_t size = read(fromHost, packet, sizeof packet);
    if (size < 0) usleep(1000);  // Unplugged. This thread outranks the one that would finish the unplug.
    if (size <= 0) continue;
    pthread_mutex_lock(&lock);
    lineStatus = 0;
    while (obeysCts && !(modemStatus & kCts)) pthread_cond_wait(&changed, &lock);
    tell("sent", 0, 0, packet, (size_t)size);
    lineStatus = kTransmitterEmpty;
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void obey(const char* command, char** words) {
  if (strcmp(command, "dawdle") == 0) baudRateDelay = (unsigned)nextNumber(words);
  const int setsLines = strcmp(command, "lines") == 0;
  if (!setsLines && strcmp(command, "receive") != 0) return;
  uint8_t packet[kPacketSize - 1];
  size_t size = 2;
  pthread_mutex_lock(&lock);
  if (setsLines) modemStatus = (uint8_t)nextNumber(words);
  packet[0] = modemStatus;
  packet[1] = lineStatus | (setsLines ? 0 : nextNumber(words));
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&lock);
  if (!setsLines) size += nextBytes(words, packet + 2, sizeof packet - 2);
  require(write(toHost, packet, size) > 0, "write");  // Waits until the host has the port open.
}

int main(int argc, char** argv) {
  behaveAsHardware();
  require(argc == 3 && chdir(argv[1]) == 0 && (control = open("ep0", O_RDWR)) >= 0, "ep0");
  describe((uint8_t)atoi(argv[2]));
  require((toHost = open("ep1", O_RDWR)) >= 0 && (fromHost = open("ep2", O_RDWR)) >= 0, "endpoints");
  pthread_t thread;
  require(pthread_create(&thread, NULL, serveControl, NULL) == 0, "pthread_create");
  require(pthread_create(&thread, NULL, transmit, NULL) == 0, "pthread_create");
  serveCommands(obey);
}
