// SPDX-License-Identifier: LGPL-2.1-or-later
// The answers to caps queries: what a pad can take, best first.
//
// A query goes one way. Its answer follows from the settings, the filter and one query to the other pad's
// peer. Asking back the way that it came would deadlock in playsink and switchbin, which hold a lock while
// they ask.
#pragma once

#include <gst/gst.h>

#include <functional>
#include <mutex>
#include <string>

#include "gst/owned.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

/// Answers the caps queries of one pad, on any thread.
class CapsQueries {
 public:
  /// `other` is the element's other pad.
  CapsQueries(GstPad* pad, GstPad* other) : pad_(pad), other_(other) {}

  /// `filter` may be null.
  [[nodiscard]] gst::Owned<GstCaps> answer(GstCaps* filter, const Settings& settings);

 private:
  /// The last result of a function of caps. In a row of converters each one's queries pass through all the
  /// others, and are the same.
  class LastResult {
   public:
    gst::Owned<GstCaps> get(const std::string& arguments,
                            const std::function<gst::Owned<GstCaps>()>& compute);

   private:
    std::mutex mutex_;
    std::string arguments_;
    gst::Owned<GstCaps> result_;
  };

  GstPad* pad_;
  GstPad* other_;
  LastResult onward_filter_;
  LastResult offer_;
};

/// Whether upstream is asked for downstream's colorimetry. Not if its labels are wrong, nor if a driver,
/// which converts by the kernel's formulas, would give other pixels than the converter.
bool lets_upstream_convert(const Settings& settings);

}  // namespace v4l2color::convert_plugin
