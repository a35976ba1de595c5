// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/signal_watch.h"

#include "v4l2/connector/events.h"
#include "v4l2/connector/timings.h"

namespace v4l2color::device_plugin {

void SignalWatch::lock(const v4l2::Device& device, bool follow_standard) {
  // VIDIOC_S_DV_TIMINGS can itself raise an event, which looks like a new signal, so repeat until none comes.
  constexpr int max_rounds = 3;
  v4l2::take_source_changes(device);
  v4l2::Signal signal;
  for (int round = 1;; ++round) {
    signal = v4l2::query_signal(device, follow_standard);
    v4l2::lock_signal(device, signal);
    if (round == max_rounds || !v4l2::take_source_changes(device)) break;
  }

  update(signal, "Device '" + device.path() + "' has no usable signal (" + signal.status +
                     "). Check the cable and the input property; capture goes on when the signal is back.");
}

void SignalWatch::lose_writer(const std::string& path) {
  update({.status = "no-signal"},
         "Device '" + path +
             "' has no usable signal (no-signal): no program writes to it. Capture goes on when one does.");
}

void SignalWatch::update(const v4l2::Signal& signal, const std::string& loss) {
  const bool was_present = present();
  if (std::exchange(locked_, signal).status == signal.status) return;
  reporter_.post(gst_structure_new("v4l2color-signal", "present", G_TYPE_BOOLEAN, present() ? TRUE : FALSE,
                                   "status", G_TYPE_STRING, present() ? "ok" : signal.status.c_str(),
                                   nullptr));
  if (was_present) reporter_.warn(loss);
}

bool SignalWatch::changed(const v4l2::Device& device, bool follow_standard) const {
  const v4l2::Signal signal = v4l2::query_signal(device, follow_standard);
  // A receiver without VIDIOC_G_DV_TIMINGS reports `new_timings` every time, so compare with the last ones.
  const bool other_timings =
      signal.new_timings &&
      !(locked_.new_timings && v4l2::same_picture(*locked_.new_timings, *signal.new_timings));
  const bool other_standard = signal.new_standard != 0 && signal.new_standard != locked_.new_standard;
  return signal.status != locked_.status || other_timings || other_standard;
}

}  // namespace v4l2color::device_plugin
