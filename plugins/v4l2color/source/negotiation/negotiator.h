// Sets the device up for downstream: tries the best modes in turn, and asks the driver to convert colour.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <variant>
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
  /// `current_first` tries the format of a media-controlled node before all others.
  NegotiatedFormat negotiate(const GstCaps* peer, bool current_first);
  /// The same format under the peer's new caps, if negotiating afresh would ask the driver nothing new.
  std::optional<NegotiatedFormat> renew(const NegotiatedFormat& negotiated, const GstCaps* peer);
  /// Asks for another `bytesperline`, and keeps whatever the driver grants.
  void request_alignment(NegotiatedFormat& negotiated, std::size_t stride);
  /// Likewise for a request that may also have the layout's other fourcc, with another number of memory
  /// planes.
  void request_layout(NegotiatedFormat& negotiated, const v4l2::Format& wanted);

  /// Whether the format of a media-controlled node was kept, although downstream may prefer another.
  [[nodiscard]] bool kept_current() const { return kept_current_; }
  /// A sentence if a media-controlled node has been given another fourcc or size, else nothing.
  [[nodiscard]] std::string describe_change() const;
  /// Gives a media-controlled node its format back. Needs a queue without buffers.
  void restore() const;

 private:
  struct Candidate {
    Mode mode;
    RateMatch rates = RateMatch::exact;
    std::vector<color::Colorimetry> colors;  ///< to ask the driver for, best first
    bool premultiplied = false;

    bool operator==(const Candidate&) const = default;
  };

  using Outcome = std::variant<NegotiatedFormat, Mismatch>;

  std::vector<Candidate> candidates(const GstCaps* peer, guint index, const Pass& pass);
  std::optional<Candidate> first_choice(const GstCaps* peer);
  [[nodiscard]] v4l2::Format request_for(const Candidate& candidate) const;
  Outcome attempt(const Candidate& candidate, const GstCaps* peer);
  [[nodiscard]] Outcome match(AppliedFormat applied, const Candidate& candidate, const GstCaps* peer) const;
  std::optional<AppliedFormat> apply(const v4l2::Format& request, v4l2::Ratio rate);
  void keep_colorimetry(v4l2::Format& request) const;
  [[nodiscard]] const v4l2::ListedFormat* listed(std::uint32_t fourcc) const;

  Reporter reporter_;
  VideoNode& node_;
  ProbedDevice probed_;
  std::function<void(GstCaps*)> prepare_;
  std::span<const Pass> passes_;
  std::optional<Candidate> first_choice_;
  std::optional<v4l2::Format> last_set_;  ///< what the driver held after the latest request
  bool kept_current_ = false;
};

}  // namespace v4l2color::device_plugin
