// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds leaks of descriptors, mappings and memory without a sanitizer.
#pragma once

#include <dirent.h>
#include <gtest/gtest.h>
#include <malloc.h>

#include <cstdlib>
#include <fstream>
#include <functional>

#include "support/libraries.h"

namespace v4l2color::test {

/// What a leak would make grow.
struct Usage {
  int descriptors = 0;
  int mappings = 0;             ///< of devices and shared memory
  std::int64_t heap_bytes = 0;  ///< 0 under a sanitizer, which has its own heap
};

inline Usage current_usage() {
  Usage usage;
  DIR* descriptors = opendir("/proc/self/fd");
  while (readdir(descriptors) != nullptr) ++usage.descriptors;
  closedir(descriptors);
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);)
    usage.mappings += line.find(" rw-s ") != std::string::npos ? 1 : 0;
  const struct mallinfo2 heap = mallinfo2();
  usage.heap_bytes = static_cast<std::int64_t>(heap.uordblks + heap.hblkhd);
  return usage;
}

/// Has `work` do a few rounds to fill caches, and expects `count` more to leave nothing behind.
inline void expect_no_growth(const std::string& name, const std::function<void(int)>& work, int count) {
  work(20);
  const Usage before = current_usage();
  work(count);
  const Usage after = current_usage();
  EXPECT_EQ(after.descriptors, before.descriptors);
  EXPECT_EQ(after.mappings, before.mappings);
  if (std::getenv("GLIBC_TUNABLES") == nullptr) {
    GTEST_SKIP() << "skipped: measuring the heap needs the GLIBC_TUNABLES that meson test sets";
  }
  // The smallest allocation, leaked each round, would be 32 bytes a round.
  const auto growth = static_cast<int>(after.heap_bytes - before.heap_bytes);
  EXPECT_LT(growth, 4096);
  testing::Test::RecordProperty("heap_growth_over_" + name, growth);
}

}  // namespace v4l2color::test
