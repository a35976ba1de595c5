// SPDX-License-Identifier: LGPL-2.1-or-later
// Brings the device into the state that the source's properties describe.
#pragma once

#include "device/cropping.h"
#include "device/picture_controls.h"
#include "device/video_node.h"
#include "source/settings.h"
#include "source/signal_watch.h"
#include "source/source_profile.h"

namespace v4l2color::device_plugin {

/// The accessors are for any thread; the rest is for the driving one.
class DeviceSetup {
 public:
  explicit DeviceSetup(const Reporter& reporter) : reporter_(reporter) {}

  VideoNode& node() { return node_; }
  Guarded<SourceSettings>& settings() { return settings_; }
  PictureControls& controls() { return controls_; }
  SourceProfile& profile() { return profile_; }  ///< only for the driving thread
  [[nodiscard]] v4l2::Rectangle crop_bounds() const { return cropping_.bounds(); }

  /// Opens the device, selects its input and norm, and sets its controls. `substitute` is as for
  /// `VideoNode::open`.
  void open(const std::string& substitute = "");
  void close();

  /// Locks to the signal, crops, and reads what negotiation needs. The queue must have no buffers.
  ProbedDevice probe();
  /// After negotiation: publishes the colorimetry, and warns if it is a guess or if the driver moved the
  /// crop.
  void confirm(const ProbedDevice& probed, const v4l2::Format& format);
  /// Takes back the crop.
  void release();

  /// Forgets the signal and which warnings were posted, and reads the profiles again.
  void reset();
  [[nodiscard]] bool signal_present() const { return signal_.present(); }
  [[nodiscard]] bool signal_changed() const;
  void lock_signal();
  /// Reports a loopback device without a writer, which may be closed, as having no signal.
  void lose_writer() { signal_.lose_writer(node_.settings().get().path); }

 private:
  void report_assumption(const gst::Assumption& assumption, const color::Colorimetry& label,
                         pixel::Model model);

  void select_source(const SourceSettings& settings) const;
  void set_controls();
  [[nodiscard]] bool follows_standard() const { return settings_.get().norm == 0; }

  Reporter reporter_;
  VideoNode node_{reporter_};
  Guarded<SourceSettings> settings_;
  PictureControls controls_{reporter_, node_};
  Cropping cropping_{reporter_};
  SignalWatch signal_{reporter_};
  SourceProfile profile_{reporter_};
  bool warned_of_guess_ = false;
  std::string range_warning_;  ///< the last one, which is not repeated
};

}  // namespace v4l2color::device_plugin
