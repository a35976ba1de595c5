// SPDX-License-Identifier: LGPL-2.1-or-later
// What a set of digital video timings carries.
#pragma once

#include <optional>

#include "v4l2/connector/connector.h"

namespace v4l2color::v4l2 {

/// Empty for timings that make no sense.
std::optional<Raster> raster_of(const v4l2_dv_timings& timings);

/// A measured pixel clock wanders, so rates within half a percent count as one. The exception is a whole rate
/// and its 1000/1001, such as 60 and 59.94.
bool same_picture(const v4l2_dv_timings& a, const v4l2_dv_timings& b);

}  // namespace v4l2color::v4l2
