// Sets the device up for downstream: tries the best modes in turn, and asks the driver to convert colour.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "gst/color_caps.h"
#include "source/negotiation/mode_choice.h"
#include "source/negotiation/negotiated_format.h"

namespace v4l2color::device_plugin {

/// For the driving thread, and for as long as the probed values hold.
class Negotiator {
 public:
  /// `prepare` is called with the wanted caps before each new mode is set.
  Negotiator(const Reporter& reporter, VideoNode& node, ProbedDevice probed,
             std::function<void(GstCaps*)> prepare);

  [[nodiscard]] const ProbedDevice& probed() const { return probed_; }

  /// Needs a queue without buffers. Throws with the closest mismatch if nothing suits both sides.
  NegotiatedFormat negotiate(const GstCaps* peer);
  /// The same format under the peer's new caps, if negotiating afresh would ask the driver nothing new.
  std::optional<NegotiatedFormat> renew(const NegotiatedFormat& negotiated, const GstCaps* peer);
  /// Asks for another `bytesperline`, and keeps whatever the driver grants.
  void request_alignment(NegotiatedFormat& negotiated, std::size_t stride);

 private:
  struct Candidate {
    Mode mode;
    std::vector<color::Colorimetry> colors;  ///< to ask the driver for, best first
    bool premultiplied = false;

    bool operator==(const Candidate&) const = default;
  };

  std::vector<Candidate> candidates(const GstCaps* peer, guint index);
  std::optional<Candidate> first_choice(const GstCaps* peer);
  std::variant<NegotiatedFormat, Mismatch> attempt(const Candidate& candidate, const GstCaps* peer);
  [[nodiscard]] std::optional<AppliedFormat> apply(const v4l2::Format& request,
                                                   std::optional<v4l2::Ratio> rate) const;
  [[nodiscard]] const v4l2::ListedFormat* listed(std::uint32_t fourcc) const;
  [[nodiscard]] Mismatch nothing_in_common(const GstCaps* peer) const;

  Reporter reporter_;
  VideoNode& node_;
  ProbedDevice probed_;
  std::function<void(GstCaps*)> prepare_;
  std::optional<Candidate> first_choice_;
};

}  // namespace v4l2color::device_plugin
