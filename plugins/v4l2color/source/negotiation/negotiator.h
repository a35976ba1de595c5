// Sets the device up for downstream: tries the best modes in turn, and asks the driver to convert colour.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "gst/color_caps.h"
#include "source/negotiation/agreement.h"
#include "source/negotiation/mode_choice.h"

namespace v4l2color::device_plugin {

/// For the driving thread, and for as long as its survey holds.
class Negotiator {
 public:
  /// `prepare` is called with the wanted caps before each new mode is set.
  Negotiator(const Reporter& reporter, VideoNode& node, Survey survey, std::function<void(GstCaps*)> prepare);

  [[nodiscard]] const Survey& survey() const { return survey_; }

  /// Needs a queue without buffers. Throws with the most telling refusal if nothing suits both sides.
  Agreement negotiate(const GstCaps* peer);
  /// The same setting under the peer's new caps, if negotiating afresh would ask the driver nothing new.
  std::optional<Agreement> renew(const Agreement& agreement, const GstCaps* peer);
  /// Asks for another `bytesperline`, and keeps whatever the driver grants.
  void request_alignment(Agreement& agreement, std::size_t stride);

 private:
  struct Candidate {
    Mode mode;
    std::vector<color::Colorimetry> colors;  ///< to ask the driver for, best first
    bool premultiplied = false;

    bool operator==(const Candidate&) const = default;
  };

  std::vector<Candidate> candidates(const GstCaps* peer, guint index);
  std::optional<Candidate> first_choice(const GstCaps* peer);
  std::variant<Agreement, Refusal> attempt(const Candidate& candidate, const GstCaps* peer);
  [[nodiscard]] std::optional<Setting> apply(const v4l2::Format& request,
                                             std::optional<v4l2::Ratio> rate) const;
  [[nodiscard]] const v4l2::ListedFormat* listed(std::uint32_t fourcc) const;
  [[nodiscard]] Refusal nothing_in_common(const GstCaps* peer) const;

  Reporter reporter_;
  VideoNode& node_;
  Survey survey_;
  std::function<void(GstCaps*)> prepare_;
  std::optional<Candidate> first_choice_;
};

}  // namespace v4l2color::device_plugin
