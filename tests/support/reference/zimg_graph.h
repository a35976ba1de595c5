// SPDX-License-Identifier: LGPL-2.1-or-later
// A conversion by zimg, the independent implementation that tests and benchmarks compare with.
#pragma once

#include <zimg.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "convert/picture.h"
#include "support/libraries.h"

namespace v4l2color::test {

/// The layout that holds the same colour samples in a plane each, as zimg needs. Throws if there is none.
const Layout& planar_twin(const Layout& layout);

struct ZimgSettings {
  zimg_cpu_type_e cpu = ZIMG_CPU_AUTO;
  bool approximate_gamma = false;
  ChromaResampler filter = ChromaResampler::linear;        ///< zimg has no `sinc`
  std::optional<Geometry> output_geometry = std::nullopt;  ///< if it is not the input's
};

/// zimg reads and writes the Rec. 709 curve as BT.1886, as `GammaMode::display` does.
class ZimgGraph {
 public:
  /// Throws `std::runtime_error` for what zimg cannot do.
  ZimgGraph(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
            const ZimgSettings& settings = {});

  /// Both pictures are in their layout's `planar_twin`, with every row aligned to 64 bytes.
  void run(const Source& input, const Destination& output);

 private:
  struct alignas(64) CacheLine {
    std::array<std::uint8_t, 64> bytes;
  };

  const Layout* input_;
  const Layout* output_;
  std::unique_ptr<zimg_filter_graph, decltype(&zimg_filter_graph_free)> graph_;
  std::vector<CacheLine> scratch_;
};

}  // namespace v4l2color::test
