"""From a file on disk to the texts in it."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from anergy.errors import AnergyError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".gz")
DWD_PRODUCT = "produkt_"


@dataclass(frozen=True)
class Document:
    name: str
    text: str


def documents(file: Path) -> Iterator[Document]:
    """The content tells how a file is packed, whatever its name says."""
    try:
        content = file.read_bytes()
        if not content.startswith(b"PK\x03\x04"):
            yield _document(str(file), content)
            return
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in _tables_in(archive, file):
                yield _document(f"{file}: {member}", archive.read(member))
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise AnergyError(f"{file} cannot be unpacked: {error}") from None
    except OSError as error:
        raise AnergyError(f"cannot read {file}: {error.strerror}") from None


def _tables_in(archive: zipfile.ZipFile, file: Path) -> list[str]:
    if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
        raise AnergyError(f"{file} is a workbook; save its sheet as CSV")
    names = {member: PurePosixPath(member).name.lower() for member in sorted(archive.namelist())}
    texts = [member for member, name in names.items() if name.endswith(TEXT_SUFFIXES) and not name.startswith(".")]
    if not texts:
        raise AnergyError(f"{file} holds no file that ends in {', '.join(TEXT_SUFFIXES)}")
    # The other tables in a DWD archive describe the station.
    return [member for member in texts if names[member].startswith(DWD_PRODUCT)] or texts


def _document(name: str, content: bytes) -> Document:
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise AnergyError(f"{name} is not a text file, or is damaged; expected CSV, zip or gz")
    return Document(name, text)


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if content[0:4:2] == b"\0\0" else "utf-8-sig"
