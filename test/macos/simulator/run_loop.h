#pragma once

#include <deque>
#include <functional>

#include "core_foundation.h"

namespace simulator {

class RunLoop;

// Work waits here, as messages do on a mach port, until the source is in a loop that runs.
class Source : public CfObject {
 public:
  Source() : CfObject("CFRunLoopSource") {}

  // The work runs on the loop's thread, with the lock held.
  void post(std::function<void()> work);
  void addTo(const std::shared_ptr<RunLoop>& loop);
  void remove();
  void invalidate();
  std::shared_ptr<RunLoop> loop() const { return loop_.lock(); }

  // Whether its work could be running on another thread at this moment.
  bool mayRunElsewhere() const;

  std::deque<std::function<void()>> pending;
  // Nothing orders one source against another, so this one's turn comes only when the program polls.
  bool starved = false;

 private:
  std::weak_ptr<RunLoop> loop_;
};

class RunLoop : public CfObject {
 public:
  RunLoop() : CfObject("CFRunLoop") {}

  static const std::shared_ptr<RunLoop>& current();
  static std::shared_ptr<RunLoop> from(CFRunLoopRef loop, CFStringRef mode);

  void run();
  // Does one piece of work, if any is waiting.
  bool poll();
  void wake();
  bool running() const { return running_; }

  std::vector<std::shared_ptr<Source>> sources;
  const char* ruleAgainstEnding = nullptr;

 private:
  std::condition_variable woken_;
  bool awake_ = false;
  bool running_ = false;
};

}  // namespace simulator
