# SPDX-License-Identifier: LGPL-2.1-or-later
"""A lossless H.264 stream of a still picture: key frames of uncoded macroblocks, and frames that skip them all.

It is constrained baseline, labelled limited-range BT.709. Headers are built as strings of 0 and 1, and the comments
name the syntax elements of ITU-T H.264, 7.3.
"""
import re

KEY_INTERVAL = 15  # frame_num has four bits.

_I_PCM = 25
_P_SLICE, _I_SLICE = 5, 7
_SLICE, _IDR_SLICE, _SPS, _PPS = 1, 5, 7, 8


def _ue(*values: int) -> str:
    """Exp-Golomb codes. A signed 0 is coded like an unsigned one."""
    return "".join(f"{value + 1:0{2 * (value + 1).bit_length() - 1}b}" for value in values)


def _padded(bits: str) -> bytes:
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def _nal_unit(kind: int, payload: bytes) -> bytes:
    """With its start code, as a reference, and with anything like a start code inside it escaped."""
    return b"\0\0\0\1" + bytes([0x60 | kind]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def _macroblocks(pixels: int) -> int:
    return (pixels + 15) // 16


def _parameter_sets(width: int, height: int) -> bytes:
    sps = (f"{66:08b}11000000{40:08b}"  # profile_idc, constraint flags, level_idc
           + _ue(0, 0, 2, 1) + "0"  # id, log2_max_frame_num_minus4, pic_order_cnt_type, max_num_ref_frames, gaps
           + _ue(_macroblocks(width) - 1, _macroblocks(height) - 1) + "11"  # frame_mbs_only, direct_8x8_inference
           + "1" + _ue(0, -width % 16 // 2, 0, -height % 16 // 2)  # frame cropping
           + "1" + "00"  # VUI, with no aspect ratio and no overscan
           + "1" + "101" + "0"  # video_signal_type: no video_format, limited range
           + "1" + f"{1:08b}" * 3 + "000000")  # colour_description: BT.709; nothing further
    pps = (_ue(0, 0) + "00" + _ue(0, 0, 0) + "000"  # ids, CAVLC, one slice group, one reference, no weights
           + _ue(0, 0, 0) + "000")  # quantizers; no deblocking control, constrained intra or redundant pictures
    return _nal_unit(_SPS, _padded(sps + "1")) + _nal_unit(_PPS, _padded(pps + "1"))


def key_frame(row: list[tuple[int, int, int]], height: int) -> bytes:
    """The parameter sets and an IDR picture whose every row has these Y'CbCr pixels."""
    padded = row + row[-1:] * (-len(row) % 16)
    blocks = []
    for left in range(0, len(padded), 16):
        luma, cb, cr = map(bytes, zip(*padded[left:left + 16]))
        blocks.append(luma * 16 + cb[::2] * 8 + cr[::2] * 8)
    # first_mb_in_slice, slice_type, PPS; frame_num; idr_pic_id; reference marking; slice_qp_delta
    header = _ue(0, _I_SLICE, 0) + "0000" + _ue(0) + "00" + _ue(0)
    data = _padded(header + _ue(_I_PCM)) + _padded(_ue(_I_PCM)).join(blocks * _macroblocks(height)) + _padded("1")
    return _parameter_sets(len(row), height) + _nal_unit(_IDR_SLICE, data)


def repeat_frame(width: int, height: int, number: int) -> bytes:
    """A P picture that repeats the one before. `number` counts from the key frame."""
    # As above, with three flags in the middle: the same references, in the same order, marked as usual.
    header = _ue(0, _P_SLICE, 0) + f"{number:04b}" + "000" + _ue(0)
    return _nal_unit(_SLICE, _padded(header + _ue(_macroblocks(width) * _macroblocks(height)) + "1"))
