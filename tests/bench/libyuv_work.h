// SPDX-License-Identifier: LGPL-2.1-or-later
// The jobs that libyuv can do.
#pragma once

#include <array>
#include <functional>

#include "bench/job.h"

namespace v4l2color::bench {

using Work = std::function<void(const Source&, const Destination&)>;

template <class Byte>
std::array<int, max_planes> strides(const Planes<Byte>& planes) {
  std::array<int, max_planes> result = {};
  for (int i = 0; i < max_planes; ++i) result.at(i) = static_cast<int>(planes.stride.at(i));
  return result;
}

/// Empty for any other job.
Work libyuv_work(const Job& job);

}  // namespace v4l2color::bench
