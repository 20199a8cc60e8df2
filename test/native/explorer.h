// Runs a few threads in every order of their steps. A step ends at each atomic access, lock and wait.
//
// interleavings.test.mjs compiles the core with these types in the place of the standard ones. The threads
// are coroutines, so only one runs at a time, and memory is sequentially consistent, as the core's atomics
// are.
#pragma once

#include <ucontext.h>

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

namespace explore {

// The name of the safeguard that this run goes without.
inline std::string removed;
inline bool without(const char* safeguard) { return removed == safeguard; }

inline void require(bool holds, const char* otherwise) {
  if (holds) return;
  std::printf("violation: %s\n", otherwise);
  std::fflush(stdout);
  std::_Exit(0);
}

class Scheduler {
 public:
  // Calls `scenario` once for each schedule that takes a running thread off at most so many times.
  size_t exploreAll(int mostPreemptions, const std::function<void()>& scenario) {
    for (size_t runs = 1;; ++runs) {
      depth_ = 0;
      preemptionsLeft_ = mostPreemptions;
      scenario();
      while (!path_.empty() && ++path_.back().taken == path_.back().options) path_.pop_back();
      if (path_.empty()) return runs;
    }
  }

  void spawn(std::function<void()> body) {
    if (count_ == threads_.size()) threads_.push_back(std::make_unique<Thread>());
    Thread& thread = *threads_[count_++];
    thread.body = std::move(body);
    thread.finished = false;
    thread.ready = nullptr;
    getcontext(&thread.context);
    thread.context.uc_stack = {thread.stack.data(), 0, thread.stack.size()};
    thread.context.uc_link = &home_;
    makecontext(&thread.context, enter, 0);
  }

  // Runs the threads that were spawned, to their ends.
  void run() {
    while (Thread* next = choose()) {
      current_ = next;
      swapcontext(&home_, &next->context);
    }
    for (size_t i = 0; i < count_; ++i) require(threads_[i]->finished, "a thread waits for ever");
    count_ = 0;
    current_ = nullptr;
  }

  // Ends a step. The thread goes on only when `ready` holds.
  void pause(std::function<bool()> ready = nullptr) {
    if (!current_) return;
    current_->ready = std::move(ready);
    swapcontext(&current_->context, &home_);
  }

 private:
  struct Thread {
    ucontext_t context{};
    std::vector<char> stack = std::vector<char>(1 << 17);
    std::function<void()> body;
    std::function<bool()> ready;
    bool finished = false;

    bool canRun() const { return !finished && (!ready || ready()); }
  };

  struct Choice {
    size_t taken;
    size_t options;
  };

  static void enter();

  Thread* choose() {
    const bool couldGoOn = current_ && current_->canRun();
    if (couldGoOn && preemptionsLeft_ == 0) return current_;
    std::vector<Thread*> options;
    for (size_t i = 0; i < count_; ++i) {
      if (threads_[i]->canRun()) options.push_back(threads_[i].get());
    }
    if (options.empty()) return nullptr;
    if (depth_ == path_.size()) path_.push_back({0, options.size()});
    Thread* chosen = options[path_[depth_++].taken];
    if (couldGoOn && chosen != current_) --preemptionsLeft_;
    return chosen;
  }

  std::vector<std::unique_ptr<Thread>> threads_;
  size_t count_ = 0;
  Thread* current_ = nullptr;
  ucontext_t home_{};
  std::vector<Choice> path_;
  size_t depth_ = 0;
  int preemptionsLeft_ = 0;
};

inline Scheduler scheduler;

inline void Scheduler::enter() {
  Thread& thread = *scheduler.current_;
  std::exchange(thread.body, nullptr)();
  thread.finished = true;
}

template <typename T>
class Atomic {
 public:
  Atomic(T value) : value_(value) {}
  operator T() const { return (scheduler.pause(), value_); }
  void operator=(T value) { exchange(value); }
  void operator+=(T amount) { scheduler.pause(), value_ += amount; }
  T exchange(T value) { return (scheduler.pause(), std::exchange(value_, value)); }

 private:
  T value_;
};

class Mutex {
 public:
  void lock() {
    scheduler.pause([this] { return !held_; });
    held_ = true;
  }
  bool try_lock() { return !std::exchange(held_, true); }
  void unlock() { held_ = false; }

 private:
  bool held_ = false;
};

// A waiter looks again only after a notification, so one that is missing shows.
class Condition {
 public:
  void notify_one() { ++notifications_; }
  void notify_all() { ++notifications_; }

  template <typename Predicate>
  void wait(std::unique_lock<Mutex>& lock, Predicate satisfied) {
    while (!satisfied()) {
      lock.unlock();
      scheduler.pause([this, seen = notifications_] { return notifications_ != seen; });
      lock.lock();
    }
  }

  // Its time may run out after any number of other threads' steps.
  template <typename Time, typename Predicate>
  bool wait_until(std::unique_lock<Mutex>& lock, Time /*deadline*/, Predicate satisfied) {
    if (satisfied()) return true;
    lock.unlock();
    lock.lock();
    return satisfied();
  }

 private:
  size_t notifications_ = 0;
};

}  // namespace explore
