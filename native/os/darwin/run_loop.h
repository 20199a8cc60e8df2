#pragma once

#include <deque>
#include <functional>
#include <mutex>

#include "core/error.h"
#include "os/darwin/references.h"

namespace hwbridge {

// A CFRunLoop on a thread of its own, for the life of the process. Node never runs the main thread's.
// A callback that was removed on this thread is certain not to be running, which is why teardown happens
// here.
class RunLoop {
 public:
  // Each starts its thread at the first call.

  // Carries HID reports, so nothing on it may wait.
  static Outcome<RunLoop*> forInput();
  // Carries hotplug and Core MIDI's notifications.
  static Outcome<RunLoop*> forNotifications();

  CFRunLoopRef get() const { return loop_; }

  // From any other thread. Tasks run in order.
  void post(std::function<void()> task);
  void runAndWait(const std::function<void()>& task);

  // From a task. Runs the callbacks that are waiting, and perhaps later tasks.
  static void catchUp();

 private:
  RunLoop() = default;

  Outcome<RunLoop*> started(const char* threadName);
  void attach();
  void runTasks();

  std::mutex startMutex_;
  CFRunLoopRef loop_ = nullptr;  // lent by its thread, which never ends
  CfRef<CFRunLoopSourceRef> source_;

  std::mutex tasksMutex_;
  std::deque<std::function<void()>> tasks_;
};

}  // namespace hwbridge
