#pragma once

#include <condition_variable>
#include <functional>
#include <limits>
#include <mutex>
#include <thread>
#include <vector>

namespace pdfx::chain {

/// Takes blocks through a row of steps on several threads. Each thread carries one block from end to end, and
/// each step sees the blocks one at a time and in order, so the result does not depend on the number of
/// threads. The first step fills the block, and sets its `is_last`.
template <class Block>
class Pipeline {
 public:
  using Step = std::function<void(Block&)>;

  void add(Step step) { steps_.push_back(std::move(step)); }

  /// Rethrows the exception of the earliest block that had one, as a single thread would.
  void run(std::size_t threads) {
    turns_.assign(steps_.size(), 0);
    {
      std::vector<std::jthread> helpers;
      for (std::size_t i = 1; i < std::min(threads, steps_.size()); ++i)
        helpers.emplace_back([this] { work(); });
      work();
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void work() {
    Block block;
    std::unique_lock lock(mutex_);
    while (true) {
      const std::size_t number = next_number_++;
      for (std::size_t step = 0; step < steps_.size(); ++step) {
        changed_.wait(lock, [&] { return turns_[step] == number || number >= end_; });
        if (number >= end_) return;
        lock.unlock();
        const std::exception_ptr failure = attempt(steps_[step], block);
        lock.lock();
        if (failure && number < end_) {
          failure_ = failure;
          end_ = number;
        }
        if (block.is_last) end_ = std::min(end_, number + 1);
        ++turns_[step];
        changed_.notify_all();
      }
    }
  }

  static std::exception_ptr attempt(const Step& step, Block& block) {
    try {
      step(block);
      return nullptr;
    } catch (...) {
      return std::current_exception();
    }
  }

  std::vector<Step> steps_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::size_t> turns_;
  std::size_t next_number_ = 0;
  /// No block from this one on is wanted.
  std::size_t end_ = std::numeric_limits<std::size_t>::max();
  std::exception_ptr failure_;
};

}  // namespace pdfx::chain
