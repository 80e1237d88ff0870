"""The official MicroPython image, and a drag-and-drop UF2 made of it and a board's files."""

import hashlib
import struct
import urllib.request
from pathlib import Path

from littlefs import LittleFS

from firmware.errors import ConfigError

IMAGE_NAME = "RPI_PICO-20260406-v1.28.0.uf2"
IMAGE_URL = "https://micropython.org/resources/firmware/" + IMAGE_NAME
IMAGE_SHA256 = "00aedb8431ebea83b470ef909509f16432c5b1b43e8f6eaf015f6f9560bc8152"
# The same, as it lies in flash.
FLASH_BYTES = 338176
FLASH_SHA256 = "528f593320e07932ed50d2f0d3355dbd5380c60214e4c8fd2c1e3ccad9000f7e"

FLASH_START = 0x10000000
SECTOR = 4096
FROZEN_START = FLASH_START + 0x53000  # the first sector after that image
FILES_START = FLASH_START + 0xA0000
FROZEN_BYTES = FILES_START - FROZEN_START
FROZEN = "(frozen code)"  # among a board's files, this entry is for the flash between those two
_FS_SECTORS = 352
_PAGE = 256
_RP2040_FAMILY = 0xE48BFF56


def image_path() -> Path:
    return Path.home() / ".cache" / "rp2040py" / IMAGE_NAME


def official_image() -> bytes:
    """MicroPython for the Pico, from the cache or else from micropython.org."""
    path = image_path()
    if path.exists():
        data, origin = path.read_bytes(), str(path)
    else:
        try:
            with urllib.request.urlopen(IMAGE_URL, timeout=60) as response:
                data, origin = response.read(), IMAGE_URL
        except OSError as error:
            raise ConfigError(f"cannot download {IMAGE_URL} ({error}); save it as {path}") from None
    if hashlib.sha256(data).hexdigest() != IMAGE_SHA256:
        raise ConfigError(f"{origin}: not the official image (SHA-256 differs)")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return data


def blocks_of(uf2: bytes) -> dict[int, bytes]:
    """Payloads by flash address."""
    blocks = {}
    for at in range(0, len(uf2), 512):
        address, size = struct.unpack_from("<II", uf2, at + 12)
        blocks[address] = uf2[at + 32 : at + 32 + size]
    return blocks


def flash_of(uf2: bytes) -> bytes:
    """What it puts into flash, from the first address on."""
    return b"".join(payload for _, payload in sorted(blocks_of(uf2).items()))


def official_flash() -> bytes:
    return flash_of(official_image())


def _file_system(files: dict[str, bytes]) -> bytes:
    fs = LittleFS(block_size=SECTOR, block_count=_FS_SECTORS, prog_size=_PAGE, disk_version=0x00020000)
    for name, data in files.items():
        if "/" in name:
            fs.makedirs(name.rpartition("/")[0], exist_ok=True)
        with fs.open(name, "wb") as file:
            file.write(data)
    fs.unmount()
    return bytes(fs.context.buffer)


def merge(files: dict[str, bytes]) -> bytes:
    """One UF2 with MicroPython, the frozen code if there is any, and a littlefs that holds the other `files`."""
    blocks, files = blocks_of(official_image()), dict(files)
    for start, data in ((FROZEN_START, files.pop(FROZEN, b"")), (FILES_START, _file_system(files))):
        blocks |= {start + at: data[at : at + _PAGE].ljust(_PAGE, b"\xff") for at in range(0, len(data), _PAGE)}
    # The boot ROM tracks erased sectors by block number, so the blocks must leave no holes.
    addresses = range(FLASH_START, max(blocks) + _PAGE, _PAGE)
    out = bytearray()
    for number, address in enumerate(addresses):
        out += struct.pack(
            "<8I", 0x0A324655, 0x9E5D5157, 0x2000, address, _PAGE, number, len(addresses), _RP2040_FAMILY
        )
        out += blocks.get(address, b"\xff" * _PAGE).ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)
    return bytes(out)
