#include "convert/graph/plane_io.h"

#include <algorithm>

#include "convert/graph/filter_stages.h"
#include "convert/graph/row_tail.h"
#include "convert/kernels/packing.h"

namespace v4l2color::convert {
namespace {

/// Whether a plane's samples are unevenly spaced, which in the table goes with a group of 6, 12 or 16 bytes.
bool is_scattered(const pixel::Plane& plane) { return plane.group_bytes > 4 && plane.group_bytes != 8; }

int samples_in_group(const pixel::Component& component) { return static_cast<int>(component.offsets.size()); }

Scatter scatter_of(const pixel::Layout& layout, const pixel::Component& component, bool packing) {
  Scatter scatter{samples_in_group(component), layout.planes[component.plane].group_bytes, component.bits};
  scatter.bytes.fill(0x80);
  for (int i = 0; i < scatter.samples; ++i) {
    const int shift = component.offsets[i] % 8;
    scatter.shifts.at(i) = static_cast<std::int16_t>(1 << (packing ? shift : 16 - component.bits - shift));
    for (int byte = 0; 8 * byte < shift + component.bits; ++byte) {
      const int in_group = component.offsets[i] / 8 + byte;
      const int in_lanes = 2 * i + byte;
      scatter.bytes.at(packing ? in_group : in_lanes) =
          static_cast<std::uint8_t>(packing ? in_lanes : in_group);
    }
  }
  return scatter;
}

class Unpack final : public Stage {
 public:
  Unpack(const pixel::Layout& layout, const pixel::Component& component, int third, int width)
      : Stage((width + component.x_subsampling - 1) / component.x_subsampling, SampleType::int16),
        plane_(component.plane),
        ahead_(layout.row_bytes(plane_, width) / 3 * third),
        field_{component.offsets[0], component.bits, layout.big_endian_bytes} {
    const pixel::Plane& plane = layout.planes[plane_];
    if (is_scattered(plane)) {
      scatter_ = scatter_of(layout, component, false);
      tail_ = RowTail::before_last(layout.row_bytes(plane_, width), plane.group_bytes);
    } else {
      tail_ = RowTail::in_blocks(layout.row_bytes(plane_, width),
                                 plane.group_bytes / samples_in_group(component));
      kernel_ = kernels_.unpack(tail_.unit_bytes);
    }
  }

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    auto* samples = static_cast<std::int16_t*>(out[0]);
    tail_.read(rows.in(plane_, y), [&](const std::uint8_t* bytes, std::ptrdiff_t first, int units) {
      if (kernel_ != nullptr) {
        kernel_(field_, bytes, rows.next_in(plane_, y) + ahead_, samples + first, units);
      } else {
        kernels_.unpack_scattered(scatter_, bytes, samples + first * scatter_.samples, units);
      }
    });
  }

  const PackingKernels& kernels_ = packing_kernels();
  int plane_;
  std::size_t ahead_;  ///< where the part of the next row begins that this component prefetches
  Field field_;
  Scatter scatter_;
  UnpackKernel kernel_ = nullptr;
  RowTail tail_ = {};
};

class PackScattered final : public Writer {
 public:
  PackScattered(const pixel::Layout& layout, int width,
                const std::array<StageOutput, pixel::max_components>& components)
      : Writer(1),
        inputs_(components),
        tail_(RowTail::before_last(layout.row_bytes(0, width), layout.planes[0].group_bytes)) {
    for (int c = 0; c < 3; ++c) scatters_[c] = scatter_of(layout, layout.components[c], true);
  }

  void write(const Rows& rows, int y) override {
    tail_.write(rows.out(0, y), [&](std::uint8_t* bytes, std::ptrdiff_t first, int groups) {
      std::array<const std::int16_t*, 3> in = {};
      for (int c = 0; c < 3; ++c) in[c] = inputs_[c].samples(rows, y) + first * scatters_[c].samples;
      kernels_.pack_scattered(scatters_, in.data(), bytes, groups);
    });
  }

 private:
  const PackingKernels& kernels_ = packing_kernels();
  std::array<StageOutput, pixel::max_components> inputs_;
  std::array<Scatter, 3> scatters_;
  RowTail tail_;
};

/// A component with one sample in each unit of a row.
struct Placed {
  StageOutput samples;
  int offset;
  int bits;
};

class Pack final : public Writer {
 public:
  Pack(const pixel::Layout& layout, int plane, int width, int unit_bytes, const std::vector<Placed>& fields)
      : Writer(layout.planes[plane].y_subsampling),
        plane_(plane),
        tail_(RowTail::in_blocks(layout.row_bytes(plane, width), unit_bytes)) {
    const int word_bits = unit_bytes % 2 == 0 ? 16 : 8;
    std::vector<std::vector<std::pair<StageOutput, BitField>>> words(unit_bytes * 8 / word_bits);
    std::uint64_t flip = layout.planes[plane].fill;
    for (const Placed& field : fields) {
      const int top = field.offset + field.bits - 1;
      flip |= std::uint64_t{1} << top;
      for (int word = field.offset / word_bits; word <= top / word_bits; ++word) {
        const int start = field.offset - word * word_bits;
        const int spare = 16 - field.bits;
        const BitField bits{static_cast<std::int16_t>(1 << spare >> 1), spare - std::min(start, 0),
                            std::max(start, 0)};
        words.at(word).emplace_back(field.samples, bits);
      }
    }

    std::size_t per_word = 0;
    for (const auto& word : words) per_word = std::max(per_word, word.size());
    for (std::size_t w = 0; w < words.size(); ++w) {
      words_.flip.at(w) = static_cast<std::uint16_t>((flip >> (w * word_bits)) & ((1U << word_bits) - 1));
      // Repeating a field changes nothing, and gives every word the same number.
      words[w].resize(per_word, words[w].at(0));
      for (const auto& [samples, bits] : words[w]) {
        words_.fields.at(inputs_.size()) = bits;
        inputs_.push_back(samples);
      }
    }
    words_.big_endian_bytes = layout.big_endian_bytes;
    kernel_ = packing_kernels().pack(unit_bytes, static_cast<int>(per_word));
  }

  void write(const Rows& rows, int y) override {
    tail_.write(rows.out(plane_, y), [&](std::uint8_t* bytes, int first, int units) {
      std::array<const std::int16_t*, Words::max_fields> in = {};
      for (std::size_t i = 0; i < inputs_.size(); ++i) in[i] = inputs_[i].samples(rows, y) + first;
      kernel_(words_, in.data(), bytes, units);
    });
  }

 private:
  int plane_;
  std::vector<StageOutput> inputs_;
  Words words_;
  PackKernel kernel_ = nullptr;
  RowTail tail_;
};

}  // namespace

StageOutput add_unpack(Graph& graph, const pixel::Layout& layout, int component, int width) {
  // The three colours each prefetch a third of the next row.
  return graph.add_stage<Unpack>(layout, layout.components.at(component), component % 3, width);
}

void add_pack(Graph& graph, const pixel::Layout& layout, int plane, int width,
              const std::array<StageOutput, pixel::max_components>& components) {
  const pixel::Plane& geometry = layout.planes.at(plane);
  if (is_scattered(geometry)) {
    graph.add_writer<PackScattered>(layout, width, components);
    return;
  }

  std::vector<Placed> fields;
  for (int c = 0; c < pixel::max_components; ++c) {
    const pixel::Component& component = layout.components.at(c);
    if (component.bits > 0 && component.plane == plane)
      fields.push_back({components.at(c), component.offsets[0], component.bits});
  }
  int unit_bytes = geometry.group_bytes;
  if (plane == 0 && samples_in_group(layout.components[0]) == 2) {
    // Packed 4:2:2 is two equal halves, if Cb and Cr count as one component that alternates.
    unit_bytes /= 2;
    if (fields[2].offset < fields[1].offset) std::swap(fields[1], fields[2]);
    fields[1].samples =
        add_interleave(graph, fields[1].samples, fields[2].samples, 2 * fields[1].samples.stage->width());
    fields.pop_back();
  }
  graph.add_writer<Pack>(layout, plane, width, unit_bytes, fields);
}

}  // namespace v4l2color::convert
