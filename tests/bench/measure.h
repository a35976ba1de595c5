// SPDX-License-Identifier: LGPL-2.1-or-later
// How time and error are measured.
#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "bench/contender.h"

namespace v4l2color::bench {

/// An entry whose input holds noise.
Entry entry_on_noise(std::string_view name, const Job& job, const Setup& setup);

/// One call, in milliseconds.
template <class Work>
double time_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

inline double time_once(Contender& contender) {
  return time_of([&] { contender.run(); });
}

double median(std::vector<double> values);

/// Each entry's median time in milliseconds; 0 for an empty entry. They take turns for about `seconds`, so
/// that a change in the machine's speed meets them all. A turn begins with a run that is not timed, so that
/// each finds the caches as it left them itself.
std::vector<double> time_in_turns(std::span<const Entry> entries, double seconds);

/// The largest distance in codes from the unrounded reference, at the centres of flat patches of in-gamut
/// colours, where the choice of chroma filter does not count. None where the contender does another job.
std::optional<double> error_on_patches(std::string_view name, Job job, const Setup& setup);

/// For a job that scales: the PSNR in dB of all samples, edges of patches too, against the unrounded
/// reference with `ScaleMethod::bilinear`.
std::optional<double> psnr_on_patches(std::string_view name, const Job& whole, const Setup& setup);

}  // namespace v4l2color::bench
