#include "source/signal_watch.h"

#include "v4l2/connector/events.h"
#include "v4l2/connector/timings.h"

namespace v4l2color::device_plugin {

void SignalWatch::settle(const v4l2::Device& device, bool follow_standard) {
  // Setting timings can itself raise an event, which cannot be told from news: look again until it is quiet.
  constexpr int max_rounds = 3;
  v4l2::take_source_changes(device);
  v4l2::Signal signal;
  for (int round = 1;; ++round) {
    signal = v4l2::sense_signal(device, follow_standard);
    v4l2::lock_signal(device, signal);
    if (round == max_rounds || !v4l2::take_source_changes(device)) break;
  }

  const bool was_present = present();
  if (std::exchange(settled_, signal).trouble == signal.trouble) return;
  reporter_.announce(gst_structure_new("v4l2color-signal", "present", G_TYPE_BOOLEAN,
                                       present() ? TRUE : FALSE, "status", G_TYPE_STRING,
                                       present() ? "ok" : signal.trouble.c_str(), nullptr));
  if (was_present) {
    reporter_.warn("Device '" + device.path() + "' has no usable signal (" + signal.trouble +
                   "). Check the cable and the input property; capture goes on when the signal is back.");
  }
}

bool SignalWatch::changed(const v4l2::Device& device, bool follow_standard) const {
  const v4l2::Signal signal = v4l2::sense_signal(device, follow_standard);
  // To a receiver that cannot tell what it is set to, the same signal is new every time.
  const bool other_timings =
      signal.new_timings &&
      !(settled_.new_timings && v4l2::same_picture(*settled_.new_timings, *signal.new_timings));
  const bool other_standard = signal.new_standard != 0 && signal.new_standard != settled_.new_standard;
  return signal.trouble != settled_.trouble || other_timings || other_standard;
}

}  // namespace v4l2color::device_plugin
