"""Reads TOML files as people save them."""

import codecs

FILE_NAME = "assetrisk.toml"


def config_text(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig")
