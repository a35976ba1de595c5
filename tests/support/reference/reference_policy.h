// SPDX-License-Identifier: LGPL-2.1-or-later
// Which conversion the options ask for, as rules apart from the reference's arithmetic. The planner has the
// same rules, so policy_test.cpp holds both to examples from the manual.
#pragma once

#include <array>

#include "convert/picture.h"
#include "support/libraries.h"

namespace v4l2color::test {

enum class ToneOperator : std::uint8_t { none, soft, bt2390_of_largest, bt2390_of_each };

struct Policy {
  /// With the curves and primaries that the conversion takes each side to have.
  Colorimetry input;
  Colorimetry output;
  std::array<Transfer, 2> own_curves = {};  ///< of each side, which constant luminance is coded with
  double white = 0;                         ///< SDR white, in cd/m²
  ToneOperator tone = ToneOperator::none;
  double peak = 0;  ///< of the input, in cd/m², if it is tone-mapped

  /// The cd/m² of a curve's full signal.
  [[nodiscard]] double full_luminance(Transfer transfer) const {
    if (transfer == Transfer::pq) return 10000;
    return transfer == Transfer::hlg ? 1000 : white;
  }
};

Policy policy_for(const PictureFormat& input, const PictureFormat& output, const Options& options);

}  // namespace v4l2color::test
