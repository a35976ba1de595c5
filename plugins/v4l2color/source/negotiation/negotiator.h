// SPDX-License-Identifier: LGPL-2.1-or-later
// Sets the device up for downstream: tries the best modes in turn, and asks the driver to convert colour.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "gst/color_caps.h"
#include "source/negotiation/media_graph.h"
#include "source/negotiation/mode_order.h"
#include "source/negotiation/negotiated_format.h"

namespace v4l2color::device_plugin {

/// For the driving thread, and for as long as the probed values hold.
class Negotiator {
 public:
  /// `prepare` is called with the wanted caps before each new mode is set.
  Negotiator(const Reporter& reporter, VideoNode& node, MediaGraph& graph, ProbedDevice probed,
             std::function<void(GstCaps*)> prepare);

  [[nodiscard]] const ProbedDevice& probed() const { return probed_; }

  /// Needs a queue without buffers. Throws with the closest mismatch if nothing suits both sides.
  NegotiatedFormat negotiate(const GstCaps* peer);
  /// The same format under the peer's new caps, if negotiating afresh would ask the driver nothing new.
  std::optional<NegotiatedFormat> renew(const NegotiatedFormat& negotiated, const GstCaps* peer,
                                        const Neighbours& downstream);
  /// Asks for another `bytesperline`, and keeps whatever the driver grants.
  void request_alignment(NegotiatedFormat& negotiated, std::size_t stride);
  /// Likewise for a request that may also have the layout's other fourcc, with another number of memory
  /// planes.
  void request_layout(NegotiatedFormat& negotiated, const v4l2::Format& wanted);

  /// What the user should hear of a negotiated format. Each text completes "Device X ...", or is empty.
  struct Advice {
    std::string color_warning;
    std::string rate_warning;
    std::string size_hint;
  };
  Advice advise(const NegotiatedFormat& negotiated, const GstCaps* peer);

 private:
  struct Candidate {
    Mode mode;
    RateMatch rates = RateMatch::exact;
    std::vector<color::Colorimetry> colors;  ///< to ask the driver for, best first
    bool premultiplied = false;
    bool for_device = false;  ///< `colors` come from a device's list, whose order says nothing

    bool operator==(const Candidate&) const = default;
  };

  using Outcome = std::variant<NegotiatedFormat, Mismatch>;

  [[nodiscard]] Candidate candidate_for(const AllowedMode& allowed, const Pass& pass, bool device_list) const;
  std::vector<Candidate> candidates(const ModeOrder& order, guint group, const Pass& pass);
  std::optional<Candidate> first_choice(const ModeOrder& order);
  [[nodiscard]] v4l2::Format request_for(const Candidate& candidate) const;
  Outcome attempt(const Candidate& candidate, const GstCaps* peer);
  [[nodiscard]] Outcome match(AppliedFormat applied, const Candidate& candidate, const GstCaps* peer) const;
  std::optional<AppliedFormat> apply(const v4l2::Format& request, v4l2::Ratio rate);
  [[nodiscard]] const v4l2::ListedFormat* listed(std::uint32_t fourcc) const;

  Reporter reporter_;
  VideoNode& node_;
  MediaGraph& graph_;
  ProbedDevice probed_;
  std::function<void(GstCaps*)> prepare_;
  std::span<const Pass> passes_;
  std::optional<Candidate> first_choice_;
  Pass pass_{};  ///< that found the format
};

}  // namespace v4l2color::device_plugin
