"""WinEDR and WinWCP, through Neo. A record is a sweep, and its first channel the signal."""

import re

import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats.channels import sweep_table
from segcore.io.options import Options
from segcore.io.sources import File, on_disk
from segcore.io.table import Clock, Column, Table

_SECTOR = 512


def decode(file: File, options: Options) -> list[Table]:
    try:
        from neo.rawio import WinEdrRawIO, WinWcpRawIO
    except ImportError:
        raise InputError("WinEDR and WinWCP files need Neo; run: pip install neo") from None
    has_records = b"\nNBD=" in file.content[:1024]
    length = 1024 if has_records else 2048
    text = file.content[:length].decode("cp1252", "replace").replace("\x00", "")
    header = dict(re.findall(r"(?m)^(\w+)=(.*?)\r", text))
    _check_size(header, has_records, len(file.content))
    # Neo stops at a µ, at a second = in a comment, and at a date in another country's form.
    needed = {key: value for key, value in header.items() if not re.match(r"ID|Y[NU]|MK|TXT", key)}
    needed |= {f"Y{kind}{i}": "x" for kind in "NU" for i in range(int(header["NC"]))} | {"VER": "8"}
    plain = "".join(f"{key}={value.replace('=', '')}\r\n" for key, value in needed.items())
    content = (
        plain.encode("ascii", "ignore").ljust(length, b"\x00")[:length] + file.content[length:]
    )
    with on_disk(content, "recording") as path:
        reader = (WinWcpRawIO if has_records else WinEdrRawIO)(filename=str(path))
        reader.parse_header()
        records = [
            np.array(reader.get_analogsignal_chunk(0, number, stream_index=0))
            for number in range(reader.segment_count(0))
        ]
        channels = reader.header["signal_channels"]
        clock = Clock(float(f"{1 / reader.get_signal_sampling_rate(0):.7g}"))
        del reader  # It keeps the file open.
    return [
        sweep_table(
            [
                # A channel's id is its place within each group of samples.
                Column(
                    header[f"YN{i}"],
                    record[:, int(each["id"])] * each["gain"] + each["offset"],
                    header[f"YU{i}"],
                )
                for i, each in enumerate(channels)
            ],
            f"sweep {number}",
            clock,
        )
        for number, record in enumerate(records, start=1)
    ]


def _check_size(header: dict[str, str], has_records: bool, size: int) -> None:
    limits.check_points(size // 2)
    if not has_records:
        limits.check_complete(int(header["NBH"]) + 2 * int(header["NP"]), size)
        return
    if int(header["NBA"]) != 2:
        raise InputError(
            "it is a WinWCP file from before version 9 or with over 8 channels, which Neo would "
            "misread; export it from WinWCP as Axon ABF."
        )
    limits.check_traces(int(header["NR"]))
    limits.check_complete(1024 + int(header["NR"]) * _SECTOR * (2 + int(header["NBD"])), size)
