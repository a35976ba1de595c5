// SPDX-License-Identifier: LGPL-2.1-or-later
// What `identify` finds out about each of a target's formats.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analysis/verdict.h"
#include "target.h"

namespace v4l2color::cli {

struct FormatResult {
  std::uint32_t fourcc = 0;  ///< 0 for a launch line
  std::string format;        ///< such as `YUYV 640x480`; empty if no frame came
  color::Colorimetry label;
  Finding finding;
  Verdict verdict;
};

struct Identification {
  std::vector<FormatResult> results;     ///< never empty; the source's first choice comes first
  std::vector<std::uint32_t> unchecked;  ///< the device's other colour formats

  /// The result that stands for all: the first with a fault, else a wrong one, else an unknown one.
  [[nodiscard]] const FormatResult& decisive() const;
};

using Patience = std::chrono::steady_clock::duration;

/// Looks at frames until two show the same, for as long as `patience` allows. Some sticks send bars of their
/// own while they start, so a live source's bars must last for all that time. `expected` is the pattern that
/// another format of the device has shown, if any.
FormatResult identify_format(const Target& target, std::uint32_t fourcc, Patience patience,
                             Pattern expected = Pattern::none);

/// `pixelformat` is a fourcc, or `all`. If it is empty, a device with many formats is checked in one of each
/// kind.
Identification identify_device(const Target& target, const v4l2::Device& device,
                               const std::string& pixelformat, Patience patience);

/// The value of `assume-colorimetry` that the profile should have for the result's format, which may be
/// empty. Nothing if the profile needs no change. A saved curve or primaries stay unless the pattern
/// contradicts them.
std::optional<std::string> needed_correction(const profile::Profile& profile, const FormatResult& result);

/// Makes the profile give what a sure verdict found. Returns whether the file changed.
bool save_result(const Target& target, const v4l2::Device& device, const FormatResult& result);

}  // namespace v4l2color::cli
