// SPDX-License-Identifier: LGPL-2.1-or-later
// Labels in plain words, and as values of `assume-colorimetry`.
#pragma once

#include <string>
#include <vector>

#include "color/colorimetry.h"

namespace v4l2color::cli {

/// `BT.709`, or `R'G'B'`.
std::string plain_name(color::Matrix matrix);

/// `limited range, BT.709 matrix`. The curve and the primaries are named only where they are unusual.
std::string plain_words(const color::Colorimetry& label);
/// Likewise, with every field that is known.
std::string all_plain_words(const color::Colorimetry& label);

/// The label with the fields replaced that `found` contradicts; see `Conclusion`.
color::Colorimetry corrected(color::Colorimetry label, const color::Colorimetry& found);

/// The shortest value of `assume-colorimetry` that makes `truth` of `label`. Empty if they are the same.
std::string correction(const color::Colorimetry& label, const color::Colorimetry& truth);

/// The labels that frames under this one most often should have, and the label itself.
std::vector<color::Colorimetry> likely_labels(const color::Colorimetry& label);

}  // namespace v4l2color::cli
