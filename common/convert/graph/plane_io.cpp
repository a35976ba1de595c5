// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/stages.h"

#include "convert/kernels/packing.h"

namespace v4l2color::convert {
namespace {

/// A component with one sample in each unit of a row.
struct Placed {
  StageOutput samples;
  int offset;
  int bits;
};

/// Writes a plane whose units of `unit_bytes` each hold these fields.
void add_pack_writer(Graph& graph, const pixel::Layout& layout, int plane, int padded, int unit_bytes,
                     const std::vector<Placed>& fields) {
  const int word_bits = unit_bytes % 2 == 0 ? 16 : 8;
  std::vector<std::vector<std::pair<StageOutput, BitField>>> words(unit_bytes * 8 / word_bits);
  std::uint64_t flip = layout.planes[plane].fill;
  std::size_t per_word = 0;
  for (const Placed& field : fields) {
    const int top = field.offset + field.bits - 1;
    flip |= std::uint64_t{1} << top;
    for (int word = field.offset / word_bits; word <= top / word_bits; ++word) {
      const int start = field.offset - word * word_bits;
      const int spare = 16 - field.bits;
      const BitField bits{static_cast<std::int16_t>(1 << spare >> 1), spare - std::min(start, 0),
                          std::max(start, 0)};
      words.at(word).emplace_back(field.samples, bits);
      per_word = std::max(per_word, words[word].size());
    }
  }

  Words operands = {.big_endian_bytes = layout.big_endian_bytes};
  std::vector<StageOutput> inputs;
  for (std::size_t w = 0; w < words.size(); ++w) {
    operands.flip.at(w) = static_cast<std::uint16_t>((flip >> (w * word_bits)) & ((1U << word_bits) - 1));
    // Repeating a field changes nothing, and gives every word the same number.
    words[w].resize(per_word, words[w].at(0));
    for (const auto& [samples, bits] : words[w]) {
      operands.fields.at(inputs.size()) = bits;
      inputs.push_back(samples);
    }
  }
  const PackKernel kernel = packing_kernels().pack(unit_bytes, static_cast<int>(per_word));
  const int units = static_cast<int>(layout.row_bytes(plane, padded)) / unit_bytes;
  graph.add_writer(layout.planes[plane].y_subsampling, [=](const Pass& pass, int y) {
    std::array<const std::int16_t*, Words::max_fields> rows = {};
    for (std::size_t i = 0; i < inputs.size(); ++i) rows[i] = inputs[i].codes(pass, y);
    kernel(operands, rows.data(), pass.out(plane, y), units);
  });
}

}  // namespace

StageOutput add_unpack(Graph& graph, const pixel::Layout& layout, int component, int width, int padded) {
  const pixel::Component& samples = layout.components.at(component);
  const int plane = samples.plane;
  const Field field = {samples.offsets[0], samples.bits, layout.big_endian_bytes};
  const int row_bytes = static_cast<int>(layout.row_bytes(plane, padded));
  const int unit_bytes = layout.planes[plane].group_bytes / static_cast<int>(samples.offsets.size());
  const int units = row_bytes / unit_bytes;
  // The three colours each prefetch a third of the next row.
  const int ahead = row_bytes / 3 * (component % 3);
  const UnpackKernel kernel = packing_kernels().unpack(unit_bytes);
  const auto unpack = [=](const Pass& pass, int y, const Stage::OutputRows& out) {
    kernel(field, pass.in(plane, y), pass.next_in(plane, y) + ahead, static_cast<std::int16_t*>(out[0]),
           units);
  };
  return graph.add_stage((width + samples.x_subsampling - 1) / samples.x_subsampling, SampleType::int16, 1,
                         unpack);
}

void add_pack(Graph& graph, const pixel::Layout& layout, int plane, int padded,
              const Components& components) {
  std::vector<Placed> fields;
  for (int c = 0; c < pixel::max_components; ++c) {
    const pixel::Component& component = layout.components.at(c);
    if (holds(layout, plane, c)) fields.push_back({components.at(c), component.offsets[0], component.bits});
  }
  int unit_bytes = layout.planes.at(plane).group_bytes;
  if (plane == 0 && layout.components[0].offsets.size() == 2) {
    // Packed 4:2:2 is two equal halves, if Cb and Cr count as one component that alternates.
    unit_bytes /= 2;
    if (fields[2].offset < fields[1].offset) std::swap(fields[1], fields[2]);
    fields[1].samples = add_interleave(graph, fields[1].samples, fields[2].samples);
    fields.pop_back();
  }
  add_pack_writer(graph, layout, plane, padded, unit_bytes, fields);
}

}  // namespace v4l2color::convert
