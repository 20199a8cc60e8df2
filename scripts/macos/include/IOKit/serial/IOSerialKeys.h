// The registry names of serial ports, for builds that have no Apple SDK.
// Source: IOSerialKeys.h in Apple's published IOSerialFamily.
#pragma once

#define kIOSerialBSDServiceValue "IOSerialBSDClient"
#define kIOCalloutDeviceKey "IOCalloutDevice"
#define kIOTTYDeviceKey "IOTTYDevice"
