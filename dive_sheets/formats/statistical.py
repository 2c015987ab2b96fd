"""The files of statistics programs. Stata's are read, and the others are named."""

import bz2
import io
import lzma
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from dive_sheets.errors import InputError
from dive_sheets.formats.grid import MOST_CELLS, Grid, Labelled, numbered

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
EXPORTS = {
    rb"[XB]\n[\0\2\3]\0\0|A\n[23]\n\d+\n": "an R file (.rds). In R, export it as CSV with "
    'write.csv(readRDS(file.choose()), "studies.csv", row.names = FALSE).',
    rb"RD[XAB][23]\n": "an R workspace (.RData). In R, load() it, and export its table as CSV "
    'with write.csv(TABLE, "studies.csv", row.names = FALSE).',
    rb"\$FL[23]@|.{40}ASCII SPSS PORT FILE": "an SPSS file. In SPSS, choose File > Export > "
    "CSV Data, and save value labels in place of data values.",
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\*": "a SAS file. In SAS, export "
    'it as CSV with PROC EXPORT DATA=TABLE OUTFILE="studies.csv" DBMS=CSV; RUN;',
}


def refuse_other_programs(content: bytes) -> None:
    starts = [content[:100]]
    for packing in (zlib.decompressobj(wbits=31), bz2.BZ2Decompressor(), lzma.LZMADecompressor()):
        with suppress(zlib.error, OSError, lzma.LZMAError):  # R compresses in any of these ways
            starts.append(packing.decompress(content[:1_000_000], 100))
    for signature, advice in EXPORTS.items():
        if any(re.match(signature, start, re.DOTALL) for start in starts):
            raise InputError(f"This is {advice}")


def stata_grid(content: bytes) -> Grid:
    try:
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            labels, names = reader.value_labels(), list(reader.variable_labels())
            # pandas has no public way to these, which are in the file's header.
            length, label_sets, formats = reader._nobs, reader._lbllist, reader._fmtlist
        if length * len(names) > MOST_CELLS:
            raise InputError(
                f"The Stata file has {length:,} observations of {len(names):,} variables, which is "
                "too large. Keep only the table of studies."
            )
        stored = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    except InputError:
        raise
    except Exception as error:  # pandas meets damage with errors of many kinds
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"The Stata file cannot be read ({cause}). "
            "In Stata, write it as CSV with: export delimited studies.csv"
        ) from None
    columns = [
        _cells(stored[name], labels.get(label_set, {}), form)
        for name, label_set, form in zip(names, label_sets, formats, strict=True)
    ]
    rows = numbered([names, *zip(*columns, strict=True)])
    return Grid(rows, notes=["Stata's variable names are row 1, and its observations follow."])


def _cells(variable: pd.Series, labels: Mapping[Any, str], form: str) -> list[Any]:
    if form.lstrip("%-").startswith("ty") and variable.dtype.kind == "M":
        variable = variable.dt.year
    if variable.dtype == "float32":  # 5.3 is stored as 5.30000019
        variable = pd.Series([float(str(figure)) for figure in variable.to_numpy()], dtype=float)
    values = variable.astype(object).where(variable.notna(), "").tolist()
    plain = {value for value in values if not isinstance(value, str)} - labels.keys()
    texts: dict[Any, str] = dict(labels)
    for number, label in labels.items() if plain else ():
        # Beyond the plain numbers, a labelled one is as likely a code, such as 99 for "refused".
        if number == 0 or min(plain) < number < max(plain):
            texts[number] = cell = Labelled(label)
            cell.number = float(number)
    return [texts.get(value, value) for value in values]
