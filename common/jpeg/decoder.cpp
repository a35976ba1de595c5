// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/decoder.h"

#include <algorithm>
#include <csetjmp>
#include <cstdio>  // jpeglib.h needs FILE
#include <new>
#include <optional>

// clang-format off
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include "jpeg/scan_ending.h"

namespace v4l2color::jpeg {
namespace {

constexpr std::array<std::uint8_t, 2> start_marker = {0xff, 0xd8};
constexpr std::array<std::uint8_t, 2> end_marker = {0xff, JPEG_EOI};

/// libjpeg reads up to 8 bytes ahead, and a flat block may end in zeros. More zeros than these are padding.
constexpr std::size_t most_trailing_zeros = 16;
/// Each scan of a progressive image costs a pass over the picture. Encoders write about 10.
constexpr int most_scans = 100;
/// An image that ends in the last sixteenth of its rows is still worth showing.
constexpr int missing_rows_divisor = 16;

Fault fault_of(int libjpeg_error) {
  if (libjpeg_error == JERR_OUT_OF_MEMORY || libjpeg_error == JERR_NO_BACKING_STORE)
    return Fault::out_of_memory;
  if (libjpeg_error == JERR_NO_QUANT_TABLE || libjpeg_error == JERR_NO_HUFF_TABLE) return Fault::no_tables;
  return Fault::bad_header;
}

HuffmanCode code_of(const JHUFF_TBL* table) { return {Bytes(table->bits).subspan(1), table->huffval}; }

}  // namespace

/// libjpeg reports a failure by `longjmp`, so no function between `guarded` and libjpeg may hold an object
/// that has a destructor.
struct Decoder::State {
  State() {
    info.err = jpeg_std_error(&errors);
    info.client_data = this;
    errors.error_exit = [](j_common_ptr common) { of(common).fail(fault_of(common->err->msg_code)); };
    errors.emit_message = [](j_common_ptr common, int level) {
      if (level < 0) of(common).judge_warning();
    };
    if (guarded([this] { jpeg_create_decompress(&info); }) != Fault::none) throw std::bad_alloc();
    info.mem->alloc_small = info.mem->alloc_large = [](j_common_ptr common, int /*pool*/, std::size_t bytes) {
      return of(common).allocate(bytes);
    };
    progress.progress_monitor = [](j_common_ptr common) {
      if (of(common).info.input_scan_number > most_scans) of(common).fail(Fault::too_many_scans);
    };
    info.progress = &progress;
    set_up_source();
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { jpeg_destroy_decompress(&info); }

  template <class Info>
  static State& of(Info* info) {
    return *static_cast<State*>(info->client_data);
  }

  template <class Step>
  Fault guarded(Step step) {
    if (setjmp(recovery) != 0) return fault;
    step();
    return Fault::none;
  }

  [[noreturn]] void fail(Fault why) {
    fault = why;
    std::longjmp(recovery, 1);
  }

  void* allocate(std::size_t bytes) {
    bytes = (bytes + arena_alignment - 1) / arena_alignment * arena_alignment;
    if (bytes > arena.size() - arena_used) fail(Fault::out_of_memory);
    arena_used += bytes;
    return &arena[arena_used - bytes];
  }

  void set_up_source() {
    source.init_source = source.term_source = [](j_decompress_ptr /*info*/) {};
    source.fill_input_buffer = [](j_decompress_ptr decompress) -> boolean {
      of(decompress).next_chunk();
      return TRUE;
    };
    source.skip_input_data = [](j_decompress_ptr decompress, long count) {
      jpeg_source_mgr& from = *decompress->src;
      const auto bytes = static_cast<std::size_t>(count > 0 ? count : 0);
      if (bytes > from.bytes_in_buffer) return;  // the length is wrong, and libjpeg looks for the next marker
      from.next_input_byte += bytes;
      from.bytes_in_buffer -= bytes;
    };
    source.resync_to_restart = [](j_decompress_ptr decompress, int /*desired*/) -> boolean {
      // Any other marker stays unread, and libjpeg then finds that the data has ended.
      if ((decompress->unread_marker & ~7) != JPEG_RST0) return TRUE;
      decompress->unread_marker = 0;
      // A slice may begin at any restart number. `Image` has checked the order within a single scan.
      if (!of(decompress).header.single_scan) of(decompress).note(Flaw::misnumbered);
      return TRUE;
    };
    info.src = &source;
  }

  void next_chunk() {
    while (chunks_taken < chunks.size() && chunks[chunks_taken].empty()) ++chunks_taken;
    if (chunks_taken == chunks.size()) fail(Fault::truncated);
    source.next_input_byte = chunks[chunks_taken].data();
    source.bytes_in_buffer = chunks[chunks_taken++].size();
  }

  [[nodiscard]] bool in_data() const { return chunks_taken == chunks.size() - 1; }
  [[nodiscard]] bool past_data() const { return chunks_taken == chunks.size(); }
  /// In the slice's data.
  [[nodiscard]] std::size_t position() const {
    return slice.data.size() - (in_data() ? source.bytes_in_buffer : 0);
  }

  void note(Flaw seen) { flaw = std::max(flaw, seen); }

  void judge_warning() {
    switch (errors.msg_code) {
      case JWRN_ADOBE_XFORM:
      case JWRN_BOGUS_PROGRESSION:
      case JWRN_JFIF_MAJOR:
      case JWRN_NOT_SEQUENTIAL:  // some cameras leave the unused fields of the scan's header 0
        return;
      case JWRN_EXTRANEOUS_DATA:
        if (in_data() || past_data()) judge_skipped(static_cast<std::size_t>(errors.msg_parm.i[0]));
        return;
      case JWRN_HIT_MARKER:
        if (!slice.last || !(past_data() || info.unread_marker == JPEG_EOI)) fail(Fault::corrupt);
        end_early(slice.begin + static_cast<int>(info.input_iMCU_row + 1) * DCTSIZE * info.max_v_samp_factor);
        return;
      case JWRN_HUFF_BAD_CODE:
        // A scan that only refines the coefficients cannot spoil the picture.
        if (info.progressive_mode == FALSE || info.Ah == 0) fail(Fault::corrupt);
        return;
      default:
        fail(Fault::corrupt);
    }
  }

  /// libjpeg has skipped about this many bytes to reach a marker.
  void judge_skipped(std::size_t count) {
    const std::size_t from = position() - std::min(count, position());
    if (is_amid_zeros(from)) note(Flaw::ends_early);
    if (header.single_scan && is_surplus(slice.data.first(position()).subspan(from))) note(Flaw::surplus);
  }

  /// The data has run out somewhere above this row.
  void end_early(int end_row) {
    if (zeros_row.value_or(end_row) < header.height - header.height / missing_rows_divisor)
      fail(Fault::truncated);
    note(Flaw::ends_early);
  }

  /// Zeros are valid codes, so an image that was cut short and then padded decodes without a complaint.
  [[nodiscard]] bool is_amid_zeros(std::size_t at) const {
    if (at < most_trailing_zeros || at >= slice.data.size()) return false;
    const Bytes last = slice.data.subspan(at - most_trailing_zeros, most_trailing_zeros + 1);
    return std::ranges::all_of(last, [](std::uint8_t byte) { return byte == 0; });
  }

  /// Looks at where a read has left the data of a single scan.
  void check_position() {
    if (!in_data() || info.unread_marker != 0) return;
    const bool zeros = is_amid_zeros(position());
    // With tables that were made for a flat picture, zeros are what flat blocks look like.
    const bool zeros_are_flat = info.ac_huff_tbl_ptrs[info.cur_comp_info[0]->ac_tbl_no]->huffval[0] == 0;
    if (!zeros || zeros_are_flat) {
      zeros_row.reset();
    } else if (!zeros_row) {
      zeros_row = row;
    }
    const int mcus = row / header.mcu_height() * header.mcu_columns();
    const bool interval_ends = !header.upsampled && mcus % header.mcus_in_interval() == 0;
    if (row < header.height && !interval_ends) return;
    if (zeros) end_early(row);
    if (is_surplus(slice.data.first(find_marker(slice.data, position())).subspan(position())))
      note(Flaw::surplus);
  }

  /// Whether an image of several scans has had them all. A progressive one may end after any scan, but only
  /// its own end marker says that this is meant.
  [[nodiscard]] bool has_every_scan() const {
    for (int c = 0; c < info.num_components; ++c) {
      if (info.comp_info[c].quant_table == nullptr) return false;
      if (info.progressive_mode != FALSE && past_data() &&
          std::ranges::count(info.coef_bits[c], 0) != DCTSIZE2)
        return false;
    }
    return true;
  }

  void start() {
    jpeg_abort_decompress(&info);
    // The tables lie in the arena.
    std::ranges::fill(info.quant_tbl_ptrs, nullptr);
    std::ranges::fill(info.dc_huff_tbl_ptrs, nullptr);
    std::ranges::fill(info.ac_huff_tbl_ptrs, nullptr);
    arena_used = 0;
    chunks_taken = 0;
    source.bytes_in_buffer = 0;
    row = slice.begin;
    zeros_row.reset();
    flaw = Flaw::none;
    jpeg_read_header(&info, TRUE);
    if (!agrees_with_header()) fail(Fault::bad_header);
    info.raw_data_out = header.upsampled ? FALSE : TRUE;
    info.out_color_space = info.jpeg_color_space;
    info.dct_method = JDCT_ISLOW;
    info.do_block_smoothing = FALSE;
    info.scale_denom = header.reduction;
    jpeg_start_decompress(&info);
    if (!has_planned_blocks()) fail(Fault::bad_header);
    if (!header.single_scan && !has_every_scan()) fail(Fault::truncated);
  }

  /// The caller's rows were sized by `header`, and libjpeg writes by its own reading.
  [[nodiscard]] bool agrees_with_header() const {
    if (static_cast<int>(info.image_width) != header.width ||
        static_cast<int>(info.image_height) != header.height || info.num_components != header.components()) {
      return false;
    }
    for (int c = 0; c < header.components(); ++c) {
      if (Sampling{info.comp_info[c].h_samp_factor, info.comp_info[c].v_samp_factor} != header.sampling[c])
        return false;
    }
    return true;
  }

  /// The same for the size of the decoded blocks, whose field has another name in each version of libjpeg.
  [[nodiscard]] bool has_planned_blocks() const {
    for (int c = 0; c < header.components(); ++c) {
      const int columns = header.width * header.sampling[c].across * header.block_size(c);
      const int divisor = DCTSIZE * header.largest.across;
      if (static_cast<int>(info.comp_info[c].downsampled_width) != (columns + divisor - 1) / divisor)
        return false;
    }
    return true;
  }

  [[nodiscard]] int rows_of(int plane) const {
    return header.upsampled ? header.rows_per_read() : header.sampling[plane].down * header.block_size(plane);
  }

  void read(convert::Destination targets) {
    for (int part = 0; part < header.reduction && row < slice.end; ++part) {
      read_once(targets);
      for (int plane = 0; plane < header.components() && targets.data[plane] != nullptr; ++plane)
        targets.data[plane] += rows_of(plane) * targets.stride[plane];
    }
    // Rows of padding are decoded too, since damage often shows only at the end of the data.
    while (slice.last && row >= slice.end && row < header.height) read_once({});
  }

  void read_once(const convert::Destination& targets) {
    std::array<std::array<JSAMPROW, std::size_t{2} * DCTSIZE>, 3> rows;
    const int count = header.rows_per_read();
    for (int plane = 0; plane < (header.upsampled ? 1 : header.components()); ++plane) {
      for (int y = 0; y < rows_of(plane); ++y) {
        rows[plane][y] =
            targets.data[0] == nullptr ? discarded.data() : targets.data[plane] + y * targets.stride[plane];
      }
    }
    if (header.upsampled) {
      for (int y = 0; y < count && row + y < header.height; ++y) jpeg_read_scanlines(&info, &rows[0][y], 1);
    } else {
      std::array<JSAMPARRAY, 3> planes = {rows[0].data(), rows[1].data(), rows[2].data()};
      jpeg_read_raw_data(&info, planes.data(), count);
    }
    row += count;
    if (header.single_scan) check_position();
  }

  /// libjpeg-turbo's vector code needs 32.
  static constexpr std::size_t arena_alignment = 64;

  /// Takes the place of libjpeg's `malloc` for each frame. Its tables need about 20 KB.
  alignas(arena_alignment) std::array<std::byte, std::size_t{64} * 1024> arena;
  std::size_t arena_used = 0;
  /// Room for the widest row, with its padding.
  std::array<std::uint8_t, std::size_t{3} * (convert::max_side + 32)> discarded;

  jpeg_decompress_struct info = {};
  jpeg_error_mgr errors = {};
  jpeg_progress_mgr progress = {};
  jpeg_source_mgr source = {};
  std::jmp_buf recovery = {};
  Fault fault = Fault::none;

  Header header;
  Slice slice;
  /// What libjpeg reads: a start marker, the kept tables, the header, the slice's data, and an end marker,
  /// whether or not the image has one.
  std::array<Bytes, std::tuple_size_v<KeptTables::Segments> + 4> chunks;
  std::size_t chunks_taken = 0;
  int row = 0;                   ///< of the image, where the next read begins
  std::optional<int> zeros_row;  ///< from which the reads have met nothing but zeros
  Flaw flaw = Flaw::none;
};

Decoder::Decoder() : state_(std::make_unique<State>()) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

Fault Decoder::start(const Image& image, const Slice& slice, const KeptTables::Segments& tables) noexcept {
  state_->header = image.header();
  state_->slice = slice;
  state_->chunks[0] = start_marker;
  std::ranges::copy(std::array{image.header_bytes(), slice.data, Bytes(end_marker)},
                    std::ranges::copy(tables, state_->chunks.begin() + 1).out);
  return state_->guarded([&] { state_->start(); });
}

Fault Decoder::read(const convert::Destination& rows) noexcept {
  return state_->guarded([&] { state_->read(rows); });
}

void Decoder::finish() noexcept { jpeg_abort_decompress(&state_->info); }

Flaw Decoder::flaw() const { return state_->flaw; }

bool Decoder::ends_soundly(const Image& image) const noexcept {
  const jpeg_decompress_struct& info = state_->info;
  std::array<BlockCodes, D_MAX_BLOCKS_IN_MCU> mcu;
  for (int block = 0; block < info.blocks_in_MCU; ++block) {
    const jpeg_component_info& component = *info.cur_comp_info[info.MCU_membership[block]];
    mcu[block] = {code_of(info.dc_huff_tbl_ptrs[component.dc_tbl_no]),
                  code_of(info.ac_huff_tbl_ptrs[component.ac_tbl_no])};
  }
  return jpeg::ends_soundly(image, std::span(mcu).first(info.blocks_in_MCU));
}

}  // namespace v4l2color::jpeg
