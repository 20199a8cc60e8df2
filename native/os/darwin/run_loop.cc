#include "os/darwin/run_loop.h"

#include <condition_variable>

#include "core/thread.h"

namespace hwbridge {
namespace {

class Latch {
 public:
  // Notifies under the lock, because the waiter destroys the latch.
  void open() {
    const std::lock_guard lock(mutex_);
    open_ = true;
    opened_.notify_one();
  }

  void wait() {
    std::unique_lock lock(mutex_);
    opened_.wait(lock, [this] { return open_; });
  }

 private:
  std::mutex mutex_;
  std::condition_variable opened_;
  bool open_ = false;
};

}  // namespace

Outcome<RunLoop*> RunLoop::forInput() {
  static auto* const loop = new RunLoop;
  return loop->started("hwbridge-hid");
}

Outcome<RunLoop*> RunLoop::forNotifications() {
  static auto* const loop = new RunLoop;
  return loop->started("hwbridge-notify");
}

Outcome<RunLoop*> RunLoop::started(const char* threadName) {
  const std::lock_guard lock(startMutex_);
  if (loop_) return this;
  Latch attached;
  Failure failure = startThread(threadName, [this, &attached] {
    attach();
    attached.open();
    for (;;) CFRunLoopRun();
  });
  if (failure) return std::move(*failure);
  attached.wait();
  return this;
}

// The source also keeps CFRunLoopRun() from returning at once.
void RunLoop::attach() {
  CFRunLoopSourceContext context{};
  context.info = this;
  context.perform = [](void* self) { static_cast<RunLoop*>(self)->runTasks(); };
  source_ = CfRef<CFRunLoopSourceRef>(CFRunLoopSourceCreate(kCFAllocatorDefault, 0, &context));
  loop_ = CFRunLoopGetCurrent();
  CFRunLoopAddSource(loop_, source_.get(), kCFRunLoopDefaultMode);
}

void RunLoop::post(std::function<void()> task) {
  {
    const std::lock_guard lock(tasksMutex_);
    tasks_.push_back(std::move(task));
  }
  CFRunLoopSourceSignal(source_.get());
  CFRunLoopWakeUp(loop_);
}

void RunLoop::runAndWait(const std::function<void()>& task) {
  Latch done;
  post([&] {
    task();
    done.open();
  });
  done.wait();
}

// Sources take turns, and a HID device's turn empties its queue. So the limit only ends another's flood.
void RunLoop::catchUp() {
  constexpr int kMostTurns = 1024;
  for (int turn = 0; turn < kMostTurns; ++turn) {
    if (CFRunLoopRunInMode(kCFRunLoopDefaultMode, 0, true) != kCFRunLoopRunHandledSource) return;
  }
}

// One at a time, which keeps the order when catchUp() comes here again.
void RunLoop::runTasks() {
  for (;;) {
    std::unique_lock lock(tasksMutex_);
    if (tasks_.empty()) return;
    const std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
  }
}

}  // namespace hwbridge
