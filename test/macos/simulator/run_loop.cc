// Source: "Run Loops" in Apple's Threading Programming Guide, and CFRunLoop in the Core Foundation
// documentation.
#include "run_loop.h"

#include <algorithm>

using namespace simulator;

namespace {

// A version 0 source. Signals merge, and do not wake the loop.
struct SignalledSource : Source {
  CFRunLoopSourceContext context{};
};

struct ThreadsLoop {
  std::shared_ptr<RunLoop> loop = std::make_shared<RunLoop>();

  ~ThreadsLoop() {
    Locked locked;
    if (loop->ruleAgainstEnding) violation(loop->ruleAgainstEnding);
    loop.reset();
  }
};

void performNext(Source& source) {
  auto work = std::move(source.pending.front());
  source.pending.pop_front();
  work();
}

}  // namespace

namespace simulator {

void Source::post(std::function<void()> work) {
  pending.push_back(std::move(work));
  if (auto owner = loop()) owner->wake();
}

void Source::addTo(const std::shared_ptr<RunLoop>& loop) {
  remove();
  loop_ = loop;
  loop->sources.push_back(std::static_pointer_cast<Source>(shared_from_this()));
  loop->wake();
}

void Source::remove() {
  auto self = shared_from_this();
  if (auto owner = loop())
    owner->sources.erase(std::find(owner->sources.begin(), owner->sources.end(), self));
  loop_.reset();
}

void Source::invalidate() {
  pending.clear();
  remove();
}

bool Source::mayRunElsewhere() const { return loop() && loop() != RunLoop::current(); }

const std::shared_ptr<RunLoop>& RunLoop::current() {
  thread_local ThreadsLoop own;
  return own.loop;
}

std::shared_ptr<RunLoop> RunLoop::from(CFRunLoopRef loop, CFStringRef mode) {
  require(mode == kCFRunLoopDefaultMode, "only the default mode is simulated");
  return simulator::find<RunLoop>(loop);
}

// Returns when there is no source left. Sources take turns, so nothing orders one's work against another's.
void RunLoop::run() {
  running_ = true;
  while (!sources.empty()) {
    awake_ = false;
    for (auto& source : std::vector(sources)) {
      if (source->loop().get() != this || source->pending.empty() || source->starved) continue;
      performNext(*source);
      awake_ = true;
    }
    waitUntil(woken_, [this] { return awake_; });
  }
  running_ = false;
}

bool RunLoop::poll() {
  for (auto& source : std::vector(sources)) {
    if (source->pending.empty()) continue;
    performNext(*source);
    return true;
  }
  return false;
}

void RunLoop::wake() {
  awake_ = true;
  woken_.notify_one();
}

}  // namespace simulator

const CFStringRef kCFRunLoopDefaultMode = constantString("kCFRunLoopDefaultMode");

CFRunLoopRef CFRunLoopGetCurrent() {
  Locked locked;
  return RunLoop::current()->lend<CFRunLoopRef>();
}

void CFRunLoopRun() {
  Locked locked;
  RunLoop::current()->run();
}

CFRunLoopRunResult CFRunLoopRunInMode(CFStringRef mode, CFTimeInterval seconds, Boolean returnAfterSource) {
  Locked locked;
  require(mode == kCFRunLoopDefaultMode && seconds == 0 && returnAfterSource, "only a poll is simulated");
  return RunLoop::current()->poll() ? kCFRunLoopRunHandledSource : kCFRunLoopRunTimedOut;
}

void CFRunLoopWakeUp(CFRunLoopRef loop) {
  Locked locked;
  find<RunLoop>(loop)->wake();
}

void CFRunLoopAddSource(CFRunLoopRef loop, CFRunLoopSourceRef source, CFStringRef mode) {
  Locked locked;
  find<Source>(source)->addTo(RunLoop::from(loop, mode));
}

CFRunLoopSourceRef CFRunLoopSourceCreate(CFAllocatorRef, CFIndex, CFRunLoopSourceContext* context) {
  Locked locked;
  require(context->version == 0 && context->perform, "a source needs version 0 and a perform callback");
  auto source = std::make_shared<SignalledSource>();
  source->context = *context;
  return source->give<CFRunLoopSourceRef>();
}

void CFRunLoopSourceSignal(CFRunLoopSourceRef handle) {
  Locked locked;
  auto source = find<SignalledSource>(handle);
  if (!source->pending.empty()) return;
  source->pending.emplace_back([context = source->context] {
    Unlocked unlocked;
    context.perform(context.info);
  });
}
